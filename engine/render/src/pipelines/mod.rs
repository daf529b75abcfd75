//! The pipelines that are ready, and what a frame does about one that is not.

mod background;
mod compiler;
mod key;
mod look_ahead;
mod scan_layout;
mod stand_in;
mod style;
mod variants;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::{Mutex, RwLock};
use polycave_gpu::{DepthStencil, Device, Encoder, Pipeline, PipelineLayout, Result, SetLayout, vk};
use polycave_scene::{MOST_LAYER_MAPS, Slot};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::shading::ViewConstants;
use background::{Background, Compiled};
use compiler::Compiler;
pub(crate) use key::{Blend, PipelineKey, Program};
pub(crate) use look_ahead::LookAhead;
use scan_layout::ScanLayout;
pub(crate) use style::Style;
pub(crate) use variants::{Purpose, SHADOW_FORMAT, SHADOW_TARGETS, TargetSetup, Variants};

/// One for each of a material's maps. With the frame's four, that makes the sixteen that every GPU can sample.
pub(crate) const MATERIAL_TEXTURES: usize = Slot::ALL.len() + MOST_LAYER_MAPS;

/// What a frame does when it needs a pipeline that has not been compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compilation {
    /// It waits, so every frame is exact.
    Blocking,
    /// Only the first frame waits. Later ones go on with the nearest pipeline that is ready, or without that draw.
    Background,
}

/// How a renderer's pipelines stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PipelineCounts {
    /// Those that a frame has waited for.
    pub awaited: usize,
    /// Those that are left to the background, and not yet in use.
    pub pending: usize,
}

pub(crate) struct Pipelines {
    pub frame_set: SetLayout,
    pub material_set: SetLayout,
    pub parameter_set: SetLayout,
    pub pose_set: SetLayout,
    pub mesh_set: SetLayout,
    pub layout: Arc<PipelineLayout>,
    pub scans: ScanLayout,
    compiler: Arc<Compiler>,
    background: Mutex<Background>,
    ready: RwLock<FxHashMap<PipelineKey, Pipeline>>,
    /// What the current frame does.
    compilation: Compilation,
    awaited: AtomicUsize,
    /// How many were ready when the cache was last saved.
    saved: usize,
}

