//! Each format is written by the tests from the same splats, and read back.

mod ply;
mod sog;
mod spz;

use glam::{DVec3, Quat, Vec3, Vec4};

use super::*;
use crate::spoiling::Sample;

/// A splat in the terms that training uses. Each number is within the range that every format can hold.
#[derive(Clone)]
struct Trained {
    /// From -4 to 4.
    position: DVec3,
    /// From -6 to 0.
    log_scale: Vec3,
    rotation: Quat,
    /// From -4 to 4.
    logit: f32,
    /// From -1 to 1, like the harmonics.
    constant: Vec3,
    harmonics: Vec<Vec3>,
}

impl Trained {
    fn opacity(&self) -> f32 {
        0.5 + 0.5 * (self.logit / 2.0).tanh()
    }

    fn color(&self) -> Vec3 {
        self.constant / (4.0 * std::f32::consts::PI).sqrt() + 0.5
    }

    fn w_first(&self) -> [f32; 4] {
        [self.rotation.w, self.rotation.x, self.rotation.y, self.rotation.z]
    }

    /// All the red coefficients, then the green and the blue.
    fn by_channel(&self) -> impl Iterator<Item = f32> {
        (0..3).flat_map(|channel| self.harmonics.iter().map(move |coefficient| coefficient[channel]))
    }
}

fn trained(count: usize, degree: usize) -> Vec<Trained> {
    let mut rng = fastrand::Rng::with_seed(count as u64);
    let mut vector = || Vec3::new(rng.f32(), rng.f32(), rng.f32()) * 2.0 - 1.0;
    let splat = |_| Trained {
        position: vector().as_dvec3() * 4.0,
        log_scale: vector() * 3.0 - 3.0,
        rotation: Quat::from_vec4(vector().extend(vector().x).normalize()),
        logit: vector().x * 4.0,
        constant: vector(),
        harmonics: (1..(degree + 1) * (degree + 1)).map(|_| vector()).collect(),
    };
    (0..count).map(splat).collect()
}

/// The place of the largest component, and the others, signed so that the largest is positive.
fn smallest_three(components: [f32; 4]) -> (usize, Vec<f32>) {
    let largest = Vec4::from(components).abs().max_position();
    let others = (0..4).filter(|&place| place != largest);
    (largest, others.map(|place| components[place] * components[largest].signum()).collect())
}

/// The nearest of `most` steps from `low` to `high`.
fn steps(value: f32, low: f32, high: f32, most: u32) -> u32 {
    (((value - low) / (high - low) * most as f32).round() as u32).min(most)
}

struct Loaded {
    capture: Capture,
    warnings: Vec<String>,
}

impl Loaded {
    /// `tolerance` is for all but the scales and rotations, which some formats hold far less exactly.
    #[track_caller]
    fn assert_holds(&self, splats: &[Trained], tolerance: f32) {
        let Capture { origin, gaussians, harmonics, .. } = &self.capture;
        assert_eq!(gaussians.len(), splats.len());
        for (gaussian, splat) in gaussians.iter().zip(splats) {
            assert!(
                origin.to_absolute(gaussian.position).abs_diff_eq(splat.position, tolerance.into()),
                "{gaussian:?}"
            );
            assert!(gaussian.scale.ln().abs_diff_eq(splat.log_scale, 4.0 * tolerance), "{gaussian:?}");
            assert!(gaussian.rotation.dot(splat.rotation).abs() > 1.0 - tolerance, "{gaussian:?}");
            assert!((gaussian.opacity - splat.opacity()).abs() < tolerance, "{gaussian:?}");
            assert!(gaussian.color.abs_diff_eq(splat.color(), tolerance), "{gaussian:?}");
        }
        let expected: Vec<f32> = splats.iter().flat_map(|splat| &splat.harmonics).flat_map(Vec3::to_array).collect();
        assert_eq!(harmonics.len(), expected.len());
        assert!(harmonics.iter().zip(expected).all(|(found, own)| (found.to_f32() - own).abs() < tolerance.max(1e-3)));
    }

    #[track_caller]
    fn assert_warns(&self, words: &str) {
        assert!(matches!(&self.warnings[..], [only] if only.contains(words)), "{:?}", self.warnings);
    }
}

/// Checks what every capture promises.
fn load_path(path: &Path) -> Result<Option<Loaded>> {
    let reader = Reader::default();
    let Some(capture) = read(&reader, path)? else { return Ok(None) };
    assert!(reader.stamps().includes(path) && !capture.gaussians.is_empty());
    assert_eq!(capture.harmonics.len(), capture.gaussians.len() * [0, 9, 24, 45][usize::from(capture.degree)]);
    assert!(capture.harmonics.iter().all(|coefficient| coefficient.is_finite()));
    for gaussian in &capture.gaussians {
        assert!(gaussian.position.is_finite() && gaussian.color.is_finite() && gaussian.scale.is_finite());
        assert!(gaussian.scale.min_element() > 0.0 && (0.0..=1.0).contains(&gaussian.opacity));
        assert!(gaussian.rotation.is_normalized(), "{gaussian:?}");
    }
    Ok(Some(Loaded { capture, warnings: reader.warnings().iter().map(ToString::to_string).collect() }))
}

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Loaded {
    load_path(&Sample::new(name, bytes).path).unwrap().unwrap()
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let error = load_path(&Sample::new(name, bytes).path).err().expect("it is accepted").to_string();
    assert!(error.contains(name) && error.contains(words), "{error}");
}

fn spoil(name: &str, bytes: &[u8], seal: impl Fn(Vec<u8>) -> Vec<u8>) {
    Sample::new(name, "").spoil(bytes, seal, |path| load_path(path).map(drop));
}

#[test]
fn empty_files_are_refused_and_other_kinds_are_passed_over() {
    for extension in ["spz", "sog"] {
        assert_refused(&format!("empty.{extension}"), "", "fix: ");
    }
    let cloud = "ply\nformat ascii 1.0\nelement vertex 1\nproperty float x\nend_header\n1\n";
    for (name, text) in [("cloud.ply", cloud), ("meta.json", "{}"), ("rig.json", "{"), ("model.obj", "v 1 2 3")] {
        assert!(load_path(&Sample::new(name, text).path).unwrap().is_none(), "{name}");
    }
}
