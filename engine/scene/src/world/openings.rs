//! Finds the holes in rooms' walls, joins rooms where two holes meet, and says what is left unjoined.

use std::fmt;

use glam::{Affine3A, DVec3, I64Vec3, Vec3, Vec3A};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Portal, RoomId, World};
use crate::bounds::Aabb;
use crate::bvh::{Bvh, Volume};
use crate::mesh::{FlatShape, Mesh};

/// Corners this close are one.
const WELD: f32 = 1e-3;
/// Flat shapes this close to one plane meet.
const GAP: f32 = 0.05;
/// A smaller hole, in square metres, is a crack.
const LEAST_AREA: f64 = 0.04;
/// A room with more loose edges than this is a heap of faces, in which holes cannot be told.
const MOST_LOOSE_EDGES: usize = 50_000;

/// A flat hole in a room's walls.
#[derive(Clone, Debug)]
pub struct Opening {
    /// Whose it is.
    pub room: RoomId,
    /// Its edge, in world space. Its front looks out of the room.
    pub polygon: Vec<Vec3>,
    /// Its plane.
    pub shape: FlatShape,
}

/// Something about rooms and portals that is probably a mistake. Its positions are absolute.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Flaw {
    /// A portal is clear of a room that it names.
    LoosePortal {
        at: DVec3,
        room: String,
    },
    /// No portals lead to a room from the one where the viewer starts.
    Unreachable {
        room: String,
        from: String,
    },
    Unjoined {
        at: DVec3,
        room: String,
    },
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::LoosePortal { at, room } => {
                write!(f, "the portal at {at:.2} does not touch room {room:?}; move it into the doorway")
            }
            Self::Unreachable { room, from } => {
                write!(f, "room {room:?} cannot be reached from {from:?}; join it by a portal")
            }
            Self::Unjoined { at, room } => {
                write!(f, "the opening of room {room:?} at {at:.2} has no portal; add one, or put a room against it")
            }
        }
    }
}

/// The closed runs of edges that only one of some triangles has, without their corners on straight lines.
pub fn outlines(triangles: impl Iterator<Item = [Vec3A; 3]>) -> Vec<Vec<Vec3>> {
    let (mut numbers, mut points) = (FxHashMap::<I64Vec3, u32>::default(), Vec::<Vec3A>::new());
    let mut number = |point: Vec3A| {
        // The offset keeps round coordinates away from the cells' borders.
        *numbers.entry(Vec3::from(point / WELD + 0.37).floor().as_i64vec3()).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let edges = loose(triangles.map(|corners| corners.map(&mut number)).flat_map(|[a, b, c]| [[a, b], [b, c], [c, a]]));
    if edges.len() > MOST_LOOSE_EDGES {
        return Vec::new();
    }

    // Where a corner of one face lies on the side of another, that side is cut there, and the pieces cancel.
    let at = |number: u32| points[number as usize];
    let starts = Bvh::new(edges.iter().map(|&[from, _]| Volume::plain(Aabb::around([at(from)]))));
    let pieces = edges.iter().flat_map(|&[from, to]| {
        let (along, mut cuts) = (at(to) - at(from), vec![from, to]);
        starts.touching(&Aabb::around([at(from), at(to)]).grown(WELD), |edge| cuts.push(edges[edge as usize][0]));
        let share = |cut: &u32| (at(*cut) - at(from)).dot(along) / along.length_squared();
        cuts.retain(|cut| {
            [from, to].contains(cut)
                || (0.0..1.0).contains(&share(cut)) && at(*cut).distance(at(from) + along * share(cut)) <= WELD
        });
        cuts.sort_by(|a, b| share(a).total_cmp(&share(b)));
        (1..cuts.len()).map(move |index| [cuts[index - 1], cuts[index]])
    });

    let (edges, mut onward) = (loose(pieces), FxHashMap::<u32, Vec<u32>>::default());
    edges.iter().for_each(|&[from, to]| onward.entry(from).or_default().push(to));
    let follow = |&[start, _]: &[u32; 2]| {
        let mut run = vec![at(start)];
        let mut next = onward.get_mut(&start)?.pop()?;
        while next != start {
            run.push(at(next));
            next = onward.get_mut(&next)?.pop()?;
        }
        let corner = |index: usize| run[index % run.len()];
        let bends = |&index: &usize| {
            (corner(index) - corner(index + run.len() - 1))
                .normalize()
                .cross((corner(index + 1) - corner(index)).normalize())
                .length()
                > 1e-3
        };
        Some((0..run.len()).filter(bends).map(|index| run[index].into()).collect())
    };
    edges.iter().filter_map(follow).collect()
}

/// The edges that none runs back along, in order.
fn loose(edges: impl Iterator<Item = [u32; 2]>) -> Vec<[u32; 2]> {
    let mut counts = FxHashMap::<[u32; 2], i32>::default();
    edges
        .filter(|[a, b]| a != b)
        .for_each(|[a, b]| *counts.entry([a.min(b), a.max(b)]).or_default() += if a < b { 1 } else { -1 });
    let mut left: Vec<_> = counts
        .into_iter()
        .filter(|&(_, count)| count != 0)
        .map(|([a, b], count)| if count > 0 { [a, b] } else { [b, a] })
        .collect();
    left.sort_unstable();
    left
}

impl FlatShape {
    /// Whether the two lie in one plane, with the middle of one within the other.
    pub fn meets(&self, other: &Self) -> bool {
        let holds = |outer: &Self, point: Vec3A| {
            let turns =
                || crate::polygon::sides(&outer.outline).map(|(a, b)| (b - a).cross(point - a).dot(outer.plane.normal));
            turns().all(|turn| turn >= 0.0) || turns().all(|turn| turn <= 0.0)
        };
        self.plane.normal.dot(other.plane.normal).abs() > 0.99
            && self.plane.distance(other.center()).abs() <= GAP
            && (holds(self, other.center()) || holds(other, self.center()))
    }
}

pub(super) type Walls<'a> = Vec<(&'a Mesh, Affine3A)>;

