//! Copies meshes and textures into GPU memory, in batches, without waiting for frames.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use crate::buffer::{Buffer, Memory};
use crate::device::Device;
use crate::encoder::{Encoder, record};
use crate::error::Result;
use crate::frame::CommandPool;
use crate::image::{Image, ImageDesc};
use crate::object::Owned;
use crate::queue::QueueKind;

/// Data is staged in pieces of this size, which is more than any row of texels.
const PIECE: usize = 4 << 20;
/// Past this many staged pieces the host waits for the copies, so that a large scene is not held twice.
const MOST_PIECES: usize = 8;

const SOURCE: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
const TARGET: vk::ImageLayout = vk::ImageLayout::TRANSFER_DST_OPTIMAL;

/// `piece` is the staging buffer that a job copies from.
enum Job {
    Bytes {
        piece: usize,
        to: vk::Buffer,
        regions: Vec<vk::BufferCopy>,
        _keeps: Arc<Owned>,
    },
    BeginImage(Image),
    Rows {
        piece: usize,
        to: Image,
        region: vk::BufferImageCopy,
    },
    /// Filters the levels from `first_missing` on, each from the one before, and readies the image for sampling.
    FinishImage {
        image: Image,
        first_missing: u32,
    },
}

/// Where some bytes have been staged.
struct Staged {
    piece: usize,
    offset: u64,
}

/// Gathers uploads. They are submitted by [`Self::finish`].
pub struct Uploader {
    device: Arc<Device>,
    queue: QueueKind,
    staging: Vec<Buffer>,
    /// The piece being filled, and how much of it is used.
    piece: usize,
    used: usize,
    jobs: Vec<Job>,
    byte_count: usize,
}

/// Uploads that have been submitted.
pub struct Upload {
    /// It holds all that the copies use.
    uploader: Uploader,
    finished_at: u64,
    _pool: Option<CommandPool>,
}

impl Uploader {
    /// One whose uploads go ahead of the next frame. With nothing to do, it costs nothing.
    pub fn new(device: &Arc<Device>) -> Self {
        Self::on(device, QueueKind::Render)
    }

    /// One whose uploads go on beside the frames, by the transfer queue if there is one. It can only [`Self::write`],
    /// and only to [`Memory::Shared`].
    pub fn beside_frames(device: &Arc<Device>) -> Self {
        Self::on(device, if device.has_transfer_queue() { QueueKind::Transfer } else { QueueKind::Render })
    }

    fn on(device: &Arc<Device>, queue: QueueKind) -> Self {
        Self { device: device.clone(), queue, staging: Vec::new(), piece: 0, used: 0, jobs: Vec::new(), byte_count: 0 }
    }

    /// How many bytes it has been given.
    pub fn byte_count(&self) -> usize {
        self.byte_count
    }

    /// Replaces part of a buffer, once the frames before have finished with it.
    ///
    /// # Panics
    /// If the bytes do not fit.
    pub fn write(&mut self, buffer: &Buffer, offset: u64, bytes: &[u8]) -> Result<()> {
        assert!(offset.saturating_add(bytes.len() as u64) <= buffer.size() as u64, "the bytes do not fit the buffer");
        assert!(self.queue == QueueKind::Render || buffer.is_shared(), "the transfer queue cannot write this buffer");
        buffer.owned.assert_of(&self.device);
        for (part, dst_offset) in bytes.chunks(PIECE).zip((offset..).step_by(PIECE)) {
            let staged = self.stage(part)?;
            let region = vk::BufferCopy { src_offset: staged.offset, dst_offset, size: part.len() as u64 };
            match self.jobs.last_mut() {
                Some(Job::Bytes { piece, to, regions, .. }) if *piece == staged.piece && *to == buffer.raw => {
                    regions.push(region);
                }
                _ => {
                    let _keeps = buffer.owned.clone();
                    self.jobs.push(Job::Bytes { piece: staged.piece, to: buffer.raw, regions: vec![region], _keeps });
                }
            }
        }
        Ok(())
    }

    /// A buffer that will hold `parts`, and the offset of each.
    pub fn buffer<const N: usize>(
        &mut self,
        usage: vk::BufferUsageFlags,
        parts: [&[u8]; N],
    ) -> Result<(Buffer, [u64; N])> {
        let size = parts.iter().map(|part| part.len().next_multiple_of(16)).sum();
        let buffer = Buffer::new(&self.device, size, usage | vk::BufferUsageFlags::TRANSFER_DST, Memory::Device)?;
        let mut offsets = [0; N];
        let mut next = 0;
        for (part, offset) in parts.into_iter().zip(&mut offsets) {
            *offset = next;
            self.write(&buffer, next, part)?;
            next += part.len().next_multiple_of(16) as u64;
        }
        Ok((buffer, offsets))
    }

