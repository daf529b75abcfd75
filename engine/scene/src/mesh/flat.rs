//! The plane and outline of a flat mesh: what mirrors, portals and shadow receivers have in common.

use glam::{Affine3A, Vec2, Vec3, Vec3A};

use super::Mesh;
use crate::bounds::{Aabb, Plane};
use crate::polygon::convex_hull;

/// Outlines with more corners are replaced by a polygon of this many, so that a round window costs no more to
/// cull than a square one.
const MOST_CORNERS: usize = 8;

/// Why a mesh has no single plane.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NotFlat {
    /// Its faces are empty, or cancel out as a closed solid's do.
    #[error("it has no single front")]
    NoFront,
    /// A vertex is this far off the plane, in the model's units.
    #[error("a corner is {0:.3} off its plane")]
    Bent(f32),
}

/// A plane, and a convex outline in it that holds the whole shape.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct FlatShape {
    pub plane: Plane,
    pub outline: Vec<Vec3A>,
}

impl FlatShape {
    /// The shape of a mesh that is flat to within a 500th of its size.
    pub fn of(mesh: &Mesh) -> Result<Self, NotFlat> {
        let areas = || mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a));
        let (sum, total) = (areas().sum::<Vec3A>(), areas().map(Vec3A::length).sum::<f32>());
        let normal = sum.try_normalize().filter(|_| sum.length() > 0.5 * total).ok_or(NotFlat::NoFront)?;
        Self::in_plane(normal, &mesh.data().positions)
    }

    /// The shape of a polygon that is flat to within a 500th of its size.
    pub fn of_polygon(corners: &[Vec3]) -> Result<Self, NotFlat> {
        let normal = crate::polygon::area_normal(corners).try_normalize().ok_or(NotFlat::NoFront)?;
        Self::in_plane(normal.as_vec3a(), corners)
    }

    fn in_plane(normal: Vec3A, points: &[Vec3]) -> Result<Self, NotFlat> {
        let points = || points.iter().map(|&point| Vec3A::from(point));
        let bounds = Aabb::around(points());
        let heights = || points().map(|point| (point - bounds.center()).dot(normal));
        let (low, high) = (heights().fold(f32::MAX, f32::min), heights().fold(f32::MIN, f32::max));
        if high - low > bounds.radius() / 125.0 {
            return Err(NotFlat::Bent((high - low) / 2.0));
        }
        let plane = Plane { normal, point: bounds.center() }.advanced((low + high) / 2.0);
        let (u, v) = normal.any_orthonormal_pair();
        let mut hull =
            convex_hull(points().map(|p| Vec2::new((p - plane.point).dot(u), (p - plane.point).dot(v))).collect());
        if hull.len() > MOST_CORNERS {
            hull = circumscribe(&hull);
        }
        Ok(Self { plane, outline: hull.iter().map(|p| plane.point + u * p.x + v * p.y).collect() })
    }

    /// The shape once transformed.
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let outline = self.outline.iter().map(|&corner| transform.transform_point3a(corner)).collect();
        Self { plane: self.plane.transformed(transform), outline }
    }

    /// The mean of the outline's corners.
    pub fn center(&self) -> Vec3A {
        self.outline.iter().sum::<Vec3A>() / self.outline.len() as f32
    }

    /// The box around it.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(self.outline.iter().copied())
    }
}

/// The polygon made by the tangents to a convex hull in evenly spread directions.
fn circumscribe(hull: &[Vec2]) -> Vec<Vec2> {
    let tangent = |i: usize| {
        let direction = Vec2::from_angle(i as f32 * std::f32::consts::TAU / MOST_CORNERS as f32);
        (direction, hull.iter().map(|point| point.dot(direction)).fold(f32::MIN, f32::max))
    };
    let corner = |i: usize| {
        let ((a, p), (b, q)) = (tangent(i), tangent(i + 1));
        (a.perp() * q - b.perp() * p) / a.perp_dot(b)
    };
    (0..MOST_CORNERS).map(corner).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Shape;

    #[test]
    fn a_disc_gets_a_snug_octagon_and_a_box_is_refused() {
        let disc = FlatShape::of(&Mesh::new(Shape::Disc.mesh(64))).unwrap();
        assert!(disc.plane.normal.abs_diff_eq(Vec3A::Z, 1e-6));
        assert_eq!(disc.outline.len(), 8);
        let expected = 0.5 / 22.5f32.to_radians().cos();
        assert!(disc.outline.iter().all(|corner| (corner.length() - expected).abs() < 1e-4), "{:?}", disc.outline);
        assert_eq!(FlatShape::of(&Mesh::new(Shape::Box.mesh(3))), Err(NotFlat::NoFront));
    }
}
