//! A region's picture, with handles to drag.

use egui::{Color32, Key, Pos2, Rect, Sense, Shape, Stroke, Ui, vec2};
use glam::DVec2;
use polycave_rig::{PixelRect, Region, Rig};

const HANDLE: Color32 = Color32::from_rgb(255, 160, 0);
const CHOSEN: Color32 = Color32::from_rgb(80, 220, 255);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Tool {
    #[default]
    Corners,
    Grid,
}

#[derive(Default)]
pub(super) struct Canvas {
    pub tool: Tool,
    pub chosen: Option<usize>,
}

/// Keeps files tidy. It is far less than a pixel.
fn rounded(point: DVec2) -> DVec2 {
    (point * 1e6).round() / 1e6
}

impl Canvas {
    /// Each handle's place, as fractions of the region.
    fn handles(&self, rig: &Rig, region: &Region, rect: PixelRect) -> Vec<DVec2> {
        match (self.tool, &region.calibration.grid) {
            (Tool::Corners, _) => rig.layout(region, rect).outline().map(|corner| (corner + 1.0) / 2.0).collect(),
            (Tool::Grid, Some(grid)) => {
                grid.shifts.iter().enumerate().map(|(index, shift)| grid.home(index) + shift).collect()
            }
            (Tool::Grid, None) => Vec::new(),
        }
    }

    /// A move that would fold the picture is not made.
    fn shift(&self, rig: &Rig, region: &mut Region, rect: PixelRect, handle: usize, to: DVec2) {
        let to = to.clamp(DVec2::NEG_ONE, DVec2::splat(2.0));
        if self.tool == Tool::Corners {
            let moved = rig
                .layout(region, rect)
                .dragged(handle, to)
                .filter(|corners| corners.iter().all(|corner| corner.abs().max_element() < 10.0));
            moved
                .into_iter()
                .for_each(|corners| region.calibration.corners = corners.into_iter().map(rounded).collect());
        } else if let Some(grid) = &mut region.calibration.grid {
            grid.shifts[handle] = rounded(to - grid.home(handle));
        }
    }

    /// Shows a region that is `rect` large, and lets the operator change it.
    pub fn show(&mut self, ui: &mut Ui, rig: &Rig, region: &mut Region, rect: PixelRect) {
        let (room, extent) = (ui.available_rect_before_wrap(), rect.extent().max(DVec2::ONE));
        let size = vec2(extent.x as f32, extent.y as f32);
        let frame = Rect::from_center_size(room.center(), size * (0.85 * room.size() / size).min_elem());
        let on_screen = |point: DVec2| frame.min + frame.size() * vec2(point.x as f32, point.y as f32);
        let in_region = |point: Pos2| {
            DVec2::new(
                ((point.x - frame.min.x) / frame.width()).into(),
                ((point.y - frame.min.y) / frame.height()).into(),
            )
        };

        for (index, place) in self.handles(rig, region, rect).into_iter().enumerate() {
            let response = ui.interact(
                Rect::from_center_size(on_screen(place), vec2(22.0, 22.0)),
                ui.id().with(index),
                Sense::drag(),
            );
            if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
                self.chosen = Some(index);
                if response.drag_delta() != egui::Vec2::ZERO && !response.drag_started() {
                    self.shift(rig, region, rect, index, in_region(pointer));
                }
            }
        }
        let nudge = ui.input(|input| {
            let axis = |less, more| input.num_presses(more) as f64 - input.num_presses(less) as f64;
            let step = [(input.modifiers.shift, 10.0), (input.modifiers.alt, 0.1)]
                .into_iter()
                .find(|(is_held, _)| *is_held)
                .map_or(1.0, |(_, step)| step);
            DVec2::new(axis(Key::ArrowLeft, Key::ArrowRight), axis(Key::ArrowUp, Key::ArrowDown)) * step / extent
        });
        let chosen = self.chosen.and_then(|index| Some((index, *self.handles(rig, region, rect).get(index)?)));
        if let Some((index, place)) = chosen.filter(|_| nudge != DVec2::ZERO && !ui.ctx().egui_wants_keyboard_input()) {
            self.shift(rig, region, rect, index, place + nudge);
        }

        let painter = ui.painter_at(room);
        let bent = |from: DVec2, to: DVec2| {
            (0..=24)
                .map(|step| on_screen(region.calibration.bend(from.lerp(to, f64::from(step) / 24.0), extent)))
                .collect()
        };
        let layout = rig.layout(region, rect);
        painter.rect_filled(frame, 0.0, Color32::BLACK);
        for share in (0..=8).map(|step| f64::from(step) / 8.0) {
            for [from, to] in [[[share, 0.0], [share, 1.0]], [[0.0, share], [1.0, share]]]
                .map(|ends| ends.map(|end| layout.place(end.into())))
            {
                painter.add(Shape::line(bent(from, to), Stroke::new(1.0, Color32::from_gray(70))));
            }
        }
        let corners: Vec<DVec2> = layout.outline().map(|corner| (corner + 1.0) / 2.0).collect();
        for (from, to) in polycave_rig::sides(&corners) {
            painter.add(Shape::line(bent(from, to), Stroke::new(2.0, Color32::from_gray(230))));
        }
        for (index, place) in self.handles(rig, region, rect).into_iter().enumerate() {
            painter.circle_filled(on_screen(place), 6.0, if self.chosen == Some(index) { CHOSEN } else { HANDLE });
        }
    }
}
