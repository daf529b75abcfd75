//! What objects do besides being seen: reflecting, throwing shadows, and standing in the way.

use glam::Vec3;
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, FlatShape, Node, Refusal, Traits};

use crate::color::linear;
use crate::objects::Object;
use crate::world::World;

/// How a flat object reflects. The default is a perfect mirror.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Mirror(scene::Mirror);

impl Mirror {
    /// Multiplies the reflection by a colour.
    pub fn tint(mut self, color: impl Into<Vec3>) -> Self {
        self.0.tint = linear(color);
        self
    }

    /// Sets the reflection's share of the colour, from 0 to 1. The rest is the surface's own.
    pub fn strength(mut self, share: f32) -> Self {
        self.0.strength = share.clamp(0.0, 1.0);
        self
    }
}

/// What objects do. Each of these changes an object and its descendants.
impl World<'_> {
    /// Changes only the nodes whose traits would differ, since a change has the snapshot rebuilt.
    pub(crate) fn change_traits(&mut self, object: Object, changed: impl Fn(Traits) -> Traits) -> Result<()> {
        let differs = |node: &Node| changed(node.traits) != node.traits;
        Ok(self.state.world.change_under(object.0, differs, |node| node.traits = changed(node.traits))?)
    }

    /// An error unless each of an object's meshes is flat. `role` is what it has to be flat for.
    fn check_flat(&self, object: Object, role: &str) -> Result<()> {
        let world = &self.state.world;
        let mut parts = world.subtree(object.0).filter_map(|id| world.node(id)).flat_map(|node| &node.parts);
        match parts.find_map(|part| FlatShape::of(&part.mesh).err()) {
            Some(fault) => Err(Error::new(
                format!("{role} must be flat, but {fault}"),
                "make each flat surface an object of its own",
            )),
            None => Ok(()),
        }
    }

    /// Makes a flat object reflect on its front, or with `None` stops that.
    pub fn set_mirror(&mut self, object: Object, mirror: Option<Mirror>) -> Result<()> {
        if let Some(Mirror(look)) = mirror {
            if !(look.tint.is_finite() && look.strength.is_finite()) {
                return Err(Refusal::Unsound.into());
            }
            self.check_flat(object, "a mirror")?;
        }
        self.change_traits(object, |traits| Traits { mirror: mirror.map(|mirror| mirror.0), ..traits })
    }

    /// Sets whether a flat object takes [planar shadows](crate::Light::planar_shadows). At first it does not.
    pub fn set_receives_shadows(&mut self, object: Object, receives_shadows: bool) -> Result<()> {
        if receives_shadows {
            self.check_flat(object, "what receives planar shadows")?;
        }
        self.change_traits(object, |traits| Traits { receives_shadows, ..traits })
    }

    /// Sets whether an object throws shadows, as it does at first.
    pub fn set_casts_shadows(&mut self, object: Object, casts_shadows: bool) -> Result<()> {
        self.change_traits(object, |traits| Traits { casts_shadows, ..traits })
    }

    /// Sets whether an object stops walkers and rays, as it does at first.
    pub fn set_solid(&mut self, object: Object, is_solid: bool) -> Result<()> {
        self.change_traits(object, |traits| Traits { is_solid, ..traits })
    }

    /// Sets whether an object may be drawn in less detail from afar, as it may at first.
    pub fn set_detail(&mut self, object: Object, has_levels: bool) -> Result<()> {
        self.change_traits(object, |traits| Traits { is_exact: !has_levels, ..traits })
    }

    /// Sets whether the [section plane](Self::set_section) cuts an object, as it does at first.
    pub fn set_cut(&mut self, object: Object, is_cut: bool) -> Result<()> {
        self.change_traits(object, |traits| Traits { is_uncut: !is_cut, ..traits })
    }
}
