//! The world at one moment, flattened into what views search and draw. Whatever does not depend on a view is
//! worked out here, once a frame.

mod aids;
mod batches;
mod build;
mod cap_layers;
mod edits;
mod isolation;
mod light_grid;
mod lights;
mod obstacles;
mod placed_light;
mod poses;
mod queries;
mod rooms;
mod scans;
#[cfg(test)]
mod section_tests;
mod solids;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Mat4, Vec3, Vec3A, Vec4};
use rustc_hash::FxHashMap;

use crate::animation::Posed;
use crate::bounds::{Aabb, Plane, most_stretch};
use crate::bvh::{Bvh, Volume};
use crate::environment::{Environment, Viewing};
use crate::film::Film;
use crate::mesh::{FlatShape, Mesh, Texturing};
use crate::motion::Moment;
use crate::node_id::NodeId;
use crate::shader::{ComputePass, ScreenPass};
use crate::terrain::HeightField;
use crate::world::{Mirror, RoomId, World};
pub use aids::Aids;
use batches::Batches;
pub use batches::{Batch, BatchChanges, BatchCursor};
pub use light_grid::LightGrid;
use lights::Lights;
pub use obstacles::Obstacle;
pub use placed_light::PlacedLight;
pub use poses::Pose;
pub use queries::Pick;
pub(crate) use rooms::{RoomSet, Rooms};
pub(crate) use solids::CutSolid;

/// How far a user's vertex shader may move a vertex and still be culled rightly, as a share of the object's radius.
const STRAY: f32 = 0.25;

/// What a shader needs to know about one copy of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Instance {
    /// The first three rows of its transform.
    pub rows: [Vec4; 3],
    /// A bit for each of [`Snapshot::lights`] that reaches it.
    pub lights: u128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// Takes planar shadows; an index into `receivers`.
    Receiver(u32),
    /// Shows somewhere else; an index into `apertures`.
    Aperture(u32),
    /// Is drawn last in each view, and is in no room or search.
    Overlay,
}

/// One part of one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item {
    /// None for a portal's surface, and for an aid.
    pub node: Option<NodeId>,
    pub batch: u32,
    pub role: Role,
    /// The room whose wall it is.
    pub shell: Option<RoomId>,
    /// Whether its transform is a reflection, which swaps the winding.
    pub flipped: bool,
    pub blended: bool,
    /// Whether its mesh has more than one cluster.
    pub clustered: bool,
    /// Whether its triangles hide all that is behind them.
    pub occludes: bool,
    pub texturing: Texturing,
    /// Whether it is always drawn in full detail.
    pub is_exact: bool,
    /// Whether the section plane leaves it whole.
    pub is_uncut: bool,
    pub casts_shadows: bool,
    pub is_solid: bool,
    /// The most that its transform stretches anything.
    pub scale: f32,
}

/// A flat shape as it is in its mesh, and as it is in the world.
#[derive(Clone, Debug)]
pub(crate) struct PlacedShape {
    local: FlatShape,
    pub world: FlatShape,
}

/// A mirror, or one end of a transform portal: a flat surface through which another place is seen.
#[derive(Clone, Debug)]
pub(crate) struct Aperture {
    pub item: u32,
    pub shape: PlacedShape,
    pub look: Mirror,
    /// A portal's transform; a mirror has none.
    pub warp: Option<Affine3A>,
    /// The rooms that a line of sight comes out in; none if it comes out in the open.
    pub beyond: RoomSet,
}

impl Aperture {
    /// From where things seem to be, behind the surface, to where they are.
    pub fn true_from_seen(&self) -> Affine3A {
        self.warp.unwrap_or_else(|| self.shape.world.plane.reflection())
    }

    /// The plane that a line of sight comes out of. Only what is in front of it can be seen.
    pub fn exit(&self) -> Plane {
        self.shape.world.plane.reversed().transformed(&self.true_from_seen())
    }
}

/// A node. It comes after its parent.
#[derive(Clone, Debug)]
struct Place {
    id: NodeId,
    parent: Option<u32>,
    children: Vec<u32>,
    transform: Affine3A,
    items: Range<u32>,
    light: Option<u32>,
    /// Whether it or an ancestor is hidden.
    is_hidden: bool,
    is_in_figure: bool,
    /// Whether it can come and go without a rebuild.
    is_plain: bool,
    /// The update in which it was last moved.
    moved_in: u64,
}

