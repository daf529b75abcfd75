//! A film as the frame's thread sees it: ask for a frame, and get it or the best that there is.

use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use polycave_scene::Film;
use polycave_scene::film::Pixels;

use super::feeder::{Feeder, Phase, Shared, State};
use super::memory::{Frame, FrameMemory};
use super::problem::Problem;
use super::queue::Queue;

/// A decoder that gives no frame for this long has hung, and is ended. The next is given twice as long.
const FIRST_PATIENCE: Duration = Duration::from_secs(10);
/// A wait for a frame ends once so many decoders in a row have failed.
const MOST_FAILURES: u32 = 3;
/// The clock has stopped if it stays on one frame for this much longer than the frame lasts.
const STANDSTILL: Duration = Duration::from_millis(250);
/// Frames that are missed so soon after a start or a seek are not the decoder's fault.
const SEEK_ALLOWANCE: Duration = Duration::from_secs(1);
const BETWEEN_WARNINGS: Duration = Duration::from_secs(10);

/// What has gone wrong in playing films.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Troubles {
    /// Frames that the clock called for, and had left again before they were decoded.
    pub dropped_frames: u64,
    /// Decoders that died or hung.
    pub decoder_restarts: u64,
}

impl std::ops::AddAssign for Troubles {
    fn add_assign(&mut self, more: Self) {
        self.dropped_frames += more.dropped_frames;
        self.decoder_restarts += more.decoder_restarts;
    }
}

/// Decodes a film ahead of the frame that was last asked for. Dropping it waits for its thread; [`Self::stop`] does not.
pub struct Player<Memory> {
    film: Arc<Film>,
    thread: Stopping<Memory>,
    patience: Duration,
    /// When the clock came to the frame that it is at, and whether that has been given out.
    moved_at: Instant,
    is_supplied: bool,
    /// When the clock last jumped, until a frame has been on time again.
    jumped_at: Option<Instant>,
    dropped: u64,
    /// How many of those have been reported by [`Self::take_troubles`].
    dropped_and_taken: u64,
    warned_at: Option<Instant>,
}

/// A player's thread, on its way out. Dropping it waits for that.
pub struct Stopping<Memory> {
    shared: Arc<Shared<Memory>>,
    thread: Option<JoinHandle<()>>,
}

impl<Memory: FrameMemory> Player<Memory> {
    /// Starts decoding from one frame on. `allocate` is called on another thread, for memory that holds `pixels`.
    pub fn start(
        film: Arc<Film>,
        pixels: Pixels,
        first: u64,
        allocate: impl FnMut() -> Result<Memory, String> + Send + 'static,
    ) -> Result<Self, Problem> {
        let frame_bytes = pixels.plane_bytes(film.size).iter().sum::<usize>() as u64;
        let state = State {
            queue: Queue::new(film.frames, frame_bytes, first),
            is_clock_running: false,
            phase: Phase::Playing,
            reading: None,
            failure: None,
            restarts: 0,
        };
        let shared = Arc::new(Shared { state: Mutex::new(state), changed: Condvar::new() });
        let feeder = Feeder::new(film.clone(), pixels, shared.clone(), Box::new(allocate));
        let thread = thread::Builder::new().name("film".into()).spawn(|| feeder.run());
        let thread =
            thread.map_err(|error| Problem::new(format!("no thread can play it: {error}"), "show fewer films"))?;
        Ok(Self {
            film,
            thread: Stopping { shared, thread: Some(thread) },
            patience: FIRST_PATIENCE,
            moved_at: Instant::now(),
            // A film that is decoded ahead may be shown from a later frame than its first.
            is_supplied: true,
            jumped_at: Some(Instant::now()),
            dropped: 0,
            dropped_and_taken: 0,
            warned_at: None,
        })
    }

    /// What it plays.
    pub fn film(&self) -> &Arc<Film> {
        &self.film
    }

    /// Whether a frame has been decoded, and could be had at once.
    pub fn has(&self, number: u64) -> bool {
        self.thread.shared.state.lock().queue.get(number).is_some()
    }

    /// Whether the frame that it was started at is still to come, and worth waiting for.
    pub fn is_starting(&self) -> bool {
        let state = self.thread.shared.state.lock();
        let has_frame = state.queue.get(state.queue.wanted()).is_some();
        !has_frame && state.failure.is_none() && self.moved_at.elapsed() < FIRST_PATIENCE
    }

