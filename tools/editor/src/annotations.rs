//! What the editor draws over the picture: the ground grid, portals, markers, the selection and the gizmo.

use std::collections::BTreeSet;

use egui::{Align2, Color32, FontId, Painter, Pos2, Stroke};
use glam::Vec3;
use polycave_formats::{Entry, Kind};
use polycave_scene::Aabb;

use crate::picking::MarkerSubject;
use crate::projection::Projection;
use crate::reshape::Reshaping;
use crate::state::EditorState;
use crate::tables;

const SELECTED_COLOR: Color32 = Color32::from_rgb(255, 168, 48);
const OPENING_COLOR: Color32 = Color32::from_rgb(250, 230, 110);
const PORTAL_COLOR: Color32 = Color32::from_rgb(90, 220, 250);
/// Of a room with more edges than this, only the selected ones are drawn.
const MOST_EDGES: usize = 2000;
/// How many metres the ground grid reaches from the origin.
const GRID_REACH: i8 = 8;

/// Draws with egui, at places that are given in the world.
pub(crate) struct WorldPainter {
    pub egui: Painter,
    pub projection: Projection,
}

impl WorldPainter {
    fn line(&self, from: Vec3, to: Vec3, color: Color32) {
        if let Some(segment) = self.projection.project_line(from, to) {
            self.egui.line_segment(segment, Stroke::new(1.5, color));
        }
    }

    fn polygon(&self, corners: &[Vec3], color: Color32) {
        for (from, to) in polycave_rig::sides(corners) {
            self.line(from, to, color);
        }
    }

    /// Lines a metre apart, on the plane where Y is 0.
    fn ground_grid(&self) {
        let color = Color32::from_white_alpha(24);
        let reach = f32::from(GRID_REACH);
        for step in -GRID_REACH..=GRID_REACH {
            let offset = f32::from(step);
            self.line(Vec3::new(offset, 0.0, -reach), Vec3::new(offset, 0.0, reach), color);
            self.line(Vec3::new(-reach, 0.0, offset), Vec3::new(reach, 0.0, offset), color);
        }
    }

    fn bounding_box(&self, bounds: Aabb) {
        // A corner's index has one bit for each axis, so an edge joins two corners whose indices differ in one bit.
        let corners: Vec<Vec3> = bounds.corners().map(Vec3::from).collect();
        for (index, &corner) in corners.iter().enumerate() {
            for axis_bit in [1, 2, 4] {
                if index & axis_bit == 0 {
                    self.line(corner, corners[index | axis_bit], SELECTED_COLOR);
                }
            }
        }
    }

    /// A room's edges and vertices, with the selected ones marked.
    fn shell(&self, room: &Reshaping) {
        let is_selected = |vertices: &[usize]| vertices.iter().all(|vertex| room.selected.contains(vertex));
        let shows_all = room.shell.edges.len() <= MOST_EDGES;
        for triangle in room.shell.triangles.iter().filter(|triangle| is_selected(*triangle)) {
            self.tint(triangle.map(|vertex| room.point(vertex)));
        }
        for edge in room.shell.edges.iter().filter(|edge| shows_all || is_selected(*edge)) {
            let color = if is_selected(edge) { SELECTED_COLOR } else { Color32::from_white_alpha(150) };
            self.line(room.point(edge[0]), room.point(edge[1]), color);
        }
        let ends: BTreeSet<usize> = room.shell.edges.as_flattened().iter().copied().collect();
        for vertex in ends.into_iter().filter(|&vertex| shows_all || is_selected(&[vertex])) {
            if let Some(place) = self.projection.project(room.point(vertex)) {
                let color = if is_selected(&[vertex]) { SELECTED_COLOR } else { Color32::WHITE };
                self.egui.circle(place, 3.5, color, Stroke::new(1.0, Color32::BLACK));
            }
        }
    }

