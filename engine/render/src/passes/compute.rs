//! Users' compute passes, once a frame. Each reads what the one before made, and any user's shader reads the last's.
//! Must match compute.glsl and computed.glsl in shaders/glsl/include/polycave.

use std::sync::{Arc, LazyLock};

use bytemuck::{Pod, Zeroable, cast_slice};
use glam::Vec4;
use polycave_gpu::graph::{self, Access, Handle};
use polycave_gpu::{
    Bound, Buffer, DescriptorSet, Device, Error, FRAMES_IN_FLIGHT, Kernel, Memory, Result, SetLayout, vk,
};
use polycave_scene::{COMPUTE_GROUP, ComputePass, PARAMETER_BYTES, Snapshot};
use rustc_hash::FxHashMap;

use super::frame_graph::FrameGraph;
use crate::shading::shader_clock;

static LIST: LazyLock<Arc<str>> = LazyLock::new(|| "compute".into());

/// The push constants.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    count: u32,
    given_count: u32,
    earlier_count: u32,
    time: f32,
}

/// How many values a pass's buffers hold.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Sizes {
    results: usize,
    given: usize,
}

/// What one pass reads and writes in one frame in flight.
struct Buffers {
    parameters: Buffer,
    given: Buffer,
    /// What `given` has been filled from.
    given_source: Arc<Vec<Vec4>>,
    results: Arc<Buffer>,
    set: DescriptorSet,
}

pub(crate) struct ComputePasses {
    layout: SetLayout,
    /// One value, which is zero. It stands in for the results of a pass that there is not.
    zero: Arc<Buffer>,
    /// By their shaders' fingerprints. There is none for one that the driver has refused.
    kernels: FxHashMap<u64, Option<Kernel>>,
    /// By pass.
    sizes: Vec<Sizes>,
    /// By slot, and then by pass.
    buffers: [Vec<Buffers>; FRAMES_IN_FLIGHT],
    /// This frame's passes, each with its shader's fingerprint.
    jobs: Vec<(u64, Job)>,
    slot: usize,
}

fn list_of(device: &Arc<Device>, values: usize, memory: Memory) -> Result<Buffer> {
    Buffer::new(device, values * size_of::<Vec4>(), vk::BufferUsageFlags::STORAGE_BUFFER, memory)
}

impl ComputePasses {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let mut zero = list_of(device, 1, Memory::Upload)?;
        zero.write(0, bytemuck::bytes_of(&Vec4::ZERO));
        Ok(Self {
            layout: SetLayout::of_uniforms_and_buffers::<3>(device)?,
            zero: Arc::new(zero),
            kernels: FxHashMap::default(),
            sizes: Vec::new(),
            buffers: Default::default(),
            jobs: Vec::new(),
            slot: 0,
        })
    }

    /// Takes in the frame's passes. If the driver refuses one, none is run.
    pub fn prepare(&mut self, device: &Arc<Device>, snapshot: &Snapshot, slot: usize) -> Result<()> {
        self.compile(device, snapshot.computes())?;
        let passes = if self.kernels.values().all(Option::is_some) { snapshot.computes() } else { &[] };
        // A list that is given may grow and shrink a little without new buffers.
        let sizes = |pass: &ComputePass| Sizes {
            results: pass.count as usize,
            given: pass.given.len().next_power_of_two().max(256),
        };
        if !passes.iter().map(sizes).eq(self.sizes.iter().copied()) {
            self.sizes = passes.iter().map(sizes).collect();
            for slot in 0..FRAMES_IN_FLIGHT {
                self.buffers[slot] = self.make_buffers(device)?;
            }
        }

        self.slot = slot;
        self.jobs.clear();
        let mut earlier_count = 0;
        for (pass, buffers) in passes.iter().zip(&mut self.buffers[slot]) {
            buffers.parameters.write(0, &pass.program.block(&pass.parameters));
            if !Arc::ptr_eq(&buffers.given_source, &pass.given) {
                buffers.given.write(0, cast_slice(&pass.given));
                buffers.given_source = pass.given.clone();
            }
            let job = Job {
                count: pass.count,
                given_count: pass.given.len() as u32,
                earlier_count,
                time: shader_clock(snapshot),
            };
            self.jobs.push((pass.program.fingerprint(), job));
            earlier_count = pass.count;
        }
        Ok(())
    }

    /// Makes the kernels just those of some passes.
    fn compile(&mut self, device: &Arc<Device>, passes: &[ComputePass]) -> Result<()> {
        self.kernels.retain(|&fingerprint, _| passes.iter().any(|pass| pass.program.fingerprint() == fingerprint));
        for ComputePass { program, .. } in passes {
            if self.kernels.contains_key(&program.fingerprint()) {
                continue;
            }
            let kernel = match Kernel::new(device, program.spirv(), &[&self.layout]) {
                Err(error @ Error::Vulkan(..)) => {
                    log::error!("the driver refuses {}, so nothing is computed: {error}", program.name());
                    None
                }
                outcome => Some(outcome?),
            };
            self.kernels.insert(program.fingerprint(), kernel);
        }
        Ok(())
    }

    fn make_buffers(&self, device: &Arc<Device>) -> Result<Vec<Buffers>> {
        let mut all: Vec<Buffers> = Vec::new();
        for sizes in &self.sizes {
            let parameters =
                Buffer::new(device, PARAMETER_BYTES, vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload)?;
            let given = list_of(device, sizes.given, Memory::Upload)?;
            let results = Arc::new(list_of(device, sizes.results, Memory::Device)?);
            let earlier = all.last().map_or(&self.zero, |before| &before.results);
            let contents = [
                Bound::Uniforms(&parameters),
                Bound::Storage(&given),
                Bound::Storage(earlier),
                Bound::Storage(&results),
            ];
            let set = self.layout.set(&contents)?;
            all.push(Buffers { parameters, given, given_source: Arc::default(), results, set });
        }
        Ok(all)
    }

    /// By slot: what users' other shaders read.
    pub fn results(&self) -> [Arc<Buffer>; FRAMES_IN_FLIGHT] {
        self.buffers.each_ref().map(|passes| passes.last().map_or(&self.zero, |last| &last.results).clone())
    }

    /// Returns the last pass's results, if there is any pass.
    pub fn declare<'a>(&'a self, graph: &mut FrameGraph<'a>) -> Option<Handle<graph::Buffer>> {
        if self.jobs.is_empty() {
            return None;
        }
        let list = graph.command_list(LIST.clone());
        let mut earlier = None;
        for ((fingerprint, job), buffers) in self.jobs.iter().zip(&self.buffers[self.slot]) {
            let kernel = self.kernels[fingerprint].as_ref()?;
            let mut results = graph.buffer("computed values");
            let mut pass = graph.pass(list, "compute", None, move |encoder| {
                encoder.dispatch(kernel, [&buffers.set], job, job.count.div_ceil(COMPUTE_GROUP));
                Ok(())
            });
            if let Some(earlier) = earlier {
                pass.read(earlier, Access::Storage);
            }
            pass.write(&mut results, Access::Computed);
            earlier = Some(results);
        }
        earlier
    }
}
