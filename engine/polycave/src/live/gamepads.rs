//! Gamepads: the left stick moves, the right stick turns, and the triggers sink and rise.

use crate::controls::Steering;
use crate::controls::actions::Action;

/// None where there is no way to reach gamepads, which is no reason to stop.
#[cfg(feature = "gamepads")]
pub(super) struct Gamepads(Option<gilrs::Gilrs>);

#[cfg(feature = "gamepads")]
impl Gamepads {
    pub fn open() -> Self {
        Self(
            gilrs::GilrsBuilder::new()
                .with_force_feedback(false)
                .build()
                .inspect_err(|error| log::debug!("no gamepads: {error}"))
                .ok(),
        )
    }

    /// What the sticks ask for now. Buttons pressed since the last call go to `act`.
    pub fn poll(&mut self, mut act: impl FnMut(Action)) -> Steering {
        use gilrs::{Button, EventType};
        let Some(pads) = &mut self.0 else { return Steering::default() };
        while let Some(event) = pads.next_event() {
            match event.event {
                EventType::ButtonPressed(Button::Start, _) => act(Action::Reset),
                EventType::ButtonPressed(Button::South, _) => act(Action::Door),
                _ => {}
            }
        }
        let one = |(_, pad): (_, gilrs::Gamepad)| {
            steering(|axis| pad.value(axis), |button| pad.button_data(button).map_or(0.0, |data| data.value()))
        };
        pads.gamepads().map(one).fold(Steering::default(), Steering::and)
    }
}

#[cfg(feature = "gamepads")]
fn steering(axis: impl Fn(gilrs::Axis) -> f32, button: impl Fn(gilrs::Button) -> f32) -> Steering {
    use gilrs::{Axis, Button};
    let stick = |which| Steering::deflection(axis(which));
    Steering {
        travel: glam::Vec3::new(
            stick(Axis::LeftStickX),
            button(Button::RightTrigger2) - button(Button::LeftTrigger2),
            -stick(Axis::LeftStickY),
        ),
        turn: glam::Vec2::new(-stick(Axis::RightStickX), stick(Axis::RightStickY)),
    }
}

#[cfg(not(feature = "gamepads"))]
pub(super) struct Gamepads;

#[cfg(not(feature = "gamepads"))]
impl Gamepads {
    pub fn open() -> Self {
        Self
    }

    pub fn poll(&mut self, _: impl FnMut(Action)) -> Steering {
        Steering::default()
    }
}

#[cfg(all(test, feature = "gamepads"))]
mod tests {
    use gilrs::{Axis, Button};

    #[test]
    fn sticks_push_forward_and_turn_right_but_rest_near_their_centre() {
        let axis = |axis| if matches!(axis, Axis::LeftStickY | Axis::RightStickX) { 1.0 } else { 0.1 };
        let steering = super::steering(axis, |button| f32::from(button == Button::RightTrigger2));
        assert_eq!((steering.travel, steering.turn), (glam::Vec3::new(0.0, 1.0, -1.0), glam::Vec2::NEG_X));
    }
}
