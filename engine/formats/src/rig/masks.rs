//! Blend and black-level masks.

use std::path::Path;

use image::{Rgb, Rgba};
use polycave_rig::{Mask, Shared, Size};

use crate::diagnostic::{Origin, Result};
use crate::reader::Reader;
use crate::{images, limits};

const WHITE: u16 = u16::MAX;
/// A lift mask whose mean is over this share of white is surely a mistake.
const MOST_LIFT: f64 = 0.25;

/// What a mask does to the light.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Multiplies,
    Lifts,
}

/// How to read a mask's values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meaning {
    pub role: Role,
    pub gamma: f64,
}

pub(super) fn read(reader: &Reader, path: &Path, meaning: Meaning) -> Result<Mask> {
    decode(reader, &reader.bytes(path, limits::DATA_BYTES)?, meaning, &Origin::file(path))
}

pub(super) fn decode(reader: &Reader, bytes: &[u8], meaning: Meaning, origin: &Origin) -> Result<Mask> {
    let image = images::decode(bytes, origin)?;
    let size = Size { width: image.width(), height: image.height() };
    let values = if image.color().has_alpha() {
        let pixels: Vec<[u16; 4]> = image.into_rgba16().pixels().map(|&Rgba(pixel)| pixel).collect();
        flattened(reader, &pixels, meaning.role, origin)
    } else {
        image.into_rgb16().pixels().map(|&Rgb(pixel)| pixel).collect()
    };
    let mask = Mask { size, values: Shared::new(values), gamma: meaning.gamma };
    warn_of_surprises(reader, &mask, meaning.role, origin);
    Ok(mask)
}

/// The pixels, laid over the colour that their transparency stands for.
fn flattened(reader: &Reader, pixels: &[[u16; 4]], role: Role, origin: &Origin) -> Vec<[u16; 3]> {
    let without_alpha = || pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
    // Some programs write an alpha channel and leave it at zero.
    if pixels.iter().all(|pixel| pixel[3] == 0) && pixels.iter().any(|pixel| pixel[..3] != [0; 3]) {
        return without_alpha();
    }
    let is_painted_in = |level: u16| {
        let mut painted = pixels.iter().filter(|pixel| pixel[3] > 0);
        painted.all(|pixel| pixel[..3].iter().all(|channel| channel.abs_diff(level) < WHITE / 50))
    };
    let ground = if role == Role::Lifts || pixels.iter().all(|pixel| pixel[3] == WHITE) {
        0
    } else if is_painted_in(0) {
        WHITE
    } else if is_painted_in(WHITE) {
        0
    } else {
        reader.warn(origin.says(
            "the mask is partly transparent and has shades of its own, so its transparency is ignored",
            "flatten it onto white where all the light is to pass, or onto black where none is",
        ));
        return without_alpha();
    };
    let over = |paint: u16, alpha: u16| {
        let sum = u32::from(paint) * u32::from(alpha) + u32::from(ground) * u32::from(WHITE - alpha);
        (sum / u32::from(WHITE)) as u16
    };
    pixels.iter().map(|&[red, green, blue, alpha]| [red, green, blue].map(|paint| over(paint, alpha))).collect()
}

fn warn_of_surprises(reader: &Reader, mask: &Mask, role: Role, origin: &Origin) {
    let levels = mask.values.as_flattened();
    match role {
        Role::Multiplies if levels.iter().all(|&level| level <= WHITE / 255) => reader.warn(origin.says(
            "the mask is black all over, so the picture will be black",
            "make it white where the light is to pass",
        )),
        Role::Multiplies => {}
        Role::Lifts => {
            // An odd step meets every channel, and does not fall into step with the rows of most pictures.
            let sample = levels.iter().step_by((levels.len() / 100_000 * 6) | 1);
            let light = |&level: &u16| (f64::from(level) / f64::from(WHITE)).powf(mask.gamma);
            let mean = sample.clone().map(light).sum::<f64>() / sample.len() as f64;
            if mean > MOST_LIFT {
                reader.warn(origin.says(
                    format!(
                        "the mask raises black by {:.0}% of white on average, which washes the picture out",
                        mean * 100.0
                    ),
                    "a lift mask is added to the lift, so make it black where nothing is to be added",
                ));
            }
        }
    }
}
