//! Something that a canvas is drawn for: images alone, or a window or display that comes and goes.

use std::sync::Arc;

use glam::IVec2;
use parking_lot::Mutex;
use polycave_gpu::{Adapter, Device, Result};
use polycave_render::{Canvas, Destination, FrameImages, FrameImagesDesc, Offscreen, PresentPass, StereoArea, Tile};
use polycave_rig::{Rig, Size, Stereo};
use polycave_scene::Snapshot;

use crate::desktop::FrameCallback;
use crate::desktop::placement::tiles;
use crate::present::{Link, OnScreenError, ScreenConfig, ScreenPicture, SurfaceSource};

/// What a window or display takes from the GPU that draws it.
#[derive(Clone, Copy, Debug, Default)]
struct SurfaceTraits {
    has_two_layers: bool,
    has_ten_bits: bool,
}

struct Attachment {
    link: Arc<Mutex<Link>>,
    /// Known once its GPU is.
    traits: Option<SurfaceTraits>,
}

pub(crate) struct Screen {
    /// Indices into the rig's outputs.
    pub outputs: Vec<usize>,
    /// Nothing is drawn while this is set.
    pub is_hidden: bool,
    /// The index of the GPU that its connector is on, if that is known.
    pub connector_gpu: Option<usize>,
    /// Its top left pixel, counted from that of its monitor.
    pub origin: IVec2,
    /// As the window system last gave it.
    window_size: Size,
    /// What is drawn at: the same, until a swapchain turns out to have another.
    size: Size,
    has_layers: bool,
    /// None while it is closed or unplugged, and if it is only images.
    attachment: Option<Attachment>,
    /// If it is only images: one for each layer.
    images: Vec<Offscreen>,
    /// Otherwise: the pictures of the frames that are being drawn, waiting or on show, and those that are free again.
    pool: Vec<Arc<FrameImages>>,
    /// Those of the frame that is being drawn.
    drawing: Option<Arc<FrameImages>>,
}

impl Screen {
    /// A screen with nothing attached yet.
    pub fn new(outputs: Vec<usize>, size: Size) -> Self {
        Self {
            outputs,
            is_hidden: false,
            connector_gpu: None,
            origin: IVec2::ZERO,
            window_size: size,
            size,
            has_layers: false,
            attachment: None,
            images: Vec::new(),
            pool: Vec::new(),
            drawing: None,
        }
    }

    /// Gives it a window or display.
    pub fn attach(&mut self, source: SurfaceSource, frame_callback: Option<FrameCallback>) -> Result<()> {
        let link = Link { surface: Some(source()?), source, frame_callback };
        self.attachment = Some(Attachment { link: Arc::new(Mutex::new(link)), traits: None });
        Ok(())
    }

    /// Takes that away.
    pub fn detach(&mut self) {
        self.attachment = None;
    }

    /// Follows its window's size.
    pub fn resize(&mut self, size: Size) {
        self.window_size = size;
        self.size = size;
    }

    /// Follows its swapchain's size.
    pub(super) fn fit_swapchain(&mut self, size: Size) {
        self.size = size;
    }

    pub(super) fn pixels(&self) -> u64 {
        self.size.rect().pixels()
    }

    pub(super) fn is_reachable_from(&self, gpu: &Adapter) -> bool {
        let Some(attachment) = &self.attachment else { return true };
        attachment.link.lock().surface.as_ref().is_none_or(|surface| surface.is_reachable_from(gpu))
    }

    /// The first call for a surface must come before the presenting thread has it, since that may then be using it.
    fn traits(&mut self, gpu: &Adapter) -> Option<SurfaceTraits> {
        let Attachment { link, traits } = self.attachment.as_mut()?;
        Some(*traits.get_or_insert_with(|| match &link.lock().surface {
            Some(surface) => SurfaceTraits {
                has_two_layers: surface.offers_two_layers(gpu),
                has_ten_bits: surface.offers_ten_bits(gpu),
            },
            None => SurfaceTraits::default(),
        }))
    }

