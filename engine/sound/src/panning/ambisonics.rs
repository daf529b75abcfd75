//! Decodes first-order AmbiX for any layout: to virtual speakers all around, which are then panned to the real ones.

use glam::{Quat, Vec3};

use super::panner::Panner;

/// AmbiX's Y, Z and X point to the left, up and to the front.
const AXES: [Vec3; 3] = [Vec3::NEG_X, Vec3::Y, Vec3::NEG_Z];
/// How much a virtual speaker takes of the directional channels, for each part of W. The square root of 3 puts as much
/// of a sound's power in its own direction as first order can.
const DIRECTIVITY: f32 = 1.732_050_8;

/// What one speaker takes of the sound field.
#[derive(Clone, Copy, Default)]
struct Pickup {
    pressure: f32,
    /// In rig space.
    toward: Vec3,
}

pub(super) struct AmbisonicDecoder {
    pickups: Vec<Pickup>,
}

impl AmbisonicDecoder {
    pub fn new(panner: &Panner, center: Vec3) -> Self {
        let mut pickups = Vec::new();
        for direction in all_around() {
            let gains = panner.pan(direction, center);
            pickups.resize(gains.len(), Pickup::default());
            for (pickup, gain) in pickups.iter_mut().zip(gains) {
                pickup.pressure += gain;
                pickup.toward += gain * DIRECTIVITY * direction;
            }
        }
        // A speaker that stands for much of the sphere, as in stereo, would hear all sides alike. It is made a cardioid.
        for pickup in pickups.iter_mut().filter(|pickup| pickup.toward.length() > 0.1 * pickup.pressure) {
            pickup.toward = pickup.toward.clamp_length_min(pickup.pressure);
        }
        // On average over all directions, a sound is then as loud as its W is.
        let power: f32 =
            pickups.iter().map(|pickup| pickup.pressure.powi(2) + pickup.toward.length_squared() / 3.0).sum();
        for pickup in &mut pickups {
            pickup.pressure /= power.sqrt();
            pickup.toward /= power.sqrt();
        }
        Self { pickups }
    }

    /// A speaker's gain for W, Y, Z or X, counted from 0.
    pub fn gain(&self, component: usize, speaker: usize, rig_from_field: Quat) -> f32 {
        let pickup = self.pickups[speaker];
        match component.checked_sub(1) {
            None => pickup.pressure,
            Some(axis) => pickup.toward.dot(rig_from_field * AXES[axis]),
        }
    }
}

/// Directions that each stand for an equal area, and are symmetrical about every axis.
fn all_around() -> impl Iterator<Item = Vec3> {
    const RINGS: usize = 16;
    const BEARINGS: usize = 36;
    (0..RINGS * BEARINGS).map(|index| {
        let height = 2.0 * ((index / BEARINGS) as f32 + 0.5) / RINGS as f32 - 1.0;
        let (sine, cosine) = (std::f32::consts::TAU * ((index % BEARINGS) as f32 + 0.5) / BEARINGS as f32).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vec3::new(radius * sine, height, radius * cosine)
    })
}
