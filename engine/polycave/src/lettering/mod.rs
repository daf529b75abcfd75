//! Text as pixels.

pub(crate) mod atlas;

use std::sync::Arc;

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use polycave_scene::{Encoding, Map, Material, Slot, Texture, Wrap};

const HEIGHT: RasterHeight = RasterHeight::Size20;
pub(crate) const LINE_HEIGHT: u32 = HEIGHT.val() as u32;
pub(crate) const CHARACTER_WIDTH: u32 = get_raster_width(FontWeight::Regular, HEIGHT) as u32;

/// Lines longer than this are wrapped, and lines after this many are left out.
const MOST_COLUMNS: usize = 132;
const MOST_LINES: usize = 48;

/// Each pixel that a line of text inks: its column, its row, and how much of it is covered, up to 255.
pub(crate) fn ink(line: &str) -> impl Iterator<Item = (u32, u32, u8)> {
    line.chars().zip(0..).flat_map(|(character, place)| {
        let glyph = [character, '?'].into_iter().find_map(|c| get_raster(c, FontWeight::Regular, HEIGHT));
        let rows = glyph.map_or(&[][..], |glyph| glyph.raster()).iter().zip(0..);
        rows.flat_map(move |(row, y)| {
            row.iter().zip(place * CHARACTER_WIDTH..).map(move |(&covered, x)| (x, y, covered))
        })
    })
}

/// Light text on a dark, slightly see-through ground.
pub(crate) fn panel(text: &str) -> Arc<Material> {
    let wrap = |line: &str| {
        let characters: Vec<char> = line.chars().chain(line.is_empty().then_some(' ')).collect();
        characters.chunks(MOST_COLUMNS).map(String::from_iter).collect::<Vec<_>>()
    };
    let lines: Vec<String> = text.lines().flat_map(wrap).take(MOST_LINES).collect();
    let columns = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0) as u32;
    let (width, height) = (columns * CHARACTER_WIDTH + 2 * LINE_HEIGHT, (lines.len() as u32 + 2) * LINE_HEIGHT);
    let mut texture = Texture::from_fn(width, height, Encoding::Srgb, |_, _| [14, 16, 22, 242]);
    for (line, row) in lines.iter().zip(1..) {
        for (x, y, covered) in ink(line) {
            let texel = ((row * LINE_HEIGHT + y) * width + LINE_HEIGHT + x) as usize;
            texture.bytes[4 * texel..][..4].iter_mut().for_each(|channel| *channel = covered.max(*channel));
        }
    }
    Arc::new(Material::default().with_map(Slot::Color, Map { wrap: [Wrap::Clamp; 2], ..Arc::new(texture).into() }))
}
