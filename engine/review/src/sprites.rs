//! Puts what the tools draw into the world. Each thing is a flat mesh that is made once, and then only moved.

use std::sync::{Arc, LazyLock};

use glam::{Affine3A, IVec2, Vec2, Vec3};
use polycave_runtime::glyph_atlas;
use polycave_scene::{Alpha, Material, Mesh, Node, NodeId, Part, Slot, Traits, World};
use rustc_hash::FxHashMap;

use crate::ink::{Color, Ink, width_of, wrapped};
use crate::menu::{Panel, draw_highlight, draw_hint};

static MATERIAL: LazyLock<Arc<Material>> = LazyLock::new(|| {
    let blended = Material { alpha: Alpha::Blend, two_sided: true, ..Material::unlit(Vec3::ONE) };
    Arc::new(blended.with_map(Slot::Color, Arc::new(glyph_atlas::texture())))
});

const LABEL_HEIGHT: f32 = 46.0;
const LABEL_COLUMNS: usize = 30;
const LABEL_LINES: usize = 6;

/// Makes the letters' texture, so that no frame has to.
pub(crate) fn prepare() {
    LazyLock::force(&MATERIAL);
}

/// Which way a label lies from its point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Above,
    Below,
}

/// What a sprite shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Look {
    Dot(Color),
    Ring(Color),
    /// From X = 0 to 1.
    Line(Color),
    Label(String, Color, Side),
    Panel(Panel),
    Hint(String, Color),
    Highlight(IVec2, Color),
}

impl Look {
    fn mesh(&self) -> Mesh {
        let mut ink = Ink::default();
        match self {
            Self::Dot(color) => {
                ink.disc(Vec2::ZERO, 12.0, Color::PLATE);
                ink.disc(Vec2::ZERO, 8.5, *color);
            }
            Self::Ring(color) => {
                ink.ring(Vec2::ZERO, 20.0, 10.0, Color::PLATE.with_alpha(220));
                ink.ring(Vec2::ZERO, 20.0, 5.0, *color);
            }
            Self::Line(color) => ink.ribbon(4.5, *color),
            Self::Label(text, color, side) => draw_label(&mut ink, text, *color, *side),
            Self::Panel(panel) => panel.draw(&mut ink),
            Self::Hint(text, color) => draw_hint(&mut ink, text, *color),
            Self::Highlight(size, color) => draw_highlight(&mut ink, *size, *color),
        }
        Mesh::in_order(ink.0)
    }
}

fn draw_label(ink: &mut Ink, text: &str, color: Color, side: Side) {
    const PADDING: Vec2 = Vec2::new(20.0, 9.0);
    const CLEARANCE: f32 = 36.0;
    let mut lines = wrapped(text, LABEL_COLUMNS);
    if lines.len() > LABEL_LINES {
        lines.splice(LABEL_LINES - 1.., ["...".into()]);
    }
    let width = lines.iter().map(|line| width_of(line, LABEL_HEIGHT)).fold(0.0, f32::max);
    let size = Vec2::new(width, lines.len() as f32 * LABEL_HEIGHT) + 2.0 * PADDING;
    let corner = Vec2::new(-size.x / 2.0, if side == Side::Above { -CLEARANCE - size.y } else { CLEARANCE });
    ink.plate(corner, size, 20.0, Color::PLATE);
    ink.frame(corner, size, 20.0, 3.0, color);
    for (row, line) in lines.iter().enumerate() {
        ink.text(line, corner + PADDING + Vec2::Y * row as f32 * LABEL_HEIGHT, LABEL_HEIGHT, Color::TEXT);
    }
}

pub(crate) struct Sprite {
    pub look: Look,
    /// From its millimetres to the world.
    pub transform: Affine3A,
}

/// The nodes that show the sprites of one world. They are overlays, which are drawn in the order they were made in.
#[derive(Default)]
pub(crate) struct Sprites {
    nodes: Vec<NodeId>,
    /// Those of the last frame.
    meshes: FxHashMap<Look, Arc<Mesh>>,
}

impl Sprites {
    /// Shows these, from the back to the front, in place of the last frame's.
    pub fn show(&mut self, sprites: Vec<Sprite>, world: &mut World) {
        let traits = Traits { is_overlay: true, is_exact: true, ..Traits::GHOST };
        while self.nodes.len() < sprites.len() {
            self.nodes.push(world.spawn(None, Node { traits, ..Node::default() }));
        }
        let mut former = std::mem::take(&mut self.meshes);
        let mut sprites = sprites.into_iter().filter(|sprite| sprite.transform.is_finite());
        for &id in &self.nodes {
            let Some(node) = world.node(id) else { continue };
            let mut transform = node.transform;
            let mut parts = Vec::new();
            if let Some(sprite) = sprites.next() {
                let make = |look: &Look| former.remove(look).unwrap_or_else(|| Arc::new(look.mesh()));
                let mesh = self.meshes.entry(sprite.look).or_insert_with_key(make).clone();
                parts.push(Part { mesh, material: MATERIAL.clone() });
                transform = sprite.transform;
            }
            let is_same_mesh = |(old, new): (&Part, &Part)| Arc::ptr_eq(&old.mesh, &new.mesh);
            let is_restyled = node.parts.len() != parts.len() || !node.parts.iter().zip(&parts).all(is_same_mesh);
            // Neither edit can be refused: the node is there, and the transform is finite.
            if is_restyled {
                let _ = world.change(id, |node| *node = Node { parts, transform, traits, ..Node::default() });
            } else if transform != node.transform {
                let _ = world.set_transform(id, transform);
            }
        }
    }

    /// Whether a node is one of its own, and not among those that show the first `count` sprites.
    pub fn is_beyond(&self, id: NodeId, count: usize) -> bool {
        self.nodes.binary_search(&id).is_ok_and(|index| index >= count)
    }
}
