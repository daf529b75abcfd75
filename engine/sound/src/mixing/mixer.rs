//! Decides which tracks play in each block, and from where in them.

use std::collections::HashMap;
use std::rc::Rc;

use polycave_scene::{Sound, SoundId};

use super::limiter::Limiter;
use super::playhead::{Playhead, Stretch};
use super::resampler::Resampler;
use super::voice::{Entry, Voice};
use crate::panning::Router;
use crate::programme::{Heard, Programme, Room};
use crate::reading::{Patience, Source, Streams};

/// The seconds in a block, and so in each fade.
const BLOCK: f64 = 0.01;
/// A sound's decoders are started this many seconds before it is.
const LOOK_AHEAD: f64 = 3.0;
/// A voice begins and ends this many seconds outside its sound, which leaves room for the resampler and for seams.
const MARGIN: f64 = 0.03;
/// The most seconds by which an impromptu sound is late.
const MOST_LATENESS: f64 = 1.0;
/// Jumps that come within this many seconds of each other mean that the clock is being dragged about.
const DRAGGING: f64 = 0.15;

/// A sound, and one of its tracks.
type VoiceId = (SoundId, usize);

pub(crate) struct Mixer {
    rate: u32,
    patience: Patience,
    router: Router,
    playhead: Playhead,
    /// In a fixed order, so that a recording is the same each time.
    voices: Vec<(VoiceId, Voice)>,
    streams: Streams,
    /// By the rate of the track.
    resamplers: HashMap<u32, Rc<Resampler>>,
    /// The scene's time at which each impromptu sound really began.
    late_starts: HashMap<SoundId, f64>,
    limiter: Limiter,
    block: Vec<f32>,
    is_first_block: bool,
    since_jump: f64,
    dropouts: u64,
}

impl Mixer {
    /// `rate` is that of the mix, in frames a second.
    pub fn new(room: &Room, rate: u32, patience: Patience) -> Self {
        let block_frames = (BLOCK * f64::from(rate)).ceil() as usize;
        Self {
            rate,
            patience,
            router: Router::new(room),
            playhead: Playhead::default(),
            voices: Vec::new(),
            streams: Streams::default(),
            resamplers: HashMap::new(),
            late_starts: HashMap::new(),
            limiter: Limiter::default(),
            block: vec![0.0; block_frames * room.speakers.len()],
            is_first_block: true,
            since_jump: f64::INFINITY,
            dropouts: 0,
        }
    }

    pub fn block_frames(&self) -> usize {
        self.block.len() / self.router.speaker_count()
    }

    /// How often a decoder has fallen behind.
    #[cfg_attr(not(feature = "card"), expect(dead_code, reason = "only a card reports it"))]
    pub fn dropouts(&self) -> u64 {
        self.dropouts
    }

    /// The seconds by which the sound is behind the picture.
    #[cfg_attr(not(feature = "card"), expect(dead_code, reason = "only a card reports it"))]
    pub fn lag(&self) -> f64 {
        self.playhead.lag()
    }

    /// What is wrong with a file that has lately failed.
    pub fn failure(&self) -> Option<&str> {
        self.streams.failure()
    }

    /// The next block, with the speakers interleaved. It goes with the picture at `clock_time`, on the frame loop's clock.
    pub fn mix(&mut self, programme: &Programme, clock_time: f64) -> &[f32] {
        let seconds = self.block_frames() as f64 / f64::from(self.rate);
        let stretch = self.playhead.advance(programme.time_at(clock_time), programme.rate, seconds);
        self.watch_for_dragging(stretch, seconds);
        self.streams.age(seconds);
        self.block.fill(0.0);

        let is_present = |id: SoundId| programme.sounds.iter().any(|heard| heard.sound.id == id);
        self.late_starts.retain(|&id, _| is_present(id));
        let goes_on = stretch.is_audible() && !stretch.has_jumped;
        self.finish_voices(|(id, _), _| !goes_on || !is_present(id));
        for heard in &programme.sounds {
            self.play(heard, stretch, programme);
        }
        for sound in programme.upcoming.iter().filter(|sound| sound.start < LOOK_AHEAD) {
            self.prepare(sound, -sound.start, Patience::Skips);
        }
        self.finish_voices(|_, voice| voice.stream().failure().is_some());

        self.limiter.limit(&mut self.block, self.router.speaker_count());
        self.is_first_block = false;
        &self.block
    }

