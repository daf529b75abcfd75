//! The tool that moves a room's vertices, edges and faces. It writes the room's `moved_vertices`, and never its model.

use std::collections::BTreeSet;
use std::rc::Rc;

use egui::Pos2;
use glam::{Affine3A, Vec3};
use polycave_formats::{Change, Entry, Kind, VertexMove, Walls};
use polycave_runtime::{Error, Result};
use polycave_scene::Aabb;
use toml::{Table, Value};

use crate::gizmo::{PICK_RADIUS, Tool, distance_to_segment};
use crate::projection::Projection;
use crate::shell::{MOST_TRIANGLES, Shell};
use crate::state::EditorState;
use crate::tables;

/// A room as it is being reshaped. A drag keeps a copy, so that each of its steps is measured from its start.
#[derive(Clone)]
pub(crate) struct Reshaping {
    entry: Entry,
    is_instance: bool,
    walls: Walls,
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
    fn vertices_at(&self, cursor: Pos2, projection: Projection) -> Option<BTreeSet<usize>> {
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

impl EditorState {
    /// Brings [`Self::reshaping`] into line with the tool, the selection and the file.
    pub(crate) fn follow_reshaping(&mut self) {
        let former = self.reshaping.take();
        if self.tool == Tool::Reshape {
            self.reshaping = self.selected_room(former);
        }
    }

    fn selected_room(&self, former: Option<Reshaping>) -> Option<Reshaping> {
        let entry = self.selection.entry.filter(|entry| entry.kind == Kind::Room)?;
        let scene = self.scene();
        let node = *scene.nodes.get(&entry)?;
        let walls = scene.walls.get(&node)?.clone();
        let former = former.filter(|former| former.entry == entry && former.walls.meshes == walls.meshes);
        let shell = match &former {
            Some(former) if former.walls == walls => former.shell.clone(),
            _ => Rc::new(Shell::new(&walls)?),
        };
        Some(Reshaping {
            entry,
            is_instance: self.selected_table().contains_key("instance_of"),
            walls,
            shell,
            to_world: self.preview.snapshot.transform(self.selected_node()?)?,
            selected: former.map(|former| former.selected).unwrap_or_default(),
        })
    }

    /// Selects the vertex or the edge of the selected room that is under the cursor; or else the face of any room.
    pub(crate) fn select_vertices(&mut self, cursor: Pos2, projection: Projection) -> Result<()> {
        if let Some(room) = &mut self.reshaping
            && let Some(vertices) = room.vertices_at(cursor, projection)
        {
            room.selected = vertices;
            return Ok(());
        }
        self.select_surface(cursor, projection);
        self.follow_reshaping();
        let Some(spot) = self.selection.spot else { return Ok(()) };
        let Some(room) = &mut self.reshaping else {
            let fix = format!("click a [[room]] of this file that has at most {MOST_TRIANGLES} triangles");
            return Err(Error::new("that cannot be reshaped", fix));
        };
        let [point, eye] = [spot.point, self.eye.position].map(|point| room.to_world.inverse().transform_point3(point));
        room.selected = room.shell.face_at(point, eye).map(|face| face.vertices.clone()).unwrap_or_default();
        Ok(())
    }
}
