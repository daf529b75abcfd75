//! Feeds the pacer with whatever the displays can tell, and does the waiting that it asks for.

use std::time::{Duration, Instant};

use polycave_rig::pacing::{Pacer, Pressure, Throttle, Tick};
use serde::Serialize;

use crate::crew::Crew;
use crate::error::Result;

/// What frames are tied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Source {
    PresentWait,
    DisplayTiming,
    BackPressure,
    Timer,
}

/// The mean and the most of some durations, in milliseconds.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Gauge {
    pub mean: f64,
    pub max: f64,
    #[serde(skip)]
    pub last: f64,
    #[serde(skip)]
    count: f64,
}

impl Gauge {
    pub fn add(&mut self, seconds: f64) {
        (self.last, self.count) = (seconds * 1e3, self.count + 1.0);
        (self.mean, self.max) = (self.mean + (self.last - self.mean) / self.count, self.max.max(self.last));
    }
}

pub(super) struct Timing {
    pub pacer: Pacer,
    /// Between the first and the last output's showing of one frame or, where that cannot be seen, its handing over.
    pub skew: Gauge,
    epoch: Instant,
    /// What the GPUs offer, if anything better than watching the swapchain.
    offered: Option<Source>,
    pressure: Pressure,
    announced: Option<Source>,
    last: Option<(Tick, f64)>,
    /// Whether the last frame had nothing to be drawn on.
    is_idle: bool,
}

impl Timing {
    pub fn new(crew: &mut Crew, is_headless: bool, hertz: f64, epoch: Instant) -> Self {
        let mut all = |has: fn(&polycave_gpu::Capabilities) -> bool| {
            crew.stations().all(|station| has(&station.gpu().capabilities))
        };
        let offers = [
            (is_headless, Source::Timer),
            (all(|can| can.present_wait), Source::PresentWait),
            (all(|can| can.display_timing), Source::DisplayTiming),
        ];
        let (offered, pacer) = (
            offers.into_iter().find_map(|(has, source)| has.then_some(source)),
            Pacer::new(1.0 / hertz, epoch.elapsed().as_secs_f64()),
        );
        Self {
            pacer,
            skew: Gauge::default(),
            epoch,
            offered,
            pressure: Pressure::default(),
            announced: None,
            last: None,
            is_idle: false,
        }
    }

    pub fn now(&self) -> f64 {
        self.seconds(Instant::now())
    }

    fn seconds(&self, moment: Instant) -> f64 {
        moment.saturating_duration_since(self.epoch).as_secs_f64()
    }

    pub fn source(&self) -> Source {
        self.offered.unwrap_or(if self.pressure.throttle() == Throttle::BackPressure {
            Source::BackPressure
        } else {
            Source::Timer
        })
    }

    /// Sleeps until the next frame is due, where no display will hold it back.
    pub fn wait_for_timer(&self) {
        let is_needed =
            self.offered == Some(Source::Timer) || self.is_idle || self.pressure.throttle() == Throttle::Timer;
        if let Some(due) = self.pacer.next_start().filter(|_| is_needed) {
            puffin::profile_function!();
            std::thread::sleep(Duration::from_secs_f64((due - self.now()).clamp(0.0, 2.0 * self.pacer.period())));
        }
    }

    /// Waits until every output shows a frame, if the GPUs can tell. The next then reaches all at one refresh.
    pub fn wait_until_shown(&mut self, crew: &mut Crew, frame: u64) -> Result<()> {
        if self.offered == Some(Source::PresentWait) {
            crew.each(|station| {
                station.wait_until_shown(frame, frame as usize);
                Ok(())
            })?;
            let moments: Vec<Instant> =
                crew.stations().flat_map(|station| std::mem::take(&mut station.observations.shown)).collect();
            if let Some(latest) = self.note_skew(&moments) {
                self.pacer.shown(frame, self.seconds(latest));
            }
        }
        Ok(())
    }

    fn note_skew(&mut self, moments: &[Instant]) -> Option<Instant> {
        let (first, last) = (*moments.iter().min()?, *moments.iter().max()?);
        self.skew.add((last - first).as_secs_f64());
        Some(last)
    }

    /// Plans the frame that every station has just begun.
    pub fn plan(&mut self, crew: &mut Crew) -> Tick {
        let (now, frame) = (self.now(), self.last.map_or(1, |(tick, _)| tick.frame + 1));
        self.is_idle = !crew.stations().any(|station| station.is_drawing());
        if let Some((waited, queue)) = crew.stations().filter_map(|station| station.observations.acquiring.take()).max()
        {
            // Present wait keeps the queue short, so its frames never wait here. If they race, it is not working.
            self.pressure.note(waited, self.last.map_or(1.0, |(_, then)| (now - then) / self.pacer.period()));
            if waited && self.source() == Source::BackPressure {
                self.pacer.shown(frame.saturating_sub(queue as u64), now);
            }
        }
        let reported = crew
            .stations()
            .next()
            .filter(|_| self.offered == Some(Source::DisplayTiming))
            .map(|station| station.take_shown());
        for (low_bits, moment) in reported.into_iter().flatten() {
            self.pacer.shown(frame.saturating_sub((frame as u32).wrapping_sub(low_bits).into()), self.seconds(moment));
        }
        self.announce(frame);
        self.last.insert((self.pacer.plan(now), now)).0
    }

    fn announce(&mut self, frame: u64) {
        let is_settled = self.offered.is_some() || self.pressure.throttle() != Throttle::Unknown || frame > 30;
        if is_settled && self.announced.replace(self.source()) != Some(self.source()) {
            let source = match self.source() {
                Source::PresentWait => "present wait",
                Source::DisplayTiming => "display timing",
                Source::BackPressure => "FIFO back-pressure",
                Source::Timer => "a timer",
            };
            log::info!("pacing frames by {source}, at {:.2} Hz", 1.0 / self.pacer.period());
        }
    }

    /// Notes that every station has presented.
    pub fn presented(&mut self, crew: &mut Crew) {
        self.pacer.presented(self.now());
        let moments: Vec<Instant> =
            crew.stations().filter_map(|station| station.observations.presented.take()).collect();
        if self.offered != Some(Source::PresentWait) {
            self.note_skew(&moments);
        }
    }
}
