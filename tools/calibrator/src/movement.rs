//! Tells whether anything has moved between two photographs of the same thing.

use glam::{DMat2, DVec2, UVec2};

use crate::photo::Photo;
use crate::statistics::median;

/// Photographs are compared at no more than this many pixels a side.
const LONGEST_SIDE: u32 = 1000;
/// They are compared in squares with this side.
const TILE: usize = 24;
/// A square is featureless if its code values change by less than this from one pixel to the next.
const FAINTEST_SLOPE: f64 = 1.5;
/// Squares that correlate less than this show different things.
const LEAST_CORRELATION: f64 = 0.7;
/// Fewer squares with features than this prove nothing.
const FEWEST_TILES: usize = 4;
/// A square is in a projector's picture if that adds this share of what it adds to the brightest. The rest get scatter.
const LEAST_LIT: f64 = 0.4;
/// A movement that matters, in the pixels of a small photograph and as a share of a large one's diagonal.
const NOTICEABLE_PIXELS: f64 = 0.5;
const NOTICEABLE_SHARE: f64 = 2e-4;

/// How two photographs compare.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Movement {
    /// They have too few features to tell.
    Unknown,
    Still,
    /// By about this many pixels.
    Shifted(f64),
    /// Too far to measure.
    Far,
}

impl Movement {
    /// How far it is, in words. There are none unless something has moved.
    pub fn distance(self) -> Option<String> {
        match self {
            Self::Unknown | Self::Still => None,
            Self::Shifted(pixels) => Some(format!("by about {pixels:.1} pixels")),
            Self::Far => Some("by many pixels".into()),
        }
    }
}

/// A small, smoothed copy of a photograph.
pub(crate) struct Thumbnail {
    photo_size: UVec2,
    /// The photograph's pixels along the side of one of its own.
    reduction: usize,
    width: usize,
    codes: Vec<f32>,
}

impl Thumbnail {
    pub fn of(photo: &Photo) -> Self {
        let reduction = photo.size.max_element().div_ceil(LONGEST_SIDE) as usize;
        let width = (photo.size.x as usize / reduction).max(1);
        let mut codes = Vec::new();
        for band in photo.codes.chunks_exact(photo.size.x as usize * reduction) {
            let mut sums = vec![0_u32; width];
            for row in band.chunks_exact(photo.size.x as usize) {
                for (sum, run) in sums.iter_mut().zip(row.chunks_exact(reduction)) {
                    *sum += run.iter().map(|&code| u32::from(code)).sum::<u32>();
                }
            }
            codes.extend(sums.into_iter().map(|sum| sum as f32 / (reduction * reduction) as f32));
        }
        for step in [1, width, 1, width] {
            codes = smoothed(&codes, step);
        }
        Self { photo_size: photo.size, reduction, width, codes }
    }

    /// How most of what both show has moved.
    pub fn movement_to(&self, other: &Self) -> Movement {
        self.movement_within(other, self.corners())
    }

    /// The same for a projector's picture alone, which is where this is brighter than its `black`. Otherwise the seats
    /// and the floor, which stay where they are, would outvote it.
    pub fn movement_of_picture(&self, other: &Self, black: &Self) -> Movement {
        if self.photo_size != black.photo_size {
            return Movement::Far;
        }
        let added = |corner: usize| {
            self.indices(corner).map(|index| f64::from(self.codes[index] - black.codes[index])).sum::<f64>()
        };
        let most = self.corners().map(added).fold(0.0, f64::max);
        self.movement_within(other, self.corners().filter(|&corner| added(corner) >= LEAST_LIT * most))
    }

    /// The index of each square's first pixel.
    fn corners(&self) -> impl Iterator<Item = usize> {
        let starts = |length: usize| (1..length.saturating_sub(TILE)).step_by(TILE);
        starts(self.codes.len() / self.width)
            .flat_map(move |top| starts(self.width).map(move |left| top * self.width + left))
    }

    /// Those of all of one square's pixels.
    fn indices(&self, corner: usize) -> impl Iterator<Item = usize> {
        (0..TILE * TILE).map(move |step| corner + step / TILE * self.width + step % TILE)
    }

    fn movement_within(&self, other: &Self, corners: impl Iterator<Item = usize>) -> Movement {
        if self.photo_size != other.photo_size {
            return Movement::Far;
        }
        let mut shifts = Vec::new();
        for corner in corners {
            if let (Some(before), Some(after)) = (self.tile(corner), other.tile(corner)) {
                shifts.push(shift(&before, &after) * self.reduction as f64);
            }
        }
        if shifts.len() < FEWEST_TILES {
            return Movement::Unknown;
        }
        let noticeable = NOTICEABLE_PIXELS.max(NOTICEABLE_SHARE * self.photo_size.as_dvec2().length());
        match median(shifts) {
            f64::INFINITY => Movement::Far,
            pixels if pixels > noticeable => Movement::Shifted(pixels),
            _ => Movement::Still,
        }
    }

    /// The square from an index, scaled to have a mean of 0 and a variance of 1. There is none if it is featureless.
    fn tile(&self, corner: usize) -> Option<Vec<TilePixel>> {
        let code = |index: usize| f64::from(self.codes[index]);
        let mut pixels = Vec::new();
        for index in self.indices(corner) {
            let across = code(index + 1) - code(index - 1);
            let down = code(index + self.width) - code(index - self.width);
            pixels.push(TilePixel { value: code(index), slope: DVec2::new(across, down) / 2.0 });
        }
        let count = pixels.len() as f64;
        let slope = (pixels.iter().map(|pixel| pixel.slope.length_squared()).sum::<f64>() / count).sqrt();
        let mean = pixels.iter().map(|pixel| pixel.value).sum::<f64>() / count;
        let spread = (pixels.iter().map(|pixel| (pixel.value - mean).powi(2)).sum::<f64>() / count).sqrt();
        // Noise that has been smoothed as this has is about twice as large as its slope. Features are larger.
        if slope < FAINTEST_SLOPE || spread < 2.5 * slope {
            return None;
        }
        for pixel in &mut pixels {
            pixel.value = (pixel.value - mean) / spread;
            pixel.slope /= spread;
        }
        Some(pixels)
    }
}

struct TilePixel {
    value: f64,
    slope: DVec2,
}

/// Mixes each value with those `step` before and after it.
fn smoothed(values: &[f32], step: usize) -> Vec<f32> {
    let mixed = |(index, &value): (usize, &f32)| {
        let before = index.checked_sub(step).map_or(value, |before| values[before]);
        let after = values.get(index + step).copied().unwrap_or(value);
        (before + 2.0 * value + after) / 4.0
    };
    values.iter().enumerate().map(mixed).collect()
}

/// How far a square has moved, by Lucas and Kanade's method. It is infinite if the two are unlike.
fn shift(before: &[TilePixel], after: &[TilePixel]) -> f64 {
    let mut correlation = 0.0;
    let mut structure = DMat2::ZERO;
    let mut pull = DVec2::ZERO;
    for (before, after) in before.iter().zip(after) {
        let slope = before.slope.midpoint(after.slope);
        correlation += before.value * after.value;
        structure += DMat2::from_cols(slope * slope.x, slope * slope.y);
        pull += slope * (before.value - after.value);
    }
    if correlation < LEAST_CORRELATION * before.len() as f64 {
        return f64::INFINITY;
    }
    // A straight edge says nothing of movement along it, so that is held near zero.
    let damping = 0.05 * (structure.x_axis.x + structure.y_axis.y);
    ((structure + DMat2::IDENTITY * damping).inverse() * pull).length()
}
