//! Dims a canvas's views, for a fade or a blackout. It comes before the warps, so that blends and black levels still match.

use std::sync::{Arc, LazyLock};

use glam::{Mat4, Vec3};
use polycave_gpu::graph::Load;

use super::frame_graph::{FrameGraph, Target};
use crate::pipelines::{Blend, Pipelines, Program};
use crate::shading::ViewConstants;

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "dimmer".into());

/// Light is this power of how bright it looks.
const GAMMA: f32 = 2.2;

/// Adds a pass for each target that has been drawn on. At full brightness there are none.
pub(crate) fn dim<'a, 'b>(
    graph: &mut FrameGraph<'a>,
    pipelines: &'a Pipelines,
    brightness: f32,
    targets: impl Iterator<Item = &'b mut Target>,
) {
    if brightness >= 1.0 {
        return;
    }
    let factor = Vec3::splat(brightness.max(0.0).powf(GAMMA));
    let constants = ViewConstants::new(Mat4::IDENTITY, factor.extend(1.0));
    let list = graph.command_list(LIST.clone());
    for target in targets {
        if !graph.is_written(target.handle) {
            continue;
        }
        let format = target.desc.format;
        let area = target.desc.extent.into();
        let mut pass = graph.pass(list, "dim", Some(area), move |encoder| {
            pipelines.begin_flat(encoder, Program::Wash, Blend::Multiply, format, area, &constants)?;
            encoder.draw(0..3);
            Ok(())
        });
        pass.color(&mut target.handle, Load::Keep);
    }
}
