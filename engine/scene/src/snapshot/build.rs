//! Builds a snapshot from nothing.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::aids::AidParts;
use super::{Aids, Batch, Instance, Item, Place, PlacedShape, Role, RoomSet, Snapshot, Window};
use crate::bounds::Aabb;
use crate::bvh::{Bvh, Volume};
use crate::color::srgb;
use crate::material::{Alpha, Material};
use crate::mesh::{FlatShape, Mesh, MeshData, Topology};
use crate::motion::Moment;
use crate::world::{Mirror, Part, Portal, Traits, Visit, World};

/// Coarser versions of a mesh repay the time they take to make once it has this many copies.
const MANY_COPIES: usize = 8;
const SCENERY: Traits = Traits { room: None, mirror: None, receives_shadows: false, casts_shadows: false };

struct Builder {
    snapshot: Snapshot,
    batch_of: FxHashMap<(*const Mesh, *const Material), u32>,
    shape_of: FxHashMap<*const Mesh, Option<FlatShape>>,
}

pub(super) fn snapshot(world: &World, moment: Moment, aids: Aids, revision: u64) -> Snapshot {
    puffin::profile_function!();
    let snapshot = Snapshot { revision, aids, ..Snapshot::default() };
    let mut builder = Builder { snapshot, batch_of: FxHashMap::default(), shape_of: FxHashMap::default() };
    let mut aid_parts = AidParts::new(aids);
    world.walk().for_each(|visit| builder.add_node(visit, moment, &mut aid_parts));
    let places = &mut builder.snapshot.places;
    for index in (0..places.len()).rev() {
        if let Some(parent) = places[index].parent {
            places[parent as usize].end = places[parent as usize].end.max(places[index].end);
        }
    }

    builder.snapshot.survey_rooms(world.rooms().len());
    world.portals().iter().for_each(|portal| builder.add_portal(portal));
    for part in aid_parts.of_world(world) {
        builder.add_item(&part, SCENERY, &Affine3A::IDENTITY);
    }

    let mut snapshot = builder.snapshot;
    let mut copies = vec![0; snapshot.batches.len()];
    snapshot.items.iter().for_each(|item| copies[item.batch as usize] += 1);
    let simplify = |(batch, copies): (&mut Batch, usize)| {
        batch.has_detail = copies >= MANY_COPIES && !batch.mesh.detail().indices.is_empty()
    };
    snapshot.batches.par_iter_mut().zip(copies).for_each(simplify);
    let outdoors = snapshot.file_items();
    snapshot.bvh = Bvh::new(snapshot.bounds.iter().zip(outdoors).map(|(&bounds, marked)| Volume { bounds, marked }));
    for index in 0..snapshot.windows.len() {
        snapshot.windows[index].beyond = snapshot.rooms_beyond(&snapshot.windows[index]);
    }
    snapshot.lights.assign(&snapshot.bvh, &snapshot.bounds, &mut snapshot.instances);
    snapshot
}

impl Builder {
    fn add_node(&mut self, Visit { id, node, parent, hidden }: Visit, moment: Moment, aid_parts: &mut AidParts) {
        let (index, first) = (self.snapshot.places.len() as u32, self.snapshot.items.len() as u32);
        let transform = self.snapshot.world_transform(node, parent, moment);
        let mut light = None;
        if !hidden {
            for part in &node.parts {
                self.add_item(part, node.traits, &transform);
            }
            for part in aid_parts.of_node(node) {
                self.add_item(&part, SCENERY, &transform);
            }
            light = node.light.and_then(|light| self.snapshot.lights.add(light, &transform));
            self.snapshot.grounds.extend(node.ground.clone().map(|field| (index, field)));
            self.snapshot.animated.extend(node.motion.map(|_| index));
        }
        let items = first..self.snapshot.items.len() as u32;
        self.snapshot.places.push(Place { id, parent, end: index + 1, transform, items, light });
        self.snapshot.place_of.insert(id, index);
    }

    fn add_item(&mut self, Part { mesh, material }: &Part, traits: Traits, transform: &Affine3A) {
        if mesh.primitives() == 0 {
            return;
        }
        let Snapshot { batches, items, instances, bounds, receivers, windows, .. } = &mut self.snapshot;
        let batch = *self.batch_of.entry((Arc::as_ptr(mesh), Arc::as_ptr(material))).or_insert_with(|| {
            batches.push(Batch {
                mesh: mesh.clone(),
                material: material.clone(),
                has_detail: false,
                receives_shadows: false,
                shows_through_mirror: false,
            });
            batches.len() as u32 - 1
        });
        let item = items.len() as u32;
        let shape = (traits.mirror.is_some() || traits.receives_shadows)
            .then(|| self.shape_of.entry(Arc::as_ptr(mesh)).or_insert_with(|| FlatShape::of(mesh).ok()).clone())
            .flatten()
            .map(|local| PlacedShape { world: local.clone(), local });
        let role = match (shape, traits.mirror) {
            (Some(shape), Some(look)) => {
                batches[batch as usize].shows_through_mirror |= look.strength < 1.0;
                windows.push(Window { item, shape, look, warp: None, beyond: RoomSet::new() });
                Role::Window(windows.len() as u32 - 1)
            }
            (Some(shape), None) => {
                batches[batch as usize].receives_shadows = true;
                receivers.push(shape);
                Role::Receiver(receivers.len() as u32 - 1)
            }
            (None, _) => Role::Plain,
        };
        items.push(Item {
            batch,
            role,
            shell: traits.room,
            flipped: false,
            scale: 1.0,
            blended: material.alpha == Alpha::Blend,
            clustered: mesh.clusters().len() > 1,
            casts_shadows: traits.casts_shadows && mesh.data().topology == Topology::Triangles,
        });
        instances.push(Instance::default());
        bounds.push(Aabb::EMPTY);
        self.snapshot.place_item(item, transform);
    }

    fn add_portal(&mut self, portal: &Portal) {
        let Ok(shape) = FlatShape::of_polygon(&portal.polygon) else { return };
        let Some(warp) = portal.transform else {
            match portal.rooms.filter(|_| portal.open) {
                Some(rooms) => self.snapshot.add_doorway(rooms, &shape),
                None => self.add_surface(&portal.polygon, Affine3A::IDENTITY, None),
            }
            return;
        };
        let mut entrance = portal.polygon.clone();
        if portal.rooms.is_some_and(|[room, _]| self.snapshot.side_of(room, &shape) == Some(false)) {
            entrance.reverse();
        }
        let exit: Vec<Vec3> = entrance.iter().rev().copied().collect();
        self.add_surface(&entrance, Affine3A::IDENTITY, portal.open.then_some(warp));
        self.add_surface(&exit, warp, portal.open.then(|| warp.inverse()));
    }

    /// Adds a window with the given warp or, with none, a door.
    fn add_surface(&mut self, polygon: &[Vec3], placement: Affine3A, warp: Option<Affine3A>) {
        let mesh = Arc::new(Mesh::new(MeshData::polygon(polygon).transformed(&placement)));
        let material = Arc::new(Material { two_sided: warp.is_none(), ..Material::matte(srgb(0.42, 0.3, 0.22)) });
        let traits = Traits { mirror: warp.map(|_| Mirror::default()), casts_shadows: warp.is_none(), ..SCENERY };
        let before = self.snapshot.windows.len();
        self.add_item(&Part { mesh, material }, traits, &Affine3A::IDENTITY);
        if let Some(window) = self.snapshot.windows.get_mut(before) {
            window.warp = warp;
        }
    }
}
