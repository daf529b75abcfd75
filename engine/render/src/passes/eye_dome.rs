//! The depths of clouds all around the head, for eye-dome lighting. Must match shaders/glsl/include/eye_dome.glsl.
//!
//! The usual way compares neighbouring pixels, which a facet lacks at its edges. These six pictures are along the world's
//! axes, and are drawn once for all facets and eyes.

use std::sync::{Arc, LazyLock};

use glam::{Mat4, Vec2, Vec3, Vec3A, Vec4};
use polycave_gpu::graph::{self, Access, Handle};
use polycave_gpu::{DepthStencil, DescriptorSet, Encoder, Image, ImageDesc, Result, vk};
use polycave_scene::visibility::SubView;

use super::clouds::{CloudPass, EyeDome};
use super::frame_graph::{BLACK, FrameGraph};
use super::meshes::Tally;
use super::scan_input::{ScanDrawing, ScanInput};
use crate::pipelines::{SHADOW_FORMAT, SHADOW_TARGETS};
use crate::resources::Resources;
use crate::shading::ViewConstants;

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "eye dome".into());

/// The distance at which depth is 1.
const NEAR: f32 = 0.01;
/// A texel in the middle of a picture spans about this many of the finest pixels.
const PIXELS_IN_TEXEL: f64 = 2.5;

struct Pictures {
    image: Image,
    set: DescriptorSet,
}

pub(crate) struct EyeDomePass {
    pictures: Option<Pictures>,
    /// Stands in for the pictures where there are none, and while they are being drawn.
    blank: DescriptorSet,
    head: Vec3A,
}

impl EyeDomePass {
    pub fn new(resources: &mut Resources) -> Result<Self> {
        let white = resources.bindings.white.clone();
        let blank = resources.bindings.texel_set(&resources.pipelines, &white)?;
        Ok(Self { pictures: None, blank, head: Vec3A::ZERO })
    }

    /// What views read.
    pub fn set(&self) -> &DescriptorSet {
        self.pictures.as_ref().map_or(&self.blank, |pictures| &pictures.set)
    }

    pub fn prepare(&mut self, resources: &mut Resources, points: &CloudPass, input: ScanInput) -> Result<()> {
        if !points.has_eye_dome() {
            self.pictures = None;
            return Ok(());
        }
        self.head = input.head;
        // The finest pixel changes as the head moves, so the size goes in steps. Every GPU takes images this wide.
        let side = ((2.0 / (PIXELS_IN_TEXEL * input.frame.finest_pixel)) as u32).clamp(128, 1280).next_multiple_of(128);
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
        let desc = ImageDesc::new(3 * side, 2 * side, SHADOW_FORMAT, usage);
        if self.pictures.as_ref().is_none_or(|pictures| pictures.image.desc() != desc) {
            let image = Image::new(&resources.device, desc)?;
            self.pictures = Some(Pictures { set: resources.bindings.texel_set(&resources.pipelines, &image)?, image });
        }
        Ok(())
    }

    /// Returns the pictures, if any cloud needs them.
    pub fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        resources: &'a Resources,
        points: &'a CloudPass,
        tally: &'a Tally,
    ) -> Option<Handle<graph::Image>> {
        let image = &self.pictures.as_ref()?.image;
        let side = image.desc().extent.height / 2;
        let mut handle = graph.import("eye dome", image, Access::SampledByVertices);
        for face in 0..6 {
            let offset = vk::Offset2D { x: (face % 3 * side) as i32, y: (face / 3 * side) as i32 };
            let area = vk::Rect2D { offset, extent: vk::Extent2D { width: side, height: side } };
            let record = move |encoder: &mut Encoder| {
                let matrix = clip_from_offset(face as usize);
                let drawing = ScanDrawing {
                    resources,
                    tally,
                    targets: SHADOW_TARGETS,
                    constants: ViewConstants::new(matrix, Vec4::ZERO),
                    tests: DepthStencil {
                        depth: Some(vk::CompareOp::GREATER_OR_EQUAL),
                        write_depth: true,
                        ..DepthStencil::NONE
                    },
                };
                encoder.viewport(area, 1.0);
                encoder.scissor(area);
                let view = SubView::root(self.head, matrix, false, &[], Vec2::splat(side as f32));
                points.draw(drawing, EyeDome { set: &self.blank, is_from_head: false }, view.sight_test(), encoder)
            };
            let list = graph.command_list(LIST.clone());
            graph.pass(list, "eye dome", Some(area), record).depth(&mut handle, BLACK);
        }
        Some(handle)
    }
}

/// The first three faces look along x, y and z, and the others against them.
fn clip_from_offset(face: usize) -> Mat4 {
    let axis = |step: usize| Vec3::AXES[(face + step) % 3].extend(0.0);
    let ahead = if face < 3 { axis(0) } else { -axis(0) };
    Mat4::from_cols(axis(1), axis(2), Vec4::W * NEAR, ahead).transpose()
}
