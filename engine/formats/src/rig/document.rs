//! The rig file, key for key. This is a stored format: keys may be added, but never changed or taken away.

use glam::{DQuat, DVec2, DVec3, EulerRot};
use polycave_rig::{
    Adjustment, Area, Choice, Eye, Facet, Near, Output, Placement, Pose, Preset, Region, Rig, Stereo, SyncMarker,
};
use serde::{Deserialize, Serialize};

use super::trackers::TrackerDoc;
use crate::diagnostic::Origin;
use crate::toml_file::Version;
use crate::values::{
    Either, List, Located, NameOrIndex, NotNegative, Pair, Pixels, Positive, Real, Scale, Share, Triple,
};

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RigDoc {
    pub version: Version,
    pub preset: Option<Located<String>>,
    pub model: Option<Located<String>>,
    pub eye_spacing: Option<NotNegative>,
    pub near: Option<Positive>,
    pub clip_at_facet: Option<bool>,
    pub stereo: Option<StereoDoc>,
    pub head: Option<PoseDoc>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub facet: Vec<Located<FacetDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub output: Vec<Located<OutputDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tracker: Vec<Located<TrackerDoc>>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PoseDoc {
    pub position: Option<Triple>,
    pub rotation: Option<Triple>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum BaseDoc {
    First,
    Longest,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum EyeDoc {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MarkerDoc {
    BlueLine,
    Dlp,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&'static str")]
pub(super) struct StereoDoc(pub Stereo);

impl TryFrom<String> for StereoDoc {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse().map(Self)
    }
}

impl From<StereoDoc> for &'static str {
    fn from(StereoDoc(mode): StereoDoc) -> Self {
        mode.name()
    }
}

impl From<&Choice> for NameOrIndex {
    fn from(choice: &Choice) -> Self {
        match choice {
            Choice::Index(index) => Self::Index(*index),
            Choice::Name(name) => Self::Name(name.clone()),
        }
    }
}

impl From<&NameOrIndex> for Choice {
    fn from(choice: &NameOrIndex) -> Self {
        match choice {
            NameOrIndex::Index(index) => Self::Index(*index),
            NameOrIndex::Name(name) => Self::Name(name.clone()),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FacetDoc {
    pub name: Option<String>,
    pub corners: Vec<Triple>,
    pub base: Option<BaseDoc>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct OutputDoc {
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub facets: Vec<NameOrIndex>,
    pub monitor: Option<NameOrIndex>,
    pub fullscreen: Option<bool>,
    pub position: Option<List<i16, 2>>,
    pub size: Option<Pixels>,
    pub display: Option<NameOrIndex>,
    pub gpu: Option<NameOrIndex>,
    pub node: Option<String>,
    pub stereo: Option<StereoDoc>,
    pub swap_eyes: Option<bool>,
    pub sync_marker: Option<MarkerDoc>,
    pub eye: Option<EyeDoc>,
    pub rear: Option<bool>,
    pub side: Option<usize>,
    pub rotation: Option<Real>,
    pub scale: Option<Scale<2>>,
    pub skew: Option<Pair>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub region: Vec<RegionDoc>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RegionDoc {
    pub facet: NameOrIndex,
    /// Left, top, width and height.
    pub area: Option<List<Share, 4>>,
    pub eye: Option<EyeDoc>,
    pub rear: Option<bool>,
    pub side: Option<usize>,
    pub rotation: Option<Real>,
    pub scale: Option<Scale<2>>,
    pub skew: Option<Pair>,
}

fn unless<T: PartialEq>(plain: T, value: T) -> Option<T> {
    (value != plain).then_some(value)
}

pub(super) fn degrees(rotation: DQuat) -> Triple {
    let (yaw, pitch, roll) = rotation.to_euler(EulerRot::YXZ);
    [pitch, yaw, roll].map(|angle| angle.to_degrees() + 0.0).into()
}

pub(super) fn pose(position: Option<Triple>, rotation: Option<Triple>) -> Pose {
    Pose::from_degrees(position.map_or(DVec3::ZERO, Triple::get), rotation.map_or(DVec3::ZERO, Triple::get))
}

fn nowhere<T>(value: T) -> Located<T> {
    Located::new(value, Origin::default())
}

impl RigDoc {
    pub fn of(rig: &Rig) -> Self {
        let head =
            PoseDoc { position: Some(rig.head.position.to_array().into()), rotation: Some(degrees(rig.head.rotation)) };
        let facet = |facet: &Facet| FacetDoc {
            name: Some(facet.name().into()),
            corners: facet.corners().iter().map(|corner| corner.to_array().into()).collect(),
            base: (facet.base() != 0).then_some(BaseDoc::Longest),
        };
        Self {
            preset: rig.elastic.then(|| nowhere(Preset::Desktop.name().into())),
            eye_spacing: Some(NotNegative(rig.eye_spacing)),
            near: if let Near::Distance(near) = rig.near { Some(Positive(near)) } else { None },
            clip_at_facet: unless(false, rig.near == Near::Facet),
            head: Some(head),
            facet: rig.facets.iter().filter(|_| !rig.elastic).map(facet).map(nowhere).collect(),
            tracker: rig.trackers.iter().map(TrackerDoc::of).map(nowhere).collect(),
            output: rig.outputs.iter().map(|output| nowhere(OutputDoc::of(output, rig))).collect(),
            ..Self::default()
        }
    }
}

impl OutputDoc {
    fn of(output: &Output, rig: &Rig) -> Self {
        let (monitor, fullscreen, position) = match &output.placement {
            Placement::Automatic | Placement::Direct(_) => (None, None, None),
            Placement::FullScreen(monitor) => (Some(monitor), None, None),
            Placement::Window { monitor, position } => (monitor.as_ref(), Some(false), *position),
        };
        let mut document = Self {
            name: Some(output.name.clone()),
            monitor: monitor.map(NameOrIndex::from),
            display: if let Placement::Direct(display) = &output.placement { Some(display.into()) } else { None },
            gpu: output.gpu.as_ref().map(NameOrIndex::from),
            stereo: unless(Stereo::Off, output.stereo).map(StereoDoc),
            swap_eyes: unless(false, output.swap_eyes),
            sync_marker: output
                .sync_marker
                .map(|marker| if marker == SyncMarker::Dlp { MarkerDoc::Dlp } else { MarkerDoc::BlueLine }),
            fullscreen,
            position: position.map(|corner| List(corner.to_array().map(|pixels| pixels as i16))),
            size: output.size.map(Pixels),
            node: output.node.clone(),
            region: output.regions.iter().map(|region| RegionDoc::of(region, rig)).collect(),
            ..Self::default()
        };
        if let Some(only) = document.region.pop_if(|only| only.area.is_none() && output.regions.len() == 1) {
            let RegionDoc { facet, eye, rear, side, rotation, scale, skew, .. } = only;
            document = Self { facets: vec![facet], eye, rear, side, rotation, scale, skew, ..document };
        }
        document
    }
}

impl RegionDoc {
    fn of(Region { facet, area, adjustment, eye }: &Region, rig: &Rig) -> Self {
        let Adjustment { side, rotation, scale, skew, rear } = *adjustment;
        Self {
            facet: NameOrIndex::Name(rig.facets[*facet].name().into()),
            area: unless(Area::WHOLE, *area)
                .map(|Area { min, max }| List([min.x, min.y, max.x - min.x, max.y - min.y].map(Share))),
            eye: eye.map(|eye| if eye == Eye::Right { EyeDoc::Right } else { EyeDoc::Left }),
            rear: unless(false, rear),
            side: unless(0, side),
            rotation: unless(0.0, rotation).map(Real),
            scale: unless(DVec2::ONE, scale).map(|scale| Either::Long(scale.to_array().into())),
            skew: unless(DVec2::ZERO, skew).map(|skew| skew.to_array().into()),
        }
    }
}
