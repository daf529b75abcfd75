//! The page's layout: the points on the left, the magnifier on the right, and the photograph between them.

use egui::{
    Align2, Button, CentralPanel, Color32, DragValue, FontId, Key, Modifiers, Panel, Pos2, Rect, ScrollArea, Sense,
    Slider, Stroke, TextureHandle, TextureOptions, Ui, vec2,
};
use glam::{DVec2, DVec3, IVec2};
use polycave_runtime::Result;

use super::magnifier::{self, Magnifier};
use super::sheet::{MarkSheet, SheetPoint};

const MARK_COLOR: Color32 = Color32::from_rgb(255, 160, 0);
const SELECTED_COLOR: Color32 = Color32::from_rgb(80, 220, 255);
/// The most texels along the side of the whole photograph's picture.
const OVERVIEW_SIDE: u32 = 1400;
const HELP: &str = "Choose a point on the left, and click it in the photograph. Then click it in the magnifier, or \
                    nudge it with the arrow keys: by a pixel, or by a tenth with alt.\n\n\
                    N goes to the next point, and delete unmarks this one. Leave out points that you cannot see. \
                    Mark eight or more, spread over the whole photograph.";

pub(super) struct MarksPage<'a> {
    sheet: MarkSheet,
    save: &'a dyn Fn(&[SheetPoint]) -> Result<()>,
    /// The points as the file has them.
    saved: Vec<SheetPoint>,
    message: String,
    selected: usize,
    /// The position of a point that is to be added.
    new_position: DVec3,
    brightness: f32,
    /// There is none when it must be made again.
    overview: Option<TextureHandle>,
    magnifier: Magnifier,
    /// The pixel of the photograph that the pointer is on.
    hovered: Option<DVec2>,
}

impl<'a> MarksPage<'a> {
    pub fn new(sheet: MarkSheet, save: &'a dyn Fn(&[SheetPoint]) -> Result<()>) -> Self {
        Self {
            saved: sheet.points.clone(),
            sheet,
            save,
            message: String::new(),
            selected: 0,
            new_position: DVec3::ZERO,
            brightness: 1.0,
            overview: None,
            magnifier: Magnifier::default(),
            hovered: None,
        }
    }

    /// Lays out the whole window, and acts on this frame's input.
    pub fn show(&mut self, ui: &mut Ui) {
        if !ui.ctx().egui_wants_keyboard_input() {
            self.take_keys(ui);
        }
        Panel::top("commands").show(ui, |ui| ui.horizontal(|ui| self.command_bar(ui)));
        Panel::left("points").resizable(false).exact_size(210.0).show(ui, |ui| {
            ScrollArea::vertical().show(ui, |ui| self.point_list(ui));
        });
        Panel::right("magnifier").resizable(false).exact_size(magnifier::SIDE + 16.0).show(ui, |ui| self.close_up(ui));
        CentralPanel::default().show(ui, |ui| self.photograph(ui));
    }

    pub fn save_changes(&mut self) -> Result<()> {
        if self.saved != self.sheet.points {
            (self.save)(&self.sheet.points)?;
            self.saved.clone_from(&self.sheet.points);
        }
        Ok(())
    }

    fn selected_pixel(&self) -> Option<DVec2> {
        self.sheet.points.get(self.selected)?.pixel
    }

    fn mark_selected(&mut self, pixel: Option<DVec2>) {
        if let Some(point) = self.sheet.points.get_mut(self.selected) {
            point.pixel = pixel.map(|pixel| pixel.clamp(DVec2::ZERO, self.sheet.size.as_dvec2()));
        }
    }

    fn take_keys(&mut self, ui: &Ui) {
        let presses = |key: Key| ui.input(|input| input.num_presses(key));
        let toward = |more: Key, less: Key| presses(more) as f64 - presses(less) as f64;
        let nudge = DVec2::new(toward(Key::ArrowRight, Key::ArrowLeft), toward(Key::ArrowDown, Key::ArrowUp));
        let step = if ui.input(|input| input.modifiers.alt) { 0.1 } else { 1.0 };
        let nudged = self.selected_pixel().map(|pixel| pixel + nudge * step);
        self.mark_selected(nudged.filter(|_| presses(Key::Delete) == 0));
        self.selected = (self.selected + presses(Key::N)) % self.sheet.points.len().max(1);
    }