    /// Colours the part of a triangle that is in front of the eye.
    fn tint(&self, corners: [Vec3; 3]) {
        let sides = polycave_rig::sides(&corners).filter_map(|(from, to)| self.projection.project_line(from, to));
        let mut mesh = egui::Mesh::default();
        for place in sides.flatten() {
            mesh.colored_vertex(place, SELECTED_COLOR.gamma_multiply(0.25));
        }
        for corner in 2..mesh.vertices.len() as u32 {
            mesh.add_triangle(0, corner - 1, corner);
        }
        self.egui.add(mesh);
    }

    fn picked_corners(&self, corners: &[Vec3]) {
        self.polygon(corners, SELECTED_COLOR);
        for &corner in corners {
            if let Some(place) = self.projection.project(corner) {
                self.egui.circle_filled(place, 4.0, SELECTED_COLOR);
            }
        }
    }

    fn marker(&self, place: Pos2, color: Color32) {
        self.egui.circle(place, 5.0, color, Stroke::new(1.0, Color32::BLACK));
    }

    fn selected_marker(&self, place: Pos2) {
        self.egui.circle(place, 7.0, SELECTED_COLOR, Stroke::new(1.0, Color32::BLACK));
    }

    /// Text to the right of a marker, with a shadow that keeps it legible on any background.
    fn label(&self, marker: Pos2, text: &str, color: Color32) {
        let place = marker + egui::vec2(10.0, 0.0);
        let shadow = place + egui::vec2(1.0, 1.0);
        self.egui.text(shadow, Align2::LEFT_CENTER, text, FontId::proportional(12.0), Color32::BLACK);
        self.egui.text(place, Align2::LEFT_CENTER, text, FontId::proportional(12.0), color);
    }
}

impl EditorState {
    pub(crate) fn paint_annotations(&self, painter: &WorldPainter, cursor: Option<Pos2>) {
        if self.preview.snapshot.extent().is_empty() {
            painter.ground_grid();
        }
        for portal in self.scene().world.portals() {
            painter.polygon(&portal.polygon, PORTAL_COLOR);
        }
        for marker in self.markers() {
            let Some(place) = painter.projection.project(marker.position) else { continue };
            match marker.subject {
                MarkerSubject::Entry(entry) => self.paint_entry_marker(painter, entry, place),
                MarkerSubject::Opening(index) => self.paint_opening_marker(painter, index, place),
            }
        }
        if let Some(room) = &self.reshaping {
            painter.shell(room);
        } else if let Some(bounds) = self.selected_bounds() {
            painter.bounding_box(bounds);
        }
        painter.picked_corners(&self.selection.corners);
        if let Some(gizmo) = self.gizmo(painter.projection) {
            let highlighted = match &self.drag {
                Some(drag) => Some(drag.handle),
                None => cursor.and_then(|cursor| gizmo.handle_at(cursor)),
            };
            gizmo.paint(&painter.egui, highlighted);
        }
    }

    fn paint_entry_marker(&self, painter: &WorldPainter, entry: Entry, place: Pos2) {
        let is_selected = self.selection.entry == Some(entry);
        let is_portal = entry.kind == Kind::Portal;
        let color = if is_portal { PORTAL_COLOR } else { Color32::WHITE };
        if is_selected {
            painter.selected_marker(place);
        } else {
            painter.marker(place, color);
        }
        if let Some(item) = tables::item(self.scene(), entry) {
            painter.label(place, &item.label(), color);
        }
        // A line one metre long shows which way a light, a camera or a spawn point faces.
        if is_selected
            && !is_portal
            && let Some(target) = self.transformable(entry)
        {
            painter.line(target.pivot(), target.pivot() + target.orientation() * Vec3::NEG_Z, SELECTED_COLOR);
        }
    }

    fn paint_opening_marker(&self, painter: &WorldPainter, index: usize, place: Pos2) {
        if self.selection.openings.contains(&index) {
            painter.selected_marker(place);
            painter.polygon(&self.openings()[index].polygon, SELECTED_COLOR);
        } else {
            painter.marker(place, OPENING_COLOR);
        }
    }
}
