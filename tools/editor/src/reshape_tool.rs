//! The reshape tool: which room it works on, and what a click selects.

use std::rc::Rc;

use egui::Pos2;
use polycave_formats::Kind;
use polycave_runtime::{Error, Result};

use crate::gizmo::Tool;
use crate::projection::Projection;
use crate::reshape::Reshaping;
use crate::shell::{MOST_TRIANGLES, Shell};
use crate::state::EditorState;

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
