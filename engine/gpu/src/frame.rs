//! Frames in flight: the command pools of each, and the host's wait for a free slot.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ash::vk;
use parking_lot::Mutex;

use crate::device::Device;
use crate::encoder::{Encoder, Kept};
use crate::error::{During, Result};
use crate::object::{Object, Owned};
use crate::query::QueryPool;
use crate::queue::QueueKind;

/// The host records one frame while the GPU draws the one before.
pub const FRAMES_IN_FLIGHT: usize = 2;

/// A command pool for one thread, and its buffers.
pub(crate) struct CommandPool {
    raw: vk::CommandPool,
    buffers: Vec<vk::CommandBuffer>,
    used: usize,
    owned: Owned,
}

impl CommandPool {
    pub fn new(device: &Arc<Device>, queue: QueueKind) -> Result<Self> {
        let info = vk::CommandPoolCreateInfo::default()
            .flags(vk::CommandPoolCreateFlags::TRANSIENT)
            .queue_family_index(device.queue(queue).family);
        // SAFETY: the family is that of the device's queue.
        let raw = unsafe { device.raw.create_command_pool(&info, None) }.during("creating a command pool")?;
        Ok(Self { raw, buffers: Vec::new(), used: 0, owned: Owned::new(device, Object::CommandPool(raw)) })
    }

    /// Makes sure that `count` buffers can be recorded without allocating.
    fn reserve(&mut self, count: usize) -> Result<()> {
        if let Some(more @ 1..) = count.checked_sub(self.buffers.len()) {
            let info =
                vk::CommandBufferAllocateInfo::default().command_pool(self.raw).command_buffer_count(more as u32);
            // SAFETY: `&mut self` gives sole use of the pool.
            self.buffers.extend(
                unsafe { self.owned.device.raw.allocate_command_buffers(&info) }
                    .during("allocating command buffers")?,
            );
        }
        Ok(())
    }

    /// Records the next buffer, and adds what it names to `kept`.
    pub fn record(
        &mut self,
        kept: Option<&Kept>,
        commands: impl FnOnce(&mut Encoder) -> Result<()>,
    ) -> Result<vk::CommandBuffer> {
        self.reserve(self.used + 1)?;
        let (device, buffer) = (&self.owned.device, self.buffers[self.used]);
        self.used += 1;
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
        // SAFETY: the buffer is fresh or reset, and `&mut self` gives sole use of its pool.
        unsafe { device.raw.begin_command_buffer(buffer, &info) }.during("recording commands")?;
        commands(&mut Encoder::new(device, buffer, kept))?;
        // SAFETY: as above, and it is recording.
        unsafe { device.raw.end_command_buffer(buffer) }.during("recording commands").map(|()| buffer)
    }
}

/// When the GPU ran a pass, in nanoseconds from the start of its frame.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct PassTime {
    pub command_list: Arc<str>,
    pub pass: &'static str,
    pub start: u64,
    pub end: u64,
}

#[derive(Default)]
pub(crate) struct Slot {
    /// One for each worker thread, and a last one for any other thread.
    pub pools: Vec<Mutex<CommandPool>>,
    pub timestamps: Option<QueryPool>,
    /// `start` and `end` are the numbers of queries until the frame has finished.
    pub timed: Vec<PassTime>,
    /// What its commands name, on the present queue.
    pub kept: Kept,
    /// The timeline's value once the frame has finished.
    finished_at: u64,
}

/// A frame that has been submitted to the render queue.
#[derive(Clone, Copy, Debug, Default)]
pub struct Submission(pub(crate) u64);

/// The frames in flight on one queue.
///
/// What a frame on the render queue names may be dropped at any time, and is destroyed once the frame has finished. A
/// frame on the present queue keeps what it names itself, so that a display that stalls holds nothing else back.
pub struct Frames {
    pub(crate) device: Arc<Device>,
    pub(crate) queue: QueueKind,
    /// Whether a frame has begun, and is not yet submitted.
    pub(crate) is_open: bool,
    /// How many command buffers make a slice.
    slice_length: usize,
    pub(crate) slots: [Slot; FRAMES_IN_FLIGHT],
    pub(crate) commands: Vec<vk::CommandBuffer>,
    current: usize,
    times: Vec<PassTime>,
}

impl Frames {
    /// No frame has begun yet.
    pub fn new(device: &Arc<Device>, queue: QueueKind) -> Self {
        Self {
            device: device.clone(),
            queue,
            is_open: false,
            slice_length: usize::MAX,
            slots: Default::default(),
            commands: Vec::new(),
            current: 0,
            times: Vec::new(),
        }
    }

    /// The current frame's slot, below [`FRAMES_IN_FLIGHT`].
    pub fn slot(&self) -> usize {
        self.current
    }

