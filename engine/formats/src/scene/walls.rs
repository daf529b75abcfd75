//! A model's vertices that a scene has moved. The model's own file is never changed.

use std::sync::Arc;

use glam::{Affine3A, DVec3, Vec3};
use polycave_scene::{LocalOrigin, Mesh, NodeId, World};

use super::document::VertexMoveDoc;
use crate::diagnostic::Origin;
use crate::reader::Reader;

/// Where a vertex is in its model, and where it is to be. Both are in the frame of the object that shows the model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct VertexMove {
    pub from: DVec3,
    pub to: DVec3,
}

impl VertexMove {
    /// A move is for every vertex within this distance of its `from`.
    pub const REACH: f64 = 1e-3;
}

/// A room's walls as its model has them, and how the scene moves their vertices. No doorway is cut in them.
#[derive(Clone, Debug, PartialEq)]
pub struct Walls {
    /// Each mesh, and where it is in the room's frame.
    pub meshes: Vec<(Arc<Mesh>, Affine3A)>,
    /// The point of that frame from which those are measured.
    pub origin: LocalOrigin,
    /// In the file's order.
    pub moves: Vec<VertexMove>,
    /// Their indices, in the order of their `from.x`.
    by_x: Vec<usize>,
}

impl Walls {
    /// All that is under a node.
    pub(super) fn new(world: &World, root: NodeId, moves: &[VertexMoveDoc]) -> Self {
        let mut meshes = Vec::new();
        for (id, node) in world.subtree(root).filter_map(|id| Some((id, world.node(id)?))) {
            meshes.extend(node.parts.iter().map(|part| (part.mesh.clone(), world.transform_within(id, root))));
        }
        let moves: Vec<_> =
            moves.iter().map(|table| VertexMove { from: table.from.get(), to: table.to.get() }).collect();
        let mut by_x: Vec<usize> = (0..moves.len()).collect();
        by_x.sort_by(|&a, &b| moves[a].from.x.total_cmp(&moves[b].from.x));
        Self { meshes, origin: world.origin_within(Some(root)), moves, by_x }
    }

    /// The index of the move for a vertex, which is measured from [`Self::origin`].
    pub fn move_of(&self, vertex: Vec3) -> Option<usize> {
        let vertex = self.origin.to_absolute(vertex);
        let first = self.by_x.partition_point(|&index| self.moves[index].from.x < vertex.x - VertexMove::REACH);
        let abreast =
            self.by_x[first..].iter().take_while(|&&index| self.moves[index].from.x <= vertex.x + VertexMove::REACH);
        let distance = |index: &usize| self.moves[*index].from.distance(vertex);
        abreast
            .copied()
            .filter(|index| distance(index) <= VertexMove::REACH)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Makes the moves in the world, and warns of any that finds no vertex.
    pub(super) fn apply(&self, world: &mut World, root: NodeId, reader: &Reader, place: &Origin) {
        if self.moves.is_empty() {
            return;
        }
        let mut is_used = vec![false; self.moves.len()];
        for id in world.subtree(root).collect::<Vec<_>>() {
            let to_root = world.transform_within(id, root);
            let from_root = to_root.inverse();
            let mut moved = |vertex: Vec3| {
                let index = self.move_of(to_root.transform_point3(vertex))?;
                is_used[index] = true;
                Some(from_root.transform_point3(self.origin.to_local(self.moves[index].to))).filter(|to| to.is_finite())
            };
            // The node is alive, and only its meshes change.
            let _ = world.change(id, |node| {
                for part in &mut node.parts {
                    if let Some(mesh) = part.mesh.with_vertices_moved(&mut moved) {
                        part.mesh = Arc::new(mesh);
                    }
                }
            });
        }
        if let Some(unused) = is_used.iter().position(|is_used| !is_used) {
            let problem = format!("there is no vertex at {} to move", self.moves[unused].from);
            reader
                .warn(place.says(problem, "if the model or its `size` has changed, take that out of `moved_vertices`"));
        }
    }
}
