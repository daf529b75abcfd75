//! Blend and black-level masks.

use std::path::Path;

use polycave_rig::{Mask, Shared, Size};

use crate::diagnostic::{Origin, Result};
use crate::reader::Reader;
use crate::{images, limits};

pub(super) fn decode(bytes: &[u8], gamma: f64, origin: &Origin) -> Result<Mask> {
    let image = images::decode(bytes, origin)?.into_rgb16();
    let size = Size { width: image.width(), height: image.height() };
    Ok(Mask { size, values: Shared::new(image.pixels().map(|pixel| pixel.0).collect()), gamma })
}

pub(super) fn read(reader: &Reader, path: &Path, gamma: f64) -> Result<Mask> {
    decode(&reader.bytes(path, limits::DATA_BYTES)?, gamma, &Origin::file(path))
}
