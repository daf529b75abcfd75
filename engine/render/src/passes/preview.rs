//! Shrinks one output's finished picture, and copies it to where the host can read it once the frame has finished.
//!
//! A frame that is asked for none has no such pass, and nothing is allocated until the first is asked for.

use std::sync::{Arc, LazyLock};

use polycave_gpu::graph::Access;
use polycave_gpu::{Buffer, Device, FRAMES_IN_FLIGHT, Image, ImageDesc, Memory, Result, vk};
use polycave_rig::{PixelRect, Size};

use super::frame_graph::{FrameGraph, rect_2d};
use super::output::CanvasTargets;
use crate::destination::{Destination, Picture};
use crate::layout::{TargetSlot, ViewLayout};

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "preview".into());

/// The longest side of a preview, in pixels.
const SIDE: u32 = 400;
/// A picture is brought down in up to this many steps, each half the size of the last, so that thin things stay in it.
const STEPS: usize = 3;

/// A small picture of an output.
pub struct Preview {
    /// Its place in the rig.
    pub output: usize,
    size: Size,
    /// A square of [`SIDE`] pixels, with the picture at its top left.
    rgba: Vec<u8>,
}

impl Preview {
    /// The picture. Making it is left to a thread other than the frame's.
    pub fn picture(&self) -> Picture {
        let rows = self.rgba.as_chunks::<4>().0.chunks(SIDE as usize).take(self.size.height as usize);
        let pixels = rows.flat_map(|row| &row[..self.size.width as usize]);
        Picture { size: self.size, rgb: pixels.flat_map(|&[red, green, blue, _]| [red, green, blue]).collect() }
    }
}

/// The preview that one frame makes.
#[derive(Clone, Copy)]
struct Job {
    output: usize,
    canvas: usize,
    /// Where the output is on its canvas.
    rect: PixelRect,
}

impl Job {
    /// The preview's size: the output's shape, and no larger than the output.
    fn size(self) -> Size {
        let longest = self.rect.width.max(self.rect.height).max(SIDE);
        let shrink = |length: u32| (length * SIDE).div_ceil(longest);
        Size { width: shrink(self.rect.width), height: shrink(self.rect.height) }
    }
}

struct Scratch {
    /// Squares of [`SIDE`] pixels, of twice that, and so on.
    images: Vec<Image>,
    /// By slot.
    downloads: Vec<Buffer>,
}

impl Scratch {
    fn new(device: &Arc<Device>) -> Result<Self> {
        // Every image gets a view, which copying alone does not allow.
        let usage =
            vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST | vk::ImageUsageFlags::SAMPLED;
        let square = |side| Image::new(device, ImageDesc::new(side, side, vk::Format::R8G8B8A8_SRGB, usage));
        let bytes = (4 * SIDE * SIDE) as usize;
        let download = || Buffer::new(device, bytes, vk::BufferUsageFlags::TRANSFER_DST, Memory::Download);
        Ok(Self {
            images: (0..STEPS).map(|step| square(SIDE << step)).collect::<Result<_>>()?,
            downloads: (0..FRAMES_IN_FLIGHT).map(|_| download()).collect::<Result<_>>()?,
        })
    }
}

#[derive(Default)]
pub(crate) struct PreviewPass {
    /// The output that the next frame is to make a preview of.
    pub wanted: Option<usize>,
    /// Those that have been read back.
    pub finished: Vec<Preview>,
    /// By slot.
    jobs: [Option<Job>; FRAMES_IN_FLIGHT],
    slot: usize,
    scratch: Option<Scratch>,
}

impl PreviewPass {
    /// Finds the wanted output among those that this frame draws.
    pub fn prepare(
        &mut self,
        device: &Arc<Device>,
        layout: &ViewLayout,
        destinations: &[Option<Destination>],
        slot: usize,
    ) -> Result<()> {
        self.slot = slot;
        self.jobs[slot] = self.wanted.take().and_then(|output| find(output, layout, destinations));
        if self.jobs[slot].is_some() && self.scratch.is_none() {
            self.scratch = Some(Scratch::new(device)?);
        }
        Ok(())
    }

    /// Adds the passes, if the wanted output is on this canvas.
    pub fn declare<'a>(
        &'a self,
        graph: &mut FrameGraph<'a>,
        canvas: usize,
        destination: &'a Destination,
        targets: &mut CanvasTargets,
    ) {
        let Some(job) = self.jobs[self.slot].filter(|job| job.canvas == canvas) else { return };
        let (Some(scratch), Some(target)) = (&self.scratch, targets.get(TargetSlot::Canvas)) else { return };
        let list = graph.command_list(LIST.clone());
        let size = job.size();

        let mut source = &destination.image;
        let mut source_handle = target.handle;
        let mut from = rect_2d(job.rect);
        for (step, image) in scratch.images.iter().enumerate().rev() {
            let to = rect_2d(Size { width: size.width << step, height: size.height << step }.rect());
            if step > 0 && to.extent.width >= job.rect.width {
                continue;
            }
            let mut handle = graph.import("preview", image, Access::TransferRead);
            let mut pass = graph.pass(list, "shrink", None, move |encoder| {
                encoder.blit(source, from, image, to);
                Ok(())
            });
            pass.read(source_handle, Access::TransferRead).write(&mut handle, Access::TransferWrite);
            source = image;
            source_handle = handle;
            from = to;
        }

        let download = &scratch.downloads[self.slot];
        let mut copy = graph.buffer("preview's copy");
        let mut pass = graph.pass(list, "download", None, move |encoder| {
            encoder.copy_to_buffer(source, download);
            Ok(())
        });
        pass.read(source_handle, Access::TransferRead).write(&mut copy, Access::TransferWrite);
        graph.export(copy, Access::HostRead);
    }

    /// Reads back what a slot's frame made. That frame must have finished.
    pub fn collect(&mut self, slot: usize) {
        if let Some(job) = self.jobs[slot].take()
            && let Some(scratch) = &mut self.scratch
        {
            let rgba = scratch.downloads[slot].read_at_once();
            self.finished.push(Preview { output: job.output, size: job.size(), rgba });
        }
    }
}

fn find(output: usize, layout: &ViewLayout, destinations: &[Option<Destination>]) -> Option<Job> {
    let mut drawn = layout.canvases.iter().enumerate().filter(|&(canvas, _)| destinations[canvas].is_some());
    drawn.find_map(|(index, canvas)| {
        let tile = canvas.tiles.iter().find(|tile| tile.output == output && tile.rect.pixels() > 0)?;
        Some(Job { output, canvas: index, rect: tile.rect })
    })
}
