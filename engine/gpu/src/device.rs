//! A logical device: its queues, its memory, and the objects that wait to be destroyed.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::{ext, google, khr, nv, vk};
use gpu_allocator::vulkan::{Allocation, AllocationCreateDesc, AllocationScheme, Allocator, AllocatorCreateDesc};
use gpu_allocator::{AllocationSizes, MemoryLocation};
use parking_lot::Mutex;

use crate::adapter::{Adapter, Capabilities};
use crate::cache::PipelineCache;
use crate::descriptor::Pools;
use crate::error::{During, Error, Result};
use crate::fault::Fault;
use crate::instance::Instance;
use crate::object::Object;
use crate::queue::{Queue, QueueKind};

/// How many Vulkan objects and allocations a device has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ObjectCounts {
    /// Since it was opened.
    pub created: u64,
    /// Not yet destroyed.
    pub alive: u64,
}

#[derive(Default)]
struct Retired {
    /// May still be named by commands that are being recorded.
    fresh: Vec<Object>,
    /// Frames that are recorded and not yet wholly submitted.
    unsubmitted: usize,
    /// Each is free once the render queue's timeline reaches its value.
    waiting: VecDeque<(u64, Object)>,
}

/// One GPU, opened for use.
pub struct Device {
    pub(crate) raw: ash::Device,
    /// The render queue and then, if there is one, the present queue.
    queues: Vec<Queue>,
    transfer_queue: Option<Queue>,
    /// The value of its timeline up to which frames may use what it has copied.
    transfers_taken_in: AtomicU64,
    /// The latest work that any thread has submitted to the render queue. Unlike the queue's own count, it takes no lock.
    last_submitted: AtomicU64,
    pub(crate) swapchains: khr::swapchain::Device,
    pub(crate) present_wait: khr::present_wait::Device,
    pub(crate) display_timing: google::display_timing::Device,
    pub(crate) faults: Mutex<Vec<Fault>>,
    pub(crate) conditional: ext::conditional_rendering::Device,
    pub(crate) descriptors: Mutex<Pools>,
    pub(crate) cache: PipelineCache,
    pub(crate) instance: Arc<Instance>,
    adapter: Adapter,
    allocator: Mutex<Option<Allocator>>,
    retired: Mutex<Retired>,
    created: AtomicU64,
    destroyed: AtomicU64,
}

impl Device {
    /// Opens a GPU. Compiled pipelines are kept in `cache_folder` from one run to the next.
    pub fn new(instance: &Arc<Instance>, adapter: &Adapter, cache_folder: Option<&Path>) -> Result<Arc<Self>> {
        puffin::profile_function!();
        if !adapter.lacks.is_empty() {
            let (name, lacks) = (&adapter.name, adapter.lacks.join(", "));
            return Err(Error::Unsupported(format!(
                "{name} lacks {lacks}\n  fix: update its driver, or choose another GPU"
            )));
        }
        let priorities = queue_priorities(instance, adapter);
        let raw = open(instance, adapter, priorities)?;
        let mut device = Self {
            queues: Vec::new(),
            transfer_queue: None,
            transfers_taken_in: AtomicU64::new(0),
            last_submitted: AtomicU64::new(0),
            swapchains: khr::swapchain::Device::new(&instance.raw, &raw),
            present_wait: khr::present_wait::Device::new(&instance.raw, &raw),
            display_timing: google::display_timing::Device::new(&instance.raw, &raw),
            faults: Mutex::default(),
            conditional: ext::conditional_rendering::Device::new(&instance.raw, &raw),
            descriptors: Mutex::default(),
            cache: PipelineCache::default(),
            instance: instance.clone(),
            adapter: adapter.clone(),
            allocator: Mutex::new(None),
            retired: Mutex::default(),
            created: AtomicU64::new(0),
            destroyed: AtomicU64::new(0),
            raw,
        };
        for index in 0..priorities.len() as u32 {
            // SAFETY: the device was made with these queues, and with timeline semaphores.
            device.queues.push(unsafe { Queue::new(&device.raw, adapter.queue_family, index) }?);
        }
        if let Some(family) = adapter.transfer_family {
            // SAFETY: as above.
            device.transfer_queue = Some(unsafe { Queue::new(&device.raw, family, 0) }?);
        }
        let file = cache_folder.map(|folder| folder.join(format!("pipelines-{}.bin", adapter.cache_key)));
        device.cache = PipelineCache::open(&device.raw, file)?;
        let allocator = Allocator::new(&AllocatorCreateDesc {
            instance: instance.raw.clone(),
            device: device.raw.clone(),
            physical_device: adapter.raw,
            debug_settings: Default::default(),
            buffer_device_address: false,
            allocation_sizes: AllocationSizes::new(64 << 20, 16 << 20),
        });
        device.allocator = Mutex::new(Some(allocator.during("creating the memory allocator")?));
        Ok(Arc::new(device))
    }

