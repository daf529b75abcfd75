use std::f32::consts::FRAC_1_SQRT_2;
use std::io::{Cursor, Write};

use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;
use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

struct Part {
    name: &'static str,
    bytes: Vec<u8>,
}

fn image(name: &'static str, width: usize, pixels: impl Iterator<Item = [u8; 4]>) -> Part {
    let mut channels: Vec<u8> = pixels.flatten().collect();
    channels.resize(channels.len().next_multiple_of(4 * width), 0);
    let height = channels.len() / 4 / width;
    let mut bytes = Vec::new();
    WebPEncoder::new_lossless(&mut bytes)
        .encode(&channels, width as u32, height as u32, ExtendedColorType::Rgba8)
        .unwrap();
    Part { name, bytes }
}

fn meta(version: u32, splats: &[Trained]) -> Value {
    let mut meta = json!({
        "means": { "mins": [-2, -2, -2], "maxs": [2, 2, 2], "files": ["low.webp", "high.webp"] },
        "scales": { "mins": [-6, -6, -6], "maxs": [0, 0, 0], "files": ["scales.webp"] },
        "quats": { "files": ["quats.webp"] },
        "sh0": { "mins": [-1, -1, -1, -4], "maxs": [1, 1, 1, 4], "files": ["sh0.webp"] },
        "shN": { "mins": -1, "maxs": 1, "files": ["palette.webp", "labels.webp"] },
    });
    if version == 1 {
        meta["means"]["shape"] = json!([splats.len(), 3]);
    } else {
        meta["version"] = json!(version);
        meta["count"] = json!(splats.len());
        for (name, low, high) in [("scales", -6.0, 0.0), ("sh0", -1.0, 1.0), ("shN", -1.0, 1.0)] {
            let codebook: Vec<f64> = (0..256).map(|byte| low + (high - low) * f64::from(byte) / 255.0).collect();
            meta[name] = json!({ "codebook": codebook, "files": meta[name]["files"] });
        }
    }
    if splats[0].harmonics.is_empty() {
        meta["shN"] = Value::Null;
    }
    meta
}

/// `meta.json` comes first. The palette is in the reverse order of the splats.
fn parts(version: u32, splats: &[Trained]) -> Vec<Part> {
    let pixel = |Vec3 { x, y, z }, low, high, alpha: u32| {
        [steps(x, low, high, 255), steps(y, low, high, 255), steps(z, low, high, 255), alpha].map(|byte| byte as u8)
    };
    let position = |splat: &Trained, shift: u32| {
        let logarithms = splat.position.as_vec3().to_array().map(|value| value.abs().ln_1p() * value.signum());
        let [x, y, z] = logarithms.map(|value| (steps(value, -2.0, 2.0, 65_535) >> shift) as u8);
        [x, y, z, 255]
    };
    let rotation = |splat: &Trained| {
        let (largest, others) = smallest_three(splat.w_first());
        pixel(Vec3::from_slice(&others), -FRAC_1_SQRT_2, FRAC_1_SQRT_2, 252 + largest as u32)
    };
    let color = |splat: &Trained| {
        let alpha =
            if version == 1 { steps(splat.logit, -4.0, 4.0, 255) } else { steps(splat.opacity(), 0.0, 1.0, 255) };
        pixel(splat.constant, -1.0, 1.0, alpha)
    };
    let mut parts = vec![
        Part { name: "meta.json", bytes: meta(version, splats).to_string().into() },
        image("low.webp", 16, splats.iter().map(|splat| position(splat, 0))),
        image("high.webp", 16, splats.iter().map(|splat| position(splat, 8))),
        image("scales.webp", 16, splats.iter().map(|splat| pixel(splat.log_scale, -6.0, 0.0, 255))),
        image("quats.webp", 16, splats.iter().map(rotation)),
        image("sh0.webp", 16, splats.iter().map(color)),
    ];
    if !splats[0].harmonics.is_empty() {
        let palette = splats.iter().rev().flat_map(|splat| &splat.harmonics).map(|&own| pixel(own, -1.0, 1.0, 255));
        parts.push(image("palette.webp", 64 * splats[0].harmonics.len(), palette));
        let labels = (0..splats.len()).rev().map(|label| [label as u8, (label >> 8) as u8, 0, 255]);
        parts.push(image("labels.webp", 16, labels));
    }
    parts
}

fn zipped(folder: &str, parts: &[Part]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for part in parts {
        writer.start_file(format!("{folder}{}", part.name), SimpleFileOptions::default()).unwrap();
        writer.write_all(&part.bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn loose(parts: &[Part]) -> Sample {
    let sample = Sample::new("meta.json", "");
    for part in parts {
        std::fs::write(sample.path.with_file_name(part.name), &part.bytes).unwrap();
    }
    sample
}

#[test]
fn both_versions_hold_every_degree_zipped_or_loose() {
    for version in 1..=2 {
        for degree in 0..=3 {
            let splats = trained(300, degree);
            let parts = parts(version, &splats);
            let loaded = load("capture.sog", zipped(if degree == 1 { "robot/" } else { "" }, &parts));
            loaded.assert_holds(&splats, 0.01);
            assert!(loaded.warnings.is_empty());
            assert!(load_path(&loose(&parts).path).unwrap().unwrap().capture == loaded.capture);
        }
    }
}

#[test]
fn bombs_and_missing_parts_are_refused() {
    let splats = trained(20, 0);
    let claiming = |key: &str, value: u64| {
        let mut meta = meta(2, &splats);
        meta[key] = json!(value);
        let mut parts = parts(2, &splats);
        parts[0].bytes = meta.to_string().into();
        zipped("", &parts)
    };
    assert_refused("capture.sog", claiming("count", u64::MAX), "within 50000000 splats");
    assert_refused("capture.sog", claiming("count", 40_000_000), "too short to hold");
    assert_refused("capture.sog", claiming("count", 33), "too few pixels");
    assert_refused("capture.sog", claiming("count", 0), "has no splats");
    assert_refused("capture.sog", claiming("version", 3), "version 3");

    let mut parts = parts(2, &splats);
    assert_refused("capture.sog", zipped("", &parts[..5]), "no file \"sh0.webp\"");
    // The width and the height, each less one, have 14 bits.
    parts[1].bytes[21..25].copy_from_slice(&(9999_u32 << 14 | 9999).to_le_bytes());
    assert_refused("capture.sog", zipped("", &parts), "10000x10000");
}

#[test]
fn spoiled_files_do_no_harm() {
    let parts = parts(1, &trained(10, 1));
    spoil("capture.sog", &zipped("", &parts), |bytes| bytes);
    for spoiled in [&parts[0], &parts[4], &parts[6]] {
        let mut sample = loose(&parts);
        let meta = sample.path.clone();
        sample.path.set_file_name(spoiled.name);
        sample.spoil(&spoiled.bytes, |bytes| bytes, |_| load_path(&meta).map(drop));
    }
}