fn holes(room: RoomId, walls: &Walls) -> Vec<Opening> {
    let placed = |&(mesh, transform): &(_, Affine3A)| {
        let order = if transform.matrix3.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        Mesh::triangles(mesh).map(move |corners| order.map(|index| transform.transform_point3a(corners[index])))
    };
    let hole = |polygon: Vec<Vec3>| {
        let shape = FlatShape::of_polygon(&polygon)
            .ok()
            .filter(|_| crate::polygon::area_normal(&polygon).length() > 2.0 * LEAST_AREA)?;
        // The edge of a picture, or of a pillar's foot, is not a hole: something spans it.
        let mut middle = None;
        crate::polygon::triangulate(&polygon, |corners| {
            middle = middle.or(Some(corners.map(|index| polygon[index]).iter().sum::<Vec3>() / 3.0))
        });
        let (from, across) = (Vec3A::from(middle?) + shape.plane.normal * GAP / 2.0, -shape.plane.normal * GAP);
        let spans = |(mesh, transform): &(&Mesh, Affine3A)| {
            let inverse = transform.inverse();
            mesh.cast(inverse.transform_point3a(from), inverse.matrix3 * across, 1.0).is_some()
        };
        (!walls.iter().any(spans)).then_some(Opening { room, polygon, shape })
    };
    outlines(walls.iter().flat_map(placed)).into_iter().filter_map(hole).collect()
}

/// Shapes that can be searched for those that meet another.
struct Shapes(Vec<FlatShape>, Bvh);

impl Shapes {
    fn new(shapes: Vec<FlatShape>) -> Self {
        let bvh = Bvh::new(shapes.iter().map(|shape| Volume::plain(shape.bounds().grown(GAP))));
        Self(shapes, bvh)
    }

    fn meeting(&self, shape: &FlatShape) -> Vec<usize> {
        let mut found = Vec::new();
        self.1.touching(&shape.bounds(), |index| {
            found.extend(self.0[index as usize].meets(shape).then_some(index as usize))
        });
        found
    }
}

