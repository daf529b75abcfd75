//! The loop's side of an application: starting one, and giving it its turn.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use glam::DVec3;
use polycave_formats::{RecordedInput, Stamps};
use polycave_scene::Program;

use crate::bodies::Bodies;
use crate::error::Result;
use crate::keys::AppBinding;
use crate::state::FrameState;

/// Something that changes the world, frame by frame.
pub trait Application {
    /// Takes its turn. The snapshot is up to date when it is called, and must be when it returns, even with an error.
    fn update(&mut self, state: &mut FrameState, requests: &mut AppRequests, input: RecordedInput) -> Result<()>;
}

/// The wand's menu and its tools. They outlast every world and every application.
pub trait Tools {
    /// Acts on a frame's input, before the application does. What it takes out of that the application never sees.
    fn act(&mut self, state: &mut FrameState, requests: &mut AppRequests, input: &mut RecordedInput);

    /// Puts what it draws in the world, once the application has moved the camera and the objects.
    fn draw(&mut self, state: &mut FrameState);
}

/// What the [`Tools`] take of the users' input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ToolsTake {
    /// They are put away.
    #[default]
    Nothing,
    /// The buttons that use a tool and go back, and a gamepad's right stick.
    Buttons,
    /// Those, and all that is typed.
    Keyboard,
}

/// An application's item in the wand's menu.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MenuItem {
    /// What choosing it presses.
    pub action: String,
    /// What it says.
    pub label: String,
}

impl MenuItem {
    /// How many the menu has room for.
    pub const MOST: usize = 12;
}

/// A shader that an application has loaded, and that is to be built again when its files change.
pub struct WatchedShader {
    /// As it was last built.
    pub program: Arc<Program>,
    /// The files behind it.
    pub stamps: Stamps,
}

/// What an application has asked for, apart from changes to the world.
#[derive(Default)]
pub struct AppRequests {
    /// The keys of its own actions.
    pub bindings: Vec<AppBinding>,
    /// Those of its actions whose buttons do nothing else.
    pub claimed: Vec<String>,
    /// Its items in the wand's menu.
    pub menu_items: Vec<MenuItem>,
    /// What the wand's tools take before it is asked.
    pub tools_take: ToolsTake,
    /// Whether the keyboard types text for it, and sets off no action.
    pub is_typing: bool,
    /// Whether the viewer is to stand still, whatever is pressed.
    pub holds_viewer: bool,
    /// The absolute point from which it measures its positions in the world.
    pub origin: DVec3,
    /// Whether the loop is to end after this frame.
    pub quits: bool,
    /// Shaders that have been loaded since this was last emptied.
    pub new_shaders: Vec<WatchedShader>,
}

type Start = dyn Fn(&mut FrameState, &mut AppRequests) -> Result<Box<dyn Application>> + Send + Sync;

/// Makes an application: at the start, and again whenever the scene has been read again.
#[derive(Clone)]
pub struct AppFactory(Arc<Start>);

// A panic in the function is caught where it is called, and is an error like any other.
impl UnwindSafe for AppFactory {}
impl RefUnwindSafe for AppFactory {}

impl AppFactory {
    /// A factory that calls `start`.
    pub fn new(
        start: impl Fn(&mut FrameState, &mut AppRequests) -> Result<Box<dyn Application>> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(start))
    }
}

impl fmt::Debug for AppFactory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an application")
    }
}

/// An application and its requests. With no application, it only makes each frame's state ready to be drawn.
#[derive(Default)]
pub struct AppHost {
    app: Option<Box<dyn Application>>,
    /// What it has asked for.
    pub requests: AppRequests,
}

impl AppHost {
    /// Starts the factory's application, if there is a factory.
    pub fn start(factory: Option<&AppFactory>, state: &mut FrameState) -> Result<Self> {
        if state.world.has_bodies() {
            Bodies::require_feature()?;
        }
        let mut host = Self::default();
        if let Some(AppFactory(start)) = factory {
            host.app = Some(start(state, &mut host.requests)?);
        }
        Ok(host)
    }

    /// Lets the application have its turn. The state is then ready to be drawn, even if that failed.
    pub fn update(&mut self, state: &mut FrameState, input: RecordedInput) -> Result<()> {
        puffin::profile_function!();
        state.carry_avatar();
        state.update_snapshot();
        state.advance_bodies();
        match &mut self.app {
            Some(app) => app.update(state, &mut self.requests, input),
            None => Ok(()),
        }
    }
}
