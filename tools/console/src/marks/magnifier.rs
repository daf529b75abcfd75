//! A few of the photograph's pixels, much enlarged.

use egui::{Color32, Pos2, Rect, Sense, Stroke, TextureHandle, TextureOptions, Ui, vec2};
use glam::{DVec2, UVec2};

use super::sheet::MarkSheet;

/// The photograph's pixels across it.
const PIXELS: u32 = 32;
/// The size of one of them, in points.
const ZOOM: f32 = 9.0;
/// Its side, in points.
pub(super) const SIDE: f32 = PIXELS as f32 * ZOOM;

#[derive(Default)]
pub(super) struct Magnifier {
    /// What it last showed. Keeping this keeps the texture until the picture has been painted.
    texture: Option<TextureHandle>,
}

impl Magnifier {
    /// Shows the photograph around `center`, with cross hairs on that. Returns where it has been clicked, if it has.
    pub fn show(&mut self, ui: &mut Ui, sheet: &MarkSheet, center: DVec2, brightness: f32) -> Option<DVec2> {
        let (response, painter) = ui.allocate_painter(vec2(SIDE, SIDE), Sense::click());
        let middle = response.rect.center();
        let texels = PIXELS + 2;
        let corner = center.floor() - f64::from(texels / 2);
        let picture = sheet.picture(corner.as_ivec2(), UVec2::splat(texels), 1, brightness);
        let texture = match &mut self.texture {
            Some(texture) => {
                texture.set(picture, TextureOptions::NEAREST);
                texture
            }
            None => self.texture.insert(ui.ctx().load_texture("magnifier", picture, TextureOptions::NEAREST)),
        };
        let offset = (corner - center).as_vec2() * ZOOM;
        let place = Rect::from_min_size(middle + vec2(offset.x, offset.y), egui::Vec2::splat(texels as f32 * ZOOM));
        painter.image(texture.id(), place, Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)), Color32::WHITE);
        for way in [vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(-1.0, 0.0), vec2(0.0, -1.0)] {
            painter.line_segment([middle + way * 4.0, middle + way * SIDE], Stroke::new(1.0, Color32::RED));
        }
        let from_middle = (response.interact_pointer_pos().filter(|_| response.clicked())? - middle) / ZOOM;
        Some(center + DVec2::new(from_middle.x.into(), from_middle.y.into()))
    }
}
