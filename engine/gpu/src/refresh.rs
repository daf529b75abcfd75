//! Gives textures new contents between frames, as a film's need.
//!
//! Each of these commands waits until earlier ones have finished with the texture, and leaves it ready for sampling.

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use crate::buffer::Buffer;
use crate::encoder::{Encoder, record};
use crate::image::Image;
use crate::upload::{Block, finish_image, level_of};

impl Encoder<'_> {
    /// Copies the whole of a texture with one level from a buffer, in which its rows start at `offset`.
    pub fn refill(&mut self, texture: &Image, buffer: &Buffer, offset: u64) {
        let desc = texture.desc();
        let block = Block::of(desc.format);
        let [across, down] = [desc.extent.width, desc.extent.height].map(|side| u64::from(side.div_ceil(block.side)));
        assert!(desc.levels == 1 && !desc.is_cube && offset.is_multiple_of(16));
        let buffer = self.name_buffer(buffer, offset + across * down * block.bytes as u64);
        self.change_layout(texture, texture.range(), Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        let region = vk::BufferImageCopy::default()
            .buffer_offset(offset)
            .image_subresource(level_of(&desc, 0))
            .image_extent(desc.extent.into());
        record!(self, cmd_copy_buffer_to_image(buffer, texture.raw, Layout::TRANSFER_DST_OPTIMAL, &[region]));
        self.change_layout(texture, texture.range(), Layout::TRANSFER_DST_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL);
    }

    /// Makes every texel of a texture zero.
    pub fn blank(&mut self, texture: &Image) {
        let range = texture.range();
        self.change_layout(texture, range, Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        let zero = vk::ClearColorValue::default();
        record!(self, cmd_clear_color_image(texture.raw, Layout::TRANSFER_DST_OPTIMAL, &zero, &[range]));
        self.change_layout(texture, range, Layout::TRANSFER_DST_OPTIMAL, Layout::SHADER_READ_ONLY_OPTIMAL);
    }

    /// Has `draw` cover the first level of a texture, and filters the other levels from that.
    pub fn redraw(&mut self, texture: &Image, draw: impl FnOnce(&mut Self)) {
        let desc = texture.desc();
        let first = texture.range().level_count(1);
        self.change_layout(texture, first, Layout::UNDEFINED, Layout::COLOR_ATTACHMENT_OPTIMAL);
        let target = [vk::RenderingAttachmentInfo::default()
            .image_view(texture.drawn_view)
            .image_layout(Layout::COLOR_ATTACHMENT_OPTIMAL)
            .load_op(vk::AttachmentLoadOp::DONT_CARE)
            .store_op(vk::AttachmentStoreOp::STORE)];
        let area = vk::Rect2D::from(desc.extent);
        let info = vk::RenderingInfo::default().render_area(area).layer_count(1).color_attachments(&target);
        record!(self, cmd_begin_rendering(&info));
        self.viewport(area, 1.0);
        self.scissor(area);
        draw(self);
        record!(self, cmd_end_rendering());
        self.change_layout(texture, first, Layout::COLOR_ATTACHMENT_OPTIMAL, Layout::TRANSFER_DST_OPTIMAL);
        if desc.levels > 1 {
            let rest = texture.range().base_mip_level(1).level_count(desc.levels - 1);
            self.change_layout(texture, rest, Layout::UNDEFINED, Layout::TRANSFER_DST_OPTIMAL);
        }
        finish_image(self, texture, 1);
    }

    fn change_layout(&mut self, image: &Image, range: vk::ImageSubresourceRange, from: Layout, to: Layout) {
        image.owned.iter().for_each(|owned| self.name(owned));
        let barrier = vk::ImageMemoryBarrier2::default()
            .image(image.raw)
            .subresource_range(range)
            .old_layout(from)
            .new_layout(to)
            .src_stage_mask(Stage::ALL_COMMANDS)
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_stage_mask(Stage::ALL_COMMANDS)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE);
        self.barrier(&[], &[barrier]);
    }
}
