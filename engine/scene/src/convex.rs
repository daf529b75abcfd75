//! Convex polygons in a plane. Their corners run counter-clockwise.

use glam::DVec2;

use crate::polygon::sides;

/// Corners that are this near to each other, or to the line between their neighbours, are no corners.
const NEGLIGIBLE: f64 = 1e-5;

pub(crate) fn area(polygon: &[DVec2]) -> f64 {
    sides(polygon).map(|(from, to)| from.perp_dot(to)).sum::<f64>() / 2.0
}

/// What two polygons have in common. It is empty if that is no more than a line.
pub(crate) fn overlap(one: &[DVec2], other: &[DVec2]) -> Vec<DVec2> {
    let mut common = one.to_vec();
    for (start, end) in sides(other) {
        let depth = |point: DVec2| (end - start).perp_dot(point - start);
        let mut kept = Vec::new();
        for (from, to) in sides(&common) {
            if depth(from) >= 0.0 {
                kept.push(from);
            }
            if (depth(from) >= 0.0) != (depth(to) >= 0.0) {
                kept.push(from.lerp(to, depth(from) / (depth(from) - depth(to))));
            }
        }
        common = kept;
    }
    without_flat_corners(common)
}

fn without_flat_corners(mut polygon: Vec<DVec2>) -> Vec<DVec2> {
    while polygon.len() >= 3 {
        let corner = |index: usize| polygon[index % polygon.len()];
        let is_flat = |&index: &usize| is_sliver([corner(index + polygon.len() - 1), corner(index), corner(index + 1)]);
        match (0..polygon.len()).find(is_flat) {
            Some(index) => _ = polygon.remove(index),
            None => return polygon,
        }
    }
    Vec::new()
}

fn is_sliver([a, b, c]: [DVec2; 3]) -> bool {
    let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
    (b - a).perp_dot(c - a) <= NEGLIGIBLE * longest
}

/// Triangles that fill the ring between a polygon and one within it. They add no corner, and so open no crack.
///
/// The sides of both are taken in the order of their directions. Each is joined to the corner of the other polygon that
/// has been reached by then.
pub(crate) fn ring(outer: &[DVec2], inner: &[DVec2]) -> Vec<[DVec2; 3]> {
    let direction = |&(from, to): &(DVec2, DVec2)| (to - from).to_angle();
    let in_order = |polygon: &[DVec2]| {
        let mut sides: Vec<_> = sides(polygon).collect();
        sides.sort_by(|a, b| direction(a).total_cmp(&direction(b)));
        sides
    };
    let outer = in_order(outer);
    let inner = in_order(inner);
    let reached = |sides: &[(DVec2, DVec2)], taken: usize| sides[taken % sides.len()].0;

    let mut triangles = Vec::new();
    let mut outer_taken = 0;
    let mut inner_taken = 0;
    while outer_taken < outer.len() || inner_taken < inner.len() {
        let next = |sides: &[_], taken: usize| sides.get(taken).map_or(f64::INFINITY, direction);
        if next(&outer, outer_taken) <= next(&inner, inner_taken) {
            let (from, to) = outer[outer_taken];
            triangles.push([from, to, reached(&inner, inner_taken)]);
            outer_taken += 1;
        } else {
            let (from, to) = inner[inner_taken];
            triangles.push([to, from, reached(&outer, outer_taken)]);
            inner_taken += 1;
        }
    }
    triangles.retain(|&triangle| !is_sliver(triangle));
    triangles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_covers_just_what_is_left_of_a_triangle_without_a_rectangle() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..2000 {
            // Whole numbers make sides that are parallel, and corners that lie on sides.
            let mut point = || DVec2::new(random.i8(-4..=4).into(), random.i8(-4..=4).into());
            let triangle = [point(), point(), point()];
            let [low, size] = [point(), point().abs() + 1.0];
            if area(&triangle) <= 0.0 {
                continue;
            }
            let rectangle = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| low + corner * size);
            let hole = overlap(&triangle, &rectangle);
            let left = if hole.is_empty() { vec![triangle] } else { ring(&triangle, &hole) };
            for _ in 0..30 {
                let probe = DVec2::new(random.f64(), random.f64()) * 8.0 - 4.0;
                let holds = |polygon: &[DVec2]| sides(polygon).all(|(a, b)| (b - a).perp_dot(probe - a) > 0.0);
                let expected = usize::from(holds(&triangle) && !holds(&rectangle));
                assert_eq!(left.iter().filter(|piece| holds(*piece)).count(), expected, "{triangle:?} {rectangle:?}");
            }
        }
    }
}
