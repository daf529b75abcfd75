//! Which application goes with which built-in scene.

use polycave_assets::Demo;
use polycave_runtime::application::AppFactory;

use crate::app::app_factory;
use crate::demos;

#[cfg(test)]
mod tests;

/// The application that goes with a built-in scene, if it has one.
pub fn demo_factory(demo: Demo) -> Option<AppFactory> {
    match demo {
        Demo::Garden | Demo::MirrorRoom | Demo::Abbey => None,
        Demo::Gallery => Some(app_factory(demos::Visitor::start)),
        Demo::SmallTown => Some(app_factory(demos::SmallTown::start)),
        Demo::LookAt => Some(app_factory(demos::LookAt::start)),
        Demo::BubbleFactory => Some(app_factory(demos::BubbleFactory::start)),
        Demo::Workshop => Some(app_factory(demos::Workshop::start)),
    }
}
