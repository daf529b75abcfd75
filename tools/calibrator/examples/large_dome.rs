//! Photographs a simulated dome with twelve 1920x1080 projectors, at 12 megapixels, to time `calibrate solve` on.
//!
//! Run with a new folder, it fills that with `rig.toml` and the photographs from two camera positions. Run again
//! once the folder has a `solved.toml`, it measures that against the truth.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/rooms/simulation/mod.rs"]
mod simulation;

use std::path::{Path, PathBuf};

use glam::DVec2;
use image::codecs::jpeg::JpegEncoder;
use image::{GrayImage, RgbImage};
use simulation::{judge, plans, read_rig, tripod};

fn main() {
    let folder = PathBuf::from(std::env::args_os().nth(1).expect("name a folder"));
    let site = plans::dome(1, 8, 4, DVec2::new(1920.0, 1080.0), DVec2::new(4000.0, 3000.0));
    if !folder.exists() {
        std::fs::create_dir_all(&folder).unwrap();
        tripod::photograph_all(&site, &folder, &save_in_colour);
        return;
    }
    let rig = read_rig(&site.settings(&folder).out);
    let misses = judge::misses(&site, &rig);
    let overlaps = judge::unevenness(&site, &rig, 1.0).in_overlaps;
    for share in [0.5, 0.95, 0.99, 1.0] {
        let percent = share * 100.0;
        let uneven = overlaps.within(share) * 100.0;
        println!(
            "{percent}% land within {:.2} pixels, and {percent}% of the overlaps are even to {uneven:.1}%",
            misses.within(share)
        );
    }
}

/// A camera's JPEGs have three channels, which take longer to read than one.
fn save_in_colour(photo: GrayImage, stem: &Path) {
    let channels = photo.as_raw().iter().flat_map(|&code| [code; 3]).collect();
    let colour = RgbImage::from_raw(photo.width(), photo.height(), channels).unwrap();
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, 92).encode_image(&colour).unwrap();
    std::fs::write(stem.with_extension("jpg"), bytes).unwrap();
}
