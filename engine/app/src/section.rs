//! The section plane.

use glam::Vec3;
use polycave_runtime::{Error, Result};
use polycave_scene as scene;

use crate::world::World;

/// A plane that cuts away all that lies on the side that its normal points to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// A point of the plane, in the world.
    pub position: Vec3,
    /// It need not have a length of 1.
    pub normal: Vec3,
}

impl Section {
    /// The plane through a point.
    pub fn new(position: impl Into<Vec3>, normal: impl Into<Vec3>) -> Self {
        Self { position: position.into(), normal: normal.into() }
    }
}

/// The section plane.
impl World<'_> {
    /// The plane that cuts the world open, if there is one.
    pub fn section(&self) -> Option<Section> {
        let section = self.state.world.environment.section?;
        Some(Section::new(self.coordinates().to_application(section.position), section.normal))
    }

    /// Cuts the world open, or with `None` makes it whole again. The plane is cheap to move in every frame.
    pub fn set_section(&mut self, section: Option<Section>) -> Result<()> {
        let to_engine = |Section { position, normal }| {
            scene::Section::new(self.coordinates().to_engine(position), normal).ok_or_else(|| {
                Error::new("the section is no plane", "give it a finite position, and a normal that has some length")
            })
        };
        self.state.world.environment.section = section.map(to_engine).transpose()?;
        Ok(())
    }
}
