//! What applications are written against. It wraps the internal layers, so that they stay free to change.

pub(crate) mod animation;
pub(crate) mod assets;
pub(crate) mod camera;
pub(crate) mod drawing;
pub(crate) mod input;
pub(crate) mod objects;
pub(crate) mod placement;
pub(crate) mod runner;
pub(crate) mod shader;
#[cfg(test)]
pub(crate) mod tests;

use crate::error::Result;
use crate::stage::Stage;
use input::Input;
use objects::Object;
use placement::{Placement, Ray};
use runner::Requests;

/// An application. It is made by the function given to [`launch`](crate::launch), once the scene has been read, and
/// made again whenever the scene is.
pub trait App {
    /// Moves the world on by a frame. In a live show an error or a panic is shown and logged, and the show goes on.
    fn update(&mut self, world: &mut World, input: &Input) -> Result<()>;
}

/// Everything that can be seen, and the viewer in it. Every change is plain data, and reaches each GPU and each node of
/// a cluster in the same frame.
pub struct World<'a> {
    stage: &'a mut Stage,
    requests: &'a mut Requests,
}

impl World<'_> {
    /// The scene's clock, in seconds.
    pub fn time(&self) -> f64 {
        self.stage.moment.time
    }

    /// Ends the show after this frame.
    pub fn quit(&mut self) {
        self.requests.quits = true;
    }
}
