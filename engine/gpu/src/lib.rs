//! Vulkan: devices, memory, pipelines, swapchains and the render graph.
//!
//! All of the engine's `unsafe` is here. Its safe functions take objects, never bare handles. Whatever names an object keeps
//! it alive, and one that is dropped is freed only after the frames that may use it have finished. Shaders cannot reach
//! beyond their buffers. That a frame's commands make sense together is left to the validation layer, in the tests. So are
//! two things that touch only the GPU's memory: the index ranges of indirect draws, and that a pool of queries is readied
//! only once its last frame has finished.
//!
//! An internal layer of `polycave`, with no stable interface. It knows nothing of facets
//! or scenes.
#![allow(unsafe_code)]

mod adapter;
mod buffer;
mod cache;
mod card;
mod connector;
mod descriptor;
mod device;
mod display;
mod display_stereo;
mod encoder;
mod error;
mod fault;
mod frame;
pub mod graph;
mod image;
mod instance;
mod kernel;
mod object;
mod pipeline;
mod portability;
mod query;
mod queue;
mod refresh;
mod surface;
mod surface_format;
mod swapchain;
mod timestamps;
mod upload;
mod xlib;

pub use adapter::{Adapter, Capabilities};
pub use ash::vk;
pub use buffer::{Buffer, Memory, StreamBuffer};
pub use connector::Connector;
pub use descriptor::{Bound, DescriptorSet, SetLayout};
pub use device::{Device, ObjectCounts};
pub use display::{Display, DisplayMode};
pub use display_stereo::StereoSignal;
pub use encoder::{DepthStencil, DrawCommand, Encoder, StreamPlace};
pub use error::{Error, Result};
pub use fault::Fault;
pub use frame::{FRAMES_IN_FLIGHT, Frames, PassTime, Submission};
pub use image::{Image, ImageDesc, Sampler, SamplerDesc};
pub use instance::{Instance, Presentation, Validation};
pub use kernel::{Kernel, LARGEST_STORAGE};
pub use pipeline::{Pipeline, PipelineDesc, PipelineLayout, Shader, TargetFormats, VertexStream};
pub use query::QueryPool;
pub use queue::QueueKind;
pub use surface::{Surface, Window};
pub use surface_format::encodes_srgb;
pub use swapchain::{
    Acquired, Acquisition, PastPresent, PresentOutcome, Swapchain, SwapchainDesc, present, submit_for_present,
};
pub use timestamps::TimestampCounter;
pub use upload::{Upload, Uploader};
pub use xlib::hear_monitor_changes;
#[cfg(all(unix, not(target_vendor = "apple")))]
pub use xlib::mute_structure_events;
