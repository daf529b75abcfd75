//! A picture of where each projector's error lies.

use glam::{DVec2, UVec2, Vec3};
use image::{Rgb, RgbImage};
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use super::accuracy::{Accuracy, Cell};

/// The space for one projector's picture.
const TILE: UVec2 = UVec2::new(384, 288);
const MARGIN: u32 = 16;
const FONT_SIZE: RasterHeight = RasterHeight::Size20;
const LINE: u32 = FONT_SIZE.val() as u32;
const CHARACTER: u32 = get_raster_width(FontWeight::Regular, FONT_SIZE) as u32;
const BACKGROUND: Rgb<u8> = Rgb([32; 3]);
/// The colours of errors from none to [`FULL_SCALE`], evenly spaced. They grow lighter, so they also read in grey.
const SCALE: [[f32; 3]; 5] =
    [[40.0, 50.0, 130.0], [30.0, 130.0, 150.0], [90.0, 190.0, 90.0], [250.0, 200.0, 40.0], [255.0, 235.0, 225.0]];
/// In pixels.
const FULL_SCALE: f64 = 2.0;

/// One projector's part of the picture.
pub(super) struct Tile<'a> {
    pub name: &'a str,
    pub accuracy: &'a Accuracy,
}

pub(super) fn draw(tiles: &[Tile]) -> RgbImage {
    let count = tiles.len() as u32;
    let columns = if count <= 3 { count.max(2) } else { f64::from(count).sqrt().ceil() as u32 };
    let tallest = tiles.iter().map(|tile| shown_size(tile.accuracy).y).max().unwrap_or(0);
    let pitch = UVec2::new(TILE.x + MARGIN, tallest + 2 * LINE + MARGIN);
    let legend_top = MARGIN + count.div_ceil(columns) * pitch.y;
    let mut picture = RgbImage::from_pixel(MARGIN + columns * pitch.x, legend_top + 2 * LINE + MARGIN, BACKGROUND);
    for (tile, index) in tiles.iter().zip(0..) {
        draw_tile(&mut picture, MARGIN + UVec2::new(index % columns, index / columns) * pitch, tile);
    }
    draw_legend(&mut picture, UVec2::new(MARGIN, legend_top));
    picture
}

fn shown_size(Accuracy(cells): &Accuracy) -> UVec2 {
    let extent = cells.cell * cells.size.as_dvec2();
    (extent * (TILE.as_dvec2() / extent).min_element()).as_uvec2()
}

fn draw_tile(picture: &mut RgbImage, corner: UVec2, Tile { name, accuracy }: &Tile) {
    write(picture, corner, name);
    write(picture, corner + UVec2::Y * LINE, &format!("95% within {:.2} pixels", accuracy.error(0.95)));
    let Accuracy(cells) = accuracy;
    let size = shown_size(accuracy);
    fill(picture, corner + UVec2::Y * 2 * LINE, size, |at| {
        let cell = (at.as_dvec2() + DVec2::splat(0.5)) / size.as_dvec2() * cells.size.as_dvec2();
        color(cells.index(cell.as_ivec2()).and_then(|index| cells.values[index]), at)
    });
}

fn draw_legend(picture: &mut RgbImage, corner: UVec2) {
    fill(picture, corner, UVec2::new(TILE.x, LINE), |at| scale_color(f64::from(at.x) / f64::from(TILE.x) * FULL_SCALE));
    let below = corner + UVec2::Y * LINE;
    write(picture, below, "0");
    write(picture, below + UVec2::X * (TILE.x / 2 - CHARACTER / 2), &format!("{}", FULL_SCALE / 2.0));
    write(picture, below + UVec2::X * (TILE.x - 8 * CHARACTER), &format!("{FULL_SCALE} pixels"));
    let keys = [(Some(Cell { error: FULL_SCALE / 2.0, is_seen: false }), "not seen"), (None, "off the screen")];
    for ((cell, meaning), row) in keys.into_iter().zip(0..) {
        let key = corner + UVec2::new(TILE.x + MARGIN, row * LINE);
        fill(picture, key, UVec2::new(2 * LINE, LINE - 2), |at| color(cell, at));
        write(picture, key + UVec2::X * (2 * LINE + CHARACTER), meaning);
    }
}

/// What was not seen is hatched.
fn color(cell: Option<Cell>, at: UVec2) -> Rgb<u8> {
    match cell {
        None => Rgb([0; 3]),
        Some(Cell { is_seen: false, .. }) if at.element_sum() % 8 < 3 => Rgb([220, 40, 40]),
        Some(Cell { error, .. }) => scale_color(error),
    }
}

fn scale_color(error: f64) -> Rgb<u8> {
    let along = ((error / FULL_SCALE).min(1.0) * (SCALE.len() - 1) as f64) as f32;
    let lower = (along as usize).min(SCALE.len() - 2);
    let mixed = Vec3::from(SCALE[lower]).lerp(SCALE[lower + 1].into(), along - lower as f32);
    Rgb(mixed.to_array().map(|channel| channel as u8))
}

/// `color_at` is given each pixel's place within the rectangle.
fn fill(picture: &mut RgbImage, corner: UVec2, size: UVec2, color_at: impl Fn(UVec2) -> Rgb<u8>) {
    for at in (0..size.y).flat_map(|y| (0..size.x).map(move |x| UVec2::new(x, y))) {
        if let Some(pixel) = picture.get_pixel_mut_checked(corner.x + at.x, corner.y + at.y) {
            *pixel = color_at(at);
        }
    }
}

/// Writes as much of a line as fits in a tile's width. A character that the font lacks is left blank.
fn write(picture: &mut RgbImage, corner: UVec2, text: &str) {
    for (character, column) in text.chars().zip(0..TILE.x / CHARACTER) {
        let Some(glyph) = get_raster(character, FontWeight::Regular, FONT_SIZE) else { continue };
        fill(picture, corner + UVec2::X * column * CHARACTER, UVec2::new(CHARACTER, LINE), |at| {
            Rgb([glyph.raster()[at.y as usize][at.x as usize].max(BACKGROUND[0]); 3])
        });
    }
}
