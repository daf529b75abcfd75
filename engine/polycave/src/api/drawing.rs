//! Lines and text, which are drawn for one frame. They become ordinary meshes, so they are right in stereo, on every
//! facet and on every node.

use std::sync::{Arc, LazyLock};

use glam::{Affine3A, Vec2, Vec3, Vec4};
use polycave_scene::{self as scene, Alpha, Edit, MeshData, Node, NodeId, Part, Slot, Topology, Traits};

use super::assets::linear;
use super::{Placement, World};
use crate::lettering::atlas;

/// Some lines of text, with the top left corner at the origin, facing +Z. It has the letters of Latin-1.
#[derive(Clone, Debug)]
#[must_use]
pub struct Text {
    text: String,
    height: f32,
    color: Vec3,
    plate: Option<Vec4>,
}

impl Text {
    /// White, with lines this many metres high.
    pub fn new(text: impl Into<String>, height: f32) -> Self {
        Self { text: text.into(), height, color: Vec3::ONE, plate: None }
    }

    /// In another colour.
    pub fn color(self, color: impl Into<Vec3>) -> Self {
        Self { color: linear(color), ..self }
    }

    /// On a plate of some colour and opacity.
    pub fn plate(self, color: impl Into<Vec3>, opacity: f32) -> Self {
        Self { plate: Some(linear(color).extend(opacity)), ..self }
    }

    /// Its width and height. Every letter is equally wide.
    pub fn size(&self) -> Vec2 {
        let columns = self.text.lines().map(|line| line.chars().count()).max().unwrap_or(0);
        Vec2::new(columns as f32 * atlas::ASPECT, self.text.lines().count() as f32) * self.height
    }

    fn add_to(&self, data: &mut MeshData, placement: Placement) {
        let matrix = placement.matrix();
        if !(matrix.is_finite() && self.height.is_finite()) {
            return;
        }
        let mut quad = |corner: Vec2, size: Vec2, [low, high]: [Vec2; 2], color: Vec4| {
            data.indices.extend([0, 1, 2, 0, 2, 3].map(|index| data.positions.len() as u32 + index));
            for share in [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X] {
                data.positions
                    .push(matrix.transform_point3(((corner + size * share) * Vec2::new(1.0, -1.0)).extend(0.0)));
                data.uvs[0].push(low + (high - low) * share);
                data.colors.push(color);
            }
        };
        let (cell, margin) = (Vec2::new(atlas::ASPECT, 1.0) * self.height, self.height * 0.4);
        self.plate
            .into_iter()
            .for_each(|color| quad(Vec2::splat(-margin), self.size() + 2.0 * margin, atlas::solid(), color));
        for (row, line) in self.text.lines().enumerate() {
            for (column, letter) in line.chars().enumerate().filter(|(_, letter)| *letter != ' ') {
                quad(Vec2::new(column as f32, row as f32) * cell, cell, atlas::glyph(letter), self.color.extend(1.0));
            }
        }
    }
}

static INK: LazyLock<Arc<scene::Material>> = LazyLock::new(|| Arc::new(scene::Material::unlit(Vec3::ONE)));
static LETTERS: LazyLock<Arc<scene::Material>> = LazyLock::new(|| {
    let plain = scene::Material { alpha: Alpha::Blend, two_sided: true, ..scene::Material::unlit(Vec3::ONE) };
    Arc::new(plain.with_map(Slot::Color, Arc::new(atlas::texture())))
});

/// One mesh that is gathered anew each frame, and uploaded when it differs.
#[derive(Default)]
struct Layer {
    gathered: MeshData,
    shown: MeshData,
    node: Option<NodeId>,
}

impl Layer {
    fn show(
        &mut self,
        world: &mut scene::World,
        topology: Topology,
        material: &LazyLock<Arc<scene::Material>>,
        is_overlay: bool,
    ) {
        let data = MeshData { topology, ..std::mem::take(&mut self.gathered) };
        if data == self.shown || (data.indices.is_empty() && self.node.is_none()) {
            return;
        }
        let parts = vec![Part { mesh: Arc::new(scene::Mesh::in_order(data.clone())), material: Arc::clone(material) }];
        match self.node.filter(|&id| world.node(id).is_some()) {
            Some(id) => _ = world.change(id, |node| node.parts = parts),
            None => {
                self.node = Some(
                    world
                        .spawn(None, Node { parts, traits: Traits { is_overlay, ..Traits::GHOST }, ..Node::default() }),
                )
            }
        }
        self.shown = data;
    }
}

/// What has been drawn in this frame.
#[derive(Default)]
pub(crate) struct Sketch {
    lines: Layer,
    text: Layer,
    overlay: Layer,
}

impl Sketch {
    /// Puts it in the world, in place of the last frame's.
    pub fn show(&mut self, world: &mut scene::World) {
        self.lines.show(world, Topology::Lines, &INK, false);
        self.text.show(world, Topology::Triangles, &LETTERS, false);
        self.overlay.show(world, Topology::Triangles, &LETTERS, true);
    }

    /// Keeps the overlay in front of the viewer.
    pub fn carry(&self, world: &mut scene::World, transform: Affine3A) {
        if let Some(id) = self.overlay.node.filter(|&id| world.node(id).is_some_and(|node| node.transform != transform))
        {
            let _ = world.apply(Edit::Move { id, transform });
        }
    }
}

/// Drawing. What is drawn lasts for this frame, and costs no upload while it stays the same.
impl World<'_> {
    /// A line, a pixel wide.
    pub fn draw_line(&mut self, from: impl Into<Vec3>, to: impl Into<Vec3>, color: impl Into<Vec3>) {
        let (data, ends) = (&mut self.requests.sketch.lines.gathered, [from.into(), to.into()]);
        if ends.iter().all(|end| end.is_finite()) {
            data.indices.extend([0, 1].map(|index| data.positions.len() as u32 + index));
            data.positions.extend(ends);
            data.colors.extend([linear(color).extend(1.0); 2]);
        }
    }

    /// Text that stands in the world.
    pub fn draw_text(&mut self, text: &Text, placement: Placement) {
        text.add_to(&mut self.requests.sketch.text.gathered, placement);
    }

    /// Text over everything, that goes with the viewer. It is placed in the frame of [`Self::viewer`]: at a Z of -1.5, a
    /// desktop window shows from -0.85 to 0.85 in Y.
    pub fn draw_overlay(&mut self, text: &Text, placement: Placement) {
        text.add_to(&mut self.requests.sketch.overlay.gathered, placement);
    }
}
