//! Text, and the quads that it is drawn with.

use glam::{Affine3A, Vec2, Vec3, Vec4};
use polycave_runtime::glyph_atlas::{self, UvRect};
use polycave_scene::MeshData;

use crate::color::linear;
use crate::placement::Placement;

/// How far a plate reaches beyond its text on each side, as a share of a line's height.
const PLATE_MARGIN: f32 = 0.4;

/// One or more lines of text. Its top left corner is at its origin, and it faces +Z. The font has the letters of
/// Latin-1; any other is drawn as a question mark.
#[derive(Clone, Debug)]
#[must_use]
pub struct Text {
    text: String,
    height: f32,
    color: Vec3,
    plate: Option<Vec4>,
}

impl Text {
    /// White text, in which each line is `height` metres high.
    pub fn new(text: impl Into<String>, height: f32) -> Self {
        Self { text: text.into(), height, color: Vec3::ONE, plate: None }
    }

    /// Sets the colour of the letters.
    pub fn color(self, color: impl Into<Vec3>) -> Self {
        Self { color: linear(color), ..self }
    }

    /// Puts a rectangle of some colour and opacity behind the letters.
    pub fn plate(self, color: impl Into<Vec3>, opacity: f32) -> Self {
        Self { plate: Some(linear(color).extend(opacity)), ..self }
    }

    /// The text's width and height in metres, not counting its plate. Every letter is equally wide.
    pub fn size(&self) -> Vec2 {
        let columns = self.text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
        let rows = self.text.lines().count();
        Vec2::new(columns as f32 * glyph_atlas::ASPECT, rows as f32) * self.height
    }

    /// Appends a quad for the plate, and then one for each letter. Text that is not finite is left out.
    pub(crate) fn add_to(&self, mesh: &mut MeshData, placement: Placement) {
        let transform = placement.matrix();
        if !transform.is_finite() || !self.height.is_finite() {
            return;
        }
        if let Some(color) = self.plate {
            let margin = self.height * PLATE_MARGIN;
            let size = self.size() + 2.0 * margin;
            let plate = TextQuad { top_left: Vec2::splat(-margin), size, uvs: glyph_atlas::solid(), color };
            plate.add_to(mesh, transform);
        }
        let size = Vec2::new(glyph_atlas::ASPECT, 1.0) * self.height;
        let color = self.color.extend(1.0);
        for (row, line) in self.text.lines().enumerate() {
            for (column, letter) in line.chars().enumerate() {
                if letter == ' ' {
                    continue;
                }
                let top_left = Vec2::new(column as f32, row as f32) * size;
                let glyph = TextQuad { top_left, size, uvs: glyph_atlas::glyph(letter), color };
                glyph.add_to(mesh, transform);
            }
        }
    }
}

/// A letter or a plate. It is measured as on a page: right and down from the text's top left corner.
struct TextQuad {
    top_left: Vec2,
    size: Vec2,
    uvs: UvRect,
    color: Vec4,
}

impl TextQuad {
    fn add_to(&self, mesh: &mut MeshData, transform: Affine3A) {
        let first_vertex = mesh.positions.len() as u32;
        mesh.indices.extend([0, 1, 2, 0, 2, 3].map(|index| first_vertex + index));
        let uv_size = self.uvs.bottom_right - self.uvs.top_left;
        for corner in [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X] {
            let on_page = self.top_left + self.size * corner;
            mesh.positions.push(transform.transform_point3(Vec3::new(on_page.x, -on_page.y, 0.0)));
            mesh.uvs[0].push(self.uvs.top_left + uv_size * corner);
            mesh.colors.push(self.color);
        }
    }
}
