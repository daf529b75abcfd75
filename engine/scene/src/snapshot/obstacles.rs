//! What a simulation of rigid bodies asks of a snapshot: the solid surfaces near a place, and which of them move.

use std::sync::Arc;

use glam::Affine3A;

use super::{Role, Snapshot};
use crate::bounds::Aabb;
use crate::mesh::Mesh;
use crate::node_id::NodeId;

/// A rigid mesh that is in the way of walkers and bodies.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle<'a> {
    /// Whose part it is; none for a closed portal's door.
    pub node: Option<NodeId>,
    /// Its triangles.
    pub mesh: &'a Arc<Mesh>,
    /// Where it is in the world, at this moment.
    pub transform: Affine3A,
    /// The box around it, in the world.
    pub bounds: Aabb,
}

impl Snapshot {
    /// An item as an obstacle, unless it bends, is not solid, or is the surface of an open portal.
    pub(super) fn obstacle(&self, item: u32) -> Option<Obstacle<'_>> {
        let info = &self.items[item as usize];
        let batch = &self.batches()[info.batch as usize];
        let is_in_the_way = match info.role {
            Role::Aperture(aperture) => self.apertures[aperture as usize].warp.is_none(),
            Role::Overlay => false,
            Role::Plain | Role::Receiver(_) => true,
        };
        (info.is_solid && is_in_the_way && batch.pose.is_none()).then(|| Obstacle {
            node: info.node,
            mesh: &batch.mesh,
            transform: self.item_transform(item),
            bounds: self.bounds[item as usize],
        })
    }

    /// Reports the obstacles whose boxes touch a box.
    pub fn obstacles_touching<'a>(&'a self, bounds: &Aabb, mut found: impl FnMut(Obstacle<'a>)) {
        self.bvh.touching(bounds, |item| {
            if let Some(obstacle) = self.obstacle(item) {
                found(obstacle);
            }
        });
    }

    /// The obstacles of a node itself.
    pub fn obstacles_of(&self, id: NodeId) -> impl Iterator<Item = Obstacle<'_>> {
        let items = self.place_of.get(&id).map(|&place| self.places[place as usize].items.clone());
        items.unwrap_or_default().filter_map(|item| self.obstacle(item))
    }

    /// The nodes that move as time passes, with all under them: those with motions or clips.
    pub fn animated_nodes(&self) -> impl Iterator<Item = NodeId> {
        let with_motions = self.animated.iter().map(|&place| self.places[place as usize].id);
        with_motions.chain(self.figures.iter().copied())
    }

    /// The transform of each end of each open transform portal.
    pub fn warps(&self) -> impl Iterator<Item = Affine3A> {
        self.apertures.iter().filter_map(|aperture| aperture.warp)
    }
}
