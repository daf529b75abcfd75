//! Photographs of a simulated room: soft, noisy and vignetted, with stray light and light that the screens scatter.

use std::f64::consts::PI;
use std::fmt::Write;
use std::path::Path;

use glam::{DVec2, UVec2, Vec2};
use image::GrayImage;
use polycave_calibrator::write_patterns;
use rayon::prelude::*;

use super::optics::{Lens, Projector};
use super::surface::Spot;
use super::{Site, position_folder, signed, srgb_signal};

/// Scattered light comes from this many patches of a projector's picture.
const PATCHES: UVec2 = UVec2::new(13, 11);
/// It is worked out at this many places across a photograph.
const SCATTER_COLUMNS: u32 = 48;
/// What the later bounces multiply the first by.
const LATER_BOUNCES: f64 = 1.5;
/// The sensor's noise, as a share of its range.
const NOISE: f64 = 0.005;
/// How far a mark may be clicked from its place, each way, in pixels.
const MARK_ERROR: f64 = 0.35;

/// A camera at one position.
pub struct Tripod<'a> {
    site: &'a Site,
    lens: Lens,
    /// What each pixel sees.
    spots: Vec<Option<Spot>>,
    /// By pixel: what it records of each unit of light on the screen.
    sensitivity: Vec<f32>,
    /// By pixel: the light on the screen while all projectors are black.
    darkness: Vec<f32>,
    /// Multiplies all light.
    pub exposure: f64,
}

/// How one projector's light reaches a camera.
pub struct Beam {
    projector: Projector,
    lit: Vec<LitPixel>,
    /// By place in the photograph, and then by patch: the scattered light, if the patch is white.
    scatter: Vec<Vec<f32>>,
}

struct LitPixel {
    index: u32,
    projector_pixel: Vec2,
    white: f32,
}

fn center(index: usize, width: u32) -> DVec2 {
    DVec2::new((index as u32 % width).into(), (index as u32 / width).into()) + 0.5
}

impl<'a> Tripod<'a> {
    /// It is exposed so that no white is clipped.
    pub fn new(site: &'a Site, lens: Lens) -> Self {
        let size = lens.size.as_uvec2();
        let pixels = || (0..size.element_product() as usize).into_par_iter();
        let spots: Vec<_> =
            pixels().map(|index| site.surface.hit(lens.position, lens.ray(center(index, size.x)))).collect();
        let sensitivity = |index: usize| {
            let radius = center(index, size.x).distance(lens.size / 2.0) / (lens.size / 2.0).length();
            (spots[index].map_or(0.05, Spot::paint) * (1.0 - 0.3 * radius * radius)) as f32
        };
        let white = |projector: &Projector, spot: Spot| {
            projector.lens.pixel(spot.point).map_or(0.0, |_| projector.white_at(spot))
        };
        let mut brightest = 0.0_f64;
        for &spot in spots.iter().flatten().step_by(101) {
            brightest = site.projectors.iter().map(|projector| white(projector, spot)).fold(brightest, f64::max);
        }
        let darkness = |index: usize| {
            let black =
                |projector: &Projector| spots[index].map_or(0.0, |spot| projector.black * white(projector, spot));
            (site.stray_light * brightest + site.projectors.iter().map(black).sum::<f64>()) as f32
        };
        let sensitivity = pixels().map(sensitivity).collect();
        let darkness = pixels().map(darkness).collect();
        Self { site, lens, spots, sensitivity, darkness, exposure: 1.1 / brightest }
    }

    fn scatter_step(&self) -> u32 {
        (self.lens.size.x as u32).div_ceil(SCATTER_COLUMNS)
    }

