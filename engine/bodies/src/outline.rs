//! From a body's triangles to convex shapes that can collide: one for each connected piece.

use glam::{IVec3, Quat, Vec3};
use polycave_scene::Aabb;
use rapier3d::geometry::SharedShape;
use rapier3d::math::Pose;
use rustc_hash::FxHashMap;

/// A body of more pieces than this is taken as one.
const MOST_PIECES: usize = 64;
/// A piece with more corners than this keeps only those that stand out most.
const MOST_CORNERS: usize = 128;
/// Corners that are within this share of the body's radius are one.
const WELD: f32 = 1e-4;
/// A piece is a box, a ball or a cylinder if it is that to within this share of its size.
const LIKENESS: f32 = 2e-3;
/// A piece with fewer corners than this is not round.
const FEWEST_ROUND_CORNERS: usize = 32;
/// Half the thickness that a flat piece is given, in metres.
const THINNEST: f32 = 1e-3;

/// A convex shape, and where it is in its body. Its own origin is inside it.
#[derive(Clone)]
pub struct Piece {
    pub pose: Pose,
    pub shape: SharedShape,
}

/// The pieces that some triangles make.
pub fn pieces(triangles: &[[Vec3; 3]]) -> Vec<Piece> {
    let mut groups = connected_corners(triangles);
    if groups.len() > MOST_PIECES {
        groups = vec![groups.concat()];
    }
    groups.iter().map(|corners| piece(corners)).collect()
}

/// The distinct corners of each set of triangles that hang together.
fn connected_corners(triangles: &[[Vec3; 3]]) -> Vec<Vec<Vec3>> {
    let bounds = Aabb::around(triangles.as_flattened().iter().copied());
    let cell = (bounds.radius() * WELD).max(f32::MIN_POSITIVE);
    let mut numbers = FxHashMap::<IVec3, usize>::default();
    let mut corners = Vec::new();
    // Each corner names another of its set, and so on to the set's first, which names itself.
    let mut links = Vec::new();
    for triangle in triangles {
        let [a, b, c] = triangle.map(|corner| {
            let key = ((corner - Vec3::from(bounds.center())) / cell).round().as_ivec3();
            *numbers.entry(key).or_insert_with(|| {
                links.push(corners.len());
                corners.push(corner);
                corners.len() - 1
            })
        });
        for other in [b, c] {
            let firsts = [first_of_set(&mut links, a), first_of_set(&mut links, other)];
            links[firsts[0].max(firsts[1])] = firsts[0].min(firsts[1]);
        }
    }
    let mut sets = std::collections::BTreeMap::<usize, Vec<Vec3>>::new();
    for (number, corner) in corners.into_iter().enumerate() {
        sets.entry(first_of_set(&mut links, number)).or_default().push(corner);
    }
    sets.into_values().collect()
}

fn first_of_set(links: &mut [usize], mut corner: usize) -> usize {
    while links[corner] != corner {
        links[corner] = links[links[corner]];
        corner = links[corner];
    }
    corner
}

fn piece(corners: &[Vec3]) -> Piece {
    let bounds = Aabb::around(corners.iter().copied());
    let center = Vec3::from(bounds.center());
    let half = Vec3::from(bounds.half());
    let corners: Vec<Vec3> = corners.iter().map(|&corner| corner - center).collect();
    let as_box = || {
        let half = half.max(Vec3::splat(THINNEST));
        Piece { pose: Pose::IDENTITY, shape: SharedShape::cuboid(half.x, half.y, half.z) }
    };
    let as_cylinder = || Vec3::AXES.into_iter().find_map(|axis| cylinder(&corners, half, axis));
    let Piece { pose, shape } = if is_box(&corners, half) {
        as_box()
    } else {
        ball(&corners, half).or_else(as_cylinder).or_else(|| hull(&corners)).unwrap_or_else(as_box)
    };
    Piece { pose: Pose::from_translation(center) * pose, shape }
}

