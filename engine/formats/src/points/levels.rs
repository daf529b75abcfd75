//! Brings colours and intensities from a file's own scale, which only a sample of them shows, to that of a point.

/// What a channel runs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ColorDepth {
    Fraction,
    EightBits,
    SixteenBits,
}

impl ColorDepth {
    /// For channels that are whole numbers.
    pub fn of_integers(brightest: f64) -> Self {
        if brightest <= 256.0 { Self::EightBits } else { Self::SixteenBits }
    }

    /// For channels that may be fractions. Those can stray above 1.
    pub fn of_any(brightest: f64) -> Self {
        if brightest <= 2.0 { Self::Fraction } else { Self::of_integers(brightest) }
    }

    /// Values out of range are clamped.
    #[inline]
    pub fn to_byte(self, channel: f64) -> u8 {
        match self {
            Self::Fraction => (channel * 255.0 + 0.5) as u8,
            Self::EightBits => (channel + 0.5) as u8,
            // Writers widen a byte by 256 or by 257, and this undoes both.
            Self::SixteenBits => (channel / 256.0) as u8,
        }
    }
}

/// The largest of some channels that is finite, or else 0.
pub(super) fn brightest(channels: impl Iterator<Item = f64>) -> f64 {
    channels.filter(|channel| channel.is_finite()).fold(0.0, f64::max)
}

/// A rising curve from all numbers to 16 bits. It is straight over the usual values, and flattens beyond them.
#[derive(Clone, Copy, Debug)]
pub(super) struct IntensityCurve {
    low: f64,
    span: f64,
}

impl IntensityCurve {
    /// The levels at each end that are kept for values beyond the usual ones.
    const TAIL: f64 = 8192.0;
    const STRAIGHT: f64 = 65_535.0 - 2.0 * Self::TAIL;

    pub fn between(low: f64, high: f64) -> Self {
        Self { low, span: if high > low { high - low } else { low.abs().max(1.0) } }
    }

    /// The usual values are those of a sample, less the hundredth at each end.
    pub fn fitting(sample: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = sample.filter(|value| value.is_finite()).collect();
        values.sort_by(f64::total_cmp);
        let strays = values.len() / 100;
        match values[strays..values.len() - strays] {
            [low, .., high] => Self::between(low, high),
            [only] => Self::between(only, only),
            [] => Self::between(0.0, 1.0),
        }
    }

    /// NaN gives 0.
    #[inline]
    pub fn level(self, value: f64) -> u16 {
        let place = (value - self.low) / self.span;
        let tail = |beyond: f64| Self::TAIL / (1.0 + beyond);
        let level = if place < 0.0 {
            tail(-place)
        } else if place > 1.0 {
            65_535.0 - tail(place - 1.0)
        } else {
            Self::TAIL + place * Self::STRAIGHT
        };
        level as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intensities_rise_far_beyond_the_sample_and_ignore_its_strays() {
        let curve = IntensityCurve::fitting((0..1000).map(|step| f64::from(step) / 1000.0).chain([1e30, f64::NAN]));
        let levels = [-300.0, -2.0, 0.0, 0.5, 0.501, 1.0, 3.0, 255.0, 2047.0].map(|value| curve.level(value));
        assert!(levels.is_sorted_by(|a, b| a < b), "{levels:?}");
        assert!(levels[5] - levels[2] > 40_000);
    }
}
