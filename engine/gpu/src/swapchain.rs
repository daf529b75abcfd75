//! Surfaces and swapchains.

use std::sync::Arc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::adapter::Adapter;
use crate::device::Device;
use crate::error::{During, Error, Result};
use crate::frame::FRAMES_IN_FLIGHT;
use crate::image::{ImageDesc, ImageRef};
use crate::instance::Instance;
use crate::object::{Object, Owned};

/// A window that Vulkan can present to.
pub trait Window: HasDisplayHandle + HasWindowHandle + Send + Sync {}

impl<T: HasDisplayHandle + HasWindowHandle + Send + Sync> Window for T {}

/// Vulkan's side of a window. It keeps the window open.
pub struct Surface {
    raw: vk::SurfaceKHR,
    functions: khr::surface::Instance,
    _window: Arc<dyn Window>,
    _instance: Arc<Instance>,
}

impl Surface {
    /// A surface for a window on the display that the instance was made for.
    pub fn new(instance: &Arc<Instance>, window: Arc<dyn Window>) -> Result<Arc<Self>> {
        let unusable =
            |error: &dyn std::fmt::Display| Error::Unsupported(format!("a window cannot be drawn on: {error}"));
        let functions = instance.surfaces.clone().ok_or_else(|| unusable(&"Vulkan was opened without a display"))?;
        let display = window.display_handle().map_err(|error| unusable(&error))?.as_raw();
        let handle = window.window_handle().map_err(|error| unusable(&error))?.as_raw();
        // SAFETY: the surface keeps both the window and the instance alive.
        let raw = unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None) }
            .during("creating a surface")?;
        Ok(Arc::new(Self { raw, functions, _window: window, _instance: instance.clone() }))
    }

    /// Whether a GPU says that it can present here.
    pub fn is_reachable_from(&self, adapter: &Adapter) -> bool {
        // SAFETY: both come from one instance.
        let supported = || unsafe {
            self.functions.get_physical_device_surface_support(adapter.raw, adapter.queue_family, self.raw)
        };
        adapter.capabilities.swapchains && supported() == Ok(true)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: swapchains keep their surface alive, so none is left.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}

/// A swapchain image that a frame may draw on, and must then present.
#[derive(Clone, Copy, Debug)]
pub struct Acquired {
    /// The image.
    pub image: ImageRef,
    /// The window has changed, and a new swapchain would suit it better.
    pub is_suboptimal: bool,
    swapchain: vk::SwapchainKHR,
    index: u32,
    pub(crate) available: vk::Semaphore,
    pub(crate) drawn: vk::Semaphore,
}

/// A FIFO swapchain of sRGB images.
pub struct Swapchain {
    raw: vk::SwapchainKHR,
    /// Each image has its own semaphore for presenting: a finished frame does not prove that presentation has
    /// finished with it, but getting the image back does.
    images: Vec<(ImageRef, vk::Semaphore)>,
    available: [vk::Semaphore; FRAMES_IN_FLIGHT],
    owned: Owned,
}

