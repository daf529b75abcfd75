//! Swapchains, and what they can tell of when frames were shown.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::vk;

use crate::device::Device;
use crate::error::{During, Error, Result};
use crate::fault::Fault;
use crate::frame::FRAMES_IN_FLIGHT;
use crate::image::{ImageDesc, ImageRef, raw_format};
use crate::object::{Object, Owned};
use crate::surface::Surface;

/// Two runs of frames may take turns at a swapchain. Neither waits for the other's frames, so each has its own slots.
const SLOTS: usize = 2 * FRAMES_IN_FLIGHT;

/// What came of asking for an image.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Acquisition {
    Image(Acquired),
    /// The swapchain must be replaced.
    OutOfDate,
    /// None was free in time, as happens while a window is hidden.
    TimedOut,
}

/// A swapchain image that a frame may draw on, and must then present.
#[derive(Clone, Copy, Debug)]
pub struct Acquired {
    /// The image.
    pub image: ImageRef,
    /// Its second layer, for the right eye, if it has two.
    pub right: Option<ImageRef>,
    /// The window has changed, and a new swapchain would suit it better.
    pub is_suboptimal: bool,
    /// No image was free at first, so this one has just left the display.
    pub was_awaited: bool,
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
    images: Vec<(ImageRef, Option<ImageRef>, vk::Semaphore)>,
    available: [vk::Semaphore; SLOTS],
    owned: Owned,
}

impl Swapchain {
    /// A swapchain for a window of `size`, taking over from `old`. There is none while the window has no area.
    pub fn new(
        device: &Arc<Device>,
        surface: &Arc<Surface>,
        size: vk::Extent2D,
        two_layers: bool,
        old: Option<Self>,
    ) -> Result<Option<Self>> {
        puffin::profile_function!();
        let limits = surface.limits(device.adapter())?;
        // SAFETY: the GPU supports the surface.
        let formats =
            unsafe { surface.functions.get_physical_device_surface_formats(device.adapter().raw, surface.raw) }
                .during("querying a surface")?;
        let layers = limits.max_image_array_layers.min(1 + u32::from(two_layers));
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
        let mut info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface.raw)
            .min_image_count(if limits.max_image_count == 0 { count } else { count.min(limits.max_image_count) })
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(extent)
            .image_array_layers(layers)
            .image_usage(desc.usage)
            .pre_transform(limits.current_transform)
            .composite_alpha(alpha.unwrap_or(vk::CompositeAlphaFlagsKHR::POST_MULTIPLIED))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
            .old_swapchain(old.as_ref().map_or(vk::SwapchainKHR::null(), |old| old.raw));
        let views = [format.format, raw_format(device, format.format).unwrap_or(format.format)];
        let mut view_formats = vk::ImageFormatListCreateInfo::default().view_formats(&views);
        if views[0] != views[1] {
            info = info.flags(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT).push_next(&mut view_formats);
        }
        let mut barrier = vk::SwapchainPresentBarrierCreateInfoNV::default().present_barrier_enable(true);
        if surface.offers_present_barrier(device) {
            log::debug!("presenting through VK_NV_present_barrier");
            info = info.push_next(&mut barrier);
        }
        // SAFETY: every value is within what the surface reported, and the old swapchain is this surface's.
        let raw = unsafe { device.swapchains.create_swapchain(&info, None) }.during("creating a swapchain")?;
        let mut owned = Owned::new(device, Object::Swapchain(raw, surface.clone()));
        let mut images = Vec::new();
        // SAFETY: the swapchain is alive.
        for image in unsafe { device.swapchains.get_swapchain_images(raw) }.during("listing a swapchain's images")? {
            let right = (layers == 2).then(|| ImageRef::new(&mut owned, image, desc, 1)).transpose()?;
            images.push((ImageRef::new(&mut owned, image, desc, 0)?, right, semaphore(&mut owned)?));
        }
        let mut available = [vk::Semaphore::null(); SLOTS];
        available.iter_mut().try_for_each(|slot| semaphore(&mut owned).map(|made| *slot = made))?;
        Ok(Some(Self { raw, images, available, owned }))
    }

    /// The size of its images.
    pub fn extent(&self) -> vk::Extent2D {
        self.images.first().map_or(vk::Extent2D::default(), |(image, ..)| image.desc.extent)
    }

    /// How many images it has.
    pub fn image_count(&self) -> usize {
        self.images.len()
    }

    /// Takes an image for the frame in `slot`, which must then be submitted with it. A second run of frames counts its
    /// slots from [`FRAMES_IN_FLIGHT`].
    pub fn acquire(&mut self, slot: usize, timeout: Duration) -> Result<Acquisition> {
        puffin::profile_function!();
        let (device, available) = (&self.owned.device, self.available[slot]);
        // SAFETY: the slot's last frame, which waited on this semaphore, has finished.
        let acquire = |timeout: Duration| unsafe {
            device.swapchains.acquire_next_image(self.raw, timeout.as_nanos() as u64, available, vk::Fence::null())
        };
        let at_once = device.injected([Fault::OutOfDate, Fault::SurfaceLost]).and_then(|()| acquire(Duration::ZERO));
        let was_awaited = matches!(at_once, Err(vk::Result::TIMEOUT | vk::Result::NOT_READY)) && !timeout.is_zero();
        match if was_awaited { acquire(timeout) } else { at_once } {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => Ok(Acquisition::OutOfDate),
            Err(vk::Result::TIMEOUT | vk::Result::NOT_READY) => Ok(Acquisition::TimedOut),
            other => other.during("acquiring an image").map(|(index, is_suboptimal)| {
                let (image, right, drawn) = self.images[index as usize];
                Acquisition::Image(Acquired {
                    image,
                    right,
                    is_suboptimal,
                    was_awaited,
                    swapchain: self.raw,
                    index,
                    available,
                    drawn,
                })
            }),
        }
    }

    /// Waits until a frame that was presented here is on the display, and returns that moment. There is none if
    /// it was there already, did not come in time, or the GPU lacks present wait.
    pub fn wait_until_shown(&mut self, frame: u64, timeout: Duration) -> Option<Instant> {
        let device = &self.owned.device;
        // SAFETY: the extension is enabled wherever it is offered, and `&mut self` gives sole use of the swapchain.
        // Any error comes again from the next acquire, which is where it is dealt with.
        let wait = |timeout: Duration| unsafe {
            device.present_wait.wait_for_present(self.raw, frame, timeout.as_nanos() as u64)
        };
        (device.capabilities().present_wait
            && wait(Duration::ZERO) == Err(vk::Result::TIMEOUT)
            && wait(timeout).is_ok())
        .then(Instant::now)
    }

    /// Takes the frames that are newly known to have been shown, and when. There are none without display timing.
    /// Only the low 32 bits of each frame's number come back.
    pub fn take_shown(&mut self) -> Vec<(u32, Instant)> {
        let device = &self.owned.device;
        // SAFETY: the extension is enabled wherever it is offered, and `&mut self` gives sole use of the swapchain.
        let past = device
            .capabilities()
            .display_timing
            .then(|| unsafe { device.display_timing.get_past_presentation_timing(self.raw) });
        let past = past.and_then(std::result::Result::ok).unwrap_or_default();
        past.iter()
            .filter_map(|timing| Some((timing.present_id, from_monotonic(timing.actual_present_time)?)))
            .collect()
    }
}

