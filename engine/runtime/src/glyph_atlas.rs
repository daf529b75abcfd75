//! The glyph atlas: one texture that holds every letter of Latin-1, in a grid of cells ordered by character code.

use glam::{UVec2, Vec2};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use polycave_scene::{Encoding, Texture};

const FONT_SIZE: RasterHeight = RasterHeight::Size32;
/// The size of every glyph, in texels.
const GLYPH: UVec2 = UVec2::new(get_raster_width(FontWeight::Regular, FONT_SIZE) as u32, FONT_SIZE.val() as u32);
/// The size of a cell. It is larger than a glyph, so that neighbours do not run together in the smaller mipmaps.
const CELL: UVec2 = UVec2::new(32, 48);
/// From a cell's top left corner to that of the glyph in its middle.
const PADDING: UVec2 = UVec2::new((CELL.x - GLYPH.x) / 2, (CELL.y - GLYPH.y) / 2);
const CELLS_PER_SIDE: u32 = 16;
const SIZE: UVec2 = UVec2::new(CELLS_PER_SIDE * CELL.x, CELLS_PER_SIDE * CELL.y);
/// The cell for this code, the first, holds no glyph and is opaque all over.
const SOLID_CODE: u8 = 0;

/// A letter's width divided by its height.
pub const ASPECT: f32 = GLYPH.x as f32 / GLYPH.y as f32;

/// A rectangle of the atlas, in texture coordinates.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct UvRect {
    pub top_left: Vec2,
    pub bottom_right: Vec2,
}

/// The atlas itself. Every texel is white, and the letters are in the alpha channel.
pub fn texture() -> Texture {
    Texture::from_fn(SIZE.x, SIZE.y, Encoding::Srgb, |x, y| [255, 255, 255, alpha_at(UVec2::new(x, y))])
}

/// Where a letter is in the atlas. For a letter that the atlas lacks, this is where the question mark is.
pub fn glyph(letter: char) -> UvRect {
    let code = match u8::try_from(letter) {
        Ok(code) if glyph_rows(letter).is_some() => u32::from(code),
        _ => u32::from(b'?'),
    };
    let cell = UVec2::new(code % CELLS_PER_SIDE, code / CELLS_PER_SIDE);
    let corner = cell * CELL + PADDING;
    UvRect { top_left: uv_of(corner), bottom_right: uv_of(corner + GLYPH) }
}

/// A single point in the middle of the opaque cell, for drawing a rectangle of one colour.
pub fn solid() -> UvRect {
    let middle = uv_of(CELL / 2);
    UvRect { top_left: middle, bottom_right: middle }
}

fn uv_of(texel: UVec2) -> Vec2 {
    texel.as_vec2() / SIZE.as_vec2()
}

/// A letter's coverage, in rows from the top, if the font has that letter.
fn glyph_rows(letter: char) -> Option<&'static [&'static [u8]]> {
    get_raster(letter, FontWeight::Regular, FONT_SIZE).map(|glyph| glyph.raster())
}

fn alpha_at(texel: UVec2) -> u8 {
    let cell = texel / CELL;
    let code = (cell.y * CELLS_PER_SIDE + cell.x) as u8;
    if code == SOLID_CODE {
        return 255;
    }
    coverage_in_cell(char::from(code), texel % CELL).unwrap_or(0)
}

/// How much a letter covers one texel of its cell. `None` in the padding, or if the font lacks the letter.
fn coverage_in_cell(letter: char, texel: UVec2) -> Option<u8> {
    let x = texel.x.checked_sub(PADDING.x)?;
    let y = texel.y.checked_sub(PADDING.y)?;
    let row = glyph_rows(letter)?.get(y as usize)?;
    row.get(x as usize).copied()
}
