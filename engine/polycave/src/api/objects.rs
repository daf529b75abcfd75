//! Adding, finding and changing objects.

use glam::{Affine3A, Vec3};
use polycave_formats::suggestion;
use polycave_scene::{Background, Body, Edit, Node, NodeId, Part, Refusal};

use super::assets::{Fog, Light, Material, Mesh, Model, Texture, linear};
use super::{Placement, Ray, World};
use crate::error::{Error, Result};

/// A handle to something in a [`World`]: a model, a part or a bone of one, or a light. Once that has been removed, or
/// the scene has been read again, using the handle is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub(super) NodeId);

/// What a ray met.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The innermost object; see [`World::is_within`]. A closed portal's door is no object.
    pub object: Option<Object>,
    /// Where, in the world.
    pub point: Vec3,
    /// The surface's normal there.
    pub normal: Vec3,
    /// In metres from the ray's origin.
    pub distance: f32,
}

/// Objects.
impl World<'_> {
    pub(super) fn node(&self, object: Object) -> Result<&Node> {
        Ok(self.stage.world.node(object.0).ok_or(Refusal::Stale)?)
    }

    /// Puts a copy of a model in the world.
    pub fn spawn(&mut self, model: &Model, placement: Placement) -> Result<Object> {
        let transform = Some(placement.matrix()).filter(Affine3A::is_finite).ok_or(Refusal::Unsound)?;
        Ok(Object(self.stage.world.instantiate(None, Node { transform, ..Node::default() }, &model.0, Part::clone).0))
    }

    /// Adds a copy of an object and all under it, with the same parent. The two share their meshes.
    pub fn instance(&mut self, object: Object) -> Result<Object> {
        Ok(Object(self.stage.world.duplicate(object.0)?))
    }

    /// Takes away an object and all under it.
    pub fn remove(&mut self, object: Object) -> Result<()> {
        Ok(self.stage.world.apply(Edit::Remove(object.0))?)
    }

    /// Hangs an object from another, such as a bone, or from nothing. Its placement is then in that frame.
    pub fn set_parent(&mut self, object: Object, parent: Option<Object>) -> Result<()> {
        Ok(self.stage.world.apply(Edit::Reparent { id: object.0, parent: parent.map(|parent| parent.0) })?)
    }

    /// Whether an object is `outer`, or is under it.
    pub fn is_within(&self, object: Object, outer: Object) -> bool {
        self.stage.world.ancestry(object.0).any(|id| id == outer.0)
    }

    fn named(&self, name: &str, found: Option<NodeId>, among: impl Iterator<Item = NodeId>) -> Result<Object> {
        let names = among.filter_map(|id| Some(self.stage.world.node(id)?.name.as_str())).take(5000);
        found.map(Object).ok_or_else(|| Error::new(format!("there is no object {name:?}"), suggestion(name, names)))
    }

    /// The oldest object with a name.
    pub fn find(&self, name: &str) -> Result<Object> {
        self.named(name, self.stage.world.find(name), self.stage.world.ids())
    }

    /// The first object with a name under another: a bone, or a part of a model.
    pub fn find_in(&self, outer: Object, name: &str) -> Result<Object> {
        let (world, _) = (&self.stage.world, self.node(outer)?);
        self.named(
            name,
            world.subtree(outer.0).find(|&id| world.node(id).is_some_and(|node| node.name == name)),
            world.subtree(outer.0),
        )
    }

    /// An object's name, which may be empty.
    pub fn name(&self, object: Object) -> Result<&str> {
        Ok(&self.node(object)?.name)
    }

    /// Where an object rests in its parent's frame, before any motion or animation.
    pub fn placement(&self, object: Object) -> Result<Placement> {
        Ok(Placement::of(self.node(object)?.transform))
    }

    /// Sets that.
    pub fn place(&mut self, object: Object, placement: Placement) -> Result<()> {
        Ok(self.stage.world.set_transform(object.0, placement.matrix())?)
    }

    /// Where an object is in the world at this moment.
    pub fn locate(&mut self, object: Object) -> Result<Placement> {
        self.stage.update();
        let resting = || self.node(object).map(|_| self.stage.world.resting_transform(object.0));
        self.stage.snapshot.transform(object.0).map_or_else(resting, Ok).map(Placement::of)
    }

    /// Shows or hides an object and all under it.
    pub fn set_visible(&mut self, object: Object, is_visible: bool) -> Result<()> {
        Ok(self.stage.world.change(object.0, |node| node.hidden = !is_visible)?)
    }

    /// Gives an object one mesh, in its first material.
    pub fn set_mesh(&mut self, object: Object, mesh: &Mesh) -> Result<()> {
        let replace = |node: &mut Node| {
            node.parts = vec![Part {
                mesh: mesh.0.clone(),
                material: node.parts.first().map(|part| part.material.clone()).unwrap_or_default(),
            }]
        };
        Ok(self.stage.world.change(object.0, replace)?)
    }

    /// Gives an object, and all under it, a material.
    pub fn set_material(&mut self, object: Object, material: &Material) -> Result<()> {
        self.change_materials(object, |_| material.clone())
    }

    /// Replaces each material of an object, and of all under it, by what `change` makes of it.
    pub fn change_materials(&mut self, object: Object, mut change: impl FnMut(Material) -> Material) -> Result<()> {
        let restyle = |node: &mut Node| {
            node.parts.iter_mut().for_each(|part| part.material = change(Material(part.material.clone())).0)
        };
        Ok(self.stage.world.change_under(object.0, |node| !node.parts.is_empty(), restyle)?)
    }

    /// Makes an object shine, or not. Lights beyond a world's 128 stay dark.
    pub fn set_light(&mut self, object: Object, light: Option<Light>) -> Result<()> {
        Ok(self.stage.world.change(object.0, |node| node.light = light.map(|light| light.0))?)
    }
}

