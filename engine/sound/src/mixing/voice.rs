//! One track that is playing. Its gains only ever slide, over a whole block, so it makes no click.

use std::rc::Rc;

use super::resampler::Resampler;
use crate::reading::{Patience, Stream};

/// How a voice came into a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    /// In the middle of its track.
    FadingIn,
    /// Where there is nothing before it to join on to.
    Directly,
}

pub(super) struct Voice {
    stream: Stream,
    resampler: Rc<Resampler>,
    /// The track's frame that comes next, and how far it moves for each of the card's.
    position: f64,
    step: f64,
    /// Each speaker's gain for each channel, as the last block left it. It is empty while the voice has no frames.
    gains: Vec<f32>,
    /// One channel of a block.
    scratch: Vec<f32>,
}

impl Voice {
    pub fn new(stream: Stream, resampler: Rc<Resampler>, block_frames: usize) -> Self {
        Self { stream, resampler, position: 0.0, step: 0.0, gains: Vec::new(), scratch: vec![0.0; block_frames] }
    }

    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Whether it had frames for the last block.
    pub fn is_playing(&self) -> bool {
        !self.gains.is_empty()
    }

    pub fn move_to(&mut self, position: f64, step: f64) {
        self.position = position;
        self.step = step;
    }

    /// Adds itself to a block, and ends it at these gains. If its frames are about to run out, it fades out instead.
    pub fn play(&mut self, gains: Vec<f32>, entry: Entry, patience: Patience, block: &mut [f32]) {
        // The next block may be played up to four times as fast.
        let with_fade_out = self.resampler.reach(self.position, self.step, 6 * self.scratch.len());
        if !self.stream.fetch(with_fade_out, patience) {
            self.fade_out(block);
            return;
        }
        if self.gains.is_empty() {
            self.gains = if entry == Entry::Directly { gains.clone() } else { vec![0.0; gains.len()] };
        }
        self.add_to(block, &gains);
        self.gains = gains;
    }

    /// Plays on through one more block, down to silence, and gives up its stream.
    pub fn finish(mut self, block: &mut [f32]) -> Stream {
        self.fade_out(block);
        self.stream
    }

    fn fade_out(&mut self, block: &mut [f32]) {
        self.add_to(block, &vec![0.0; self.gains.len()]);
        self.gains.clear();
    }

    fn add_to(&mut self, block: &mut [f32], end_gains: &[f32]) {
        let frames = self.scratch.len();
        let speakers = block.len() / frames;
        let reach = self.resampler.reach(self.position, self.step, frames);
        let rows = self.gains.chunks_exact(speakers).zip(end_gains.chunks_exact(speakers));
        for (channel, (starts, ends)) in rows.enumerate() {
            if !self.stream.has(&reach) || starts.iter().chain(ends).all(|&gain| gain == 0.0) {
                continue;
            }
            self.resampler.resample(self.stream.samples(channel, &reach), self.position, self.step, &mut self.scratch);
            for (speaker, (&start, &end)) in starts.iter().zip(ends).enumerate() {
                if start == 0.0 && end == 0.0 {
                    continue;
                }
                let slope = (end - start) / frames as f32;
                for (index, (frame, sample)) in block.chunks_exact_mut(speakers).zip(&self.scratch).enumerate() {
                    frame[speaker] += sample * (start + slope * (index + 1) as f32);
                }
            }
        }
        self.position += self.step * frames as f64;
    }
}
