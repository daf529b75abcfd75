//! Which decoded frames are kept, and which is decoded next. A film's last frame is followed by its first.

use std::collections::VecDeque;
use std::sync::Arc;

use super::memory::Frame;

/// A film this short is decoded once, and kept whole. Starting FFmpeg for each loop could take longer than the loop.
const MOST_FRAMES_OF_A_WHOLE_FILM: u64 = 256;
const MOST_BYTES_OF_A_WHOLE_FILM: u64 = 128 << 20;
/// Any other is decoded this far ahead.
const BYTES_AHEAD: u64 = 192 << 20;
const LEAST_AHEAD: u64 = 4;
const MOST_AHEAD: u64 = 16;

pub(super) struct Queue<Memory> {
    /// The frame that the clock is at.
    wanted: u64,
    /// Frames in order, from the wanted one or the end of the gap on. Of a whole film they are all from its first.
    ready: VecDeque<Arc<Frame<Memory>>>,
    /// The newest frame that has come too late. It is better than none.
    late: Option<Arc<Frame<Memory>>>,
    /// Where decoding goes on, after frames that are left out in order to get ahead of the clock.
    gap_end: Option<u64>,
    /// A decoder that is no more than this many frames behind catches up sooner than another could seek.
    pub reach: u64,
    length: u64,
    capacity: u64,
}

impl<Memory> Queue<Memory> {
    pub fn new(length: u64, frame_bytes: u64, wanted: u64) -> Self {
        let is_short = length <= MOST_FRAMES_OF_A_WHOLE_FILM && length * frame_bytes <= MOST_BYTES_OF_A_WHOLE_FILM;
        let ahead = (BYTES_AHEAD / frame_bytes).clamp(LEAST_AHEAD, MOST_AHEAD);
        let capacity = if is_short { length } else { ahead.min(length) };
        Self { wanted, ready: VecDeque::new(), late: None, gap_end: None, reach: 0, length, capacity }
    }

    pub fn is_whole_film(&self) -> bool {
        self.capacity == self.length
    }

    /// How many frames it takes to play from one to another.
    pub fn distance(&self, from: u64, to: u64) -> u64 {
        (to + self.length - from) % self.length
    }

    /// Whether playing on from one frame soon comes to another.
    pub fn is_within_reach(&self, from: u64, to: u64) -> bool {
        self.distance(from, to) <= self.reach.min(self.length / 2)
    }

    pub fn wanted(&self) -> u64 {
        self.wanted
    }

    pub fn get(&self, number: u64) -> Option<&Arc<Frame<Memory>>> {
        self.ready.get(self.distance(self.ready.front()?.number, number) as usize)
    }

    /// The wanted frame, or else the best that there is.
    pub fn best(&self) -> Option<&Arc<Frame<Memory>>> {
        let stand_in = if self.is_whole_film() { self.ready.back() } else { self.late.as_ref() };
        self.get(self.wanted).or(stand_in)
    }

    /// Moves the clock to a frame, and lets go of those that it has passed.
    pub fn want(&mut self, number: u64) {
        let before = std::mem::replace(&mut self.wanted, number);
        let is_in_gap = self.gap_end.is_some_and(|end| self.distance(before, number) < self.distance(before, end));
        if self.is_whole_film() || is_in_gap {
            return;
        }
        self.gap_end = None;
        while let Some(passed) = self.ready.pop_front_if(|frame| frame.number != number) {
            self.late = Some(passed);
        }
        let is_stale = self.late.as_ref().is_some_and(|late| !self.is_within_reach(late.number, number));
        if number != before && is_stale || !self.ready.is_empty() {
            self.late = None;
        }
    }

    /// Leaves out some frames from the wanted one on, which the clock will have passed before a seek has ended.
    pub fn leave_gap(&mut self, frames: u64) {
        if frames > 0 && self.ready.is_empty() && !self.is_whole_film() {
            self.gap_end = Some((self.wanted + frames.min(self.length / 2)) % self.length);
        }
    }

