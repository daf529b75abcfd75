//! The flags that every verb that draws or checks has in common, in the groups that `--help` shows.

use std::convert::Infallible;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::Args;
use clap::builder::FalseyValueParser;
use glam::DVec3;
use polycave_assets::Demo;
use polycave_render::{Fill, Filter};
use polycave_rig::{Choice, Eye, Size, Stereo};
use polycave_runtime::profile::ProfileTarget;
use polycave_runtime::settings::{FILLS, FILTERS};

use super::choices::{Pattern, Technique};
use super::values::{index_or_name, one_of, triple, within};

pub(super) const EYE_SPACINGS: RangeInclusive<f64> = 0.0..=1e6;
pub(super) const TIMES: RangeInclusive<f64> = -1e9..=1e9;
pub(super) const MOST_THREADS: u16 = 256;
pub(super) const SAMPLE_COUNTS: [(u32, &str); 7] =
    [(1, "1"), (2, "2"), (4, "4"), (8, "8"), (16, "16"), (32, "32"), (64, "64")];

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct ContentFlags {
    /// A show (.toml), scenes (.toml, .sce), models (.obj, .gltf, .glb, .fbx, .ply, .stl, .cfg, .map), scans (.las, .laz, .e57, .xyz,
    /// .pts, .spz, .sog) and .cave files; with none, a built-in scene
    pub files: Vec<PathBuf>,
    /// A rig file (.toml, .obj, SGCT's .json or .xml, .mpcdi), or a preset: desktop, cave4, cave6, prism10, icositetrahedron, rhombicuboctahedron,
    /// truncated-icosahedron, dome-master [default: desktop]
    #[arg(long, value_name = "RIG")]
    pub rig: Option<PathBuf>,
    /// The cue of a show to begin with, or to draw, by name or number
    #[arg(long, value_name = "NAME")]
    pub cue: Option<String>,
    /// A built-in scene
    #[arg(long, value_name = "NAME", value_parser = one_of(Demo::ALL.map(|demo| (demo, demo.name()))))]
    pub demo: Option<Demo>,
    /// The clip to loop on every model that has it, by name or number
    #[arg(long, value_name = "NAME")]
    pub animation: Option<String>,
    /// The folder that holds the textures of .map files
    #[arg(long, value_name = "DIR")]
    pub textures: Option<PathBuf>,
    /// The units of models' files, in place of what they say
    #[arg(long, value_enum)]
    pub units: Option<super::Units>,
    /// The axis that points up in models' files, in place of what they say
    #[arg(long, value_enum, value_name = "AXIS", allow_hyphen_values = true)]
    pub up: Option<super::Up>,
    /// What the colours of point clouds show
    #[arg(long, value_enum, value_name = "WHAT")]
    pub point_color: Option<super::PointColor>,
    /// A test pattern, in place of the world
    #[arg(long, value_enum)]
    pub pattern: Option<Pattern>,
    /// Every output's size
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,
}

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct ViewerFlags {
    /// A camera that the scene names, or fly, walk, third-person or orbit
    #[arg(long, value_name = "NAME", help_heading = "Viewer")]
    pub camera: Option<String>,
    /// The head's position in the rig, in metres
    #[arg(long, value_name = "X,Y,Z", value_parser = triple, allow_hyphen_values = true, help_heading = "Viewer")]
    pub head: Option<DVec3>,
    /// The head's pitch, yaw and roll, in degrees
    #[arg(long, value_name = "X,Y,Z", value_parser = triple, allow_hyphen_values = true, help_heading = "Viewer")]
    pub head_rotation: Option<DVec3>,
    /// Draw this eye alone
    #[arg(long, value_parser = one_of([Eye::Center, Eye::Left, Eye::Right].map(|eye| (eye, eye.name()))), help_heading = "Viewer")]
    pub eye: Option<Eye>,
    /// off, anaglyph, anaglyph-dubois, side-by-side[-half], top-bottom[-half], row-interleaved,
    /// column-interleaved, checkerboard or active
    #[arg(long, value_name = "MODE", help_heading = "Viewer")]
    pub stereo: Option<Stereo>,
    /// The distance between the eyes, in metres
    #[arg(long, value_name = "M", value_parser = within(EYE_SPACINGS), help_heading = "Viewer")]
    pub eye_spacing: Option<f64>,
    /// Trade the eyes' places
    #[arg(long, help_heading = "Viewer")]
    pub swap_eyes: bool,
}

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct PictureFlags {
    /// Samples for each pixel; 1 turns anti-aliasing off
    #[arg(long, value_name = "N", default_value = "4", value_parser = one_of(SAMPLE_COUNTS), help_heading = "Picture")]
    pub msaa: u32,
    /// The scene's clock at the start, in seconds
    #[arg(long, value_name = "S", default_value = "0", value_parser = within(TIMES), allow_hyphen_values = true, help_heading = "Picture")]
    pub time: f64,
    /// Start with the clock stopped
    #[arg(long, help_heading = "Picture")]
    pub pause: bool,
    /// How triangles are drawn
    #[arg(long, default_value = "filled", value_parser = one_of(FILLS), help_heading = "Picture")]
    pub fill: Fill,
    /// How textures are filtered
    #[arg(long, default_value = "trilinear", value_parser = one_of(FILTERS), help_heading = "Picture")]
    pub filter: Filter,
    /// Light each triangle by its own normal
    #[arg(long, help_heading = "Picture")]
    pub flat: bool,
    /// Show colours with no lighting or shadows
    #[arg(long, help_heading = "Picture")]
    pub full_bright: bool,
    /// Leave the scene's fog out
    #[arg(long, help_heading = "Picture")]
    pub no_fog: bool,
    /// Draw a line along each normal
    #[arg(long, help_heading = "Picture")]
    pub normals: bool,
    /// Mark each light
    #[arg(long, help_heading = "Picture")]
    pub light_markers: bool,
    /// Draw the world's axes
    #[arg(long, help_heading = "Picture")]
    pub axes: bool,
    /// Outline portals, and the rectangles that rooms are seen in
    #[arg(long, help_heading = "Picture")]
    pub portal_outlines: bool,
    /// Turn techniques off; culling, portals and occlusion never change the picture
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Picture")]
    pub disable: Vec<Technique>,
}

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct MachineFlags {
    /// Threads that cull and record [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_THREADS)), help_heading = "Machine")]
    pub threads: Option<u16>,
    /// The GPUs to use, by index, name or UUID; outputs that name none are shared out among them
    #[arg(long, value_name = "0,1", value_delimiter = ',', value_parser = gpu, help_heading = "Machine")]
    pub gpus: Vec<Choice>,
    /// The megabytes of a GPU's memory that textures may take before they are shrunk [default: half of it]
    #[arg(long, value_name = "MB", help_heading = "Machine")]
    pub texture_memory: Option<u32>,
    /// Serve profiles to puffin_viewer, by default on 127.0.0.1:8585, or write them to a .puffin file
    #[arg(long, value_name = "ADDRESS|FILE", num_args = 0..=1, default_missing_value = "8585", help_heading = "Machine")]
    pub profile: Option<ProfileTarget>,
    /// Write the last frame's render graph, as Graphviz
    #[arg(long, value_name = "FILE", help_heading = "Machine")]
    pub graph: Option<PathBuf>,
    /// Run under Vulkan's validation layer, and fail if it objects
    #[arg(long, env = "POLYCAVE_VALIDATE", value_parser = FalseyValueParser::new(), help_heading = "Machine")]
    pub validate: bool,
}

fn gpu(text: &str) -> Result<Choice, Infallible> {
    Ok(index_or_name(text))
}
