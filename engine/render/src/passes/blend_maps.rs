//! The images that hold the blends of curved screens.

use bytemuck::cast_slice;
use half::f16;
use polycave_gpu::{Image, ImageDesc, Result, Uploader, vk};
use polycave_rig::{BlendGroup, BlendTexel, Blender};

use crate::layout::BlendPlan;

/// Makes the maps of one frame. The members of a group share the work of finding its claims.
#[derive(Default)]
pub(super) struct BlendMaps(Vec<(BlendGroup, Blender)>);

impl BlendMaps {
    pub fn upload(&mut self, plan: &BlendPlan, uploader: &mut Uploader) -> Result<Image> {
        puffin::profile_function!();
        let map = self.blender(&plan.membership.group).map(plan.membership.member, &plan.footprint, plan.size);
        let encoded = |texel: BlendTexel| [texel.share, texel.added_blacks].map(|value| f16::from_f32(value).to_bits());
        let texels: Vec<[u16; 2]> = map.into_iter().map(encoded).collect();
        let usage = vk::ImageUsageFlags::SAMPLED;
        let desc = ImageDesc::new(plan.size.width, plan.size.height, vk::Format::R16G16_SFLOAT, usage);
        uploader.texture(desc, &[cast_slice(&texels)])
    }

    fn blender(&mut self, group: &BlendGroup) -> &Blender {
        let known = self.0.iter().position(|(other, _)| other == group);
        let index = known.unwrap_or_else(|| {
            self.0.push((group.clone(), Blender::new(group)));
            self.0.len() - 1
        });
        &self.0[index].1
    }
}
