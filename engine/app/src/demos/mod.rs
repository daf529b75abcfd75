//! The built-in scenes' applications. They use only what any other application can.

mod bubble_factory;
mod look_at;
mod small_town;
mod visitor;
mod workshop;

use polycave::{Placement, Text, Vec3, World};

pub use bubble_factory::BubbleFactory;
pub use look_at::LookAt;
pub use small_town::SmallTown;
pub use visitor::Visitor;
pub use workshop::Workshop;

/// The top left corner of a caption, relative to the viewer.
const CAPTION_CORNER: Vec3 = Vec3::new(-1.08, 0.79, -1.5);
/// The height of a caption's lines, in metres.
const LINE_HEIGHT: f32 = 0.052;

/// Draws text on a dark plate, at the top left of the view.
fn draw_caption(world: &mut World, caption: &str) {
    let text = Text::new(caption, LINE_HEIGHT).plate([0.04, 0.06, 0.1], 0.8);
    world.draw_overlay(&text, Placement::at(CAPTION_CORNER));
}

/// Draws a frame's X, Y and Z in red, green and blue.
fn draw_axes(world: &mut World, frame: Placement, length: f32) {
    let label_height = length * 0.16;
    for (axis, name) in [(Vec3::X, "x"), (Vec3::Y, "y"), (Vec3::Z, "z")] {
        let tip = frame.moved(axis * length);
        let color = Vec3::splat(0.3).max(axis);
        world.draw_line(frame.position, tip.position, color);
        let label = Text::new(name, label_height).color(color);
        world.draw_text(&label, tip.moved(Vec3::Y * label_height));
    }
}
