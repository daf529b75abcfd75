//! How large the points of meshes are drawn.

use glam::Vec4;
use polycave_scene::visibility::SubView;

/// The `view.extra` that shaders/glsl/include/point_size.glsl reads, for points that are `pixels` wide.
///
/// On a curved screen each of those pixels stands for an `angle`, so that no point shows which internal facet it is on.
pub(super) fn sizing(sub_view: &SubView, pixels: f32, angle: Option<f32>) -> Vec4 {
    let Some(angle) = angle else { return Vec4::W * pixels };
    let row = |index: usize| sub_view.clip_from_offset.row(index).truncate();
    let focal_length = row(0).reject_from(row(3)).length() / row(3).length() / sub_view.pixel.x;
    Vec4::new(1.0, 0.0, 0.0, pixels * angle * focal_length)
}
