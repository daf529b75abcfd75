//! The queue between the mixer's thread and the card's callback.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use rtrb::{Consumer, Producer, RingBuffer};

/// How many seconds the queue can hold.
const CAPACITY: usize = 2;
/// While the queue is empty, the last frame dies away by this factor a frame, rather than with a click.
const DECAY: f32 = 0.99;

/// The format that a card has been opened with.
#[derive(Clone, Copy, Debug)]
pub(super) struct CardFormat {
    pub channels: usize,
    /// Frames a second.
    pub rate: u32,
}

/// What the card's side tells the mixer's.
#[derive(Default)]
pub(super) struct Reports {
    /// The bits of the card's [origin](super::clock::CardClock), by its last callback.
    origin: AtomicU64,
    pub callbacks: AtomicU64,
    /// The most frames that a callback has asked for.
    pub largest_request: AtomicUsize,
    pub dropouts: AtomicU64,
    pub is_unplugged: AtomicBool,
}

impl Reports {
    /// None until the first callback.
    pub fn origin(&self) -> Option<f64> {
        Some(f64::from_bits(self.origin.load(Relaxed))).filter(|origin| !origin.is_nan())
    }
}

/// The mixer's end.
pub(super) struct Inlet {
    pub format: CardFormat,
    pub samples: Producer<f32>,
    pub reports: Arc<Reports>,
}

/// The card's end.
pub(super) struct Outlet {
    format: CardFormat,
    samples: Consumer<f32>,
    reports: Arc<Reports>,
    last_frame: Vec<f32>,
    taken_frames: u64,
    is_dry: bool,
}

pub(super) fn queue(format: CardFormat) -> (Inlet, Outlet) {
    let (producer, consumer) = RingBuffer::new(CAPACITY * format.rate as usize * format.channels);
    let reports = Arc::new(Reports { origin: f64::NAN.to_bits().into(), ..Reports::default() });
    let inlet = Inlet { format, samples: producer, reports: reports.clone() };
    let last_frame = vec![0.0; format.channels];
    (inlet, Outlet { format, samples: consumer, reports, last_frame, taken_frames: 0, is_dry: true })
}

impl Inlet {
    pub fn queued_frames(&self) -> usize {
        (self.samples.buffer().capacity() - self.samples.slots()) / self.format.channels
    }
}

impl Outlet {
    /// Fills a card's buffer, whose first frame will be heard at a time on the frame loop's clock.
    pub fn fill<Sample>(&mut self, buffer: &mut [Sample], heard_at: f64, convert: impl Fn(f32) -> Sample) {
        let CardFormat { channels, rate } = self.format;
        let wanted = buffer.len() / channels;
        let at_hand = (self.samples.slots() / channels).min(wanted);
        for (index, frame) in buffer.chunks_exact_mut(channels).enumerate() {
            for (sample, last) in frame.iter_mut().zip(&mut self.last_frame) {
                let next = if index < at_hand { self.samples.pop().ok() } else { None };
                *last = next.unwrap_or(if last.abs() > 1e-9 { *last * DECAY } else { 0.0 });
                *sample = convert(*last);
            }
        }
        self.taken_frames += at_hand as u64;
        // The queue's next frame will be heard after this buffer, even if the buffer was filled up with silence.
        let origin = heard_at + (wanted as f64 - self.taken_frames as f64) / f64::from(rate);
        self.reports.origin.store(origin.to_bits(), Relaxed);
        self.reports.largest_request.fetch_max(wanted, Relaxed);
        self.reports.callbacks.fetch_add(1, Relaxed);
        if at_hand < wanted && !self.is_dry {
            self.reports.dropouts.fetch_add(1, Relaxed);
        }
        self.is_dry = at_hand < wanted;
    }
}