#[cfg(unix)]
fn from_monotonic(nanoseconds: u64) -> Option<Instant> {
    let now = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
    Instant::now().checked_sub(
        Duration::new(now.tv_sec as u64, now.tv_nsec as u32).saturating_sub(Duration::from_nanos(nanoseconds)),
    )
}

#[cfg(not(unix))]
fn from_monotonic(_: u64) -> Option<Instant> {
    None
}

fn semaphore(owned: &mut Owned) -> Result<vk::Semaphore> {
    // SAFETY: the device is alive.
    let raw = unsafe { owned.device.raw.create_semaphore(&vk::SemaphoreCreateInfo::default(), None) }
        .during("creating a semaphore")?;
    owned.add(Object::Semaphore(raw));
    Ok(raw)
}

/// Presents a submitted frame's images in one call, and returns each swapchain's own result. `frame` must rise
/// from call to call.
pub fn present(device: &Device, images: &[Acquired], frame: u64) -> Result<Vec<vk::Result>> {
    puffin::profile_function!();
    let mut results = vec![vk::Result::SUCCESS; images.len()];
    if images.is_empty() {
        return Ok(results);
    }
    let semaphores: Vec<_> = images.iter().map(|image| image.drawn).collect();
    let swapchains: Vec<_> = images.iter().map(|image| image.swapchain).collect();
    let indices: Vec<_> = images.iter().map(|image| image.index).collect();
    let ids = vec![frame; images.len()];
    let times = vec![vk::PresentTimeGOOGLE::default().present_id(frame as u32); images.len()];
    let (mut ids, mut times) =
        (vk::PresentIdKHR::default().present_ids(&ids), vk::PresentTimesInfoGOOGLE::default().times(&times));
    let mut info = vk::PresentInfoKHR::default()
        .wait_semaphores(&semaphores)
        .swapchains(&swapchains)
        .image_indices(&indices)
        .results(&mut results);
    if device.capabilities().present_wait {
        info = info.push_next(&mut ids);
    }
    if device.capabilities().display_timing {
        info = info.push_next(&mut times);
    }
    let queue = device.queue.lock();
    // SAFETY: the lock gives sole use of the queue, and the frame that signals each semaphore has been submitted.
    match unsafe { device.swapchains.queue_present(queue.raw, &info) } {
        Ok(_) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::ERROR_SURFACE_LOST_KHR) => Ok(results),
        Err(code) => Err(code).during("presenting"),
    }
}
