//! The picture: flying through it, the marks drawn over it, and clicking and dragging in it.

use egui::{Align2, Color32, FontId, Key, Painter, PointerButton, Pos2, Rect, Response, Sense, Stroke, Ui};
use glam::Vec3;
use polycave_formats::{Entry, Kind};

use super::desk::Desk;
use super::gizmo::{Drag, Gizmo, TOLERANCE, Tool};
use super::lens::Lens;
use super::tables;

const SELECTED: Color32 = Color32::from_rgb(255, 168, 48);
const OPENING: Color32 = Color32::from_rgb(250, 230, 110);
const PORTAL: Color32 = Color32::from_rgb(90, 220, 250);
const METRES_A_SECOND: f32 = 5.0;
const DEGREES_A_POINT: f32 = 0.2;

/// What a mark stands for.
#[derive(Clone, Copy, PartialEq)]
enum Marked {
    Entry(Entry),
    /// By its place in the survey.
    Opening(usize),
}

struct Canvas {
    painter: Painter,
    lens: Lens,
}

impl Canvas {
    fn line(&self, from: Vec3, to: Vec3, color: Color32) {
        self.lens
            .project_line(from, to)
            .into_iter()
            .for_each(|line| _ = self.painter.line_segment(line, Stroke::new(1.5, color)));
    }

    fn outline(&self, corners: &[Vec3], color: Color32) {
        polycave_rig::sides(corners).for_each(|(from, to)| self.line(from, to, color));
    }
}

