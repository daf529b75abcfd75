//! The streams that no voice is playing: those that have been started ahead, and those that may be wanted again.

use super::stream::{Patience, Stream};
use super::unrolling::Source;

/// The seconds for which a stream is kept once nothing wants it.
const GRACE: f64 = 1.0;
/// The seconds for which a file that has failed is left alone.
const RETRY: f64 = 2.0;

struct Spare {
    stream: Stream,
    last_wanted: f64,
}

#[derive(Default)]
pub(crate) struct Streams {
    spares: Vec<Spare>,
    /// The seconds that have been mixed.
    now: f64,
    /// Whether new streams are held back, as they are while the clock is being dragged about.
    pub is_holding_back: bool,
}

impl Streams {
    /// Lets some seconds go by.
    pub fn age(&mut self, seconds: f64) {
        self.now += seconds;
        let lifetime = |spare: &Spare| if spare.stream.failure().is_some() { RETRY } else { GRACE };
        self.spares.retain(|spare| self.now - spare.last_wanted < lifetime(spare));
    }

    /// The place of a spare that reaches a frame. One is started if need be, and if it may be.
    fn find(&mut self, source: &Source, frame: i64) -> Option<usize> {
        let own = || self.spares.iter().enumerate().filter(|(_, spare)| spare.stream.source() == source);
        if let Some((place, _)) = own().find(|(_, spare)| spare.stream.reaches(frame)) {
            return Some(place);
        }
        if self.is_holding_back || own().any(|(_, spare)| spare.stream.failure().is_some()) {
            return None;
        }
        self.put_back(Stream::open(source.clone(), frame));
        Some(self.spares.len() - 1)
    }

    /// Keeps a stream waiting at a frame, and says whether it could play from there at once.
    pub fn prepare(&mut self, source: &Source, frame: i64, patience: Patience) -> bool {
        const READY: f64 = 0.1;
        let Some(place) = self.find(source, frame) else { return false };
        let spare = &mut self.spares[place];
        spare.last_wanted = self.now;
        let frame = frame.max(0);
        spare.stream.fetch(frame..frame + source.frames_in(READY) as i64, patience)
    }

    /// A stream for a voice that begins at a frame.
    pub fn take(&mut self, source: &Source, frame: i64) -> Option<Stream> {
        self.find(source, frame).map(|place| self.spares.swap_remove(place).stream)
    }

    pub fn put_back(&mut self, stream: Stream) {
        self.spares.push(Spare { stream, last_wanted: self.now });
    }

    /// What is wrong with a file that has lately failed.
    pub fn failure(&self) -> Option<&str> {
        self.spares.iter().find_map(|spare| spare.stream.failure())
    }
}