    /// Moves to the next slot, once the frame that last used it has finished.
    pub fn begin(&mut self) -> Result<()> {
        puffin::profile_scope!("wait for a frame slot");
        self.current = (self.current + 1) % FRAMES_IN_FLIGHT;
        self.settle(self.current)?;
        self.slots[self.current].kept.get_mut().clear();
        self.commands.clear();
        let was_open = std::mem::replace(&mut self.is_open, true);
        if self.queue == QueueKind::Render && !was_open {
            self.device.open_frame();
        }
        for pool in self.slots[self.current].pools.iter_mut().map(Mutex::get_mut) {
            pool.used = 0;
            // SAFETY: the pool's buffers have all finished.
            unsafe { self.device.raw.reset_command_pool(pool.raw, vk::CommandPoolResetFlags::empty()) }
                .during("resetting a command pool")?;
        }
        Ok(())
    }

    /// Gives every thread a pool that could record all of `buffers`, as work may be shared out in any way.
    pub(crate) fn reserve(&mut self, threads: usize, buffers: usize) -> Result<()> {
        let pools = &mut self.slots[self.current].pools;
        while pools.len() <= threads {
            pools.push(Mutex::new(CommandPool::new(&self.device, self.queue)?));
        }
        pools.iter_mut().try_for_each(|pool| pool.get_mut().reserve(buffers))
    }

    /// Records commands that run ahead of the frame's graph, as uploads do. They must see to their own barriers.
    pub fn record_ahead(&mut self, commands: impl FnOnce(&mut Encoder)) -> Result<()> {
        assert!(self.is_open && self.queue == QueueKind::Render, "no frame has begun on the render queue");
        self.reserve(0, 0)?;
        let buffer = self.slots[self.current].pools[0].get_mut().record(None, |encoder| {
            commands(encoder);
            Ok(())
        })?;
        self.commands.push(buffer);
        Ok(())
    }

    /// Submits the frame.
    pub fn submit(&mut self) -> Result<Submission> {
        self.submit_between(&[], &[])
    }

    /// Submits the frame in slices that each take the GPU about `length`, and waits for each before the next. Presents
    /// that share the queue then get their turn in between.
    pub fn submit_in_slices(&mut self, length: Duration) -> Result<Submission> {
        puffin::profile_function!();
        loop {
            let count = self.slice_length.min(self.commands.len());
            let is_last = count == self.commands.len();
            let submission = if is_last {
                self.submit()?
            } else {
                Submission(self.device.submit(self.commands.drain(..count).as_slice())?)
            };
            let start = Instant::now();
            self.device.wait(submission.0)?;
            let fitting = count as f64 * length.div_duration_f64(start.elapsed());
            // A last slice may be short, and then shows only whether slices are too long.
            if fitting < count as f64 || count == self.slice_length {
                self.slice_length = (fitting as usize).min(2 * count).max(1);
            }
            if is_last {
                return Ok(submission);
            }
        }
    }

    pub(crate) fn submit_between(
        &mut self,
        waits: &[vk::SemaphoreSubmitInfo],
        signals: &[vk::SemaphoreSubmitInfo],
    ) -> Result<Submission> {
        puffin::profile_function!();
        assert!(self.is_open, "no frame has begun");
        let device = &self.device;
        let value = match self.queue {
            QueueKind::Render => device.submit(&self.commands).inspect(|&value| device.close_frame(value))?,
            _ => device.queue(self.queue).submit(&device.raw, &self.commands, waits, signals)?,
        };
        self.is_open = false;
        // A swapchain that was kept could not go at once, and its window can have no other until it has.
        self.slots[self.current].kept.get_mut().retain(|owned| !owned.has_live_swapchain());
        self.slots[self.current].finished_at = value;
        self.commands.clear();
        Ok(Submission(value))
    }

    /// Waits until the frame just submitted has finished.
    pub fn finish(&mut self) -> Result<()> {
        puffin::profile_scope!("wait for the frame");
        self.settle(self.current)
    }

    /// Takes the pass times of the last frame found finished. They are measured only while puffin is on.
    pub fn take_times(&mut self) -> Vec<PassTime> {
        std::mem::take(&mut self.times)
    }

    fn settle(&mut self, slot: usize) -> Result<()> {
        let slot = &mut self.slots[slot];
        self.device.queue(self.queue).wait(&self.device.raw, slot.finished_at)?;
        if self.queue == QueueKind::Render {
            self.device.collect(slot.finished_at);
        }
        if let Some(pool) = slot.timestamps.as_mut().filter(|_| !slot.timed.is_empty()) {
            let mut ticks = Vec::new();
            pool.take_results(&mut ticks);
            let counter = self.device.capabilities().timestamps;
            let times = counter.map(|counter| counter.nanoseconds_from_earliest(&ticks)).unwrap_or_default();
            let time = |query: u64| times.get(query as usize).copied();
            let measure = |pass: PassTime| Some(PassTime { start: time(pass.start)?, end: time(pass.end)?, ..pass });
            self.times = slot.timed.drain(..).filter_map(measure).collect();
        }
        Ok(())
    }
}

impl Drop for Frames {
    /// Objects are retired by the render queue's progress alone, so any other must have finished with these.
    fn drop(&mut self) {
        if self.queue != QueueKind::Render {
            self.device.queue(self.queue).wait_until_idle(&self.device.raw);
        }
    }
}
