//! The built-in rigs. Each has its origin at the viewer's head, so one scene suits them all.

use glam::{DQuat, DVec3};

use crate::curved::{Curve, Curved};
use crate::facet::{Base, Facet, sides};
use crate::head::Pose;
use crate::output::{Output, Placement, Region};
use crate::pixels::Size;
use crate::rig::Rig;

/// The distance from the head to the nearest screens of every surrounding preset.
const RADIUS: f64 = 1.5;

/// A built-in rig.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    /// One window.
    Desktop,
    /// Three walls and a floor.
    Cave4,
    /// A closed cube.
    Cave6,
    /// Ten upright walls in a ring.
    Prism10,
    /// 24 kites.
    Icositetrahedron,
    /// 18 squares and 8 triangles.
    Rhombicuboctahedron,
    /// A football: 20 hexagons and 12 pentagons.
    TruncatedIcosahedron,
    /// A square fisheye of the upper half of the world, which planetariums exchange shows in.
    DomeMaster,
}

impl Preset {
    /// Every preset.
    pub const ALL: [Self; 8] = [
        Self::Desktop,
        Self::Cave4,
        Self::Cave6,
        Self::Prism10,
        Self::Icositetrahedron,
        Self::Rhombicuboctahedron,
        Self::TruncatedIcosahedron,
        Self::DomeMaster,
    ];

    /// Those whose screens are all flat.
    pub const FACETED: [Self; 7] = *Self::ALL.first_chunk().expect("they come first");

    /// The name used in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Desktop => "desktop",
            Self::Cave4 => "cave4",
            Self::Cave6 => "cave6",
            Self::Prism10 => "prism10",
            Self::Icositetrahedron => "icositetrahedron",
            Self::Rhombicuboctahedron => "rhombicuboctahedron",
            Self::TruncatedIcosahedron => "truncated-icosahedron",
            Self::DomeMaster => "dome-master",
        }
    }

    /// The preset with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|preset| preset.name() == name)
    }

    /// Builds the rig.
    pub fn rig(self) -> Rig {
        let silver = 1.0 + 2f64.sqrt();
        let golden = (1.0 + 5f64.sqrt()) / 2.0;
        match self {
            Self::Desktop => Self::desktop(60.0),
            Self::DomeMaster => dome_master(),
            Self::Cave4 => cave(4),
            Self::Cave6 => cave(6),
            Self::Prism10 => {
                let half_width = RADIUS * 18f64.to_radians().tan();
                let turn = |i: i32| DQuat::from_rotation_y(f64::from(-36 * i).to_radians());
                Rig::new((0..10).map(|i| Facet::wall(&format!("wall-{i}"), turn(i), half_width, 1.2, RADIUS)).collect())
            }
            Self::Icositetrahedron => solid(&[(DVec3::new(1.0, 1.0, silver), 1.0)]),
            Self::Rhombicuboctahedron => solid(&[
                (DVec3::X, 1.0),
                (DVec3::new(1.0, 1.0, 0.0), 1.0),
                (DVec3::ONE, (silver + 2.0) / 3f64.sqrt() / silver),
            ]),
            Self::TruncatedIcosahedron => {
                // Pentagons cut each corner of an icosahedron a third of the way along its edges.
                let (corner, next) = (DVec3::new(0.0, 1.0, golden), DVec3::new(0.0, -1.0, golden));
                let hexagon = DVec3::new(1.0 / golden, 0.0, golden);
                let cut = corner.lerp(next, 1.0 / 3.0).dot(corner.normalize()) / corner.dot(hexagon.normalize());
                solid(&[(DVec3::ONE, 1.0), (hexagon, 1.0), (corner, cut)])
            }
        }
    }

    /// The desktop rig with a vertical field of view in degrees, from 1 to 179.
    pub fn desktop(field_of_view: f64) -> Rig {
        let mut rig = Rig::new(vec![Facet::desktop(field_of_view)]);
        rig.outputs[0].placement = Placement::Window { monitor: None, position: None };
        Rig { elastic: true, ..rig }
    }
}

fn facet(name: &str, corners: Vec<DVec3>, base: Base) -> Facet {
    Facet::new(name, corners, base).expect("presets are flat and convex")
}

fn cave(screens: usize) -> Rig {
    let (yaw, pitch) = (DQuat::from_rotation_y, DQuat::from_rotation_x);
    let quarter = std::f64::consts::FRAC_PI_2;
    let turns = [
        ("front", yaw(0.0)),
        ("left", yaw(quarter)),
        ("right", yaw(-quarter)),
        ("floor", pitch(-quarter)),
        ("back", yaw(2.0 * quarter)),
        ("ceiling", pitch(quarter)),
    ];
    Rig::new(turns[..screens].iter().map(|&(name, turn)| Facet::wall(name, turn, RADIUS, RADIUS, RADIUS)).collect())
}

