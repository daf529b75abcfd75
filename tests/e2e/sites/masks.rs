//! Masks as paint programs save them.

use super::WHITE;
use crate::support::{Frame, Sandbox, assert_near};

/// With a mask of three columns.
fn show(keys: &str, scene: &str, columns: [[u8; 4]; 3]) -> Frame {
    let sandbox = Sandbox::new();
    sandbox.png("mask.png", 30, 2, |x, _| columns[x as usize / 10]);
    sandbox.toml("rig.toml", &format!("preset = \"cave4\"\n[[output]]\nfacets = [0]\nstretch = true\n{keys}"));
    sandbox.show(scene, "--rig rig.toml")
}

#[track_caller]
fn assert_columns(frame: &Frame, levels: [u8; 3], warning: Option<&str>) {
    for (x, level) in [0.15, 0.5, 0.85].into_iter().zip(levels) {
        assert_near(frame.at(x, 0.5), [level; 3], 1);
    }
    match warning {
        Some(words) => {
            assert!(frame.messages.contains("mask.png") && frame.messages.contains(words), "{}", frame.messages)
        }
        None => assert_eq!(frame.messages, ""),
    }
}

#[test]
fn transparency_is_the_opposite_of_the_paint() {
    let masked = |columns| show("masks = [\"mask.png\"]", WHITE, columns);
    assert_columns(&masked([[0, 0, 0, 255], [0, 0, 0, 127], [0; 4]]), [0, 188, 255], None);
    assert_columns(&masked([[255; 4], [255, 255, 255, 128], [255, 255, 255, 0]]), [255, 188, 0], None);
    assert_columns(&masked([[255; 4], [128, 128, 128, 255], [0; 4]]), [255, 188, 0], Some("transparency is ignored"));
    assert_columns(&masked([[255, 255, 255, 0], [128, 128, 128, 0], [0; 4]]), [255, 188, 0], None);
    assert_columns(&masked([[0, 0, 0, 255]; 3]), [0; 3], Some("black all over"));
}

#[test]
fn a_lift_mask_adds_to_the_lift_and_a_bright_one_gets_a_warning() {
    let lifted = |columns| show("lift = 0.1\nlift_mask = \"mask.png\"", "background.color = [0, 0, 0]", columns);
    assert_columns(&lifted([[0, 0, 0, 255], [51, 51, 51, 255], [255, 255, 255, 0]]), [89, 149, 89], None);
    assert_columns(&lifted([[0, 0, 0, 255], [255; 4], [255; 4]]), [89, 255, 255], Some("is added to the lift"));
}

#[test]
fn a_lift_mask_has_steps_that_are_fine_enough_to_match_blacks() {
    // With a gamma of 2.2, these are 0.00011, 0.00049 and 0.00080 of white. Half floats near 1 have steps of 0.0005.
    let frame = show(
        "lift_mask = { image = 'mask.png', gamma = 2.2 }\ngamma = 2.2",
        "background.color = [0, 0, 0]",
        [4, 8, 10].map(|level| [level, level, level, 255]),
    );
    assert_columns(&frame, [4, 8, 10], None);
}