impl World {
    pub(super) fn walls(&self) -> Vec<Walls<'_>> {
        let mut walls = vec![Vec::new(); self.rooms.len()];
        for (node, transform) in self.placed().take_while(|_| !self.rooms.is_empty()) {
            if let Some(room) = node.traits.room {
                let meshes = node.parts.iter().map(|part| &*part.mesh).filter(|mesh| mesh.primitives() > 0);
                walls[room.0 as usize].extend(meshes.map(|mesh| (mesh, transform)));
            }
        }
        walls
    }

    /// The box around each room's walls, at rest.
    fn room_bounds(&self) -> Vec<(RoomId, Aabb)> {
        let around = |walls: &Walls| {
            walls.iter().map(|(mesh, transform)| mesh.bounds().transformed(transform)).fold(Aabb::EMPTY, Aabb::union)
        };
        (0..).map(RoomId).zip(self.walls().iter().map(around)).collect()
    }

    /// Every room's openings.
    pub fn openings(&self) -> Vec<Opening> {
        puffin::profile_function!();
        self.walls().par_iter().enumerate().flat_map_iter(|(room, walls)| holes(RoomId(room as u32), walls)).collect()
    }

    /// The openings that no portal is in.
    pub fn free_openings(&self) -> Vec<Opening> {
        let ends = |portal: &Portal| {
            let shape = FlatShape::of_polygon(&portal.polygon).ok();
            [shape.as_ref().zip(portal.transform).map(|(shape, warp)| shape.transformed(&warp)), shape]
        };
        let (portals, mut openings) =
            (Shapes::new(self.portals.iter().flat_map(ends).flatten().collect()), self.openings());
        openings.retain(|opening| portals.meeting(&opening.shape).is_empty());
        openings
    }

    /// Adds a portal wherever free openings of two rooms meet.
    pub fn join_rooms(&mut self) {
        if self.rooms.len() < 2 {
            return;
        }
        let openings = self.free_openings();
        let shapes = Shapes::new(openings.iter().map(|opening| opening.shape.clone()).collect());
        for (index, one) in openings.iter().enumerate() {
            for other in
                shapes.meeting(&one.shape).into_iter().filter(|&other| other > index).map(|other| &openings[other])
            {
                let area = |opening: &Opening| crate::polygon::area_normal(&opening.polygon).length();
                let polygon = if area(other) < area(one) { other } else { one }.polygon.clone();
                if one.room != other.room {
                    self.add_portal(Portal {
                        name: String::new(),
                        rooms: Some([one.room, other.room]),
                        polygon,
                        open: true,
                        transform: None,
                    });
                }
            }
        }
    }

    /// The rooms that a polygon touches, those whose middles are nearest first.
    pub fn rooms_touching(&self, polygon: &[Vec3]) -> Vec<RoomId> {
        let (own, mut rooms) = (Aabb::around(polygon.iter().copied()), self.room_bounds());
        rooms.retain(|(_, bounds)| bounds.distance(own.center()) <= 10.0 * GAP);
        rooms.sort_by_key(|(_, bounds)| {
            [bounds.distance(own.center()), bounds.center().distance(own.center())].map(f32::to_bits)
        });
        rooms.into_iter().map(|(room, _)| room).collect()
    }

    /// What is probably wrong with its rooms and portals.
    pub fn flaws(&self) -> Vec<Flaw> {
        let (bounds, name) = (self.room_bounds(), |room: RoomId| self.room_name(room).to_owned());
        let absolute = |point: Vec3A| self.origin().to_absolute(point.into());
        let holding = |point: Vec3A| {
            bounds.iter().filter(move |(_, bounds)| bounds.distance(point) <= GAP).map(|(room, _)| *room)
        };
        let (mut flaws, mut neighbours) = (Vec::new(), vec![Vec::new(); bounds.len()]);
        for portal in &self.portals {
            let own = Aabb::around(portal.polygon.iter().copied());
            let joined: Vec<RoomId> = match (portal.rooms, portal.transform) {
                (Some(rooms), None) => rooms.into(),
                (_, warp) => holding(own.center())
                    .chain(holding(warp.unwrap_or_default().transform_point3a(own.center())))
                    .collect(),
            };
            for &room in &joined {
                neighbours[room.0 as usize].extend(&joined);
                // Half a thick wall may lie between a room and its portal.
                if portal.transform.is_none() && !bounds[room.0 as usize].1.grown(10.0 * GAP).touches(&own) {
                    flaws.push(Flaw::LoosePortal { at: absolute(own.center()), room: name(room) });
                }
            }
        }

        let start = holding(self.camera.position.into()).next().or(bounds.first().map(|(room, _)| *room));
        let (mut is_reached, mut pending) = (vec![false; bounds.len()], Vec::from_iter(start));
        while let Some(RoomId(room)) = pending.pop() {
            if !std::mem::replace(&mut is_reached[room as usize], true) {
                pending.extend(&neighbours[room as usize]);
            }
        }
        let unreached = bounds.iter().filter(|(room, _)| !is_reached[room.0 as usize]);
        flaws.extend(
            unreached.filter_map(|&(room, _)| Some(Flaw::Unreachable { room: name(room), from: name(start?) })),
        );

        let portals: Vec<Aabb> =
            self.portals.iter().map(|portal| Aabb::around(portal.polygon.iter().copied())).collect();
        let is_clear =
            |opening: &Opening| portals.iter().all(|portal| portal.distance(opening.shape.center()) > 10.0 * GAP);
        let free = self.free_openings().into_iter().filter(is_clear);
        flaws.extend(
            free.map(|opening| Flaw::Unjoined { at: absolute(opening.shape.center()), room: name(opening.room) }),
        );
        flaws
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::{MeshData, Node, Part, Shape, Traits};

    #[test]
    fn an_empty_mesh_leaves_its_rooms_extent_alone() {
        let mut world = World::default();
        let room = world.add_room("hall");
        let part = |data| Part { mesh: Arc::new(Mesh::new(data)), material: Arc::default() };
        let parts = [Shape::Box.mesh(3), MeshData::default()].map(part).into();
        world.spawn(None, Node { parts, traits: Traits { room: Some(room), ..Traits::default() }, ..Node::default() });
        assert_eq!(world.room_bounds(), [(room, Aabb::around_sphere(Vec3A::ZERO, 0.5))]);
    }
}
