//! Boxes and planes.

use glam::{Affine3A, Mat3A, Vec3, Vec3A, Vec4};
use serde::{Deserialize, Serialize};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Aabb {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Default for Aabb {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Aabb {
    /// The box that holds nothing.
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    /// The smallest box around some points.
    pub fn around(points: impl IntoIterator<Item = impl Into<Vec3A>>) -> Self {
        points.into_iter().map(Into::into).fold(Self::EMPTY, |all, p| all.union(Self { min: p, max: p }))
    }

    /// The box around one or more points, less this share of them at each of its faces.
    pub(crate) fn around_most(points: &[Vec3A], share: f32) -> Self {
        let left_out = (points.len() as f32 * share) as usize;
        let mut bounds = Self::EMPTY;
        for axis in 0..3 {
            let mut values: Vec<f32> = points.iter().map(|point| point[axis]).collect();
            values.sort_unstable_by(f32::total_cmp);
            bounds.min[axis] = values[left_out];
            bounds.max[axis] = values[values.len() - 1 - left_out];
        }
        bounds
    }

    /// The box around a sphere.
    pub(crate) fn around_sphere(center: Vec3A, radius: f32) -> Self {
        Self { min: center - radius, max: center + radius }
    }

    /// Whether it holds nothing.
    pub fn is_empty(&self) -> bool {
        self.min.cmpgt(self.max).any()
    }

    /// The smallest box around both.
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The box with every face moved out by `margin`.
    pub fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box, grown just enough that no point of `other` is farther from it than `slack`.
    pub(crate) fn grown_toward(self, other: &Self, slack: f32) -> Self {
        let overhang = (self.min - other.min).max(other.max - self.max).max(Vec3A::ZERO);
        let allowed = overhang.clamp_length_max(slack);
        Self { min: self.min.min(other.min + allowed), max: self.max.max(other.max - allowed) }
    }

    /// The middle.
    pub fn center(&self) -> Vec3A {
        (self.min + self.max) * 0.5
    }

    /// From the middle to the highest corner.
    pub fn half(&self) -> Vec3A {
        (self.max - self.min) * 0.5
    }

    /// The radius of the sphere around it.
    pub fn radius(&self) -> f32 {
        self.half().length()
    }

    /// Whether the two share a point.
    pub(crate) fn touches(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    /// Whether `other` lies wholly within it.
    pub fn encloses(&self, other: &Self) -> bool {
        (self.min.cmple(other.min) & other.max.cmple(self.max)).all()
    }

    /// The distance from a point; zero inside.
    pub fn distance(&self, point: Vec3A) -> f32 {
        (self.min - point).max(point - self.max).max(Vec3A::ZERO).length()
    }

    /// The eight corners.
    pub fn corners(self) -> impl Iterator<Item = Vec3A> {
        (0..8).map(move |i| Vec3A::select(glam::BVec3A::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    /// The box around this one, which must not be empty, once it is transformed.
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let m = transform.matrix3;
        let half = Mat3A::from_cols(m.x_axis.abs(), m.y_axis.abs(), m.z_axis.abs()) * self.half();
        let center = transform.transform_point3a(self.center());
        Self { min: center - half, max: center + half }
    }

    /// Whether a ray meets it within `limit` lengths of `direction`.
    pub(crate) fn meets_ray(&self, origin: Vec3A, direction: Vec3A, limit: f32) -> bool {
        let inverse = Vec3A::select(direction.cmpeq(Vec3A::ZERO), Vec3A::splat(1e30), direction.recip());
        let (a, b) = ((self.min - origin) * inverse, (self.max - origin) * inverse);
        a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(limit) * (1.0 + 1e-5)
    }
}

/// Gershgorin's bound on the most that a matrix lengthens any vector. It is exact unless the matrix shears.
pub fn most_stretch(matrix: &Mat3A) -> f32 {
    let bound = |gram: Mat3A| (gram.x_axis.abs() + gram.y_axis.abs() + gram.z_axis.abs()).max_element().sqrt();
    bound(matrix.transpose() * *matrix).min(bound(*matrix * matrix.transpose()))
}

/// A plane with a front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// Unit length, toward the front.
    pub normal: Vec3A,
    /// Any point on it. Far from the origin, this keeps more precision than a distance would.
    pub point: Vec3A,
}

impl Plane {
    /// How far a point is in front of it.
    pub fn distance(&self, point: Vec3A) -> f32 {
        (point - self.point).dot(self.normal)
    }

    /// The plane moved toward its front.
    pub(crate) fn advanced(self, distance: f32) -> Self {
        Self { point: self.point + self.normal * distance, ..self }
    }

    /// The same plane, facing the other way.
    pub(crate) fn reversed(self) -> Self {
        Self { normal: -self.normal, ..self }
    }

    /// Its equation, for points given as offsets from `origin`.
    pub fn equation(&self, origin: Vec3A) -> Vec4 {
        self.normal.extend(self.distance(origin))
    }

    /// The plane once transformed. What was in front stays in front, even under a reflection.
    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let m = transform.matrix3;
        let (u, v) = self.normal.any_orthonormal_pair();
        let sign = if m.determinant() < 0.0 { -1.0 } else { 1.0 };
        let normal = ((m * u).cross(m * v) * sign).normalize_or(Vec3A::Z);
        Self { normal, point: transform.transform_point3a(self.point) }
    }

    /// The reflection in it.
    pub(crate) fn reflection(&self) -> Affine3A {
        let reflect = |v: Vec3| Vec3A::from(v).reflect(self.normal);
        let matrix3 = Mat3A::from_cols(reflect(Vec3::X), reflect(Vec3::Y), reflect(Vec3::Z));
        Affine3A { matrix3, translation: self.normal * 2.0 * self.point.dot(self.normal) }
    }
}
