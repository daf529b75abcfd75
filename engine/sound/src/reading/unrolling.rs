//! Lays a track out on the scene's clock: its passage again and again, or once and then silence.

use polycave_media::audio::{AudioDecoder, AudioFailure};
use polycave_scene::{Passage, SoundTrack};

use super::seams::SeamMender;

/// A loop of up to this many samples is kept in memory, once it has gone round.
const MOST_KEPT_SAMPLES: u64 = 4 << 20;
/// How often a decoder is started for the same frames before the file is given up.
const ATTEMPTS: usize = 3;

/// A passage of one track.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Source {
    pub track: SoundTrack,
    pub passage: Passage,
}

impl Source {
    pub fn channels(&self) -> usize {
        self.track.feeds.len()
    }

    /// How many frames last some seconds.
    pub fn frames_in(&self, seconds: f64) -> f64 {
        seconds * f64::from(self.track.rate)
    }

    /// The frame at which a pass begins. Each is rounded on its own, so no error adds up from loop to loop.
    fn start_of_pass(&self, pass: u64) -> u64 {
        self.frames_in(pass as f64 * self.passage.length).round() as u64
    }

    fn pass_at(&self, frame: u64) -> u64 {
        let guess = (frame as f64 / self.frames_in(self.passage.length)) as u64;
        (guess.saturating_sub(1)..).find(|&pass| self.start_of_pass(pass + 1) > frame).unwrap_or(guess)
    }
}

/// Gives a source's frames, from any one on, for ever.
pub(super) struct Unroller {
    source: Source,
    next_frame: u64,
    decoder: Option<AudioDecoder>,
    /// Whether the file has nothing more for this pass.
    is_spent: bool,
    kept: Option<Vec<f32>>,
    mender: SeamMender,
}

impl Unroller {
    pub fn new(source: Source, first_frame: u64) -> Self {
        let mender = SeamMender::new(source.channels(), source.track.rate);
        Self { source, next_frame: first_frame, decoder: None, is_spent: false, kept: None, mender }
    }

    /// The next frames, with the channels interleaved.
    pub fn read(&mut self, frames: usize) -> Result<Vec<f32>, AudioFailure> {
        let channels = self.source.channels();
        let mut samples = Vec::with_capacity(frames * channels);
        while samples.len() < frames * channels {
            let piece = self.read_to_next_seam(frames - samples.len() / channels)?;
            self.next_frame += (piece.len() / channels) as u64;
            samples.extend(piece);
        }
        Ok(samples)
    }

    fn read_to_next_seam(&mut self, most_frames: usize) -> Result<Vec<f32>, AudioFailure> {
        let channels = self.source.channels();
        let pass = self.source.pass_at(self.next_frame);
        let offset = self.next_frame - self.source.start_of_pass(pass);
        let left_in_pass = self.source.start_of_pass(pass + 1) - self.next_frame;
        let frames = left_in_pass.min(most_frames as u64) as usize;
        let is_played = pass == 0 || self.source.passage.loops;

        let mut is_seam = offset == 0;
        if offset == 0 {
            self.decoder = None;
            self.is_spent = false;
            if is_played && pass > 0 {
                self.keep_if_short()?;
            }
        }
        let mut samples = if is_played && !self.is_spent { self.fetch(offset, frames)? } else { Vec::new() };
        if samples.is_empty() {
            is_seam |= !self.is_spent;
            self.is_spent = true;
            self.decoder = None;
            samples.resize(frames * channels, 0.0);
        }
        if is_seam {
            self.mender.meet_seam(&samples);
        }
        self.mender.pass(&mut samples);
        Ok(samples)
    }

    fn keep_if_short(&mut self) -> Result<(), AudioFailure> {
        let longest_pass = self.source.start_of_pass(1) + 1;
        if self.kept.is_none() && longest_pass * self.source.channels() as u64 <= MOST_KEPT_SAMPLES {
            self.kept = Some(self.fetch(0, longest_pass as usize)?);
            self.decoder = None;
        }
        Ok(())
    }

    /// Frames from `offset` into the passage. There are fewer only where the file ends.
    fn fetch(&mut self, offset: u64, frames: usize) -> Result<Vec<f32>, AudioFailure> {
        if let Some(kept) = &self.kept {
            let channels = self.source.channels();
            let rest = kept.get(offset as usize * channels..).unwrap_or_default();
            return Ok(rest[..rest.len().min(frames * channels)].to_vec());
        }
        let mut outcome = self.decode(offset, frames);
        for _ in 1..ATTEMPTS {
            if outcome.is_err() {
                outcome = self.decode(offset, frames);
            }
        }
        outcome
    }

    /// A decoder that fails is dropped, so that the next call starts another.
    fn decode(&mut self, offset: u64, frames: usize) -> Result<Vec<f32>, AudioFailure> {
        let Source { track, passage } = &self.source;
        let skipped = self.source.frames_in(passage.skip).round() as u64;
        let open = || AudioDecoder::open(&track.file, track.stream, track.feeds.len(), track.rate, skipped + offset);
        let mut decoder = self.decoder.take().map_or_else(open, Ok)?;
        let samples = decoder.read(frames)?;
        self.decoder = Some(decoder);
        Ok(samples)
    }
}
