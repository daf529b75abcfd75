//! Outputs: the windows, monitors and images that show facets.

use std::fmt;
use std::str::FromStr;

use glam::{DVec2, IVec2};
use serde::{Deserialize, Serialize};

use crate::calibration::Calibration;
use crate::curved::Curved;
use crate::head::Eye;
use crate::stereo::{Stereo, SyncMarker};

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

/// How a facet's picture is changed to suit its projector.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adjustment {
    /// Which side is at the bottom, counted on from the facet's base.
    pub side: usize,
    /// Degrees counter-clockwise. The turned facet is fitted to its region.
    pub rotation: f64,
    /// The fitted picture's magnification about the region's centre.
    pub scale: DVec2,
    /// Shear about the region's centre: x moves right by `skew.x` times the height above it, and y moves up by
    /// `skew.y` times the distance to its right.
    pub skew: DVec2,
    /// Mirrors the picture left to right, for a projector behind the screen.
    pub rear: bool,
    /// Fills the region both ways, in place of keeping the facet's shape.
    pub stretch: bool,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { side: 0, rotation: 0.0, scale: DVec2::ONE, skew: DVec2::ZERO, rear: false, stretch: false }
    }
}

/// The part of an output that shows one facet.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// The facet's index in the rig; for a curved screen, that of the first of its internal facets.
    pub facet: usize,
    /// The screen, if it is not flat.
    pub screen: Option<Curved>,
    /// Where in the output it is shown.
    pub area: Area,
    /// How its picture is adjusted.
    pub adjustment: Adjustment,
    /// The one eye that it shows, where each eye has a projector of its own.
    pub eye: Option<Eye>,
    /// How it is warped and blended.
    pub calibration: Calibration,
}

impl Region {
    /// Shows a facet as it is, over a whole output.
    pub fn whole(facet: usize) -> Self {
        Self {
            facet,
            screen: None,
            area: Area::WHOLE,
            adjustment: Adjustment::default(),
            eye: None,
            calibration: Calibration::default(),
        }
    }

    /// The facets that are drawn for it.
    pub fn facets(&self) -> std::ops::Range<usize> {
        self.facet..self.facet + self.screen.map_or(1, |_| Curved::FACETS)
    }

    /// Whether a mesh or a curve lies between its facets and its picture.
    pub fn is_mapped(&self) -> bool {
        self.screen.is_some() || self.calibration.mesh.is_some()
    }
}

/// A monitor, display or GPU, as a rig file names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// Its place in the list that `polycave devices` prints.
    Index(usize),
    /// Its name there or, for a GPU, part of its name or its UUID.
    Name(String),
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(index) => write!(f, "{index}"),
            Self::Name(name) => write!(f, "\"{name}\""),
        }
    }
}

/// Where on the desktop an output goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    /// On a free monitor if there is one for every such output, else tiled with the others in one window.
    #[default]
    Automatic,
    /// Covering a monitor.
    FullScreen(Choice),
    /// On a display that the GPU drives itself, with no window system.
    Direct(Choice),
    /// In a window.
    Window {
        /// The monitor that `position` is counted from; the desktop's origin if none.
        monitor: Option<Choice>,
        /// The top left corner of a borderless window; an ordinary window if none.
        position: Option<IVec2>,
    },
}

/// One window, monitor, projector or image file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Output {
    /// Its name in messages, window titles and file names.
    pub name: String,
    /// The facets it shows.
    pub regions: Vec<Region>,
    /// Its size, unless it covers a monitor.
    pub size: Option<Size>,
    /// Where it goes on the desktop.
    pub placement: Placement,
    /// How it shows two eyes.
    pub stereo: Stereo,
    /// Whether the eyes trade places.
    pub swap_eyes: bool,
    /// What marks the eye, where they alternate.
    pub sync_marker: Option<SyncMarker>,
    /// The GPU that draws it.
    pub gpu: Option<Choice>,
    /// The cluster node that draws it.
    pub node: Option<String>,
}

impl Output {
    /// An unplaced, front-projected output that shows one facet.
    pub fn single(name: &str, facet: usize) -> Self {
        Self { name: name.into(), regions: vec![Region::whole(facet)], ..Self::default() }
    }

    /// Its size where nothing else decides: 1280x720 for each region of the smallest size.
    pub fn size_or_default(&self) -> Size {
        self.size.unwrap_or_else(|| {
            let smallest = self.regions.iter().fold(DVec2::ONE, |least, r| least.min(r.area.max - r.area.min));
            let size = DVec2::new(1280.0, 720.0) / smallest;
            let size = (size * (f64::from(MAX_SIDE / 2) / size.max_element()).min(1.0)).round().as_uvec2();
            Size { width: size.x.max(1), height: size.y.max(1) }
        })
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
