//! What surrounds the objects: background, fog and ambient light, and how a scene asks to be viewed.

use std::sync::Arc;

use glam::{IVec2, Vec3};
use polycave_rig::Size;
use serde::{Deserialize, Serialize};

use crate::film::Film;
use crate::local_origin::LocalOrigin;
use crate::node_id::NodeId;
use crate::probe::LightProbe;
use crate::scan::ScanBudget;
use crate::section::Section;
use crate::texture::Texture;

/// What shows where no object does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Background {
    /// One linear colour.
    Color(Vec3),
    /// A picture that stays with the rig as the camera turns.
    Image(#[serde(with = "crate::sharing")] Arc<Texture>),
    /// A cube, infinitely far away.
    Skybox(#[serde(with = "crate::sharing")] Arc<Texture>),
    /// An equirectangular picture, infinitely far away, with -Z in its middle.
    Panorama(#[serde(with = "crate::sharing")] Arc<Texture>),
    /// A film, laid out by its own projection.
    Film(#[serde(with = "crate::sharing")] Arc<Film>),
}

impl Background {
    /// Its film, if it is one.
    pub fn film(&self) -> Option<&Arc<Film>> {
        if let Self::Film(film) = self { Some(film) } else { None }
    }
}

/// The share of a colour that is left at distance `d` from the eye.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum FogCurve {
    /// `(end - d) / (end - start)`
    Linear { start: f32, end: f32 },
    /// `exp(-density·d)`
    Exp { density: f32 },
    /// `exp(-(density·d)²)`
    Exp2 { density: f32 },
}

/// Haze that thickens with distance from the eye.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fog {
    /// How it thickens.
    pub curve: FogCurve,
    /// Linear.
    pub color: Vec3,
}

/// Light from all around, fixed in the world. On metallic-roughness materials it takes the place of the ambient light.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EnvironmentLight {
    /// What comes from each direction.
    #[serde(with = "crate::sharing")]
    pub probe: Arc<LightProbe>,
    /// Multiplies that.
    pub intensity: f32,
}

/// The settings that apply to the whole picture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Environment {
    /// The point from which all positions in the world are measured.
    pub origin: LocalOrigin,
    /// Linear light that comes from everywhere.
    pub ambient: Vec3,
    /// Image-based light, if any.
    pub light: Option<EnvironmentLight>,
    /// What shows where no object does.
    pub background: Background,
    /// Haze, if any.
    pub fog: Option<Fog>,
    /// Whether colours above 0.8 are eased toward white instead of clipped.
    pub tone_mapping: bool,
    /// How many mirrors and transform portals a line of sight may pass.
    pub mirror_depth: u32,
    /// The side of each shadow map, in texels.
    pub shadow_map_size: u32,
    /// The most that a frame draws of scans.
    pub scan_budget: ScanBudget,
    /// What cuts the world open, if anything.
    pub section: Option<Section>,
    /// A node that is shown alone, with all under it. The rest of the world still shines, and stops a walker.
    pub isolated: Option<NodeId>,
}

impl Default for Environment {
    fn default() -> Self {
        Self {
            origin: LocalOrigin::ZERO,
            ambient: Vec3::ZERO,
            light: None,
            background: Background::Color(Vec3::ZERO),
            fog: None,
            tone_mapping: false,
            mirror_depth: 3,
            shadow_map_size: 1024,
            scan_budget: ScanBudget::default(),
            section: None,
            isolated: None,
        }
    }
}

/// How a scene asks to be viewed. What it leaves out is the rig's to decide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Viewing {
    /// Nothing nearer to the eye than this is drawn.
    pub near: Option<f32>,
    /// Nothing farther from the eye than this is drawn.
    pub far: Option<f32>,
    /// The distance between the eyes.
    pub eye_spacing: Option<f32>,
    /// The desktop rig's vertical field of view, in degrees.
    pub field_of_view: Option<f32>,
    /// The desktop rig's size.
    pub window_size: Option<Size>,
    /// The desktop rig's top left corner.
    pub window_position: Option<IVec2>,
}
