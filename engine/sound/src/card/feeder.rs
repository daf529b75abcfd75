//! Keeps an open card's queue topped up with the mix.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::clock::CardClock;
use super::queue::Inlet;
use crate::mixing::Mixer;
use crate::programme::{Programme, Room};
use crate::reading::Patience;

/// The seconds that are queued beyond what a callback takes. The mixer's thread may be held up for this long.
const LEAD: f64 = 0.05;

pub(super) struct Feeder {
    pub room: Arc<Room>,
    pub mixer: Mixer,
    pub inlet: Inlet,
    clock: CardClock,
    sent_frames: u64,
    /// The card's count of them when it was last looked at.
    dropouts: u64,
    /// A block, in the order of the card's channels.
    wired: Vec<f32>,
}

impl Feeder {
    /// The card must have a channel for each speaker's outlet.
    pub fn new(room: Arc<Room>, inlet: Inlet, patience: Patience) -> Self {
        let mixer = Mixer::new(&room, inlet.format.rate, patience);
        let wired = vec![0.0; mixer.block_frames() * inlet.format.channels];
        Self { room, mixer, inlet, clock: CardClock::default(), sent_frames: 0, dropouts: 0, wired }
    }

    /// How often the card or a decoder has run out of samples.
    pub fn dropouts(&self) -> u64 {
        self.dropouts + self.mixer.dropouts()
    }

    /// Mixes until the queue is long enough.
    pub fn top_up(&mut self, programme: &Programme) {
        let rate = f64::from(self.inlet.format.rate);
        let wanted = self.inlet.reports.largest_request.load(Relaxed) + (LEAD * rate) as usize;
        let missing = wanted.saturating_sub(self.inlet.queued_frames());
        for _ in 0..missing.div_ceil(self.mixer.block_frames()) {
            self.send_block(programme);
        }
    }

    /// Nothing is sent until the card has said when it will be heard.
    pub fn send_block(&mut self, programme: &Programme) {
        let Some(reported) = self.inlet.reports.origin() else { return };
        if self.inlet.samples.slots() < self.wired.len() {
            return;
        }
        let dropouts = self.inlet.reports.dropouts.load(Relaxed);
        if std::mem::replace(&mut self.dropouts, dropouts) != dropouts {
            self.clock.reset();
        }
        let rate = f64::from(self.inlet.format.rate);
        let frames = self.mixer.block_frames();
        let heard_at = self.clock.follow(reported, frames as f64 / rate) + self.sent_frames as f64 / rate;
        let block = self.mixer.mix(programme, heard_at - self.room.delay);

        let speakers = &self.room.speakers;
        let wired_frames = self.wired.chunks_exact_mut(self.inlet.format.channels);
        for (wired, mixed) in wired_frames.zip(block.chunks_exact(speakers.len())) {
            for (speaker, &sample) in speakers.iter().zip(mixed) {
                wired[speaker.outlet] = sample;
            }
        }
        if let Ok(chunk) = self.inlet.samples.write_chunk_uninit(self.wired.len()) {
            chunk.fill_from_iter(self.wired.iter().copied());
            self.sent_frames += frames as u64;
        }
    }
}
