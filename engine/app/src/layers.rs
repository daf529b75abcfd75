//! Gathers a frame's lines and text into meshes, and keeps the world's copies of those up to date.

use std::sync::{Arc, LazyLock};

use glam::{Affine3A, Vec3};
use polycave_runtime::glyph_atlas;
use polycave_scene::{self as scene, Alpha, MeshData, Node, NodeId, Part, Slot, Topology, Traits};

static LINE_MATERIAL: LazyLock<Arc<scene::Material>> = LazyLock::new(|| Arc::new(scene::Material::unlit(Vec3::ONE)));
static TEXT_MATERIAL: LazyLock<Arc<scene::Material>> = LazyLock::new(|| {
    let blended = scene::Material { alpha: Alpha::Blend, two_sided: true, ..scene::Material::unlit(Vec3::ONE) };
    Arc::new(blended.with_map(Slot::Color, Arc::new(glyph_atlas::texture())))
});

/// What a [`Layer`] holds, which decides how it is drawn.
#[derive(Clone, Copy, PartialEq)]
enum LayerKind {
    Lines,
    Text,
    Overlay,
}

impl LayerKind {
    fn topology(self) -> Topology {
        match self {
            Self::Lines => Topology::Lines,
            Self::Text | Self::Overlay => Topology::Triangles,
        }
    }

    fn material(self) -> Arc<scene::Material> {
        match self {
            Self::Lines => Arc::clone(&LINE_MATERIAL),
            Self::Text | Self::Overlay => Arc::clone(&TEXT_MATERIAL),
        }
    }

    fn traits(self) -> Traits {
        Traits { is_overlay: self == Self::Overlay, is_uncut: true, ..Traits::GHOST }
    }
}

/// One mesh that is built anew in each frame. The world's copy is replaced only when the two differ.
#[derive(Default)]
pub(crate) struct Layer {
    /// What has been drawn so far in this frame.
    pub pending: MeshData,
    /// What the world's copy holds.
    shown: MeshData,
    /// The node that shows it, once anything has been drawn.
    node: Option<NodeId>,
}

impl Layer {
    fn flush(&mut self, world: &mut scene::World, kind: LayerKind) {
        let mut data = std::mem::take(&mut self.pending);
        data.topology = kind.topology();
        let is_unused = data.indices.is_empty() && self.node.is_none();
        if is_unused || data == self.shown {
            return;
        }
        let mesh = Arc::new(scene::Mesh::in_order(data.clone()));
        let parts = vec![Part { mesh, material: kind.material() }];
        if let Some(id) = self.node
            && world.node(id).is_some()
        {
            // This cannot be refused: the node exists, and its transform is finite.
            let _ = world.change(id, |node| {
                node.parts = parts;
                // A change of the world's origin moves the node, but new vertices are measured from the new origin.
                node.transform = Affine3A::IDENTITY;
            });
        } else {
            let node = Node { parts, traits: kind.traits(), ..Node::default() };
            self.node = Some(world.spawn(None, node));
        }
        self.shown = data;
    }
}

/// The lines and text that an application has drawn in this frame.
#[derive(Default)]
pub(crate) struct Drawings {
    pub lines: Layer,
    pub text: Layer,
    pub overlay: Layer,
}

impl Drawings {
    /// Puts this frame's drawings in the world, in place of the last frame's, and starts the next frame empty.
    pub fn flush(&mut self, world: &mut scene::World) {
        self.lines.flush(world, LayerKind::Lines);
        self.text.flush(world, LayerKind::Text);
        self.overlay.flush(world, LayerKind::Overlay);
    }

    /// Moves the overlay so that it stays in front of the viewer.
    pub fn place_overlay(&self, world: &mut scene::World, viewer: Affine3A) {
        let Some(id) = self.overlay.node else { return };
        let Some(node) = world.node(id) else { return };
        if node.transform != viewer {
            // This is refused only if the viewer's transform is not finite. The overlay then stays where it was.
            let _ = world.set_transform(id, viewer);
        }
    }
}
