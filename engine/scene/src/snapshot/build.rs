//! Builds a snapshot from nothing.

use std::sync::Arc;

use glam::{Affine3A, Vec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::aids::AidParts;
use super::scans::ShownScan;
use super::{Aids, Aperture, PlacedShape, Pose, Role, RoomSet, Snapshot};
use crate::bounds::Aabb;
use crate::bvh::{Bvh, Volume};
use crate::color::srgb;
use crate::material::Material;
use crate::mesh::{FlatShape, Mesh, MeshData};
use crate::motion::Moment;
use crate::world::{Mirror, Part, Portal, Traits, Visit, World};

struct Builder<'a> {
    world: &'a World,
    snapshot: Snapshot,
    shape_of: FxHashMap<*const Mesh, Option<FlatShape>>,
}

pub(super) fn snapshot(world: &World, moment: Moment, aids: Aids) -> Snapshot {
    puffin::profile_function!();
    let figures = world.ids_with_figures();
    let mut snapshot = Snapshot { aids, figures, ..Snapshot::default() };
    snapshot.animate(world, moment.time, &mut Vec::new());
    let mut builder = Builder { world, snapshot, shape_of: FxHashMap::default() };
    let mut aid_parts = AidParts::new(aids);
    world.walk().for_each(|visit| builder.add_node(visit, moment, &mut aid_parts));
    builder.snapshot.find_joints(world);
    for pose in 0..builder.snapshot.poses.len() {
        let (items, transform) = builder.snapshot.bend(world, pose);
        items.for_each(|item| builder.snapshot.place_item(item, &transform));
    }
    builder.snapshot.survey_rooms(world.rooms().len());
    world.portals().iter().for_each(|portal| builder.add_portal(portal));
    for part in aid_parts.of_world(world) {
        builder.add_item(&part, Traits::GHOST, None, &Affine3A::IDENTITY);
    }

    let mut snapshot = builder.snapshot;
    snapshot.batches.list.par_iter().for_each(|batch| _ = batch.mesh.cover());
    snapshot.overlays.iter().for_each(|&item| snapshot.bounds[item as usize] = Aabb::EMPTY);
    let outdoors = snapshot.file_items();
    snapshot.bvh = Bvh::new((0..).zip(outdoors).map(|(item, marked)| Volume { marked, ..snapshot.volume_of(item) }));
    for index in 0..snapshot.apertures.len() {
        snapshot.apertures[index].beyond = snapshot.rooms_beyond(&snapshot.apertures[index]);
    }
    snapshot.lights.assign(&snapshot.bvh, &snapshot.bounds, &mut snapshot.instances);
    snapshot
}

impl Builder<'_> {
    fn add_node(&mut self, Visit { id, node, parent, hidden }: Visit, moment: Moment, aid_parts: &mut AidParts) {
        let index = self.snapshot.push_place(id, node, parent, moment);
        let transform = self.snapshot.places[index as usize].transform;
        let first = self.snapshot.items.len() as u32;
        let mut light = None;
        if !hidden {
            let pose = node.parts.iter().any(|part| part.mesh.deforms()).then(|| {
                self.snapshot.poses.push(Pose { place: index, ..Pose::default() });
                self.snapshot.poses.len() as u32 - 1
            });
            for part in &node.parts {
                self.add_item(part, node.traits, pose, &transform);
            }
            for part in aid_parts.of_node(node) {
                self.add_item(&part, Traits::GHOST, None, &transform);
            }
            light = node.light.and_then(|light| self.snapshot.lights.add(light, &transform));
            self.snapshot.scans.extend(node.scan.clone().map(|scan| ShownScan {
                place: index,
                scan,
                traits: node.traits,
            }));
            self.snapshot.grounds.extend(node.ground.clone().map(|field| (index, field)));
            self.snapshot.barriers.extend(node.barrier.clone().map(|mesh| (index, mesh)));
        }
        for item in &mut self.snapshot.items[first as usize..] {
            item.node = Some(id);
        }
        let place = &mut self.snapshot.places[index as usize];
        place.items = first..self.snapshot.items.len() as u32;
        place.light = light;
    }

    fn add_item(&mut self, part: &Part, traits: Traits, pose: Option<u32>, transform: &Affine3A) {
        let Part { mesh, material } = part;
        if mesh.primitives() == 0 {
            return;
        }
        let mut new = self.snapshot.item_for(self.world, part, traits, pose);
        let Snapshot { batches, items, receivers, apertures, overlays, .. } = &mut self.snapshot;
        let (item, batch) = (items.len() as u32, new.batch);
        overlays.extend(traits.is_overlay.then_some(item));
        // A planar shadow's light is added by the standard shaders, which would not match a user's.
        let is_flat = traits.mirror.is_some() || (traits.receives_shadows && material.effect.is_none());
        let shape = (is_flat && !mesh.deforms() && !traits.is_overlay)
            .then(|| self.shape_of.entry(Arc::as_ptr(mesh)).or_insert_with(|| FlatShape::of(mesh).ok()).clone())
            .flatten()
            .map(|local| PlacedShape { world: local.clone(), local });
        new.role = match (shape, traits.mirror) {
            (Some(shape), Some(look)) => {
                batches.list[batch as usize].shows_through_mirror |= look.strength < 1.0;
                apertures.push(Aperture { item, shape, look, warp: None, beyond: RoomSet::new() });
                Role::Aperture(apertures.len() as u32 - 1)
            }
            (Some(shape), None) => {
                batches.list[batch as usize].receives_shadows = true;
                receivers.push(shape);
                Role::Receiver(receivers.len() as u32 - 1)
            }
            (None, _) => new.role,
        };
        self.snapshot.push_item(new, transform);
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

    /// Adds an aperture with the given warp or, with none, a door.
    fn add_surface(&mut self, polygon: &[Vec3], placement: Affine3A, warp: Option<Affine3A>) {
        let mesh = Arc::new(Mesh::new(MeshData::polygon(polygon).transformed(&placement)));
        let material = Arc::new(Material { two_sided: warp.is_none(), ..Material::matte(srgb(0.42, 0.3, 0.22)) });
        let traits = Traits {
            mirror: warp.map(|_| Mirror::default()),
            casts_shadows: warp.is_none(),
            is_solid: true,
            ..Traits::GHOST
        };
        let before = self.snapshot.apertures.len();
        self.add_item(&Part { mesh, material }, traits, None, &Affine3A::IDENTITY);
        if let Some(aperture) = self.snapshot.apertures.get_mut(before) {
            aperture.warp = warp;
        }
    }
}
