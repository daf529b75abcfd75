//! From keys, the mouse, a wand and gamepads to movement and switches.

pub(crate) mod actions;
pub(crate) mod bindings;
pub(crate) mod switches;

use glam::{DVec2, Quat, Vec2, Vec3};
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::PhysicalKey;

use crate::stage::Stage;
use actions::Action;
use bindings::{Bindings, Chord, Key};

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

/// What is down, by where it is: a key may type something else by the time it comes up.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Key(PhysicalKey),
    Button(MouseButton),
}

pub(crate) struct Controls {
    pub bindings: Bindings,
    held: Vec<(Source, Action)>,
    control: bool,
    /// Whether the switches are locked, so that a visitor cannot upset the display.
    is_locked: bool,
    cursor: Option<DVec2>,
    /// Since the last frame: pixels of looking, pixels of head movement, and notches of the wheel.
    looked: Vec2,
    dragged: Vec2,
    wheeled: f32,
}

impl Controls {
    pub fn new(bindings: Bindings) -> Self {
        let (looked, dragged) = (Vec2::ZERO, Vec2::ZERO);
        Self {
            bindings,
            held: Vec::new(),
            control: false,
            is_locked: false,
            cursor: None,
            looked,
            dragged,
            wheeled: 0.0,
        }
    }

    /// Takes in an event, and returns the action that it sets off, if any.
    pub fn handle(&mut self, event: &WindowEvent) -> Option<Action> {
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                let key = match &event.logical_key {
                    winit::keyboard::Key::Named(named) => Some(Key::Named(*named)),
                    other => other.to_text().and_then(|text| text.parse().ok()).map(Key::Character),
                };
                return self
                    .change(Source::Key(event.physical_key), key, event.state)
                    .filter(|action| !event.repeat || action.repeats());
            }
            WindowEvent::MouseInput { state, button, .. } => {
                return self.change(Source::Button(*button), Some(Key::Mouse(*button)), *state);
            }
            WindowEvent::ModifiersChanged(modifiers) => self.control = modifiers.state().control_key(),
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => self.wheeled += notches,
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                self.wheeled += pixels.y as f32 / 40.0
            }
            WindowEvent::CursorMoved { position, .. } => {
                let now = DVec2::new(position.x, position.y);
                let moved = self.cursor.replace(now).map_or(Vec2::ZERO, |before| (now - before).as_vec2());
                if self.is_down(Action::DragHead) {
                    self.dragged += moved;
                } else if self.bindings.is_classic {
                    self.looked += moved * Vec2::new(1.0, -1.0);
                } else if self.is_down(Action::DragLook) {
                    self.looked += moved;
                }
            }
            WindowEvent::CursorLeft { .. } | WindowEvent::CursorEntered { .. } => self.cursor = None,
            WindowEvent::Focused(false) => self.held.clear(),
            _ => {}
        }
        None
    }

    fn change(&mut self, source: Source, key: Option<Key>, state: ElementState) -> Option<Action> {
        self.held.retain(|&(held, _)| held != source);
        let action = self.bindings.action(Chord { control: self.control, key: key.filter(|_| state.is_pressed())? })?;
        self.held.extend(action.is_held().then_some((source, action)));
        self.is_locked ^= action == Action::ControlMode;
        let is_barred = self.is_locked && action > Action::ControlMode;
        (!action.is_held() && !is_barred).then_some(action)
    }

    fn is_down(&self, action: Action) -> bool {
        self.held.iter().any(|&(_, held)| held == action)
    }

    /// Moves the camera and the head for a frame of `seconds`.
    pub fn steer(&mut self, stage: &mut Stage, seconds: f32, sticks: Steering) {
        use Action as A;
        let axis = |less, more| f32::from(self.is_down(more)) - f32::from(self.is_down(less));
        let outer = [MouseButton::Left, MouseButton::Right]
            .map(|button| self.held.iter().any(|(source, _)| *source == Source::Button(button)));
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
        if travel != Vec3::ZERO {
            let rest = stage.rig().head.position.as_vec3();
            stage.camera.travel(travel * navigation.speed * hurry, rest, &navigation, &stage.snapshot);
        }
        let dragged = (std::mem::take(&mut self.dragged) * Vec2::new(HEAD_DRAG, -HEAD_DRAG)).extend(0.0);
        stage.head.position += (head * HEAD_SPEED * seconds + dragged).as_dvec3();
    }
}
