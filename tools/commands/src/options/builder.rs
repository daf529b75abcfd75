//! Setting the common options in code.

use std::net::SocketAddr;
use std::path::PathBuf;

use polycave_app::{App, World, app_factory};
use polycave_rig::Size;
use polycave_runtime::Result;
use polycave_runtime::profile::ProfileTarget;

use super::choices::{Demo, Eye, Fill, Filter, Pattern, Stereo, Technique};
use super::common::CommonOptions;
use super::values::index_or_name;

impl CommonOptions {
    /// Runs an application that `start` makes.
    #[must_use]
    pub fn with_app<A: App + 'static>(
        mut self,
        start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static,
    ) -> Self {
        self.app = Some(app_factory(start));
        self
    }

    /// Adds a scene, a model or a `.cave` file.
    #[must_use]
    pub fn file(mut self, file: impl Into<PathBuf>) -> Self {
        self.content.files.push(file.into());
        self
    }

    /// A rig file, or a preset's name.
    #[must_use]
    pub fn rig(mut self, rig: impl Into<PathBuf>) -> Self {
        self.content.rig = Some(rig.into());
        self
    }

    /// A built-in scene, in place of files.
    #[must_use]
    pub fn demo(mut self, demo: Demo) -> Self {
        self.content.demo = Some(demo.internal());
        self
    }

    /// The clip to loop on every model that has it, by name or number.
    #[must_use]
    pub fn animation(mut self, name: impl Into<String>) -> Self {
        self.content.animation = Some(name.into());
        self
    }

    /// The folder that holds the textures of `.map` files.
    #[must_use]
    pub fn textures(mut self, folder: impl Into<PathBuf>) -> Self {
        self.content.textures = Some(folder.into());
        self
    }

    /// What the colours of point clouds show.
    #[must_use]
    pub fn point_color(mut self, color: super::PointColor) -> Self {
        self.content.point_color = Some(color);
        self
    }

    /// The units of models' files, in place of what they say.
    #[must_use]
    pub fn units(mut self, units: super::Units) -> Self {
        self.content.units = Some(units);
        self
    }

    /// The axis that points up in models' files, in place of what they say.
    #[must_use]
    pub fn up(mut self, axis: super::Up) -> Self {
        self.content.up = Some(axis);
        self
    }

    /// A test pattern, in place of the world.
    #[must_use]
    pub fn pattern(mut self, pattern: Pattern) -> Self {
        self.content.pattern = Some(pattern);
        self
    }

    /// Every output's size, in pixels.
    #[must_use]
    pub fn size(mut self, width: u32, height: u32) -> Self {
        self.content.size = Some(Size { width, height });
        self
    }

    /// A camera that the scene names, or `fly`, `walk`, `third-person` or `orbit`.
    #[must_use]
    pub fn camera(mut self, name: impl Into<String>) -> Self {
        self.viewer.camera = Some(name.into());
        self
    }

    /// The head's position in the rig, in metres.
    #[must_use]
    pub fn head(mut self, position: [f64; 3]) -> Self {
        self.viewer.head = Some(position.into());
        self
    }

    /// The head's pitch, yaw and roll, in degrees.
    #[must_use]
    pub fn head_rotation(mut self, degrees: [f64; 3]) -> Self {
        self.viewer.head_rotation = Some(degrees.into());
        self
    }

    /// Draws this eye alone.
    #[must_use]
    pub fn eye(mut self, eye: Eye) -> Self {
        self.viewer.eye = Some(eye.internal());
        self
    }

    /// Every output's stereo mode.
    #[must_use]
    pub fn stereo(mut self, mode: Stereo) -> Self {
        self.viewer.stereo = Some(mode.internal());
        self
    }

    /// The distance between the eyes, in metres.
    #[must_use]
    pub fn eye_spacing(mut self, metres: f64) -> Self {
        self.viewer.eye_spacing = Some(metres);
        self
    }

    /// Trades the eyes' places.
    #[must_use]
    pub fn swap_eyes(mut self) -> Self {
        self.viewer.swap_eyes = true;
        self
    }

    /// Samples for each pixel: a power of two up to 64. It is 4 by default.
    #[must_use]
    pub fn msaa(mut self, samples: u32) -> Self {
        self.picture.msaa = samples;
        self
    }

    /// The scene's clock at the start, in seconds.
    #[must_use]
    pub fn time(mut self, seconds: f64) -> Self {
        self.picture.time = seconds;
        self
    }

    /// Starts with the clock stopped.
    #[must_use]
    pub fn pause(mut self) -> Self {
        self.picture.pause = true;
        self
    }

    /// How triangles are drawn.
    #[must_use]
    pub fn fill(mut self, fill: Fill) -> Self {
        self.picture.fill = fill.internal();
        self
    }

    /// How textures are filtered.
    #[must_use]
    pub fn filter(mut self, filter: Filter) -> Self {
        self.picture.filter = filter.internal();
        self
    }

    /// Lights each triangle by its own normal.
    #[must_use]
    pub fn flat(mut self) -> Self {
        self.picture.flat = true;
        self
    }

    /// Shows colours with no lighting or shadows.
    #[must_use]
    pub fn full_bright(mut self) -> Self {
        self.picture.full_bright = true;
        self
    }

    /// Leaves the scene's fog out.
    #[must_use]
    pub fn no_fog(mut self) -> Self {
        self.picture.no_fog = true;
        self
    }

    /// Draws a line along each normal.
    #[must_use]
    pub fn normals(mut self) -> Self {
        self.picture.normals = true;
        self
    }

    /// Marks each light.
    #[must_use]
    pub fn light_markers(mut self) -> Self {
        self.picture.light_markers = true;
        self
    }

    /// Draws the world's axes.
    #[must_use]
    pub fn axes(mut self) -> Self {
        self.picture.axes = true;
        self
    }

    /// Outlines portals, and the rectangles that rooms are seen in.
    #[must_use]
    pub fn portal_outlines(mut self) -> Self {
        self.picture.portal_outlines = true;
        self
    }

    /// Turns a technique off.
    #[must_use]
    pub fn disable(mut self, technique: Technique) -> Self {
        self.picture.disable.push(technique);
        self
    }

    /// How many threads cull and record.
    #[must_use]
    pub fn threads(mut self, count: u16) -> Self {
        self.machine.threads = Some(count);
        self
    }

    /// The megabytes of a GPU's memory that textures may take before they are shrunk.
    #[must_use]
    pub fn texture_memory(mut self, megabytes: u32) -> Self {
        self.machine.texture_memory = Some(megabytes);
        self
    }

    /// Adds a GPU to those that are used, by index, name or UUID.
    #[must_use]
    pub fn gpu(mut self, gpu: &str) -> Self {
        self.machine.gpus.push(index_or_name(gpu));
        self
    }

    /// Serves profiles to `puffin_viewer` at an address.
    #[must_use]
    pub fn serve_profile(mut self, address: SocketAddr) -> Self {
        self.machine.profile = Some(ProfileTarget::Serve(address));
        self
    }

    /// Writes a profile to a `.puffin` file at the end.
    #[must_use]
    pub fn write_profile(mut self, file: impl Into<PathBuf>) -> Self {
        self.machine.profile = Some(ProfileTarget::File(file.into()));
        self
    }

    /// Writes the last frame's render graph, as Graphviz.
    #[must_use]
    pub fn graph(mut self, file: impl Into<PathBuf>) -> Self {
        self.machine.graph = Some(file.into());
        self
    }

    /// Runs under Vulkan's validation layer, and fails if it objects.
    #[must_use]
    pub fn validate(mut self) -> Self {
        self.machine.validate = true;
        self
    }
}
