//! The built-in scenes. Every mesh and texture in them is generated here.
//!
//! An internal part of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod abbey;
mod bubble_factory;
mod gallery;
mod garden;
mod kit;
mod look_at;
mod mirror_room;
mod noise;
mod small_town;
mod textures;
mod valley;
mod visitor;
mod workshop;

use polycave_scene::World;

/// A built-in scene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Demo {
    /// A colonnade on a lake among mountains, at sunset: something to see in every direction.
    #[default]
    Garden,
    /// A table, a mirror, glass shapes and their shadows.
    MirrorRoom,
    /// A dozen rooms joined by portals, and a visitor.
    Gallery,
    /// Houses, towers, a road, two trucks and a helicopter.
    SmallTown,
    /// A model camera, and something for it to look at.
    LookAt,
    /// A machine on the sea bed.
    BubbleFactory,
    /// A laser scan of a ruined abbey, and a tree in blossom that is made of Gaussian splats.
    Abbey,
    /// An aero engine to take apart, measure and cut, and things to throw.
    Workshop,
}

impl Demo {
    /// Every scene.
    pub const ALL: [Self; 8] = [
        Self::Garden,
        Self::MirrorRoom,
        Self::Gallery,
        Self::SmallTown,
        Self::LookAt,
        Self::BubbleFactory,
        Self::Abbey,
        Self::Workshop,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Garden => "garden",
            Self::MirrorRoom => "mirror-room",
            Self::Gallery => "gallery",
            Self::SmallTown => "small-town",
            Self::LookAt => "look-at",
            Self::BubbleFactory => "bubble-factory",
            Self::Abbey => "abbey",
            Self::Workshop => "workshop",
        }
    }

    /// Builds it.
    pub fn world(self) -> World {
        match self {
            Self::Garden => garden::world(),
            Self::MirrorRoom => mirror_room::world(),
            Self::Gallery => gallery::world(),
            Self::SmallTown => small_town::world(),
            Self::LookAt => look_at::world(),
            Self::BubbleFactory => bubble_factory::world(),
            Self::Abbey => abbey::world(),
            Self::Workshop => workshop::world(),
        }
    }
}