impl Pipelines {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        // The materials' table, further lights, their grid, and what users compute. A stage may see only four in all.
        let [vertex, fragment] = [vk::ShaderStageFlags::VERTEX, vk::ShaderStageFlags::FRAGMENT];
        let frame_set = SetLayout::new(device, 4, &[vertex, fragment, fragment, vertex | fragment])?;
        let material_set = SetLayout::new(device, MATERIAL_TEXTURES as u32, &[])?;
        let parameter_set = SetLayout::new(device, 0, &[])?;
        let layout =
            Arc::new(PipelineLayout::new(device, &[&frame_set, &material_set, &parameter_set, &parameter_set])?);
        let scans = ScanLayout::new(device, &frame_set, &parameter_set)?;
        let compiler = Arc::new(Compiler::new(device, layout.clone(), scans.layout.clone())?);
        Ok(Self {
            frame_set,
            material_set,
            parameter_set,
            pose_set: SetLayout::of_buffers::<2>(device)?,
            mesh_set: SetLayout::of_buffers::<1>(device)?,
            layout,
            scans,
            background: Mutex::new(Background::start(device.clone(), compiler.clone())?),
            compiler,
            ready: RwLock::default(),
            compilation: Compilation::Blocking,
            awaited: AtomicUsize::new(0),
            saved: 0,
        })
    }

    /// Lets programs name a user's shader.
    pub fn learn(&self, device: &Arc<Device>, program: &polycave_scene::Program) -> Result<()> {
        self.compiler.learn(device, program)
    }

    /// Takes in what the background has finished. That happens only between frames, so all views of one agree.
    pub fn begin_frame(&mut self, compilation: Compilation) -> Result<()> {
        self.compilation = compilation;
        self.take_in(Background::take)
    }

    /// Waits until the background has compiled all that is queued, and takes it in.
    pub fn wait_for_background(&mut self) -> Result<()> {
        self.take_in(Background::wait)
    }

    fn take_in(&mut self, next: fn(&mut Background) -> Option<Compiled>) -> Result<()> {
        let background = self.background.get_mut();
        let ready = self.ready.get_mut();
        while let Some(Compiled { key, pipeline }) = next(background) {
            ready.entry(key).or_insert(pipeline?);
        }
        if background.pending() == 0 && self.saved != ready.len() {
            self.saved = ready.len();
            background.save_cache();
        }
        Ok(())
    }

    pub fn counts(&self) -> PipelineCounts {
        PipelineCounts { awaited: self.awaited.load(Ordering::Relaxed), pending: self.background.lock().pending() }
    }

    /// Compiles those that are missing: in parallel if this frame waits, and otherwise in the background, in order.
    pub fn prepare(&self, mut keys: Vec<PipelineKey>) -> Result<()> {
        let mut seen = FxHashSet::default();
        keys.retain(|&key| seen.insert(key) && !self.ready.read().contains_key(&key));
        match self.compilation {
            Compilation::Blocking => keys.into_par_iter().try_for_each(|key| self.compile_here(key).map(drop)),
            Compilation::Background => {
                let mut background = self.background.lock();
                for key in keys {
                    background.request(key);
                }
                Ok(())
            }
        }
    }

    /// Binds a pipeline or its stand-in. False if there is neither, and the draw must be left out of this frame.
    pub fn try_bind(&self, key: PipelineKey, encoder: &mut Encoder) -> Result<bool> {
        if let Some(pipeline) = self.ready.read().get(&key) {
            encoder.pipeline(pipeline);
            return Ok(true);
        }
        let pipeline = match self.compilation {
            Compilation::Blocking => Some(self.compile_here(key)?),
            Compilation::Background => {
                self.background.lock().request(key);
                self.stand_in(key)
            }
        };
        Ok(pipeline.inspect(|pipeline| encoder.pipeline(pipeline)).is_some())
    }

    /// The same, for a pass that cannot be left out. Each of those has a pipeline or a stand-in from the first frame
    /// on, if `look_ahead` lists it. One that it does not list is waited for.
    pub fn bind(&self, key: PipelineKey, encoder: &mut Encoder) -> Result<()> {
        if !self.try_bind(key, encoder)? {
            encoder.pipeline(&self.compile_here(key)?);
        }
        Ok(())
    }

    /// Sets all the state for drawing flat on an area of a target that has no depth.
    pub fn begin_flat(
        &self,
        encoder: &mut Encoder,
        program: Program,
        blend: Blend,
        format: vk::Format,
        area: vk::Rect2D,
        constants: &ViewConstants,
    ) -> Result<()> {
        self.bind(PipelineKey::flat(program, blend, format), encoder)?;
        encoder.push(&self.layout, constants);
        encoder.viewport(area, 1.0);
        encoder.scissor(area);
        encoder.tests(DepthStencil::NONE);
        encoder.faces(vk::CullModeFlags::NONE, vk::FrontFace::COUNTER_CLOCKWISE);
        Ok(())
    }

    fn stand_in(&self, wanted: PipelineKey) -> Option<Pipeline> {
        let ready = self.ready.read();
        let candidates =
            ready.iter().filter_map(|(&key, pipeline)| Some((stand_in::difference(wanted, key)?, pipeline)));
        candidates.min_by_key(|&(difference, _)| difference).map(|(_, pipeline)| pipeline.clone())
    }

    fn compile_here(&self, key: PipelineKey) -> Result<Pipeline> {
        // Compiled outside the lock, so that other threads go on. If two race, one result is dropped.
        let pipeline = self.compiler.compile(key)?;
        self.awaited.fetch_add(1, Ordering::Relaxed);
        Ok(self.ready.write().entry(key).or_insert(pipeline).clone())
    }
}
