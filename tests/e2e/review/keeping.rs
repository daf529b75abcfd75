//! What must outlast erasing, scaling, a failed save and the end of the run.

use glam::DVec3;
use serde_json::json;

use super::script::Script;
use super::site::{Room, assert_at, site};
use super::{ON_CASING, ON_MOTOR};

#[test]
fn a_copy_is_saved_with_its_children_and_outlasts_an_erased_original() {
    let mut script = Script::new();
    script.choose(&["Build", "Box"]).click([-1.0, -1.7, -3.0]);
    script.choose(&["Build", "Copy"]).click([-1.0, -1.55, -2.85]).click([-2.0, -1.7, -3.0]);
    script.click(ON_MOTOR).click([-4.0, -1.7, -6.0]);
    script.choose(&["Erase"]).click([-1.0, -1.55, -2.85]);
    script.choose(&["Build", "To scene"]);

    let played = Room::Cave4.play(site(""), &script, "");
    let scene = played.toml("yard.toml");
    let named = |name: &str| scene["object"].as_array().unwrap().iter().find(|object| object["name"] == name).cloned();
    assert!(named("box-1").is_none());
    assert_at(&named("box-2").unwrap()["position"], [-2.0, -1.55, -3.0]);
    assert_at(&named("pump-1").unwrap()["position"], [-4.0, -1.2, -6.0]);
    assert_eq!(named("pump-1-casing").unwrap()["parent"], "pump-1");
    assert!(!played.sandbox.path("yard.review-unsaved.toml").exists());
}

#[test]
fn a_shape_whose_review_could_not_be_saved_is_kept_at_the_end() {
    let sandbox = site("");
    std::fs::create_dir(sandbox.path("yard.review.toml")).unwrap();
    let mut script = Script::new();
    script.choose(&["Build", "Box"]).click(ON_CASING).choose(&["Files", "Save"]);
    let played = Room::Cave4.play(sandbox, &script, "");
    assert_eq!(played.toml("yard.review-unsaved.toml")["placed"][0]["name"], "box-1");
}

#[test]
fn a_walker_walks_again_at_life_size() {
    let mut script = Script::new();
    // The camera `walk` is in the middle of the row under Back.
    script.choose(&["Views"]).click_menu(734.0, 334.0);
    script.choose(&["Table-top"]).choose(&["Life size"]);
    for _ in 0..10 {
        script.frame(DVec3::Z, json!({ "down": ["up"] }));
    }
    script.choose(&["Views", "Add view"]).menu().choose(&["Files", "Save"]);
    let played = Room::Cave4.play(site(""), &script, "");
    assert_at(&played.toml("yard.review.toml")["view"][0]["position"], [0.0, 0.0, 0.0]);
}
