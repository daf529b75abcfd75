//! One projector's photographs, cut down to the pixels that it lights. Only one whole photograph for each
//! thread is in memory at a time.

use std::path::{Path, PathBuf};

use glam::UVec2;
use rayon::prelude::*;

use crate::fault::{Fault, FaultKind};
use crate::movement::Thumbnail;
use crate::photo::{self, Photo, light};
use crate::projector::Projector;
use crate::shot::Shot;
use crate::statistics::{median, share_of};

/// Lit pixels are thinned to about this many.
const MOST_SAMPLES: usize = 1_000_000;
/// A pixel is lit if white adds this share of what it adds at the brightest.
const DIMMEST_SHARE: f64 = 0.08;
/// Less light than this is lost between a photograph's code values.
const DIMMEST_LIGHT: f64 = 0.01;
/// Fringes must be this many times as strong as the camera's noise.
const LEAST_SIGNAL_TO_NOISE: f64 = 10.0;

pub(super) struct Samples {
    pub photo_size: UVec2,
    /// The index of each sample's pixel in the photographs.
    pub pixels: Vec<u32>,
    /// The weakest light that counts as coming from the projector.
    pub threshold: f64,
    pub first_blocks: Thumbnail,
    pub last_blocks: Thumbnail,
    pub black: Thumbnail,
    /// By shot.
    files: Vec<PathBuf>,
    /// By shot, and then by sample.
    codes: Vec<Vec<u8>>,
}

impl Samples {
    /// Reads them from the folder of a camera position.
    pub fn read(projector: &Projector, folder: &Path, photo_size: UVec2) -> Result<Self, Fault> {
        let files = find_files(projector, folder)?;
        let read = |shot: Shot| {
            photo::read_sized(&files[shot.index()], photo_size).map_err(|why| FaultKind::MissingPhotograph.with(why))
        };
        let (white, black) = rayon::join(|| read(Shot::White), || read(Shot::Black));
        let (white, black) = (white?, black?);
        if is_much_brighter(&black, &white) {
            return Err(FaultKind::ShuffledPhotograph.in_file(
                &files[Shot::Black.index()],
                format!("it is brighter than {}", Shot::White.name()),
                "give each photograph the name of its pattern, or take them again",
            ));
        }
        let threshold = threshold(&white, &black);
        let pixels = lit_pixels(&white, &black, threshold);

        let sampled = |photo: &Photo| pixels.iter().map(|&pixel| photo.codes[pixel as usize]).collect::<Vec<u8>>();
        let read_samples = |shot: Shot| match shot {
            Shot::White => Ok(sampled(&white)),
            Shot::Black => Ok(sampled(&black)),
            Shot::FirstBlocks | Shot::LastBlocks => Ok(Vec::new()),
            _ => read(shot).map(|photo| sampled(&photo)),
        };
        let codes = Shot::sequence().into_par_iter().map(read_samples).collect::<Result<_, _>>()?;
        let thumbnail = |shot: Shot| read(shot).map(|photo| Thumbnail::of(&photo));
        let (first_blocks, last_blocks) = rayon::join(|| thumbnail(Shot::FirstBlocks), || thumbnail(Shot::LastBlocks));
        Ok(Self {
            photo_size,
            pixels,
            threshold,
            first_blocks: first_blocks?,
            last_blocks: last_blocks?,
            black: Thumbnail::of(&black),
            files,
            codes,
        })
    }

    /// Each sample's code value in one photograph. Those of the blocks are not kept.
    pub fn codes(&self, shot: Shot) -> &[u8] {
        &self.codes[shot.index()]
    }

    pub fn file(&self, shot: Shot) -> &Path {
        &self.files[shot.index()]
    }
}

fn find_files(projector: &Projector, folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let mut files = Vec::new();
    let mut missing = Vec::new();
    for shot in Shot::sequence() {
        match projector.find(folder, shot) {
            Some(file) => files.push(file),
            None => missing.push(projector.stem(folder, shot)),
        }
    }
    let Some((first, others)) = missing.split_first() else { return Ok(files) };
    let more = if others.is_empty() { String::new() } else { format!(", and {} more are missing", others.len()) };
    let fix = "copy it here, or take this projector's photographs again";
    Err(FaultKind::MissingPhotograph.in_file(first, format!("there is no such .jpg or .png{more}"), fix))
}

fn is_much_brighter(one: &Photo, other: &Photo) -> bool {
    one.peak_over(other) > (3.0 * other.peak_over(one)).max(5.0 * DIMMEST_LIGHT)
}

fn threshold(white: &Photo, black: &Photo) -> f64 {
    let noise =
        median(black.some_pixels().map(|pixel| (light(black.codes[pixel]) - light(black.codes[pixel - 1])).abs()));
    (DIMMEST_SHARE * white.peak_over(black)).max(LEAST_SIGNAL_TO_NOISE * noise).max(DIMMEST_LIGHT)
}

fn lit_pixels(white: &Photo, black: &Photo, threshold: f64) -> Vec<u32> {
    let is_lit = |pixel: usize| light(white.codes[pixel]) - light(black.codes[pixel]) > threshold;
    let lit = share_of(white.some_pixels().map(is_lit)) * white.codes.len() as f64;
    let step = ((lit / MOST_SAMPLES as f64).sqrt().ceil() as usize).max(1);
    let UVec2 { x: width, y: height } = white.size;
    let row = |y: u32| (0..width).step_by(step).map(move |x| y * width + x);
    (0..height).step_by(step).flat_map(row).filter(|&pixel| is_lit(pixel as usize)).collect()
}
