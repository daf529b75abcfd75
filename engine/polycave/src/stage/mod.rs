//! Everything that decides a frame: the rig, the world, the viewer and the switches.

#[cfg(feature = "cluster")]
mod cue;
mod viewer;

use std::sync::Arc;

use polycave_render::{FrameInput, Settings, Sticker};
use polycave_rig::{Eye, Near, Pose, Preset, Region, Rig, Stereo};
use polycave_scene::{Aids, Camera, Material, Mode, Moment, Snapshot, World};

use crate::content::Content;
use crate::options::Options;
use crate::patterns::Pattern;

#[cfg(feature = "cluster")]
pub(crate) use cue::Cue;
pub(crate) use viewer::Vantage;

/// Switches that change what the outputs show, without changing the rig.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Viewpoints {
    /// Shows one eye everywhere.
    pub only: Option<Eye>,
    /// Shows a mono rig in anaglyph.
    pub anaglyph: bool,
    pub swapped: bool,
    /// Shows a plain rectangular view in place of each facet.
    pub rectangular: bool,
}

/// A world that has been replaced, and how it was being viewed.
pub(crate) struct Former {
    world: World,
    mode: Mode,
}

pub(crate) struct Stage {
    pub world: World,
    pub snapshot: Snapshot,
    /// Where steering has brought the rig.
    pub camera: Camera,
    pub mode: Mode,
    /// The name that the mode was chosen by.
    pub camera_name: Option<String>,
    fall_speed: f32,
    /// Where the rig is drawn from, if a recording, the editor or a leader says so.
    pub dictated: Option<Camera>,
    /// The finest pixel of a whole cluster.
    pub finest_pixel: Option<f64>,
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
            mode: Mode::Fly,
            camera_name: None,
            fall_speed: 0.0,
            dictated: None,
            finest_pixel: None,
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
        stage.reset_viewer();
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
    pub fn replace(&mut self, content: Content, options: &Options) -> Former {
        let (start, Content { rig, world, .. }) = (content.head(options), content);
        let has_moved = (world.camera, &world.first_viewpoint) != (self.world.camera, &self.world.first_viewpoint);
        if std::mem::replace(&mut self.start, start) != start {
            self.head = start;
        }
        let (former, head) = (Former { world: std::mem::replace(&mut self.world, world), mode: self.mode }, self.head);
        if has_moved {
            self.reset_viewer();
            self.head = head;
        } else if let Some(own) =
            self.world.viewpoints.iter().find(|viewpoint| Some(&viewpoint.name) == self.camera_name.as_ref())
        {
            // The nodes that it names are new.
            self.mode = own.mode;
        }
        // Live adjustments outlast an edit of the world.
        let is_new = std::mem::replace(&mut self.loaded, rig.clone()) != rig;
        self.change_rig(|ours, _| _ = is_new.then(|| *ours = rig));
        self.show_pattern(self.shown_pattern());
        former
    }

    /// Goes back to the world that was replaced.
    pub fn restore(&mut self, former: Former) {
        (self.world, self.mode) = (former.world, former.mode);
        self.snapshot.forget();
    }

    fn shown_pattern(&self) -> Option<Pattern> {
        self.pattern.as_ref().map(|(pattern, _)| *pattern)
    }

    /// Brings the snapshot up to the moment.
    pub fn update(&mut self) {
        self.snapshot.update(self.pattern.as_mut().map_or(&mut self.world, |(_, world)| world), self.moment, self.aids);
    }

    pub fn frame_input<'a>(&'a self, finest_pixel: f64, stickers: &'a [Sticker]) -> FrameInput<'a> {
        let (rig, snapshot, panel) = (&self.shown, &self.snapshot, self.panel.as_ref());
        FrameInput {
            rig,
            snapshot,
            camera: if self.pattern.is_some() { Camera::default() } else { self.rig_in_world() },
            head: self.head,
            finest_pixel: self.finest_pixel.unwrap_or(finest_pixel),
            stickers,
            settings: self.settings,
            panel,
        }
    }
}
