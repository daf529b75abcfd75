//! The state itself.

use std::path::PathBuf;
use std::sync::Arc;

use polycave_render::{FrameInput, Settings};
use polycave_rig::Rig;
use polycave_scene::{Aids, Camera, Film, Mode, Moment, Snapshot, Sound, World};

use super::levels::Levels;
use super::rigs::Rigs;
use super::upcoming::{Upcoming, UpcomingId};
use super::viewer::Viewer;
use crate::background;
use crate::bodies::Bodies;
use crate::content::field_of_view;
use crate::overlay::Overlay;
use crate::patterns::Pattern;

/// The scene's own time, which can be stopped, slowed and hurried.
#[derive(Clone, Copy, Debug)]
pub struct SceneClock {
    /// The moment that is drawn.
    pub moment: Moment,
    /// Whether it stands still.
    pub is_paused: bool,
    /// Its seconds for each real one.
    pub rate: f64,
}

impl SceneClock {
    /// Lets some real seconds go by.
    pub fn advance(&mut self, seconds: f64) {
        if !self.is_paused {
            self.moment.time += seconds * self.rate;
        }
    }
}

/// A test pattern, and the world that draws it.
struct ShownPattern {
    pattern: Pattern,
    world: World,
}

/// A world that has been replaced, and how it was being viewed.
pub struct FormerWorld {
    pub(super) world: World,
    pub(super) source: Option<PathBuf>,
    pub(super) mode: Mode,
    pub(super) camera: Camera,
}

/// Everything that decides a frame.
pub struct FrameState {
    /// What is shown, unless a test pattern is.
    pub world: World,
    /// The first of the scenes and models that it was read from. A show's cue has a name beside the show's file.
    pub source: Option<PathBuf>,
    /// The world or the pattern, flattened for drawing. [`Self::update_snapshot`] brings it up to date.
    pub snapshot: Snapshot,
    /// The films that are to be shown next. Their first frames are decoded ahead.
    pub upcoming_films: Vec<Arc<Film>>,
    /// What moves the world's rigid bodies.
    pub bodies: Bodies,
    /// What it is shown on.
    pub rigs: Rigs,
    /// Where it is seen from.
    pub viewer: Viewer,
    /// When it is seen.
    pub clock: SceneClock,
    /// How bright and how loud it is.
    pub levels: Levels,
    /// The [`World::sounds`] of the world that comes next. Their starts are decoded ahead, so that none is late.
    pub upcoming_sounds: Vec<Sound>,
    /// How it is drawn.
    pub settings: Settings,
    /// What is drawn to help with making a scene.
    pub aids: Aids,
    /// What is laid over the first output.
    pub overlay: Overlay,
    /// In a cluster: the angle of the smallest pixel on any machine, by which all must choose their detail.
    pub finest_pixel: Option<f64>,
    /// Which upcoming world was the last to be cut to, until a cluster's leader takes note.
    pub last_cut: Option<UpcomingId>,
    upcoming: Option<Upcoming>,
    pattern: Option<ShownPattern>,
}

impl FrameState {
    /// A state with every switch as it comes.
    pub fn plain(rig: Rig, world: World) -> Self {
        Self {
            viewer: Viewer::new(world.camera, rig.head),
            rigs: Rigs::new(rig, field_of_view(&world)),
            world,
            source: None,
            snapshot: Snapshot::default(),
            bodies: Bodies::default(),
            upcoming_films: Vec::new(),
            clock: SceneClock { moment: Moment::at(0.0), is_paused: false, rate: 1.0 },
            levels: Levels::default(),
            upcoming_sounds: Vec::new(),
            settings: Settings::default(),
            aids: Aids::default(),
            overlay: Overlay::default(),
            finest_pixel: None,
            last_cut: None,
            upcoming: None,
            pattern: None,
        }
    }

    /// The rig as it is drawn.
    pub fn rig(&self) -> &Rig {
        self.rigs.shown()
    }

