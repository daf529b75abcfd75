//! Runs an application on a stage.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use polycave_formats::{RecordedInput, Stamps};
use polycave_scene::Program;

use super::drawing::Sketch;
use super::{App, Input, World};
use crate::controls::bindings::Chord;
use crate::error::{Error, Result};
use crate::stage::Stage;

/// After a longer pause than this, an application is told only of this many seconds.
const LONGEST_STEP: f64 = 1.0;

type Start = dyn Fn(&mut World) -> Result<Box<dyn App>> + Send + Sync;

/// Makes an application.
pub(crate) struct Starter(AssertUnwindSafe<Arc<Start>>);

impl Starter {
    pub fn new<A: App + 'static>(start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static) -> Self {
        Self(AssertUnwindSafe(Arc::new(move |world| start(world).map(|app| Box::new(app) as Box<dyn App>))))
    }
}

impl Clone for Starter {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl std::fmt::Debug for Starter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an application")
    }
}

/// What an application has asked for, apart from changes to the world.
#[derive(Default)]
pub(crate) struct Requests {
    /// Its actions' keys.
    pub bound: Vec<(Chord, String)>,
    pub is_typing: bool,
    pub holds_viewer: bool,
    pub quits: bool,
    /// Shaders that have been loaded since this was last emptied, and the files behind them.
    pub watched: Vec<(Arc<Program>, Stamps)>,
    pub sketch: Sketch,
}

/// With no application, it only finishes each frame's stage.
#[derive(Default)]
pub(crate) struct Runner {
    app: Option<Box<dyn App>>,
    pub requests: Requests,
    last_time: Option<f64>,
}

fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::new("the application panicked", "see the message on standard error")))
}

impl Runner {
    pub fn start(starter: Option<&Starter>, stage: &mut Stage) -> Result<Self> {
        let mut requests = Requests::default();
        let app = starter
            .map(|Starter(start)| guarded(|| (start.0)(&mut World { stage, requests: &mut requests })))
            .transpose()?;
        Ok(Self { app, requests, last_time: None })
    }

    /// Lets the application have its turn, and makes the stage ready to be drawn, even if that failed.
    pub fn update(&mut self, stage: &mut Stage, told: RecordedInput) -> Result<()> {
        puffin::profile_function!();
        let seconds = self
            .last_time
            .replace(stage.moment.time)
            .map_or(0.0, |last| (stage.moment.time - last).clamp(0.0, LONGEST_STEP));
        stage.carry_avatar();
        stage.update();
        let Some(app) = &mut self.app else { return Ok(()) };
        let input = Input::new(seconds, told, stage);
        let updated = guarded(|| app.update(&mut World { stage, requests: &mut self.requests }, &input));
        self.requests.sketch.show(&mut stage.world);
        stage.update();
        let viewer = stage.viewer();
        self.requests.sketch.carry(&mut stage.world, viewer);
        stage.update();
        updated
    }
}
