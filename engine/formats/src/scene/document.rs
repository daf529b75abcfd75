//! The scene file, key for key. This is a stored format: keys may be added, but never changed or taken away.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::convention::{Units, Up};
use super::film_keys::{TextureRef, with_film_keys};
use super::scans::PointsDoc;
use crate::sounds::{SoundDoc, SoundtrackDoc};
use crate::toml_file::Version;
use crate::values::{
    Color, Either, List, Located, NotNegative, Pixels, Positive, Real, Scale, Share, Triple, optional_keys,
};

#[derive(Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SceneDoc {
    pub version: Version,
    #[serde(default, skip_serializing)]
    pub include: Vec<Located<PathBuf>>,
    pub ambient: Option<Color>,
    pub tone_mapping: Option<bool>,
    pub auto_portals: Option<bool>,
    pub mirror_depth: Option<Located<u32>>,
    pub shadow_map_size: Option<Located<u32>>,
    pub point_budget: Option<Located<u32>>,
    pub splat_budget: Option<Located<u32>>,
    pub background: Option<Located<BackgroundDoc>>,
    pub environment: Option<Located<EnvironmentDoc>>,
    pub fog: Option<Located<FogDoc>>,
    pub section: Option<Located<SectionDoc>>,
    pub camera: Option<Located<CameraDoc>>,
    pub window: Option<WindowDoc>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub material: Vec<Located<MaterialDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub light: Vec<Located<LightDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sound: Vec<Located<SoundDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub terrain: Vec<Located<TerrainDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub room: Vec<Located<ObjectDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub portal: Vec<Located<PortalDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub object: Vec<Located<ObjectDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub viewpoint: Vec<Located<ViewpointDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spawn: Vec<Located<SpawnDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shader: Vec<Located<ShaderDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pass: Vec<Located<ScreenPassDoc>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub compute: Vec<Located<ComputeDoc>>,
}

with_film_keys! {
    struct BackgroundDoc {
        color: Color,
        image: PathBuf,
        panorama: PathBuf,
        skybox: Either<PathBuf, SkyboxFaces>,
        sound: SoundtrackDoc,
    }
}

