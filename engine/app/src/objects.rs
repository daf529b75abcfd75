//! Adding, finding and changing objects.

use std::sync::Arc;

use glam::Affine3A;
use polycave_formats::suggestion;
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, Edit, LocalOrigin, MeshData, Node, NodeId, Part, Refusal};

use crate::assets::{Material, Mesh, Model};
use crate::lighting::Light;
use crate::origin::{transform_to_application, transform_to_engine};
use crate::placement::Placement;
use crate::world::World;

/// When a name is not found, at most this many names are searched for a similar one to suggest.
const MOST_NAMES_COMPARED: usize = 5000;

/// A handle to something in a [`World`]: a model, a part or a bone of one, or a light. Once that has been removed, or
/// the scene has been read again, using the handle is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object(pub(crate) NodeId);

/// Objects. They form a tree: an object's descendants are its children, their children, and so on.
impl World<'_> {
    /// The node behind a handle, or an error if it has been removed.
    fn node(&self, object: Object) -> Result<&Node> {
        Ok(self.state.world.node(object.0).ok_or(Refusal::Stale)?)
    }

    /// Puts a copy of a model in the world.
    pub fn spawn(&mut self, model: &Model, placement: Placement) -> Result<Object> {
        let origins = self.origins_in_world(model.0.origin);
        self.spawn_with(model, transform_to_engine(placement.matrix(), origins))
    }

    /// Puts a copy of a model at the coordinates that its file gives, whatever [`Self::origin`] is.
    pub fn spawn_in_place(&mut self, model: &Model) -> Result<Object> {
        let position = self.state.world.origin().to_local(model.origin());
        self.spawn_with(model, Affine3A::from_translation(position))
    }

    /// `transform` is in the engine's form.
    fn spawn_with(&mut self, model: &Model, transform: Affine3A) -> Result<Object> {
        if !transform.is_finite() {
            return Err(Refusal::Unsound.into());
        }
        let root = Node { transform, ..Node::default() };
        let (root_id, _descendants) = self.state.world.instantiate(None, root, &model.0, Part::clone);
        Ok(Object(root_id))
    }

    /// Adds a copy of an object and its descendants, with the same parent. The two share their meshes.
    pub fn instance(&mut self, object: Object) -> Result<Object> {
        let copy = self.state.world.duplicate(object.0)?;
        Ok(Object(copy))
    }

    /// Removes an object and its descendants.
    pub fn remove(&mut self, object: Object) -> Result<()> {
        Ok(self.state.world.apply(Edit::Remove(object.0))?)
    }

    /// Makes an object the child of another, such as a bone, or with `None` of nothing. It keeps its placement, which is
    /// from then on relative to the new parent.
    pub fn set_parent(&mut self, object: Object, parent: Option<Object>) -> Result<()> {
        let parent = parent.map(|parent| parent.0);
        let before = self.origins_of(object.0);
        self.state.world.apply(Edit::Reparent { id: object.0, parent })?;
        let after = self.origins_of(object.0);
        if before == after {
            return Ok(());
        }
        let keep_placement = |node: &mut Node| {
            node.transform = after.to_local(before.to_absolute(node.transform));
            if let Some(motion) = &mut node.motion {
                motion.rebase(before.parent, after.parent);
            }
        };
        Ok(self.state.world.change(object.0, keep_placement)?)
    }

    /// Whether an object is `outer` itself or one of its descendants.
    pub fn is_within(&self, object: Object, outer: Object) -> bool {
        self.state.world.ancestry(object.0).any(|id| id == outer.0)
    }

    /// Finds an object by its name. If several have that name, this is the one that was added first.
    pub fn find(&self, name: &str) -> Result<Object> {
        match self.state.world.find(name) {
            Some(id) => Ok(Object(id)),
            None => Err(self.no_such_object(name, self.state.world.ids())),
        }
    }

    /// Finds a bone or a part of a model: the first object with a name among `outer` and its descendants.
    pub fn find_in(&self, outer: Object, name: &str) -> Result<Object> {
        // A stale handle is reported as that, and not as a missing name.
        self.node(outer)?;
        let world = &self.state.world;
        let has_name = |id: &NodeId| world.node(*id).is_some_and(|node| node.name == name);
        match world.subtree(outer.0).find(has_name) {
            Some(id) => Ok(Object(id)),
            None => Err(self.no_such_object(name, world.subtree(outer.0))),
        }
    }

    /// The error for a name that none of the `searched` nodes has. It suggests a similar name.
    fn no_such_object(&self, name: &str, searched: impl Iterator<Item = NodeId>) -> Error {
        let nodes = searched.filter_map(|id| self.state.world.node(id));
        let names = nodes.map(|node| node.name.as_str()).take(MOST_NAMES_COMPARED);
        Error::new(format!("there is no object {name:?}"), suggestion(name, names))
    }

    /// An object's name, which may be empty.
    pub fn name(&self, object: Object) -> Result<&str> {
        Ok(&self.node(object)?.name)
    }

    /// Names an object, so that [`Self::find`] and remote controls can find it.
    pub fn set_name(&mut self, object: Object, name: &str) -> Result<()> {
        Ok(self.state.world.change(object.0, |node| node.name = name.into())?)
    }

    /// An object's placement relative to its parent, before any motion or animation is applied.
    pub fn placement(&self, object: Object) -> Result<Placement> {
        let transform = self.node(object)?.transform;
        Ok(Placement::from_matrix(transform_to_application(transform, self.origins_of(object.0))))
    }

    /// Sets an object's placement relative to its parent.
    pub fn place(&mut self, object: Object, placement: Placement) -> Result<()> {
        let transform = transform_to_engine(placement.matrix(), self.origins_of(object.0));
        Ok(self.state.world.set_transform(object.0, transform)?)
    }

    /// Where an object is in the world at this moment, with its parents, motion and animation all applied.
    pub fn locate(&mut self, object: Object) -> Result<Placement> {
        let transform = self.transform_in_world(object)?;
        let origins = self.origins_in_world(self.state.world.origin_within(Some(object.0)));
        Ok(Placement::from_matrix(transform_to_application(transform, origins)))
    }

    /// The same, in the engine's form.
    pub(crate) fn transform_in_world(&mut self, object: Object) -> Result<Affine3A> {
        self.state.update_snapshot();
        if let Some(transform) = self.state.snapshot.transform(object.0) {
            return Ok(transform);
        }
        // The snapshot does not have it: either the handle is stale, or a test pattern is shown in place of the world.
        self.node(object)?;
        Ok(self.state.world.resting_transform(object.0))
    }

    /// Shows or hides an object and its descendants.
    pub fn set_visible(&mut self, object: Object, is_visible: bool) -> Result<()> {
        Ok(self.state.world.change(object.0, |node| node.hidden = !is_visible)?)
    }

    /// Replaces all of an object's own meshes by one, which takes the material of the first that it had.
    pub fn set_mesh(&mut self, object: Object, mesh: &Mesh) -> Result<()> {
        let node = self.node(object)?;
        let material = node.parts.first().map(|part| part.material.clone()).unwrap_or_default();
        let part = Part { mesh: measured_from(node.origin, &mesh.0), material };
        Ok(self.state.world.change(object.0, |node| node.parts = vec![part])?)
    }

    /// Gives one material to an object and its descendants.
    pub fn set_material(&mut self, object: Object, material: &Material) -> Result<()> {
        self.change_materials(object, |_| material.clone())
    }

    /// Calls `change` with each material of an object and its descendants, and uses what it returns instead.
    pub fn change_materials(&mut self, object: Object, mut change: impl FnMut(Material) -> Material) -> Result<()> {
        let has_parts = |node: &Node| !node.parts.is_empty();
        let change_parts = |node: &mut Node| {
            for part in &mut node.parts {
                let changed = change(Material(part.material.clone()));
                part.material = changed.0;
            }
        };
        Ok(self.state.world.change_under(object.0, has_parts, change_parts)?)
    }

    /// Gives an object a light, or with `None` takes its light away. At most 128 lights shine in a world; any more stay
    /// dark.
    pub fn set_light(&mut self, object: Object, light: Option<Light>) -> Result<()> {
        let light = light.map(|light| light.0);
        Ok(self.state.world.change(object.0, |node| node.light = light)?)
    }
}

/// A mesh for a node that has a local origin.
fn measured_from(origin: LocalOrigin, mesh: &Arc<scene::Mesh>) -> Arc<scene::Mesh> {
    if origin == LocalOrigin::ZERO {
        return mesh.clone();
    }
    let mut data = MeshData { indices: mesh.indices().into(), ..mesh.data().clone() };
    for position in &mut data.positions {
        *position = origin.to_local(position.as_dvec3());
    }
    Arc::new(scene::Mesh::new(data))
}
