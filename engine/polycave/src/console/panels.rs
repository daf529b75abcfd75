//! The console's controls.

use std::ops::RangeInclusive;

use clap::ValueEnum;
use egui::{Button, CentralPanel, DragValue, Key, Modifiers, Panel, ScrollArea, Ui};
use polycave_rig::{Calibration, Grid, Region, Size, Stereo};

use super::Status;
use super::canvas::{Canvas, Tool};
use super::editor::Editor;
use crate::patterns::Pattern;

pub(super) struct Desk {
    pub editor: Editor,
    pub pattern: Option<Pattern>,
    pub status: Status,
    canvas: Canvas,
    /// The output, and its region, that is being edited.
    picked: [usize; 2],
}

impl Desk {
    pub fn new(editor: Editor, pattern: Option<Pattern>) -> Self {
        Self { editor, pattern, status: Status::default(), canvas: Canvas::default(), picked: [0, 0] }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        Panel::top("commands").show(ui, |ui| ui.horizontal(|ui| self.commands(ui)));
        Panel::left("room")
            .resizable(false)
            .exact_size(270.0)
            .show(ui, |ui| ScrollArea::vertical().show(ui, |ui| self.room(ui)));
        let (rig, [output, region]) = (&self.editor.rig, self.picked);
        let Some(mut edited) = rig.outputs.get(output).and_then(|output| output.regions.get(region)).cloned() else {
            self.picked = [0, 0];
            return;
        };
        let Size { width, height } =
            self.status.outputs.get(output).map_or(rig.outputs[output].size_or_default(), |(size, _)| *size);
        let one_eye = match rig.outputs[output].stereo {
            Stereo::SideBySide => Size { width: width / 2, height },
            Stereo::TopBottom => Size { width, height: height / 2 },
            _ => Size { width, height },
        };
        let (canvas, rect, sides) =
            (&mut self.canvas, edited.area.within(one_eye.rect()), rig.facets[edited.facet].corners().len());
        Panel::right("picture")
            .resizable(false)
            .exact_size(230.0)
            .show(ui, |ui| ScrollArea::vertical().show(ui, |ui| settings(ui, &mut edited, canvas, sides)));
        CentralPanel::default().show(ui, |ui| canvas.show(ui, rig, &mut edited, rect));
        self.editor.rig.outputs[output].regions[region] = edited;
        if !ui.input(|input| input.pointer.any_down()) {
            self.editor.settle();
        }
    }

    fn commands(&mut self, ui: &mut Ui) {
        let command = |ui: &mut Ui, name: &str, is_on: bool, keys: &[(Modifiers, Key)]| {
            ui.add_enabled(is_on, Button::new(name)).clicked()
                | keys.iter().any(|&(held, key)| ui.input_mut(|input| input.consume_key(held, key)))
        };
        let editor = &mut self.editor;
        // Redo's keys are taken first, since undo's would match them too.
        let redoes = ui.input_mut(|input| input.consume_key(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z));
        command(ui, "Save", editor.is_changed(), &[(Modifiers::COMMAND, Key::S)]).then(|| editor.save());
        command(ui, "Undo", editor.can_step(true), &[(Modifiers::COMMAND, Key::Z)]).then(|| editor.step(true));
        (command(ui, "Redo", editor.can_step(false), &[(Modifiers::COMMAND, Key::Y)]) || redoes)
            .then(|| editor.step(false));
        ui.separator();
        ui.selectable_value(&mut self.pattern, None, "Scene");
        for &pattern in Pattern::value_variants() {
            ui.selectable_value(&mut self.pattern, Some(pattern), format!("{pattern:?}"));
        }
        ui.separator();
        ui.label(&editor.message);
    }