    /// A frame if it is ready, and otherwise the nearest that has come too late, if any. This never waits.
    pub fn frame_now(&mut self, number: u64) -> Option<Arc<Frame<Memory>>> {
        let shared = self.thread.shared.clone();
        let mut state = shared.state.lock();
        let step = state.queue.distance(state.queue.wanted(), number);
        let is_jump = step as f64 > self.film.rate.per_second().max(1.0);
        state.queue.want(number);
        if step > 0 {
            state.is_clock_running = !is_jump;
        } else if self.moved_at.elapsed() > STANDSTILL + Duration::from_secs_f64(self.film.rate.time_of(1)) {
            state.is_clock_running = false;
            state.queue.close_gap();
        }
        self.end_hung_decoder(&mut state);
        let frame = state.queue.best().cloned();
        drop(state);
        shared.changed.notify_all();

        if step > 0 {
            self.leave_frame();
        }
        if is_jump {
            self.jumped_at = Some(Instant::now());
        }
        if frame.as_ref().is_some_and(|frame| frame.number == number) {
            self.is_supplied = true;
            self.jumped_at = None;
        }
        frame
    }

    /// Waits for a frame, for as long as decoding it may still succeed.
    pub fn wait_for_frame(&mut self, number: u64) -> Result<Arc<Frame<Memory>>, Problem> {
        let shared = self.thread.shared.clone();
        let mut state = shared.state.lock();
        state.is_clock_running = false;
        state.queue.want(number);
        state.queue.close_gap();
        shared.changed.notify_all();
        loop {
            if let Some(frame) = state.queue.get(number) {
                return Ok(frame.clone());
            }
            if let Some(failure) = state.failure.as_ref().filter(|failure| failure.times_in_a_row >= MOST_FAILURES) {
                return Err(failure.problem.clone());
            }
            self.end_hung_decoder(&mut state);
            shared.changed.wait_for(&mut state, Duration::from_secs(1));
        }
    }

    /// What has gone wrong since the last call.
    pub fn take_troubles(&mut self) -> Troubles {
        Troubles {
            dropped_frames: self.dropped - std::mem::replace(&mut self.dropped_and_taken, self.dropped),
            decoder_restarts: std::mem::take(&mut self.thread.shared.state.lock().restarts),
        }
    }

    /// Ends its decoder, without waiting.
    pub fn stop(self) -> Stopping<Memory> {
        self.thread.enter(Phase::Stopped);
        self.thread
    }

    /// Counts the frame that the clock has left as dropped, unless it was given out.
    fn leave_frame(&mut self) {
        self.moved_at = Instant::now();
        let is_excused = self.jumped_at.is_some_and(|time| time.elapsed() < SEEK_ALLOWANCE);
        if std::mem::take(&mut self.is_supplied) || is_excused {
            return;
        }
        self.dropped += 1;
        if self.warned_at.is_none_or(|time| time.elapsed() > BETWEEN_WARNINGS) {
            self.warned_at = Some(Instant::now());
            log::warn!(
                "{}: its decoder is behind, and frames are dropped ({} so far)\n  fix: use a faster disk, a smaller film, \
                 or HAP",
                self.film.path.display(),
                self.dropped
            );
        }
    }

    fn end_hung_decoder(&mut self, state: &mut State<Memory>) {
        if let Some(reading) = state.reading.take_if(|reading| reading.since.elapsed() > self.patience) {
            reading.kill_switch.press();
            self.patience *= 2;
        }
    }
}

impl<Memory> Stopping<Memory> {
    /// Whether dropping it would take no time.
    pub fn has_ended(&self) -> bool {
        self.thread.as_ref().is_none_or(JoinHandle::is_finished)
    }

    fn enter(&self, phase: Phase) {
        let mut state = self.shared.state.lock();
        state.phase = phase;
        if let Some(reading) = &state.reading {
            reading.kill_switch.press();
        }
        self.shared.changed.notify_all();
    }
}

impl<Memory> Drop for Stopping<Memory> {
    fn drop(&mut self) {
        self.enter(Phase::Awaited);
        if let Some(thread) = self.thread.take() {
            // A thread that has panicked has said so itself.
            let _ = thread.join();
        }
    }
}
