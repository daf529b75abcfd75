//! The shadow atlas: every shadow map of a frame, side by side in one image.

use std::sync::{Arc, LazyLock};

use glam::{Vec2, Vec4};
use polycave_gpu::graph::{self, Access, Handle};
use polycave_gpu::{DepthStencil, Device, Encoder, Image, ImageDesc, Result, vk};
use polycave_scene::visibility::{Context, MAX_SHADOW_TILES, ShadowTile, shadow_tiles};
use rayon::prelude::*;

use super::frame_graph::{BLACK, FrameGraph};
use super::meshes::{Drawing, MeshDrawer};
use crate::facet_job::{FacetJob, Preparation};
use crate::pipelines::{Purpose, SHADOW_FORMAT, SHADOW_TARGETS};
use crate::shading::{TileUniforms, ViewConstants};

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "shadow map".into());

#[derive(Default)]
pub(crate) struct ShadowMapPass {
    tiles: Vec<ShadowTile>,
    /// By tile.
    jobs: Vec<FacetJob>,
    atlas: Option<Image>,
    columns: u32,
    side: u32,
    has_warned: bool,
}

impl ShadowMapPass {
    pub fn tiles(&self) -> &[ShadowTile] {
        &self.tiles
    }

    pub fn atlas(&self) -> Option<&Image> {
        self.atlas.as_ref()
    }

    /// Lists the frame's maps, and makes room for them.
    pub fn prepare(&mut self, device: &Arc<Device>, context: &Context) -> Result<()> {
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
        let desc =
            ImageDesc::new(self.columns * self.side, count.div_ceil(self.columns) * self.side, SHADOW_FORMAT, usage);
        if self.atlas.as_ref().is_none_or(|atlas| atlas.desc() != desc) {
            self.atlas = Some(Image::new(device, desc)?);
        }
        Ok(())
    }

    /// Where a tile lies in the atlas.
    fn area(&self, tile: usize) -> vk::Rect2D {
        let x = tile as u32 % self.columns * self.side;
        let y = tile as u32 / self.columns * self.side;
        vk::Rect2D {
            offset: vk::Offset2D { x: x as i32, y: y as i32 },
            extent: vk::Extent2D { width: self.side, height: self.side },
        }
    }

    /// Finds each map's casters, in parallel.
    pub fn cull(&mut self, frame: Preparation) -> Result<()> {
        self.jobs.resize_with(self.tiles.len(), FacetJob::default);
        self.jobs.par_iter_mut().zip(&self.tiles).try_for_each(|(job, tile)| job.prepare_shadow(frame, tile))
    }

    /// Returns the atlas, if there is any map.
    pub fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        meshes: &'a MeshDrawer<'a>,
        posed_vertices: Option<Handle<graph::Buffer>>,
    ) -> Option<Handle<graph::Image>> {
        let mut atlas = graph.import("shadow atlas", self.atlas.as_ref()?, Access::Sampled);
        for tile in 0..self.tiles.len() {
            let list = graph.command_list(LIST.clone());
            let mut pass = graph
                .pass(list, "shadow map", Some(self.area(tile)), move |encoder| self.record(tile, meshes, encoder));
            if let Some(posed) = posed_vertices {
                pass.read(posed, Access::Vertices);
            }
            pass.depth(&mut atlas, BLACK);
        }
        Some(atlas)
    }

    fn record(&self, tile: usize, meshes: &MeshDrawer, encoder: &mut Encoder) -> Result<()> {
        let layout = &meshes.resources.pipelines.layout;
        encoder.viewport(self.area(tile), 1.0);
        encoder.scissor(self.area(tile));
        encoder.set(layout, 0, meshes.resources.globals.set());
        encoder.tests(DepthStencil {
            depth: Some(vk::CompareOp::GREATER_OR_EQUAL),
            write_depth: true,
            ..DepthStencil::NONE
        });
        let job = &self.jobs[tile];
        let constants = ViewConstants::new(self.tiles[tile].clip_from_offset, Vec4::W);
        let drawing = Drawing {
            job,
            targets: SHADOW_TARGETS,
            purpose: Purpose::MapCaster,
            constants,
            is_mirrored: false,
            predicate: None,
        };
        meshes.draw(drawing, 0..job.draw_list.draws.len() as u32, encoder)
    }

    pub fn uniforms(&self) -> impl Iterator<Item = TileUniforms> {
        let whole = self.atlas.as_ref().map_or(vk::Extent2D::default(), |atlas| atlas.desc().extent);
        let whole = Vec2::new(whole.width as f32, whole.height as f32);
        let side = self.side as f32;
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
