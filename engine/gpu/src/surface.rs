//! What can be presented to: windows, and displays that a GPU drives itself.

use std::sync::Arc;

use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::adapter::Adapter;
use crate::error::{During, Error, Result};
use crate::instance::Instance;

/// A window that Vulkan can present to.
pub trait Window: HasDisplayHandle + HasWindowHandle + Send + Sync {}

impl<T: HasDisplayHandle + HasWindowHandle + Send + Sync> Window for T {}

/// One way of driving a display.
#[derive(Clone, Copy, Debug)]
pub struct DisplayMode {
    /// In pixels.
    pub size: vk::Extent2D,
    /// Refreshes a second.
    pub hertz: f64,
    raw: vk::DisplayModeKHR,
}

/// A display that a GPU can drive with no window system.
#[derive(Clone, Debug)]
pub struct Display {
    /// The driver's name for it.
    pub name: String,
    /// Its own size in pixels.
    pub size: vk::Extent2D,
    /// How it can be driven.
    modes: Vec<DisplayMode>,
    raw: vk::DisplayKHR,
}

impl Display {
    /// The fastest mode of a size, which is by default the display's own.
    pub fn best_mode(&self, size: Option<vk::Extent2D>) -> Option<DisplayMode> {
        let fitting = self.modes.iter().filter(|mode| mode.size == size.unwrap_or(self.size));
        fitting.max_by(|a, b| a.hertz.total_cmp(&b.hertz)).copied()
    }
}

impl Instance {
    /// The displays that a GPU offers to drive itself. Drivers offer only those that no window system holds.
    pub fn displays(&self, gpu: &Adapter) -> Result<Vec<Display>> {
        let Some(functions) = &self.displays else { return Ok(Vec::new()) };
        let describe = |found: &vk::DisplayPropertiesKHR| {
            // SAFETY: the display is this GPU's, and its name lives as long as the instance.
            let (modes, name) = unsafe {
                (functions.get_display_mode_properties(gpu.raw, found.display), found.display_name_as_c_str())
            };
            let mode = |mode: &vk::DisplayModePropertiesKHR| DisplayMode {
                size: mode.parameters.visible_region,
                hertz: f64::from(mode.parameters.refresh_rate) / 1000.0,
                raw: mode.display_mode,
            };
            let modes = modes.during("listing a display's modes")?.iter().map(mode).collect();
            Ok(Display {
                name: name.unwrap_or_default().to_string_lossy().into(),
                size: found.physical_resolution,
                modes,
                raw: found.display,
            })
        };
        // SAFETY: the extension is enabled.
        unsafe { functions.get_physical_device_display_properties(gpu.raw) }
            .during("listing displays")?
            .iter()
            .map(describe)
            .collect()
    }
}

/// Vulkan's side of a window or display. It keeps its window open.
pub struct Surface {
    pub(crate) raw: vk::SurfaceKHR,
    pub(crate) functions: khr::surface::Instance,
    _window: Option<Arc<dyn Window>>,
    _instance: Arc<Instance>,
}

fn unusable(why: impl std::fmt::Display) -> Error {
    Error::Unsupported(format!("an output cannot be drawn on: {why}"))
}

impl Surface {
    /// A surface for a window on the desktop that the instance was made for.
    pub fn of_window(instance: &Arc<Instance>, window: Arc<dyn Window>) -> Result<Arc<Self>> {
        let functions = instance.surfaces.clone().ok_or_else(|| unusable("Vulkan was opened without a desktop"))?;
        let (display, handle) =
            (window.display_handle().map_err(unusable)?.as_raw(), window.window_handle().map_err(unusable)?.as_raw());
        // SAFETY: the surface keeps both the window and the instance alive.
        let raw = unsafe { ash_window::create_surface(&instance.entry, &instance.raw, display, handle, None) }
            .during("creating a surface")?;
        Ok(Arc::new(Self { raw, functions, _window: Some(window), _instance: instance.clone() }))
    }

