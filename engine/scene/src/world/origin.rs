//! The world's local origin: measuring from it, and moving it.

use glam::DVec3;

use super::{Edit, Refusal, World};
use crate::bounds::Aabb;
use crate::local_origin::{LocalOrigin, Origins};
use crate::node_id::NodeId;

fn corners_of_box(ends: [DVec3; 2]) -> impl Iterator<Item = DVec3> {
    (0..8).map(move |corner| DVec3::new(ends[corner & 1].x, ends[corner >> 1 & 1].y, ends[corner >> 2].z))
}

impl World {
    /// The point from which all positions in the world are measured.
    pub fn origin(&self) -> LocalOrigin {
        self.environment.origin
    }

    /// The point from which the children of a node are placed; with no node, those at the top.
    pub fn origin_within(&self, parent: Option<NodeId>) -> LocalOrigin {
        parent.and_then(|id| self.node(id)).map_or(self.origin(), |node| node.origin)
    }

    /// The absolute positions of its lowest and highest corners, given the bounds from its [`Self::census`].
    pub fn absolute_bounds(&self, local: Aabb) -> [DVec3; 2] {
        if local.is_empty() {
            return [DVec3::ZERO; 2];
        }
        let origin = self.origin();
        let corners = [local.min, local.max].map(|corner| origin.to_absolute_decimal(corner.into()));
        if corners.iter().all(|&corner| LocalOrigin::ZERO.serves(corner)) && origin == LocalOrigin::ZERO {
            return corners;
        }
        // Parts of the world may be far even from its origin, so each vertex is placed in double precision.
        let mut lowest = DVec3::INFINITY;
        let mut highest = DVec3::NEG_INFINITY;
        for (node, transform) in self.baked().placed() {
            let transform = transform.as_daffine3();
            let drawn = node.parts.iter().filter(|part| part.mesh.primitives() > 0);
            let vertices = drawn.flat_map(|part| &part.mesh.data().positions).map(|position| position.as_dvec3());
            for position in vertices.chain(node.scan.iter().flat_map(|scan| corners_of_box(scan.corners()))) {
                let absolute = origin.0 + transform.transform_point3(position);
                lowest = lowest.min(absolute);
                highest = highest.max(absolute);
            }
        }
        let to_four_decimals = |corner: DVec3| (corner * 1e4).round() / 1e4;
        [lowest, highest].map(to_four_decimals)
    }

    /// Measures all positions from another point. Nothing moves, but what is far from that point is rounded.
    pub fn rebase(&mut self, new: LocalOrigin) -> Result<(), Refusal> {
        let old = self.origin();
        for id in self.roots.clone() {
            self.change(id, |node| {
                node.transform.translation = old.rebase(node.transform.translation.into(), new).into();
                if let Some(motion) = &mut node.motion {
                    motion.rebase(old, new);
                }
            })?;
        }
        let mut portals = self.portals.clone();
        for portal in &mut portals {
            for corner in &mut portal.polygon {
                *corner = old.rebase(*corner, new);
            }
            if let Some(transform) = &mut portal.transform {
                let absolute = Origins { own: old, parent: old }.to_absolute(*transform);
                *transform = Origins { own: new, parent: new }.to_local(absolute);
            }
        }
        self.apply(Edit::Rooms { names: self.rooms.clone(), portals })?;

        self.camera.rebase(old, new);
        for viewpoint in &mut self.viewpoints {
            viewpoint.mode.rebase(old, new);
            if let Some(start) = &mut viewpoint.start {
                start.rebase(old, new);
            }
        }
        if let Some(bounds) = &mut self.navigation.bounds {
            bounds.min = old.rebase(bounds.min.into(), new).into();
            bounds.max = old.rebase(bounds.max.into(), new).into();
        }
        if let Some(section) = &mut self.environment.section {
            section.position = old.rebase(section.position, new);
        }
        self.environment.origin = new;
        Ok(())
    }
}
