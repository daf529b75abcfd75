//! How far each place of a region is from one that its mesh leaves out.

use std::f32::consts::SQRT_2;

use glam::DVec2;

use crate::calibration::WarpMesh;
use crate::pixels::Size;
use crate::resampling::Lattice;

/// Cells along each side of the region.
const SIDE: usize = 256;
/// The width of the fade, in cells.
const REACH: f32 = SIDE as f32 / 4.0;
/// What is left of a claim at the mesh's very edge, so that a region still lights what no other does.
const FAINTEST: f32 = 1e-4;

/// Each cell's distance, in cells, up to a little beyond [`REACH`].
pub(super) struct Gaps(Vec<f32>);

impl Gaps {
    pub fn of(mesh: &WarpMesh) -> Self {
        let cells = mesh.sampled(Lattice::Centers(Size { width: SIDE as u32, height: SIDE as u32 }));
        let mut distances: Vec<f32> = cells.iter().map(|cell| if cell.is_some() { REACH + 1.0 } else { 0.0 }).collect();
        // A chamfer transform: one sweep down, and the same again with the grid turned upside down.
        for _ in 0..2 {
            sweep(&mut distances);
            distances.reverse();
        }
        Self(distances)
    }

    /// From next to nothing at the mesh's edge, to 1 well within it.
    pub fn fade(&self, place: DVec2) -> f64 {
        let last = SIDE as f32 - 1.001;
        let at = (place.as_vec2() * SIDE as f32 - 0.5).map(|cells| cells.clamp(0.0, last));
        let first = at.y as usize * SIDE + at.x as usize;
        let along_row = |index: usize| self.0[index] + (self.0[index + 1] - self.0[index]) * at.x.fract();
        let distance = along_row(first) + (along_row(first + SIDE) - along_row(first)) * at.y.fract();
        // The edge lies somewhere within the first cell.
        ((distance - 1.0) / REACH).max(FAINTEST).into()
    }
}

/// Carries distances rightward and downward.
fn sweep(distances: &mut [f32]) {
    const EARLIER: [(isize, isize, f32); 4] = [(-1, 0, 1.0), (-1, -1, SQRT_2), (0, -1, 1.0), (1, -1, SQRT_2)];
    for index in 0..distances.len() {
        for (right, down, step) in EARLIER {
            let column = (index % SIDE).checked_add_signed(right).filter(|&column| column < SIDE);
            if let (Some(column), Some(row)) = (column, (index / SIDE).checked_add_signed(down)) {
                distances[index] = distances[index].min(distances[row * SIDE + column] + step);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec2;

    use super::*;

    #[test]
    fn a_claim_rises_from_each_edge_of_a_mesh_that_does_not_fill_its_region() {
        let middle =
            WarpMesh::showing(Vec2::ZERO, Vec2::ONE).reading_within(Vec2::new(0.125, 0.0), Vec2::new(0.875, 1.0));
        let gaps = Gaps::of(&middle);
        for (x, expected) in [(0.125, 0.0), (0.25, 0.5), (0.5, 1.0), (0.75, 0.5), (0.875, 0.0)] {
            assert!((gaps.fade(DVec2::new(x, 0.01)) - expected).abs() < 0.01, "{x}");
        }
    }
}
