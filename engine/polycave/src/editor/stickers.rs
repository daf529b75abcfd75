//! Turns egui's triangles into the renderer's.

use std::collections::HashMap;
use std::sync::Arc;

use egui::epaint::{ClippedPrimitive, Primitive, Vertex};
use egui::{TextureId, TexturesDelta};
use glam::{Vec2, Vec4};
use polycave_render::{Sticker, StickerVertex};
use polycave_rig::PixelRect;
use polycave_scene::{Encoding, Map, Material, Slot, Texture, Wrap};

use crate::console::painter::Painter;

#[derive(Default)]
pub(super) struct Stickers {
    store: Painter,
    materials: HashMap<TextureId, Arc<Material>>,
}

impl Stickers {
    pub fn update(&mut self, changes: &mut TexturesDelta) {
        if changes.is_empty() {
            return;
        }
        self.store.update(changes);
        let material = |image: &egui::ColorImage| {
            let ([width, height], bytes) =
                (image.size.map(|side| side as u32), image.pixels.iter().flat_map(egui::Color32::to_array).collect());
            let texture = Arc::new(Texture { width, height, is_cube: false, encoding: Encoding::Linear, bytes });
            // Plain shapes take the white in its very corner.
            Material::default().with_map(Slot::Color, Map { wrap: [Wrap::Clamp; 2], ..texture.into() })
        };
        self.materials = self.store.textures.iter().map(|(id, image)| (*id, material(image).into())).collect();
    }

    /// `scale` is the pixels in a point.
    pub fn make(&self, primitives: Vec<ClippedPrimitive>, scale: f32) -> Vec<Sticker> {
        let vertex = |Vertex { pos, uv, color }| StickerVertex {
            place: Vec2::new(pos.x, pos.y) * scale,
            uv: Vec2::new(uv.x, uv.y),
            color: Vec4::from(color.to_array().map(f32::from)) / 255.0,
        };
        let sticker = |ClippedPrimitive { clip_rect, primitive }| {
            let Primitive::Mesh(mesh) = primitive else { return None };
            let [x, y, right, bottom] = [clip_rect.min.x, clip_rect.min.y, clip_rect.max.x, clip_rect.max.y]
                .map(|side| u32::from((side * scale).round() as u16));
            let clip = PixelRect { x, y, width: right.saturating_sub(x), height: bottom.saturating_sub(y) };
            Some(Sticker {
                material: self.materials.get(&mesh.texture_id)?.clone(),
                clip,
                vertices: mesh.indices.iter().map(|&index| vertex(mesh.vertices[index as usize])).collect(),
            })
        };
        primitives.into_iter().filter_map(sticker).collect()
    }
}
