//! Photographs, as grey pixels. They are taken as the sensor recorded them: a tag that says to turn one is ignored.

use std::io::{Cursor, Read};
use std::path::Path;
use std::sync::LazyLock;

use glam::{DVec2, UVec2};
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ImageFormat, ImageReader};
use polycave_formats::{Origin, Result, write_atomically};
use polycave_scene::linear_from_srgb;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::statistics::quantile;

/// The most bytes in a photograph's file.
const MOST_BYTES: u64 = 256 << 20;
/// The most pixels along a photograph's side.
const LONGEST_SIDE: u32 = 16_384;
/// The least.
const SHORTEST_SIDE: u32 = 64;
/// The endings of photographs' files.
pub(crate) const ENDINGS: [&str; 6] = ["jpg", "png", "jpeg", "JPG", "PNG", "JPEG"];
/// A code value from which a pixel may have been given more light than it can record.
pub(crate) const CLIPPED: u8 = 254;

/// The light that a code value stands for, taking the camera's response to be sRGB.
pub(crate) fn light(code: u8) -> f64 {
    static TABLE: LazyLock<[f32; 256]> =
        LazyLock::new(|| std::array::from_fn(|code| linear_from_srgb(code as f32 / 255.0)));
    TABLE[usize::from(code)].into()
}

/// A grey photograph.
#[derive(Clone)]
pub struct Photo {
    /// Its width and height.
    pub size: UVec2,
    /// Code values, in rows from the top.
    pub codes: Vec<u8>,
}

impl Photo {
    /// Reads a JPEG or a PNG.
    pub fn read(file: &Path) -> Result<Self> {
        Self::decode(&read_bytes(file)?, file)
    }

    /// `source` is named in any error.
    pub(crate) fn decode(bytes: &[u8], source: &Path) -> Result<Self> {
        let decoded = match image::guess_format(bytes) {
            Ok(ImageFormat::Jpeg) => decode_jpeg(bytes),
            Ok(ImageFormat::Png) => decode_png(bytes),
            _ => Err("it is neither a JPEG nor a PNG".into()),
        };
        let fix = format!("give a whole JPEG or PNG, of {SHORTEST_SIDE} to {LONGEST_SIDE} pixels a side");
        let refuse = |why: String| Origin::file(source).says(format!("cannot be read as a photograph: {why}"), &fix);
        let photo = decoded.map_err(refuse)?;
        if photo.size.min_element() < SHORTEST_SIDE {
            return Err(refuse("it is too small".into()));
        }
        Ok(photo)
    }

    /// The indices of a regular scatter of its pixels, which is enough for statistics. It leaves out the first.
    pub(crate) fn some_pixels(&self) -> impl Iterator<Item = usize> + use<> {
        (1..self.codes.len()).step_by((self.codes.len() / 100_000) | 1)
    }

    /// The light that it has over another of its size, where it has most.
    pub(crate) fn peak_over(&self, dark: &Self) -> f64 {
        quantile(self.some_pixels().map(|pixel| light(self.codes[pixel]) - light(dark.codes[pixel])), 0.998)
    }

    /// The middle of the pixel with an index.
    pub(crate) fn center(size: UVec2, index: u32) -> DVec2 {
        DVec2::new((index % size.x).into(), (index / size.x).into()) + 0.5
    }
}

pub(crate) fn read_bytes(file: &Path) -> Result<Vec<u8>> {
    let read = || {
        let metadata = std::fs::metadata(file)?;
        if !metadata.is_file() || metadata.len() > MOST_BYTES {
            return Err(std::io::Error::other(format!("it is not an ordinary file of up to {} MB", MOST_BYTES >> 20)));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(file)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    read().map_err(|error| Origin::file(file).says(format!("cannot be read: {error}"), "take or copy it again"))
}

fn decode_jpeg(bytes: &[u8]) -> std::result::Result<Photo, String> {
    // The decoder would make up the rest. Only the end is searched, since a thumbnail at the start has this marker too.
    const END_MARKER: [u8; 2] = [0xff, 0xd9];
    if !bytes[bytes.len() / 4..].array_windows().rev().any(|pair| *pair == END_MARKER) {
        return Err("it is cut short".into());
    }
    let options = DecoderOptions::default()
        .jpeg_set_out_colorspace(ColorSpace::Luma)
        .set_max_width(LONGEST_SIDE as usize)
        .set_max_height(LONGEST_SIDE as usize);
    let mut decoder = JpegDecoder::new_with_options(Cursor::new(bytes), options);
    let codes = decoder.decode().map_err(|error| error.to_string())?;
    let (width, height) = decoder.dimensions().ok_or("it has no size")?;
    if codes.len() != width * height {
        return Err("its colours are of an unusual kind".into());
    }
    Ok(Photo { size: UVec2::new(width as u32, height as u32), codes })
}

fn decode_png(bytes: &[u8]) -> std::result::Result<Photo, String> {
    let mut limits = image::Limits::default();
    limits.max_image_width = Some(LONGEST_SIDE);
    limits.max_image_height = Some(LONGEST_SIDE);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), ImageFormat::Png);
    reader.limits(limits);
    let grey = reader.decode().map_err(|error| error.to_string())?.into_luma8();
    Ok(Photo { size: grey.dimensions().into(), codes: grey.into_raw() })
}

/// Reads a photograph that must be as large as the others from its camera position.
pub(crate) fn read_sized(file: &Path, size: UVec2) -> Result<Photo> {
    let photo = Photo::read(file)?;
    if photo.size != size {
        let problem = format!("it is {}x{}, and the others are {}x{}", photo.size.x, photo.size.y, size.x, size.y);
        return Err(Origin::file(file).says(problem, "use the camera's own files, and do not turn, crop or scale them"));
    }
    Ok(photo)
}

pub(crate) fn write_png(file: &Path, picture: &DynamicImage) -> Result<()> {
    write_atomically(file, |out| picture.write_with_encoder(PngEncoder::new(out)).map_err(std::io::Error::other))
}