    /// Has the wanted frame decoded after all, since the clock has stopped on it.
    pub fn close_gap(&mut self) {
        if self.gap_end.take().is_some() {
            self.ready.clear();
        }
    }

    /// The frame to decode next, if there is room for one.
    pub fn needed(&self) -> Option<u64> {
        let first = if self.is_whole_film() { 0 } else { self.gap_end.unwrap_or(self.wanted) };
        let count = self.ready.len() as u64;
        (count < self.capacity).then_some((first + count) % self.length)
    }

    /// Takes a frame that has been decoded. The first after a seek is shown however far the clock has moved meanwhile,
    /// so that a clock that is dragged about still gets pictures.
    pub fn deliver(&mut self, frame: Arc<Frame<Memory>>, is_first_after_seek: bool) {
        if self.needed() == Some(frame.number) {
            self.ready.push_back(frame);
        } else if is_first_after_seek || self.is_within_reach(frame.number, self.wanted) {
            self.late = Some(frame);
        }
    }

    /// Lets go of every frame.
    pub fn clear(&mut self) {
        self.ready.clear();
        self.late = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LARGE: u64 = 24 << 20;

    fn queue(length: u64, frame_bytes: u64) -> Queue<()> {
        Queue { reach: 30, ..Queue::new(length, frame_bytes, 0) }
    }

    /// Decodes all that there is room for, and says how many that were.
    fn fill(queue: &mut Queue<()>) -> u64 {
        let mut count = 0;
        while let Some(number) = queue.needed() {
            queue.deliver(Arc::new(Frame { number, memory: () }), false);
            count += 1;
        }
        count
    }

    fn shown(queue: &Queue<()>) -> Option<u64> {
        queue.best().map(|frame| frame.number)
    }

    #[test]
    fn a_thousand_loops_find_every_frame_ready_and_decode_none_twice() {
        for (length, frame_bytes, decodes) in [(45, LARGE, 45_000 + 7), (45, 1000, 45), (1, LARGE, 1)] {
            let mut queue = queue(length, frame_bytes);
            let mut decoded = fill(&mut queue);
            for count in 0..1000 * length {
                queue.want(count % length);
                assert_eq!(shown(&queue), Some(count % length));
                decoded += fill(&mut queue);
            }
            assert_eq!(decoded, decodes);
        }
    }

    #[test]
    fn a_late_frame_stands_in_but_one_from_before_a_jump_does_not() {
        let mut queue = queue(1000, LARGE);
        fill(&mut queue);
        queue.want(12);
        assert_eq!((shown(&queue), queue.needed()), (Some(7), Some(12)));
        queue.want(500);
        queue.deliver(Arc::new(Frame { number: 8, memory: () }), false);
        assert_eq!((shown(&queue), queue.needed()), (None, Some(500)));
    }

    #[test]
    fn frames_beyond_a_gap_wait_for_the_clock() {
        let mut queue = queue(1000, LARGE);
        queue.want(995);
        queue.leave_gap(10);
        fill(&mut queue);
        queue.want(4);
        assert_eq!((shown(&queue), queue.needed()), (None, None));
        queue.want(6);
        assert_eq!((shown(&queue), queue.needed()), (Some(6), Some(13)));
    }

    #[test]
    fn whatever_the_clock_does_its_frame_comes_once_it_stops() {
        let mut random = fastrand::Rng::with_seed(3);
        for length in [2, 9, 17, 300] {
            let mut queue = queue(length, LARGE);
            for _ in 0..2000 {
                let step = if random.bool() { random.u64(..4) } else { random.u64(..length) };
                queue.want((queue.wanted() + step) % length);
                queue.leave_gap(random.u64(..3) * random.u64(..20));
                queue.deliver(Arc::new(Frame { number: random.u64(..length), memory: () }), random.bool());
                if random.bool() {
                    fill(&mut queue);
                }
                if random.u8(..4) == 0 {
                    queue.close_gap();
                    fill(&mut queue);
                    assert_eq!(shown(&queue), Some(queue.wanted()));
                    assert!(queue.ready.len() <= 8);
                }
            }
        }
    }
}
