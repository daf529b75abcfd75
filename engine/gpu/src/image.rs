//! Images and samplers.

use std::sync::Arc;

use ash::vk;
use gpu_allocator::MemoryLocation;

use crate::device::Device;
use crate::error::{During, Error, Result};
use crate::object::{Object, Owned};

/// What an image is like. Transient images with equal descriptions may share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct ImageDesc {
    pub extent: vk::Extent2D,
    pub format: vk::Format,
    pub usage: vk::ImageUsageFlags,
    pub samples: vk::SampleCountFlags,
    pub levels: u32,
    pub is_cube: bool,
}

impl ImageDesc {
    /// A flat image with one sample and one level.
    pub fn new(width: u32, height: u32, format: vk::Format, usage: vk::ImageUsageFlags) -> Self {
        Self {
            extent: vk::Extent2D { width, height },
            format,
            usage,
            samples: vk::SampleCountFlags::TYPE_1,
            levels: 1,
            is_cube: false,
        }
    }

    /// The format in which a target's sRGB values can be drawn on as they are stored, if there is one.
    pub fn encoded_format(&self) -> Option<vk::Format> {
        let is_target = self.usage.contains(vk::ImageUsageFlags::COLOR_ATTACHMENT);
        (is_target && self.format == vk::Format::R8G8B8A8_SRGB).then_some(vk::Format::R8G8B8A8_UNORM)
    }

    pub(crate) fn extent_of(&self, level: u32) -> vk::Extent2D {
        let [width, height] = [self.extent.width, self.extent.height].map(|side| (side >> level).max(1));
        vk::Extent2D { width, height }
    }

    pub(crate) fn layers(&self) -> u32 {
        if self.is_cube { 6 } else { 1 }
    }

    pub(crate) fn range(&self) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange::default()
            .aspect_mask(aspects(self.format))
            .level_count(self.levels)
            .layer_count(self.layers())
    }
}

pub(crate) fn aspects(format: vk::Format) -> vk::ImageAspectFlags {
    match format {
        vk::Format::D16_UNORM | vk::Format::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
        vk::Format::D24_UNORM_S8_UINT | vk::Format::D32_SFLOAT_S8_UINT => {
            vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL
        }
        _ => vk::ImageAspectFlags::COLOR,
    }
}

/// An image and a view of it. Copies share it, and it lives for as long as any of them.
#[derive(Clone)]
pub struct Image {
    pub(crate) raw: vk::Image,
    pub(crate) view: vk::ImageView,
    /// In its [`ImageDesc::encoded_format`]. A swapchain's images have none.
    pub(crate) encoded_view: Option<vk::ImageView>,
    /// Of its first level alone, if it can be drawn on.
    pub(crate) drawn_view: vk::ImageView,
    /// The first of its layers that the view shows.
    layer: u32,
    desc: ImageDesc,
    /// Only a test's has none.
    pub(crate) owned: Option<Arc<Owned>>,
}

impl std::fmt::Debug for Image {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.desc.fmt(out)
    }
}

/// An image is equal only to itself and its copies.
impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.view == other.view
    }
}

impl Image {
    /// An image with undefined contents.
    pub fn new(device: &Arc<Device>, desc: ImageDesc) -> Result<Self> {
        let (vk::Extent2D { width, height }, largest) = (desc.extent, device.capabilities().largest_image);
        if width.max(height) > largest || width.min(height) == 0 {
            return Err(Error::Unsupported(format!(
                "an image of {width}x{height} is beyond {}\n  fix: keep each side within {largest} pixels",
                device.adapter().name
            )));
        }
        let flags = if desc.is_cube { vk::ImageCreateFlags::CUBE_COMPATIBLE } else { vk::ImageCreateFlags::empty() };
        let mut info = vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(vk::ImageType::TYPE_2D)
            .format(desc.format)
            .extent(desc.extent.into())
            .mip_levels(desc.levels)
            .array_layers(desc.layers())
            .samples(desc.samples)
            .usage(desc.usage);
        // Naming both formats lets drivers keep their compression of targets.
        let formats = [desc.format, desc.encoded_format().unwrap_or_default()];
        let mut format_list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        if desc.encoded_format().is_some() {
            info = info.flags(flags | vk::ImageCreateFlags::MUTABLE_FORMAT).push_next(&mut format_list);
        }
        // SAFETY: the size is within the device's limits.
        let raw = unsafe { device.raw.create_image(&info, None) }.during("creating an image")?;
        let mut owned = Owned::new(device, Object::Image(raw));
        // SAFETY: the image is new, and the allocation is made to its requirements.
        unsafe {
            let allocation =
                device.allocate(device.raw.get_image_memory_requirements(raw), MemoryLocation::GpuOnly, false)?;
            let bound = device.raw.bind_image_memory(raw, allocation.memory(), allocation.offset());
            owned.add(Object::Memory(allocation));
            bound.during("binding an image's memory")?;
        }
        let mut image = Self::viewed(&mut owned, raw, desc, 0)?;
        if let Some(format) = desc.encoded_format() {
            image.encoded_view = Some(Self::viewed(&mut owned, raw, ImageDesc { format, ..desc }, 0)?.view);
        }
        if desc.levels > 1 && desc.usage.contains(vk::ImageUsageFlags::COLOR_ATTACHMENT) {
            image.drawn_view = Self::viewed(&mut owned, raw, ImageDesc { levels: 1, ..desc }, 0)?.view;
        }
        Ok(image.owned_by(&Arc::new(owned)))
    }

