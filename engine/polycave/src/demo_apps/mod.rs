//! Which application goes with which built-in scene.

#[cfg(test)]
mod tests;

use polycave_assets::Demo;

use crate::api::runner::Starter;
use crate::demos;

pub(crate) fn starter(demo: Demo) -> Option<Starter> {
    match demo {
        Demo::Garden | Demo::MirrorRoom => None,
        Demo::Gallery => Some(Starter::new(demos::Visitor::start)),
        Demo::SmallTown => Some(Starter::new(demos::SmallTown::start)),
        Demo::LookAt => Some(Starter::new(demos::LookAt::start)),
        Demo::BubbleFactory => Some(Starter::new(demos::BubbleFactory::start)),
    }
}
