//! Sorts splats on threads of its own, and writes each order where the GPU reads it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use polycave_gpu::{Bound, Buffer, DescriptorSet, Device, Error, FRAMES_IN_FLIGHT, Memory, Result, vk};
use polycave_scene::splats::{SortRequest, SplatLists, SplatSorter};

use super::meshes::Pace;
use crate::pipelines::Pipelines;

struct Job {
    request: Arc<SortRequest>,
    /// One that no frame is reading any more.
    spare: Option<Buffer>,
}

struct Sorted {
    request: Arc<SortRequest>,
    lists: SplatLists,
    buffer: Buffer,
}

/// An order that can be drawn.
pub(crate) struct Order {
    /// What it was made for, which may be a few frames old.
    pub request: Arc<SortRequest>,
    pub lists: SplatLists,
    pub set: DescriptorSet,
    buffer: Buffer,
}

/// An order's buffer, which frames in flight may still be reading.
struct Retired {
    buffer: Buffer,
    free_from: u64,
}

pub(crate) struct SplatOrders {
    /// The newest.
    pub current: Option<Order>,
    /// How long the frame has waited for it.
    pub waited: Duration,
    jobs: Sender<Job>,
    /// The lock only lets the threads that record share the orders.
    results: Mutex<Receiver<Result<Sorted>>>,
    is_sorting: bool,
    /// The size of the buffer that the sorter has been given.
    lent_bytes: usize,
    retired: VecDeque<Retired>,
    frame: u64,
    /// It comes after `jobs`, since dropping that is what ends it.
    _thread: Joined,
}

impl SplatOrders {
    pub fn start(device: &Arc<Device>) -> Result<Self> {
        let cannot_start = |error: &dyn std::fmt::Display| {
            Error::Unsupported(format!("no thread can be started to sort splats: {error}"))
        };
        // The other half of the cores is left to the frames.
        let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2).min(8));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|index| format!("splats {index}"));
        let pool = pool.build().map_err(|error| cannot_start(&error))?;
        let (jobs, queue) = channel::<Job>();
        let (finished, results) = channel();
        let device = device.clone();
        let serve = move || {
            let mut sorter = SplatSorter::default();
            for job in queue {
                let _ = finished.send(pool.install(|| sort(&mut sorter, job, &device)));
            }
        };
        let thread =
            std::thread::Builder::new().name("splats".into()).spawn(serve).map_err(|error| cannot_start(&error))?;
        Ok(Self {
            current: None,
            waited: Duration::ZERO,
            jobs,
            results: Mutex::new(results),
            is_sorting: false,
            lent_bytes: 0,
            retired: VecDeque::new(),
            frame: 0,
            _thread: Joined(Some(thread)),
        })
    }

    /// The memory that they take on the GPU.
    pub fn bytes(&self) -> u64 {
        let buffers =
            self.retired.iter().map(|retired| &retired.buffer).chain(self.current.as_ref().map(|order| &order.buffer));
        (buffers.map(Buffer::size).sum::<usize>() + self.lent_bytes) as u64
    }

    /// Lets go of the captures, in a frame that shows none.
    pub fn rest(&mut self) {
        self.is_sorting &= self.results.get_mut().try_recv().is_err();
        self.current = None;
        self.retired.clear();
        self.waited = Duration::ZERO;
    }

    /// Takes in a finished order, and starts on the next. Only at its `pace` does it wait for that.
    pub fn update(&mut self, request: SortRequest, pace: Pace, pipelines: &Pipelines) -> Result<()> {
        puffin::profile_function!();
        self.frame += 1;
        self.waited = Duration::ZERO;
        self.receive(pace, pipelines)?;
        if !self.is_sorting && self.current.as_ref().is_none_or(|order| *order.request != request) {
            let spare =
                self.retired.pop_front_if(|retired| retired.free_from <= self.frame).map(|retired| retired.buffer);
            self.lent_bytes = spare.as_ref().map_or(0, Buffer::size);
            self.is_sorting = self.jobs.send(Job { request: Arc::new(request), spare }).is_ok();
        }
        self.receive(pace, pipelines)
    }

    fn receive(&mut self, pace: Pace, pipelines: &Pipelines) -> Result<()> {
        let start = Instant::now();
        let results = self.results.get_mut();
        let sorted =
            if self.is_sorting && pace == Pace::AtOnce { results.recv().ok() } else { results.try_recv().ok() };
        self.waited += start.elapsed();
        sorted.map_or(Ok(()), |sorted| self.adopt(sorted?, pipelines))
    }

    fn adopt(&mut self, Sorted { request, lists, buffer }: Sorted, pipelines: &Pipelines) -> Result<()> {
        self.is_sorting = false;
        self.lent_bytes = 0;
        let set = pipelines.scans.table.set(&[Bound::Storage(&buffer)])?;
        if let Some(Order { buffer, .. }) = self.current.replace(Order { request, lists, set, buffer }) {
            // The frame before this was the last to read it.
            self.retired.push_back(Retired { buffer, free_from: self.frame - 1 + FRAMES_IN_FLIGHT as u64 });
        }
        Ok(())
    }
}

/// A thread that is waited for, so that it never outlives the GPU that it holds.
struct Joined(Option<std::thread::JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        let _ = self.0.take().map(std::thread::JoinHandle::join);
    }
}

fn sort(sorter: &mut SplatSorter, Job { request, spare }: Job, device: &Arc<Device>) -> Result<Sorted> {
    let lists = sorter.sort(&request);
    let bytes: &[u8] = bytemuck::cast_slice(&sorter.numbers);
    let mut buffer = match spare {
        Some(buffer) if buffer.size() >= bytes.len() => buffer,
        _ => {
            let size = (bytes.len() + bytes.len() / 16 + 1024).next_multiple_of(16);
            Buffer::new(device, size, vk::BufferUsageFlags::STORAGE_BUFFER, Memory::Upload)?
        }
    };
    buffer.write(0, bytes);
    Ok(Sorted { request, lists, buffer })
}
