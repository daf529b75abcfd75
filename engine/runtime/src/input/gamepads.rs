//! Gamepads: the left stick moves, the right stick turns, and the triggers sink and rise.

#[cfg(not(feature = "gamepads"))]
pub(super) use absent::Gamepads;
#[cfg(feature = "gamepads")]
pub(super) use present::Gamepads;

/// What a gamepad's button has done.
#[cfg_attr(not(feature = "gamepads"), allow(dead_code))]
pub(super) enum PadEvent {
    Switch(crate::keys::Action),
    /// A face button, which can be bound as a key is.
    Button(crate::keys::PadButton, winit::event::ElementState),
}

#[cfg(not(feature = "gamepads"))]
mod absent {
    use crate::input::gamepads::PadEvent;
    use crate::input::steering::Steering;

    pub(in crate::input) struct Gamepads;

    impl Gamepads {
        pub fn open() -> Self {
            Self
        }

        pub fn poll(&mut self, _events: &mut Vec<PadEvent>) -> Steering {
            Steering::default()
        }
    }
}

#[cfg(feature = "gamepads")]
mod present {
    use gilrs::{Axis, Button, EventType, Gilrs, GilrsBuilder};
    use glam::{Vec2, Vec3};
    use winit::event::ElementState;

    use crate::input::gamepads::PadEvent;
    use crate::input::steering::Steering;
    use crate::keys::{Action, PadButton};

    /// None where there is no way to reach gamepads, which is no reason to stop.
    pub(in crate::input) struct Gamepads(Option<Gilrs>);

    impl Gamepads {
        pub fn open() -> Self {
            let opened = GilrsBuilder::new().with_force_feedback(false).build();
            Self(opened.inspect_err(|error| log::debug!("no gamepads: {error}")).ok())
        }

        /// What the sticks ask for now. What the buttons have asked for since the last call is added to `events`.
        pub fn poll(&mut self, events: &mut Vec<PadEvent>) -> Steering {
            let Some(pads) = &mut self.0 else { return Steering::default() };
            while let Some(event) = pads.next_event() {
                match event.event {
                    EventType::ButtonPressed(Button::Start, _) => events.push(PadEvent::Switch(Action::Reset)),
                    // It takes two buttons, so that it is not done by accident.
                    EventType::ButtonPressed(Button::North, _) if pads.gamepad(event.id).is_pressed(Button::Select) => {
                        events.push(PadEvent::Switch(Action::SwapEyes));
                    }
                    EventType::ButtonPressed(button, _) => events.extend(face_button(button, ElementState::Pressed)),
                    EventType::ButtonReleased(button, _) => events.extend(face_button(button, ElementState::Released)),
                    _ => {}
                }
            }
            let mut sum = Steering::default();
            for (_, pad) in pads.gamepads() {
                let pressure = |button| pad.button_data(button).map_or(0.0, |data| data.value());
                sum = sum.and(steering(|axis| pad.value(axis), pressure));
            }
            sum
        }
    }

    fn face_button(button: Button, state: ElementState) -> Option<PadEvent> {
        let button = match button {
            Button::South => PadButton::South,
            Button::East => PadButton::East,
            Button::West => PadButton::West,
            Button::North => PadButton::North,
            _ => return None,
        };
        Some(PadEvent::Button(button, state))
    }

    fn steering(axis: impl Fn(Axis) -> f32, pressure: impl Fn(Button) -> f32) -> Steering {
        let stick = |which| Steering::deflection(axis(which));
        let rise = pressure(Button::RightTrigger2) - pressure(Button::LeftTrigger2);
        Steering {
            travel: Vec3::new(stick(Axis::LeftStickX), rise, -stick(Axis::LeftStickY)),
            turn: Vec2::new(-stick(Axis::RightStickX), stick(Axis::RightStickY)),
        }
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn sticks_push_forward_and_turn_right_but_rest_near_their_centre() {
            let axis = |axis| if matches!(axis, Axis::LeftStickY | Axis::RightStickX) { 1.0 } else { 0.1 };
            let steering = steering(axis, |button| f32::from(button == Button::RightTrigger2));
            assert_eq!(steering.travel, Vec3::new(0.0, 1.0, -1.0));
            assert_eq!(steering.turn, Vec2::NEG_X);
        }
    }
}