optional_keys! {
    struct EnvironmentDoc {
        panorama: PathBuf,
        intensity: NotNegative,
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SkyboxFaces {
    pub right: PathBuf,
    pub left: PathBuf,
    pub top: PathBuf,
    pub bottom: PathBuf,
    pub front: PathBuf,
    pub back: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum FogKind {
    Linear,
    Exp,
    Exp2,
}

optional_keys! {
    struct FogDoc {
        #[serde(rename = "type")]
        kind: FogKind,
        color: Color,
        start: Real,
        end: Real,
        density: NotNegative,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SectionDoc {
    pub position: Triple,
    pub normal: Triple,
}

optional_keys! {
    struct CameraDoc {
        position: Triple,
        rotation: Triple,
        speed: NotNegative,
        turn_speed: NotNegative,
        eye_height: Real,
        step_height: NotNegative,
        viewpoint: String,
        bounds: List<Triple, 2>,
        near: Positive,
        far: Positive,
        fov: Positive,
        eye_spacing: NotNegative,
    }
}

optional_keys! {
    struct WindowDoc {
        size: Pixels,
        position: List<i16, 2>,
    }
}

optional_keys! {
    struct MaterialDoc {
        name: String,
        color: Color,
        diffuse: Color,
        ambient: Color,
        specular: Color,
        emission: Color,
        shininess: NotNegative,
        metallic: Share,
        roughness: Share,
        ior: NotNegative,
        transmission: Share,
        thickness: NotNegative,
        volume_color: Color,
        volume_distance: Positive,
        clearcoat: Share,
        clearcoat_roughness: Share,
        sheen: Color,
        sheen_roughness: Share,
        unlit: bool,
        opacity: Share,
        cutout: Share,
        two_sided: bool,
        texture: TextureRef,
        emission_map: TextureRef,
        normal_map: PathBuf,
        bump_map: PathBuf,
        reflection_map: PathBuf,
        relief: Real,
        reflectivity: Share,
        repeat: Scale<2>,
        shader: PathBuf,
        parameters: ParametersDoc,
    }
}

/// A material's name, or its keys.
pub(crate) type MaterialRef = Either<String, Box<MaterialDoc>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ShapeDoc {
    Box,
    Quad,
    Disc,
    Cylinder,
    Cone,
    Sphere,
    Room,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ShadingDoc {
    Flat,
    Smooth,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MirrorDoc {
    pub tint: Option<Color>,
    pub strength: Option<Share>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ObjectDoc {
    pub name: Option<String>,
    pub model: Option<PathBuf>,
    pub units: Option<Units>,
    pub up: Option<Up>,
    pub shape: Option<ShapeDoc>,
    pub segments: Option<u32>,
    pub size: Option<List<Positive, 3>>,
    pub doors: Option<Vec<WallDoc>>,
    pub door_size: Option<List<Positive, 2>>,
    pub moved_vertices: Option<Vec<VertexMoveDoc>>,
    pub textures: Option<PathBuf>,
    pub instance_of: Option<String>,
    pub parent: Option<String>,
    pub bone: Option<String>,
    pub position: Option<Triple>,
    pub rotation: Option<Triple>,
    pub scale: Option<Scale<3>>,
    pub hidden: Option<bool>,
    pub solid: Option<bool>,
    pub detail: Option<bool>,
    pub cut: Option<bool>,
    pub points: Option<PointsDoc>,
    pub animation: Option<String>,
    pub motion: Option<MotionDoc>,
    pub body: Option<BodyDoc>,
    pub mass: Option<Positive>,
    pub friction: Option<NotNegative>,
    pub bounce: Option<Share>,
    pub damping: Option<NotNegative>,
    pub velocity: Option<Triple>,
    pub hinge: Option<HingeDoc>,
    pub shading: Option<ShadingDoc>,
    pub receives_shadows: Option<bool>,
    pub casts_shadows: Option<bool>,
    pub mirror: Option<Either<bool, MirrorDoc>>,
    pub material: Option<MaterialRef>,
    pub fallback_material: Option<MaterialRef>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TerrainDoc {
    pub name: Option<String>,
    pub heightmap: PathBuf,
    pub amplitude: Option<Real>,
    pub size: Option<List<Positive, 2>>,
    pub position: Option<Triple>,
    pub casts_shadows: Option<bool>,
    pub material: Option<MaterialRef>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum LightType {
    #[default]
    Directional,
    Point,
    Spot,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ShadowsDoc {
    #[serde(alias = "none")]
    Off,
    Planar,
    Map,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LightDoc {
    pub name: Option<String>,
    #[serde(rename = "type")]
    pub kind: LightType,
    pub parent: Option<String>,
    pub position: Option<Triple>,
    pub direction: Option<Triple>,
    pub color: Option<Color>,
    pub ambient: Option<Color>,
    pub diffuse: Option<Color>,
    pub specular: Option<Color>,
    pub intensity: Option<NotNegative>,
    pub range: Option<Positive>,
    pub attenuation: Option<List<NotNegative, 3>>,
    pub angle: Option<Positive>,
    pub inner_angle: Option<NotNegative>,
    pub shadows: Option<ShadowsDoc>,
    pub flicker: Option<Share>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ExitDoc {
    pub position: Triple,
    pub rotation: Option<Triple>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PortalDoc {
    pub name: Option<String>,
    pub rooms: Option<List<String, 2>>,
    pub polygon: Vec<Triple>,
    pub open: Option<bool>,
    pub cut: Option<bool>,
    pub exit: Option<ExitDoc>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VertexMoveDoc {
    pub from: Triple,
    pub to: Triple,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum WallDoc {
    Front,
    Back,
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MotionKind {
    Spin,
    Orbit,
    Shuttle,
    Path,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MotionDoc {
    #[serde(rename = "type")]
    pub kind: MotionKind,
    pub period: Option<Real>,
    pub axis: Option<Triple>,
    pub center: Option<Triple>,
    pub offset: Option<Triple>,
    pub points: Option<Vec<Triple>>,
    pub smooth: Option<bool>,
    pub steer: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BodyDoc {
    Fixed,
    Dynamic,
}

optional_keys! {
    struct HingeDoc {
        position: Triple,
        axis: Triple,
        limits: List<Real, 2>,
        to: String,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ModeDoc {
    Fly,
    Walk,
    ThirdPerson,
    Orbit,
    Follow,
    LookAt,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "this is not a place; give an object's name, [x, y, z], or { object, offset }"
)]
pub(crate) enum AnchorDoc {
    Name(String),
    Point(Triple),
    Beside { object: String, offset: Triple },
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ViewpointDoc {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Option<ModeDoc>,
    pub position: Option<Triple>,
    pub rotation: Option<Triple>,
    pub from: Option<AnchorDoc>,
    pub target: Option<AnchorDoc>,
    pub up: Option<Triple>,
    pub offset: Option<Triple>,
    pub distance: Option<Positive>,
    pub period: Option<Real>,
    pub avatar: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpawnDoc {
    pub name: Option<String>,
    pub position: Triple,
    pub rotation: Option<Triple>,
}

pub(crate) type ParametersDoc = BTreeMap<String, Either<Real, Vec<Real>>>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum FacesDoc {
    Front,
    Back,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum BlendDoc {
    Replace,
    Over,
    Add,
    Multiply,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MeshPassDoc {
    pub vertex: Option<PathBuf>,
    pub fragment: PathBuf,
    pub faces: Option<FacesDoc>,
    pub blend: Option<BlendDoc>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ShaderDoc {
    pub name: String,
    pub parameters: Option<ParametersDoc>,
    pub pass: Vec<MeshPassDoc>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScreenPassDoc {
    pub fragment: PathBuf,
    pub parameters: Option<ParametersDoc>,
}

#[derive(Clone, Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ComputeDoc {
    pub shader: PathBuf,
    pub count: u32,
    pub parameters: Option<ParametersDoc>,
}

/// A kind of table that a scene has any number of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Kind {
    Room,
    Object,
    Terrain,
    Light,
    Portal,
    Spawn,
    Viewpoint,
    Material,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 8] = [
        Self::Room,
        Self::Object,
        Self::Terrain,
        Self::Light,
        Self::Portal,
        Self::Spawn,
        Self::Viewpoint,
        Self::Material,
    ];

    /// Its key in the file.
    pub fn key(self) -> &'static str {
        ["room", "object", "terrain", "light", "portal", "spawn", "viewpoint", "material"][self as usize]
    }
}