    fn watch_for_dragging(&mut self, stretch: Stretch, seconds: f64) {
        let is_soon = self.since_jump < DRAGGING && self.patience == Patience::Skips;
        self.streams.is_holding_back = is_soon && (stretch.has_jumped || self.streams.is_holding_back);
        self.since_jump = if stretch.has_jumped { 0.0 } else { self.since_jump + seconds };
    }

    fn finish_voices(&mut self, is_over: impl Fn(VoiceId, &Voice) -> bool) {
        for (_, voice) in self.voices.extract_if(.., |(id, voice)| is_over(*id, voice)) {
            self.streams.put_back(voice.finish(&mut self.block));
        }
    }

    /// Keeps a sound's tracks waiting at so many seconds into it, and says whether they are all ready.
    pub fn prepare(&mut self, sound: &Sound, elapsed: f64, patience: Patience) -> bool {
        let mut is_ready = true;
        for track in 0..sound.tracks.len() {
            let source = source_of(sound, track);
            is_ready &= self.streams.prepare(&source, source.frames_in(elapsed) as i64, patience);
        }
        is_ready
    }

    /// The scene's time at which a sound begins. None while an impromptu one waits for its first frames.
    fn start_of(&mut self, sound: &Sound, now: f64) -> Option<f64> {
        if let Some(&start) = self.late_starts.get(&sound.id) {
            return Some(start);
        }
        if !sound.is_impromptu || !(0.0..MOST_LATENESS).contains(&(now - sound.start)) {
            if sound.is_impromptu && now + MARGIN > sound.start {
                self.late_starts.insert(sound.id, sound.start);
            }
            return Some(sound.start);
        }
        self.prepare(sound, 0.0, self.patience).then(|| *self.late_starts.entry(sound.id).or_insert(now))
    }

    fn play(&mut self, heard: &Heard, stretch: Stretch, programme: &Programme) {
        let sound = &heard.sound;
        let Some(start) = self.start_of(sound, stretch.start) else { return };
        let elapsed = stretch.start - start;
        let has_ended = !sound.passage.loops && elapsed > sound.passage.length + MARGIN;
        if has_ended || elapsed < -MARGIN || !stretch.is_audible() {
            self.finish_voices(|(id, _), _| id == sound.id);
            if !has_ended && elapsed > -LOOK_AHEAD {
                self.prepare(sound, elapsed, Patience::Skips);
            }
            return;
        }
        let begins_recording = self.is_first_block && self.patience == Patience::Waits;
        let entry = if elapsed < 1e-6 || begins_recording { Entry::Directly } else { Entry::FadingIn };
        for (index, track) in sound.tracks.iter().enumerate() {
            let position = elapsed * f64::from(track.rate);
            let Some(place) = self.voice_for(sound, index, position) else { continue };
            let voice = &mut self.voices[place].1;
            let was_playing = voice.is_playing();
            voice.move_to(position, stretch.speed * f64::from(track.rate) / f64::from(self.rate));
            voice.play(self.router.gains(heard, index, programme), entry, self.patience, &mut self.block);
            self.dropouts += u64::from(was_playing && !voice.is_playing());
        }
    }

    /// The place of a track's voice, which is made if there is a stream to be had.
    fn voice_for(&mut self, sound: &Sound, track: usize, position: f64) -> Option<usize> {
        let id = (sound.id, track);
        if let Some(place) = self.voices.iter().position(|(own, _)| *own == id) {
            return Some(place);
        }
        let stream = self.streams.take(&source_of(sound, track), position as i64)?;
        let rate = sound.tracks[track].rate;
        let resampler = self.resamplers.entry(rate).or_insert_with(|| Rc::new(Resampler::new(rate, self.rate))).clone();
        self.voices.push((id, Voice::new(stream, resampler, self.block_frames())));
        Some(self.voices.len() - 1)
    }
}

fn source_of(sound: &Sound, track: usize) -> Source {
    Source { track: sound.tracks[track].clone(), passage: sound.passage }
}
