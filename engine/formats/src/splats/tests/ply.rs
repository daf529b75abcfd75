use std::f32::consts::FRAC_1_SQRT_2;

use super::*;

fn properties(kind: &str, names: &str) -> String {
    names.split(' ').map(|name| format!("property {kind} {name}\n")).collect()
}

fn harmonic_properties(kind: &str, splats: &[Trained]) -> String {
    (0..3 * splats[0].harmonics.len()).map(|index| format!("property {kind} f_rest_{index}\n")).collect()
}

fn plain(splats: &[Trained]) -> Vec<u8> {
    let header = [
        format!("ply\nformat binary_little_endian 1.0\nelement vertex {}\n", splats.len()),
        properties("double", "x y z"),
        properties("float", "nx f_dc_0 f_dc_1 f_dc_2"),
        harmonic_properties("float", splats),
        properties("float", "opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3"),
        "end_header\n".into(),
    ];
    let mut bytes = header.concat().into_bytes();
    for splat in splats {
        let mut values = vec![0.0];
        values.extend(splat.constant.to_array());
        values.extend(splat.by_channel());
        values.push(splat.logit);
        values.extend(splat.log_scale.to_array());
        values.extend(splat.w_first().map(|component| 3.0 * component));
        bytes.extend(splat.position.to_array().map(f64::to_le_bytes).as_flattened());
        bytes.extend(values.into_iter().flat_map(f32::to_le_bytes));
    }
    bytes
}

/// Each chunk has wider ranges than the last.
fn compressed(splats: &[Trained]) -> Vec<u8> {
    let chunks = splats.len().div_ceil(256);
    let header = [
        format!("ply\nformat binary_little_endian 1.0\nelement chunk {chunks}\n"),
        properties("float", "min_x min_y min_z min_scale_x min_scale_y min_scale_z min_r min_g min_b"),
        properties("float", "max_x max_y max_z max_scale_x max_scale_y max_scale_z max_r max_g max_b"),
        format!("element vertex {}\n", splats.len()),
        properties("uint", "packed_position packed_rotation packed_scale packed_color"),
        format!("element sh {}\n", splats.len()),
        harmonic_properties("uchar", splats),
        "end_header\n".into(),
    ];
    let mut bytes = header.concat().into_bytes();
    let reaches = |chunk: usize| [4.0, 6.0, 1.0].map(|reach| reach + chunk as f32);
    for chunk in 0..chunks {
        let ends = [-1.0, 1.0].map(|sign| reaches(chunk).map(|reach| [sign * reach; 3]));
        bytes.extend(ends.into_iter().flatten().flatten().flat_map(f32::to_le_bytes));
    }
    for (index, splat) in splats.iter().enumerate() {
        let [position_reach, scale_reach, color_reach] = reaches(index / 256);
        let vector = |Vec3 { x, y, z }, reach: f32| {
            steps(x, -reach, reach, 2047) << 21 | steps(y, -reach, reach, 1023) << 11 | steps(z, -reach, reach, 2047)
        };
        let (largest, others) = smallest_three(splat.w_first());
        let append = |word: u32, &value: &f32| word << 10 | steps(value, -FRAC_1_SQRT_2, FRAC_1_SQRT_2, 1023);
        let [red, green, blue] = splat.color().to_array().map(|value| steps(value, -color_reach, color_reach, 255));
        let words = [
            vector(splat.position.as_vec3(), position_reach),
            others.iter().fold(largest as u32, append),
            vector(splat.log_scale, scale_reach),
            red << 24 | green << 16 | blue << 8 | steps(splat.opacity(), 0.0, 1.0, 255),
        ];
        bytes.extend(words.map(u32::to_le_bytes).as_flattened());
    }
    bytes.extend(splats.iter().flat_map(Trained::by_channel).map(|value| ((value / 8.0 + 0.5) * 256.0) as u8));
    bytes
}

fn replaced(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

#[test]
fn both_kinds_hold_every_degree() {
    for degree in 0..=3 {
        let splats = trained(600, degree);
        for (bytes, tolerance) in [(plain(&splats), 1e-5), (compressed(&splats), 0.02)] {
            let loaded = load("capture.ply", bytes);
            loaded.assert_holds(&splats, tolerance);
            assert!(loaded.warnings.is_empty());
        }
    }
}

#[test]
fn map_coordinates_stay_exact() {
    let mut splats = trained(20, 0);
    splats.iter_mut().for_each(|splat| splat.position += DVec3::new(452_310.0, 35.0, -5_411_020.0));
    load("capture.ply", plain(&splats)).assert_holds(&splats, 1e-5);
}

#[test]
fn flat_splats_get_a_thickness() {
    let loaded = load("capture.ply", replaced(&plain(&trained(5, 0)), "scale_2", "other"));
    assert!(loaded.capture.gaussians.iter().all(|gaussian| gaussian.scale.z < 1e-6 && gaussian.scale.x > 1e-3));
}

#[test]
fn unusable_splats_are_dropped_or_mended() {
    let mut splats = trained(8, 1);
    splats[0].position.x = f64::NAN;
    splats[1].log_scale.y = 200.0;
    splats[2].logit = f32::NAN;
    splats[3].constant.z = f32::INFINITY;
    splats[4].rotation = Quat::from_array([0.0; 4]);
    splats[5].harmonics[1].x = 1e9;
    splats[6].logit = f32::INFINITY;
    let loaded = load("capture.ply", plain(&splats));
    loaded.assert_warns("4 are left out, and 2 are mended");
    assert_refused("capture.ply", plain(&splats[..4]), "no splat has a finite");
    splats[4].rotation = Quat::IDENTITY;
    splats[5].harmonics.fill(Vec3::ZERO);
    loaded.assert_holds(&splats[4..], 1e-5);
}

#[test]
fn wrong_counts_give_what_is_there() {
    let splats = trained(300, 1);
    let bytes = plain(&splats);
    let cut = load("capture.ply", &bytes[..bytes.len() - 1]);
    cut.assert_holds(&splats[..299], 1e-5);
    cut.assert_warns("only 299 of the file's 300 splats");
    load("capture.ply", replaced(&bytes, "vertex 300", "vertex 50000000")).assert_warns("only 300 of");
    assert_refused("capture.ply", replaced(&bytes, "vertex 300", "vertex 50000001"), "within 50000000 splats");
    assert_refused("capture.ply", replaced(&bytes, "f_rest_7", "other"), "7 properties");
    assert_refused("capture.ply", replaced(&bytes, "opacity", "other"), "no property opacity");

    let bytes = compressed(&splats);
    let cut = load("capture.ply", &bytes[..bytes.len() - 1]);
    assert_eq!(cut.capture.degree, 0);
    cut.assert_warns("harmonics are missing");
    assert_refused("capture.ply", replaced(&bytes, "chunk 2", "chunk 1"), "2 chunks");
}

#[test]
fn spoiled_files_do_no_harm() {
    spoil("capture.ply", &plain(&trained(10, 1)), |bytes| bytes);
    spoil("capture.ply", &compressed(&trained(30, 1)), |bytes| bytes);
}
