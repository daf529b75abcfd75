//! The flags that every command that draws or checks has in common.

use std::path::PathBuf;

use clap::builder::{FalseyValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use glam::DVec3;
use polycave_assets::Demo;
use polycave_render::{Fill, Filter, Settings};
use polycave_rig::{Choice, Eye, Size, Stereo};
use polycave_scene::Aids;
use polycave_scene::visibility::Techniques;

use crate::api::runner::Starter;
use crate::profile::ProfileTarget;

pub(crate) const FILLS: [(Fill, &str); 3] =
    [(Fill::Filled, "filled"), (Fill::Wireframe, "wireframe"), (Fill::Points, "points")];
pub(crate) const FILTERS: [(Filter, &str); 4] = [
    (Filter::Nearest, "nearest"),
    (Filter::Bilinear, "bilinear"),
    (Filter::Trilinear, "trilinear"),
    (Filter::Anisotropic, "anisotropic"),
];

/// Parses one of some named values.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    named: [(T, &'static str); N],
) -> impl TypedValueParser<Value = T> {
    let find = move |name: String| {
        named.iter().find(|(_, other)| *other == name).map(|(value, _)| *value).ok_or("no such value")
    };
    PossibleValuesParser::new(named.map(|(_, name)| name)).try_map(find)
}

/// Parses a number within a range.
pub(crate) fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.trim()
            .parse()
            .ok()
            .filter(|value| (least..=most).contains(value))
            .ok_or(format!("expected a number from {least} to {most}"))
    }
}

pub(crate) fn triple(text: &str) -> Result<DVec3, String> {
    let numbers = text.split(',').map(within(-1e6, 1e6)).collect::<Result<Vec<_>, _>>()?;
    <[f64; 3]>::try_from(numbers).map(DVec3::from).map_err(|_| "expected three numbers, as X,Y,Z".into())
}

