//! What a user does in a window, as plain data that a cluster's node can send to its leader.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use glam::{DVec2, Vec2, Vec3};
use serde::{Deserialize, Serialize};
use winit::event::{ElementState, MouseScrollDelta, WindowEvent};

use super::bindings::{Chord, Key};

/// A key or button, by where it is: a key may type something else by the time it comes up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source(u64);

impl Source {
    pub fn of(thing: impl Hash) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one(thing))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Gesture {
    Press {
        source: Source,
        chord: Option<Chord>,
        typed: Option<char>,
        is_repeat: bool,
    },
    Release(Source),
    /// The cursor has gone so many pixels.
    Move(Vec2),
    /// The cursor lies this way from the head, in rig space; or is on no facet.
    Point(Option<Vec3>),
    /// Notches.
    Wheel(f32),
    /// The keyboard has gone to another program.
    Blur,
}

/// Turns a window system's events into gestures.
#[derive(Default)]
pub(crate) struct Translator {
    control: bool,
    cursor: Option<DVec2>,
}

impl Translator {
    pub fn translate(&mut self, event: &WindowEvent) -> Option<Gesture> {
        let change = |source, key: Option<Key>, state: ElementState, typed, is_repeat| match state {
            ElementState::Pressed => Gesture::Press {
                source,
                chord: key.map(|key| Chord { control: self.control, key }).filter(Chord::has_name),
                typed,
                is_repeat,
            },
            ElementState::Released => Gesture::Release(source),
        };
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                let typed = event.logical_key.to_text().and_then(|text| text.replace('\r', "\n").parse().ok());
                let key = if let winit::keyboard::Key::Named(named) = event.logical_key {
                    Some(Key::Named(named))
                } else {
                    typed.map(Key::Character)
                };
                return Some(change(Source::of(event.physical_key), key, event.state, typed, event.repeat));
            }
            WindowEvent::MouseInput { state, button, .. } => {
                return Some(change(Source::of(Key::Mouse(*button)), Some(Key::Mouse(*button)), *state, None, false));
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => {
                return Some(Gesture::Wheel(*notches));
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                return Some(Gesture::Wheel(pixels.y as f32 / 40.0));
            }
            WindowEvent::CursorMoved { position, .. } => {
                let now = DVec2::new(position.x, position.y);
                return self.cursor.replace(now).map(|before| Gesture::Move((now - before).as_vec2()));
            }
            WindowEvent::Focused(false) => return Some(Gesture::Blur),
            WindowEvent::ModifiersChanged(modifiers) => self.control = modifiers.state().control_key(),
            WindowEvent::CursorLeft { .. } | WindowEvent::CursorEntered { .. } => self.cursor = None,
            _ => {}
        }
        None
    }
}
