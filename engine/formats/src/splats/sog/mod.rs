//! PlayCanvas's SOG, versions 1 and 2. Each attribute is an image, with a pixel for each splat.

mod bundle;
mod meta;

use std::f32::consts::SQRT_2;
use std::path::Path;

use glam::{DVec3, Quat, Vec3};
use half::f16;
use polycave_scene::Capture;

use super::coding;
use crate::diagnostic::{Diagnostic, Origin, Result, quoted};
use crate::open_file::{COPY_AGAIN, OpenFile};
use crate::reader::Reader;
use crate::{positions, text};
use bundle::Bundle;
use meta::{Attribute, EXPORT_AGAIN, Levels, Meta};

/// The name of the file that describes the others.
pub(super) const META: &str = "meta.json";
const MOST_META_BYTES: u64 = 4 << 20;
/// Sets of harmonics in a row of their palette.
const PALETTE_COLUMNS: usize = 64;
/// Pixels in the largest palette.
const PALETTE_PIXELS: usize = 15 << 16;
/// A rotation's alpha is this, plus the place of its largest component.
const FIRST_ROTATION_MODE: u8 = 252;

type Pixel = [u8; 4];

pub(super) fn read_archive(reader: &Reader, path: &Path) -> Result<Capture> {
    let file = OpenFile::new(reader, path)?;
    let mut bundle = Bundle::zipped(reader, &file)?;
    let json = parse_json(bundle.bytes(META, MOST_META_BYTES)?, &file.origin)?;
    read(reader, bundle, &Meta::parse(json, &file.origin)?)
}

/// None if the file is some other program's `meta.json`.
pub(super) fn read_loose(reader: &Reader, path: &Path) -> Result<Option<Capture>> {
    let file = Origin::file(path);
    let json = parse_json(reader.bytes(path, MOST_META_BYTES)?, &file)?;
    if json.get("means").is_none() {
        return Ok(None);
    }
    let meta = Meta::parse(json, &file)?;
    read(reader, Bundle::loose(reader, file), &meta).map(Some)
}

fn parse_json(bytes: Vec<u8>, file: &Origin) -> Result<serde_json::Value> {
    let json = serde_json::from_str(&text::decode(bytes, file)?);
    json.map_err(|error| file.says(format!("{META} cannot be read: {error}"), COPY_AGAIN))
}

fn read(reader: &Reader, bundle: Bundle, meta: &Meta) -> Result<Capture> {
    let file = bundle.origin.clone();
    let count = meta.count().ok_or_else(|| lacking(&file, "a count of splats"))?;
    let position_files = meta.means.files.get(..2).ok_or_else(|| lacking(&file, "two files for the means"))?;
    coding::check_packed_count(count, bundle.stored_length(position_files)?, &file)?;
    let mut images = Images { bundle, count: count as usize };
    reader.report(file.path(), 0.0);

    let mut capture = read_positions(&mut images, &meta.means)?;
    let levels = images.levels(&meta.scales, "scales")?;
    for (gaussian, pixel) in capture.gaussians.iter_mut().zip(images.pixels(&meta.scales, 0)?) {
        gaussian.scale = look_up(&levels, pixel).exp();
    }
    for (gaussian, pixel) in capture.gaussians.iter_mut().zip(images.pixels(&meta.quats, 0)?) {
        gaussian.rotation = rotation(pixel);
    }
    let levels = images.levels(&meta.sh0, "sh0")?;
    let opacities: Levels = if meta.has_logits() {
        meta.sh0.levels(3).ok_or_else(|| lacking(&file, "a range for the opacities"))?.map(coding::sigmoid)
    } else {
        std::array::from_fn(|byte| byte as f32 / 255.0)
    };
    for (gaussian, pixel) in capture.gaussians.iter_mut().zip(images.pixels(&meta.sh0, 0)?) {
        gaussian.color = coding::color(look_up(&levels, pixel));
        gaussian.opacity = opacities[usize::from(pixel[3])];
    }
    reader.report(file.path(), 0.7);
    if let Some(harmonics) = &meta.harmonics {
        read_harmonics(&mut images, harmonics, &mut capture)?;
    }
    Ok(capture)
}

fn lacking(file: &Origin, what: &str) -> Diagnostic {
    file.says(format!("{META} lacks {what}"), EXPORT_AGAIN)
}

/// The images of so many splats.
struct Images<'a> {
    bundle: Bundle<'a>,
    count: usize,
}