/// The surroundings.
impl World<'_> {
    /// Sets the light that comes from everywhere.
    pub fn set_ambient(&mut self, color: impl Into<Vec3>) {
        self.stage.world.environment.ambient = linear(color);
    }

    /// Sets the colour that shows where no object does.
    pub fn set_background(&mut self, color: impl Into<Vec3>) {
        self.stage.world.environment.background = Background::Color(linear(color));
    }

    /// Shows an equirectangular picture there instead.
    pub fn set_panorama(&mut self, texture: &Texture) {
        self.stage.world.environment.background = Background::Panorama(texture.0.clone());
    }

    /// Sets the fog.
    pub fn set_fog(&mut self, fog: Option<Fog>) {
        self.stage.world.environment.fog = fog.map(|fog| fog.0);
    }
}

/// Finding things, and the way.
impl World<'_> {
    /// The nearest solid surface that a ray meets, in its pose at this moment.
    pub fn pick(&mut self, Ray { origin, direction }: Ray) -> Option<Hit> {
        self.stage.update();
        let direction = direction.try_normalize()?;
        let pick = self.stage.snapshot.pick(origin, direction, f32::MAX, None)?;
        Some(Hit {
            object: pick.node.map(Object),
            point: origin + direction * pick.distance,
            normal: pick.normal,
            distance: pick.distance,
        })
    }

    /// The name of the room that a point is in.
    pub fn room_at(&mut self, point: Vec3) -> Option<&str> {
        self.stage.update();
        self.stage.snapshot.room_at(point).map(|room| self.stage.world.room_name(room))
    }

    /// The middle of a room's floor.
    pub fn room_floor(&mut self, name: &str) -> Result<Vec3> {
        self.stage.update();
        let (world, snapshot) = (&self.stage.world, &self.stage.snapshot);
        let floor = world.find_room(name).and_then(|room| snapshot.room_floor(room));
        floor.ok_or_else(|| {
            Error::new(format!("there is no room {name:?}"), suggestion(name, world.rooms().iter().map(String::as_str)))
        })
    }

    /// A way on foot from a point in one room to a point in another, through open portals that reach the floor: the
    /// points to pass, ending with `to`. It knows nothing of furniture, which [`Self::walk`] slides past.
    pub fn route(&mut self, from: Vec3, to: Vec3) -> Option<Vec<Vec3>> {
        self.stage.update();
        self.stage.snapshot.route(from, to)
    }

    /// Where an object's feet come to if it takes a level stride from where it is: it slides along walls, climbs steps
    /// and keeps to the ground. The object is not moved.
    pub fn walk(&mut self, object: Object, stride: Vec3) -> Result<Vec3> {
        let mut body = Body { feet: self.locate(object)?.position, fall_speed: 0.0, shown_by: Some(object.0) };
        let stride = Some(stride).filter(|stride| stride.is_finite()).ok_or(Refusal::Unsound)?;
        body.walk(stride, 0.1, &self.stage.world.navigation, &self.stage.snapshot);
        Ok(body.feet)
    }
}
