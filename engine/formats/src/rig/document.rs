//! The rig file, key for key. This is a stored format: keys may be added, but never changed or taken away.

use polycave_rig::{
    Area, Choice, Facet, Near, Omnistereo, Output, Placement, Pose, Preset, Region, Rig, Stereo, StereoConnector,
    SyncMarker,
};
use serde::{Deserialize, Serialize};

use super::import::mpcdi::Overrides;
use super::picture::{PictureDoc, with_picture_keys};
use super::poses::degrees;
use super::screens::ScreenDoc;
use super::sidecars::Sidecars;
use super::speakers::{SoundSystemDoc, SpeakerDoc};
use super::trackers::TrackerDoc;
use crate::diagnostic::{self, Origin};
use crate::toml_file::Version;
use crate::values::{Either, List, Located, NameOrIndex, NotNegative, Pixels, Positive, Share, Triple};

#[derive(Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RigDoc {
    pub(super) version: Version,
    pub(super) preset: Option<Located<String>>,
    pub(super) model: Option<Located<String>>,
    pub(super) import: Option<Located<String>>,
    pub(super) eye_spacing: Option<NotNegative>,
    pub(super) near: Option<Positive>,
    pub(super) clip_at_facet: Option<bool>,
    pub(super) stereo: Option<StereoDoc>,
    pub(super) omnistereo: Option<Either<bool, OmnistereoDoc>>,
    pub(super) head: Option<PoseDoc>,
    pub(super) placement: Option<PoseDoc>,
    pub(super) mpcdi: Option<Overrides>,
    pub(super) sound: Option<Located<SoundSystemDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) facet: Vec<Located<FacetDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) screen: Vec<Located<ScreenDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) output: Vec<Located<OutputDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) tracker: Vec<Located<TrackerDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) speaker: Vec<Located<SpeakerDoc>>,
}

#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct OmnistereoDoc {
    slices: SliceCount,
}

#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(try_from = "i64")]
struct SliceCount(usize);

impl TryFrom<i64> for SliceCount {
    type Error = String;

    fn try_from(count: i64) -> Result<Self, String> {
        let known = usize::try_from(count).ok().filter(|count| Omnistereo::SLICES.contains(count));
        known.map(Self).ok_or_else(|| format!("{count} is out of range; give 1 to {} slices", Omnistereo::SLICES.end()))
    }
}

impl Either<bool, OmnistereoDoc> {
    pub(super) fn omnistereo(&self) -> Option<Omnistereo> {
        match self {
            Self::Short(is_on) => is_on.then(Omnistereo::default),
            Self::Long(OmnistereoDoc { slices }) => Some(Omnistereo { slices: slices.0 }),
        }
    }
}