impl Images<'_> {
    fn name<'b>(&self, attribute: &'b Attribute, index: usize) -> Result<&'b String> {
        attribute.files.get(index).ok_or_else(|| lacking(&self.bundle.origin, "the name of an image"))
    }

    /// Each splat's pixel in one of an attribute's images.
    fn pixels(&mut self, attribute: &Attribute, index: usize) -> Result<Vec<Pixel>> {
        let name = self.name(attribute, index)?;
        let image = self.bundle.image(name, self.count)?;
        let pixels = image.as_raw().as_chunks().0.get(..self.count).map(<[Pixel]>::to_vec);
        let problem = format!("{} has too few pixels for {} splats", quoted(name), self.count);
        pixels.ok_or_else(|| self.bundle.origin.says(problem, EXPORT_AGAIN))
    }

    /// Of red, green and blue.
    fn levels(&self, attribute: &Attribute, name: &str) -> Result<[Levels; 3]> {
        let all = || Some([attribute.levels(0)?, attribute.levels(1)?, attribute.levels(2)?]);
        all().ok_or_else(|| lacking(&self.bundle.origin, &format!("a codebook or a range for {name}")))
    }
}

#[inline]
fn look_up(levels: &[Levels; 3], pixel: Pixel) -> Vec3 {
    let value = |channel: usize| levels[channel][usize::from(pixel[channel])];
    Vec3::new(value(0), value(1), value(2))
}

/// A coordinate has 16 bits in two images, which are spread over a range of its signed logarithm.
fn read_positions(images: &mut Images, means: &Attribute) -> Result<Capture> {
    let ranges = || Some([means.range(0)?, means.range(1)?, means.range(2)?]);
    let ranges = ranges().ok_or_else(|| lacking(&images.bundle.origin, "a range for the means"))?;
    let low_bytes = images.pixels(means, 0)?;
    let high_bytes = images.pixels(means, 1)?;
    let position = |index: usize| {
        let coordinate = |axis: usize| {
            let steps = u16::from_le_bytes([low_bytes[index][axis], high_bytes[index][axis]]);
            let [low, high] = ranges[axis];
            let logarithm = low + (high - low) * f64::from(steps) / 65_535.0;
            logarithm.abs().exp_m1().copysign(logarithm)
        };
        DVec3::new(coordinate(0), coordinate(1), coordinate(2))
    };
    let sampled = (0..images.count).step_by(images.count / 1024 + 1);
    let origin = positions::origin_of(sampled.map(position));
    let gaussians = (0..images.count).map(|index| coding::placed(origin.to_local(position(index)))).collect();
    Ok(Capture { origin, gaussians, ..Capture::default() })
}

#[inline]
fn rotation([red, green, blue, alpha]: Pixel) -> Quat {
    let Some(largest) = alpha.checked_sub(FIRST_ROTATION_MODE) else { return Quat::NAN };
    let smallest = [red, green, blue].map(|byte| (f32::from(byte) / 255.0 - 0.5) * SQRT_2);
    coding::from_w_first(coding::with_largest(smallest, largest.into()))
}

/// One image is a palette, with a pixel for each coefficient. The other has each splat's 16-bit place in it.
fn read_harmonics(images: &mut Images, attribute: &Attribute, capture: &mut Capture) -> Result<()> {
    let levels = images.levels(attribute, "shN")?;
    let name = images.name(attribute, 0)?;
    let image = images.bundle.image(name, PALETTE_PIXELS)?;
    let width = image.width() as usize;
    let degree = coding::degree_within(width / PALETTE_COLUMNS);
    if degree == 0 || width != PALETTE_COLUMNS * coding::coefficients(degree) {
        let problem = format!("{} is {width} pixels wide, and should be 192, 512 or 960", quoted(name));
        return Err(images.bundle.origin.says(problem, EXPORT_AGAIN));
    }
    let coefficient = |&pixel: &Pixel| look_up(&levels, pixel).to_array().map(f16::from_f32);
    let palette: Vec<f16> = image.as_raw().as_chunks().0.iter().flat_map(coefficient).collect();

    let stride = 3 * coding::coefficients(degree);
    let missing = vec![f16::NAN; stride];
    let labels = images.pixels(attribute, 1)?;
    capture.degree = degree;
    capture.harmonics.reserve_exact(labels.len() * stride);
    for [low, high, ..] in labels {
        let start = usize::from(u16::from_le_bytes([low, high])) * stride;
        capture.harmonics.extend_from_slice(palette.get(start..start + stride).unwrap_or(&missing));
    }
    Ok(())
}
