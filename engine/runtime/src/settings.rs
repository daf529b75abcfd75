//! What the runtime is told before it starts, as plain data.

use std::path::PathBuf;

use glam::DVec3;
use polycave_assets::Demo;
use polycave_formats::suggestion;
use polycave_render::{Fill, Filter};
use polycave_rig::{Choice, Eye, Pose, Rig, Size, Stereo, rotation_from_degrees};
use polycave_scene::Aids;

use crate::error::{Error, Result};
use crate::patterns::Pattern;

/// Each way of drawing triangles, and its name.
pub const FILLS: [(Fill, &str); 3] =
    [(Fill::Filled, "filled"), (Fill::Wireframe, "wireframe"), (Fill::Points, "points")];

/// Each way of filtering textures, and its name.
pub const FILTERS: [(Filter, &str); 4] = [
    (Filter::Nearest, "nearest"),
    (Filter::Bilinear, "bilinear"),
    (Filter::Trilinear, "trilinear"),
    (Filter::Anisotropic, "anisotropic"),
];

/// The world to show when no scene or model is named.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum BuiltInWorld {
    /// The default demo.
    #[default]
    Default,
    /// A demo that was asked for, so that naming a scene as well is a mistake.
    Demo(Demo),
    /// A backdrop and three lights, for an application, the editor or a leader to fill.
    Empty,
}

/// Which rig and world to load, and what to change in them.
#[derive(Clone, Debug, Default)]
pub struct ContentSettings {
    /// Scenes, models, `.cave` files and a show.
    pub files: Vec<PathBuf>,
    /// Which of the show's cues, by name or number. By default it is the first.
    pub cue: Option<String>,
    /// A rig file, or a preset's name. By default it is one window.
    pub rig: Option<PathBuf>,
    /// What stands in for a scene.
    pub built_in: BuiltInWorld,
    /// The camera to start with, by name.
    pub camera: Option<String>,
    /// The clip to loop on every model that has it.
    pub animation: Option<String>,
    /// The folder that holds the textures of `.map` files.
    pub textures: Option<PathBuf>,
    /// The units and up axis of models' files.
    pub convention: polycave_formats::Convention,
    /// What the colours of all point clouds show.
    pub point_color: Option<polycave_scene::cloud::PointColor>,
    /// Every output's size.
    pub size: Option<Size>,
    /// Where the head starts, in place of where the rig says.
    pub head: HeadOverride,
    /// Every output's stereo mode.
    pub stereo: Option<Stereo>,
    /// The distance between the eyes, in metres.
    pub eye_spacing: Option<f64>,
}

impl ContentSettings {
    /// The same, for a process that is sent its world.
    #[must_use]
    pub fn without_world(self) -> Self {
        Self { built_in: BuiltInWorld::Empty, cue: None, camera: None, animation: None, ..self }
    }

    /// The same, with only the files that make up the rig.
    #[must_use]
    pub fn only_rig(mut self) -> Self {
        self.files.retain(|file| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("cave")));
        Self { point_color: None, ..self.without_world() }
    }
}

/// The parts of the head's pose that are given by hand.
#[derive(Clone, Copy, Debug, Default)]
pub struct HeadOverride {
    /// In rig space.
    pub position: Option<DVec3>,
    /// Pitch, yaw and roll, in degrees.
    pub rotation: Option<DVec3>,
}

impl HeadOverride {
    pub(crate) fn applied_to(self, rest: Pose) -> Pose {
        Pose {
            position: self.position.unwrap_or(rest.position),
            rotation: self.rotation.map_or(rest.rotation, rotation_from_degrees),
        }
    }
}

/// How the first frame is drawn. Keys can change all of it afterward.
#[derive(Clone, Copy, Debug, Default)]
pub struct ViewSettings {
    /// The eye to show everywhere, in place of stereo.
    pub only_eye: Option<Eye>,
    /// Whether the eyes trade places.
    pub swap_eyes: bool,
    /// The scene's clock, in seconds.
    pub time: f64,
    /// Whether that clock is stopped.
    pub is_paused: bool,
    /// A test pattern to show in place of the world.
    pub pattern: Option<Pattern>,
    /// How the renderer draws.
    pub render: polycave_render::Settings,
    /// What is drawn to help with making a scene.
    pub aids: Aids,
}

/// Which of the machine's processors to use, and how.
#[derive(Clone, Debug, Default)]
pub struct MachineSettings {
    /// Threads that cull and record. By default there is one for each core.
    pub threads: Option<u16>,
    /// The GPUs that outputs are shared out among. By default each output gets the best.
    pub gpus: Vec<Choice>,
    /// Whether to run under Vulkan's validation layer, and fail if it objects.
    pub validate: bool,
}

/// This process's part in drawing a rig.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It draws every output.
    #[default]
    Alone,
    /// It owns the world, and draws the outputs that name no node.
    Leader {
        /// The name of a node whose outputs it draws as well.
        node: Option<String>,
    },
    /// It is sent the world, and draws the outputs that name it.
    Node {
        /// Its name.
        name: String,
    },
}

impl Role {
    /// Whether other machines draw the same frames.
    pub fn is_clustered(&self) -> bool {
        *self != Self::Alone
    }

    /// Whether it is sent its frames.
    pub fn is_node(&self) -> bool {
        matches!(self, Self::Node { .. })
    }

    /// Whether it draws an output that names this node, or none.
    pub fn draws(&self, node: Option<&str>) -> bool {
        match self {
            Self::Alone => true,
            Self::Leader { node: own } => node.is_none() || node == own.as_deref(),
            Self::Node { name } => node == Some(name),
        }
    }

    /// The outputs that it draws, by their places in the rig. A node must have some.
    pub fn outputs(&self, rig: &Rig) -> Result<Vec<usize>> {
        let all = 0..rig.outputs.len();
        let own: Vec<usize> = all.filter(|&index| self.draws(rig.outputs[index].node.as_deref())).collect();
        if let Self::Node { name } = self
            && own.is_empty()
        {
            let known = rig.outputs.iter().filter_map(|output| output.node.as_deref());
            let hint = suggestion(name, known);
            let fix = format!("give outputs `node = \"NAME\"` in the rig, and this process --node NAME; {hint}");
            return Err(Error::new(format!("the rig has no output for node {name:?}"), fix));
        }
        Ok(own)
    }
}

/// How a live display is run.
#[derive(Clone, Debug, Default)]
pub struct DisplaySettings {
    /// Which outputs are this process's.
    pub role: Role,
    /// The refresh rate to assume until one is measured. By default it is the monitor's, or else 60.
    pub refresh_hz: Option<f64>,
    /// How large a window is whose output has a monitor to itself.
    pub coverage: Coverage,
    /// Whether to keep out of the driver's present barrier.
    pub avoids_barrier: bool,
    /// Whether a headless run writes its pictures to files. They must then be exact, so its frames wait for films.
    pub writes_pictures: bool,
}

/// How much of its monitor an output's window covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coverage {
    /// All of it.
    #[default]
    WholeMonitor,
    /// As much as the output's own size.
    OutputSize,
}
