//! The thread that keeps a film's queue full: it starts decoders, reads their frames, and outlives their failures.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use polycave_scene::Film;
use polycave_scene::film::Pixels;

use super::decoder::{Decoder, Decoding};
use super::memory::{Frame, FrameMemory};
use super::problem::Problem;
use super::process::KillSwitch;
use super::queue::Queue;

/// The decoder for the next loop is started this many seconds of film before the end.
const NEXT_LOOP_SECONDS: f64 = 3.0;
/// A decoder may be this many seconds behind before another seeks in its place, or twice as long as a seek takes.
const LEAST_REACH_SECONDS: f64 = 1.0;
/// The pause before each further attempt grows by this much, up to the longest.
const RETRY_STEP: Duration = Duration::from_millis(100);
const LONGEST_RETRY_PAUSE: Duration = Duration::from_secs(2);
/// A stopped film gives back one frame's memory at a time, since the show's thread is the one that frees it.
const RELEASE_PAUSE: Duration = Duration::from_millis(40);

/// What a player and its thread share. No one holds the lock for longer than it takes to move a few pointers.
pub(super) struct Shared<Memory> {
    pub state: Mutex<State<Memory>>,
    pub changed: Condvar,
}

pub(super) struct State<Memory> {
    pub queue: Queue<Memory>,
    /// Whether the clock goes on without waiting, so that a seek must aim ahead of it.
    pub is_clock_running: bool,
    pub phase: Phase,
    /// The decoder that the thread is waiting for.
    pub reading: Option<Reading>,
    /// There until a frame has been decoded again.
    pub failure: Option<Failure>,
    /// How many decoders have failed since the player last looked.
    pub restarts: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Playing,
    Stopped,
    /// Someone is waiting for the thread to end.
    Awaited,
}

pub(super) struct Reading {
    pub since: Instant,
    pub kill_switch: KillSwitch,
}

pub(super) struct Failure {
    pub problem: Problem,
    pub times_in_a_row: u32,
}

pub(super) type Allocate<Memory> = Box<dyn FnMut() -> Result<Memory, String> + Send>;

pub(super) struct Feeder<Memory> {
    film: Arc<Film>,
    pixels: Pixels,
    shared: Arc<Shared<Memory>>,
    allocate: Allocate<Memory>,
    /// All of the memory that has been allocated. A frame that nothing else holds is free.
    pool: Vec<Arc<Frame<Memory>>>,
    decoder: Option<Decoder>,
    /// Waits at the first frame, so that a loop has no gap.
    next_loop: Option<Decoder>,
    decoding: Decoding,
    /// When the decoder was started, until it has given a frame.
    seek_started: Option<Instant>,
    /// How long the last seek took.
    seek_seconds: f64,
}

impl<Memory: FrameMemory> Feeder<Memory> {
    pub fn new(film: Arc<Film>, pixels: Pixels, shared: Arc<Shared<Memory>>, allocate: Allocate<Memory>) -> Self {
        Self {
            decoding: if film.allows_hardware { Decoding::Hardware } else { Decoding::Software },
            film,
            pixels,
            shared,
            allocate,
            pool: Vec::new(),
            decoder: None,
            next_loop: None,
            seek_started: None,
            seek_seconds: 0.0,
        }
    }

    pub fn run(mut self) {
        use_every_core();
        while let Some(needed) = self.wait_for_room() {
            if let Err(problem) = self.choose_decoder(needed).and_then(|()| self.decode_frame()) {
                self.note_failure(problem);
            }
        }
        self.decoder = None;
        self.next_loop = None;
        self.shared.state.lock().queue.clear();
        while self.pool.pop().is_some() {
            self.pause_in(Phase::Stopped, RELEASE_PAUSE);
        }
    }

    /// The next frame that the queue needs, or none once the player has stopped.
    fn wait_for_room(&self) -> Option<u64> {
        let mut state = self.shared.state.lock();
        self.shared
            .changed
            .wait_while(&mut state, |state| state.phase == Phase::Playing && state.queue.needed().is_none());
        state.queue.needed().filter(|_| state.phase == Phase::Playing)
    }