    /// The GPU that it runs on.
    pub fn adapter(&self) -> &Adapter {
        &self.adapter
    }

    /// What it offers.
    pub fn capabilities(&self) -> &Capabilities {
        &self.adapter.capabilities
    }

    /// Whether presenting has a queue of its own, so that it need not wait behind a scene.
    pub fn has_present_queue(&self) -> bool {
        self.queues.len() > 1
    }

    /// Whether it can copy while it draws.
    pub fn has_transfer_queue(&self) -> bool {
        self.transfer_queue.is_some()
    }

    /// Its best format for pictures that hold linear light finely enough for a ten-bit display.
    pub fn deep_color_format(&self) -> vk::Format {
        // This clamps as an eight-bit target does. Every device has the other.
        let clamping = vk::Format::R16G16B16A16_UNORM;
        // SAFETY: the adapter came from this instance.
        let offered = unsafe { self.instance.raw.get_physical_device_format_properties(self.adapter.raw, clamping) };
        let needed = vk::FormatFeatureFlags::COLOR_ATTACHMENT_BLEND
            | vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR
            | vk::FormatFeatureFlags::BLIT_SRC;
        if offered.optimal_tiling_features.contains(needed) { clamping } else { vk::Format::R16G16B16A16_SFLOAT }
    }

    /// How many objects it has made.
    pub fn object_counts(&self) -> ObjectCounts {
        let created = self.created.load(Ordering::Relaxed);
        ObjectCounts { created, alive: created - self.destroyed.load(Ordering::Relaxed) }
    }

    /// Writes the pipeline cache to disk, if it has grown.
    pub fn save_pipeline_cache(&self) {
        self.cache.save(&self.raw);
    }

    pub(crate) fn allocate(
        &self,
        requirements: vk::MemoryRequirements,
        location: MemoryLocation,
        linear: bool,
    ) -> Result<Allocation> {
        let allocation_scheme = AllocationScheme::GpuAllocatorManaged;
        let desc = AllocationCreateDesc { name: "", requirements, location, linear, allocation_scheme };
        let mut allocator = self.allocator.lock();
        allocator
            .as_mut()
            .ok_or(Error::DeviceLost("allocating memory"))?
            .allocate(&desc)
            .during("allocating GPU memory")
    }

    pub(crate) fn free(&self, allocation: Allocation) {
        if let Some(Err(error)) = self.allocator.lock().as_mut().map(|allocator| allocator.free(allocation)) {
            log::warn!("GPU memory could not be freed: {error}");
        }
    }

