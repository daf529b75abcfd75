//! Sizes and parts of pictures.

use std::fmt;
use std::str::FromStr;

use glam::DVec2;
use serde::{Deserialize, Serialize};

/// The longest side of an output, in pixels.
pub const MAX_SIDE: u32 = 16_384;

/// A picture's size in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// A size, if both sides are from 1 to [`MAX_SIDE`].
    pub fn checked(width: u32, height: u32) -> Result<Self, String> {
        if [width, height].iter().all(|side| (1..=MAX_SIDE).contains(side)) {
            Ok(Self { width, height })
        } else {
            Err(format!("{width}x{height} is out of range; make each side 1 to {MAX_SIDE} pixels"))
        }
    }

    /// The rectangle that covers a picture of this size.
    pub fn rect(self) -> PixelRect {
        PixelRect { x: 0, y: 0, width: self.width, height: self.height }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let sides = text.split_once(['x', 'X']).and_then(|(w, h)| Some((w.parse().ok()?, h.parse().ok()?)));
        let (width, height) = sides.ok_or("expected WIDTHxHEIGHT, such as 1920x1080")?;
        Self::checked(width, height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// Whole pixels, counted from a picture's top left corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct PixelRect {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl PixelRect {
    /// Width and height.
    pub fn extent(self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into())
    }

    /// The top left corner.
    pub fn origin(self) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into())
    }

    /// Whether the two share a pixel.
    pub fn overlaps(self, other: Self) -> bool {
        let (end, other_end) = (self.origin() + self.extent(), other.origin() + other.extent());
        self.origin().max(other.origin()).cmplt(end.min(other_end)).all()
    }

    /// The part of it that lies within another. If there is none, it is an empty rectangle on the other's edge.
    pub fn clamped_to(self, outer: Self) -> Self {
        let clamp = |corner: DVec2| corner.clamp(outer.origin(), outer.origin() + outer.extent()).as_uvec2();
        let min = clamp(self.origin());
        let size = clamp(self.origin() + self.extent()) - min;
        Self { x: min.x, y: min.y, width: size.x, height: size.y }
    }

    /// The number of pixels.
    pub fn pixels(self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }
}

/// A part of a picture, as fractions of its width and height from the top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Area {
    pub min: DVec2,
    pub max: DVec2,
}

impl Area {
    /// All of it.
    pub const WHOLE: Self = Self { min: DVec2::ZERO, max: DVec2::ONE };

    /// One cell of a grid, counted along the rows.
    pub fn cell(index: usize, columns: usize, rows: usize) -> Self {
        let grid = DVec2::new(columns as f64, rows as f64);
        let corner = DVec2::new((index % columns) as f64, (index / columns) as f64);
        Self { min: corner / grid, max: (corner + 1.0) / grid }
    }

    /// Its width and height.
    pub fn size(self) -> DVec2 {
        self.max - self.min
    }

    /// The place in the picture that is at these fractions of the area.
    pub fn place(self, fractions: DVec2) -> DVec2 {
        self.min + self.size() * fractions
    }

    /// The fractions of the area at which a place in the picture is.
    pub fn fractions(self, place: DVec2) -> DVec2 {
        (place - self.min) / self.size()
    }

    /// A part of it, which is given in fractions of it.
    pub fn part(self, part: Self) -> Self {
        Self { min: self.place(part.min), max: self.place(part.max) }
    }

    /// Whether the two are the same, but for the rounding of numbers in a file.
    pub fn is_like(self, other: Self) -> bool {
        self.min.abs_diff_eq(other.min, 1e-3) && self.max.abs_diff_eq(other.max, 1e-3)
    }

    /// The pixels that it covers within `outer`. Areas that meet share no pixel and leave none out.
    pub fn within(self, outer: PixelRect) -> PixelRect {
        let edge = |fraction: DVec2| (fraction.clamp(DVec2::ZERO, DVec2::ONE) * outer.extent()).round().as_uvec2();
        let (min, max) = (edge(self.min), edge(self.max));
        let size = max.saturating_sub(min);
        PixelRect { x: outer.x + min.x, y: outer.y + min.y, width: size.x, height: size.y }
    }

    /// Whether the two share more than an edge.
    pub fn overlaps(self, other: Self) -> bool {
        (self.max.min(other.max) - self.min.max(other.min)).min_element() > 1e-3
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grid_cells_tile_any_size_exactly() {
        for (width, columns, rows) in [(1000, 3, 1), (641, 7, 5), (5, 8, 2)] {
            let outer = PixelRect { x: 3, y: 9, width, height: 97 };
            let cells: Vec<_> = (0..columns * rows).map(|i| Area::cell(i, columns, rows).within(outer)).collect();
            assert_eq!(cells.iter().map(|cell| cell.pixels()).sum::<u64>(), outer.pixels());
            assert!(cells[..columns].windows(2).all(|pair| pair[0].x + pair[0].width == pair[1].x));
        }
    }

    #[test]
    fn sizes_parse_within_limits() {
        assert_eq!("640x480".parse(), Ok(Size { width: 640, height: 480 }));
        for bad in ["640", "0x10", "99999x1", "-1x5", "axb"] {
            assert!(bad.parse::<Size>().is_err(), "{bad}");
        }
    }
}
