//! From keys and the mouse to movement and actions.

use glam::{Vec2, Vec3};
use polycave_formats::RecordedInput;
use winit::event::MouseButton;

use super::steering::Steering;
use crate::application::{AppRequests, ToolsTake};
use crate::keys::{Action, ActionKind, Bindings, Chord, Gesture, Key, KeyId, Press, ToolButton};
use crate::state::FrameState;

#[cfg(test)]
mod tests;

/// After a longer pause than this many seconds, held keys move the viewer no further.
const LONGEST_STEP: f64 = 0.25;
/// Degrees a second, for keys and sticks.
const TURN_RATE: f32 = 70.0;
/// Metres a second for the head's keys.
const HEAD_SPEED: f32 = 0.6;
/// Metres for each pixel that the head is dragged.
const HEAD_DRAG: f32 = 0.002;
/// A notch of the wheel goes as far as a key does in this many seconds.
const WHEEL_STEP: f32 = 0.2;
const HURRY: f32 = 4.0;

/// A key that is down, and what it does meanwhile.
struct Held<T> {
    id: KeyId,
    action: T,
}

/// What the mouse has asked for since the last frame.
#[derive(Default)]
struct MouseMovement {
    /// Pixels of looking around.
    looked: Vec2,
    /// Pixels of moving the head.
    dragged: Vec2,
    /// Notches of the wheel.
    wheeled: f32,
}

pub(super) struct Controls {
    bindings: Bindings,
    held: Vec<Held<Action>>,
    /// The same by name for an application, which is told of its own actions and of polycave's.
    held_by_name: Vec<Held<String>>,
    /// The buttons that went down for a tool or a claimed action, and do nothing else until they come up.
    claimed: Vec<KeyId>,
    /// What has been pressed and typed since the last frame.
    for_application: RecordedInput,
    movement: MouseMovement,
    /// The way from the head to the cursor, in rig space, unless the wand has been used since.
    pub cursor: Option<Vec3>,
    /// Whether the switches are locked, so that a visitor cannot upset the display.
    is_locked: bool,
}

impl Controls {
    pub fn new(bindings: Bindings) -> Self {
        Self {
            bindings,
            held: Vec::new(),
            held_by_name: Vec::new(),
            claimed: Vec::new(),
            for_application: RecordedInput::default(),
            movement: MouseMovement::default(),
            cursor: None,
            is_locked: false,
        }
    }

    /// Takes in a gesture, and returns the command or switch that it sets off, if any.
    pub fn handle(&mut self, gesture: Gesture, requests: &AppRequests) -> Option<Action> {
        self.heed_claims(requests);
        match gesture {
            Gesture::Press(press) => return self.press(press, requests),
            Gesture::Release(id) => self.release(id),
            Gesture::Wheel(notches) if notches.is_finite() => self.movement.wheeled += notches,
            Gesture::Move(pixels) if pixels.is_finite() => self.move_mouse(pixels),
            Gesture::Wheel(_) | Gesture::Move(_) => {}
            Gesture::Point(direction) => self.cursor = direction.and_then(Vec3::try_normalize),
            Gesture::Blur => {
                self.held.clear();
                self.held_by_name.clear();
                self.claimed.clear();
            }
            // The lock is against visitors, who cannot send this.
            Gesture::SwapEyes => return Some(Action::SwapEyes),
        }
        None
    }

    fn press(&mut self, press: Press, requests: &AppRequests) -> Option<Action> {
        let Press { id, chord, typed, is_repeat } = press;
        let is_typing = requests.is_typing || requests.tools_take == ToolsTake::Keyboard;
        if is_typing && !chord.is_some_and(Chord::is_button) {
            self.for_application.typed.extend(typed);
            return None;
        }
        self.release(id);
        let chord = chord?;
        if matches!(chord.key, Key::Wand(_)) {
            self.cursor = None;
        }

        let mut names = match self.tool_button(chord, requests) {
            Some(button) => vec![button.name().to_owned()],
            None => self.bindings.application_actions(chord, &requests.bindings),
        };
        let is_claimed = self.is_claimed(chord, requests);
        self.claimed.extend(is_claimed.then_some(id));
        let action = self.bindings.action(chord).filter(|&action| match action {
            _ if is_claimed => false,
            // The menu gives way to an application, and is locked with the switches.
            Action::ToolMenu => names.is_empty() && !self.is_locked,
            // A key that an application has taken loses its usual meaning. A button keeps it.
            _ => names.is_empty() || chord.is_button(),
        });
        names.extend(action.map(|action| action.name().into()));
        if !is_repeat {
            self.for_application.pressed.extend(names.iter().cloned());
        }
        self.held_by_name.extend(names.into_iter().map(|name| Held { id, action: name }));

        let action = action?;
        if action.kind() == ActionKind::Held {
            self.held.push(Held { id, action });
            return None;
        }
        if is_repeat && !action.repeats() {
            return None;
        }
        if action == Action::ControlMode {
            self.is_locked = !self.is_locked;
        }
        if self.is_locked && action.can_be_locked() { None } else { Some(action) }
    }

