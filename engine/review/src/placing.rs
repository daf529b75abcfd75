//! The tools that add an object.

use glam::{Affine3A, Vec3};
use polycave_formats::review::{Copied, Placed, Solid};

use crate::aim::Target;
use crate::parts::own_name;
use crate::using::Use;
use crate::workspace::Pending;

/// Of a shape that is placed, in the rig's metres.
const SHAPE_SIZE: f32 = 0.3;

impl Use<'_> {
    /// A name that no object has.
    fn free_name(&self, stem: &str) -> String {
        let world = &self.state.world;
        let is_free = |name: &String| world.children(None).iter().all(|&id| own_name(id, world) != name);
        (1..).map(|number| format!("{stem}-{number}")).find(is_free).unwrap_or_default()
    }

    pub fn place(&mut self, shape: Solid, target: Target) {
        let size = SHAPE_SIZE * self.state.viewer.scale;
        let position = self.state.world.origin().to_absolute_decimal(target.point + target.normal * size / 2.0);
        let size = (f64::from(size) * 1e6).round() / 1e6;
        let placed = Placed { name: self.free_name(shape.name()), shape, position, size };
        self.kit.session.change().placed.push(placed);
    }

    /// The copy is turned as its original is, and stands on the target.
    pub fn copy_to(&mut self, target: Target) {
        let Pending::Picked(original) = std::mem::take(&mut self.workspace.pending) else { return };
        let bounds = self.state.snapshot.bounds_of(original);
        if bounds.is_empty() || self.is_wall(original) {
            return;
        }
        let stem =
            own_name(original, &self.state.world).trim_end_matches(|end: char| end.is_ascii_digit() || end == '-');
        let name = self.free_name(if stem.is_empty() { "copy" } else { stem });
        let world = &mut self.state.world;
        let foot = Vec3::from(bounds.center().with_y(bounds.min.y));
        let transform = Affine3A::from_translation(target.point - foot) * world.resting_transform(original);
        let arrangement = &mut self.workspace.arrangement;
        let review = self.kit.session.change();
        // An original that the review has added may yet be erased, so its copy is made in the way that it was.
        let added = Some(own_name(original, world)).filter(|_| arrangement.has_added(original, world));
        let as_shape = review.placed.iter().find(|placed| added == Some(placed.name.as_str())).cloned();
        let as_copy = review.copied.iter().find(|copied| added == Some(copied.name.as_str())).cloned();
        if let Some(placed) = as_shape {
            review.placed.push(Placed { name: name.clone(), ..placed });
        } else {
            let path = as_copy.map_or_else(|| arrangement.parts.path_of(original, world), |copied| copied.original);
            review.copied.push(Copied { name: name.clone(), original: path });
        }
        arrangement.apply(self.kit.session.review(), world);
        if let Some(&copy) = world.children(None).last().filter(|&&id| own_name(id, world) == name) {
            self.move_part(copy, transform);
        }
    }
}
