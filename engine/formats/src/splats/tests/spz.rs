use std::f32::consts::FRAC_1_SQRT_2;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use half::f16;

use super::*;

fn header(version: u32, count: usize, degree: usize) -> Vec<u8> {
    [*b"NGSP", version.to_le_bytes(), (count as u32).to_le_bytes(), [degree as u8, 12, 0, 6]].concat()
}

fn attributes(version: u32, splats: &[Trained]) -> [Vec<u8>; 6] {
    let byte = |value, low, high| steps(value, low, high, 255) as u8;
    let mut all: [Vec<u8>; 6] = Default::default();
    let [positions, opacities, colors, scales, rotations, harmonics] = &mut all;
    for splat in splats {
        for coordinate in splat.position.to_array() {
            match version {
                1 => positions.extend(f16::from_f64(coordinate).to_le_bytes()),
                _ => positions.extend(&((coordinate * 4096.0).round() as i32).to_le_bytes()[..3]),
            }
        }
        opacities.push(byte(splat.opacity(), 0.0, 1.0));
        colors.extend(splat.constant.to_array().map(|value| byte(value * 0.15, -0.5, 0.5)));
        scales.extend(splat.log_scale.to_array().map(|value| ((value + 10.0) * 16.0).round() as u8));
        if version < 3 {
            let first_three = splat.rotation.xyz() * splat.rotation.w.signum();
            rotations.extend(first_three.to_array().map(|value| byte(value, -1.0, 1.0)));
        } else {
            let (largest, others) = smallest_three(splat.rotation.to_array());
            let append = |word: u32, &value: &f32| {
                word << 10 | u32::from(value < 0.0) << 9 | steps(value.abs(), 0.0, FRAC_1_SQRT_2, 511)
            };
            rotations.extend(others.iter().fold(largest as u32, append).to_le_bytes());
        }
        let coefficients = splat.harmonics.iter().flat_map(Vec3::to_array);
        harmonics.extend(coefficients.map(|value| (value * 128.0 + 128.0).round() as u8));
    }
    all
}

fn gzip(bytes: Vec<u8>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&bytes).unwrap();
    encoder.finish().unwrap()
}

/// A frame with a window of 128 kB, and one block that is stored as it is.
fn zstandard(bytes: Vec<u8>) -> Vec<u8> {
    let block = ((bytes.len() as u32) << 3 | 1).to_le_bytes();
    [&[0x28, 0xb5, 0x2f, 0xfd, 0, 7 << 3], &block[..3], &bytes].concat()
}

fn unzipped(version: u32, degree: usize, splats: &[Trained]) -> Vec<u8> {
    [header(version, splats.len(), degree), attributes(version, splats).concat()].concat()
}

fn write(version: u32, degree: usize, splats: &[Trained]) -> Vec<u8> {
    if version < 4 {
        return gzip(unzipped(version, degree, splats));
    }
    let mut bytes = header(version, splats.len(), degree);
    bytes.extend(32_u128.to_le_bytes());
    let mut streams = Vec::new();
    for attribute in attributes(version, splats) {
        let length = attribute.len();
        let stream = zstandard(attribute);
        bytes.extend([stream.len(), length].map(|length| (length as u64).to_le_bytes()).as_flattened());
        streams.extend(stream);
    }
    [bytes, streams].concat()
}

#[test]
fn every_version_holds_every_degree() {
    for version in 1..=4 {
        for degree in 0..=3 {
            let splats = trained(if degree == 1 { 5000 } else { 50 }, degree);
            let loaded = load("capture.spz", write(version, degree, &splats));
            loaded.assert_holds(&splats, 0.01);
            assert!(loaded.warnings.is_empty());
        }
    }
}

#[test]
fn the_fourth_degree_is_left_out() {
    let mut splats = trained(20, 4);
    let loaded = load("capture.spz", write(4, 4, &splats));
    splats.iter_mut().for_each(|splat| splat.harmonics.truncate(15));
    loaded.assert_holds(&splats, 0.01);
}

#[test]
fn bombs_and_damage_are_refused() {
    assert_refused("capture.spz", gzip(header(3, 4_000_000_000, 3)), "within 50000000 splats");
    assert_refused("capture.spz", gzip(header(3, 40_000_000, 3)), "too short to hold");
    assert_refused("capture.spz", gzip(header(3, 400_000, 3)), "the positions cannot be read");
    assert_refused("capture.spz", gzip(header(5, 1, 0)), "version 5");
    let mut bytes = write(3, 1, &trained(50, 1));
    assert_refused("capture.spz", &bytes[..bytes.len() - 100], "cut short");
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    assert_refused("capture.spz", bytes, "checksum");
    let mut bytes = write(4, 1, &trained(50, 1));
    bytes[32 + 6 * 16 + 5] = 21 << 3;
    assert_refused("capture.spz", bytes, "too much memory");
}

#[test]
fn spoiled_files_do_no_harm() {
    let splats = trained(8, 1);
    spoil("capture.spz", &unzipped(1, 1, &splats), gzip);
    spoil("capture.spz", &unzipped(3, 1, &splats), gzip);
    spoil("capture.spz", &write(4, 1, &splats), |bytes| bytes);
}
