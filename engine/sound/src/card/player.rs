//! The thread that opens a card, feeds it, and opens it again when it has gone.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use super::device::{self, OpenCard};
use super::feeder::Feeder;
use crate::programme::{Programme, Room};
use crate::reading::Patience;
use crate::sink::{Sink, SoundState, SoundStatus};

/// How many messages may wait in each direction. Any more are dropped, since only the last one matters.
const BACKLOG: usize = 16;
/// How long the thread sleeps while it has a card.
const TICK: Duration = Duration::from_millis(3);
/// A card that has asked for nothing for this long has gone.
const SILENCE: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_secs(2);
/// The longest that the end of a show waits for its sound to fade out.
const FAREWELL: Duration = Duration::from_millis(500);

/// Plays through the room's sound card, from the first frame that has a sound.
pub struct Player {
    programmes: SyncSender<Programme>,
    statuses: Receiver<SoundStatus>,
    status: SoundStatus,
    has_begun: bool,
}

impl Player {
    /// `now` tells the time on the frame loop's clock. It is called by the card's callback, and must not block.
    pub fn start(now: impl Fn() -> f64 + Send + Sync + 'static) -> Self {
        let now: device::Now = Arc::new(now);
        Self::with_cards(move |room| device::open(room, &now), RETRY)
    }

    pub(super) fn with_cards(
        open: impl FnMut(&Room) -> Result<OpenCard, String> + Send + 'static,
        retry: Duration,
    ) -> Self {
        let (programmes, incoming) = sync_channel(BACKLOG);
        let (reports, statuses) = sync_channel(BACKLOG);
        let work = move || {
            let next_attempt = Instant::now();
            let status = SoundStatus::default();
            Worker { open, retry, next_attempt, card: None, status, past_dropouts: 0, logged_failure: String::new() }
                .run(&incoming, &reports);
        };
        let mut status = SoundStatus::default();
        if let Err(error) = std::thread::Builder::new().name("sound mixer".into()).spawn(work) {
            status.state = SoundState::NoDevice;
            status.problem = Some(format!("no thread can be started to play: {error}"));
        }
        Self { programmes, statuses, status, has_begun: false }
    }

    fn read_statuses(&mut self) {
        if let Some(status) = self.statuses.try_iter().last() {
            self.status = status;
        }
    }
}

impl Sink for Player {
    fn play(&mut self, programme: Programme) {
        self.has_begun |= programme.has_sounds();
        if self.has_begun {
            let _ = self.programmes.try_send(programme);
            self.read_statuses();
        }
    }

    fn status(&mut self) -> SoundStatus {
        self.read_statuses();
        self.status.clone()
    }

    fn finish(self: Box<Self>) -> std::io::Result<()> {
        drop(self.programmes);
        // The thread is not joined, since a driver may hang. It hangs up when it ends.
        let deadline = Instant::now() + FAREWELL;
        while self.statuses.recv_timeout(deadline.saturating_duration_since(Instant::now())).is_ok() {}
        Ok(())
    }
}

/// A card that is being fed.
struct FedCard {
    feeder: Feeder,
    _stream: Box<dyn Any>,
    callbacks: u64,
    last_callback: Instant,
}

impl FedCard {
    fn has_gone(&mut self) -> bool {
        let reports = &self.feeder.inlet.reports;
        let callbacks = reports.callbacks.load(Relaxed);
        if std::mem::replace(&mut self.callbacks, callbacks) != callbacks {
            self.last_callback = Instant::now();
        }
        reports.is_unplugged.load(Relaxed) || self.last_callback.elapsed() > SILENCE
    }

    /// Lets the card play what it has, down to silence.
    fn fade_out(mut self, programme: &Programme) {
        self.feeder.send_block(&Programme { gain: 0.0, ..programme.clone() });
        let deadline = Instant::now() + FAREWELL;
        while self.feeder.inlet.queued_frames() > 0 && Instant::now() < deadline {
            std::thread::sleep(TICK);
        }
        // The card's own buffer holds about two requests.
        let request = self.feeder.inlet.reports.largest_request.load(Relaxed) as f64;
        std::thread::sleep(Duration::from_secs_f64(2.0 * request / f64::from(self.feeder.inlet.format.rate)));
    }
}

struct Worker<Open> {
    open: Open,
    retry: Duration,
    next_attempt: Instant,
    card: Option<FedCard>,
    status: SoundStatus,
    /// Those of the cards that have been closed.
    past_dropouts: u64,
    logged_failure: String,
}

impl<Open: FnMut(&Room) -> Result<OpenCard, String>> Worker<Open> {
    fn run(mut self, programmes: &Receiver<Programme>, reports: &SyncSender<SoundStatus>) {
        let Ok(mut programme) = programmes.recv() else { return };
        let mut reported = SoundStatus::default();
        loop {
            self.attend_to_card(&programme);
            if self.status != reported && reports.try_send(self.status.clone()).is_ok() {
                reported = self.status.clone();
            }
            match programmes.recv_timeout(if self.card.is_some() { TICK } else { self.retry }) {
                Ok(next) => programme = programmes.try_iter().last().unwrap_or(next),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        if let Some(card) = self.card {
            card.fade_out(&programme);
        }
    }

    fn attend_to_card(&mut self, programme: &Programme) {
        if let Some(card) = self.card.take_if(|card| card.feeder.room != programme.room) {
            self.past_dropouts = self.status.dropouts;
            card.fade_out(programme);
        }
        if self.card.take_if(FedCard::has_gone).is_some() {
            self.past_dropouts = self.status.dropouts;
            self.do_without(format!("the sound card {:?} has gone", self.status.device.as_deref().unwrap_or_default()));
        }
        let Some(FedCard { feeder, .. }) = &mut self.card else {
            if Instant::now() >= self.next_attempt {
                self.open_card(&programme.room);
            }
            return;
        };
        feeder.top_up(programme);
        self.status.dropouts = self.past_dropouts + feeder.dropouts();
        self.status.lag_ms = (feeder.mixer.lag() * 1e4).round() / 10.0;
        self.status.problem = feeder.mixer.failure().map(String::from);
        if let Some(problem) = self.status.problem.as_ref().filter(|&problem| *problem != self.logged_failure) {
            log::error!("{problem}; that sound is silent until it can be read");
            self.logged_failure.clone_from(problem);
        }
    }

    fn open_card(&mut self, room: &Arc<Room>) {
        match (self.open)(room) {
            Ok(OpenCard { name, inlet, stream }) => {
                log::info!("sound: {} channels at {} Hz, on {name}", inlet.format.channels, inlet.format.rate);
                let feeder = Feeder::new(room.clone(), inlet, Patience::Skips);
                self.card = Some(FedCard { feeder, _stream: stream, callbacks: 0, last_callback: Instant::now() });
                self.status.state = SoundState::Playing;
                self.status.device = Some(name);
                self.status.problem = None;
            }
            Err(problem) => self.do_without(problem),
        }
    }

    fn do_without(&mut self, problem: String) {
        if self.status.state != SoundState::NoDevice {
            log::warn!(
                "{problem}; the show goes on in silence until there is one\n  \
                 fix: plug it in, or choose another from `polycave devices`"
            );
        }
        self.status.state = SoundState::NoDevice;
        self.status.problem = Some(problem);
        self.status.lag_ms = 0.0;
        self.next_attempt = Instant::now() + self.retry;
    }
}
