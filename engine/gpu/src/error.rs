//! What can go wrong on a GPU, kept apart by what must be done about it.

use ash::vk;

/// A result with this crate's error.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure of Vulkan or of the machine under it.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say what each is")]
pub enum Error {
    #[error(
        "the Vulkan loader could not be opened: {0}\n  fix: install it and a driver for your GPU; on Debian or \
         Ubuntu, `sudo apt install libvulkan1 mesa-vulkan-drivers`"
    )]
    NoLoader(String),
    #[error(
        "no Vulkan driver was found\n  fix: install your GPU's driver; on Debian or Ubuntu, `sudo apt install \
         mesa-vulkan-drivers` covers AMD, Intel and a software renderer. Unset VK_ICD_FILENAMES if it is set"
    )]
    NoDriver,
    #[error(
        "validation was asked for, but its layer is not installed\n  fix: on Debian or Ubuntu, `sudo apt install \
         vulkan-validationlayers`"
    )]
    NoValidationLayer,
    #[error("{0}")]
    Unsupported(String),
    #[error("the GPU was lost during {0}")]
    DeviceLost(&'static str),
    #[error("a window's surface was lost during {0}")]
    SurfaceLost(&'static str),
    #[error(
        "out of memory during {0}\n  fix: lower --size or --msaa, use smaller models and textures, or close other \
         programs"
    )]
    OutOfMemory(&'static str),
    #[error("{0} failed with {1:?}")]
    Vulkan(&'static str, vk::Result),
}

/// Names the operation behind a Vulkan result.
pub(crate) trait During<T> {
    fn during(self, operation: &'static str) -> Result<T>;
}

impl<T> During<T> for std::result::Result<T, vk::Result> {
    fn during(self, operation: &'static str) -> Result<T> {
        self.map_err(|code| match code {
            vk::Result::ERROR_DEVICE_LOST => Error::DeviceLost(operation),
            vk::Result::ERROR_SURFACE_LOST_KHR => Error::SurfaceLost(operation),
            vk::Result::ERROR_OUT_OF_DEVICE_MEMORY | vk::Result::ERROR_OUT_OF_HOST_MEMORY => {
                Error::OutOfMemory(operation)
            }
            vk::Result::ERROR_INCOMPATIBLE_DRIVER => Error::NoDriver,
            _ => Error::Vulkan(operation, code),
        })
    }
}

impl<T> During<T> for gpu_allocator::Result<T> {
    fn during(self, operation: &'static str) -> Result<T> {
        self.map_err(|error| match error {
            gpu_allocator::AllocationError::OutOfMemory => Error::OutOfMemory(operation),
            other => Error::Unsupported(format!("{operation} failed: {other}")),
        })
    }
}
