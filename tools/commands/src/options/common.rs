//! The options that every verb that draws or checks has in common, and the settings that they stand for.

use polycave_render::Settings;
use polycave_rig::{Eye, Size, Stereo};
use polycave_runtime::application::AppFactory;
use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::settings::{BuiltInWorld, ContentSettings, HeadOverride, MachineSettings, ViewSettings};
use polycave_runtime::{Error, Result};
use polycave_scene::Aids;
use polycave_scene::visibility::Techniques;

use super::choices::{Pattern, Technique};
use super::flags::{
    ContentFlags, EYE_SPACINGS, MOST_THREADS, MachineFlags, PictureFlags, SAMPLE_COUNTS, TIMES, ViewerFlags,
};
use super::values::{check_range, check_triple};

/// What to show, on which rig, and how. Start from the default, which is that of the command line.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct CommonOptions {
    #[command(flatten)]
    pub(crate) content: ContentFlags,
    #[command(flatten)]
    pub(crate) viewer: ViewerFlags,
    #[command(flatten)]
    pub(crate) picture: PictureFlags,
    #[command(flatten)]
    pub(crate) machine: MachineFlags,
    #[arg(skip)]
    pub(crate) app: Option<AppFactory>,
}

impl Default for CommonOptions {
    fn default() -> Self {
        Self {
            content: ContentFlags::default(),
            viewer: ViewerFlags::default(),
            picture: PictureFlags { msaa: 4, ..PictureFlags::default() },
            machine: MachineFlags::default(),
            app: None,
        }
    }
}

impl CommonOptions {
    /// Refuses values that were set in code, and that their flags would have refused.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(Size { width, height }) = self.content.size {
            Size::checked(width, height).map_err(|fix| Error::new("the option `size` is refused", fix))?;
        }
        let msaa = self.picture.msaa;
        if SAMPLE_COUNTS.iter().all(|&(count, _)| count != msaa) {
            return Err(Error::new(format!("the option `msaa` is {msaa}"), "give a power of two from 1 to 64"));
        }
        check_triple("head", self.viewer.head)?;
        check_triple("head_rotation", self.viewer.head_rotation)?;
        check_range("eye_spacing", self.viewer.eye_spacing, EYE_SPACINGS)?;
        check_range("time", Some(self.picture.time), TIMES)?;
        check_range("threads", self.machine.threads, 1..=MOST_THREADS)
    }

    /// The application: the caller's, or else the demo's.
    pub(crate) fn app_factory(&self) -> Option<AppFactory> {
        self.app.clone().or_else(|| polycave_app::demo_factory(self.content.demo?))
    }

    pub(crate) fn content_settings(&self) -> ContentSettings {
        let Self { content, viewer, .. } = self;
        let built_in = match content.demo {
            Some(demo) => BuiltInWorld::Demo(demo),
            None if self.app.is_some() => BuiltInWorld::Empty,
            None => BuiltInWorld::Default,
        };
        ContentSettings {
            files: content.files.clone(),
            cue: content.cue.clone(),
            rig: content.rig.clone(),
            built_in,
            camera: viewer.camera.clone(),
            animation: content.animation.clone(),
            textures: content.textures.clone(),
            convention: polycave_formats::Convention {
                units: content.units.map(super::Units::internal),
                up: content.up.map(super::Up::internal),
            },
            point_color: content.point_color.map(super::PointColor::internal),
            size: content.size,
            head: HeadOverride { position: viewer.head, rotation: viewer.head_rotation },
            stereo: viewer.stereo,
            eye_spacing: viewer.eye_spacing,
        }
    }

    pub(crate) fn view_settings(&self) -> ViewSettings {
        let picture = &self.picture;
        // Outputs that have an eye of their own lose it too, when stereo is turned off.
        let mono_eye = (self.viewer.stereo == Some(Stereo::Off)).then_some(Eye::Center);
        ViewSettings {
            only_eye: self.viewer.eye.or(mono_eye),
            swap_eyes: self.viewer.swap_eyes,
            time: picture.time,
            is_paused: picture.pause,
            pattern: self.content.pattern.map(Pattern::internal),
            render: self.render_settings(),
            aids: Aids {
                normals: picture.normals,
                light_markers: picture.light_markers,
                axes: picture.axes,
                portals: picture.portal_outlines,
            },
        }
    }

    pub(crate) fn render_settings(&self) -> Settings {
        let picture = &self.picture;
        let is_on = |technique| !picture.disable.contains(&technique);
        Settings {
            msaa: picture.msaa,
            techniques: Techniques {
                culling: is_on(Technique::Culling),
                portals: is_on(Technique::Portals),
                occluders: is_on(Technique::Occlusion),
                occlusion: is_on(Technique::Occlusion),
                mirrors: is_on(Technique::Mirrors),
                shadows: is_on(Technique::Shadows),
                detail: is_on(Technique::Detail),
            },
            conditional_rendering: is_on(Technique::ConditionalRendering),
            fill: picture.fill,
            filter: picture.filter,
            flat_shading: picture.flat,
            full_bright: picture.full_bright,
            fog: !picture.no_fog,
            portal_rects: picture.portal_outlines,
            texture_megabytes: self.machine.texture_memory,
            ..Settings::default()
        }
    }

    pub(crate) fn machine_settings(&self) -> MachineSettings {
        let MachineFlags { threads, ref gpus, validate, .. } = self.machine;
        MachineSettings { threads, gpus: gpus.clone(), validate }
    }

    /// Writes the last frame's render graph, if that was asked for.
    pub(crate) fn write_graph(&self, frame_loop: &mut FrameLoop) -> Result<()> {
        match &self.machine.graph {
            Some(path) => frame_loop.display.gpus().write_graph(path),
            None => Ok(()),
        }
    }
}
