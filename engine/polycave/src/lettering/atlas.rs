//! Every letter in one texture.

use glam::{UVec2, Vec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use polycave_scene::{Encoding, Texture};

const HEIGHT: RasterHeight = RasterHeight::Size32;
const LETTER: UVec2 = UVec2::new(get_raster_width(FontWeight::Regular, HEIGHT) as u32, HEIGHT.val() as u32);
/// With room around each letter, so that smaller mipmaps do not run them together.
const CELL: UVec2 = UVec2::new(32, 48);
/// Sixteen rows of sixteen, by code. The first cell is solid.
const SIZE: UVec2 = UVec2::new(16 * CELL.x, 16 * CELL.y);

/// A letter's width over its height.
pub const ASPECT: f32 = LETTER.x as f32 / LETTER.y as f32;

fn raster(letter: char) -> Option<&'static [&'static [u8]]> {
    get_raster(letter, FontWeight::Regular, HEIGHT).map(|glyph| glyph.raster())
}

/// White, with the letters in its alpha.
pub fn texture() -> Texture {
    Texture::from_fn(SIZE.x, SIZE.y, Encoding::Srgb, |x, y| {
        let (code, within) =
            ((y / CELL.y * 16 + x / CELL.x) as u8, (UVec2::new(x, y) % CELL).wrapping_sub((CELL - LETTER) / 2));
        let covered = raster(code.into()).and_then(|rows| rows.get(within.y as usize)?.get(within.x as usize));
        [255, 255, 255, if code == 0 { 255 } else { covered.copied().unwrap_or(0) }]
    })
}

/// A letter's top left and bottom right corners in the texture.
pub fn glyph(letter: char) -> [Vec2; 2] {
    let code = u32::from(u8::try_from(letter).ok().filter(|_| raster(letter).is_some()).unwrap_or(b'?'));
    let corner = UVec2::new(code % 16, code / 16) * CELL + (CELL - LETTER) / 2;
    [corner, corner + LETTER].map(|point| point.as_vec2() / SIZE.as_vec2())
}

/// The same for a patch with no holes.
pub fn solid() -> [Vec2; 2] {
    [CELL.as_vec2() / SIZE.as_vec2() / 2.0; 2]
}
