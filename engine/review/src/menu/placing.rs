//! Where the menu stands in the rig.

use glam::{Affine3A, Mat3, Vec2, Vec3};
use polycave_rig::{Facet, Rig, sides};

/// The distance at which a millimetre of what is drawn is one of the rig. At any other it is scaled to look the same.
pub(crate) const READING_DISTANCE: f32 = 1.5;
/// It stands as far off as the screen does, where the eyes both meet and focus, but within these distances.
const NEAREST: f32 = 1.0;
const FARTHEST: f32 = 3.0;
/// In how many steps it slides toward the middle of a screen, to get clear of the seams.
const SLIDES: u8 = 16;

/// The frame of something flat at a point: it faces an eye, stands upright, and looks as large at any distance.
pub(crate) fn facing(eye: Vec3, point: Vec3, up: Vec3) -> Affine3A {
    frame(point, (eye - point).normalize_or(Vec3::Z), up, eye.distance(point))
}

/// The same, facing any way. It has the size that suits `distance`.
pub(crate) fn frame(point: Vec3, normal: Vec3, up: Vec3, distance: f32) -> Affine3A {
    let right = up.cross(normal).try_normalize().unwrap_or_else(|| normal.any_orthonormal_vector());
    let axes = Mat3::from_cols(right, normal.cross(right), normal);
    Affine3A::from_mat3_translation(axes * (distance.max(1e-6) / READING_DISTANCE / 1000.0), point)
}

/// The frame of a panel's top left corner. The panel lies flat on the wall that is pointed at and clear of its seams, if
/// it fits there. Otherwise it faces the head, in the direction that is pointed in.
pub(super) fn place(size: Vec2, head: Vec3, aim: Vec3, rig: &Rig) -> Affine3A {
    let to_corner = Affine3A::from_translation(Vec3::new(-size.x, size.y, 0.0) / 2.0);
    let heading = aim.with_y(0.0).normalize_or(Vec3::NEG_Z);
    let is_ahead = |facet: &&Facet| facet.normal().y.abs() < 0.5 && heading.dot(-facet.normal().as_vec3()) > 0.5;
    let nearness = |facet: &Facet| heading.dot((facet.center().as_vec3() - head).with_y(0.0).normalize_or_zero());
    let wall = rig.flat_screens().iter().filter(is_ahead).max_by(|a, b| nearness(a).total_cmp(&nearness(b)));
    let on_wall = wall.and_then(|wall| on_wall(wall, size, head, aim));
    on_wall.unwrap_or_else(|| facing(head, head + aim * in_the_open(head, rig), Vec3::Y)) * to_corner
}

/// How far off the screens are, on the whole.
fn in_the_open(head: Vec3, rig: &Rig) -> f32 {
    let distances = rig.facets.iter().map(|facet| facet.center().as_vec3().distance(head));
    (distances.sum::<f32>() / rig.facets.len().max(1) as f32).clamp(NEAREST, FARTHEST)
}

fn on_wall(wall: &Facet, size: Vec2, head: Vec3, aim: Vec3) -> Option<Affine3A> {
    let normal = wall.normal().as_vec3();
    let depth = (wall.distance(head.as_dvec3()) as f32).clamp(NEAREST, FARTHEST);
    let middle = (wall.center().as_vec3() - head).normalize_or(-normal);
    let is_on_wall = |point: Vec3| {
        let from_head = |corner: glam::DVec3| corner.as_vec3() - head;
        sides(wall.corners()).all(|(a, b)| from_head(a).cross(from_head(b)).dot(point - head) <= 0.0)
    };
    (0..=SLIDES).find_map(|slide| {
        let way = aim.lerp(middle, f32::from(slide) / f32::from(SLIDES));
        let closing = Some(way.dot(-normal)).filter(|&closing| closing > 0.1)?;
        let frame = frame(head + way * depth / closing, normal, Vec3::Y, depth);
        let corners = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|sign| Vec2::from(sign) * size * 0.52);
        corners.iter().all(|corner| is_on_wall(frame.transform_point3(corner.extend(0.0)))).then_some(frame)
    })
}

#[cfg(test)]
mod tests {
    use polycave_rig::Preset;

    use super::*;

    const SIZE: Vec2 = Vec2::new(1400.0, 900.0);

    fn corners(aim: Vec3, preset: Preset) -> [Vec3; 2] {
        let frame = place(SIZE, Vec3::ZERO, aim.normalize(), &preset.rig());
        [Vec3::ZERO, Vec3::new(SIZE.x, -SIZE.y, 0.0)].map(|corner| frame.transform_point3(corner))
    }

    #[test]
    fn in_a_cave_it_lies_on_one_wall_even_if_a_seam_or_the_floor_is_pointed_at() {
        for aim in [Vec3::NEG_Z, Vec3::new(0.95, 0.0, -1.0), Vec3::new(-0.1, -1.0, -0.3)] {
            for corner in corners(aim, Preset::Cave4) {
                assert!((corner.z + 1.5).abs() < 1e-5 && corner.truncate().abs().max_element() < 1.5, "{corner}");
            }
        }
    }

    #[test]
    fn among_small_facets_it_faces_the_head() {
        let [first, second] = corners(Vec3::X, Preset::TruncatedIcosahedron);
        assert!((first + second).normalize().abs_diff_eq(Vec3::X, 1e-5) && (first.x - second.x).abs() < 1e-5);
    }
}