    pub(crate) fn count_created(&self) {
        self.created.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn retire(&self, objects: impl Iterator<Item = Object>) {
        self.retired.lock().fresh.extend(objects);
    }

    pub(crate) fn queue(&self, kind: QueueKind) -> &Queue {
        match kind {
            QueueKind::Present if self.has_present_queue() => &self.queues[1],
            QueueKind::Transfer if let Some(queue) = &self.transfer_queue => queue,
            _ => &self.queues[0],
        }
    }

    /// Submits command buffers to the render queue, and returns its timeline's value once they have finished.
    pub(crate) fn submit(&self, commands: &[vk::CommandBuffer]) -> Result<u64> {
        self.injected([Fault::DeviceLost, Fault::OutOfMemory]).during("submitting work")?;
        // Those transfers have finished. Waiting for them is what makes their results visible.
        let taken_in = self.transfers_taken_in.load(Ordering::Relaxed);
        let transfers = self.transfer_queue.as_ref().map(|queue| queue.reaching(taken_in));
        let value = self.queue(QueueKind::Render).submit(&self.raw, commands, transfers.as_slice(), &[])?;
        self.last_submitted.fetch_max(value, Ordering::SeqCst);
        Ok(value)
    }

    /// Submits copies to the transfer queue. They wait for earlier frames, which may be reading what they replace.
    pub(crate) fn submit_transfer(&self, commands: vk::CommandBuffer) -> Result<u64> {
        let render = self.queue(QueueKind::Render);
        self.queue(QueueKind::Transfer).submit(&self.raw, &[commands], &[render.reaching(render.submitted())], &[])
    }

    /// Lets later frames use what the transfer queue has copied up to a value. False if it has not got so far.
    pub(crate) fn take_in_transfers(&self, value: u64) -> Result<bool> {
        let has_finished = self.queue(QueueKind::Transfer).finished(&self.raw)? >= value;
        if has_finished {
            self.transfers_taken_in.fetch_max(value, Ordering::Relaxed);
        }
        Ok(has_finished)
    }

    /// Waits until the render queue's timeline reaches a value.
    pub(crate) fn wait(&self, value: u64) -> Result<()> {
        self.queue(QueueKind::Render).wait(&self.raw, value)
    }

    /// Notes that a frame is being recorded.
    pub(crate) fn open_frame(&self) {
        self.retired.lock().unsubmitted += 1;
    }

    /// Notes that a frame is wholly submitted, as `value`. With no other left, nothing later can name what is
    /// retired, so that is free once `value` is reached.
    pub(crate) fn close_frame(&self, value: u64) {
        let Retired { fresh, waiting, unsubmitted } = &mut *self.retired.lock();
        *unsubmitted = unsubmitted.saturating_sub(1);
        if *unsubmitted == 0 {
            // Another thread may have submitted an upload since, and let go of what that uses.
            let value = value.max(self.last_submitted.load(Ordering::SeqCst));
            waiting.extend(fresh.drain(..).map(|object| (value, object)));
        }
    }

    /// Destroys what was waiting for the timeline to reach `finished`, which it must have.
    pub(crate) fn collect(&self, finished: u64) {
        loop {
            let Some((_, object)) = self.retired.lock().waiting.pop_front_if(|(value, _)| *value <= finished) else {
                return;
            };
            // SAFETY: the last submission that could name it has finished.
            unsafe { self.destroy(object) };
        }
    }

    /// # Safety
    /// The object must be this device's, and no unfinished work may use it.
    pub(crate) unsafe fn destroy(&self, object: Object) {
        // SAFETY: as the caller vouches.
        unsafe { object.destroy(self) };
        self.destroyed.fetch_add(1, Ordering::Relaxed);
    }

    /// Waits for all work and presentation, then destroys everything retired.
    fn drain(&self) {
        for queue in self.queues.iter().chain(&self.transfer_queue) {
            queue.wait_until_idle(&self.raw);
        }
        self.retired.lock().unsubmitted = 0;
        self.close_frame(0);
        self.collect(u64::MAX);
    }
}

/// The priority of each queue to open. Presenting gets one of its own where the GPU has a second that can draw.
fn queue_priorities(instance: &Instance, adapter: &Adapter) -> &'static [f32] {
    // SAFETY: the adapter came from this instance.
    let families = unsafe { instance.raw.get_physical_device_queue_family_properties(adapter.raw) };
    let has_second = families[adapter.queue_family as usize].queue_count > 1;
    if has_second && instance.surfaces.is_some() { &[0.0, 1.0] } else { &[1.0] }
}