/// The world at one moment.
#[derive(Debug, Default)]
pub struct Snapshot {
    /// How many updates it has followed since it was built.
    updates: u64,
    /// How many of its items and places are dead.
    litter: usize,
    environment: Environment,
    viewing: Viewing,
    aids: Aids,
    moment: Option<Moment>,
    places: Vec<Place>,
    place_of: FxHashMap<NodeId, u32>,
    figures: Vec<NodeId>,
    /// What their clips make of nodes at this moment.
    posed: FxHashMap<NodeId, Posed>,
    poses: Vec<Pose>,
    passes: Vec<ScreenPass>,
    computes: Vec<ComputePass>,
    barriers: Vec<(u32, Arc<Mesh>)>,
    animated: Vec<u32>,
    moving: Vec<u32>,
    grounds: Vec<(u32, Arc<HeightField>)>,
    scans: Vec<scans::ShownScan>,
    batches: Batches,
    lights: Lights,
    cut_solids: OnceLock<Vec<CutSolid>>,
    pub(crate) items: Vec<Item>,
    /// By item.
    pub(crate) instances: Vec<Instance>,
    /// By item.
    pub(crate) bounds: Vec<Aabb>,
    /// Over the items. Those that are not wholly indoors are marked.
    pub(crate) bvh: Bvh,
    isolation: Option<isolation::Isolation>,
    pub(crate) rooms: Rooms,
    pub(crate) receivers: Vec<PlacedShape>,
    pub(crate) apertures: Vec<Aperture>,
    /// In the order in which their nodes were made, which is that in which they are drawn.
    pub(crate) overlays: Vec<u32>,
    /// Found only while there are splats.
    pub(crate) sheet: Option<scans::Sheet>,
}

impl Snapshot {
    /// Catches up with a world. Moving, adding, removing, hiding and restyling objects cost in proportion to what
    /// changed. An edit of rooms, portals, mirrors, scans or figures, or of which lights there are, rebuilds.
    ///
    /// This takes the world's record of its edits, so one world keeps one snapshot.
    pub fn update(&mut self, world: &mut World, moment: Moment, aids: Aids) {
        puffin::profile_function!();
        if !(world.changes.are_listed && self.moment.is_some() && self.aids == aids && self.follow(world, moment)) {
            *self = build::snapshot(world, moment, aids);
        }
        self.isolate(world.environment.isolated);
        self.overlays.sort_by_key(|&item| (self.items[item as usize].node, item));
        self.sheet = if self.has_splats() { self.largest_sheet() } else { None };
        self.lights.dim(moment.time);
        self.moment = Some(moment);
        self.environment.clone_from(&world.environment);
        self.cut_solids.take();
        self.viewing = world.viewing;
        let latest = |pass: &ScreenPass| {
            Some(ScreenPass { fragment: world.latest(&pass.fragment), ..pass.clone() }).filter(ScreenPass::is_sound)
        };
        self.passes = world.passes.iter().map(|pass| latest(pass).unwrap_or_else(|| pass.clone())).collect();
        let latest = |pass: &ComputePass| {
            let newer = ComputePass { program: world.latest(&pass.program), ..pass.clone() };
            if newer.is_sound() { newer } else { pass.clone() }
        };
        self.computes = world.computes.iter().map(latest).collect();
        world.changes.start_afresh();
    }

    /// Makes the next update start afresh, as it must for another world.
    pub fn forget(&mut self) {
        self.moment = None;
    }

