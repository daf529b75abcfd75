//! Simple movements, as functions of the time alone.

use glam::{Affine3A, Quat, Vec3};

/// The inputs that motions depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The scene's clock, in seconds.
    pub time: f64,
    /// Multiplies the radius of every orbit.
    pub orbit_scale: f32,
}

impl Moment {
    /// The moment at a time, with orbits as they were made.
    pub fn at(time: f64) -> Self {
        Self { time, orbit_scale: 1.0 }
    }
}

/// How a node moves from its resting transform. Periods are in seconds; a negative one turns clockwise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Motion {
    /// Turns about an axis of its own.
    Spin { axis: Vec3, period: f32 },
    /// Circles the upright line through a point in its parent's frame, turning as it goes.
    Orbit { center: Vec3, period: f32 },
    /// Slides to an offset in its parent's frame and back, easing at both ends.
    Shuttle { offset: Vec3, period: f32 },
}

impl Motion {
    pub(crate) fn apply(self, rest: Affine3A, moment: Moment) -> Affine3A {
        // The phase is reduced in double precision, so that a show that runs for weeks stays smooth.
        let angle = |period: f32| ((moment.time / f64::from(period)).fract() * std::f64::consts::TAU) as f32;
        match self {
            Self::Spin { axis, period } => rest * Affine3A::from_axis_angle(axis.normalize_or(Vec3::Y), angle(period)),
            Self::Orbit { center, period } => {
                let arm =
                    (Vec3::from(rest.translation) - center) * Vec3::new(moment.orbit_scale, 1.0, moment.orbit_scale);
                Affine3A::from_rotation_translation(Quat::from_rotation_y(angle(period)), center)
                    * Affine3A { translation: arm.into(), ..rest }
            }
            Self::Shuttle { offset, period } => {
                Affine3A::from_translation(offset * (0.5 - 0.5 * angle(period).cos())) * rest
            }
        }
    }
}
