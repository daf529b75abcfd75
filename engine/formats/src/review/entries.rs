//! The kinds of entry that a review has.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::values::{checked_positive, checked_triple};

/// A length to the millimetre or, if it is short, to a tenth of that.
pub fn length_in_words(metres: f64) -> String {
    if metres < 0.1 { format!("{:.1} mm", metres * 1000.0) } else { format!("{metres:.3} m") }
}

/// A node, by the way down to it from the top of its world.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PartPath {
    /// Of each node on the way. They may be empty.
    pub names: Vec<String>,
    /// Each one's place among its parent's children, which tells apart those of the same name.
    #[serde(default)]
    pub places: Vec<usize>,
}

/// A part that has been put somewhere else. It says where and not how far, so it is the same if done twice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Moved {
    /// Of its middle.
    #[serde(deserialize_with = "checked_triple")]
    pub position: DVec3,
    /// Of its own axes, in degrees.
    #[serde(deserialize_with = "checked_triple")]
    pub rotation: DVec3,
    /// Which it is.
    pub part: PartPath,
}

/// An exploded view.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Explosion {
    /// What the parts move away from.
    #[serde(deserialize_with = "checked_triple")]
    pub center: DVec3,
    /// How far each moves, as a share of its distance from there.
    #[serde(deserialize_with = "checked_positive")]
    pub amount: f64,
    /// The object whose parts they are. With none, they are the world's.
    pub object: Option<PartPath>,
}

/// A section plane.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Cut {
    #[serde(deserialize_with = "checked_triple")]
    pub position: DVec3,
    #[serde(deserialize_with = "checked_triple")]
    pub normal: DVec3,
}

/// The shapes that can be placed from inside the room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Solid {
    Box,
    Sphere,
    Cylinder,
    Cone,
}

impl Solid {
    /// As a scene's `shape`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Box => "box",
            Self::Sphere => "sphere",
            Self::Cylinder => "cylinder",
            Self::Cone => "cone",
        }
    }
}

/// A shape that has been added to the world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Placed {
    pub name: String,
    pub shape: Solid,
    #[serde(deserialize_with = "checked_triple")]
    pub position: DVec3,
    #[serde(deserialize_with = "checked_positive")]
    pub size: f64,
}

/// A copy of an object. It is where its original is, until it is [moved](Moved).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Copied {
    pub name: String,
    pub original: PartPath,
}

/// A measured distance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Distance {
    #[serde(deserialize_with = "checked_triple")]
    pub from: DVec3,
    #[serde(deserialize_with = "checked_triple")]
    pub to: DVec3,
}

impl Distance {
    /// Its length, with its unit.
    pub fn in_words(self) -> String {
        length_in_words(self.from.distance(self.to))
    }
}

/// A measured angle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Angle {
    #[serde(deserialize_with = "checked_triple")]
    pub from: DVec3,
    #[serde(deserialize_with = "checked_triple")]
    pub corner: DVec3,
    #[serde(deserialize_with = "checked_triple")]
    pub to: DVec3,
}

impl Angle {
    /// Its size, to a tenth of a degree.
    pub fn in_words(self) -> String {
        let first = self.from - self.corner;
        let second = self.to - self.corner;
        format!("{:.1}°", first.cross(second).length().atan2(first.dot(second)).to_degrees())
    }
}

/// A note at a point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Pin {
    #[serde(deserialize_with = "checked_triple")]
    pub position: DVec3,
    /// The name of the part that it was stuck in.
    #[serde(default)]
    pub on: String,
    #[serde(default)]
    pub note: String,
}

/// Where the camera was, and how large the world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct SavedView {
    pub name: String,
    #[serde(deserialize_with = "checked_triple")]
    pub position: DVec3,
    #[serde(deserialize_with = "checked_triple")]
    pub rotation: DVec3,
    /// Metres of the world for each of the rig.
    #[serde(deserialize_with = "checked_positive")]
    pub scale: f64,
}

/// A picture that was taken in the room.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Photo {
    /// A PNG in the review's folder, or in one under that.
    pub picture: String,
    /// What it shows.
    #[serde(default)]
    pub caption: String,
}