    fn command_bar(&mut self, ui: &mut Ui) {
        let save_button = ui.add_enabled(self.saved != self.sheet.points, Button::new("Save"));
        if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::S)) || save_button.clicked() {
            self.message = self.save_changes().map_or_else(|error| error.to_string(), |()| "saved".into());
        }
        ui.separator();
        if ui.add(Slider::new(&mut self.brightness, 1.0..=16.0).logarithmic(true).text("brightness")).changed() {
            self.overview = None;
        }
        ui.separator();
        ui.label(format!("{} marked", self.sheet.points.iter().filter(|point| point.pixel.is_some()).count()));
        ui.label(&self.message);
    }

    fn point_list(&mut self, ui: &mut Ui) {
        ui.heading("Points");
        for (index, point) in self.sheet.points.iter().enumerate() {
            let mut label = egui::RichText::new(format!("{} {}", index + 1, point.name));
            if point.pixel.is_some() {
                label = label.color(MARK_COLOR);
            }
            ui.selectable_value(&mut self.selected, index, label);
        }
        ui.separator();
        ui.label("Another point, in metres:");
        ui.horizontal(|ui| {
            for coordinate in self.new_position.as_mut() {
                ui.add(DragValue::new(coordinate).speed(0.001).range(-1e6..=1e6).max_decimals(4));
            }
        });
        if ui.button("Add").clicked() {
            let position = self.new_position;
            let points = &mut self.sheet.points;
            self.selected = points.iter().take_while(|point| point.position.distance(position) >= 1e-3).count();
            if self.selected == points.len() {
                points.push(SheetPoint { name: format!("{position:.3}"), position, pixel: None });
            }
        }
    }

    /// The magnifier follows the pointer over the photograph, and otherwise stays on the selected mark.
    fn close_up(&mut self, ui: &mut Ui) {
        let center = self.hovered.or(self.selected_pixel()).unwrap_or(self.sheet.size.as_dvec2() / 2.0);
        if let Some(clicked) = self.magnifier.show(ui, &self.sheet, center, self.brightness) {
            self.mark_selected(Some(clicked));
            ui.ctx().request_repaint();
        }
        if let Some(point) = self.sheet.points.get(self.selected) {
            ui.heading(&point.name);
            ui.label(format!("at {:.3} m", point.position));
            ui.label(point.pixel.map_or("not marked".into(), |pixel| format!("marked at {pixel:.1}")));
        }
        ui.separator();
        ui.label(HELP);
    }

    fn photograph(&mut self, ui: &mut Ui) {
        let size = vec2(self.sheet.size.x as f32, self.sheet.size.y as f32);
        let scale = (ui.available_size() / size).min_elem().max(1e-3);
        let (response, painter) = ui.allocate_painter(size * scale, Sense::click());
        let corner = response.rect.min;

        let step = self.sheet.size.max_element().div_ceil(OVERVIEW_SIDE);
        let texels = self.sheet.size.map(|side| side.div_ceil(step));
        let overview = self.overview.get_or_insert_with(|| {
            let picture = self.sheet.picture(IVec2::ZERO, texels, step, self.brightness);
            ui.ctx().load_texture("photograph", picture, TextureOptions::NEAREST)
        });
        let covered = vec2(texels.x as f32, texels.y as f32) * step as f32;
        let part = Rect::from_min_size(Pos2::ZERO, size / covered);
        painter.image(overview.id(), response.rect, part, Color32::WHITE);

        let pixel_at =
            |place: Pos2| DVec2::new((place.x - corner.x).into(), (place.y - corner.y).into()) / f64::from(scale);
        let mut hovered = response.hover_pos().map(pixel_at);
        if response.clicked() {
            self.mark_selected(response.interact_pointer_pos().map(pixel_at));
        }
        // Just after a click, the arrow keys move the mark and not the pointer, so the magnifier must show the mark.
        if let (Some(pointer), Some(mark)) = (hovered, self.selected_pixel())
            && pointer.distance(mark) * f64::from(scale) < 12.0
        {
            hovered = None;
        }
        if response.clicked() || hovered != self.hovered {
            self.hovered = hovered;
            ui.ctx().request_repaint();
        }

        for (index, point) in self.sheet.points.iter().enumerate() {
            let Some(pixel) = point.pixel else { continue };
            let place = corner + vec2(pixel.x as f32, pixel.y as f32) * scale;
            let color = if index == self.selected { SELECTED_COLOR } else { MARK_COLOR };
            painter.circle_stroke(place, 5.0, Stroke::new(1.5, color));
            painter.text(place + vec2(7.0, -3.0), Align2::LEFT_BOTTOM, index + 1, FontId::proportional(13.0), color);
        }
    }
}
