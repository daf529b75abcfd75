//! What the passes of points and splats need to know of a frame.

use glam::{Vec3A, Vec4};
use polycave_gpu::{DepthStencil, TargetFormats};
use polycave_scene::{Field, ScanBudget, Snapshot};

use super::meshes::Tally;
use crate::frame_input::FrameInput;
use crate::resources::{Pace, Resources};
use crate::shading::{ViewConstants, section_equation};

/// Where and how points or splats are drawn.
#[derive(Clone, Copy)]
pub(super) struct ScanDrawing<'a> {
    pub resources: &'a Resources,
    pub tally: &'a Tally,
    pub targets: TargetFormats,
    pub constants: ViewConstants,
    pub tests: DepthStencil,
}

#[derive(Clone, Copy)]
pub(crate) struct ScanInput<'a> {
    pub frame: &'a FrameInput<'a>,
    /// In the world.
    pub head: Vec3A,
    /// Whether the frame waits for points to arrive and splats to be sorted.
    pub pace: Pace,
    pub slot: usize,
}

impl ScanInput<'_> {
    pub fn snapshot(&self) -> &Snapshot {
        self.frame.snapshot
    }

    /// Where the whole rig has its screens, and not just this GPU's share.
    pub fn field(&self) -> Option<Field> {
        let FrameInput { rig, head, camera, .. } = self.frame;
        let turn = camera.orientation();
        let corners = rig.facets.iter().flat_map(|facet| facet.corners());
        Field::around(corners.map(move |&corner| turn * (corner - head.position).as_vec3a()))
    }

    pub fn tolerance(&self) -> f32 {
        if self.frame.settings.techniques.detail { self.frame.finest_pixel as f32 } else { 0.0 }
    }

    pub fn budget(&self) -> ScanBudget {
        let asked = self.snapshot().environment().scan_budget;
        let most = ScanBudget::MOST;
        if !self.frame.settings.techniques.detail {
            return most;
        }
        ScanBudget { points: asked.points.min(most.points), splats: asked.splats.min(most.splats) }
    }

    /// The section plane's equation.
    pub fn section(&self) -> Vec4 {
        section_equation(self.snapshot(), self.head)
    }

    /// The `view.extra` of shaders/glsl/include/scan.glsl.
    pub fn extra(&self) -> Vec4 {
        let has_fog = self.frame.settings.fog && self.snapshot().environment().fog.is_some();
        Vec4::new(self.frame.finest_pixel as f32, f32::from(has_fog), 0.0, 0.0)
    }
}