/// Whether all eight corners of the box around some corners are among them.
fn is_box(corners: &[Vec3], half: Vec3) -> bool {
    let is_among = |wanted: Vec3| corners.iter().any(|corner| corner.abs_diff_eq(wanted, LIKENESS * half.length()));
    Aabb::around([-half, half]).corners().all(|corner| is_among(corner.into()))
}

fn is_near(length: f32, wanted: f32) -> bool {
    (length - wanted).abs() <= LIKENESS * wanted
}

/// Whether corners that are all at one radius go all the way round it, and finely, given the box that they fill.
fn fills(half: Vec3, radius: f32) -> bool {
    half.min_element() >= 0.95 * radius
}

fn ball(corners: &[Vec3], half: Vec3) -> Option<Piece> {
    let radius = corners[0].length();
    let is_ball = corners.len() >= FEWEST_ROUND_CORNERS
        && fills(half, radius)
        && corners.iter().all(|corner| is_near(corner.length(), radius));
    is_ball.then(|| Piece { pose: Pose::IDENTITY, shape: SharedShape::ball(radius) })
}

/// A disc is a cylinder too.
fn cylinder(corners: &[Vec3], half: Vec3, axis: Vec3) -> Option<Piece> {
    let radius = corners[0].reject_from(axis).length();
    let half_height = half.dot(axis);
    let is_on_rim = |corner: &Vec3| {
        is_near(corner.reject_from(axis).length(), radius) && half_height - corner.dot(axis).abs() <= LIKENESS * radius
    };
    let on_top = corners.iter().filter(|corner| corner.dot(axis) > 0.0).count();
    let is_cylinder = corners.len() >= FEWEST_ROUND_CORNERS
        && fills(half.max(axis * radius), radius)
        && corners.iter().all(is_on_rim)
        && (half_height <= THINNEST || 2 * on_top == corners.len());
    is_cylinder.then(|| Piece {
        pose: Pose::from_parts(Vec3::ZERO, Quat::from_rotation_arc(Vec3::Y, axis)),
        shape: SharedShape::cylinder(half_height.max(THINNEST), radius),
    })
}

fn hull(corners: &[Vec3]) -> Option<Piece> {
    let mut corners = if corners.len() > MOST_CORNERS { outermost(corners) } else { corners.to_vec() };
    let middle = corners.iter().sum::<Vec3>() / corners.len() as f32;
    corners.iter_mut().for_each(|corner| *corner -= middle);
    let solid_hull = |corners: &[Vec3]| {
        let shape = SharedShape::convex_hull(corners)?;
        let volume = shape.mass_properties(1.0).mass();
        let across = shape.compute_local_aabb().extents().length();
        (volume > 1e-6 * across.powi(3)).then_some(shape)
    };
    let thickened = || {
        let offsets = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z].map(|axis| axis * THINNEST);
        corners.iter().flat_map(|&corner| offsets.map(|offset| corner + offset)).collect::<Vec<_>>()
    };
    let whole = if corners.len() >= 4 { solid_hull(&corners) } else { None };
    Some(Piece { pose: Pose::from_translation(middle), shape: whole.or_else(|| solid_hull(&thickened()))? })
}

/// The corner that is farthest along each axis, and along each of many evenly spread directions.
fn outermost(corners: &[Vec3]) -> Vec<Vec3> {
    // Directions are spread over the piece as if it were as long as it is wide.
    let half = Vec3::from(Aabb::around(corners.iter().copied()).half()).max(Vec3::splat(THINNEST));
    let golden_angle = std::f32::consts::PI * (3.0 - 5f32.sqrt());
    let spiral = (0..MOST_CORNERS).map(|index| {
        let y = 1.0 - 2.0 * (index as f32 + 0.5) / MOST_CORNERS as f32;
        let (sine, cosine) = (index as f32 * golden_angle).sin_cos();
        let level = (1.0 - y * y).sqrt();
        Vec3::new(level * cosine, y, level * sine) / half
    });
    let directions = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).chain(spiral);
    let mut found = Vec::new();
    for direction in directions {
        let farthest = corners.iter().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)));
        found.extend(farthest.filter(|corner| !found.contains(*corner)));
    }
    found
}
