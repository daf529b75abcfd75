//! The sets that points and splats are drawn with. The first is the frame's, as for everything else.

use std::sync::Arc;

use polycave_gpu::{Device, PipelineLayout, Result, SetLayout, vk};

pub(crate) struct ScanLayout {
    /// Set 1: a page of points, or an order of splats.
    pub table: SetLayout,
    /// Set 2: the eye-dome pictures, or the splats' records.
    pub texture: SetLayout,
    pub layout: Arc<PipelineLayout>,
}

impl ScanLayout {
    /// Set 3 is a block of uniforms, for the captures that the splats belong to.
    pub fn new(device: &Arc<Device>, frame_set: &SetLayout, uniforms: &SetLayout) -> Result<Self> {
        let table = SetLayout::for_vertices(device, vk::DescriptorType::STORAGE_BUFFER)?;
        let texture = SetLayout::for_vertices(device, vk::DescriptorType::COMBINED_IMAGE_SAMPLER)?;
        let layout = Arc::new(PipelineLayout::new(device, &[frame_set, &table, &texture, uniforms])?);
        Ok(Self { table, texture, layout })
    }
}
