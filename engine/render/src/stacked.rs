//! A texture's levels of detail, one below the other, laid out so that one bilinear read does for trilinear's two.
//!
//! Reading texels is half of a software rasteriser's frame. The levels of most textures differ from one another in
//! brightness and hardly in hue, so each texel's alpha holds how much brighter the next level is there, and the shader
//! adds a share of that. Each level has a border copied from its far side, so that it repeats. Must match
//! shaders/glsl/include/stacked.glsl.

use glam::{UVec2, Vec3A, uvec2};
use polycave_gpu::{Image, ImageDesc, Result, SamplerDesc, Uploader, vk};
use polycave_scene::{Map, Texture, Wrap, linear_from_srgb, srgb_from_linear};
use rayon::prelude::*;

use crate::assets::sampler;
use crate::settings::Filter;

/// Rows between levels: a border for each, and one for rounding where a level is less than a texel high.
const GAP: u32 = 3;
/// Larger textures are not worth the memory of a second copy.
const LONGEST_SIDE: u32 = 1024;
/// The most by which any level's hue may differ from the next one's: the root mean square, in eight-bit steps.
const HUE_TOLERANCE: f32 = 4.0;

/// How the levels of a texture of one size are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Stack {
    whole: UVec2,
}

/// One level, in sRGB from 0 to 255.
struct Level {
    size: UVec2,
    texels: Vec<[u8; 4]>,
}

impl Stack {
    /// None unless a map's levels halve exactly, and it is filtered as the shader expects.
    pub fn of(map: &Map) -> Option<Self> {
        let whole = uvec2(map.texture.width, map.texture.height);
        let halves = whole.to_array().iter().all(|&side| side.is_power_of_two() && side <= LONGEST_SIDE);
        (halves && map.wrap == [Wrap::Repeat; 2] && !map.blocky).then_some(Self { whole })
    }

    pub fn sampler() -> SamplerDesc {
        SamplerDesc { mipmaps: None, ..sampler(Filter::Bilinear, [Wrap::Clamp; 2]) }
    }

    /// The shader's specialisation constants, from 1 on.
    pub fn constants(self) -> [u32; 3] {
        [self.whole.x, self.whole.y, self.size().y]
    }

    /// Stacks an sRGB texture's levels, to be read without decoding. None if they differ too much in hue.
    pub fn upload(self, uploader: &mut Uploader, texture: &Texture) -> Result<Option<Image>> {
        puffin::profile_function!();
        let UVec2 { x: width, y: height } = self.size();
        let desc = ImageDesc::new(width, height, vk::Format::R8G8B8A8_UNORM, vk::ImageUsageFlags::SAMPLED);
        self.texels(texture).map(|texels| uploader.texture(desc, texels.as_flattened())).transpose()
    }

    fn levels(self) -> u32 {
        self.whole.max_element().ilog2() + 1
    }

    fn size(self) -> UVec2 {
        uvec2(self.whole.x + 2, 2 * self.whole.y + GAP * self.levels())
    }

    fn texels(self, texture: &Texture) -> Option<Vec<[u8; 4]>> {
        let (pitch, mut stack) = (self.size().x as usize, vec![[0; 4]; self.size().element_product() as usize]);
        let mut level = Level { size: self.whole, texels: texture.bytes.as_chunks().0.into() };
        for number in 0..self.levels() {
            let next = level.halved();
            if level.lean_toward(&next) > HUE_TOLERANCE {
                return None;
            }
            let top =
                (2.0 * f64::from(self.whole.y) * (1.0 - 0.5f64.powi(number as i32))).round() as u32 + GAP * number;
            for (row, y) in stack.chunks_mut(pitch).skip(top as usize).zip(-1..=level.size.y as i32) {
                row.iter_mut().zip(-1..=level.size.x as i32).for_each(|(texel, x)| *texel = level.at(x, y));
            }
            level = next;
        }
        Some(stack)
    }
}

impl Level {
    /// It repeats.
    fn at(&self, x: i32, y: i32) -> [u8; 4] {
        let place = uvec2(x as u32, y as u32) & (self.size - 1);
        self.texels[(place.y * self.size.x + place.x) as usize]
    }

    /// The next level, averaged in linear light.
    fn halved(&self) -> Self {
        let size = (self.size / 2).max(UVec2::ONE);
        let linear: [f32; 256] = std::array::from_fn(|byte| linear_from_srgb(byte as f32 / 255.0));
        let texel = |index: u32| {
            let (x, y) = (2 * (index % size.x) as i32, 2 * (index / size.x) as i32);
            let four = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, down)| self.at(x + right, y + down));
            let mean = |channel: usize| four.iter().map(|texel| linear[usize::from(texel[channel])]).sum::<f32>() / 4.0;
            let [r, g, b] = [0, 1, 2].map(|channel| (srgb_from_linear(mean(channel)) * 255.0 + 0.5) as u8);
            [r, g, b, 0]
        };
        Self { size, texels: (0..size.element_product()).into_par_iter().with_min_len(1024).map(texel).collect() }
    }

    /// Sets each alpha to 128 plus half of the way to `next`'s brightness. Returns what that leaves of the difference,
    /// as a root mean square.
    fn lean_toward(&mut self, next: &Self) -> f32 {
        let color = |[r, g, b, _]: [u8; 4]| Vec3A::new(r.into(), g.into(), b.into());
        let lean_row = |(y, row): (usize, &mut [[u8; 4]])| {
            // The nearer and the farther of the two coarse texels that a fine one lies between.
            let between = |fine: i32| (fine / 2, fine / 2 + fine % 2 * 2 - 1);
            let (near_y, far_y) = between(y as i32);
            let column = |x: i32| color(next.at(x, near_y)).lerp(color(next.at(x, far_y)), 0.25);
            let lean = |(texel, x): (&mut [u8; 4], i32)| {
                let (near_x, far_x) = between(x);
                let change = column(near_x).lerp(column(far_x), 0.25) - color(*texel);
                let brightening = change.element_sum() / 3.0;
                texel[3] = (brightening / 2.0 + 128.5) as u8;
                (change - brightening).length_squared() / 3.0
            };
            f64::from(row.iter_mut().zip(0..).map(lean).sum::<f32>())
        };
        // Summed in order, so that every machine of a cluster decides alike.
        let rows: Vec<f64> = self.texels.par_chunks_mut(self.size.x as usize).enumerate().map(lean_row).collect();
        (rows.iter().sum::<f64>() / self.texels.len() as f64).sqrt() as f32
    }
}

#[cfg(test)]
mod tests {
    use polycave_scene::Encoding;

    use super::*;

    #[test]
    fn only_textures_of_one_hue_are_stacked() {
        let stacks = |even: [u8; 4], odd: [u8; 4]| {
            let stripes = Texture::from_fn(8, 4, Encoding::Srgb, |x, _| if x % 2 == 0 { even } else { odd });
            Stack { whole: uvec2(8, 4) }.texels(&stripes)
        };
        assert!(stacks([200, 0, 0, 255], [0, 200, 0, 255]).is_none());
        // Black and white average to 188. The border on the left repeats the last column.
        let grey = stacks([0, 0, 0, 255], [255; 4]).unwrap();
        assert_eq!(grey[..2], [[255, 255, 255, 128 - 33], [0, 0, 0, 128 + 94]]);
        assert_eq!(grey[10 * (4 + 3)], [188, 188, 188, 128]);
    }
}
