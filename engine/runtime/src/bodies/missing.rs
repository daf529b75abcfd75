//! What stands in for the simulation in a build without it. Such a build refuses a world that has bodies.

use glam::{Affine3A, Vec3};
use polycave_scene::{Aids, Moment, NodeId, Snapshot, World};

pub struct Simulation;

impl Simulation {
    pub fn new(_: &mut World, _: f64) -> Self {
        Self
    }

    pub fn follow(&mut self, _: &mut World, _: &Snapshot) -> bool {
        true
    }

    pub fn hold(&mut self, _: NodeId, _: Affine3A) {}

    pub fn throw(&mut self, _: NodeId, _: Vec3, _: Vec3, _: &Snapshot) {}

    pub fn velocity(&self, _: NodeId) -> Option<Vec3> {
        None
    }

    pub fn run_up(&mut self, _: &mut World, _: &mut Snapshot, _: Moment, _: Aids) {}

    pub fn advance(&mut self, _: &mut World, _: &mut Snapshot, _: Moment, _: Aids) {}
}