    pub(super) fn is_active(&self, rig: &Rig) -> bool {
        self.outputs.iter().any(|&output| rig.outputs[output].stereo == Stereo::Active)
    }

    /// Whether it shows active stereo, and cannot take both eyes at once.
    pub(super) fn must_alternate(&mut self, rig: &Rig, gpu: &Adapter) -> bool {
        let Some(traits) = self.traits(gpu) else { return false };
        self.is_active(rig) && !(traits.has_two_layers && self.outputs.len() == 1)
    }

    /// What its presenting thread must know.
    pub(super) fn config(&mut self, rig: &Rig, gpu: &Adapter, on_error: OnScreenError) -> ScreenConfig {
        self.traits(gpu);
        ScreenConfig {
            link: self.attachment.as_ref().map(|attachment| attachment.link.clone()),
            is_hidden: self.is_hidden || self.window_size.rect().pixels() == 0,
            size: self.window_size,
            is_active: self.is_active(rig),
            on_error,
        }
    }

    pub(super) fn images(&self) -> &[Offscreen] {
        &self.images
    }

    /// Whether a canvas was made for the screen as it is.
    pub(super) fn suits(&self, canvas: &Canvas) -> bool {
        canvas.size == self.size && canvas.has_layers == self.has_layers && canvas.origin == self.origin
    }

    pub(super) fn canvas(&self, rig: &Rig) -> Canvas {
        let rects = tiles(rig, &self.outputs, self.size).into_iter();
        let tiles = rects.zip(&self.outputs).map(|(rect, &output)| Tile { output, rect }).collect();
        Canvas { size: self.size, tiles, has_layers: self.has_layers, origin: self.origin }
    }

    /// Lets go of all that belongs to a device.
    pub(super) fn release(&mut self) {
        self.images.clear();
        self.pool.clear();
        self.drawing = None;
    }

    /// What to draw this frame on, if it is only images.
    pub(super) fn begin_offscreen(&mut self, rig: &Rig, device: &Arc<Device>) -> Result<Destination> {
        self.has_layers = self.is_active(rig);
        let layers = 1 + usize::from(self.has_layers);
        if self.images.len() != layers {
            self.images = (0..layers).map(|_| Offscreen::new(device, self.size)).collect::<Result<_>>()?;
        }
        Ok(self.images[0].destination(self.images.get(1)))
    }

    /// What to draw this frame on, to be presented. There is nothing if the screen sits it out.
    pub(super) fn begin_presented(
        &mut self,
        rig: &Rig,
        gpu: &Adapter,
        pass: &PresentPass,
        snapshot: &Snapshot,
    ) -> Result<Option<Destination>> {
        self.has_layers = self.is_active(rig);
        self.drawing = None;
        let Some(traits) = self.traits(gpu) else { return Ok(None) };
        if self.is_hidden || self.pixels() == 0 {
            return Ok(None);
        }
        // Splats are blended in sRGB values, which only eight-bit images can hold.
        let is_deep = traits.has_ten_bits && !snapshot.has_splats();
        let desc = FrameImagesDesc { size: self.size, has_right_eye: self.has_layers, is_deep };
        self.pool.retain(|images| images.desc() == desc);
        let images = match self.pool.iter().find(|images| Arc::strong_count(images) == 1) {
            Some(free) => free.clone(),
            None => self.pool.push_mut(Arc::new(pass.frame_images(desc)?)).clone(),
        };
        Ok(Some(self.drawing.insert(images).destination()))
    }

    /// Takes what the frame has drawn, on the canvas that was made for it.
    pub(super) fn take_picture(&mut self, rig: &Rig, canvas: &Canvas) -> Option<ScreenPicture> {
        let stereo_area = |tile: &Tile| {
            let output = &rig.outputs[tile.output];
            (output.stereo == Stereo::Active).then_some(StereoArea { rect: tile.rect, marker: output.sync_marker })
        };
        Some(ScreenPicture {
            images: self.drawing.take()?,
            stereo_areas: canvas.tiles.iter().filter_map(stereo_area).collect(),
        })
    }
}
