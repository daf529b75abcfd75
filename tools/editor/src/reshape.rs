//! Moving a room's vertices, edges and faces. That writes the room's `moved_vertices`, and never its model.

use std::collections::BTreeSet;
use std::rc::Rc;

use egui::Pos2;
use glam::{Affine3A, Vec3};
use polycave_formats::{Change, Entry, VertexMove, Walls};
use polycave_scene::Aabb;
use toml::{Table, Value};

use crate::gizmo::{PICK_RADIUS, distance_to_segment};
use crate::projection::Projection;
use crate::shell::Shell;
use crate::tables;

/// A room as it is being reshaped. A drag keeps a copy, so that each of its steps is measured from its start.
#[derive(Clone)]
pub(crate) struct Reshaping {
    pub entry: Entry,
    pub is_instance: bool,
    pub walls: Walls,
    pub shell: Rc<Shell>,
    /// From the room's frame.
    pub to_world: Affine3A,
    /// The vertices that a drag moves.
    pub selected: BTreeSet<usize>,
}

impl Reshaping {
    /// Where a vertex is in the world.
    pub fn point(&self, vertex: usize) -> Vec3 {
        self.to_world.transform_point3(self.shell.points[vertex])
    }

    /// The middle of what is selected, in the world.
    pub fn pivot(&self) -> Option<Vec3> {
        let bounds = Aabb::around(self.selected.iter().map(|&vertex| self.shell.points[vertex]));
        (!bounds.is_empty()).then(|| self.to_world.transform_point3(bounds.center().into()))
    }

    /// The vertex under the cursor, or else the ends of the edge.
    pub fn vertices_at(&self, cursor: Pos2, projection: Projection) -> Option<BTreeSet<usize>> {
        let to_vertex = |vertex: usize| (projection.distance_from_cursor(self.point(vertex), cursor), vec![vertex]);
        let to_edge = |&[from, to]: &[usize; 2]| {
            let [start, end] = projection.project_line(self.point(from), self.point(to))?;
            Some((distance_to_segment(cursor, start, end), vec![from, to]))
        };
        let edges = &self.shell.edges;
        nearest(edges.as_flattened().iter().copied().map(to_vertex))
            .or_else(|| nearest(edges.iter().filter_map(to_edge)))
    }

    /// The change that moves the selected vertices by an offset in the world.
    pub fn moved(&self, offset: Vec3) -> Change {
        let Self { shell, walls, .. } = self;
        let offsets = shell.offsets(&self.selected, self.to_world.inverse().transform_vector3(offset));
        let mut moves = walls.moves.clone();
        for (vertex, offset) in offsets.into_iter().enumerate().filter(|(_, offset)| offset.length() > 1e-5) {
            let source = shell.sources[vertex];
            let to = walls.origin.to_absolute(shell.points[vertex] + offset);
            match walls.move_of(source) {
                Some(index) => moves[index].to = to,
                None => moves.push(VertexMove { from: walls.origin.to_absolute(source), to }),
            }
        }
        moves.retain(|moved| moved.from.distance(moved.to) > VertexMove::REACH / 2.0);
        let table = |moved: &VertexMove| {
            let keys = [("from".to_owned(), tables::vector(moved.from)), ("to".to_owned(), tables::vector(moved.to))];
            Value::Table(Table::from_iter(keys))
        };
        // Without the key, an instance would have its original's moves.
        let value = (self.is_instance || !moves.is_empty()).then(|| Value::Array(moves.iter().map(table).collect()));
        Change::Set { entry: Some(self.entry), key: "moved_vertices".into(), value }
    }
}

/// Of some sets of vertices and their distances from the cursor, the nearest that is within reach.
fn nearest(candidates: impl Iterator<Item = (f32, Vec<usize>)>) -> Option<BTreeSet<usize>> {
    let (_, vertices) =
        candidates.filter(|(distance, _)| *distance <= PICK_RADIUS).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(vertices.into_iter().collect())
}