    /// Applies the listed changes, motions and clips. False if that takes a rebuild, as moving a room does.
    fn follow(&mut self, world: &World, moment: Moment) -> bool {
        self.updates += 1;
        if !self.follow_edits(world, moment) {
            return false;
        }
        let mut moving = std::mem::take(&mut self.moving);
        moving.clear();
        moving.extend(world.changes.moved.iter().filter_map(|id| self.place_of.get(id)));
        let is_reposed =
            |&id: &NodeId| world.node(id).is_some_and(|node| node.figure.is_some()) || self.posed.contains_key(&id);
        if self.moment != Some(moment) || (!self.figures.is_empty() && world.changes.moved.iter().any(is_reposed)) {
            self.animate(world, moment.time, &mut moving);
        }
        if self.moment != Some(moment) {
            moving.extend(&self.animated);
        }
        moving.sort_unstable();
        let is_relit = |&id: &NodeId| world.node(id).is_some_and(|node| node.light.is_some());
        let mut lights_moved = world.changes.restyled.iter().any(is_relit);
        let has_moves = !moving.is_empty();
        // Parents come first, and each takes all that is under it along.
        moving.reverse();
        while let Some(index) = moving.pop() {
            let place = &mut self.places[index as usize];
            if std::mem::replace(&mut place.moved_in, self.updates) == self.updates {
                continue;
            }
            moving.extend(&place.children);
            let Place { id, parent, light, .. } = *place;
            let items = place.items.clone();
            let Some(node) = world.node(id).filter(|node| node.traits.room.is_none()) else { return false };
            let transform = self.world_transform(id, node, parent, moment);
            self.places[index as usize].transform = transform;
            lights_moved |= light.is_some_and(|light| self.lights.place(light, &transform));
            items.for_each(|item| self.follow_item(item, &transform));
        }
        if has_moves {
            for pose in 0..self.poses.len() {
                let (items, transform) = self.bend(world, pose);
                items.for_each(|item| self.follow_item(item, &transform));
            }
        }
        self.bvh.refit();
        if lights_moved {
            self.lights.assign(&self.bvh, &self.bounds, &mut self.instances);
        }
        self.moving = moving;
        true
    }

    fn follow_item(&mut self, item: u32, transform: &Affine3A) {
        self.place_item(item, transform);
        if self.items[item as usize].role == Role::Overlay {
            return;
        }
        let bounds = self.bounds[item as usize];
        let outdoors = self.rooms.file(item, &bounds);
        self.set_volume(item, Volume { marked: outdoors, ..self.volume_of(item) });
        self.instances[item as usize].lights = self.lights.reaching(&bounds);
        if let Role::Aperture(aperture) = self.items[item as usize].role {
            self.apertures[aperture as usize].beyond = self.rooms_beyond(&self.apertures[aperture as usize]);
        }
    }

    fn volume_of(&self, index: u32) -> Volume {
        let item = &self.items[index as usize];
        let occludes = item.occludes && matches!(item.role, Role::Plain | Role::Receiver(_));
        let cover = if occludes { self.mesh_of(index).cover() * item.scale } else { 0.0 };
        Volume { bounds: self.bounds[index as usize], marked: false, cover }
    }

