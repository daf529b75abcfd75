//! The shadow atlas: every shadow map of a frame, side by side in one image.

use std::ops::Range;
use std::sync::Arc;

use glam::{Vec2, Vec4};
use polycave_gpu::{Device, Image, ImageDesc, Result, vk};
use polycave_scene::visibility::{Context, MAX_SHADOW_TILES, ShadowTile, shadow_tiles};

use crate::uniforms::TileUniforms;

pub(crate) const FORMAT: vk::Format = vk::Format::D32_SFLOAT;

#[derive(Default)]
pub(crate) struct ShadowMaps {
    pub tiles: Vec<ShadowTile>,
    pub atlas: Option<Arc<Image>>,
    columns: u32,
    side: u32,
    has_warned: bool,
}

impl ShadowMaps {
    /// Lists the frame's maps, and makes room for them.
    pub fn plan(&mut self, device: &Arc<Device>, context: &Context) -> Result<()> {
        if !shadow_tiles(context, &mut self.tiles) && !std::mem::replace(&mut self.has_warned, true) {
            log::warn!(
                "the lights need more than {MAX_SHADOW_TILES} shadow maps, so the last of them throw no shadows"
            );
        }
        if self.tiles.is_empty() {
            self.atlas = None;
            return Ok(());
        }
        let count = self.tiles.len() as u32;
        self.columns = (count - 1).isqrt() + 1;
        self.side =
            context.snapshot.environment().shadow_map_size.min(device.capabilities().largest_image / self.columns);
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let desc = ImageDesc::new(self.columns * self.side, count.div_ceil(self.columns) * self.side, FORMAT, usage);
        if self.atlas.as_ref().is_none_or(|atlas| atlas.handles().desc != desc) {
            self.atlas = Some(Arc::new(Image::new(device, desc)?));
        }
        Ok(())
    }

    /// Where a tile lies in the atlas.
    pub fn area(&self, tile: usize) -> vk::Rect2D {
        let (x, y) = (tile as u32 % self.columns * self.side, tile as u32 / self.columns * self.side);
        vk::Rect2D {
            offset: vk::Offset2D { x: x as i32, y: y as i32 },
            extent: vk::Extent2D { width: self.side, height: self.side },
        }
    }

    pub fn tiles_of(&self, light: u32) -> Range<usize> {
        self.tiles.partition_point(|tile| tile.light < light)..self.tiles.partition_point(|tile| tile.light <= light)
    }

    pub fn uniforms(&self) -> impl Iterator<Item = TileUniforms> {
        let whole = self.atlas.as_ref().map_or(vk::Extent2D::default(), |atlas| atlas.handles().desc.extent);
        let (whole, side) = (Vec2::new(whole.width as f32, whole.height as f32), self.side as f32);
        self.tiles.iter().enumerate().map(move |(index, tile)| {
            let corner = self.area(index).offset;
            let center = Vec2::new(corner.x as f32, corner.y as f32) + side / 2.0;
            TileUniforms {
                clip_from_position: tile.clip_from_offset,
                place: Vec4::from((center / whole, side / 2.0 / whole)),
                texel: Vec4::new(tile.texel, 1.0 - 4.0 / side, 0.0, 0.0),
            }
        })
    }
}
