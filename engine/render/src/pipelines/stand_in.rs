//! Which pipeline may take the place of one that is still being compiled.
//!
//! All pipelines share one layout, and every material and mesh fills all of its bindings. So any mesh program can draw
//! any mesh of its topology on the same targets, and what is left to judge is how like the wanted picture it draws.

use polycave_gpu::vk;
use polycave_scene::Topology;

use super::key::{Blend, PipelineKey, Program, WARP_SHAPE_BITS};
use crate::shading::Features;

/// What says which quantity a draw writes, and where its colours come from.
const MEANING: Features = Features::LIGHT_ONLY
    .union(Features::GAIN)
    .union(Features::TABLED)
    .union(Features::TRANSMISSION)
    .union(Features::FILTER)
    .union(Features::SOLID_PIXELS);
/// What reads a map or a vertex stream that only some surfaces have. A stand-in may do less of it, and never more.
const PAINT: Features = Features::COLOR_MAP
    .union(Features::EMISSION_MAP)
    .union(Features::OPACITY_MAP)
    .union(Features::VERTEX_COLORS)
    .union(Features::SECOND_UV)
    .union(Features::UV_TRANSFORM)
    .union(Features::LAYER_MAPS)
    .union(Features::CUTOUT);

/// How unlike the wanted picture a stand-in's is. The first field matters most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Difference {
    lacks_users_shaders: bool,
    paint: u32,
    options: u32,
    has_other_fill: bool,
}

/// None if `ready` must not stand in for `wanted`.
pub(super) fn difference(wanted: PipelineKey, ready: PipelineKey) -> Option<Difference> {
    if wanted.targets != ready.targets || wanted.blend != ready.blend {
        return None;
    }
    let by_options = |bits: u64| Difference { options: bits.count_ones(), ..Difference::default() };
    match (wanted.program, ready.program) {
        (Program::Screen(_), Program::PassThrough) => Some(Difference::default()),
        (Program::Sky(kind, features), Program::Sky(other_kind, other)) if kind == other_kind => {
            Some(by_options((features ^ other).bits()))
        }
        (Program::Cap(features), Program::Cap(other)) => Some(by_options((features ^ other).bits())),
        // A correction that is not wanted has no values to work from.
        (Program::Warp(bits), Program::Warp(other)) => {
            let has_same_shape = bits & WARP_SHAPE_BITS == other & WARP_SHAPE_BITS;
            (has_same_shape && other & !bits == 0).then(|| by_options((bits ^ other).into()))
        }
        // It cannot be cut by a mirror's plane.
        (_, Program::Matte(..)) => None,
        _ => MeshProgram::of(wanted.program)?.difference(&MeshProgram::of(ready.program)?, wanted.blend),
    }
}

/// What the programs that shade meshes have in common.
struct MeshProgram {
    features: Features,
    topology: Topology,
    polygon: vk::PolygonMode,
    /// The fingerprints of a user's vertex and fragment shaders.
    shaders: [Option<u64>; 2],
}

impl MeshProgram {
    fn of(program: Program) -> Option<Self> {
        match program {
            Program::Surface(features, topology, polygon) => {
                Some(Self { features, topology, polygon, shaders: [None; 2] })
            }
            Program::Custom(features, topology, polygon, vertex, fragment) => {
                Some(Self { features, topology, polygon, shaders: [vertex, Some(fragment)] })
            }
            Program::Matte(features) => {
                Self::of(Program::Surface(features.as_general(), Topology::Triangles, vk::PolygonMode::FILL))
            }
            _ => None,
        }
    }

    fn difference(&self, ready: &Self, blend: Blend) -> Option<Difference> {
        let differing = self.features ^ ready.features;
        let lacks_users_shaders = self.shaders != ready.shaders;
        let has_foreign_shaders = lacks_users_shaders && ready.shaders != [None; 2];
        if self.topology != ready.topology || differing.intersects(MEANING) || has_foreign_shaders {
            return None;
        }
        // Layers and the environment mean nothing without the physical model's values.
        if ready.features.intersects(Features::LAYERS | Features::ENVIRONMENT)
            && !self.features.contains(Features::PHYSICAL)
        {
            return None;
        }
        // Without their paint, leaves and letters would be solid rectangles.
        let is_shaped_by_paint = self.features.contains(Features::SOLID_PIXELS)
            || blend == Blend::Over
            || self.features.contains(Features::CUTOUT);
        let paint = differing & PAINT;
        if paint.intersects(ready.features) || (is_shaped_by_paint && !paint.is_empty()) {
            return None;
        }
        Some(Difference {
            lacks_users_shaders,
            paint: paint.bits().count_ones(),
            options: (differing - PAINT).bits().count_ones(),
            has_other_fill: self.polygon != ready.polygon,
        })
    }
}