    fn tool_button(&self, chord: Chord, requests: &AppRequests) -> Option<ToolButton> {
        self.bindings.tool_button(chord).filter(|_| requests.tools_take != ToolsTake::Nothing)
    }

    /// Whether a button is in use by a tool or a claimed action, so that it must do nothing else.
    pub fn is_claimed(&self, chord: Chord, requests: &AppRequests) -> bool {
        let actions = || self.bindings.application_actions(chord, &requests.bindings);
        self.claimed.contains(&KeyId::of(chord.key))
            || self.tool_button(chord, requests).is_some()
            || (!requests.claimed.is_empty() && actions().iter().any(|action| requests.claimed.contains(action)))
    }

    /// Stops the steering of buttons that were down already when their actions were claimed.
    pub fn heed_claims(&mut self, requests: &AppRequests) {
        for named in &self.held_by_name {
            if requests.claimed.contains(&named.action) && !self.claimed.contains(&named.id) {
                self.claimed.push(named.id);
                self.held.retain(|held| held.id != named.id);
            }
        }
    }

    fn release(&mut self, id: KeyId) {
        self.claimed.retain(|&claimed| claimed != id);
        self.held.retain(|held| held.id != id);
        self.held_by_name.retain(|held| held.id != id);
    }

    fn move_mouse(&mut self, pixels: Vec2) {
        if self.is_down(Action::DragHead) {
            self.movement.dragged += pixels;
        } else if self.bindings.is_classic {
            self.movement.looked += pixels * Vec2::new(1.0, -1.0);
        } else if self.is_down(Action::DragLook) {
            self.movement.looked += pixels;
        }
    }

    /// Whether an action has been set off since the last frame.
    pub fn has_pressed(&self, action: Action) -> bool {
        self.for_application.pressed.iter().any(|name| name == action.name())
    }

    /// What an application is to be told of keys and buttons in this frame.
    pub fn take_for_application(&mut self) -> RecordedInput {
        let down = self.held_by_name.iter().map(|held| held.action.clone()).collect();
        RecordedInput { down, ..std::mem::take(&mut self.for_application) }
    }

    /// Takes the actions with these names to be held, whichever keys really are, and forgets all else that was done.
    pub fn hold_only(&mut self, names: &[String]) {
        let held = |name: &String| Some(Held { id: KeyId::of(name), action: Action::named(name)? });
        self.held = names.iter().filter_map(held).collect();
        self.for_application = RecordedInput::default();
        self.forget_movement();
    }

    /// Forgets the movement that has been asked for, in place of steering by it.
    pub fn forget_movement(&mut self) {
        self.movement = MouseMovement::default();
    }

    fn is_down(&self, action: Action) -> bool {
        self.held.iter().any(|held| held.action == action)
    }

    /// -1, 0 or 1, by which of two opposite actions is held.
    fn axis(&self, less: Action, more: Action) -> f32 {
        f32::from(self.is_down(more)) - f32::from(self.is_down(less))
    }

    /// In 3Deng, the mouse's outer buttons together go backward.
    fn is_backing_by_mouse(&self) -> bool {
        let is_held = |button| self.held.iter().any(|held| held.id == KeyId::of(Key::Mouse(button)));
        self.bindings.is_classic && is_held(MouseButton::Left) && is_held(MouseButton::Right)
    }

    /// Moves the camera and the head for a frame that comes `seconds` after the last.
    pub fn steer(&mut self, state: &mut FrameState, seconds: f64, sticks: Steering) {
        let seconds = seconds.clamp(0.0, LONGEST_STEP) as f32;
        let mouse = std::mem::take(&mut self.movement);
        let navigation = state.world.navigation;

        let keyed_turn =
            Vec2::new(self.axis(Action::TurnRight, Action::TurnLeft), self.axis(Action::LookDown, Action::LookUp));
        let turn = (keyed_turn + sticks.turn) * TURN_RATE * seconds - mouse.looked * navigation.turn_speed;
        if turn != Vec2::ZERO {
            state.viewer.camera.turn(turn.x, turn.y);
        }

        let keyed_travel = Vec3::new(
            self.axis(Action::Left, Action::Right),
            self.axis(Action::Down, Action::Up),
            self.axis(Action::Forward, Action::Backward) + f32::from(self.is_backing_by_mouse()),
        );
        let travel =
            (keyed_travel + sticks.travel).clamp_length_max(1.0) * seconds + Vec3::NEG_Z * WHEEL_STEP * mouse.wheeled;
        let hurry = if self.is_down(Action::Hurry) { HURRY } else { 1.0 };
        state.travel(travel * navigation.speed * hurry, seconds);

        let keyed_head = Vec3::new(
            self.axis(Action::HeadLeft, Action::HeadRight),
            self.axis(Action::HeadDown, Action::HeadUp),
            self.axis(Action::HeadForward, Action::HeadBackward),
        );
        let dragged_head = Vec3::new(mouse.dragged.x, -mouse.dragged.y, 0.0) * HEAD_DRAG;
        state.viewer.head.position += (keyed_head * HEAD_SPEED * seconds + dragged_head).as_dvec3();
    }
}
