//! From keys, the mouse, a wand and gamepads to movement and switches.

pub(crate) mod actions;
pub(crate) mod bindings;
pub(crate) mod gestures;
pub(crate) mod switches;

use glam::{Quat, Vec2, Vec3};
use polycave_formats::RecordedInput;
use winit::event::MouseButton;

use crate::api::runner::Requests;
use crate::stage::Stage;
use actions::Action;
use bindings::{Bindings, Key};
use gestures::{Gesture, Source};

/// Degrees a second, for keys and sticks.
const TURN_RATE: f32 = 70.0;
/// Metres a second for the head's keys, and metres for each pixel that it is dragged.
const HEAD_SPEED: f32 = 0.6;
const HEAD_DRAG: f32 = 0.002;
const HURRY: f32 = 4.0;
/// A stick this near its centre is at rest.
const DEAD_ZONE: f32 = 0.15;

/// What sticks ask for. Each part runs from -1 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Steering {
    /// In rig space.
    pub travel: Vec3,
    /// To the left, and up.
    pub turn: Vec2,
}

impl Steering {
    /// A stick's deflection beyond its dead zone.
    pub fn deflection(value: f32) -> f32 {
        ((value.abs() - DEAD_ZONE).max(0.0) / (1.0 - DEAD_ZONE)).copysign(value)
    }

    /// A wand's stick turns to the side and flies where the wand points. Its first two buttons fly forward and back.
    pub fn of_wand(pointing: Quat, stick: Vec2, buttons: u32) -> Self {
        let forward = Self::deflection(stick.y) + (buttons & 1) as f32 - (buttons >> 1 & 1) as f32;
        Self {
            travel: pointing * Vec3::NEG_Z * forward.clamp(-1.0, 1.0),
            turn: Vec2::NEG_X * Self::deflection(stick.x),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self { travel: self.travel + other.travel, turn: self.turn + other.turn }
    }
}

pub(crate) struct Controls {
    pub bindings: Bindings,
    held: Vec<(Source, Action)>,
    /// The same for an application, which is also told of polycave's own actions.
    held_by_name: Vec<(Source, String)>,
    /// What has been pressed and typed since the last frame.
    told: RecordedInput,
    /// The way from the head to the cursor, in rig space, unless the wand has been used since.
    pub cursor: Option<Vec3>,
    /// Whether the switches are locked, so that a visitor cannot upset the display.
    is_locked: bool,
    /// Since the last frame: pixels of looking, pixels of head movement, and notches of the wheel.
    looked: Vec2,
    dragged: Vec2,
    wheeled: f32,
}

impl Controls {
    pub fn new(bindings: Bindings) -> Self {
        let (held, held_by_name, told, looked, dragged) = Default::default();
        Self { bindings, held, held_by_name, told, cursor: None, is_locked: false, looked, dragged, wheeled: 0.0 }
    }

    /// Takes in a gesture, and returns the action that it sets off, if any.
    pub fn handle(&mut self, gesture: Gesture, requests: &Requests) -> Option<Action> {
        match gesture {
            Gesture::Press { chord, typed, .. }
                if requests.is_typing && chord.is_none_or(|chord| !chord.is_button()) =>
            {
                self.told.typed.extend(typed)
            }
            Gesture::Press { source, chord, is_repeat, .. } => {
                self.release(source);
                let (chord, mut names) = (chord?, self.bindings.application_actions(chord?, &requests.bound));
                let action = self.bindings.action(chord).filter(|_| names.is_empty() || chord.is_button());
                names.extend(action.map(|action| action.name().into()));
                self.told.pressed.extend(names.iter().filter(|_| !is_repeat).cloned());
                self.held_by_name.extend(names.into_iter().map(|name| (source, name)));
                self.cursor = self.cursor.filter(|_| !matches!(chord.key, Key::Wand(_)));
                return self.press(source, action?, is_repeat);
            }
            Gesture::Release(source) => self.release(source),
            Gesture::Wheel(notches) if notches.is_finite() => self.wheeled += notches,
            Gesture::Move(moved) if !moved.is_finite() => {}
            Gesture::Move(moved) if self.is_down(Action::DragHead) => self.dragged += moved,
            Gesture::Move(moved) if self.bindings.is_classic => self.looked += moved * Vec2::new(1.0, -1.0),
            Gesture::Move(moved) if self.is_down(Action::DragLook) => self.looked += moved,
            Gesture::Point(direction) => self.cursor = direction.and_then(Vec3::try_normalize),
            Gesture::Blur => (self.held, self.held_by_name) = Default::default(),
            Gesture::Move(_) | Gesture::Wheel(_) => {}
        }
        None
    }

