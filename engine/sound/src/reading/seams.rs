//! Takes the click out of a seam: where a sound starts, goes round or ends in the middle of a wave.

/// How many frames on each side of a seam show what a usual step is.
const CONTEXT: usize = 64;
/// The seconds over which a step is spread.
const SPREAD: f32 = 0.005;

/// Leaves a seam alone if the wave runs smoothly through it, as a loop that was made to does.
pub(super) struct SeamMender {
    channels: usize,
    /// The last frames that have passed.
    recent: Vec<f32>,
    /// What is still added to each channel.
    offsets: Vec<f32>,
    spread_frames: usize,
    frames_left: usize,
}

impl SeamMender {
    /// One that has been passed only silence.
    pub fn new(channels: usize, rate: u32) -> Self {
        let spread_frames = (SPREAD * rate as f32).ceil() as usize;
        Self { channels, recent: vec![0.0; channels], offsets: vec![0.0; channels], spread_frames, frames_left: 0 }
    }

    /// Takes note that `next`, which is about to be passed, comes after a seam.
    pub fn meet_seam(&mut self, next: &[f32]) {
        let next = &next[..next.len().min(CONTEXT * self.channels)];
        for (channel, offset) in self.offsets.iter_mut().enumerate() {
            let largest_step = |samples: &[f32]| {
                let own = || samples.iter().skip(channel).step_by(self.channels);
                own().zip(own().skip(1)).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
            };
            let step = next[channel] - self.recent[self.recent.len() - self.channels + channel];
            let is_click = step.abs() > 2.0 * largest_step(&self.recent).max(largest_step(next));
            *offset = if is_click { -step } else { 0.0 };
        }
        self.frames_left = self.spread_frames;
    }

    /// Mends the next frames.
    pub fn pass(&mut self, samples: &mut [f32]) {
        for frame in samples.chunks_exact_mut(self.channels).take(self.frames_left) {
            for (sample, offset) in frame.iter_mut().zip(&mut self.offsets) {
                *sample += *offset;
                *offset -= *offset / self.frames_left as f32;
            }
            self.frames_left -= 1;
        }
        let kept = CONTEXT * self.channels;
        self.recent.extend(&samples[samples.len().saturating_sub(kept)..]);
        self.recent.drain(..self.recent.len().saturating_sub(kept));
    }
}