    /// A texture whose first levels will hold `levels`, each layer by layer. The rest are filtered from those.
    ///
    /// # Panics
    /// If a level is not of the size that the description gives it.
    pub fn texture(&mut self, desc: ImageDesc, levels: &[&[u8]]) -> Result<Image> {
        assert!(self.queue == QueueKind::Render && (1..=desc.levels as usize).contains(&levels.len()));
        let usage =
            vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST | vk::ImageUsageFlags::TRANSFER_SRC;
        let image = Image::new(&self.device, ImageDesc { usage, ..desc })?;
        self.jobs.push(Job::BeginImage(image.clone()));
        for (texels, level) in levels.iter().zip(0..) {
            self.stage_level(&image, level, texels)?;
        }
        self.jobs.push(Job::FinishImage { image: image.clone(), first_missing: levels.len() as u32 });
        Ok(image)
    }

    fn stage_level(&mut self, image: &Image, level: u32, texels: &[u8]) -> Result<()> {
        let desc = image.desc();
        let vk::Extent2D { width, height } = desc.extent_of(level);
        let block = Block::of(desc.format);
        let row_bytes = width.div_ceil(block.side) as usize * block.bytes;
        let layer_bytes = row_bytes * height.div_ceil(block.side) as usize;
        assert_eq!(texels.len(), layer_bytes * desc.layers() as usize, "the texels do not fit the image");
        let rows_in_piece = PIECE / row_bytes;
        let band_height = rows_in_piece as u32 * block.side;
        for (face, layer) in texels.chunks(layer_bytes).zip(0..) {
            for (rows, y) in face.chunks(rows_in_piece * row_bytes).zip((0..).step_by(band_height as usize)) {
                let Staged { piece, offset } = self.stage(rows)?;
                let region = vk::BufferImageCopy::default()
                    .buffer_offset(offset)
                    .image_subresource(level_of(&desc, level).base_array_layer(layer).layer_count(1))
                    .image_offset(vk::Offset3D { x: 0, y: y as i32, z: 0 })
                    .image_extent(vk::Extent3D { width, height: band_height.min(height - y), depth: 1 });
                self.jobs.push(Job::Rows { piece, to: image.clone(), region });
            }
        }
        Ok(())
    }

    fn stage(&mut self, bytes: &[u8]) -> Result<Staged> {
        if self.used + bytes.len() > PIECE {
            self.piece += 1;
            self.used = 0;
        }
        if self.piece == MOST_PIECES {
            let mut pool = CommandPool::new(&self.device, self.queue)?;
            let value = self.submit(&mut pool)?;
            self.device.queue(self.queue).wait(&self.device.raw, value)?;
            self.jobs.clear();
            self.piece = 0;
        }
        if self.piece == self.staging.len() {
            self.staging.push(Buffer::new(&self.device, PIECE, vk::BufferUsageFlags::TRANSFER_SRC, Memory::Upload)?);
        }
        let staged = Staged { piece: self.piece, offset: self.used as u64 };
        self.staging[self.piece].write(self.used, bytes);
        self.used += bytes.len().next_multiple_of(16);
        self.byte_count += bytes.len();
        Ok(staged)
    }

    fn submit(&self, pool: &mut CommandPool) -> Result<u64> {
        use vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
        let commands = pool.record(None, |encoder| {
            let after_earlier_work = vk::MemoryBarrier2::default()
                .src_stage_mask(Stage::ALL_COMMANDS)
                .src_access_mask(Access::MEMORY_WRITE)
                .dst_stage_mask(Stage::TRANSFER)
                .dst_access_mask(Access::TRANSFER_WRITE);
            encoder.barrier(&[after_earlier_work], &[]);
            for job in &self.jobs {
                job.record(&self.staging, encoder);
            }
            let before_later_work = vk::MemoryBarrier2::default()
                .src_stage_mask(Stage::TRANSFER)
                .src_access_mask(Access::TRANSFER_WRITE)
                .dst_stage_mask(Stage::ALL_COMMANDS)
                .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE);
            encoder.barrier(&[before_later_work], &[]);
            Ok(())
        })?;
        match self.queue {
            QueueKind::Transfer => self.device.submit_transfer(commands),
            _ => self.device.submit(&[commands]),
        }
    }

    /// Submits what is left.
    pub fn finish(self) -> Result<Upload> {
        if self.jobs.is_empty() {
            return Ok(Upload { uploader: self, finished_at: 0, _pool: None });
        }
        let mut pool = CommandPool::new(&self.device, self.queue)?;
        Ok(Upload { finished_at: self.submit(&mut pool)?, uploader: self, _pool: Some(pool) })
    }
}

