//! Clicking and dragging in the viewport: on the gizmo, on markers, and on the scene itself.

use egui::Pos2;
use glam::Vec3;
use polycave_formats::{Entry, Kind};
use polycave_scene::Pick;

use crate::drag::{Drag, DragTarget};
use crate::gizmo::{Gizmo, PICK_RADIUS, Tool};
use crate::projection::Projection;
use crate::state::{EditorState, Spot};
use crate::tables;

/// The kinds of entry that have nothing to draw, and so get a marker to be clicked.
const INVISIBLE_KINDS: [Kind; 4] = [Kind::Light, Kind::Portal, Kind::Spawn, Kind::Viewpoint];
/// How many metres inside its room an opening's marker is, so that two openings that meet each have their own.
const OPENING_MARKER_INSET: f32 = 0.4;
/// Picked corners that are nearer together than this, in metres, are the same one.
const SAME_CORNER: f32 = 1e-3;

/// A dot in the viewport, which stands for something that cannot itself be seen.
pub(crate) struct Marker {
    pub subject: MarkerSubject,
    pub position: Vec3,
}

#[derive(Clone, Copy)]
pub(crate) enum MarkerSubject {
    Entry(Entry),
    /// An index into [`EditorState::openings`].
    Opening(usize),
}

/// What can be clicked.
impl EditorState {
    /// The selection's gizmo, if the tool has one and the selection is in front of the eye.
    pub(crate) fn gizmo(&self, projection: Projection) -> Option<Gizmo> {
        let target = self.selected_transformable()?;
        match self.tool {
            Tool::Gizmo(mode) => Gizmo::new(mode, &target, projection),
            Tool::Reshape => Gizmo::for_steps(self.reshaping.as_ref()?.pivot()?, target.orientation(), projection),
            Tool::PickCorners => None,
        }
    }

    pub(crate) fn markers(&self) -> Vec<Marker> {
        let mut markers = Vec::new();
        for kind in INVISIBLE_KINDS {
            for item in tables::of_kind(self.scene(), kind) {
                if let Some(target) = self.transformable(item.entry) {
                    markers.push(Marker { subject: MarkerSubject::Entry(item.entry), position: target.pivot() });
                }
            }
        }
        for (index, opening) in self.openings().iter().enumerate() {
            let position = opening.shape.center() - opening.shape.plane.normal * OPENING_MARKER_INSET;
            markers.push(Marker { subject: MarkerSubject::Opening(index), position: position.into() });
        }
        markers
    }

    fn marker_at(&self, cursor: Pos2, projection: Projection) -> Option<MarkerSubject> {
        let distance = |marker: &Marker| projection.distance_from_cursor(marker.position, cursor);
        let in_reach = self.markers().into_iter().filter(|marker| distance(marker) <= PICK_RADIUS);
        let nearest = in_reach.min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        Some(nearest.subject)
    }

    fn surface_at(&self, cursor: Pos2, projection: Projection) -> Option<Pick> {
        let ray = projection.ray_through(cursor);
        self.preview.snapshot.pick_any(ray.origin, ray.direction)
    }

    fn spot_at(&self, cursor: Pos2, projection: Projection) -> Option<Spot> {
        let surface = self.surface_at(cursor, projection)?;
        let entry = self.preview.entry_owning(surface.node?)?;
        Some(Spot { entry, point: projection.ray_through(cursor).at(surface.distance) })
    }

    /// The vertex nearest to the cursor, of the triangle under it and of any opening's corners that are within reach.
    fn corner_at(&self, cursor: Pos2, projection: Projection) -> Option<Vec3> {
        let distance = |corner: &Vec3| projection.distance_from_cursor(*corner, cursor);
        let opening_corners = self.openings().iter().flat_map(|opening| &opening.polygon);
        let mut candidates: Vec<Vec3> =
            opening_corners.copied().filter(|corner| distance(corner) <= PICK_RADIUS).collect();
        if let Some(surface) = self.surface_at(cursor, projection) {
            candidates.extend(surface.corners);
        }
        candidates.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

/// What the left button does.
impl EditorState {
    /// Handles a press. The gizmo is tried first, then the markers, and then the scene.
    pub(crate) fn press(&mut self, cursor: Pos2, projection: Projection) {
        if self.tool == Tool::PickCorners {
            if let Some(corner) = self.corner_at(cursor, projection) {
                self.toggle_corner(corner);
            }
            return;
        }
        if let Some(gizmo) = self.gizmo(projection)
            && let Some(handle) = gizmo.handle_at(cursor)
            && let Some(entry) = self.selected_transformable()
        {
            let target = self.reshaping.clone().map_or(DragTarget::Entry(entry), DragTarget::Vertices);
            self.drag = Some(Drag::begin(target, gizmo, handle, cursor, self.snapping));
            return;
        }
        if self.tool == Tool::Reshape {
            let outcome = self.select_vertices(cursor, projection);
            self.report(outcome);
            return;
        }
        match self.marker_at(cursor, projection) {
            Some(MarkerSubject::Entry(entry)) => self.selection.entry = Some(entry),
            Some(MarkerSubject::Opening(index)) => self.toggle_opening(index),
            None => self.select_surface(cursor, projection),
        }
    }

    /// Selects the entry that is drawn under the cursor, or nothing.
    pub(crate) fn select_surface(&mut self, cursor: Pos2, projection: Projection) {
        self.selection.spot = self.spot_at(cursor, projection);
        self.selection.entry = self.selection.spot.map(|spot| spot.entry);
    }

    fn toggle_corner(&mut self, corner: Vec3) {
        let corners = &mut self.selection.corners;
        if let Some(index) = corners.iter().position(|picked| picked.distance(corner) < SAME_CORNER) {
            corners.remove(index);
        } else {
            corners.push(corner);
        }
    }

    /// Selects an opening, or deselects it. Only the last two stay selected.
    fn toggle_opening(&mut self, index: usize) {
        let openings = &mut self.selection.openings;
        if openings.contains(&index) {
            openings.retain(|&other| other != index);
            return;
        }
        if openings.len() == 2 {
            openings.remove(0);
        }
        openings.push(index);
    }

    /// Goes on with the drag of a gizmo's handle, if there is one.
    pub(crate) fn drag_to(&mut self, cursor: Pos2) {
        let Some(drag) = &mut self.drag else { return };
        let Some(delta) = drag.update(cursor, self.snapping) else { return };
        let outcome = match drag.target.changes_for(delta) {
            Ok(changes) => self.apply(&changes),
            Err(refusal) => Err(refusal),
        };
        self.report(outcome);
    }
}
