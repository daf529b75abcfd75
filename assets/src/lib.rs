//! The built-in scenes. Every mesh and texture in them is generated here.
//!
//! An internal part of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod gallery;
mod garden;
mod kit;
mod mirror_room;
mod noise;
mod textures;

use polycave_scene::World;

/// A built-in scene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Demo {
    /// A colonnade on a lake among mountains, at sunset: something to see in every direction.
    #[default]
    Garden,
    /// A table, a mirror, glass shapes and their shadows.
    MirrorRoom,
    /// A dozen rooms joined by portals.
    Gallery,
}

impl Demo {
    /// Every scene.
    pub const ALL: [Self; 3] = [Self::Garden, Self::MirrorRoom, Self::Gallery];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Garden => "garden",
            Self::MirrorRoom => "mirror-room",
            Self::Gallery => "gallery",
        }
    }

    /// Builds it.
    pub fn world(self) -> World {
        match self {
            Self::Garden => garden::world(),
            Self::MirrorRoom => mirror_room::world(),
            Self::Gallery => gallery::world(),
        }
    }
}
