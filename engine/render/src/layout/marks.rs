//! Flat shapes that are laid over a view, as triangles in clip space.

use glam::{Vec2, Vec4};
use polycave_rig::Eye;
use polycave_scene::visibility::Rect;

use super::view_plan::ViewPlan;

/// Triangles that trace a rectangle, two pixels wide.
pub(crate) fn outline(Rect { min, max }: Rect, pixel: Vec2) -> impl Iterator<Item = Vec4> {
    let (low, high) = (min + 2.0 * pixel, max - 2.0 * pixel);
    let bars =
        [(min, max.with_y(low.y)), (min.with_y(high.y), max), (min, max.with_x(low.x)), (min.with_x(high.x), max)];
    bars.into_iter().flat_map(|(a, b)| [a, a.with_x(b.x), b, a, b, a.with_y(b.y)]).map(|p| p.extend(0.0).extend(1.0))
}

/// L, R or C for a view's eye, in the middle of its facet. Each has a place of its own, so a ghost can be seen.
pub(crate) fn letter(view: &ViewPlan) -> impl Iterator<Item = Vec4> {
    let (stroke, place): (&[[f32; 2]], f32) = match view.eye {
        Eye::Left => (&[[-1.0, -2.0], [-1.0, 2.0], [1.0, 2.0]], -2.0),
        Eye::Right => (&[[-1.0, 2.0], [-1.0, -2.0], [1.0, -2.0], [1.0, 0.0], [-0.5, 0.0], [1.0, 2.0]], 2.0),
        Eye::Center => (&[[1.0, -2.0], [-1.0, -2.0], [-1.0, 2.0], [1.0, 2.0]], 0.0),
    };
    let (middle, extent) =
        (view.outline.iter().sum::<Vec2>() / view.outline.len() as f32, view.layout.rect().extent().as_vec2());
    let scale =
        0.12 * extent.min_element() / extent * Vec2::new(if view.layout.is_mirrored() { -1.0 } else { 1.0 }, 1.0);
    let bar = |ends: &[[f32; 2]]| {
        let (from, to) = (Vec2::from(ends[0]), Vec2::from(ends[1]));
        let along = (to - from).normalize() * 0.25;
        let (a, b, side) = (from - along, to + along, along.perp());
        [a - side, b - side, b + side, a - side, b + side, a + side]
    };
    stroke
        .windows(2)
        .flat_map(bar)
        .map(move |point| (middle + (point + Vec2::X * place) * scale).extend(0.0).extend(1.0))
}