impl Swapchain {
    /// A swapchain for a window of `size`, taking over from `old`. There is none while the window has no area.
    pub fn new(
        device: &Arc<Device>,
        surface: &Arc<Surface>,
        size: vk::Extent2D,
        old: Option<Self>,
    ) -> Result<Option<Self>> {
        puffin::profile_function!();
        let (gpu, functions) = (device.adapter(), &surface.functions);
        if !surface.is_reachable_from(gpu) {
            return Err(Error::Unsupported(format!(
                "{} cannot present to this display\n  fix: choose another GPU with --gpus",
                gpu.name
            )));
        }
        // SAFETY: the GPU supports the surface.
        let (limits, formats) = unsafe {
            (
                functions
                    .get_physical_device_surface_capabilities(gpu.raw, surface.raw)
                    .during("querying a surface")?,
                functions.get_physical_device_surface_formats(gpu.raw, surface.raw).during("querying a surface")?,
            )
        };
        let (least, most) = (limits.min_image_extent, limits.max_image_extent);
        let extent = match limits.current_extent.width {
            u32::MAX => vk::Extent2D {
                width: size.width.max(least.width).min(most.width),
                height: size.height.max(least.height).min(most.height),
            },
            _ => limits.current_extent,
        };
        if extent.width == 0 || extent.height == 0 {
            return Ok(None);
        }
        let srgb = [vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_SRGB, vk::Format::A8B8G8R8_SRGB_PACK32];
        let format =
            formats.iter().find(|f| srgb.contains(&f.format) && f.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR);
        let format = format.ok_or_else(|| {
            Error::Unsupported("the display offers no sRGB format\n  fix: run it at 24-bit colour".into())
        })?;
        // Alpha holds shadow marks, so it must not reach a compositor.
        let alphas = [
            vk::CompositeAlphaFlagsKHR::OPAQUE,
            vk::CompositeAlphaFlagsKHR::INHERIT,
            vk::CompositeAlphaFlagsKHR::PRE_MULTIPLIED,
        ];
        let alpha = alphas.into_iter().find(|&alpha| limits.supported_composite_alpha.contains(alpha));
        let count = limits.min_image_count.max(FRAMES_IN_FLIGHT as u32 + 1);
        let desc = ImageDesc::new(extent.width, extent.height, format.format, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.raw)
            .min_image_count(if limits.max_image_count == 0 { count } else { count.min(limits.max_image_count) })
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(extent)
            .image_array_layers(1)
            .image_usage(desc.usage)
            .pre_transform(limits.current_transform)
            .composite_alpha(alpha.unwrap_or(vk::CompositeAlphaFlagsKHR::POST_MULTIPLIED))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.raw));
        // SAFETY: every value is within what the surface reported, and the old swapchain is this surface's.
        let raw = unsafe { device.swapchains.create_swapchain(&info, None) }.during("creating a swapchain")?;
        let mut owned = Owned::new(device, Object::Swapchain(raw, surface.clone()));
        let mut images = Vec::new();
        // SAFETY: the swapchain is alive.
        for image in unsafe { device.swapchains.get_swapchain_images(raw) }.during("listing a swapchain's images")? {
            images.push((ImageRef::new(&mut owned, image, desc)?, semaphore(&mut owned)?));
        }
        let mut available = [vk::Semaphore::null(); FRAMES_IN_FLIGHT];
        available.iter_mut().try_for_each(|slot| semaphore(&mut owned).map(|made| *slot = made))?;
        Ok(Some(Self { raw, images, available, owned }))
    }

    /// Takes an image for the frame in `slot`, which must then be submitted with it.
    ///
    /// `Ok(Err(_))` holds Vulkan's reason for having none: out of date, or not ready within `timeout`.
    pub fn acquire(
        &mut self,
        slot: usize,
        timeout: std::time::Duration,
    ) -> Result<std::result::Result<Acquired, vk::Result>> {
        puffin::profile_function!();
        let available = self.available[slot];
        // SAFETY: the slot's last frame, which waited on this semaphore, has finished.
        match unsafe {
            self.owned.device.swapchains.acquire_next_image(
                self.raw,
                timeout.as_nanos() as u64,
                available,
                vk::Fence::null(),
            )
        } {
            Err(why @ (vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::TIMEOUT | vk::Result::NOT_READY)) => {
                Ok(Err(why))
            }
            other => other.during("acquiring an image").map(|(index, is_suboptimal)| {
                let (image, drawn) = self.images[index as usize];
                Ok(Acquired { image, is_suboptimal, swapchain: self.raw, index, available, drawn })
            }),
        }
    }
}

fn semaphore(owned: &mut Owned) -> Result<vk::Semaphore> {
    // SAFETY: the device is alive.
    let raw = unsafe { owned.device.raw.create_semaphore(&vk::SemaphoreCreateInfo::default(), None) }
        .during("creating a semaphore")?;
    owned.add(Object::Semaphore(raw));
    Ok(raw)
}

/// Presents a submitted frame's images in one call, and returns each swapchain's own result.
pub fn present(device: &Device, images: &[Acquired]) -> Result<Vec<vk::Result>> {
    puffin::profile_function!();
    let mut results = vec![vk::Result::SUCCESS; images.len()];
    if images.is_empty() {
        return Ok(results);
    }
    let semaphores: Vec<_> = images.iter().map(|image| image.drawn).collect();
    let swapchains: Vec<_> = images.iter().map(|image| image.swapchain).collect();
    let indices: Vec<_> = images.iter().map(|image| image.index).collect();
    let info = vk::PresentInfoKHR::default()
        .wait_semaphores(&semaphores)
        .swapchains(&swapchains)
        .image_indices(&indices)
        .results(&mut results);
    let queue = device.queue.lock();
    // SAFETY: the lock gives sole use of the queue, and the frame that signals each semaphore has been submitted.
    match unsafe { device.swapchains.queue_present(queue.raw, &info) } {
        Ok(_) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::ERROR_SURFACE_LOST_KHR) => Ok(results),
        Err(code) => Err(code).during("presenting"),
    }
}
