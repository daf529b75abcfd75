//! Each format is written by the tests, and read back.

#[cfg(feature = "scans")]
mod e57;
mod las;
mod las_file;
#[cfg(feature = "scans")]
mod laz;
mod ply;
mod text;

use std::path::Path;

use glam::DVec3;

use super::*;
use crate::diagnostic::Origin;
use crate::positions;
use crate::spoiling::Sample;

struct Cloud {
    file: PointFile,
    points: Vec<RawPoint>,
    warnings: Vec<String>,
}

impl Cloud {
    fn positions(&self) -> Vec<[f64; 3]> {
        self.points.iter().map(|point| point.position.to_array()).collect()
    }

    fn colors(&self) -> Vec<[u8; 3]> {
        self.points.iter().map(|point| point.color).collect()
    }

    fn has_rising_intensity(&self) -> bool {
        self.file.has_intensity && self.points.is_sorted_by(|a, b| a.intensity < b.intensity)
    }

    #[track_caller]
    fn assert_warns(&self, words: &str) {
        assert!(matches!(&self.warnings[..], [only] if only.contains(words)), "{:?}", self.warnings);
    }
}

/// Checks what every cloud promises.
fn load_path(path: &Path) -> Result<Option<Cloud>> {
    let reader = Reader::default();
    let Some(file) = open(&reader, path)? else { return Ok(None) };
    assert!(reader.stamps().includes(path));
    let mut points = Vec::new();
    let mut latest = 0.0;
    file.read(&reader, &mut |batch, done| {
        assert!((1..=65_536).contains(&batch.len()) && (latest..=1.0).contains(&done), "{done} after {latest}");
        assert!(batch.iter().all(|point| positions::is_usable(point.position)));
        latest = done;
        points.extend(batch);
        Ok(())
    })?;
    assert!(!points.is_empty());
    Ok(Some(Cloud { file, points, warnings: reader.warnings().iter().map(ToString::to_string).collect() }))
}

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Cloud {
    load_path(&Sample::new(name, bytes).path).unwrap().unwrap()
}

#[track_caller]
fn load_clean(name: &str, bytes: impl AsRef<[u8]>) -> Cloud {
    let cloud = load(name, bytes);
    assert!(cloud.warnings.is_empty(), "{:?}", cloud.warnings);
    cloud
}

fn is_cloud(name: &str, bytes: impl AsRef<[u8]>) -> bool {
    open(&Reader::default(), &Sample::new(name, bytes).path).unwrap().is_some()
}

#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let error = load_path(&Sample::new(name, bytes).path).err().expect("it is accepted").to_string();
    assert!(error.contains(name) && error.contains(words), "{error}");
}

fn spoil(name: &str, bytes: &[u8], seal: impl Fn(Vec<u8>) -> Vec<u8>) {
    let read = |path: &Path| {
        let count = load_path(path)?.map_or(0, |cloud| cloud.points.len());
        assert!(count < 100 * bytes.len(), "{count} points");
        Ok(())
    };
    Sample::new(name, "").spoil(bytes, seal, read);
}

/// On a grid of eighths, which every format holds exactly.
fn scattered(count: usize) -> Vec<RawPoint> {
    let mut rng = fastrand::Rng::with_seed(count as u64);
    let point = |_| RawPoint {
        position: DVec3::from([0; 3].map(|_| f64::from(rng.i32(-8000..8000)) / 8.0)),
        color: [0; 3].map(|_| rng.u8(..)),
        intensity: rng.u16(..),
        class: rng.u8(..32),
    };
    (0..count).map(point).collect()
}

#[test]
fn an_error_from_the_taker_ends_the_reading() {
    let sample = Sample::new("long.xyz", "1 2 3\n".repeat(200_000));
    let reader = Reader::default();
    let stop = Origin::default().says("the disk is full", "");
    let mut calls = 0;
    let outcome = open(&reader, &sample.path).unwrap().unwrap().read(&reader, &mut |_, _| {
        calls += 1;
        Err(stop.clone())
    });
    assert_eq!(outcome, Err(stop));
    assert_eq!(calls, 1);
}

#[test]
fn empty_files_are_refused_and_other_kinds_are_passed_over() {
    for extension in ["las", "laz", "e57", "xyz", "pts"] {
        assert_refused(&format!("empty.{extension}"), "", "fix: ");
    }
    assert!(!is_cloud("model.stl", "1 2 3"));
}

#[test]
#[cfg(not(feature = "scans"))]
fn a_build_without_the_feature_says_how_to_get_it() {
    let mut compressed = las_file::LasFile::of(3).bytes(&scattered(3));
    compressed[104] |= 0x80;
    assert_refused("site.laz", compressed, "--features scans");
    assert_refused("site.e57", "ASTM-E57", "--features scans");
}