    /// A place and all under it.
    fn places_under(&self, root: u32) -> impl Iterator<Item = u32> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let place = pending.pop()?;
            pending.extend(&self.places[place as usize].children);
            Some(place)
        })
    }

    fn world_transform(&self, id: NodeId, node: &crate::Node, parent: Option<u32>, moment: Moment) -> Affine3A {
        let rest = self.posed.get(&id).and_then(|posed| posed.transform).unwrap_or(node.transform);
        let local = node.motion.as_ref().map_or(rest, |motion| motion.apply(rest, moment));
        parent.map_or(local, |parent| self.places[parent as usize].transform * local)
    }

    fn place_item(&mut self, index: u32, transform: &Affine3A) {
        let item = &mut self.items[index as usize];
        let rows = Mat4::from(*transform).transpose();
        item.scale = most_stretch(&transform.matrix3);
        item.flipped = transform.matrix3.determinant() < 0.0;
        self.instances[index as usize].rows = [rows.x_axis, rows.y_axis, rows.z_axis];
        let batch = &self.batches.list[item.batch as usize];
        let Batch { mesh, pose, .. } = batch;
        let pose = pose.map(|pose| &self.poses[pose as usize]);
        let own = pose.map_or_else(|| mesh.bounds(), |pose| mesh.posed_bounds(&pose.palette, &pose.weights));
        let bounds = own.transformed(transform);
        self.bounds[index as usize] = if batch.is_displaced() { bounds.grown(STRAY * bounds.radius()) } else { bounds };
        let shape = match item.role {
            Role::Plain | Role::Overlay => return,
            Role::Receiver(receiver) => &mut self.receivers[receiver as usize],
            Role::Aperture(aperture) => &mut self.apertures[aperture as usize].shape,
        };
        shape.world = shape.local.transformed(transform);
    }

    pub(crate) fn item_transform(&self, item: u32) -> Affine3A {
        let [x, y, z] = self.instances[item as usize].rows;
        Affine3A::from_mat4(Mat4::from_cols(x, y, z, Vec4::W).transpose())
    }

    pub(crate) fn mesh_of(&self, item: u32) -> &Mesh {
        &self.batches.list[self.items[item as usize].batch as usize].mesh
    }

    /// Which batches have changed since a cursor last looked. The cursor is moved on.
    pub fn batch_changes(&self, cursor: &mut BatchCursor) -> BatchChanges<'_> {
        self.batches.changes_since(cursor)
    }

    /// What draws refer to.
    pub fn batches(&self) -> &[Batch] {
        &self.batches.list
    }

    /// The films of the background and of the materials. One may come more than once.
    pub fn films(&self) -> impl Iterator<Item = &Arc<Film>> {
        let materials = self.batches.with_films.iter().map(|&place| &self.batches.list[place as usize].material);
        self.environment.background.film().into_iter().chain(materials.flat_map(|material| material.films()))
    }

    /// What bends the batches that have a pose.
    pub fn poses(&self) -> &[Pose] {
        &self.poses
    }

    /// Whether anything is drawn over the world.
    pub fn has_overlays(&self) -> bool {
        !self.overlays.is_empty()
    }

    /// What each view's picture goes through, with the newest builds of the shaders.
    pub fn passes(&self) -> &[ScreenPass] {
        &self.passes
    }

    /// What each GPU works out before it draws, likewise.
    pub fn computes(&self) -> &[ComputePass] {
        &self.computes
    }

    /// The scene's clock.
    pub fn time(&self) -> f64 {
        self.moment.map_or(0.0, |moment| moment.time)
    }

    /// Background, fog and ambient light.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// How the scene asks to be viewed.
    pub fn viewing(&self) -> &Viewing {
        &self.viewing
    }

    /// The first directional light that throws no shadows. It reaches everything, so shaders apply it directly.
    pub fn sun(&self) -> Option<&PlacedLight> {
        self.lights.sun()
    }

    /// The other lights, up to [`LISTED_LIGHTS`](crate::LISTED_LIGHTS) of them.
    pub fn lights(&self) -> &[PlacedLight] {
        self.lights.listed()
    }

    /// Any that are left over.
    pub fn further_lights(&self) -> &[PlacedLight] {
        self.lights.further()
    }

    /// Where those reach.
    pub fn light_grid(&self) -> &LightGrid {
        &self.lights.grid
    }

    /// The box around everything that is drawn.
    pub fn extent(&self) -> Aabb {
        self.bvh.bounds().union(self.scan_bounds(None))
    }

    /// Whether any view may need to nest another within it.
    pub fn has_apertures(&self) -> bool {
        !self.apertures.is_empty()
    }

    /// Whether there is anything for an occlusion query to test.
    pub fn has_openings(&self) -> bool {
        self.has_apertures() || !self.rooms.doorways.is_empty()
    }

    /// The height of the highest terrain over or under a point.
    pub(crate) fn ground_height(&self, point: Vec3) -> Option<f32> {
        let height = |(place, field): &(u32, Arc<HeightField>)| {
            let transform = self.places[*place as usize].transform;
            let local = transform.inverse().transform_point3(point);
            Some(transform.transform_point3(local.with_y(field.height(local.x, local.z)?)).y)
        };
        self.grounds.iter().filter_map(height).reduce(f32::max)
    }

    /// The transform of the portal that a step passes through, if any.
    pub fn warp_crossed(&self, from: Vec3, to: Vec3) -> Option<Affine3A> {
        let crosses = |aperture: &&Aperture| {
            let hit = self.mesh_of(aperture.item).cast(from.into(), Vec3A::from(to - from), 1.0);
            hit.is_some_and(|hit| hit.from_front)
        };
        self.apertures.iter().filter(|aperture| aperture.warp.is_some()).find(crosses)?.warp
    }
}
