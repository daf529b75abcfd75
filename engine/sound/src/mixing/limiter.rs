//! Turns the mix down while it would clip, as when six loud channels share two speakers.

/// How much of the way back to full gain it goes with each block.
const RECOVERY: f32 = 0.02;

pub(super) struct Limiter {
    gain: f32,
}

impl Default for Limiter {
    fn default() -> Self {
        Self { gain: 1.0 }
    }
}

impl Limiter {
    /// All speakers get the same gain, so that nothing moves.
    pub fn limit(&mut self, block: &mut [f32], speakers: usize) {
        let peak = |samples: &[f32]| samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
        let recovered = if self.gain > 0.9999 { 1.0 } else { self.gain + (1.0 - self.gain) * RECOVERY };
        let target = recovered.min(peak(block).recip());
        if self.gain == 1.0 && target == 1.0 {
            return;
        }
        // It gets there by the first frame that would have clipped.
        let frames = block.len() / speakers;
        let first_loud = block.chunks_exact(speakers).position(|frame| peak(frame) * self.gain > 1.0);
        let ramp = first_loud.map_or(frames, |frame| frame + 1);
        for (index, frame) in block.chunks_exact_mut(speakers).enumerate() {
            let gain = self.gain + (target - self.gain) * ((index + 1) as f32 / ramp as f32).min(1.0);
            frame.iter_mut().for_each(|sample| *sample = (*sample * gain).clamp(-1.0, 1.0));
        }
        self.gain = target;
    }
}
