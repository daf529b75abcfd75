//! Makes the pipeline that a key describes, on whichever thread asks.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use parking_lot::RwLock;
use polycave_gpu::{Device, Error, Pipeline, PipelineDesc, PipelineLayout, Result, Shader, VertexStream, vk};
use polycave_scene::Topology;
use polycave_shaders as spirv;
use rustc_hash::FxHashMap;

use super::key::{Blend, PipelineKey, Program};
use crate::shading::{Features, SkyKind};

const VEC2: vk::Format = vk::Format::R32G32_SFLOAT;
const VEC3: vk::Format = vk::Format::R32G32B32_SFLOAT;
const VEC4: vk::Format = vk::Format::R32G32B32A32_SFLOAT;
const UVEC4: vk::Format = vk::Format::R32G32B32A32_UINT;

/// The targets on which a ramp would show bands, unless it is dithered.
const EIGHT_BIT_SRGB: [vk::Format; 3] =
    [vk::Format::R8G8B8A8_SRGB, vk::Format::B8G8R8A8_SRGB, vk::Format::A8B8G8R8_SRGB_PACK32];

const fn per_vertex(attributes: &'static [(vk::Format, u32)]) -> VertexStream {
    VertexStream { per_instance: false, attributes }
}

/// Instances, positions, normals, two sets of coordinates, colours, and each instance's row in the table of materials.
/// Must match instance.glsl and material_table.glsl in shaders/glsl/include.
const MESH_STREAMS: &[VertexStream] = &[
    VertexStream { per_instance: true, attributes: &[(VEC4, 0), (VEC4, 16), (VEC4, 32), (UVEC4, 48)] },
    per_vertex(&[(VEC3, 0)]),
    per_vertex(&[(VEC3, 0)]),
    per_vertex(&[(VEC2, 0)]),
    per_vertex(&[(VEC2, 0)]),
    per_vertex(&[(VEC4, 0)]),
    VertexStream { per_instance: true, attributes: &[(vk::Format::R32_UINT, 0)] },
];
const CAP_STREAMS: &[VertexStream] = &[VertexStream {
    per_instance: true,
    attributes: &[(VEC4, 0), (VEC4, 16), (VEC4, 32), (UVEC4, 48), (VEC4, 64), (VEC4, 80), (VEC4, 96), (VEC4, 112)],
}];
const CELL_STREAMS: &[VertexStream] =
    &[VertexStream { per_instance: true, attributes: &[(VEC4, 0), (VEC4, 16), (VEC4, 32), (VEC4, 48), (VEC4, 64)] }];
const WARP_STREAMS: &[VertexStream] = &[per_vertex(&[(VEC2, 0), (VEC4, 8)])];
const UI_MESH_STREAMS: &[VertexStream] = &[per_vertex(&[(VEC4, 0), (VEC4, 16)])];
const CLIP_SPACE_STREAMS: &[VertexStream] = &[per_vertex(&[(VEC4, 0)])];

struct Shaders {
    surface: [Shader; 2],
    matte: [Shader; 2],
    caster: [Shader; 2],
    cap: Shader,
    empty: Shader,
    points: [Shader; 2],
    splats: [Shader; 2],
    flat: [Shader; 2],
    screen: Shader,
    sky: Shader,
    film_sky: Shader,
    pass_through: Shader,
    pack: Shader,
    warp: [Shader; 2],
    ui_mesh: [Shader; 2],
    custom: Shader,
}

pub(super) struct Compiler {
    layout: Arc<PipelineLayout>,
    scan_layout: Arc<PipelineLayout>,
    shaders: Shaders,
    /// Users' shaders, by their fingerprints.
    learnt: RwLock<FxHashMap<u64, Arc<Shader>>>,
}

impl Compiler {
    pub fn new(device: &Arc<Device>, layout: Arc<PipelineLayout>, scan_layout: Arc<PipelineLayout>) -> Result<Self> {
        let shader = |spirv| Shader::new(device, spirv);
        let shaders = Shaders {
            surface: [shader(spirv::SURFACE_VERT)?, shader(spirv::SURFACE_FRAG)?],
            matte: [shader(spirv::MATTE_VERT)?, shader(spirv::MATTE_FRAG)?],
            caster: [shader(spirv::CASTER_VERT)?, shader(spirv::CASTER_FRAG)?],
            cap: shader(spirv::CAP_VERT)?,
            empty: shader(spirv::EMPTY_FRAG)?,
            points: [shader(spirv::POINTS_VERT)?, shader(spirv::POINTS_FRAG)?],
            splats: [shader(spirv::SPLATS_VERT)?, shader(spirv::SPLATS_FRAG)?],
            flat: [shader(spirv::FLAT_VERT)?, shader(spirv::FLAT_FRAG)?],
            screen: shader(spirv::SCREEN_VERT)?,
            sky: shader(spirv::SKY_FRAG)?,
            film_sky: shader(spirv::FILM_SKY_FRAG)?,
            pass_through: shader(spirv::PASS_THROUGH_FRAG)?,
            warp: [shader(spirv::WARP_VERT)?, shader(spirv::WARP_FRAG)?],
            pack: shader(spirv::PACK_FRAG)?,
            ui_mesh: [shader(spirv::UI_MESH_VERT)?, shader(spirv::UI_MESH_FRAG)?],
            custom: shader(spirv::CUSTOM_VERT)?,
        };
        Ok(Self { layout, scan_layout, shaders, learnt: RwLock::default() })
    }

    /// Lets programs name a user's shader.
    pub fn learn(&self, device: &Arc<Device>, program: &polycave_scene::Program) -> Result<()> {
        if let Entry::Vacant(unknown) = self.learnt.write().entry(program.fingerprint()) {
            unknown.insert(Arc::new(Shader::new(device, program.spirv())?));
        }
        Ok(())
    }