fn choice(text: &str) -> Result<Choice, String> {
    Ok(text.parse().map_or_else(|_| Choice::Name(text.into()), Choice::Index))
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Technique {
    Culling,
    Portals,
    Occlusion,
    Mirrors,
    Shadows,
    /// Skip hidden rooms by indirect draws, as on a GPU without the extension
    ConditionalRendering,
}

#[derive(Clone, Debug, Args)]
pub(crate) struct Options {
    /// Scenes (.toml, .sce), models (.obj, .gltf, .glb, .cfg, .map) and .cave files; with none, a built-in scene
    pub files: Vec<PathBuf>,
    /// A rig file (.toml, .obj, SGCT's .json or .xml, .mpcdi), or a preset: desktop, cave4, cave6, prism10, icositetrahedron, rhombicuboctahedron,
    /// truncated-icosahedron [default: desktop]
    #[arg(long, value_name = "RIG")]
    pub rig: Option<PathBuf>,
    /// A built-in scene
    #[arg(long, value_name = "NAME", value_parser = one_of(Demo::ALL.map(|demo| (demo, demo.name()))))]
    pub demo: Option<Demo>,
    /// A camera that the scene names, or fly, walk, third-person or orbit
    #[arg(long, value_name = "NAME", help_heading = "Viewer")]
    pub camera: Option<String>,
    /// The clip to loop on every model that has it, by name or number
    #[arg(long, value_name = "NAME")]
    pub animation: Option<String>,
    /// The folder that holds the textures of .map files
    #[arg(long, value_name = "DIR")]
    pub textures: Option<PathBuf>,
    #[arg(skip)]
    pub app: Option<Starter>,
    /// Whether only the rig is wanted, unless files are named.
    #[arg(skip)]
    pub lacks_world: bool,
    /// A test pattern, in place of the world
    #[arg(long, value_enum)]
    pub pattern: Option<crate::patterns::Pattern>,
    /// Every output's size
    #[arg(long, value_name = "WxH")]
    pub size: Option<Size>,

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
    #[arg(long, value_name = "M", value_parser = within(0.0, 1e6), help_heading = "Viewer")]
    pub eye_spacing: Option<f64>,
    /// Trade the eyes' places
    #[arg(long, help_heading = "Viewer")]
    pub swap_eyes: bool,

    /// Samples for each pixel; 1 turns anti-aliasing off
    #[arg(long, value_name = "N", default_value = "4", help_heading = "Picture",
          value_parser = one_of([(1_u32, "1"), (2, "2"), (4, "4"), (8, "8"), (16, "16"), (32, "32"), (64, "64")]))]
    pub msaa: u32,
    /// The scene's clock at the start, in seconds
    #[arg(long, value_name = "S", default_value = "0", value_parser = within(-1e9, 1e9), allow_hyphen_values = true, help_heading = "Picture")]
    pub time: f64,
    /// Start with the clock stopped
    #[arg(long, help_heading = "Picture")]
    pub pause: bool,
    /// How triangles are drawn
    #[arg(long, default_value = "filled", value_parser = one_of(FILLS), help_heading = "Picture")]
    fill: Fill,
    /// How textures are filtered
    #[arg(long, default_value = "trilinear", value_parser = one_of(FILTERS), help_heading = "Picture")]
    filter: Filter,
    /// Light each triangle by its own normal
    #[arg(long, help_heading = "Picture")]
    flat: bool,
    /// Show colours with no lighting or shadows
    #[arg(long, help_heading = "Picture")]
    full_bright: bool,
    /// Leave the scene's fog out
    #[arg(long, help_heading = "Picture")]
    no_fog: bool,
    /// Draw a line along each normal
    #[arg(long, help_heading = "Picture")]
    normals: bool,
    /// Mark each light
    #[arg(long, help_heading = "Picture")]
    light_markers: bool,
    /// Draw the world's axes
    #[arg(long, help_heading = "Picture")]
    axes: bool,
    /// Outline portals, and the rectangles that rooms are seen in
    #[arg(long, help_heading = "Picture")]
    portal_outlines: bool,
    /// Turn techniques off; culling, portals and occlusion never change the picture
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Picture")]
    disable: Vec<Technique>,

    /// Threads that cull and record [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), help_heading = "Machine")]
    pub threads: Option<u16>,
    /// The GPUs to use, by index, name or UUID; outputs that name none are shared out among them
    #[arg(long, value_name = "0,1", value_delimiter = ',', value_parser = choice, help_heading = "Machine")]
    pub gpus: Vec<Choice>,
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

impl Options {
    pub fn reader(&self) -> polycave_formats::Reader {
        let mut reader = polycave_formats::Reader::with_progress(crate::progress::reporter());
        reader.texture_folder.clone_from(&self.textures);
        reader
    }

    /// The application: the caller's, or else the demo's.
    pub fn starter(&self) -> Option<Starter> {
        self.app.clone().or_else(|| crate::demo_apps::starter(self.demo?))
    }

    /// The same, for a process whose world comes from elsewhere.
    pub fn for_a_node(&self) -> Self {
        Self { lacks_world: true, demo: None, camera: None, animation: None, ..self.clone() }
    }

    pub fn settings(&self) -> Settings {
        let on = |technique| !self.disable.contains(&technique);
        Settings {
            msaa: self.msaa,
            techniques: Techniques {
                culling: on(Technique::Culling),
                portals: on(Technique::Portals),
                occlusion: on(Technique::Occlusion),
                mirrors: on(Technique::Mirrors),
                shadows: on(Technique::Shadows),
            },
            conditional_rendering: on(Technique::ConditionalRendering),
            fill: self.fill,
            filter: self.filter,
            flat_shading: self.flat,
            full_bright: self.full_bright,
            fog: !self.no_fog,
            portal_rects: self.portal_outlines,
            eye_letters: false,
            count_primitives: false,
        }
    }

    pub fn aids(&self) -> Aids {
        Aids {
            normals: self.normals,
            light_markers: self.light_markers,
            axes: self.axes,
            portals: self.portal_outlines,
        }
    }
}