fn dome_master() -> Rig {
    let screen = Curved { curve: Curve::Fisheye { fov: 180.0, tilt: 0.0 }, pose: Pose::default(), radius: 5.0 };
    let output = Output {
        regions: vec![Region { screen: Some(screen), ..Region::whole(0) }],
        size: Some(Size { width: 4096, height: 4096 }),
        ..Output::single("dome", 0)
    };
    Rig { outputs: vec![output], ..Rig::new(screen.facets("dome").expect("its size is ordinary")) }
}

struct Plane {
    outward: DVec3,
    distance: f64,
}

/// The solid bounded by planes with these directions and relative distances, under every change of sign and
/// cyclic shift of the axes. Facets are numbered from the top down, and clockwise from straight ahead.
fn solid(seeds: &[(DVec3, f64)]) -> Rig {
    let mut planes: Vec<Plane> = Vec::new();
    for &(seed, distance) in seeds {
        for variant in 0..24 {
            let sign = |bit: usize| if variant >> bit & 1 == 0 { 1.0 } else { -1.0 };
            let axis = |i: usize| seed[(i + variant / 8) % 3] * sign(i);
            let outward = DVec3::new(axis(0), axis(1), axis(2)).normalize() + 0.0;
            if planes.iter().all(|plane| !plane.outward.abs_diff_eq(outward, 1e-9)) {
                planes.push(Plane { outward, distance: distance * RADIUS });
            }
        }
    }
    planes.sort_by_key(|Plane { outward: n, .. }| {
        let bearing = n.x.atan2(-n.z).rem_euclid(std::f64::consts::TAU);
        ((-n.y * 1e6).round() as i64, (bearing * 1e6).round() as i64)
    });
    let faces =
        planes.iter().enumerate().map(|(i, plane)| facet(&format!("facet-{i}"), face(plane, &planes), Base::Longest));
    Rig::new(faces.collect())
}

/// The part of a plane that the others leave, starting at its lowest side so that pictures stand upright.
fn face(plane: &Plane, all: &[Plane]) -> Vec<DVec3> {
    let right = plane.outward.any_orthonormal_vector() * 50.0;
    let up = right.cross(plane.outward);
    let mut corners: Vec<DVec3> =
        [-right - up, right - up, right + up, up - right].map(|c| c + plane.outward * plane.distance).into();
    for other in all {
        corners = crate::part_below(&corners, 1e-9, |point| point.dot(other.outward) - other.distance);
    }
    let lowest = sides(&corners).enumerate().min_by_key(|(_, (a, b))| ((a.y + b.y) * 1e6).round() as i64);
    let first = lowest.map_or(0, |(index, _)| index);
    corners.rotate_left(first);
    corners
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corner_counts(preset: Preset) -> [usize; 4] {
        [3, 4, 5, 6].map(|count| preset.rig().facets.iter().filter(|f| f.corners().len() == count).count())
    }

    #[test]
    fn presets_have_the_faces_of_their_solids() {
        assert_eq!(corner_counts(Preset::Cave4), [0, 4, 0, 0]);
        assert_eq!(corner_counts(Preset::Prism10), [0, 10, 0, 0]);
        assert_eq!(corner_counts(Preset::Icositetrahedron), [0, 24, 0, 0]);
        assert_eq!(corner_counts(Preset::Rhombicuboctahedron), [8, 18, 0, 0]);
        assert_eq!(corner_counts(Preset::TruncatedIcosahedron), [0, 0, 12, 20]);
    }

    #[test]
    fn closed_presets_share_every_side_and_face_inward() {
        for preset in
            [Preset::Cave6, Preset::Icositetrahedron, Preset::Rhombicuboctahedron, Preset::TruncatedIcosahedron]
        {
            let rig = preset.rig();
            let all: Vec<_> = rig.facets.iter().flat_map(|facet| sides(facet.corners())).collect();
            for (a, b) in &all {
                let twins = all.iter().filter(|(c, d)| a.abs_diff_eq(*d, 1e-9) && b.abs_diff_eq(*c, 1e-9));
                assert_eq!(twins.count(), 1, "{preset:?}");
            }
            assert!(rig.facets.iter().all(|facet| facet.distance(DVec3::ZERO) > RADIUS - 1e-9));
        }
    }

    #[test]
    fn archimedean_presets_have_equal_sides() {
        for preset in [Preset::Rhombicuboctahedron, Preset::TruncatedIcosahedron] {
            let rig = preset.rig();
            let lengths: Vec<f64> =
                rig.facets.iter().flat_map(|f| sides(f.corners())).map(|(a, b)| a.distance(b)).collect();
            assert!(lengths.iter().all(|length| (length - lengths[0]).abs() < 1e-9), "{preset:?}");
        }
    }
}
