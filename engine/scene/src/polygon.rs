//! Flat polygons in space.

use glam::{DVec3, Vec2, Vec3};

pub(crate) use polycave_rig::sides;

/// Twice a polygon's area, along its normal.
pub fn area_normal(corners: &[Vec3]) -> DVec3 {
    let Some(origin) = corners.first().map(|corner| corner.as_dvec3()) else { return DVec3::ZERO };
    corners.windows(2).map(|pair| (pair[0].as_dvec3() - origin).cross(pair[1].as_dvec3() - origin)).sum()
}

/// The direction that a triangle faces, unless it has no area.
pub fn triangle_normal([a, b, c]: [Vec3; 3]) -> Option<Vec3> {
    (b - a).cross(c - a).try_normalize()
}

/// The weights of a triangle's corners that give the point of its plane nearest to `point`, unless it has no area.
pub fn barycentric([a, b, c]: [Vec3; 3], point: Vec3) -> Option<Vec3> {
    let [ab, ac, offset] = [b, c, point].map(|other| other.as_dvec3() - a.as_dvec3());
    let normal = ab.cross(ac);
    let of_b = offset.cross(ac).dot(normal) / normal.length_squared();
    let of_c = ab.cross(offset).dot(normal) / normal.length_squared();
    Some(DVec3::new(1.0 - of_b - of_c, of_b, of_c).as_vec3()).filter(|weights| weights.is_finite())
}

/// Splits a polygon, concave or not, into exactly `corners.len() - 2` triangles with its winding.
pub fn triangulate(corners: &[Vec3], mut triangle: impl FnMut([usize; 3])) {
    let count = corners.len();
    let mut fan = || (2..count).for_each(|i| triangle([0, i - 1, i]));
    if count <= 3 {
        return fan();
    }
    let Some(normal) = area_normal(corners).try_normalize() else { return fan() };
    let at = |i: usize| corners[i % count].as_dvec3() - corners[0].as_dvec3();
    if (0..count).all(|i| (at(i + 1) - at(i)).cross(at(i + 2) - at(i + 1)).dot(normal) > 0.0) {
        return fan();
    }
    let (u, v) = normal.any_orthonormal_pair();
    let flat: Vec<f64> = (0..count).flat_map(|i| [at(i).dot(u), at(i).dot(v)]).collect();
    let Ok(indices) = earcutr::earcut(&flat, &[], 2) else { return fan() };
    for &[a, b, c] in indices.as_chunks::<3>().0.iter().take(count - 2) {
        let backward = (at(b) - at(a)).cross(at(c) - at(a)).dot(normal) < 0.0;
        triangle(if backward { [a, c, b] } else { [a, b, c] });
    }
    // Ear clipping drops corners on a straight line. Empty triangles keep the count that other tools report.
    (indices.len() / 3..count - 2).for_each(|_| triangle([0; 3]));
}

/// The convex hull of some points, counter-clockwise.
pub fn convex_hull(mut points: Vec<Vec2>) -> Vec<Vec2> {
    points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let mut hull: Vec<Vec2> = Vec::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while let [.., a, b] = hull[start..]
                && (b - a).perp_dot(point - a) <= 0.0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn star_shaped_polygons_keep_their_area_winding_and_count() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let count = rng.usize(4..30);
            let turn = glam::Quat::from_scaled_axis(Vec3::new(rng.f32(), rng.f32(), rng.f32()) * 6.0);
            let corner =
                |i: usize| Vec2::from_angle(i as f32 * std::f32::consts::TAU / count as f32) * (0.2 + rng.f32());
            let corners: Vec<Vec3> = (0..count).map(corner).map(|p| turn * p.extend(1.0)).collect();
            let whole = area_normal(&corners);
            let mut areas = Vec::new();
            triangulate(&corners, |t| areas.push(area_normal(&t.map(|i| corners[i])).dot(whole.normalize())));
            assert_eq!(areas.len(), count - 2);
            assert!(areas.iter().all(|&area| area >= 0.0));
            assert!((areas.iter().sum::<f64>() - whole.length()).abs() < 1e-5);
        }
    }

    #[test]
    fn the_hull_leaves_out_inner_and_collinear_points() {
        let points = [[0.0, 0.0], [1.0, 1.0], [2.0, 0.0], [1.0, 0.0], [2.0, 2.0], [0.0, 2.0], [2.0, 2.0]];
        let expected = [[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]];
        assert_eq!(convex_hull(points.map(Vec2::from).into()), expected.map(Vec2::from));
    }
}