fn open(instance: &Instance, adapter: &Adapter, priorities: &[f32]) -> Result<ash::Device> {
    let offered = &adapter.capabilities;
    let core = vk::PhysicalDeviceFeatures::default()
        .shader_clip_distance(true)
        // Users' shaders may index their buffers in any way.
        .robust_buffer_access(true)
        .texture_compression_bc(offered.block_compression)
        .fill_mode_non_solid(offered.wireframe)
        .pipeline_statistics_query(offered.statistics)
        .large_points(offered.large_points)
        .sampler_anisotropy(offered.anisotropy > 1.0)
        .multi_draw_indirect(offered.multi_draw)
        .draw_indirect_first_instance(offered.multi_draw);
    let mut v12 = vk::PhysicalDeviceVulkan12Features::default()
        .timeline_semaphore(true)
        .host_query_reset(true)
        .draw_indirect_count(offered.indirect_count);
    let mut v13 = vk::PhysicalDeviceVulkan13Features::default()
        .dynamic_rendering(true)
        .synchronization2(true)
        .maintenance4(true)
        // `discard` compiles to one or the other, by the compiler's release.
        .shader_terminate_invocation(true)
        .shader_demote_to_helper_invocation(true);
    let mut conditional = vk::PhysicalDeviceConditionalRenderingFeaturesEXT::default().conditional_rendering(true);
    let mut present_id = vk::PhysicalDevicePresentIdFeaturesKHR::default().present_id(true);
    let mut present_wait = vk::PhysicalDevicePresentWaitFeaturesKHR::default().present_wait(true);
    let mut barrier = vk::PhysicalDevicePresentBarrierFeaturesNV::default().present_barrier(true);
    let of_family = |family: u32| vk::DeviceQueueCreateInfo::default().queue_family_index(family);
    let mut queues = vec![of_family(adapter.queue_family).queue_priorities(priorities)];
    queues.extend(adapter.transfer_family.map(|family| of_family(family).queue_priorities(&[0.0])));
    let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_features(&core);
    info = info.push_next(&mut v12).push_next(&mut v13);
    let mut extensions = Vec::new();
    if offered.swapchains && instance.surfaces.is_some() {
        extensions.push(khr::swapchain::NAME.as_ptr());
        extensions.extend(offered.display_timing.then_some(google::display_timing::NAME.as_ptr()));
        if offered.present_barrier {
            extensions.push(nv::present_barrier::NAME.as_ptr());
            info = info.push_next(&mut barrier);
        }
        if offered.present_wait {
            extensions.extend([khr::present_id::NAME.as_ptr(), khr::present_wait::NAME.as_ptr()]);
            info = info.push_next(&mut present_id).push_next(&mut present_wait);
        }
    }
    if offered.conditional_rendering {
        extensions.push(ext::conditional_rendering::NAME.as_ptr());
        info = info.push_next(&mut conditional);
    }
    let mut subset = offered.portability_subset.map(|subset| subset.features());
    if let Some(subset) = &mut subset {
        extensions.push(khr::portability_subset::NAME.as_ptr());
        info = info.push_next(subset);
    }
    // SAFETY: each feature and extension is either required by Vulkan 1.3 or was found on this GPU.
    unsafe { instance.raw.create_device(adapter.raw, &info.enabled_extension_names(&extensions), None) }
        .during("opening the GPU")
}

impl Drop for Device {
    fn drop(&mut self) {
        self.drain();
        let leaked = self.object_counts().alive;
        if let Some(validation) = self.instance.validation.as_ref().filter(|_| leaked > 0) {
            validation.object(&format!("{leaked} objects or allocations were never freed"));
        }
        self.save_pipeline_cache();
        *self.allocator.lock() = None;
        // SAFETY: the queues are idle, and every object keeps the device alive, so none is left.
        unsafe {
            self.descriptors.lock().destroy(&self.raw);
            self.raw.destroy_pipeline_cache(self.cache.raw, None);
            for queue in self.queues.iter().chain(&self.transfer_queue) {
                self.raw.destroy_semaphore(queue.timeline, None);
            }
            self.raw.destroy_device(None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Buffer, Instance, Memory, Presentation};

    #[test]
    fn what_an_upload_uses_outlasts_the_frame_that_was_submitted_just_before_it() {
        let instance = Instance::new(Presentation::default(), None).unwrap();
        let device = Device::new(&instance, &instance.adapters().unwrap()[0], None).unwrap();
        let staging = Buffer::new(&device, 16, vk::BufferUsageFlags::TRANSFER_SRC, Memory::Upload).unwrap();
        let alive = device.object_counts().alive;

        device.open_frame();
        let frame = device.submit(&[]).unwrap();
        let upload = device.submit(&[]).unwrap();
        drop(staging);
        device.close_frame(frame);
        device.wait(upload).unwrap();

        device.collect(frame);
        assert_eq!(device.object_counts().alive, alive);
        device.collect(upload);
        assert!(device.object_counts().alive < alive);
    }
}
