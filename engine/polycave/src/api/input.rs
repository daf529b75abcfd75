//! What the user did.

use glam::{Vec2, Vec3};
use polycave_formats::RecordedInput;

use super::{Placement, Ray, World};
use crate::controls::bindings::Chord;
use crate::error::Result;
use crate::stage::Stage;

/// What has happened since the last frame. A recording keeps it, and in a cluster it comes from every node.
///
/// An action is one that [`World::bind`] has named, or one of polycave's own, such as `"forward"` or `"door"`.
#[derive(Clone, Debug)]
pub struct Input {
    seconds: f32,
    told: RecordedInput,
    head: Placement,
    wand: Option<Placement>,
}

impl Input {
    pub(crate) fn new(seconds: f64, told: RecordedInput, stage: &Stage) -> Self {
        let rig = stage.rig_in_world();
        let placed = |pose: polycave_rig::Pose| Placement {
            position: rig.to_world(pose.position.as_vec3()),
            rotation: rig.orientation() * pose.rotation.as_quat(),
            scale: Vec3::ONE,
        };
        Self { seconds: seconds as f32, head: placed(stage.head), wand: told.wand.map(placed), told }
    }

    /// How far the scene's clock has moved: nothing in the first frame or while it is paused.
    pub fn seconds(&self) -> f32 {
        self.seconds
    }

    /// Whether an action's key or button has gone down.
    pub fn pressed(&self, action: &str) -> bool {
        self.told.pressed.iter().any(|name| name == action)
    }

    /// Whether it is down now.
    pub fn is_down(&self, action: &str) -> bool {
        self.told.down.iter().any(|name| name == action)
    }

    /// What has been typed during [`World::set_typing`]. Enter is `'\n'`, Backspace `'\u{8}'` and Escape `'\u{1b}'`.
    pub fn typed(&self) -> &str {
        &self.told.typed
    }

    /// Along the wand or through the mouse's cursor, whichever was used last.
    pub fn pointer(&self) -> Option<Ray> {
        self.told.pointer.map(|ray| Ray { origin: ray.origin, direction: ray.direction })
    }

    /// The tracked head, in the world.
    pub fn head(&self) -> Placement {
        self.head
    }

    /// The wand in the world, if one is tracked. It points along its -Z.
    pub fn wand(&self) -> Option<Placement> {
        self.wand
    }

    /// The wand's stick: right and forward, from -1 to 1.
    pub fn stick(&self) -> Vec2 {
        self.told.stick
    }
}

/// Input.
impl World<'_> {
    /// Names an action, and gives it keys as a key file writes them: `"g"`, `"pageup"`, `"mouse-left"`, `"wand-1"`. A key
    /// file can give it others. Its keys lose their usual meaning; buttons keep theirs too.
    pub fn bind(&mut self, action: &str, keys: &[&str]) -> Result<()> {
        let chords = keys.iter().map(|key| Chord::named(key)).collect::<Result<Vec<_>>>()?;
        self.requests.bound.retain(|(_, name)| name != action);
        self.requests.bound.extend(chords.into_iter().map(|chord| (chord, action.into())));
        Ok(())
    }

    /// Whether the whole keyboard goes to [`Input::typed`], and sets off no action.
    pub fn set_typing(&mut self, is_on: bool) {
        self.requests.is_typing = is_on;
    }
}
