//! The frame's rigid bodies. A simulation is kept only while the world has some.

#[cfg(not(feature = "bodies"))]
mod missing;

use glam::{Affine3A, Vec3};
#[cfg(not(feature = "bodies"))]
use missing::Simulation;
#[cfg(feature = "bodies")]
use polycave_bodies::Simulation;
use polycave_scene::{Aids, Moment, NodeId, Snapshot, World};

use crate::error::{Error, Result};

/// What has been asked of a body, to be done before the next step.
#[derive(Clone, Copy)]
enum Request {
    Hold(Affine3A),
    Throw { velocity: Vec3, spin: Vec3 },
}

/// When a world's bodies start to move.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Start {
    /// They stay where they are placed, as they must in the editor.
    #[default]
    Never,
    /// At the scene's time zero, even if the first frame is later.
    AtZero,
    /// In the frame in which they are first seen.
    OnSight,
}

/// Moves the bodies of whichever world is shown. By default it leaves them still.
#[derive(Default)]
pub struct Bodies {
    start: Start,
    simulation: Option<Box<Simulation>>,
    requests: Vec<(NodeId, Request)>,
}

impl Bodies {
    /// For a first frame, which shows what the bodies have done since time zero.
    pub fn from_time_zero() -> Self {
        Self { start: Start::AtZero, ..Self::default() }
    }

    /// Fails if this program cannot simulate bodies.
    pub fn require_feature() -> Result<()> {
        if cfg!(feature = "bodies") {
            return Ok(());
        }
        Err(Error::new("this program was built without rigid bodies", "turn on polycave's cargo feature \"bodies\""))
    }

    /// Draws a body toward `target`, its transform in the world, until it is thrown. It still collides, and keeps to its
    /// hinge. Call this whenever the hand moves. [`World::body_of`] finds the body that a picked node is part of.
    pub fn hold(&mut self, body: NodeId, target: Affine3A) {
        if target.is_finite() {
            self.requests.push((body, Request::Hold(target)));
        }
    }

    /// Lets a body go, if it is held, and sets it moving: its centre of mass in metres a second, and its spin about that
    /// vector's direction in radians a second.
    pub fn throw(&mut self, body: NodeId, velocity: Vec3, spin: Vec3) {
        let sound = |vector: Vec3| if vector.length().is_finite() { vector } else { Vec3::ZERO };
        self.requests.push((body, Request::Throw { velocity: sound(velocity), spin: sound(spin) }));
    }

    /// A body's velocity at the last step, in metres a second. There is none before it has been simulated.
    pub fn velocity(&self, body: NodeId) -> Option<Vec3> {
        self.simulation.as_ref()?.velocity(body)
    }

    /// Moves a world's bodies on to a moment. The snapshot must be up to date, and is left to be updated again.
    pub fn advance(&mut self, world: &mut World, snapshot: &mut Snapshot, moment: Moment, aids: Aids) {
        let requests = std::mem::take(&mut self.requests);
        if self.start == Start::Never {
            return;
        }
        let is_first_frame = std::mem::replace(&mut self.start, Start::OnSight) == Start::AtZero;
        if !world.has_bodies() {
            self.simulation = None;
            world.take_watch();
            return;
        }
        self.simulation.take_if(|simulation| !simulation.follow(world, snapshot));
        let start = if is_first_frame { moment.time.min(0.0) } else { moment.time };
        let simulation = self.simulation.get_or_insert_with(|| Box::new(Simulation::new(world, start)));
        for (body, request) in requests {
            match request {
                Request::Hold(target) => simulation.hold(body, target),
                Request::Throw { velocity, spin } => simulation.throw(body, velocity, spin, snapshot),
            }
        }
        if is_first_frame {
            simulation.run_up(world, snapshot, moment, aids);
        } else {
            simulation.advance(world, snapshot, moment, aids);
        }
    }
}