    /// The test pattern that is shown in place of the world.
    pub fn pattern(&self) -> Option<Pattern> {
        self.pattern.as_ref().map(|shown| shown.pattern)
    }

    /// Shows a test pattern, or the world again.
    pub fn show_pattern(&mut self, pattern: Option<Pattern>) {
        self.pattern = pattern.map(|pattern| ShownPattern { pattern, world: pattern.world(self.rigs.loaded()) });
        self.settings.eye_letters = pattern == Some(Pattern::Eyes);
        self.snapshot.forget();
    }

    /// Brings the snapshot up to the world's edits and the scene's clock.
    pub fn update_snapshot(&mut self) {
        let world = match &mut self.pattern {
            Some(shown) => &mut shown.world,
            None => &mut self.world,
        };
        self.snapshot.update(world, self.clock.moment, self.aids);
    }

    /// Moves the rigid bodies on to the scene's clock. The snapshot must be up to date, and is left so.
    pub fn advance_bodies(&mut self) {
        // The snapshot of a test pattern has none of their ground.
        if self.pattern.is_some() {
            return;
        }
        self.bodies.advance(&mut self.world, &mut self.snapshot, self.clock.moment, self.aids);
        if self.world.has_bodies() {
            self.update_snapshot();
        }
    }

    /// The world that is being made ready to be shown next.
    pub fn upcoming(&self) -> Option<&Upcoming> {
        self.upcoming.as_ref()
    }

    /// The same, to be changed.
    pub fn upcoming_mut(&mut self) -> Option<&mut Upcoming> {
        self.upcoming.as_mut()
    }

    /// Has a world made ready, in place of any other.
    pub fn set_upcoming(&mut self, upcoming: Option<Upcoming>) {
        self.upcoming_films = upcoming.as_ref().map(|upcoming| upcoming.films.clone()).unwrap_or_default();
        self.upcoming_sounds = upcoming.as_ref().map(|upcoming| upcoming.world.sounds.clone()).unwrap_or_default();
        if let Some(former) = std::mem::replace(&mut self.upcoming, upcoming) {
            background::discard(former);
        }
    }

    /// Shows the upcoming world in place of this one. That takes the same short time however large they are.
    pub fn cut_to_upcoming(&mut self) {
        let Some(upcoming) = &mut self.upcoming else { return };
        std::mem::swap(&mut self.world, &mut upcoming.world);
        self.source = upcoming.source.take();
        if self.pattern.is_none() {
            std::mem::swap(&mut self.snapshot, &mut upcoming.snapshot);
        }
        self.last_cut = Some(upcoming.id);
        self.set_upcoming(None);
    }

    /// Goes back to a world that was replaced.
    pub fn restore(&mut self, former: FormerWorld) {
        if former.world.origin() != self.world.origin() {
            self.viewer.camera = former.camera;
        }
        self.world = former.world;
        self.source = former.source;
        self.viewer.mode = former.mode;
        self.snapshot.forget();
    }

    /// What a renderer needs, with no overlay. `camera` places the rig in the world, and `finest_pixel` is the angle
    /// of the smallest pixel on this machine.
    pub(super) fn seen_from(&self, camera: Camera, finest_pixel: f64) -> FrameInput<'_> {
        FrameInput {
            rig: self.rig(),
            snapshot: &self.snapshot,
            upcoming: self.upcoming.as_ref().map(|upcoming| &upcoming.snapshot),
            // A pattern is built in rig space.
            camera: if self.pattern.is_some() { Camera::default() } else { camera },
            scale: if self.pattern.is_some() { 1.0 } else { self.viewer.scale },
            head: self.viewer.head,
            finest_pixel: self.finest_pixel.unwrap_or(finest_pixel),
            // A test pattern must be seen between cues too.
            brightness: if self.pattern.is_some() { 1.0 } else { self.levels.brightness() },
            // A table-top model is seen from so far off that fog would hide it.
            settings: Settings { fog: self.settings.fog && self.viewer.scale <= 1.0, ..self.settings },
            ui_meshes: &[],
        }
    }
}
