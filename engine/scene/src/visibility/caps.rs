//! Caps, which close the solids that the section plane has cut open.
//!
//! A point of the plane is within a solid if the line of sight beyond it leaves the solid more often than it enters.
//! The GPU counts that, so no mesh is sliced, and the plane may move in every frame.

use glam::{Affine3A, Mat3A, Mat4, Vec3A};

use super::sight::Sight;
use super::sub_view::SubView;
use super::{Action, Context, DrawList, Target};
use crate::bounds::Aabb;
use crate::snapshot::{CutSolid, Instance};

/// A rectangle in the section plane, of which the part within a solid is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Cap {
    /// Places a square that runs from -1 to 1 and faces +Z, relative to the frame's origin.
    pub instance: Instance,
    /// The batch whose colours it has.
    pub batch: u32,
}

impl Cap {
    fn of(context: &Context, solid: &CutSolid, normal: Vec3A) -> Self {
        let snapshot = context.snapshot;
        let [across, up] = solid.half_sides;
        let matrix3 = Mat3A::from_cols(across, up, normal);
        let rows = Mat4::from(Affine3A { matrix3, translation: solid.middle - context.origin }).transpose();
        let lights = solid.items.iter().fold(0, |all, &item| all | snapshot.instances[item as usize].lights);
        Self {
            instance: Instance { rows: [rows.x_axis, rows.y_axis, rows.z_axis], lights },
            batch: snapshot.items[solid.items[0] as usize].batch,
        }
    }
}

impl DrawList {
    /// Adds a step for each layer of the caps that a sub-view sees. They must come before its other steps.
    pub(super) fn draw_caps(&mut self, context: &Context, sub_view: &SubView, target: Target) {
        let snapshot = context.snapshot;
        let Some(section) = snapshot.environment().section else { return };
        if section.kept_side().distance(sub_view.eye) >= 0.0 {
            return;
        }
        let frusta = [sub_view.frustum(sub_view.rect)];
        let sight = Sight { drops_backs: false, ..context.sight(&frusta, sub_view.head) };
        let exposure_of = |bounds: &Aabb| sight.test(bounds, sight.exposure());
        for layer in snapshot.cut_solids().chunk_by(|a, b| a.layer == b.layer) {
            let first = self.caps.len() as u32;
            for solid in layer.iter().filter(|solid| exposure_of(&solid.bounds).is_some()) {
                self.caps.push(Cap::of(context, solid, section.normal.into()));
                for &item in &solid.items {
                    let bounds = &snapshot.bounds[item as usize];
                    if let Some(exposure) = exposure_of(bounds) {
                        self.sorter.add(context, &sight, item, bounds, exposure);
                    }
                }
            }
            let solids = self.flush_sorter(context, &sight);
            self.step(target, Action::Caps { solids, caps: first..self.caps.len() as u32 });
        }
    }
}
