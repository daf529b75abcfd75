//! Decides, frame by frame, which cue is shown and how far it is faded in.

use jiff::{Timestamp, ZonedDateTime};
use polycave_formats::show::{Show, Then};
use polycave_formats::{Command, suggestion};

use super::loader::CueLoader;
use super::playhead::Playhead;
use super::standby::Standby;
use super::status::{CueStatus, ShowStatus};
use super::timetable::{Timetable, seconds_between};
use crate::error::{Error, Result};
use crate::state::FrameState;

/// How many seconds a loaded cue waits for the GPUs and the nodes. After that it is shown with what they have.
const PATIENCE: f64 = 10.0;
/// A cue with a time of day is loaded this many seconds ahead of it.
const NOTICE: f64 = 120.0;
/// The seconds between tries while no cue at all can be loaded.
const RETRY: f64 = 10.0;

/// What the director is told of each frame.
pub(crate) struct Tick<'a> {
    /// The real seconds since the last.
    pub seconds: f64,
    /// Whether every GPU and node could show the state's upcoming world at once.
    pub is_upcoming_ready: bool,
    pub wall_clock: &'a dyn Fn() -> ZonedDateTime,
}

struct Playing {
    /// Its place in the show.
    cue: usize,
    playhead: Playhead,
}

pub(crate) struct Director {
    show: Show,
    standby: Standby,
    timetable: Timetable,
    /// None until the first cue has begun.
    playing: Option<Playing>,
    /// The cue that is to be shown as soon as it can be.
    called: Option<usize>,
    /// The seconds for which that call has been held up, by GPUs and nodes or by failures.
    delay: f64,
}

impl Director {
    pub fn new(show: Show, loader: CueLoader) -> Self {
        let standby = Standby::new(loader);
        Self { show, standby, timetable: Timetable::default(), playing: None, called: None, delay: 0.0 }
    }

    pub fn show(&self) -> &Show {
        &self.show
    }

    /// The name of the cue that is shown.
    pub fn current_name(&self) -> Option<&str> {
        self.playing.as_ref().map(|playing| self.show.cues[playing.cue].name.as_str())
    }

    /// How many seconds the cue that is shown lasts, if it has an end.
    pub fn duration(&self) -> Option<f64> {
        self.playing.as_ref()?.playhead.duration()
    }

    /// Whether that cue has played to its end, and is held there.
    pub fn has_ended(&self) -> bool {
        self.playing.as_ref().is_some_and(|playing| playing.playhead.has_ended())
    }

    /// The place of the cue with a name or a number.
    pub fn place_of(&self, name: &str) -> Result<usize> {
        let unknown = || Error::new(format!("there is no cue {name:?}"), suggestion(name, self.show.names()));
        self.show.find(name).ok_or_else(unknown)
    }

    /// Takes note of a command, if it calls for a cue.
    pub fn hear(&mut self, command: &Command) -> Result<()> {
        let cue = match command {
            Command::Go => self.next(),
            Command::Back => self.sound_cue_before(self.latest().unwrap_or(0)),
            Command::Cue(name) => {
                let cue = self.place_of(name)?;
                self.standby.forgive(cue);
                cue
            }
            _ => return Ok(()),
        };
        self.call(cue);
        Ok(())
    }

    /// Moves the show on by a frame. True if a cue begins with it.
    pub fn update(&mut self, state: &mut FrameState, tick: &Tick) -> bool {
        if let Some(cue) = self.timetable.take_due(&self.show, tick.wall_clock) {
            self.standby.forgive(cue);
            self.call(cue);
        }
        self.follow_on_at_end(state);

        let loaded = self.load_ahead(state, tick);
        let coming = loaded.filter(|_| self.called.is_some());
        let mut has_faded_out = true;
        if let Some(Playing { playhead, .. }) = &mut self.playing {
            // The screens do not go dark for a cue that is still loading.
            if coming.is_some() {
                playhead.fall(tick.seconds);
            } else {
                playhead.rise(tick.seconds);
            }
            state.levels.fade = playhead.fade(state.clock.moment.time) as f32;
            has_faded_out = playhead.has_faded_out(state.clock.moment.time);
        }

        let Some(cue) = coming else { return false };
        self.delay += tick.seconds;
        let may_begin = has_faded_out && (tick.is_upcoming_ready || self.delay > PATIENCE);
        if may_begin {
            self.begin(cue, state);
        }
        may_begin
    }

    /// Only loads the cue that is likely to be next, as a replay does.
    pub fn look_ahead(&mut self, state: &mut FrameState) {
        if let Some(cue) = self.standby.first_sound_from(&self.show, self.next_in_order()) {
            self.standby.advance(&self.show, cue, state);
        }
    }

    /// Waits for a cue to load, and begins it. False if it has failed.
    pub fn begin_at_once(&mut self, cue: usize, state: &mut FrameState) -> bool {
        let has_loaded = self.standby.finish(&self.show, cue, state);
        if has_loaded {
            self.begin(cue, state);
        }
        has_loaded
    }

