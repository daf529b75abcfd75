//! Where things are, and rays.

use glam::{Affine3A, Quat, Vec3};

/// A position, a turn and a size within a parent's frame. Metres and degrees; Y is up and -Z is forward.
///
/// ```
/// use polycave::{Placement, Vec3};
///
/// let walker = Placement::at([0.0, 0.0, 5.0]).turned(Vec3::Y, 90.0).moved([0.0, 0.0, -2.0]);
/// assert!(walker.position.abs_diff_eq(Vec3::new(-2.0, 0.0, 5.0), 1e-5));
///
/// let moon = Placement::at([3.0, 0.0, 0.0]).orbited([1.0, 0.0, 0.0], Vec3::Y, 180.0);
/// assert!(moon.position.abs_diff_eq(Vec3::new(-1.0, 0.0, 0.0), 1e-5));
///
/// let nodding = Placement::default().turned(Vec3::Y, 90.0).turned_in_parent(Vec3::Z, 90.0);
/// assert!(nodding.to_parent(Vec3::NEG_Z).abs_diff_eq(Vec3::NEG_Y, 1e-5));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// Applied last.
    pub position: Vec3,
    /// Applied after the scale.
    pub rotation: Quat,
    /// Along its own axes.
    pub scale: Vec3,
}

impl Default for Placement {
    fn default() -> Self {
        Self::at(Vec3::ZERO)
    }
}

fn turn(axis: impl Into<Vec3>, degrees: f32) -> Quat {
    Quat::from_axis_angle(axis.into().normalize_or(Vec3::Y), degrees.to_radians())
}

impl Placement {
    /// At a point, unturned and at full size.
    pub fn at(position: impl Into<Vec3>) -> Self {
        Self { position: position.into(), rotation: Quat::IDENTITY, scale: Vec3::ONE }
    }

    /// With its size multiplied.
    #[must_use]
    pub fn scaled(self, factor: f32) -> Self {
        Self { scale: self.scale * factor, ..self }
    }

    /// Moved by metres along its own axes.
    #[must_use]
    pub fn moved(self, offset: impl Into<Vec3>) -> Self {
        self.moved_in_parent(self.rotation * offset.into())
    }

    /// Moved along its parent's axes.
    #[must_use]
    pub fn moved_in_parent(self, offset: impl Into<Vec3>) -> Self {
        Self { position: self.position + offset.into(), ..self }
    }

    /// Turned counter-clockwise about an axis of its own: X pitches, Y yaws and Z rolls.
    #[must_use]
    pub fn turned(self, axis: impl Into<Vec3>, degrees: f32) -> Self {
        Self { rotation: (self.rotation * turn(axis, degrees)).normalize(), ..self }
    }

    /// Turned on the spot, about an axis of its parent's.
    #[must_use]
    pub fn turned_in_parent(self, axis: impl Into<Vec3>, degrees: f32) -> Self {
        self.orbited(self.position, axis, degrees)
    }

    /// Carried round an axis through a point of its parent's frame, turning as it goes.
    #[must_use]
    pub fn orbited(self, center: impl Into<Vec3>, axis: impl Into<Vec3>, degrees: f32) -> Self {
        let (center, turn) = (center.into(), turn(axis, degrees));
        Self {
            position: center + turn * (self.position - center),
            rotation: (turn * self.rotation).normalize(),
            ..self
        }
    }

    /// Turned so that its -Z faces a point, with its Y as near to `up` as can be. Facing along `up` works too.
    #[must_use]
    pub fn facing(self, target: impl Into<Vec3>, up: impl Into<Vec3>) -> Self {
        Self {
            rotation: polycave_scene::Camera::looking(
                self.position,
                target.into(),
                up.into(),
                self.angles().y,
                Vec3::ZERO,
            )
            .orientation(),
            ..self
        }
    }

    /// Its turn as a scene file writes it: pitch, yaw and roll, which are applied as yaw, then pitch, then roll.
    pub fn angles(self) -> Vec3 {
        let (yaw, pitch, roll) = self.rotation.as_dquat().normalize().to_euler(glam::EulerRot::YXZ);
        glam::DVec3::new(pitch, yaw, roll).map(f64::to_degrees).as_vec3()
    }

    /// Takes a point from its own frame to its parent's.
    pub fn to_parent(self, point: impl Into<Vec3>) -> Vec3 {
        self.matrix().transform_point3(point.into())
    }

    /// Takes a point from its parent's frame to its own.
    pub fn to_own(self, point: impl Into<Vec3>) -> Vec3 {
        self.rotation.inverse() * (point.into() - self.position) / self.scale
    }

    pub(crate) fn matrix(self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale, self.rotation.normalize(), self.position)
    }

    pub(crate) fn of(matrix: Affine3A) -> Self {
        let (scale, rotation, position) = matrix.to_scale_rotation_translation();
        Self { position, rotation: if rotation.is_finite() { rotation } else { Quat::IDENTITY }, scale }
    }
}

/// A half-line in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// Where it starts.
    pub origin: Vec3,
    /// The way that it goes.
    pub direction: Vec3,
}

impl Ray {
    /// Where it meets a plane, if it does.
    pub fn meet_plane(self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let along = (point - self.origin).dot(normal) / self.direction.dot(normal);
        (0.0..f32::INFINITY).contains(&along).then(|| self.origin + self.direction * along)
    }
}