impl Desk {
    pub(super) fn viewport(&mut self, ui: &mut Ui, window: Rect, is_typing: bool) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        self.fly(ui, &response, is_typing);
        let lens = Lens { eye: self.eye, window };
        let (cursor, is_pressed, is_down) = ui
            .input(|input| (input.pointer.latest_pos(), input.pointer.primary_pressed(), input.pointer.primary_down()));
        if let Some(cursor) = cursor {
            if is_pressed && response.hovered() {
                self.press(cursor, lens);
            }
            self.drag_to(cursor);
        }
        self.drag = self.drag.take().filter(|_| is_down);
        self.paint(&Canvas { painter, lens }, cursor);
    }

    fn fly(&mut self, ui: &Ui, response: &Response, is_typing: bool) {
        let (dragged, mut step) = (response.drag_delta(), Vec3::ZERO);
        if response.dragged_by(PointerButton::Secondary) {
            self.eye.turn(-dragged.x * DEGREES_A_POINT, -dragged.y * DEGREES_A_POINT);
        } else if response.dragged_by(PointerButton::Middle) {
            step = Vec3::new(-dragged.x, dragged.y, 0.0) * 0.015;
        }
        ui.input(|input| {
            let along = |[more, less]: [Key; 2]| f32::from(input.key_down(more)) - f32::from(input.key_down(less));
            let pace = if is_typing || input.modifiers.command {
                0.0
            } else if input.modifiers.shift {
                4.0
            } else {
                1.0
            } * METRES_A_SECOND;
            step += Vec3::from([[Key::D, Key::A], [Key::E, Key::Q], [Key::S, Key::W]].map(along))
                * pace
                * input.stable_dt.min(0.1);
            step.z -= if response.hovered() { input.smooth_scroll_delta.y * 0.02 } else { 0.0 };
        });
        if step != Vec3::ZERO {
            self.eye.position += self.eye.orientation() * step;
            ui.ctx().request_repaint();
        }
    }

    pub(super) fn gizmo(&self, lens: Lens) -> Option<Gizmo> {
        Gizmo::new(self.tool, self.grip(self.selected?)?.frame(), lens)
    }

    /// Where each opening is, and each table that cannot be seen.
    fn marks(&self) -> Vec<(Marked, Vec3)> {
        let unseen = [Kind::Light, Kind::Portal, Kind::Spawn, Kind::Viewpoint]
            .into_iter()
            .flat_map(|kind| tables::of_kind(self.scene(), kind));
        let entries = unseen.filter_map(|(entry, _)| Some((Marked::Entry(entry), self.grip(entry)?.frame().position)));
        // Two openings that meet each have a mark, in its own room.
        let openings = self
            .survey
            .iter()
            .flat_map(|survey| &survey.openings)
            .map(|opening| opening.shape.center() - opening.shape.plane.normal * 0.4);
        entries.chain(openings.enumerate().map(|(index, at)| (Marked::Opening(index), at.into()))).collect()
    }

    pub(super) fn press(&mut self, cursor: Pos2, lens: Lens) {
        let handle =
            self.gizmo(lens).and_then(|gizmo| Some((gizmo, gizmo.handle_at(cursor)?, self.grip(self.selected?)?)));
        if let Some((gizmo, handle, grip)) = handle {
            self.drag = Some(Drag {
                grip,
                gizmo,
                handle,
                start: cursor,
                applied: gizmo.adjustment(handle, [cursor; 2], self.snapping),
            });
            return;
        }
        let (ray, miss) =
            (lens.ray(cursor), |point: Vec3| lens.project(point).map_or(f32::MAX, |seen| seen.distance(cursor)));
        let mark = self
            .marks()
            .into_iter()
            .filter(|(_, at)| miss(*at) <= TOLERANCE)
            .min_by(|a, b| miss(a.1).total_cmp(&miss(b.1)));
        let pick = self.stage.snapshot.pick_any(ray.origin, ray.direction);
        match mark.map(|(marked, _)| marked) {
            _ if self.tool == Tool::Corners => {
                let near = self
                    .survey
                    .iter()
                    .flat_map(|survey| &survey.openings)
                    .flat_map(|opening| opening.polygon.clone())
                    .filter(|corner| miss(*corner) <= TOLERANCE);
                let corner = near
                    .chain(pick.into_iter().flat_map(|pick| pick.corners))
                    .min_by(|a, b| miss(*a).total_cmp(&miss(*b)));
                match corner.and_then(|corner| self.corners.iter().position(|picked| picked.distance(corner) < 1e-3)) {
                    Some(place) => _ = self.corners.remove(place),
                    None => self.corners.extend(corner),
                }
            }
            Some(Marked::Entry(entry)) => self.selected = Some(entry),
            Some(Marked::Opening(index)) if self.marked.contains(&index) => self.marked.retain(|&other| other != index),
            Some(Marked::Opening(index)) => {
                self.marked = self.marked.last().copied().into_iter().chain([index]).collect()
            }
            None => self.selected = pick.and_then(|pick| self.owner(pick.node?)),
        }
    }

    pub(super) fn drag_to(&mut self, cursor: Pos2) {
        let Some(drag) = &mut self.drag else { return };
        let Some(adjustment) = drag.gizmo.adjustment(drag.handle, [drag.start, cursor], self.snapping) else { return };
        if drag.applied.replace(adjustment) != Some(adjustment) {
            let changes = drag.grip.changes(adjustment);
            let outcome = self.apply(&changes);
            self.report(outcome.map(|()| String::new()));
        }
    }

    fn paint(&self, canvas: &Canvas, cursor: Option<Pos2>) {
        let Canvas { painter, lens } = canvas;
        if self.stage.snapshot.extent().is_empty() {
            let ends = (-8..=8_i8).map(f32::from).flat_map(|at| [[at, -8.0, at, 8.0], [-8.0, at, 8.0, at]]);
            ends.for_each(|[x, z, far_x, far_z]| {
                canvas.line(Vec3::new(x, 0.0, z), Vec3::new(far_x, 0.0, far_z), Color32::from_white_alpha(24))
            });
        }
        self.scene().world.portals().iter().for_each(|portal| canvas.outline(&portal.polygon, PORTAL));
        for (marked, at) in self.marks() {
            let Some(seen) = lens.project(at) else { continue };
            let (is_chosen, color) = match marked {
                Marked::Entry(entry) => {
                    (self.selected == Some(entry), if entry.kind == Kind::Portal { PORTAL } else { Color32::WHITE })
                }
                Marked::Opening(index) => (self.marked.contains(&index), OPENING),
            };
            painter.circle(
                seen,
                if is_chosen { 7.0 } else { 5.0 },
                if is_chosen { SELECTED } else { color },
                Stroke::new(1.0, Color32::BLACK),
            );
            match (marked, &self.survey) {
                (Marked::Entry(entry), _) => {
                    let label = tables::table(self.scene(), Some(entry))
                        .map(|table| tables::label(entry, table))
                        .unwrap_or_default();
                    for (offset, color) in [(1.0, Color32::BLACK), (0.0, color)] {
                        painter.text(
                            seen + egui::vec2(10.0 + offset, offset),
                            Align2::LEFT_CENTER,
                            &label,
                            FontId::proportional(12.0),
                            color,
                        );
                    }
                    let aimed = self.grip(entry).filter(|_| is_chosen && entry.kind != Kind::Portal);
                    aimed.into_iter().for_each(|grip| canvas.line(at, grip.frame().to_parent(Vec3::NEG_Z), SELECTED));
                }
                (Marked::Opening(index), Some(survey)) if is_chosen => {
                    canvas.outline(&survey.openings[index].polygon, SELECTED)
                }
                _ => {}
            }
        }
        let corners: Vec<Vec3> =
            self.selected_bounds().into_iter().flat_map(|bounds| bounds.corners()).map(Vec3::from).collect();
        for (from, bit) in
            (0..corners.len()).flat_map(|from| [1, 2, 4].map(|bit| (from, bit))).filter(|(from, bit)| from & bit == 0)
        {
            canvas.line(corners[from], corners[from | bit], SELECTED);
        }
        canvas.outline(&self.corners, SELECTED);
        self.corners
            .iter()
            .filter_map(|corner| lens.project(*corner))
            .for_each(|seen| _ = painter.circle_filled(seen, 4.0, SELECTED));
        if let Some(gizmo) = self.gizmo(*lens) {
            gizmo.paint(
                painter,
                self.drag.as_ref().map(|drag| drag.handle).or(cursor.and_then(|cursor| gizmo.handle_at(cursor))),
            );
        }
    }
}