    /// Sees that there is a decoder at the needed frame, or a little before it.
    fn choose_decoder(&mut self, needed: u64) -> Result<(), Problem> {
        let mut state = self.shared.state.lock();
        state.queue.reach = self.frames_in(LEAST_REACH_SECONDS.max(2.0 * self.seek_seconds));
        let will_do = |decoder: &Decoder| state.queue.is_within_reach(decoder.next, needed);
        let has_looped = self.decoder.as_ref().is_none_or(|decoder| decoder.next > needed);
        if has_looped && self.next_loop.as_ref().is_some_and(will_do) {
            drop(state);
            self.decoder = self.next_loop.take();
            self.seek_started = None;
        } else if !self.decoder.as_ref().is_some_and(will_do) {
            if state.is_clock_running {
                state.queue.leave_gap(self.frames_in(1.25 * self.seek_seconds));
            }
            let first = state.queue.needed().unwrap_or(needed);
            drop(state);
            self.decoder = None;
            self.seek_started = Some(Instant::now());
            self.decoder = Some(Decoder::start(&self.film, self.pixels, first, self.decoding)?);
        }
        Ok(())
    }

    fn decode_frame(&mut self) -> Result<(), Problem> {
        let mut frame = self.free_frame()?;
        let is_first_after_seek = self.seek_started.is_some();
        let outcome = self.read_into(Arc::get_mut(&mut frame).expect("nothing else holds a free frame"));
        self.pool.push(frame.clone());
        outcome?;
        if let Some(started) = self.seek_started.take() {
            self.seek_seconds = started.elapsed().as_secs_f64();
        }
        let frames_left = self.film.frames - 1 - frame.number;

        let mut state = self.shared.state.lock();
        state.queue.deliver(frame, is_first_after_seek);
        state.failure = None;
        let will_loop = !state.queue.is_whole_film() && frames_left <= self.frames_in(NEXT_LOOP_SECONDS);
        drop(state);
        self.shared.changed.notify_all();

        if will_loop && self.next_loop.is_none() {
            // If it cannot be started, that is found and reported when the loop comes.
            self.next_loop = Decoder::start(&self.film, self.pixels, 0, self.decoding).ok();
        }
        if frames_left == 0 {
            self.decoder = None;
        }
        Ok(())
    }

    /// Takes a frame out of the pool, or makes one.
    fn free_frame(&mut self) -> Result<Arc<Frame<Memory>>, Problem> {
        if let Some(place) = self.pool.iter().position(|frame| Arc::strong_count(frame) == 1) {
            return Ok(self.pool.swap_remove(place));
        }
        let memory = (self.allocate)()
            .map_err(|cause| Problem::new(format!("a GPU cannot take its frames: {cause}"), "use a smaller film"))?;
        Ok(Arc::new(Frame { number: 0, memory }))
    }

    fn read_into(&mut self, frame: &mut Frame<Memory>) -> Result<(), Problem> {
        let decoder = self.decoder.as_mut().expect("a decoder has been chosen");
        let mut state = self.shared.state.lock();
        if state.phase != Phase::Playing {
            decoder.kill_switch().press();
        }
        state.reading = Some(Reading { since: Instant::now(), kill_switch: decoder.kill_switch() });
        drop(state);
        frame.number = decoder.next;
        let outcome = decoder.read(&mut frame.memory);
        self.shared.state.lock().reading = None;
        outcome
    }

    /// Says what went wrong, once, and pauses before the next attempt.
    fn note_failure(&mut self, problem: Problem) {
        if self.decoder.take().is_some_and(|decoder| decoder.is_seeking()) {
            // The hardware may be what cannot take the film.
            self.decoding = Decoding::Software;
        }
        let mut state = self.shared.state.lock();
        if state.phase != Phase::Playing {
            return;
        }
        let earlier = state.failure.as_ref().map_or(0, |failure| failure.times_in_a_row);
        state.failure = Some(Failure { problem: problem.clone(), times_in_a_row: earlier + 1 });
        state.restarts += 1;
        drop(state);
        self.shared.changed.notify_all();
        if earlier == 0 {
            log::warn!("{}: {}; starting its decoder again", self.film.path.display(), problem.problem);
        }
        self.pause_in(Phase::Playing, (RETRY_STEP * earlier).min(LONGEST_RETRY_PAUSE));
    }

    /// Waits, unless the phase is another or becomes so.
    fn pause_in(&self, phase: Phase, pause: Duration) {
        let mut state = self.shared.state.lock();
        self.shared.changed.wait_while_for(&mut state, |state| state.phase == phase, pause);
    }

    fn frames_in(&self, seconds: f64) -> u64 {
        (seconds * self.film.rate.per_second()).ceil() as u64
    }
}

/// Threads and processes inherit their cores, and the thread that started this one may be kept off some.
fn use_every_core() {
    #[cfg(target_os = "linux")]
    if let Ok(cores) = rustix::thread::sched_getaffinity(Some(rustix::process::getpid())) {
        // A refusal costs only speed.
        let _ = rustix::thread::sched_setaffinity(None, &cores);
    }
}
