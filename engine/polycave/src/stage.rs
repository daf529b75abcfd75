//! Everything that decides a frame: the rig, the world, the viewer and the switches.

use std::sync::Arc;

use glam::Vec3;
use polycave_render::{FrameInput, Settings};
use polycave_rig::{Eye, Near, Pose, Preset, Region, Rig, Stereo};
use polycave_scene::{Aids, Camera, Material, Moment, Snapshot, World};

use crate::content::Content;
use crate::options::Options;
use crate::patterns::Pattern;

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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    /// What is shown in place of the world.
    pattern: Option<(Pattern, World)>,
    /// The rig as it was read.
    loaded: Rig,
    /// The rig with its live adjustments.
    adjusted: Rig,
    viewpoints: Viewpoints,
    /// The rig as the viewpoints make it.
    shown: Rig,
    revision: u64,
    start: Pose,
}

impl Stage {
    /// A stage with every switch as it comes.
    pub fn plain(rig: Rig, world: World) -> Self {
        Self {
            camera: world.camera,
            world,
            snapshot: Snapshot::default(),
            vantage: Vantage::default(),
            head: rig.head,
            moment: Moment::at(0.0),
            paused: false,
            clock_rate: 1.0,
            settings: Settings::default(),
            aids: Aids::default(),
            panel: None,
            pattern: None,
            viewpoints: Viewpoints::default(),
            revision: 0,
            start: rig.head,
            loaded: rig.clone(),
            shown: rig.clone(),
            adjusted: rig,
        }
    }

    pub fn new(content: Content, options: &Options) -> Self {
        let only = options.eye.or((options.stereo == Some(Stereo::Off)).then_some(Eye::Center));
        let (head, Content { rig, world, .. }) = (content.head(options), content);
        let (moment, settings, aids) = (Moment::at(options.time), options.settings(), options.aids());
        let mut stage =
            Self { head, start: head, moment, paused: options.pause, settings, aids, ..Self::plain(rig, world) };
        stage.change_rig(|_, viewpoints| (viewpoints.only, viewpoints.swapped) = (only, options.swap_eyes));
        stage.show_pattern(options.pattern);
        stage
    }

    /// The rig as it was read.
    pub fn loaded_rig(&self) -> &Rig {
        &self.loaded
    }

    pub fn show_pattern(&mut self, pattern: Option<Pattern>) {
        self.pattern = pattern.map(|pattern| (pattern, pattern.world(&self.loaded)));
        self.settings.eye_letters = pattern == Some(Pattern::Eyes);
        self.snapshot.forget();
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
                if rectangular {
                    *region = Region { area: region.area, eye: region.eye, ..Region::whole(region.facet) };
                }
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
        // Live adjustments outlast an edit of the world.
        let is_new = std::mem::replace(&mut self.loaded, rig.clone()) != rig;
        self.change_rig(|ours, _| _ = is_new.then(|| *ours = rig));
        self.show_pattern(self.pattern.as_ref().map(|(pattern, _)| *pattern));
    }

    pub fn reset_viewer(&mut self) {
        (self.camera, self.head, self.vantage) = (self.world.camera, self.start, Vantage::default());
    }

    /// Brings the snapshot up to the moment.
    pub fn update(&mut self) {
        self.snapshot.update(self.pattern.as_mut().map_or(&mut self.world, |(_, world)| world), self.moment, self.aids);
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
            camera: if self.pattern.is_some() {
                Camera::default()
            } else {
                self.drawn_camera().carrying(rig.placement)
            },
            head: self.head,
            finest_pixel,
            settings: self.settings,
            panel,
        }
    }
}
