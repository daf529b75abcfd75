use winit::event::ElementState::{Pressed, Released};

use super::*;
use crate::keys::AppBinding;

fn chord(name: &str) -> Chord {
    Chord::named(name).unwrap()
}

/// Presses a button, and gives the actions that go down with it.
fn press(controls: &mut Controls, name: &str, requests: &AppRequests) -> Vec<String> {
    controls.handle(Gesture::of_button(chord(name), Pressed), requests);
    controls.take_for_application().pressed
}

fn binding(key: &str, action: &str) -> AppRequests {
    AppRequests { bindings: vec![AppBinding { chord: chord(key), action: action.into() }], ..AppRequests::default() }
}

#[test]
fn a_bound_button_still_steers_and_a_claimed_one_does_not() {
    let mut controls = Controls::new(Bindings::default());
    let mut requests = binding("mouse-left", "grab");
    assert_eq!(press(&mut controls, "mouse-left", &requests), ["grab", "drag-look"]);
    controls.handle(Gesture::of_button(chord("mouse-left"), Released), &requests);
    requests.claimed.push("grab".into());
    assert_eq!(press(&mut controls, "mouse-left", &requests), ["grab"]);
    assert!(!controls.is_down(Action::DragLook));
}

#[test]
fn a_button_that_is_claimed_in_answer_to_its_press_stops_steering() {
    let mut controls = Controls::new(Bindings::default());
    let mut requests = binding("mouse-left", "grab");
    press(&mut controls, "mouse-left", &requests);
    requests.claimed.push("grab".into());
    controls.handle(Gesture::Move(Vec2::X), &requests);
    assert_eq!(controls.movement.looked, Vec2::ZERO);
}

#[test]
fn a_tool_takes_its_buttons_from_the_application_and_keeps_them_until_they_come_up() {
    let mut controls = Controls::new(Bindings::default());
    let mut requests = AppRequests { tools_take: ToolsTake::Buttons, ..binding("wand-1", "call") };
    assert_eq!(press(&mut controls, "wand-1", &requests), ["tool-use"]);
    requests.tools_take = ToolsTake::Nothing;
    assert!(controls.is_claimed(chord("wand-1"), &requests));
    controls.handle(Gesture::of_button(chord("wand-1"), Released), &requests);
    assert!(!controls.is_claimed(chord("wand-1"), &requests));
    assert_eq!(press(&mut controls, "wand-1", &requests), ["call"]);
}

#[test]
fn the_menu_gives_way_to_an_application_that_binds_its_button() {
    let mut controls = Controls::new(Bindings::default());
    assert_eq!(press(&mut controls, "wand-3", &binding("wand-3", "pull")), ["pull"]);
    assert_eq!(press(&mut controls, "pad-west", &binding("wand-3", "pull")), ["tool-menu"]);
}
