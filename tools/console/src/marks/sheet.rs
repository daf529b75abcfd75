//! A photograph, and the points that are to be marked in it.

use egui::{Color32, ColorImage};
use glam::{DVec2, DVec3, IVec2, UVec2};

/// A known point of the rig.
#[derive(Clone, Debug, PartialEq)]
pub struct SheetPoint {
    /// What people call it.
    pub name: String,
    /// In the rig.
    pub position: DVec3,
    /// Where it has been marked, from the photograph's top left corner. A pixel's centre is at .5.
    pub pixel: Option<DVec2>,
}

/// A grey photograph, and the points that are to be marked in it.
pub struct MarkSheet {
    /// The photograph's width and height.
    pub size: UVec2,
    /// Its code values, in rows from the top.
    pub codes: Vec<u8>,
    /// The points.
    pub points: Vec<SheetPoint>,
}

impl MarkSheet {
    /// A part of the photograph, from `corner`, with one texel for each `step` pixels each way. Code values are
    /// multiplied by `brightness`. What lies beyond the photograph is black.
    pub(super) fn picture(&self, corner: IVec2, texels: UVec2, step: u32, brightness: f32) -> ColorImage {
        let code = |pixel: IVec2| {
            let is_inside = pixel.cmpge(IVec2::ZERO).all() && pixel.cmplt(self.size.as_ivec2()).all();
            if is_inside {
                u32::from(self.codes[pixel.y as usize * self.size.x as usize + pixel.x as usize])
            } else {
                0
            }
        };
        let texel = |index: u32| {
            let first = corner + (UVec2::new(index % texels.x, index / texels.x) * step).as_ivec2();
            let sum: u32 = (0..step * step).map(|at| code(first + UVec2::new(at % step, at / step).as_ivec2())).sum();
            Color32::from_gray((sum as f32 / (step * step) as f32 * brightness) as u8)
        };
        ColorImage::new([texels.x as usize, texels.y as usize], (0..texels.element_product()).map(texel).collect())
    }
}
