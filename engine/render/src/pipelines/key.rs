//! What tells one pipeline from another.

use polycave_gpu::{ImageDesc, TargetFormats, vk};
use polycave_scene::Topology;

use crate::layout::Packing;
use crate::settings::Fill;
use crate::shading::{Features, SkyKind};

/// The bits of [`Program::Warp`] that hold the screen's shape. Each of the others turns a correction on.
pub(crate) const WARP_SHAPE_BITS: u32 = 7;
/// How many shapes there are.
pub(crate) const WARP_SHAPES: u32 = 5;

/// How a draw's colour meets what is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Blend {
    Replace,
    Over,
    /// The same, for a colour that is multiplied by its alpha already.
    Premultiplied,
    Add,
    Multiply,
    /// Lowers alpha alone, to the least drawn, so that overlapping shadows are no darker than one.
    Shade,
    /// Adds in proportion to the alpha that shadows left, and restores that alpha.
    AddUnshaded,
    Nothing,
}

/// Shaders, and what they are specialised for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Program {
    Surface(Features, Topology, vk::PolygonMode),
    /// The same with a user's vertex and fragment shaders, by their fingerprints.
    Custom(Features, Topology, vk::PolygonMode, Option<u64>, u64),
    /// Filled triangles that need little.
    Matte(Features),
    /// A mesh's depth and stencil alone.
    Glass,
    Caster(Features),
    /// The rectangles that close what the section plane has cut.
    Cap(Features),
    /// A cloud's points, or with no colour target their depths alone.
    Points,
    Splats,
    /// One colour on clip-space triangles.
    Flat,
    /// One colour on the whole viewport.
    Wash,
    /// With the frame's tone mapping.
    Sky(SkyKind, Features),
    /// Copies a view's picture.
    PassThrough,
    UiMesh,
    /// A user's shader over a view's picture, by its fingerprint.
    Screen(u64),
    Pack(Packing),
    /// With the bits of shaders/glsl/warp.frag.
    Warp(u32),
}

impl Program {
    pub fn surface(features: Features, topology: Topology, fill: Fill) -> Self {
        let polygon = match (topology, fill) {
            (Topology::Triangles, Fill::Wireframe) => vk::PolygonMode::LINE,
            (Topology::Triangles, Fill::Points) => vk::PolygonMode::POINT,
            _ => vk::PolygonMode::FILL,
        };
        let points = topology == Topology::Points || polygon == vk::PolygonMode::POINT;
        let features =
            if topology == Topology::Triangles && fill == Fill::Filled { features } else { features.without_slopes() };
        Self::Surface(features.as_general() | Features::POINTS.when(points), topology, polygon)
    }

    /// The engine's own program that takes the place of a user's. None if this is not a user's.
    pub fn standard(self) -> Option<Self> {
        match self {
            Self::Custom(features, topology, polygon, ..) => Some(Self::Surface(features, topology, polygon)),
            Self::Screen(_) => Some(Self::PassThrough),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PipelineKey {
    pub program: Program,
    pub blend: Blend,
    pub targets: TargetFormats,
}

impl PipelineKey {
    pub fn points(targets: TargetFormats) -> Self {
        Self { program: Program::Points, blend: Blend::Replace, targets }
    }

    /// Splats are blended in sRGB values, as they were trained, on any target that can be seen in that way.
    pub fn splats(targets: TargetFormats) -> Self {
        let target = |format| ImageDesc::new(1, 1, format, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let color = targets.color.map(|format| target(format).encoded_format().unwrap_or(format));
        Self { program: Program::Splats, blend: Blend::Over, targets: TargetFormats { color, ..targets } }
    }

    /// For drawing flat on a target that has no depth.
    pub fn flat(program: Program, blend: Blend, format: vk::Format) -> Self {
        let targets = TargetFormats { color: Some(format), depth: None, samples: vk::SampleCountFlags::TYPE_1 };
        Self { program, blend, targets }
    }
}