    /// Compiles a pipeline, with a standard shader in place of a user's that the driver refuses.
    pub fn compile(&self, key: PipelineKey) -> Result<Pipeline> {
        match (self.compile_exactly(key), key.program.standard()) {
            (Err(error @ Error::Vulkan(..)), Some(program)) => {
                log::error!("the driver refuses a custom shader, so a standard one stands in: {error}");
                self.compile_exactly(PipelineKey { program, ..key })
            }
            (outcome, _) => outcome,
        }
    }

    fn compile_exactly(&self, PipelineKey { program, blend, targets }: PipelineKey) -> Result<Pipeline> {
        let Shaders {
            surface,
            matte,
            caster,
            cap,
            empty,
            points,
            splats,
            flat,
            screen,
            sky,
            film_sky,
            pass_through,
            pack,
            warp,
            ui_mesh,
            custom,
        } = &self.shaders;
        // A copy, so that a frame that learns a shader never waits for the lock.
        let learnt = self.learnt.read().clone();
        let (vertex, fragment, streams, specialization) = match program {
            Program::Surface(features, ..) => (&surface[0], Some(&surface[1]), MESH_STREAMS, features.constants()[0]),
            Program::Custom(features, _, _, vertex, fragment) => (
                vertex.map_or(custom, |vertex| &*learnt[&vertex]),
                Some(&*learnt[&fragment]),
                MESH_STREAMS,
                features.constants()[0],
            ),
            Program::Screen(fragment) => (screen, Some(&*learnt[&fragment]), &[][..], 0),
            Program::UiMesh => (&ui_mesh[0], Some(&ui_mesh[1]), UI_MESH_STREAMS, 0),
            Program::Matte(features) => (&matte[0], Some(&matte[1]), MESH_STREAMS, features.constants()[0]),
            Program::Glass => (&surface[0], Some(empty), MESH_STREAMS, 0),
            Program::Caster(features) => {
                let fragment = if features.is_empty() { empty } else { &caster[1] };
                (&caster[0], Some(fragment), MESH_STREAMS, features.constants()[0])
            }
            Program::Cap(features) => (cap, Some(&surface[1]), CAP_STREAMS, features.constants()[0]),
            Program::Points => (&points[0], Some(&points[1]), CELL_STREAMS, targets.color.is_some().into()),
            Program::Splats => {
                let is_encoded = targets.color == Some(vk::Format::R8G8B8A8_UNORM);
                (&splats[0], Some(&splats[1]), &[][..], is_encoded.into())
            }
            Program::Flat => (&flat[0], Some(&flat[1]), CLIP_SPACE_STREAMS, 0),
            Program::Wash => (screen, Some(&flat[1]), &[][..], 0),
            Program::Sky(SkyKind::Film, _) => (screen, Some(film_sky), &[][..], 0),
            Program::Sky(kind, features) => {
                (screen, Some(sky), &[][..], kind as u32 | u32::from(features.contains(Features::TONE_MAPPING)) << 2)
            }
            Program::Pack(packing) => (screen, Some(pack), &[][..], packing as u32),
            Program::Warp(bits) => (&warp[0], Some(&warp[1]), WARP_STREAMS, bits),
            Program::PassThrough => (screen, Some(pass_through), &[][..], 0),
        };
        let (topology, polygon) = match program {
            Program::Surface(_, topology, polygon) | Program::Custom(_, topology, polygon, ..) => (topology, polygon),
            _ => (Topology::Triangles, vk::PolygonMode::FILL),
        };
        let topology = match topology {
            Topology::Triangles => vk::PrimitiveTopology::TRIANGLE_LIST,
            Topology::Lines => vk::PrimitiveTopology::LINE_LIST,
            Topology::Points => vk::PrimitiveTopology::POINT_LIST,
        };
        let mut constants = vec![specialization];
        match program {
            Program::Warp(_) => {
                constants.push(targets.color.is_some_and(|format| EIGHT_BIT_SRGB.contains(&format)).into())
            }
            Program::Surface(features, ..) | Program::Cap(features) => constants.push(features.constants()[1]),
            _ => {}
        }
        let layout =
            if matches!(program, Program::Points | Program::Splats) { &self.scan_layout } else { &self.layout };
        let blend = blend_state(blend);
        Pipeline::new(&PipelineDesc {
            layout,
            vertex,
            fragment,
            specialization: &constants,
            streams,
            topology,
            polygon,
            blend,
            targets,
        })
    }
}

fn blend_state(blend: Blend) -> vk::PipelineColorBlendAttachmentState {
    use vk::BlendFactor as Factor;
    let plain = vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::RGBA);
    let mixing = |source, destination| {
        plain
            .blend_enable(true)
            .src_color_blend_factor(source)
            .dst_color_blend_factor(destination)
            .src_alpha_blend_factor(Factor::ONE)
    };
    match blend {
        Blend::Replace => plain,
        Blend::Over => mixing(Factor::SRC_ALPHA, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Premultiplied => mixing(Factor::ONE, Factor::ONE_MINUS_SRC_ALPHA),
        Blend::Add => mixing(Factor::ONE, Factor::ONE),
        Blend::Multiply => mixing(Factor::DST_COLOR, Factor::ZERO),
        Blend::AddUnshaded => mixing(Factor::DST_ALPHA, Factor::ONE),
        Blend::Shade => mixing(Factor::ZERO, Factor::ONE)
            .dst_alpha_blend_factor(Factor::ONE)
            .alpha_blend_op(vk::BlendOp::MIN)
            .color_write_mask(vk::ColorComponentFlags::A),
        Blend::Nothing => plain.color_write_mask(vk::ColorComponentFlags::empty()),
    }
}
