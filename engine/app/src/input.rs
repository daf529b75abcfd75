//! What the user did in a frame: keys, buttons, typing, and the tracked head and wand.

use glam::{Vec2, Vec3};
use polycave_formats::RecordedInput;
use polycave_rig::Pose;
use polycave_runtime::application::MenuItem;
use polycave_runtime::keys::{AppBinding, Chord};
use polycave_runtime::state::FrameState;
use polycave_runtime::{Error, Result};

use crate::origin::Coordinates;
use crate::placement::{Placement, Ray};
use crate::world::World;

/// What the user has done since the last frame. It is saved in recordings, and in a cluster it includes the input of
/// every node.
///
/// An action is one that [`World::bind`] has named, or one of polycave's own, such as `"forward"` or `"door"`.
#[derive(Clone, Debug)]
pub struct Input {
    seconds: f32,
    recorded: RecordedInput,
    head: Placement,
    wand: Option<Placement>,
}

impl Input {
    pub(crate) fn new(seconds: f64, mut recorded: RecordedInput, state: &FrameState, coordinates: Coordinates) -> Self {
        let rig = state.rig_in_world();
        let in_world = |pose: Pose| Placement {
            position: coordinates.to_application(state.to_world(pose.position)),
            rotation: rig.orientation() * pose.rotation.as_quat(),
            scale: Vec3::ONE,
        };
        let head = in_world(state.viewer.head);
        let wand = recorded.wand.map(in_world);
        if let Some(pointer) = &mut recorded.pointer {
            pointer.origin = coordinates.to_application(pointer.origin);
        }
        Self { seconds: seconds as f32, recorded, head, wand }
    }

    /// How many seconds the scene's clock has advanced since the last frame. It is 0 in the first frame, and while the
    /// clock is paused.
    pub fn seconds(&self) -> f32 {
        self.seconds
    }

    /// Whether an action's key or button has gone down since the last frame.
    pub fn pressed(&self, action: &str) -> bool {
        self.recorded.pressed.iter().any(|name| name == action)
    }

    /// Whether an action's key or button is held down now.
    pub fn is_down(&self, action: &str) -> bool {
        self.recorded.down.iter().any(|name| name == action)
    }

    /// What has been typed since the last frame, while [`World::set_typing`] is on. Enter is
    /// `'\n'`, Backspace `'\u{8}'` and Escape `'\u{1b}'`.
    pub fn typed(&self) -> &str {
        &self.recorded.typed
    }

    /// The ray that the user points along: from the wand or through the mouse's cursor, whichever was used last.
    pub fn pointer(&self) -> Option<Ray> {
        self.recorded.pointer.map(|ray| Ray { origin: ray.origin, direction: ray.direction })
    }

    /// Where the tracked head is in the world. It is read once more after the update, so the picture may be drawn from
    /// a slightly later pose.
    pub fn head(&self) -> Placement {
        self.head
    }

    /// Where the wand is in the world, if one is tracked. It points along its -Z.
    pub fn wand(&self) -> Option<Placement> {
        self.wand
    }

    /// How far the wand's stick is pushed: X is right and Y is forward, each from -1 to 1.
    pub fn stick(&self) -> Vec2 {
        self.recorded.stick
    }
}

/// Input.
impl World<'_> {
    /// Names an action and binds keys to it, replacing any that an earlier call gave it. Keys are written as in a key
    /// file: `"g"`, `"pageup"`, `"mouse-left"`, `"wand-1"`. The user's key file can give the action other keys.
    ///
    /// A key that is bound here loses its usual meaning. A button keeps its usual meaning as well, unless the action
    /// is [claimed](Self::claim).
    pub fn bind(&mut self, action: &str, keys: &[&str]) -> Result<()> {
        let chords = keys.iter().map(|key| Chord::named(key)).collect::<Result<Vec<_>>>()?;
        self.requests.bindings.retain(|binding| binding.action != action);
        for chord in chords {
            self.requests.bindings.push(AppBinding { chord, action: action.into() });
        }
        Ok(())
    }

    /// Claims an action's buttons, or gives them back. While they are claimed they do nothing else: a wand's do not
    /// fly, and the mouse's do not look around. A button that goes down meanwhile stays so until it comes up.
    pub fn claim(&mut self, action: &str, is_claimed: bool) {
        self.requests.claimed.retain(|claimed| claimed != action);
        if is_claimed {
            self.requests.claimed.push(action.into());
        }
    }

    /// Adds an item to the wand's menu, or gives one a new label. Choosing it counts as [pressing](Input::pressed) the
    /// action, which need not be bound to a key. An application can have up to twelve.
    pub fn add_menu_item(&mut self, action: &str, label: &str) -> Result<()> {
        let items = &mut self.requests.menu_items;
        if let Some(item) = items.iter_mut().find(|item| item.action == action) {
            label.clone_into(&mut item.label);
        } else if items.len() < MenuItem::MOST {
            items.push(MenuItem { action: action.into(), label: label.into() });
        } else {
            let problem = format!("there is no room in the menu for {label:?}");
            return Err(Error::new(problem, format!("keep to {} items, or remove one first", MenuItem::MOST)));
        }
        Ok(())
    }

    /// Takes an action's item out of the wand's menu, if it has one.
    pub fn remove_menu_item(&mut self, action: &str) {
        self.requests.menu_items.retain(|item| item.action != action);
    }

    /// Turns typing on or off. While it is on, every key goes to [`Input::typed`] and triggers no action.
    pub fn set_typing(&mut self, is_on: bool) {
        self.requests.is_typing = is_on;
    }
}
