//! Bodies, from scene files and applications, against values worked by hand.

mod editing;
mod ground;
mod mechanics;
mod time;

use polycave_runtime::content;
use polycave_runtime::settings::ContentSettings;
use tempfile::TempDir;

use crate::Vec3;
use crate::harness::Harness;

const G: f32 = 9.81;
/// Its top is at a height of zero.
const FLOOR: &str = "[[object]]\nname = 'floor'\nshape = 'box'\nscale = [40, 1, 40]\nposition = [0, -0.5, 0]\n";

/// A table for a dynamic body that is 0.2 m across.
fn body(name: &str, shape: &str, keys: &str) -> String {
    format!("[[object]]\nname = '{name}'\nshape = '{shape}'\nscale = 0.2\nbody = 'dynamic'\n{keys}\n")
}

fn write_scene(folder: &TempDir, tables: &str) -> ContentSettings {
    let path = folder.path().join("scene.toml");
    std::fs::write(&path, format!("version = 1\n{tables}")).unwrap();
    ContentSettings { files: vec![path], ..ContentSettings::default() }
}

fn scene(tables: &str) -> Harness {
    Harness::new(&write_scene(&tempfile::tempdir().unwrap(), tables), None)
}

impl Harness {
    fn position(&mut self, name: &str) -> Vec3 {
        self.locate(name).position
    }

    fn velocity(&mut self, name: &str) -> Vec3 {
        let object = self.world().find(name).unwrap();
        self.world().velocity(object).unwrap()
    }

    /// Where an object is after each step of so many seconds.
    fn trace(&mut self, name: &str, seconds: f32) -> Vec<Vec3> {
        let step = |_| {
            self.wait(1.0 / 120.0);
            self.position(name)
        };
        (0..(seconds * 120.0) as u32).map(step).collect()
    }
}

#[track_caller]
fn assert_near(found: f32, expected: f32, tolerance: f32) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
fn assert_within(found: Vec3, expected: impl Into<Vec3>, tolerance: f32) {
    let expected = expected.into();
    assert!(found.abs_diff_eq(expected, tolerance), "{found} is not {expected}");
}

#[test]
fn what_cannot_be_simulated_is_refused_with_its_line() {
    let carrier = "[[object]]\nname = 'cart'\nshape = 'box'";
    let cases = [
        (body("a", "box", "mass = 0"), "a number above 0"),
        (body("a", "box", "mass = 1e11"), "the mass is out of range"),
        (body("a", "box", "bounce = 1.5"), "from 0 to 1"),
        (body("a", "box", "friction = -1"), "from 0 up"),
        (body("a", "box", "solid = false"), "no solid triangles"),
        (body("a", "box", "motion.type = 'spin'"), "cannot have a `motion`"),
        (body("a", "box", "hinge.axis = [0, 0, 0]"), "axis has no length"),
        (body("a", "box", "hinge.limits = [10, 90]"), "limits are out of range"),
        (body("a", "box", "hinge.to = 'a'"), "hinged to itself"),
        (body("a", "box", "hinge.to = 'carts'") + carrier, "cart"),
        (body("a", "box", "parent = 'b'") + &body("b", "box", ""), "part of another body"),
        (format!("{carrier}\nmass = 2"), "add `body = \"dynamic\"`"),
        (format!("{carrier}\nbody = 'soft'"), "dynamic"),
        ("[[room]]\nname = 'hall'\nshape = 'room'\nbody = 'dynamic'".into(), "a room cannot be a body"),
    ];
    for (tables, words) in cases {
        let folder = tempfile::tempdir().unwrap();
        let message = content::load(&write_scene(&folder, &tables)).content.err().expect(&tables).to_string();
        assert!(message.contains(words) && message.contains("scene.toml:"), "{message}");
    }
}

#[test]
fn extreme_values_leave_every_transform_finite() {
    let cases = [
        "scale = 1e-9",
        "scale = 0",
        "scale = [1, 0, 1]",
        "scale = [-1, 2, 1]",
        "scale = 1e4\nmass = 1e-6",
        "scale = 1e12",
        "mass = 1e9\nfriction = 1e12\nbounce = 1",
        "velocity = [1e12, -1e12, 0]",
        "damping = 1e12",
        "hinge.position = [1e12, 0, 0]",
    ];
    for (keys, shape) in cases.into_iter().flat_map(|keys| ["box", "sphere", "cone", "disc"].map(|shape| (keys, shape)))
    {
        let table =
            format!("[[object]]\nname = 'odd'\nshape = '{shape}'\nbody = 'dynamic'\nposition = [0, 1, 0]\n{keys}");
        let mut harness = scene(&format!("{FLOOR}{}{table}", body("plain", "box", "position = [0, 0.1, 0]")));
        harness.wait(0.5);
        assert!(harness.position("odd").is_finite() && harness.position("plain").is_finite(), "{shape}: {keys}");
    }
}
