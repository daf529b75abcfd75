//! A texture's levels of detail, one below the other in an image that has none of its own.
//!
//! A software rasteriser's trilinear filter spends much of its time finding the two levels, and then reads them one
//! after the other. The matte shader finds them here with a few multiplications, and reads both at once. Each level has
//! a border copied from its far side, so that it repeats. Must match shaders/glsl/include/stacked.glsl.

use glam::{UVec2, uvec2};
use polycave_gpu::{Image, ImageDesc, Patch, Result, SamplerDesc, Uploader, vk};
use polycave_scene::{Map, Wrap};

use crate::assets::sampler;
use crate::settings::Filter;

/// Rows between levels: a border for each, and one for rounding where a level is less than a texel high.
const GAP: u32 = 3;
/// Larger textures are not worth the memory of a second copy.
const LONGEST_SIDE: u32 = 2048;

/// How the levels of a texture of one size are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stack {
    whole: UVec2,
}

impl Stack {
    /// None unless a map's levels halve exactly, and it is filtered as the shader expects.
    pub fn of(map: &Map) -> Option<Self> {
        let whole = uvec2(map.texture.width, map.texture.height);
        let halves = whole.to_array().iter().all(|&side| side.is_power_of_two() && side <= LONGEST_SIDE);
        (halves && map.wrap == [Wrap::Repeat; 2] && !map.blocky).then_some(Self { whole })
    }

    pub fn sampler() -> SamplerDesc {
        SamplerDesc { mipmaps: None, ..sampler(Filter::Bilinear, [Wrap::Repeat, Wrap::Clamp]) }
    }

    /// The shader's specialisation constants, from 1 on.
    pub fn constants(self) -> [u32; 3] {
        [self.whole.x, self.whole.y, self.rows()]
    }

    /// Copies an sRGB texture's levels into a stack, which is read without decoding.
    pub fn upload(self, uploader: &mut Uploader, texture: &Image) -> Result<Image> {
        let desc = ImageDesc::new(self.whole.x, self.rows(), vk::Format::R8G8B8A8_UNORM, vk::ImageUsageFlags::SAMPLED);
        uploader.patchwork(desc, texture, (0..self.levels()).flat_map(|level| self.patches(level)))
    }

    fn levels(self) -> u32 {
        self.whole.max_element().ilog2() + 1
    }

    fn rows(self) -> u32 {
        2 * self.whole.y + GAP * self.levels()
    }

    /// A level and its border. That on its left is the stack's last column.
    fn patches(self, level: u32) -> impl Iterator<Item = Patch> {
        let UVec2 { x: width, y: height } = (self.whole >> level).max(UVec2::ONE);
        let top = (2.0 * f64::from(self.whole.y) * (1.0 - 0.5f64.powi(level as i32))).round() as u32 + GAP * level;
        // Where each run is read, where it is written, and its length.
        let rows = [[height - 1, top, 1], [0, top + 1, height], [0, top + 1 + height, 1]];
        let columns = [[0, 0, width], [0, width, 1], [width - 1, self.whole.x - 1, 1]];
        let fitting = 1 + (self.whole.x - width).min(2) as usize;
        rows.into_iter().flat_map(move |[from_y, to_y, height]| {
            columns.into_iter().take(fitting).map(move |[from_x, to_x, width]| Patch {
                level,
                from: [from_x, from_y],
                to: [to_x, to_y],
                size: [width, height],
            })
        })
    }
}