impl Upload {
    /// Whether frames that are submitted from now on will see what was uploaded, and not wait for it on another queue.
    pub fn has_arrived(&self) -> Result<bool> {
        match self.uploader.queue {
            QueueKind::Transfer => self.uploader.device.take_in_transfers(self.finished_at),
            _ => Ok(true),
        }
    }
}

impl Drop for Upload {
    /// Objects are retired by the render queue's progress alone, so the transfer queue must have finished with these.
    fn drop(&mut self) {
        let Uploader { device, queue, .. } = &self.uploader;
        if *queue == QueueKind::Transfer {
            // A lost device has finished with everything.
            let _ = device.queue(*queue).wait(&device.raw, self.finished_at);
        }
    }
}

/// A square of texels that are stored together.
pub(crate) struct Block {
    pub side: u32,
    pub bytes: usize,
}

impl Block {
    pub fn of(format: vk::Format) -> Self {
        use vk::Format as F;
        match format {
            F::BC1_RGB_SRGB_BLOCK | F::BC1_RGB_UNORM_BLOCK | F::BC4_UNORM_BLOCK => Self { side: 4, bytes: 8 },
            F::BC3_SRGB_BLOCK | F::BC3_UNORM_BLOCK | F::BC7_SRGB_BLOCK | F::BC7_UNORM_BLOCK => {
                Self { side: 4, bytes: 16 }
            }
            F::R32G32B32A32_UINT => Self { side: 1, bytes: 16 },
            F::R16G16B16A16_SFLOAT => Self { side: 1, bytes: 8 },
            F::R8G8B8A8_SRGB | F::R8G8B8A8_UNORM | F::R16G16_SFLOAT | F::D32_SFLOAT => Self { side: 1, bytes: 4 },
            F::R16_UNORM => Self { side: 1, bytes: 2 },
            F::R8_UNORM => Self { side: 1, bytes: 1 },
            _ => panic!("textures of {format:?} cannot be uploaded"),
        }
    }
}

pub(crate) fn level_of(desc: &ImageDesc, level: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers::default()
        .aspect_mask(desc.range().aspect_mask)
        .mip_level(level)
        .layer_count(desc.layers())
}

fn transition(encoder: &mut Encoder, image: &Image, levels: Range<u32>, from: vk::ImageLayout, to: vk::ImageLayout) {
    let barrier = vk::ImageMemoryBarrier2::default()
        .image(image.raw)
        .subresource_range(image.range().base_mip_level(levels.start).level_count(levels.len() as u32))
        .old_layout(from)
        .new_layout(to)
        .src_stage_mask(vk::PipelineStageFlags2::TRANSFER)
        .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
        .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE);
    encoder.barrier(&[], &[barrier]);
}

impl Job {
    fn record(&self, staging: &[Buffer], encoder: &mut Encoder) {
        match self {
            Self::Bytes { piece, to, regions, .. } => {
                record!(encoder, cmd_copy_buffer(staging[*piece].raw, *to, regions))
            }
            Self::BeginImage(image) => {
                transition(encoder, image, 0..image.desc().levels, vk::ImageLayout::UNDEFINED, TARGET);
            }
            Self::Rows { piece, to, region } => {
                record!(encoder, cmd_copy_buffer_to_image(staging[*piece].raw, to.raw, TARGET, &[*region]));
            }
            Self::FinishImage { image, first_missing } => finish_image(encoder, image, *first_missing),
        }
    }
}

/// Filters the levels from `first_missing` on. All must be ready to be copied to, and end up ready for sampling.
pub(crate) fn finish_image(encoder: &mut Encoder, image: &Image, first_missing: u32) {
    let desc = image.desc();
    let corners = |level: u32| {
        let vk::Extent2D { width, height } = desc.extent_of(level);
        [vk::Offset3D::default(), vk::Offset3D { x: width as i32, y: height as i32, z: 1 }]
    };
    transition(encoder, image, 0..first_missing, TARGET, SOURCE);
    for level in first_missing..desc.levels {
        let blit = vk::ImageBlit::default()
            .src_subresource(level_of(&desc, level - 1))
            .src_offsets(corners(level - 1))
            .dst_subresource(level_of(&desc, level))
            .dst_offsets(corners(level));
        record!(encoder, cmd_blit_image(image.raw, SOURCE, image.raw, TARGET, &[blit], vk::Filter::LINEAR));
        transition(encoder, image, level..level + 1, TARGET, SOURCE);
    }
    transition(encoder, image, 0..desc.levels, SOURCE, vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL);
}
