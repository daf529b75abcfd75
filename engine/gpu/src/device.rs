//! A logical device: its queue, its memory, and the timeline that says which work has finished.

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

/// Work that takes longer than this is taken to have hung the GPU.
const HUNG_NANOSECONDS: u64 = 600_000_000_000;

/// How many Vulkan objects and allocations a device has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ObjectCounts {
    /// Since it was opened.
    pub created: u64,
    /// Not yet destroyed.
    pub alive: u64,
}

pub(crate) struct Queue {
    pub raw: vk::Queue,
    /// The timeline's value once everything submitted has finished.
    submitted: u64,
}

#[derive(Default)]
struct Retired {
    /// May still be named by commands that are being recorded.
    fresh: Vec<Object>,
    /// Frames that are recorded and not yet wholly submitted.
    unsubmitted: usize,
    /// Each is free once the timeline reaches its value.
    waiting: VecDeque<(u64, Object)>,
}

/// One GPU, opened for use.
pub struct Device {
    pub(crate) raw: ash::Device,
    pub(crate) queue: Mutex<Queue>,
    pub(crate) swapchains: khr::swapchain::Device,
    pub(crate) present_wait: khr::present_wait::Device,
    pub(crate) display_timing: google::display_timing::Device,
    pub(crate) faults: Mutex<Vec<Fault>>,
    pub(crate) conditional: ext::conditional_rendering::Device,
    pub(crate) descriptors: Mutex<Pools>,
    pub(crate) cache: PipelineCache,
    pub(crate) instance: Arc<Instance>,
    adapter: Adapter,
    timeline: vk::Semaphore,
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
        if adapter.kind == vk::PhysicalDeviceType::CPU {
            crate::heap::keep_freed_memory();
        }
        let raw = open(instance, adapter)?;
        let mut device = Self {
            // SAFETY: the device was made with one queue of this family.
            queue: Mutex::new(Queue { raw: unsafe { raw.get_device_queue(adapter.queue_family, 0) }, submitted: 0 }),
            swapchains: khr::swapchain::Device::new(&instance.raw, &raw),
            present_wait: khr::present_wait::Device::new(&instance.raw, &raw),
            display_timing: google::display_timing::Device::new(&instance.raw, &raw),
            faults: Mutex::default(),
            conditional: ext::conditional_rendering::Device::new(&instance.raw, &raw),
            descriptors: Mutex::default(),
            cache: PipelineCache::default(),
            instance: instance.clone(),
            adapter: adapter.clone(),
            timeline: vk::Semaphore::null(),
            allocator: Mutex::new(None),
            retired: Mutex::default(),
            created: AtomicU64::new(0),
            destroyed: AtomicU64::new(0),
            raw,
        };
        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        // SAFETY: timeline semaphores are enabled.
        device.timeline =
            unsafe { device.raw.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut timeline), None) }
                .during("creating a semaphore")?;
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

    /// Submits command buffers in order, and returns the timeline's value once they have finished.
    pub(crate) fn submit(
        &self,
        commands: &[vk::CommandBuffer],
        waits: &[vk::SemaphoreSubmitInfo],
        signals: &[vk::SemaphoreSubmitInfo],
    ) -> Result<u64> {
        self.injected([Fault::DeviceLost, Fault::OutOfMemory]).during("submitting work")?;
        let mut queue = self.queue.lock();
        let value = queue.submitted + 1;
        let progress = vk::SemaphoreSubmitInfo::default().semaphore(self.timeline).value(value);
        let signals: smallvec::SmallVec<[_; 8]> =
            signals.iter().copied().chain([progress.stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)]).collect();
        let commands: smallvec::SmallVec<[_; 64]> =
            commands.iter().map(|&buffer| vk::CommandBufferSubmitInfo::default().command_buffer(buffer)).collect();
        let info = vk::SubmitInfo2::default()
            .wait_semaphore_infos(waits)
            .command_buffer_infos(&commands)
            .signal_semaphore_infos(&signals);
        // SAFETY: the lock gives sole use of the queue, and whatever the commands name is destroyed only after them.
        unsafe { self.raw.queue_submit2(queue.raw, &[info], vk::Fence::null()) }.during("submitting work")?;
        queue.submitted = value;
        Ok(value)
    }

    /// Waits until the timeline reaches a value.
    pub(crate) fn wait(&self, value: u64) -> Result<()> {
        let (semaphores, values) = ([self.timeline], [value]);
        // SAFETY: the semaphore is this device's timeline.
        match unsafe {
            self.raw.wait_semaphores(
                &vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values),
                HUNG_NANOSECONDS,
            )
        } {
            Err(vk::Result::TIMEOUT) => Err(Error::DeviceLost("a frame that never finished")),
            other => other.during("waiting for a frame"),
        }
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
            unsafe { object.destroy(self) };
            self.destroyed.fetch_add(1, Ordering::Relaxed);
        }
    }

    /// Waits for all work and presentation, then destroys everything retired.
    fn drain(&self) {
        let queue = self.queue.lock();
        // SAFETY: the lock gives sole use of the queue. A lost device counts as idle, so the result is of no use.
        let _ = unsafe { self.raw.queue_wait_idle(queue.raw) };
        drop(queue);
        self.retired.lock().unsubmitted = 0;
        self.close_frame(0);
        self.collect(u64::MAX);
    }
}

fn open(instance: &Instance, adapter: &Adapter) -> Result<ash::Device> {
    let offered = &adapter.capabilities;
    let core = vk::PhysicalDeviceFeatures::default()
        .shader_clip_distance(true)
        .fill_mode_non_solid(offered.wireframe)
        .pipeline_statistics_query(offered.statistics)
        .large_points(offered.large_points)
        .sampler_anisotropy(offered.anisotropy > 1.0)
        .multi_draw_indirect(offered.indirect_count)
        .draw_indirect_first_instance(offered.indirect_count);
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
    let queues =
        [vk::DeviceQueueCreateInfo::default().queue_family_index(adapter.queue_family).queue_priorities(&[1.0])];
    let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_features(&core);
    info = info.push_next(&mut v12).push_next(&mut v13);
    let mut extensions = Vec::new();
    if offered.swapchains && instance.surfaces.is_some() {
        extensions.push(khr::swapchain::NAME.as_ptr());
        extensions.extend(offered.raw_views.then_some(khr::swapchain_mutable_format::NAME.as_ptr()));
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
        // SAFETY: the queue is idle, and every object keeps the device alive, so none is left.
        unsafe {
            self.descriptors.lock().destroy(&self.raw);
            self.raw.destroy_pipeline_cache(self.cache.raw, None);
            self.raw.destroy_semaphore(self.timeline, None);
            self.raw.destroy_device(None);
        }
    }
}
