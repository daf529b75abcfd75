//! The records of all splats, in one texture, so that one draw can go from capture to capture in order of distance.

use std::sync::{Arc, Weak};

use polycave_gpu::{DescriptorSet, Device, ImageDesc, Result, Uploader, vk};
use polycave_scene::splats::{PlacedSplats, ROW_TEXELS, Splats, TEXEL_BYTES};

use super::bindings::Bindings;
use crate::pipelines::Pipelines;

struct Held {
    splats: Weak<Splats>,
    /// None if there was no room for it.
    first_texel: Option<u32>,
}

/// Splats that are hidden stay, for as long as they live and no others come.
#[derive(Default)]
pub(crate) struct SplatRecords {
    pub set: Option<DescriptorSet>,
    /// The memory that they take on the GPU.
    pub bytes: u64,
    held: Vec<Held>,
}

impl SplatRecords {
    fn find(&self, splats: &Arc<Splats>) -> Option<&Held> {
        self.held.iter().find(|held| held.splats.as_ptr() == Arc::as_ptr(splats))
    }

    /// Whether it has been given some splats before.
    pub fn knows(&self, splats: &Arc<Splats>) -> bool {
        self.find(splats).is_some()
    }

    /// Where some splats' records start.
    pub fn first_texel(&self, splats: &Arc<Splats>) -> Option<u32> {
        self.find(splats)?.first_texel
    }

    /// Uploads them all again if any are new.
    pub fn follow(
        &mut self,
        shown: &[PlacedSplats],
        device: &Device,
        pipelines: &Pipelines,
        bindings: &mut Bindings,
        uploader: &mut Uploader,
    ) -> Result<()> {
        if self.held.iter().all(|held| held.splats.strong_count() == 0) {
            *self = Self::default();
        }
        if shown.iter().all(|placed| self.knows(&placed.splats)) {
            return Ok(());
        }
        puffin::profile_function!();
        let hidden = std::mem::take(self).held.into_iter().filter_map(|held| held.splats.upgrade());
        let side = device.capabilities().largest_image as usize;
        let width = (1 << side.ilog2()).min(ROW_TEXELS);
        let mut parts = Vec::new();
        let mut texels = 0;
        for splats in shown.iter().map(|placed| placed.splats.clone()).chain(hidden) {
            if self.knows(&splats) {
                continue;
            }
            let end = texels + splats.records().len() / TEXEL_BYTES;
            let fits = end <= width * side.min(ROW_TEXELS);
            self.held.push(Held { splats: Arc::downgrade(&splats), first_texel: fits.then_some(texels as u32) });
            if fits {
                texels = end;
                parts.push(splats);
            } else {
                log::warn!("{splats:?} are more than this GPU can hold, so they are left out\n  fix: crop the capture");
            }
        }

        let joined;
        let records = match &parts[..] {
            [] => return Ok(()),
            [only] => only.records(),
            several => {
                joined = several.iter().map(|splats| splats.records()).collect::<Vec<_>>().concat();
                &joined
            }
        };
        let height = texels / width;
        let desc =
            ImageDesc::new(width as u32, height as u32, vk::Format::R32G32B32A32_UINT, vk::ImageUsageFlags::SAMPLED);
        self.set = Some(bindings.texel_set(pipelines, &uploader.texture(desc, &[records])?)?);
        self.bytes = records.len() as u64;
        Ok(())
    }
}