    pub fn beam(&self, projector: &Projector) -> Beam {
        let lit_pixel = |(index, spot): (usize, &Option<Spot>)| {
            let spot = (*spot)?;
            let projector_pixel = projector.lens.pixel(spot.point)?.as_vec2();
            Some(LitPixel { index: index as u32, projector_pixel, white: projector.white_at(spot) as f32 })
        };
        let lens = &projector.lens;
        let patch_size = lens.size / PATCHES.as_dvec2();
        let patch = |index: usize| {
            let middle = center(index, PATCHES.x) * patch_size;
            let at = |pixel: DVec2| self.site.surface.hit(lens.position, lens.ray(pixel));
            let spot = at(middle)?;
            let sides = [at(middle + DVec2::X)?.point - spot.point, at(middle + DVec2::Y)?.point - spot.point];
            Some((spot, sides[0].cross(sides[1]).length() * patch_size.element_product()))
        };
        let patches: Vec<_> = (0..PATCHES.element_product() as usize).map(patch).collect();
        let scattered = |to: Option<Spot>, from: Option<(Spot, f64)>| {
            let (to, (from, area)) = (to?, from?);
            let way = (to.point - from.point).normalize_or_zero();
            let slants = from.normal.dot(way).max(0.0) * (-to.normal.dot(way)).max(0.0);
            let share = slants * area / (PI * to.point.distance_squared(from.point) + area);
            Some((projector.white_at(from) * from.paint() * share * LATER_BOUNCES) as f32)
        };
        let step = self.scatter_step();
        let receiver = |index: usize| {
            let to = self
                .site
                .surface
                .hit(self.lens.position, self.lens.ray(center(index, SCATTER_COLUMNS) * f64::from(step)));
            patches.iter().map(|&from| scattered(to, from).unwrap_or(0.0)).collect()
        };
        let receivers = SCATTER_COLUMNS * (self.lens.size.y as u32).div_ceil(step);
        Beam {
            projector: projector.clone(),
            lit: self.spots.par_iter().enumerate().filter_map(lit_pixel).collect(),
            scatter: (0..receivers as usize).map(receiver).collect(),
        }
    }

    /// Photographs one output's picture, as the projectors that it feeds show it.
    pub fn photograph(&self, beams: &[Beam], shown: &GrayImage, seed: u64) -> GrayImage {
        let mut light = self.darkness.clone();
        for beam in beams {
            self.add_light(beam, shown, &mut light);
        }
        for (light, sensitivity) in light.iter_mut().zip(&self.sensitivity) {
            *light *= sensitivity * self.exposure as f32;
        }
        let UVec2 { x: width, y: height } = self.lens.size.as_uvec2();
        for step in [1, width as usize] {
            let sharp = light.clone();
            for (index, light) in light.iter_mut().enumerate().take(sharp.len() - step).skip(step) {
                *light = 0.6 * sharp[index] + 0.2 * (sharp[index - step] + sharp[index + step]);
            }
        }
        const LEVELS: usize = 1 << 14;
        let codes: Vec<u8> =
            (0..=LEVELS).map(|level| (srgb_signal(level as f64 / LEVELS as f64) * 255.0).round() as u8).collect();
        let mut rng = fastrand::Rng::with_seed(seed);
        let record = |light: &f32| {
            let noisy = light + (rng.f32() - 0.5) * 3.46 * NOISE as f32 * (light + 0.02).sqrt();
            codes[((noisy * LEVELS as f32) as usize).min(LEVELS)]
        };
        GrayImage::from_raw(width, height, light.iter().map(record).collect()).unwrap()
    }