    fn release(&mut self, source: Source) {
        self.held.retain(|(held, _)| *held != source);
        self.held_by_name.retain(|(held, _)| *held != source);
    }

    fn press(&mut self, source: Source, action: Action, is_repeat: bool) -> Option<Action> {
        self.held.extend(action.is_held().then_some((source, action)));
        self.is_locked ^= action == Action::ControlMode && !is_repeat;
        let is_barred = self.is_locked && action > Action::ControlMode;
        (!action.is_held() && !is_barred && (!is_repeat || action.repeats())).then_some(action)
    }

    /// What an application is to be told of keys and buttons in this frame.
    pub fn take_told(&mut self) -> RecordedInput {
        RecordedInput {
            down: self.held_by_name.iter().map(|(_, name)| name.clone()).collect(),
            ..std::mem::take(&mut self.told)
        }
    }

    /// Takes these actions to be held, whatever is.
    pub fn hold_only(&mut self, names: &[String]) {
        self.held = names.iter().filter_map(|name| Some((Source::of(name), Action::named(name)?))).collect();
        self.hold_still();
    }

    /// Forgets the movement that has been asked for, in place of steering by it.
    pub fn hold_still(&mut self) {
        (self.looked, self.dragged, self.wheeled) = Default::default();
    }

    fn is_down(&self, action: Action) -> bool {
        self.held.iter().any(|&(_, held)| held == action)
    }

    /// Moves the camera and the head for a frame of `seconds`.
    pub fn steer(&mut self, stage: &mut Stage, seconds: f32, sticks: Steering) {
        use Action as A;
        let axis = |less, more| f32::from(self.is_down(more)) - f32::from(self.is_down(less));
        let outer = [MouseButton::Left, MouseButton::Right]
            .map(|button| self.held.iter().any(|(source, _)| *source == Source::of(Key::Mouse(button))));
        let backing = Vec3::Z * f32::from(self.bindings.is_classic && outer == [true; 2]);
        let keyed = Vec3::new(axis(A::Left, A::Right), axis(A::Down, A::Up), axis(A::Forward, A::Backward)) + backing;
        let turn = Vec2::new(axis(A::TurnRight, A::TurnLeft), axis(A::LookDown, A::LookUp)) + sticks.turn;
        let head = Vec3::new(
            axis(A::HeadLeft, A::HeadRight),
            axis(A::HeadDown, A::HeadUp),
            axis(A::HeadForward, A::HeadBackward),
        );
        let (navigation, hurry) = (stage.world.navigation, if self.is_down(A::Hurry) { HURRY } else { 1.0 });

        let turn = turn * TURN_RATE * seconds - std::mem::take(&mut self.looked) * navigation.turn_speed;
        if turn != Vec2::ZERO {
            stage.camera.turn(turn.x, turn.y);
        }
        let travel = (keyed + sticks.travel).clamp_length_max(1.0) * seconds
            + Vec3::NEG_Z * 0.2 * std::mem::take(&mut self.wheeled);
        stage.travel(travel * navigation.speed * hurry, seconds);
        let dragged = (std::mem::take(&mut self.dragged) * Vec2::new(HEAD_DRAG, -HEAD_DRAG)).extend(0.0);
        stage.head.position += (head * HEAD_SPEED * seconds + dragged).as_dvec3();
    }
}
