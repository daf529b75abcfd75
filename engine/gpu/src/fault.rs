//! Faults that can be injected, so that the code that recovers from them can be run on a healthy machine.

use ash::vk;

use crate::device::Device;

/// A failure that a driver might report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The next acquire finds its swapchain out of date.
    OutOfDate,
    /// The next acquire finds its surface gone.
    SurfaceLost,
    /// The next submission finds the device gone.
    DeviceLost,
    /// The next submission finds no memory.
    OutOfMemory,
}

impl Device {
    /// Makes the next call that could fail in this way do so.
    pub fn inject(&self, fault: Fault) {
        self.faults.lock().push(fault);
    }

    /// Fails, once, if one of `possible` is waiting.
    pub(crate) fn injected(&self, possible: [Fault; 2]) -> Result<(), vk::Result> {
        self.faults.lock().extract_if(.., |fault| possible.contains(fault)).next().map_or(Ok(()), |fault| {
            Err(match fault {
                Fault::OutOfDate => vk::Result::ERROR_OUT_OF_DATE_KHR,
                Fault::SurfaceLost => vk::Result::ERROR_SURFACE_LOST_KHR,
                Fault::DeviceLost => vk::Result::ERROR_DEVICE_LOST,
                Fault::OutOfMemory => vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
            })
        })
    }
}