    /// Gives an image a view from one of its layers on. `owned` holds that, and is still to be given to the result.
    pub(crate) fn viewed(owned: &mut Owned, raw: vk::Image, desc: ImageDesc, layer: u32) -> Result<Self> {
        let kind = if desc.is_cube { vk::ImageViewType::CUBE } else { vk::ImageViewType::TYPE_2D };
        let info = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(kind)
            .format(desc.format)
            .subresource_range(desc.range().base_array_layer(layer));
        // SAFETY: the image has memory, and is of this format.
        let view = unsafe { owned.device.raw.create_image_view(&info, None) }.during("creating an image view")?;
        owned.add(Object::ImageView(view));
        Ok(Self { raw, view, encoded_view: None, drawn_view: view, layer, desc, owned: None })
    }

    pub(crate) fn owned_by(&self, owned: &Arc<Owned>) -> Self {
        Self { owned: Some(owned.clone()), ..self.clone() }
    }

    /// One that can be planned with, and not drawn on.
    #[cfg(test)]
    pub(crate) fn imaginary(desc: ImageDesc) -> Self {
        Self {
            raw: vk::Image::null(),
            view: vk::ImageView::null(),
            encoded_view: None,
            drawn_view: vk::ImageView::null(),
            layer: 0,
            desc,
            owned: None,
        }
    }

    /// The least and the greatest corner of a part of it.
    pub(crate) fn corners_of(&self, vk::Rect2D { offset, extent }: vk::Rect2D) -> [vk::Offset3D; 2] {
        let whole = self.desc().extent;
        let fits = |start: i32, length: u32, room: u32| start >= 0 && length <= room.saturating_sub(start as u32);
        assert!(fits(offset.x, extent.width, whole.width) && fits(offset.y, extent.height, whole.height));
        [
            vk::Offset3D { x: offset.x, y: offset.y, z: 0 },
            vk::Offset3D { x: offset.x + extent.width as i32, y: offset.y + extent.height as i32, z: 1 },
        ]
    }

    /// What it is like.
    pub fn desc(&self) -> ImageDesc {
        self.desc
    }

    pub(crate) fn range(&self) -> vk::ImageSubresourceRange {
        self.desc.range().base_array_layer(self.layer)
    }
}

/// How a sampler filters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SamplerDesc {
    /// Within a level.
    pub filter: vk::Filter,
    /// Between levels; none reads only the first.
    pub mipmaps: Option<vk::SamplerMipmapMode>,
    /// Uses the device's highest anisotropy.
    pub anisotropic: bool,
    /// Across and down.
    pub wrap: [vk::SamplerAddressMode; 2],
    /// Returns whether a reference passes this test against the texel.
    pub compare: Option<vk::CompareOp>,
}

/// A sampler.
pub struct Sampler {
    pub(crate) raw: vk::Sampler,
    pub(crate) owned: Arc<Owned>,
}

impl Sampler {
    /// A sampler as described.
    pub fn new(device: &Arc<Device>, desc: SamplerDesc) -> Result<Self> {
        let anisotropy = device.capabilities().anisotropy;
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(desc.filter)
            .min_filter(desc.filter)
            .mipmap_mode(desc.mipmaps.unwrap_or(vk::SamplerMipmapMode::NEAREST))
            .max_lod(desc.mipmaps.map_or(0.0, |_| vk::LOD_CLAMP_NONE))
            .address_mode_u(desc.wrap[0])
            .address_mode_v(desc.wrap[1])
            .anisotropy_enable(desc.anisotropic && anisotropy > 1.0)
            .max_anisotropy(anisotropy)
            .compare_enable(desc.compare.is_some())
            .compare_op(desc.compare.unwrap_or_default());
        // SAFETY: anisotropy is asked for only where it was enabled.
        let raw = unsafe { device.raw.create_sampler(&info, None) }.during("creating a sampler")?;
        Ok(Self { raw, owned: Arc::new(Owned::new(device, Object::Sampler(raw))) })
    }
}
