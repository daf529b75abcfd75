//! The tools that can be taken in hand.

use polycave_formats::review::Solid;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tool {
    Teleport,
    Pick,
    Move,
    Hide,
    Isolate,
    Explode,
    PutBack,
    Distance,
    Angle,
    Section,
    Pin,
    Snapshot,
    Erase,
    Place(Solid),
    Copy,
    /// Moves a whole object, where [`Self::Move`] moves one part.
    Arrange,
}

impl Tool {
    pub fn label(self) -> &'static str {
        match self {
            Self::Teleport => "Teleport",
            Self::Pick => "Pick",
            Self::Move => "Move",
            Self::Hide => "Hide",
            Self::Isolate => "Isolate",
            Self::Explode => "Explode",
            Self::PutBack => "Put back",
            Self::Distance => "Distance",
            Self::Angle => "Angle",
            Self::Section => "Section",
            Self::Pin => "Pin",
            Self::Snapshot => "Snapshot",
            Self::Erase => "Erase",
            Self::Place(Solid::Box) => "Box",
            Self::Place(Solid::Sphere) => "Sphere",
            Self::Place(Solid::Cylinder) => "Cylinder",
            Self::Place(Solid::Cone) => "Cone",
            Self::Copy => "Copy",
            Self::Arrange => "Arrange",
        }
    }

    /// How it is used.
    pub fn hint(self) -> &'static str {
        match self {
            Self::Teleport => "Click where you want to stand",
            Self::Pick => "Click a part to see its name and size",
            Self::Move => "Hold a part to move it, or a body to throw it",
            Self::Hide => "Click a part to hide it",
            Self::Isolate => "Click a part to see it alone, and again to see all",
            Self::Explode => "Click a model to spread its parts: half, full, back",
            Self::PutBack => "Click a part that has been moved",
            Self::Distance => "Click two points",
            Self::Angle => "Click one arm, then the corner, then the other arm",
            Self::Section => "Hold to carry the cutting plane",
            Self::Pin => "Click to leave a note, or on a pin to change it",
            Self::Snapshot => "Click what you want a picture of",
            Self::Erase => "Click a pin, a measure, the section or what you placed",
            Self::Place(_) => "Click where it is to stand",
            Self::Copy => "Click an object, then where its copy is to stand",
            Self::Arrange => "Hold a whole object to move it",
        }
    }

    pub fn snaps(self) -> bool {
        matches!(self, Self::Distance | Self::Angle)
    }

    /// Whether it acts on a part, which is then outlined and named.
    pub fn takes_parts(self) -> bool {
        matches!(self, Self::Pick | Self::Move | Self::Hide | Self::Isolate | Self::PutBack)
    }

    /// The same for a whole object.
    pub fn takes_objects(self) -> bool {
        matches!(self, Self::Copy | Self::Arrange)
    }
}
