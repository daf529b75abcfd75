//! A texture's levels of detail, one below the other in an image that has none of its own.
//!
//! A software rasteriser's trilinear filter spends much of its time finding the two levels, and then reads them one
//! after the other. The matte shader finds them here with a few multiplications, and reads both at once. Each level has
//! a border copied from its far side, so that it repeats. Must match shaders/glsl/include/stacked.glsl.

use glam::{UVec2, uvec2};
use polycave_gpu::{Image, ImageDesc, Patch, Result, Uploader, vk};
use polycave_scene::{Map, Wrap};

/// Rows between levels: a border for each, and one for rounding where a level is less than a texel high.
const GAP: u32 = 3;
/// Larger textures are not worth the memory of a second copy.
const LONGEST_SIDE: u32 = 2048;

/// Whether a map's levels halve exactly, and it is filtered as the shader expects.
pub(crate) fn suits(map: &Map) -> bool {
    let halves = |side: u32| side.is_power_of_two() && side <= LONGEST_SIDE;
    halves(map.texture.width) && halves(map.texture.height) && map.wrap == [Wrap::Repeat; 2] && !map.blocky
}

/// Copies an sRGB texture's levels into a stack, which is read without decoding.
pub(crate) fn upload(uploader: &mut Uploader, texture: &Image) -> Result<Image> {
    let ImageDesc { extent, levels, .. } = texture.handles().desc;
    let (size, rows) = (uvec2(extent.width, extent.height), 2 * extent.height + GAP * levels + 1);
    let desc = ImageDesc::new(size.x + 2, rows, vk::Format::R8G8B8A8_UNORM, vk::ImageUsageFlags::SAMPLED);
    uploader.patchwork(desc, texture, (0..levels).flat_map(|level| patches(size, level)))
}

/// A level, and the four sides and corners of its border.
fn patches(whole: UVec2, level: u32) -> impl Iterator<Item = Patch> {
    let size = (whole >> level).max(UVec2::ONE);
    let top = (2.0 * f64::from(whole.y) * (1.0 - 0.5f64.powi(level as i32))).round() as u32 + GAP * level;
    // Where each run is read, where it is written, and its length.
    let runs = |side: u32| [[side - 1, 0, 1], [0, 1, side], [0, side + 1, 1]];
    runs(size.y).into_iter().flat_map(move |[from_y, to_y, height]| {
        runs(size.x).map(|[from_x, to_x, width]| Patch {
            level,
            from: [from_x, from_y],
            to: [to_x, top + to_y],
            size: [width, height],
        })
    })
}
