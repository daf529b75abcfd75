//! Several machines that draw one show, frame for frame.

mod assets;
pub(crate) mod key;
mod leader;
mod link;
mod node;
#[cfg(test)]
mod tests;
mod wire;

use std::sync::atomic::AtomicBool;

use polycave_formats::Stamps;
use polycave_rig::Size;

use crate::commands::roles::Roles;
use crate::error::Result;
use crate::live::lockstep::Lockstep;
use crate::stage::Stage;

/// Takes this process's place in a cluster. `sizes` are those of its own outputs.
pub(crate) fn join(
    roles: &Roles,
    stage: &Stage,
    stamps: &Stamps,
    sizes: Vec<(usize, Size)>,
    stop: &AtomicBool,
) -> Result<Box<dyn Lockstep>> {
    Ok(if roles.is_node() {
        Box::new(node::Node::open(roles, stage, stamps, sizes)?)
    } else {
        Box::new(leader::Leader::open(roles, stage, stamps, stop)?)
    })
}
