//! Keeps the file's portals with their rooms, when those are moved or reshaped.
//!
//! Which rooms hold a portal is settled when a step of the history begins. So a room that is dragged past a portal does
//! not pick it up.

use glam::{DAffine3, DVec3, Quat, Vec3};
use polycave_formats::{Change, Entry, Kind, Scene, Walls};
use polycave_scene::{Aabb, DEEPEST_CUT, FlatShape, Opening, Origins, polygon};
use toml::{Table, Value};

use crate::shell::Shell;
use crate::tables::{self, Item};
use crate::transform::degrees_of;

/// A portal that is in no opening belongs to the rooms that it is within this many metres of.
const REACH: f32 = 0.5;

/// One of the file's rooms, at one time.
#[derive(Clone, PartialEq)]
struct Room {
    entry: Entry,
    /// From its own frame to the world's, both absolute.
    to_world: DAffine3,
    walls: Walls,
}

impl Room {
    fn of(scene: &Scene, entry: Entry) -> Option<Self> {
        let node = *scene.nodes.get(&entry)?;
        let walls = scene.walls.get(&node)?.clone();
        let origins = Origins { own: walls.origin, parent: scene.world.origin() };
        Some(Self { entry, to_world: origins.to_absolute(scene.world.resting_transform(node)), walls })
    }

    fn is_near(&self, point: DVec3) -> bool {
        let boxes = self.walls.meshes.iter().map(|(mesh, transform)| mesh.bounds().transformed(transform));
        let moved = Aabb::around(self.walls.moves.iter().map(|moved| self.walls.origin.to_local(moved.to)));
        let bounds = boxes.fold(moved, Aabb::union);
        let nearest = self.to_own(point).clamp(bounds.min.into(), Vec3::from(bounds.max).max(bounds.min.into()));
        self.to_world.transform_point3(self.walls.origin.to_absolute(nearest)).distance(point) <= REACH.into()
    }

    fn to_own(&self, point: DVec3) -> Vec3 {
        self.walls.origin.to_local(self.to_world.inverse().transform_point3(point))
    }

    /// Where a polygon goes if it stays with the room, which has become `later`.
    fn carry(&self, corners: &[DVec3], later: &Self) -> Vec<DVec3> {
        let mut own: Vec<Vec3> = corners.iter().map(|&corner| self.to_own(corner)).collect();
        if self.walls != later.walls {
            keep_to_wall(&mut own, &self.walls, &later.walls);
        }
        own.into_iter().map(|corner| later.to_world.transform_point3(self.walls.origin.to_absolute(corner))).collect()
    }

    /// How it has turned, in becoming `later`.
    fn turn(&self, later: &Self) -> Quat {
        let rotation = |room: &Self| room.to_world.to_scale_rotation_translation().1.normalize();
        (rotation(later) * rotation(self).inverse()).as_quat()
    }
}

/// Moves a polygon as the wall that it is in has been moved.
fn keep_to_wall(corners: &mut [Vec3], before: &Walls, after: &Walls) -> Option<()> {
    let normal = Vec3::from(FlatShape::of_polygon(corners).ok()?.plane.normal);
    let shell = Shell::new(before)?;
    let later = Shell::new(after).filter(|later| later.triangles == shell.triangles)?;
    let offsets: Vec<Vec3> = later.points.iter().zip(&shell.points).map(|(now, then)| now - then).collect();
    for corner in corners.iter_mut() {
        let vertex = shell.points.iter().position(|point| point.distance(*corner) < 0.01);
        let walls = shell.faces.iter().filter(|face| face.normal.dot(normal).abs() > 0.7);
        let walls =
            walls.map(|face| (face, shell.distance(face, *corner))).filter(|&(_, distance)| distance <= DEEPEST_CUT);
        let carried = walls.filter_map(|(face, distance)| Some((shell.carry(face, *corner, &offsets)?, distance)));
        let with_wall = carried.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(offset, _)| offset);
        *corner += vertex.map(|vertex| offsets[vertex]).or(with_wall).unwrap_or_default();
    }
    // The wall may now be bent, but a portal must be flat.
    let normal = polygon::area_normal(corners).try_normalize()?.as_vec3();
    let middle = corners.iter().sum::<Vec3>() / corners.len() as f32;
    corners.iter_mut().for_each(|corner| *corner -= (*corner - middle).project_onto_normalized(normal));
    Some(())
}

/// A portal's entrance or its exit, and the rooms that hold it.
struct End {
    corners: Vec<DVec3>,
    rooms: Vec<Room>,
}

