//! Rig files that the first release converted from SGCT and MPCDI. It read some of those wrongly, but sites may have
//! lined their projectors up with the result, so each must keep the picture that it had. Never change these samples.

use super::WHITE;
use crate::support::directions::assert_looks;
use crate::support::{Sandbox, assert_near};

#[test]
fn rigs_that_were_converted_and_saved_keep_their_pictures() {
    let sandbox = Sandbox::new();
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/samples/converted-v1");
    for entry in samples.read_dir().unwrap().flatten() {
        std::fs::copy(entry.path(), sandbox.path(entry.file_name())).unwrap();
    }
    for (rig, expected) in [
        ("cylinder", vec![([128, 72], [30, -6]), ([128, 14], [30, 53])]),
        ("sphere", vec![([128, 64], [1, -1])]),
        ("fisheye", vec![([96, 14], [179, 18])]),
        ("cube", vec![([96, 32], [1, -1]), ([160, 96], [135, -89])]),
        // It left out the areas of these four regions, so they stand side by side.
        ("mirror", vec![([72, 32], [-111, -14]), ([184, 32], [113, -16])]),
        ("flipped", vec![([64, 64], [-26, 0])]),
        ("measured", vec![([48, 48], [180, 0])]),
    ] {
        assert_looks(sandbox.directions(&format!("{rig}.toml")).image(), &expected);
    }
    let masked = sandbox.show_at_own_size(WHITE, "masked.toml");
    assert_near(masked.at(0.25, 0.25), [128; 3], 2);
    assert_near(masked.at(0.75, 0.25), [255; 3], 0);
}
