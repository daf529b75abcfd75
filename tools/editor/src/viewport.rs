//! The viewport, where the picture shows between the panels: flying through it, and passing on clicks and drags.

use egui::{InputState, Key, PointerButton, Rect, Response, Sense, Ui};
use glam::Vec3;

use crate::annotations::WorldPainter;
use crate::projection::Projection;
use crate::state::EditorState;

const FLYING_METRES_PER_SECOND: f32 = 5.0;
/// How many times as fast the eye flies while shift is held.
const HURRY_FACTOR: f32 = 4.0;
const LOOKING_DEGREES_PER_POINT: f32 = 0.2;
const PANNING_METRES_PER_POINT: f32 = 0.015;
const SCROLLING_METRES_PER_POINT: f32 = 0.02;
/// A frame that takes longer than this counts as this long, so that nothing leaps after a pause.
pub(crate) const LONGEST_FRAME_SECONDS: f32 = 0.1;

/// Where the keys go in this frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeyboardFocus {
    /// To the shortcuts, and to flying.
    Viewport,
    /// To a text field or another widget.
    Widget,
}

impl EditorState {
    /// `window` is the whole window, which the picture fills.
    pub(crate) fn viewport(&mut self, ui: &mut Ui, window: Rect, focus: KeyboardFocus) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
        self.fly(ui, &response, focus);
        // The panels may have changed the tool or the selection.
        self.follow_reshaping();

        let projection = Projection { eye: self.eye, window };
        let cursor = ui.input(|input| input.pointer.latest_pos());
        if let Some(cursor) = cursor {
            if response.hovered() && ui.input(|input| input.pointer.primary_pressed()) {
                self.press(cursor, projection);
            }
            self.drag_to(cursor);
        }
        if !ui.input(|input| input.pointer.primary_down()) {
            self.drag = None;
        }

        self.paint_annotations(&WorldPainter { egui: painter, projection }, cursor);
    }

    /// Turns and moves the eye. The right button looks, the middle one pans, and the wheel and the keys fly.
    fn fly(&mut self, ui: &Ui, response: &Response, focus: KeyboardFocus) {
        let dragged = response.drag_delta();
        // Along the eye's own axes.
        let mut step = Vec3::ZERO;
        if response.dragged_by(PointerButton::Secondary) {
            let degrees = -dragged * LOOKING_DEGREES_PER_POINT;
            self.eye.turn(degrees.x, degrees.y);
        } else if response.dragged_by(PointerButton::Middle) {
            step += Vec3::new(-dragged.x, dragged.y, 0.0) * PANNING_METRES_PER_POINT;
        }
        if focus == KeyboardFocus::Viewport {
            step += ui.input(step_by_keys);
        }
        if response.hovered() {
            step.z -= ui.input(|input| input.smooth_scroll_delta.y) * SCROLLING_METRES_PER_POINT;
        }
        if step != Vec3::ZERO {
            self.eye.position += self.eye.orientation() * step;
            ui.ctx().request_repaint();
        }
    }
}

/// How far the keys that are held fly the eye in this frame, along its own axes.
fn step_by_keys(input: &InputState) -> Vec3 {
    // With ctrl, the same letters are shortcuts.
    if input.modifiers.command {
        return Vec3::ZERO;
    }
    let axis = |more: Key, less: Key| f32::from(input.key_down(more)) - f32::from(input.key_down(less));
    let direction = Vec3::new(axis(Key::D, Key::A), axis(Key::E, Key::Q), axis(Key::S, Key::W));
    let mut speed = FLYING_METRES_PER_SECOND;
    if input.modifiers.shift {
        speed *= HURRY_FACTOR;
    }
    direction * speed * input.stable_dt.min(LONGEST_FRAME_SECONDS)
}
