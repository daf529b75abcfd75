//! The right-hand panel: the settings of the region that is being calibrated.

use std::ops::RangeInclusive;

use egui::{Button, DragValue, Ui};
use polycave_rig::{Calibration, Grid, Region};

use crate::canvas::{Canvas, Tool};

/// The warp grids on offer, by the number of points along a side.
const GRID_SIDES: [usize; 4] = [3, 5, 9, 17];
const USUAL_GAMMA: f64 = 2.2;

/// `facet_sides` is the number of sides that the region's facet has.
pub(crate) fn show(ui: &mut Ui, region: &mut Region, canvas: &mut Canvas, facet_sides: usize) {
    ui.heading("Handles");
    handles(ui, &mut region.calibration, canvas);
    ui.heading("Fit");
    // Corners that have been moved decide the fit by themselves.
    ui.add_enabled_ui(region.calibration.corners.is_empty(), |ui| fit(ui, region, facet_sides));
    ui.heading("Lens");
    lens(ui, &mut region.calibration);
    ui.heading("Light");
    light(ui, region);
}

fn handles(ui: &mut Ui, calibration: &mut Calibration, canvas: &mut Canvas) {
    ui.horizontal(|ui| {
        for (tool, label) in [(Tool::Corners, "Corners"), (Tool::Grid, "Grid")] {
            if ui.selectable_value(&mut canvas.tool, tool, label).changed() {
                canvas.selected_handle = None;
            }
        }
    });
    ui.weak("Drag a handle, or nudge it with the arrow keys: a pixel, ten with shift, a tenth with alt.");
    ui.horizontal(|ui| grid_sizes(ui, &mut calibration.grid, canvas));
    if ui.add_enabled(!calibration.corners.is_empty(), Button::new("Reset corners")).clicked() {
        calibration.corners.clear();
    }
}

fn grid_sizes(ui: &mut Ui, grid: &mut Option<Grid>, canvas: &mut Canvas) {
    ui.label("Grid");
    for side in GRID_SIDES {
        let is_current = grid.as_ref().is_some_and(|grid| grid.columns() == side);
        if ui.selectable_label(is_current, side.to_string()).clicked() {
            *grid = Some(Grid::resampled(grid.as_ref(), side));
            canvas.tool = Tool::Grid;
            canvas.selected_handle = None;
        }
    }
    if ui.selectable_label(grid.is_none(), "none").clicked() {
        *grid = None;
    }
}

fn fit(ui: &mut Ui, region: &mut Region, facet_sides: usize) {
    let adjustment = &mut region.adjustment;
    ui.checkbox(&mut adjustment.rear, "rear projection");
    ui.checkbox(&mut adjustment.stretch, "stretch to fill");
    if ui.button(format!("stand on side {}", adjustment.side)).clicked() {
        adjustment.side = (adjustment.side % facet_sides + 1) % facet_sides;
    }
    numbers(ui, "rotation", [&mut adjustment.rotation], -360.0..=360.0, 0.1);
    numbers(ui, "scale", [&mut adjustment.scale.x, &mut adjustment.scale.y], 0.05..=20.0, 0.001);
    numbers(ui, "skew", [&mut adjustment.skew.x, &mut adjustment.skew.y], -0.95..=0.95, 0.001);
}

fn lens(ui: &mut Ui, calibration: &mut Calibration) {
    let lens = &mut calibration.lens;
    numbers(ui, "k1, k2", [&mut lens.k1, &mut lens.k2], -1.0..=1.0, 0.0005);
    numbers(ui, "centre", [&mut lens.center.x, &mut lens.center.y], -1.0..=2.0, 0.001);
}

fn light(ui: &mut Ui, region: &mut Region) {
    let calibration = &mut region.calibration;
    ui.checkbox(&mut calibration.blend, "blend where it overlaps");
    numbers(ui, "black level", [&mut calibration.black_level], 0.0..=0.2, 0.0001);
    numbers(ui, "lift", [&mut calibration.lift], 0.0..=1.0, 0.0001);
    numbers(ui, "gain", calibration.gain.as_mut().each_mut(), 0.0..=2.0, 0.002);
    let mut has_gamma = calibration.gamma.is_some();
    if ui.checkbox(&mut has_gamma, "a gamma of its own").changed() {
        calibration.gamma = has_gamma.then_some(USUAL_GAMMA);
    }
    if let Some(gamma) = &mut calibration.gamma {
        numbers(ui, "gamma", [gamma], 0.2..=5.0, 0.005);
    }
}

/// A row of numbers to drag or type, and then their name. `speed` is their change for each point of a drag.
fn numbers<const N: usize>(ui: &mut Ui, name: &str, values: [&mut f64; N], range: RangeInclusive<f64>, speed: f64) {
    ui.horizontal(|ui| {
        for value in values {
            ui.add(DragValue::new(value).range(range.clone()).clamp_existing_to_range(false).speed(speed));
        }
        ui.label(name);
    });
}
