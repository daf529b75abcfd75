//! How a held body has just been moved, which is how it is thrown.

use std::collections::VecDeque;

use glam::{Affine3A, Vec3};

use crate::parts::rotation_of;

/// A throw has the mean speed of this many seconds before it, which evens out a tracker's jitter.
const SECONDS: f64 = 0.08;

#[derive(Clone, Copy, Debug)]
struct Sample {
    time: f64,
    transform: Affine3A,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Swing(VecDeque<Sample>);

/// In metres and radians a second.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Throw {
    pub velocity: Vec3,
    pub spin: Vec3,
}

impl Swing {
    /// `time` is the scene's, which may stand still or go back.
    pub fn add(&mut self, time: f64, transform: Affine3A) {
        self.0.retain(|sample| sample.time < time);
        self.0.push_back(Sample { time, transform });
        while self.0.get(1).is_some_and(|second| time - second.time >= SECONDS) {
            self.0.pop_front();
        }
    }

    /// `middle` is in the body's own frame.
    pub fn throw(&self, middle: Vec3) -> Throw {
        let (Some(first), Some(last), 2..) = (self.0.front(), self.0.back(), self.0.len()) else {
            return Throw::default();
        };
        let seconds = (last.time - first.time) as f32;
        let way = last.transform.transform_point3(middle) - first.transform.transform_point3(middle);
        let turn = rotation_of(last.transform) * rotation_of(first.transform).inverse();
        let shorter_turn = if turn.w < 0.0 { -turn } else { turn };
        Throw { velocity: way / seconds, spin: shorter_turn.to_scaled_axis() / seconds }
    }
}
