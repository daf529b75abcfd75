//! Images to draw on when there is no window.

use std::sync::Arc;

use polycave_gpu::graph::Access;
use polycave_gpu::{Device, Image, ImageDesc, Result, vk};
use polycave_rig::Size;

use crate::output::Destination;

/// An image that can be drawn on and read back.
pub struct Offscreen(Image);

impl Offscreen {
    /// An image with nothing in it yet.
    pub fn new(device: &Arc<Device>, size: Size) -> Result<Self> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        Image::new(device, ImageDesc::new(size.width, size.height, vk::Format::R8G8B8A8_SRGB, usage)).map(Self)
    }

    /// The image as something to draw on, with another as its second layer.
    pub fn destination(&self, right: Option<&Self>) -> Destination {
        Destination {
            image: self.0.handles(),
            right: right.map(|right| right.0.handles()),
            access: Access::TransferRead,
        }
    }
}

/// What was drawn on an image.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    /// Its size.
    pub size: Size,
    /// sRGB, three bytes a pixel, in rows from the top.
    pub rgb: Vec<u8>,
}