impl End {
    /// It is held by the rooms in whose openings it is or, if it is in none, by those that it is near.
    fn new(corners: Vec<DVec3>, names: Option<&Value>, scene: &Scene, openings: &[Opening]) -> Self {
        let local: Vec<Vec3> = corners.iter().map(|&corner| scene.world.origin().to_local(corner)).collect();
        let shape = FlatShape::of_polygon(&local).ok();
        let is_named = |name: &str| names.is_none_or(|names| tables::mentions(names, name));
        let met = openings.iter().filter(|opening| shape.as_ref().is_some_and(|shape| opening.shape.meets(shape)));
        let holders: Vec<&str> =
            met.map(|opening| scene.world.room_name(opening.room)).filter(|name| is_named(name)).collect();

        let may_hold = |name: &str| if holders.is_empty() { is_named(name) } else { holders.contains(&name) };
        let items = tables::of_kind(scene, Kind::Room).filter(|room| room.name().is_some_and(may_hold));
        let mut rooms: Vec<Room> = items.filter_map(|room| Room::of(scene, room.entry)).collect();
        if holders.is_empty() {
            rooms.retain(|room| room.is_near(middle(&corners)));
        }
        Self { corners, rooms }
    }

    /// Its corners now, and how it has turned. It goes with the first of its rooms that has changed.
    fn now(&self, scene: &Scene) -> (Vec<DVec3>, Quat) {
        let mut pairs = self.rooms.iter().filter_map(|room| Some((room, Room::of(scene, room.entry)?)));
        match pairs.find(|(room, later)| *room != later) {
            Some((room, later)) => (room.carry(&self.corners, &later), room.turn(&later)),
            None => (self.corners.clone(), Quat::IDENTITY),
        }
    }
}

fn middle(corners: &[DVec3]) -> DVec3 {
    let low = corners.iter().copied().fold(DVec3::INFINITY, DVec3::min);
    let high = corners.iter().copied().fold(DVec3::NEG_INFINITY, DVec3::max);
    (low + high) / 2.0
}

/// One of the file's portals, as it was when the step began.
pub(crate) struct Anchor {
    entry: Entry,
    entrance: End,
    exit: Option<Exit>,
}

struct Exit {
    end: End,
    position: DVec3,
    rotation: Quat,
}

impl Anchor {
    pub fn all(scene: &Scene, openings: &[Opening]) -> Vec<Self> {
        tables::of_kind(scene, Kind::Portal).map(|portal| Self::new(portal, scene, openings)).collect()
    }

    fn new(Item { entry, table }: Item, scene: &Scene, openings: &[Opening]) -> Self {
        let corners = tables::absolute_polygon(table);
        let exit = vector(table, "exit.position").map(|position| {
            let rotation = polycave_rig::rotation_from_degrees(vector(table, "exit.rotation").unwrap_or_default());
            let far_corners = corners.iter().map(|corner| position + rotation * (corner - middle(&corners))).collect();
            Exit { end: End::new(far_corners, None, scene, openings), position, rotation: rotation.as_quat() }
        });
        let names = table.get("rooms").filter(|_| exit.is_none());
        Self { entry, entrance: End::new(corners, names, scene, openings), exit }
    }

    /// The changes that bring the portal to where its rooms now are.
    pub fn changes(&self, scene: &Scene) -> Vec<Change> {
        let Some(table) = tables::table(scene, self.entry) else { return Vec::new() };
        let differ = |a: DVec3, b: DVec3| !a.abs_diff_eq(b, 2e-4);
        let mut changes = Vec::new();
        let (corners, turn) = self.entrance.now(scene);
        if corners.iter().zip(tables::absolute_polygon(table)).any(|(&wanted, written)| differ(wanted, written)) {
            changes.push(tables::set(
                self.entry,
                "polygon",
                Value::Array(corners.into_iter().map(tables::vector).collect()),
            ));
        }
        let Some(exit) = &self.exit else { return changes };
        let (corners, exit_turn) = exit.end.now(scene);
        let position = exit.position + middle(&corners) - middle(&exit.end.corners);
        if differ(position, vector(table, "exit.position").unwrap_or_default()) {
            changes.push(tables::set(self.entry, "exit.position", tables::vector(position)));
        }
        let rotation = exit_turn * exit.rotation * turn.inverse();
        let written = polycave_rig::rotation_from_degrees(vector(table, "exit.rotation").unwrap_or_default()).as_quat();
        if !rotation.abs_diff_eq(written, 1e-5) && !rotation.abs_diff_eq(-written, 1e-5) {
            changes.push(tables::set(self.entry, "exit.rotation", tables::vector(degrees_of(rotation))));
        }
        changes
    }
}

fn vector(table: &Table, key: &str) -> Option<DVec3> {
    tables::get(table, key).and_then(tables::as_vector)
}

/// Whether a change may move a room, and leaves every table and every portal where it is.
pub(crate) fn may_move_rooms(change: &Change) -> bool {
    matches!(change, Change::Set { entry: Some(Entry { kind: Kind::Room | Kind::Object, .. }), .. })
}