    /// The same for the first cue from this one on that does not fail. False if all do.
    pub fn begin_first_sound_from(&mut self, first: usize, state: &mut FrameState) -> bool {
        while let Some(cue) = self.standby.first_sound_from(&self.show, first) {
            if self.begin_at_once(cue, state) {
                return true;
            }
        }
        false
    }

    /// Has a cue called after all if its time of day came after `time`, and has only just gone by.
    pub fn catch_up_from(&mut self, time: Timestamp) {
        self.timetable = Timetable::unwatched_since(time);
    }

    /// Names a cue that is skipped for a reason of the caller's.
    pub fn note_failure(&mut self, cue: usize, error: &Error) {
        self.standby.note_failure(&self.show, cue, error);
    }

    /// Goes on with a list that has been edited. The cue that is playing is found again by its name.
    pub fn replace_show(&mut self, show: Show, state: &mut FrameState) {
        let last = show.cues.len() - 1;
        let place_in_new = |cue: usize| {
            let name = &self.show.cues[cue].name;
            show.names().position(|other| other == name).unwrap_or(cue.min(last))
        };
        self.called = self.called.map(place_in_new);
        if let Some(playing) = &mut self.playing {
            playing.cue = place_in_new(playing.cue);
        }
        self.show = show;
        self.timetable = Timetable::default();
        self.standby.clear(state);
    }

    pub fn status(&self) -> ShowStatus {
        let status_of = |(place, name): (usize, &str)| CueStatus {
            name: name.into(),
            failure: self.standby.failure(place).map(String::from),
        };
        ShowStatus {
            cues: self.show.names().enumerate().map(status_of).collect(),
            current: self.playing.as_ref().map(|playing| playing.cue),
            coming: self.called.map(|cue| self.first_sound_from(cue)),
            next: Some(self.first_sound_from(self.next())),
            duration: self.duration(),
        }
    }

    /// The cue that was last called for. Going twice in quick succession goes on by two.
    fn latest(&self) -> Option<usize> {
        self.called.or(self.playing.as_ref().map(|playing| playing.cue))
    }

    /// The cue that going on calls for.
    fn next(&self) -> usize {
        self.latest().map_or(0, |cue| self.show.cues[self.first_sound_from(cue)].next)
    }

    fn call(&mut self, cue: usize) {
        self.called = Some(cue);
        self.delay = 0.0;
    }

    fn first_sound_from(&self, cue: usize) -> usize {
        self.standby.first_sound_from(&self.show, cue).unwrap_or(cue)
    }

    /// The nearest one above it in the list that is not passed over, or else itself.
    fn sound_cue_before(&self, cue: usize) -> usize {
        (0..cue).rev().find(|&earlier| self.first_sound_from(earlier) == earlier).unwrap_or(cue)
    }

    fn next_in_order(&self) -> usize {
        self.playing.as_ref().map_or(0, |playing| self.show.cues[playing.cue].next)
    }

    fn follow_on_at_end(&mut self, state: &mut FrameState) {
        let Some(Playing { cue, playhead }) = &mut self.playing else { return };
        playhead.keep_within(&mut state.clock);
        if playhead.has_ended() && self.show.cues[*cue].then == Then::Follow && self.called.is_none() {
            self.call(self.next_in_order());
        }
    }

    /// The cue that will come next, unless someone calls another.
    fn expected(&self, state: &FrameState, tick: &Tick) -> usize {
        let Some(call) = self.timetable.next() else { return self.next_in_order() };
        let until_call = seconds_between((tick.wall_clock)().timestamp(), call.at);
        let following = self.playing.as_ref().filter(|playing| self.show.cues[playing.cue].then == Then::Follow);
        let until_follow_on = following.and_then(|playing| playing.playhead.remaining(state.clock.moment.time));
        if until_call < until_follow_on.unwrap_or(NOTICE).min(NOTICE) { call.cue } else { self.next_in_order() }
    }

    /// Goes on with loading the cue that is called or expected, and gives it once it has loaded.
    fn load_ahead(&mut self, state: &mut FrameState, tick: &Tick) -> Option<usize> {
        let wanted = self.called.unwrap_or_else(|| self.expected(state, tick));
        let Some(cue) = self.standby.first_sound_from(&self.show, wanted) else {
            self.delay += tick.seconds;
            if self.delay > RETRY {
                self.delay = 0.0;
                self.standby.forgive_all();
            }
            return None;
        };
        self.standby.advance(&self.show, cue, state).then_some(cue)
    }

    fn begin(&mut self, cue: usize, state: &mut FrameState) {
        let playhead = Playhead::start(&self.show.cues[cue], self.standby.cut(state));
        state.clock.moment.time = 0.0;
        state.clock.is_paused = false;
        state.levels.fade = playhead.fade(0.0) as f32;
        state.reset_camera();
        self.playing = Some(Playing { cue, playhead });
        self.called = None;
        log::info!("cue {}: {:?}", cue + 1, self.show.cues[cue].name);
    }
}