#[derive(Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct PoseDoc {
    pub position: Option<Triple>,
    pub rotation: Option<Triple>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum BaseDoc {
    First,
    Longest,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum MarkerDoc {
    BlueLine,
    Dlp,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum ConnectorDoc {
    Din,
    Hdmi,
    DisplayPort,
    None,
}

impl ConnectorDoc {
    fn of(connector: StereoConnector) -> Option<Self> {
        match connector {
            StereoConnector::Automatic => None,
            StereoConnector::Din => Some(Self::Din),
            StereoConnector::Hdmi => Some(Self::Hdmi),
            StereoConnector::DisplayPort => Some(Self::DisplayPort),
            StereoConnector::None => Some(Self::None),
        }
    }
}

impl From<ConnectorDoc> for StereoConnector {
    fn from(document: ConnectorDoc) -> Self {
        match document {
            ConnectorDoc::Din => Self::Din,
            ConnectorDoc::Hdmi => Self::Hdmi,
            ConnectorDoc::DisplayPort => Self::DisplayPort,
            ConnectorDoc::None => Self::None,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&'static str")]
pub(crate) struct StereoDoc(pub Stereo);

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

#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct FacetDoc {
    pub name: Option<String>,
    pub corners: Vec<Triple>,
    pub base: Option<BaseDoc>,
}

with_picture_keys! {
    struct OutputDoc {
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
        pub stereo_connector: Option<ConnectorDoc>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub region: Vec<RegionDoc>,
    }
}

with_picture_keys! {
    struct RegionDoc {
        pub facet: Option<NameOrIndex>,
        /// Left, top, width and height.
        pub area: Option<List<Share, 4>>,
    }
}

fn unless<T: PartialEq>(plain: T, value: T) -> Option<T> {
    (value != plain).then_some(value)
}

fn nowhere<T>(value: T) -> Located<T> {
    Located::new(value, Origin::default())
}

impl RigDoc {
    pub(super) fn of(rig: &Rig, sidecars: &mut Sidecars) -> diagnostic::Result<Self> {
        let pose = |pose: Pose| PoseDoc {
            position: Some(pose.position.to_array().into()),
            rotation: Some(degrees(pose.rotation)),
        };
        let facet = |facet: &Facet| FacetDoc {
            name: Some(facet.name().into()),
            corners: facet.corners().iter().map(|corner| corner.to_array().into()).collect(),
            base: (facet.base() != 0).then_some(BaseDoc::Longest),
        };
        Ok(Self {
            preset: rig.elastic.then(|| nowhere(Preset::Desktop.name().into())),
            eye_spacing: Some(NotNegative(rig.eye_spacing)),
            near: if let Near::Distance(near) = rig.near { Some(Positive(near)) } else { None },
            clip_at_facet: unless(false, rig.near == Near::Facet),
            omnistereo: rig
                .omnistereo
                .map(|Omnistereo { slices }| Either::Long(OmnistereoDoc { slices: SliceCount(slices) })),
            head: Some(pose(rig.head)),
            placement: unless(Pose::default(), rig.placement).map(pose),
            screen: rig
                .curved_screens()
                .into_iter()
                .map(|(region, screen)| ScreenDoc::of(region, screen, rig, sidecars).map(nowhere))
                .collect::<diagnostic::Result<_>>()?,
            facet: rig.flat_screens().iter().filter(|_| !rig.elastic).map(facet).map(nowhere).collect(),
            sound: SoundSystemDoc::of(&rig.sound),
            speaker: SpeakerDoc::list(rig),
            tracker: rig.trackers.iter().map(TrackerDoc::of).map(nowhere).collect(),
            output: rig
                .outputs
                .iter()
                .map(|output| OutputDoc::of(output, rig, sidecars).map(nowhere))
                .collect::<diagnostic::Result<_>>()?,
            ..Self::default()
        })
    }
}

impl OutputDoc {
    fn of(output: &Output, rig: &Rig, sidecars: &mut Sidecars) -> diagnostic::Result<Self> {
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
            stereo_connector: ConnectorDoc::of(output.stereo_connector),
            fullscreen,
            position: position.map(|corner| List(corner.to_array().map(|pixels| pixels as i16))),
            size: output.size.map(Pixels),
            node: output.node.clone(),
            region: output
                .regions
                .iter()
                .map(|region| RegionDoc::of(region, rig, sidecars))
                .collect::<diagnostic::Result<_>>()?,
            ..Self::default()
        };
        // Only a lone region may leave its area out: several would be put side by side.
        if let Some(only) =
            document.region.pop_if(|_| matches!(&output.regions[..], [only] if only.area == Area::WHOLE))
        {
            document = document.with_picture(only.picture(&PictureDoc::default()));
            document.facets.extend(only.facet);
        }
        Ok(document)
    }
}

impl RegionDoc {
    fn of(region: &Region, rig: &Rig, sidecars: &mut Sidecars) -> diagnostic::Result<Self> {
        let fractions = |Area { min, max }| List([min.x, min.y, max.x - min.x, max.y - min.y].map(Share));
        let (facet, area) = (Some(NameOrIndex::Name(rig.name_shown_by(region).into())), Some(fractions(region.area)));
        Ok(Self { facet, area, ..Self::default() }.with_picture(PictureDoc::of(region, sidecars)?))
    }
}