    fn room(&mut self, ui: &mut Ui) {
        let Status { timing, frame_ms, outputs, gpus, trackers } = &self.status;
        ui.heading("Outputs");
        for (index, output) in self.editor.rig.outputs.iter().enumerate() {
            for (place, region) in output.regions.iter().enumerate() {
                let facet = self.editor.rig.facets[region.facet].name();
                let name = if facet == output.name { facet.into() } else { format!("{}: {facet}", output.name) };
                ui.selectable_value(&mut self.picked, [index, place], name)
                    .changed()
                    .then(|| self.canvas.chosen = None);
            }
            outputs
                .get(index)
                .into_iter()
                .for_each(|(Size { width, height }, state)| _ = ui.weak(format!("    {width}x{height}, {state}")));
        }
        ui.heading("Frames");
        ui.label(timing);
        let (rect, _) = ui.allocate_exact_size(egui::vec2(ui.available_width(), 44.0), egui::Sense::hover());
        let longest = frame_ms.iter().copied().fold(1.0, f32::max);
        let points = frame_ms.iter().zip(0u16..).map(|(time, index)| {
            rect.lerp_inside(egui::vec2(f32::from(index) / frame_ms.len() as f32, 1.0 - time / longest))
        });
        ui.painter().add(egui::Shape::line(points.collect(), egui::Stroke::new(1.0, egui::Color32::LIGHT_GREEN)));
        ui.weak(format!("longest of the last {}: {longest:.1} ms", frame_ms.len()));
        for (heading, lines) in [("GPUs", gpus), ("Trackers", trackers)] {
            ui.heading(heading);
            ui.label(if lines.is_empty() { "none".into() } else { lines.join("\n") });
        }
    }
}

fn numbers<const N: usize>(ui: &mut Ui, name: &str, values: [&mut f64; N], range: RangeInclusive<f64>, speed: f64) {
    ui.horizontal(|ui| {
        values.into_iter().for_each(|value| {
            _ = ui.add(DragValue::new(value).range(range.clone()).clamp_existing_to_range(false).speed(speed))
        });
        ui.label(name);
    });
}

fn settings(
    ui: &mut Ui,
    Region { adjustment, calibration, screen, .. }: &mut Region,
    canvas: &mut Canvas,
    sides: usize,
) {
    let Calibration { corners, grid, lens, blend, black_level, lift, gain, gamma, .. } = calibration;
    ui.heading("Handles");
    ui.horizontal(|ui| {
        [Tool::Corners, Tool::Grid].map(|tool| {
            ui.selectable_value(&mut canvas.tool, tool, format!("{tool:?}")).changed().then(|| canvas.chosen = None)
        })
    });
    ui.weak("Drag a handle, or nudge it with the arrow keys: a pixel, ten with shift, a tenth with alt.");
    ui.horizontal(|ui| {
        ui.label("Grid");
        for side in [3, 5, 9, 17] {
            if ui.selectable_label(grid.as_ref().is_some_and(|grid| grid.columns() == side), side.to_string()).clicked()
            {
                (*grid, canvas.tool, canvas.chosen) = (Some(Grid::resampled(grid.as_ref(), side)), Tool::Grid, None);
            }
        }
        ui.selectable_label(grid.is_none(), "none").clicked().then(|| *grid = None);
    });
    ui.add_enabled(!corners.is_empty(), Button::new("Reset corners")).clicked().then(|| corners.clear());

    ui.heading("Fit");
    // Moved corners say all of this by themselves.
    ui.add_enabled_ui(corners.is_empty(), |ui| {
        ui.checkbox(&mut adjustment.rear, "rear projection");
        ui.checkbox(&mut adjustment.stretch, "stretch to fill");
        ui.button(format!("stand on side {}", adjustment.side))
            .clicked()
            .then(|| adjustment.side = (adjustment.side % sides + 1) % sides);
        numbers(ui, "rotation", [&mut adjustment.rotation], -360.0..=360.0, 0.1);
        numbers(ui, "scale", [&mut adjustment.scale.x, &mut adjustment.scale.y], 0.05..=20.0, 0.001);
        numbers(ui, "skew", [&mut adjustment.skew.x, &mut adjustment.skew.y], -0.95..=0.95, 0.001);
    });
    ui.heading("Lens");
    numbers(ui, "k1, k2", [&mut lens.k1, &mut lens.k2], -1.0..=1.0, 0.0005);
    numbers(ui, "centre", [&mut lens.center.x, &mut lens.center.y], -1.0..=2.0, 0.001);

    ui.heading("Light");
    ui.add_enabled(screen.is_none(), egui::Checkbox::new(blend, "blend where it overlaps"));
    numbers(ui, "black level", [black_level], 0.0..=0.2, 0.0001);
    numbers(ui, "lift", [lift], 0.0..=1.0, 0.0001);
    numbers(ui, "gain", gain.as_mut().each_mut(), 0.0..=2.0, 0.002);
    let mut has_gamma = gamma.is_some();
    ui.checkbox(&mut has_gamma, "a gamma of its own").changed().then(|| *gamma = has_gamma.then_some(2.2));
    gamma.iter_mut().for_each(|gamma| numbers(ui, "gamma", [gamma], 0.2..=5.0, 0.005));
}
