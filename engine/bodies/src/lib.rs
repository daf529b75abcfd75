//! Rigid bodies, simulated by rapier in fixed steps.
//!
//! A [`Simulation`] follows the edits of one world, and moves its bodies by edits of its own. So all that draws,
//! records or sends a world needs to know nothing of physics. An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod bodies;
mod body;
mod footing;
mod frame;
mod grip;
mod ground;
mod hinge;
mod outline;
mod seams;
mod shape;
mod simulation;

pub use simulation::Simulation;