    fn add_light(&self, Beam { projector, lit, scatter }: &Beam, shown: &GrayImage, light: &mut [f32]) {
        let responses: Vec<f32> =
            (0..=255).map(|code| (projector.response(f64::from(code) / 255.0) - projector.black) as f32).collect();
        let size = projector.lens.size.as_uvec2();
        let emitted = |pixel: UVec2| {
            let pixel = pixel.min(size - 1);
            responses[usize::from(shown.as_raw()[(pixel.y * shown.width() + projector.left + pixel.x) as usize])]
        };
        for &LitPixel { index, projector_pixel, white } in lit {
            let at = (projector_pixel - 0.5).max(Vec2::ZERO);
            let first = at.as_uvec2();
            let past = at - first.as_vec2();
            let along = |row: UVec2| emitted(row) * (1.0 - past.x) + emitted(row + UVec2::X) * past.x;
            light[index as usize] += white * (along(first) * (1.0 - past.y) + along(first + UVec2::Y) * past.y);
        }

        let patch_mean = |index: u32| {
            let patch = UVec2::new(index % PATCHES.x, index / PATCHES.x);
            let [low, high] = [patch, patch + 1].map(|corner| corner * size / PATCHES);
            let pixels = (low.y..high.y).flat_map(|y| (low.x..high.x).map(move |x| UVec2::new(x, y)));
            pixels.map(emitted).sum::<f32>() / (high - low).element_product() as f32
        };
        let means: Vec<f32> = (0..PATCHES.element_product()).map(patch_mean).collect();
        let scattered: Vec<f32> =
            scatter.iter().map(|shares| shares.iter().zip(&means).map(|(a, b)| a * b).sum()).collect();
        let step = self.scatter_step() as usize;
        for (y, row) in light.chunks_mut(self.lens.size.x as usize).enumerate() {
            for (run, scattered) in row.chunks_mut(step).zip(&scattered[y / step * SCATTER_COLUMNS as usize..]) {
                run.iter_mut().for_each(|light| *light += scattered);
            }
        }
    }

    /// The beams of the projectors that an output feeds.
    pub fn beams(&self, output: &str) -> Vec<Beam> {
        self.site.projectors.iter().filter(|projector| projector.output == output).map(|own| self.beam(own)).collect()
    }

    /// Marks every landmark in view, a little wrongly.
    pub fn write_marks(&self, folder: &Path) {
        let mut rng = fastrand::Rng::with_seed(self.lens.position.x.to_bits());
        let mut text = String::from("version = 1\n");
        for &position in &self.site.landmarks {
            let Some(pixel) = self.lens.pixel(position) else { continue };
            let clicked = pixel + DVec2::new(signed(&mut rng), signed(&mut rng)) * MARK_ERROR;
            write!(text, "\n[[mark]]\nposition = {position:.6}\npixel = {clicked:.2}\n").unwrap();
        }
        std::fs::create_dir_all(folder).unwrap();
        std::fs::write(folder.join("marks.toml"), text).unwrap();
    }

    /// Photographs the files in an output's folder of patterns. `save` is given each, and its path with no ending.
    pub fn photograph_output(&self, patterns: &Path, photos: &Path, save: &(dyn Fn(GrayImage, &Path) + Sync)) {
        let output = patterns.file_name().unwrap().to_str().unwrap();
        let beams = self.beams(output);
        std::fs::create_dir_all(photos.join(output)).unwrap();
        let mut files: Vec<_> = std::fs::read_dir(patterns).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        let first_seed: u64 = output.bytes().map(u64::from).sum::<u64>() * 100;
        files.par_iter().enumerate().for_each(|(index, file)| {
            let photo = self.photograph(&beams, &image::open(file).unwrap().into_luma8(), first_seed + index as u64);
            save(photo, &photos.join(output).join(file.file_stem().unwrap()));
        });
    }
}

/// Writes a site's patterns into a folder, with their photographs and the marks from each camera position.
pub fn photograph_all(site: &Site, folder: &Path, save: &(dyn Fn(GrayImage, &Path) + Sync)) {
    let outputs = write_patterns(&site.room(folder), &folder.join("patterns")).unwrap();
    for (camera, &lens) in site.cameras.iter().enumerate() {
        let tripod = Tripod::new(site, lens);
        let photos = position_folder(folder, camera);
        tripod.write_marks(&photos);
        for patterns in &outputs {
            tripod.photograph_output(patterns, &photos, save);
        }
    }
}