    /// A surface that covers a display. `taken` lists the GPU's planes that are in use, and gains this one's.
    pub fn of_display(
        instance: &Arc<Instance>,
        gpu: &Adapter,
        display: &Display,
        mode: DisplayMode,
        taken: &mut Vec<u32>,
    ) -> Result<Arc<Self>> {
        let (Some(functions), Some(displays)) = (instance.surfaces.clone(), &instance.displays) else {
            return Err(unusable("the driver has no VK_KHR_display"));
        };
        // SAFETY: the extension is enabled.
        let planes = unsafe { displays.get_physical_device_display_plane_properties(gpu.raw) }
            .during("listing display planes")?;
        let suits = |(index, plane): &(u32, &vk::DisplayPlanePropertiesKHR)| {
            // SAFETY: the plane is this GPU's, and the mode is the display's.
            let (reached, abilities) = unsafe {
                (
                    displays.get_display_plane_supported_displays(gpu.raw, *index),
                    displays.get_display_plane_capabilities(gpu.raw, mode.raw, *index),
                )
            };
            !taken.contains(index)
                && [vk::DisplayKHR::null(), display.raw].contains(&plane.current_display)
                && reached.is_ok_and(|reached| reached.contains(&display.raw))
                && abilities
                    .is_ok_and(|abilities| abilities.supported_alpha.contains(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE))
        };
        let (index, plane) = (0..)
            .zip(&planes)
            .find(suits)
            .ok_or_else(|| unusable(format!("no free plane reaches {}", display.name)))?;
        let info = vk::DisplaySurfaceCreateInfoKHR::default()
            .display_mode(mode.raw)
            .plane_index(index)
            .plane_stack_index(plane.current_stack_index)
            .transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .alpha_mode(vk::DisplayPlaneAlphaFlagsKHR::OPAQUE)
            .image_extent(mode.size);
        // SAFETY: the plane reaches the display, and takes this mode and alpha.
        let raw = unsafe { displays.create_display_plane_surface(&info, None) }.during("creating a display surface")?;
        taken.push(index);
        Ok(Arc::new(Self { raw, functions, _window: None, _instance: instance.clone() }))
    }

    /// Whether a GPU says that it can present here.
    pub fn is_reachable_from(&self, gpu: &Adapter) -> bool {
        // SAFETY: both come from one instance.
        let supported =
            || unsafe { self.functions.get_physical_device_surface_support(gpu.raw, gpu.queue_family, self.raw) };
        gpu.capabilities.swapchains && supported() == Ok(true)
    }

    pub(crate) fn offers_present_barrier(&self, device: &crate::Device) -> bool {
        let Some(details) = device.instance.surface_details.as_ref().filter(|_| device.capabilities().present_barrier)
        else {
            return false;
        };
        let (info, mut barrier) = (
            vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(self.raw),
            vk::SurfaceCapabilitiesPresentBarrierNV::default(),
        );
        let mut all = vk::SurfaceCapabilities2KHR::default().push_next(&mut barrier);
        // SAFETY: both extensions are enabled, and the GPU supports the surface.
        let asked = unsafe { details.get_physical_device_surface_capabilities2(device.adapter().raw, &info, &mut all) };
        asked.is_ok() && barrier.present_barrier_supported == vk::TRUE
    }

    pub(crate) fn limits(&self, gpu: &Adapter) -> Result<vk::SurfaceCapabilitiesKHR> {
        if !self.is_reachable_from(gpu) {
            return Err(Error::Unsupported(format!(
                "{} cannot present to an output\n  fix: give that output another `gpu`",
                gpu.name
            )));
        }
        // SAFETY: the GPU supports the surface.
        unsafe { self.functions.get_physical_device_surface_capabilities(gpu.raw, self.raw) }
            .during("querying a surface")
    }

    /// Whether it takes a layer for each eye.
    pub fn offers_two_layers(&self, gpu: &Adapter) -> bool {
        self.limits(gpu).is_ok_and(|limits| limits.max_image_array_layers >= 2)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        // SAFETY: swapchains keep their surface alive, so none is left.
        unsafe { self.functions.destroy_surface(self.raw, None) };
    }
}
