//! Users' passes over each view's picture. The view is drawn on one of two spare images, and each pass reads one and
//! writes the other, but for the last, which writes where the view would have gone.

use std::sync::Arc;

use polycave_gpu::{DescriptorSet, Device, Image, ImageDesc, Result, vk};
use polycave_scene::{ScreenPass, Wrap};

use crate::assets::{Assets, sampler};
use crate::effects::GpuStage;
use crate::pipelines::Pipelines;
use crate::settings::Filter;

pub(crate) struct Spare {
    pub image: Image,
    pub set: DescriptorSet,
}

#[derive(Default)]
pub(crate) struct ScreenPasses {
    pub stages: Vec<GpuStage>,
    /// Two for each size and format of target.
    pub spares: Vec<Spare>,
    adopted: Vec<ScreenPass>,
}

fn spare_for(target: ImageDesc) -> ImageDesc {
    ImageDesc::new(
        target.extent.width,
        target.extent.height,
        target.format,
        vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::SAMPLED,
    )
}

impl ScreenPasses {
    /// Takes in the passes, and makes the spare images suit the targets that views are drawn on.
    pub fn fit(
        &mut self,
        device: &Arc<Device>,
        assets: &mut Assets,
        pipelines: &Pipelines,
        passes: &[ScreenPass],
        targets: impl Iterator<Item = ImageDesc>,
    ) -> Result<()> {
        if self.adopted != passes {
            let stage = |pass: &ScreenPass| assets.effects.stage(device, pipelines, &pass.fragment, &pass.parameters);
            (self.stages, self.adopted) = (passes.iter().map(stage).collect::<Result<_>>()?, passes.into());
            assets.effects.drop_unused();
        }
        let wanted: Vec<ImageDesc> = targets.take_while(|_| !passes.is_empty()).map(spare_for).collect();
        self.spares.retain(|spare| wanted.contains(&spare.image.handles().desc));
        for desc in wanted {
            for _ in 0..if self.first_for(desc).is_none() { 2 } else { 0 } {
                let image = Image::new(device, desc)?;
                let set = assets.padded_set(
                    pipelines,
                    None,
                    &[(image.handles(), sampler(Filter::Bilinear, [Wrap::Clamp; 2]))],
                )?;
                self.spares.push(Spare { image, set });
            }
        }
        Ok(())
    }

    /// The place of the first of a target's two spares.
    pub fn first_for(&self, target: ImageDesc) -> Option<usize> {
        self.spares.iter().position(|spare| spare.image.handles().desc == spare_for(target))
    }
}
