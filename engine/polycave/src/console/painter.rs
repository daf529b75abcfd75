//! Draws egui's triangles into memory.

use std::collections::HashMap;

use egui::epaint::{ClippedPrimitive, ImageData, Primitive, Vertex};
use egui::{Color32, ColorImage, Rect, TextureId, TexturesDelta};
use glam::{Vec2, Vec3, Vec4};

#[derive(Default)]
pub(crate) struct Painter {
    pub textures: HashMap<TextureId, ColorImage>,
}

fn channels(color: Color32) -> Vec4 {
    Vec4::from(color.to_array().map(f32::from))
}

impl Painter {
    pub fn update(&mut self, changes: &mut TexturesDelta) {
        for (id, delta) in changes.set.iter().flat_map(|(id, deltas)| deltas.iter().map(move |delta| (id, delta))) {
            let ImageData::Color(patch) = &delta.image;
            match delta.pos.zip(self.textures.get_mut(id)) {
                Some(([x, y], whole)) => {
                    for (row, texels) in
                        whole.pixels.chunks_mut(whole.size[0]).skip(y).zip(patch.pixels.chunks(patch.size[0].max(1)))
                    {
                        row.iter_mut().skip(x).zip(texels).for_each(|(old, new)| *old = *new);
                    }
                }
                None => _ = self.textures.insert(*id, ColorImage::clone(patch)),
            }
        }
        self.textures.retain(|id, _| !changes.free.contains(id));
        changes.clear();
    }

    /// `pixels` are 0RGB, in rows of `width`. `scale` is the pixels in a point.
    pub fn paint(&self, primitives: &[ClippedPrimitive], scale: f32, pixels: &mut [u32], width: usize) {
        let whole = Rect::from_min_size(egui::Pos2::ZERO, egui::vec2(width as f32, (pixels.len() / width) as f32));
        pixels.fill(0x1b1b1b);
        for ClippedPrimitive { clip_rect, primitive } in primitives {
            let Primitive::Mesh(mesh) = primitive else { continue };
            let Some(texture) = self.textures.get(&mesh.texture_id) else { continue };
            for corners in mesh.indices.as_chunks::<3>().0 {
                triangle(
                    corners.map(|index| mesh.vertices[index as usize]),
                    scale,
                    texture,
                    (*clip_rect * scale).intersect(whole),
                    pixels,
                    width,
                );
            }
        }
    }
}

/// Fills, row by row, the pixels whose middles are within it. A middle on a shared side goes to one triangle only.
fn triangle(vertices: [Vertex; 3], scale: f32, texture: &ColorImage, clip: Rect, pixels: &mut [u32], width: usize) {
    let [a, b, c] = vertices.map(|vertex| Vec2::new(vertex.pos.x, vertex.pos.y) * scale);
    let (area, colors) = ((b - a).perp_dot(c - a), vertices.map(|vertex| channels(vertex.color)));
    let uvs =
        vertices.map(|vertex| Vec2::new(vertex.uv.x * texture.size[0] as f32, vertex.uv.y * texture.size[1] as f32));
    let shade = |point: Vec2| {
        let weights = Vec3::new(
            (b - point).perp_dot(c - point),
            (c - point).perp_dot(a - point),
            (a - point).perp_dot(b - point),
        ) / area;
        let uv = uvs[0] * weights.x + uvs[1] * weights.y + uvs[2] * weights.z;
        let texel = texture.pixels.get(uv.y as usize * texture.size[0] + uv.x as usize).copied().unwrap_or_default();
        (colors[0] * weights.x + colors[1] * weights.y + colors[2] * weights.z) * channels(texel) / 255.0
    };
    let packed =
        |color: Vec4| u32::from_be_bytes([0, (color.x + 0.5) as u8, (color.y + 0.5) as u8, (color.z + 0.5) as u8]);
    let is_plain = colors == [colors[0]; 3] && uvs == [uvs[0]; 3] && shade(a).w >= 255.0;
    let covered = |from: f32, to: f32, least: f32, most: f32| {
        (from.max(least) - 0.5).ceil() as usize..(to.min(most) - 0.5).ceil() as usize
    };
    for y in covered(a.min(b).min(c).y, a.max(b).max(c).y, clip.min.y, clip.max.y).filter(|_| area != 0.0) {
        let level = y as f32 + 0.5;
        let downward = [(a, b), (b, c), (c, a)].map(|(from, to)| if from.y < to.y { (from, to) } else { (to, from) });
        let crossings = downward
            .into_iter()
            .filter(|(top, bottom)| (top.y..bottom.y).contains(&level))
            .map(|(top, bottom)| top.lerp(bottom, (level - top.y) / (bottom.y - top.y)).x);
        let columns = covered(
            crossings.clone().fold(f32::MAX, f32::min),
            crossings.fold(f32::MIN, f32::max),
            clip.min.x,
            clip.max.x,
        );
        let Some(row) = pixels[y * width..][..width].get_mut(columns.clone()) else { continue };
        if is_plain {
            row.fill(packed(shade(a)));
            continue;
        }
        for (pixel, x) in row.iter_mut().zip(columns) {
            let ([_, red, green, blue], over) = (pixel.to_be_bytes(), shade(Vec2::new(x as f32 + 0.5, level)));
            *pixel = packed(over + channels(Color32::from_rgb(red, green, blue)) * (1.0 - over.w / 255.0));
        }
    }
}
