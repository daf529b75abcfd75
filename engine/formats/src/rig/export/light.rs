//! All that a region does to its light, as MPCDI's two maps: `out = in * alpha * (1 - beta) + beta`, in linear light.

use glam::{DVec2, DVec3};
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder, ImageResult};
use polycave_rig::{BlendTexel, Calibration, Footprint, Lattice, Mask, Size};

/// Sixteen bits of red, green and blue, in rows from the top.
pub(super) struct Map {
    size: Size,
    texels: Vec<[u16; 3]>,
}

pub(super) struct LightMaps {
    pub alpha: Map,
    pub beta: Map,
}

impl LightMaps {
    /// Each is stretched over a region. Must match shaders/glsl/warp.frag.
    pub fn new(calibration: &Calibration, footprint: &Footprint, blend: Option<&[BlendTexel]>, size: Size) -> Self {
        let lattice = Lattice::Centers(size);
        let mut alpha = Map { size, texels: Vec::new() };
        let mut beta = Map { size, texels: Vec::new() };
        let gain = calibration.gain.min(DVec3::ONE);
        for (index, (place, point)) in lattice.places().zip(footprint.sampled(lattice)).enumerate() {
            let Some(point) = point else {
                alpha.push(DVec3::ZERO);
                beta.push(DVec3::ZERO);
                continue;
            };
            let blend = blend.map_or(BlendTexel { share: 1.0, added_blacks: 0.0 }, |map| map[index]);
            let masked: DVec3 = calibration.masks.iter().map(|mask| light_at(mask, place)).product();
            let passed = masked * f64::from(point.weight * blend.share);
            let even_lift = calibration.lift + calibration.black_level * f64::from(blend.added_blacks);
            let lift = even_lift + calibration.lift_mask.as_ref().map_or(DVec3::ZERO, |mask| light_at(mask, place));
            let black = lift * gain;
            alpha.push(passed * (1.0 - lift) * gain / (1.0 - black).max(DVec3::splat(1e-9)));
            beta.push(black);
        }
        Self { alpha, beta }
    }
}

fn light_at(mask: &Mask, place: DVec2) -> DVec3 {
    mask.value_at(place).powf(mask.gamma)
}

impl Map {
    fn push(&mut self, light: DVec3) {
        self.texels.push((light.clamp(DVec3::ZERO, DVec3::ONE) * 65535.0).round().as_u16vec3().to_array());
    }

    /// 1 if it is grey, and else 3.
    pub fn channels(&self) -> usize {
        if self.texels.iter().all(|[red, green, blue]| red == green && green == blue) { 1 } else { 3 }
    }

    pub fn png(&self) -> ImageResult<Vec<u8>> {
        let channels = self.channels();
        let levels: Vec<u16> = self.texels.iter().flat_map(|texel| &texel[..channels]).copied().collect();
        let color = if channels == 1 { ExtendedColorType::L16 } else { ExtendedColorType::Rgb16 };
        let mut bytes = Vec::new();
        PngEncoder::new(&mut bytes).write_image(
            bytemuck::cast_slice(&levels),
            self.size.width,
            self.size.height,
            color,
        )?;
        Ok(bytes)
    }
}
