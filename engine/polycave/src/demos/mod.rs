//! The built-in scenes' applications. They use only what any other application can.

mod bubble_factory;
mod look_at;
mod small_town;
mod visitor;

use polycave::{Placement, Text, Vec3, World};

pub use bubble_factory::BubbleFactory;
pub use look_at::LookAt;
pub use small_town::SmallTown;
pub use visitor::Visitor;

/// Where captions start, in the viewer's frame, and the height of their lines.
const CORNER: Vec3 = Vec3::new(-1.08, 0.79, -1.5);
const LINE: f32 = 0.052;

fn caption(world: &mut World, text: &str) {
    world.draw_overlay(&Text::new(text, LINE).plate([0.04, 0.06, 0.1], 0.8), Placement::at(CORNER));
}

/// Draws a frame's X, Y and Z in red, green and blue.
fn draw_axes(world: &mut World, frame: Placement, length: f32) {
    for (axis, name) in Vec3::AXES.into_iter().zip(["x", "y", "z"]) {
        let (tip, color) = (frame.moved(axis * length), Vec3::splat(0.3).max(axis));
        world.draw_line(frame.position, tip.position, color);
        world.draw_text(&Text::new(name, length * 0.16).color(color), tip.moved(Vec3::Y * length * 0.16));
    }
}
