//! Sorts caps into a few layers, in none of which two of different materials overlap. A layer is then drawn at once.

use glam::{UVec2, Vec2};

use crate::material::Material;

/// The cells along each side of the grid. Caps that reach into the same cell count as overlapping.
const SIDE: u32 = 128;

/// A rectangle in the section plane.
#[derive(Clone, Copy)]
pub(super) struct Footprint {
    pub min: Vec2,
    pub max: Vec2,
}

/// The topmost cap that reaches into a cell.
#[derive(Clone, Copy)]
struct Top<'a> {
    layer: u32,
    material: &'a Material,
}

pub(super) struct CapLayers<'a> {
    extent: Footprint,
    /// Row by row.
    cells: Vec<Option<Top<'a>>>,
}

impl<'a> CapLayers<'a> {
    /// An empty grid with room for some footprints.
    pub fn around(footprints: impl Iterator<Item = Footprint>) -> Self {
        let nothing = Footprint { min: Vec2::INFINITY, max: Vec2::NEG_INFINITY };
        let extent =
            footprints.fold(nothing, |all, one| Footprint { min: all.min.min(one.min), max: all.max.max(one.max) });
        Self { extent, cells: vec![None; (SIDE * SIDE) as usize] }
    }

    /// Lays a cap over those so far, and returns its layer.
    pub fn add(&mut self, footprint: Footprint, material: &'a Material) -> u32 {
        let first = self.cell_at(footprint.min);
        let last = self.cell_at(footprint.max);
        let rows = (first.y..=last.y).map(|y| (y * SIDE + first.x) as usize..=(y * SIDE + last.x) as usize);
        let below = rows.clone().flat_map(|row| &self.cells[row]).flatten();
        let layer = below.map(|top| top.layer + u32::from(!std::ptr::eq(top.material, material))).max().unwrap_or(0);
        for row in rows {
            self.cells[row].fill(Some(Top { layer, material }));
        }
        layer
    }

    fn cell_at(&self, point: Vec2) -> UVec2 {
        let share = (point - self.extent.min) / (self.extent.max - self.extent.min);
        (share * SIDE as f32).as_uvec2().min(UVec2::splat(SIDE - 1))
    }
}
