//! Everything that decides a frame: the rig, the world, the viewer and the switches.

use std::sync::Arc;

use glam::Vec3;
use polycave_render::{FrameInput, Settings};
use polycave_rig::{Adjustment, Eye, Near, Pose, Preset, Rig, Stereo};
use polycave_scene::{Aids, Camera, Material, Moment, Snapshot, World};

use crate::content::Content;
use crate::options::Options;

/// Where the rig is, relative to where navigation has taken the viewer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Vantage {
    #[default]
    FirstPerson,
    /// A few steps behind.
    ThirdPerson,
    /// Circling a point ahead, and facing it.
    Circling,
}

/// How far the third-person and circling vantages stand from what they look at, in metres.
const STAND_OFF: f32 = 2.5;

/// Switches that change what the outputs show, without changing the rig.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Viewpoints {
    /// Shows one eye everywhere.
    pub only: Option<Eye>,
    /// Shows a mono rig in anaglyph.
    pub anaglyph: bool,
    pub swapped: bool,
    /// Shows a plain rectangular view in place of each facet.
    pub rectangular: bool,
}

pub(crate) struct Stage {
    pub world: World,
    pub snapshot: Snapshot,
    pub camera: Camera,
    pub vantage: Vantage,
    pub head: Pose,
    pub moment: Moment,
    pub paused: bool,
    /// Seconds of the scene's clock for each real one.
    pub clock_rate: f64,
    pub settings: Settings,
    pub aids: Aids,
    pub panel: Option<Arc<Material>>,
    /// The rig with its live adjustments.
    adjusted: Rig,
    viewpoints: Viewpoints,
    /// The rig as the viewpoints make it.
    shown: Rig,
    revision: u64,
    start: Pose,
}

impl Stage {
    pub fn new(content: Content, options: &Options) -> Self {
        let only = options.eye.or((options.stereo == Some(Stereo::Off)).then_some(Eye::Center));
        let (head, Content { rig, world, .. }) = (content.head(options), content);
        let mut stage = Self {
            camera: world.camera,
            world,
            snapshot: Snapshot::default(),
            vantage: Vantage::default(),
            head,
            moment: Moment::at(options.time),
            paused: options.pause,
            clock_rate: 1.0,
            settings: options.settings(),
            aids: options.aids(),
            panel: None,
            shown: rig.clone(),
            adjusted: rig,
            viewpoints: Viewpoints { only, anaglyph: false, swapped: options.swap_eyes, rectangular: false },
            revision: 0,
            start: head,
        };
        stage.change_rig(|_, _| {});
        stage
    }

    /// The rig as it is drawn.
    pub fn rig(&self) -> &Rig {
        &self.shown
    }

    /// Changes whenever [`Self::rig`] does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn change_rig(&mut self, change: impl FnOnce(&mut Rig, &mut Viewpoints)) {
        change(&mut self.adjusted, &mut self.viewpoints);
        let (Viewpoints { only, anaglyph, swapped, rectangular }, mut shown) = (self.viewpoints, self.adjusted.clone());
        for output in &mut shown.outputs {
            output.swap_eyes = (output.swap_eyes ^ swapped) && only.is_none();
            output.stereo = match output.stereo {
                _ if only.is_some() => Stereo::Off,
                Stereo::Off if anaglyph => Stereo::Anaglyph,
                own => own,
            };
            for region in &mut output.regions {
                region.eye = only.or(region.eye);
                region.adjustment = if rectangular { Adjustment::default() } else { region.adjustment };
            }
        }
        if rectangular {
            let window = Preset::desktop(self.world.viewing.field_of_view.map_or(60.0, f64::from));
            shown.facets.fill(window.facets[0].clone());
            (shown.elastic, shown.near) = (true, Near::Distance(0.05));
        }
        (self.shown, self.revision) = (shown, self.revision + 1);
    }

    /// Takes in reloaded files. The viewer stays put, unless the files have moved the starting point.
    pub fn replace(&mut self, content: Content, options: &Options) {
        let (start, Content { rig, world, .. }) = (content.head(options), content);
        if world.camera != self.world.camera {
            self.camera = world.camera;
        }
        if std::mem::replace(&mut self.start, start) != start {
            self.head = start;
        }
        self.world = world;
        self.change_rig(|ours, _| *ours = rig);
    }

    pub fn reset_viewer(&mut self) {
        (self.camera, self.head, self.vantage) = (self.world.camera, self.start, Vantage::default());
    }

    /// Brings the snapshot up to the moment.
    pub fn update(&mut self) {
        self.snapshot.update(&mut self.world, self.moment, self.aids);
    }

    /// Where the rig is drawn from.
    pub fn drawn_camera(&self) -> Camera {
        let behind = |camera: Camera| camera.orientation() * Vec3::Z * STAND_OFF;
        match self.vantage {
            Vantage::FirstPerson => self.camera,
            Vantage::ThirdPerson => Camera { position: self.camera.position + behind(self.camera), ..self.camera },
            Vantage::Circling => {
                let turned = Camera {
                    rotation: self.camera.rotation + Vec3::Y * (self.moment.time * 15.0 % 360.0) as f32,
                    ..self.camera
                };
                Camera { position: self.camera.position - behind(self.camera) + behind(turned), ..turned }
            }
        }
    }

    pub fn frame_input(&self, finest_pixel: f64) -> FrameInput<'_> {
        let (rig, snapshot, panel) = (&self.shown, &self.snapshot, self.panel.as_ref());
        FrameInput {
            rig,
            snapshot,
            camera: self.drawn_camera(),
            head: self.head,
            finest_pixel,
            settings: self.settings,
            panel,
        }
    }
}
