//! Draws a world through the engine's own layers, so that it can be edited between frames.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use polycave_formats::{Inputs, Reader};
use polycave_gpu::{Device, Instance, Presentation};
use polycave_render::{Canvas, Compilation, Destination, FrameInput, Offscreen, Renderer, Settings, ViewLayout};
use polycave_rig::{Preset, Rig, Size, Stereo};
use polycave_scene::{Aids, Effort, Moment, Snapshot, World};
use rayon::prelude::*;

use crate::Result;

pub struct Drawing {
    pub world: World,
    snapshot: Snapshot,
    rig: Rig,
    layout: ViewLayout,
    destinations: Vec<Option<Destination>>,
    renderer: Renderer,
}

pub fn load(scene: &Path) -> Result<World> {
    let loaded = Inputs { files: vec![scene.into()], ..Inputs::default() }.load(&Reader::default())?;
    Ok(loaded.world.ok_or("no world")?)
}

impl Drawing {
    /// Draws a world in stereo, with the outputs of a preset at `size`.
    pub fn new(world: World, preset: Preset, size: Size) -> Result<Self> {
        let instance = Instance::new(Presentation::default(), None)?;
        let gpu = instance.adapters()?.into_iter().min_by_key(|gpu| gpu.preference()).ok_or("no GPU")?;
        let device: Arc<Device> = Device::new(&instance, &gpu, None)?;
        let mut rig = preset.rig();
        rig.outputs.iter_mut().for_each(|output| output.stereo = Stereo::Active);
        let canvases = (0..rig.outputs.len()).map(|output| Canvas { has_layers: true, ..Canvas::single(output, size) });
        let layout = ViewLayout::new(&rig, canvases.collect());
        let mut destinations = Vec::new();
        for _ in &rig.outputs {
            destinations.push(Some(Offscreen::new(&device, size)?.destination(Some(&Offscreen::new(&device, size)?))));
        }
        let renderer = Renderer::new(&device, Compilation::Blocking)?;
        let mut drawing = Self { world, snapshot: Snapshot::default(), rig, layout, destinations, renderer };
        drawing.snapshot.update(&mut drawing.world, Moment::at(0.0), Aids::default());
        drawing.snapshot.batches().par_iter().for_each(|batch| {
            batch.mesh.set_detail(batch.mesh.build_detail(Effort::for_copies(batch.copies), &|_| {}));
        });
        Ok(drawing)
    }

    /// Draws a frame after an edit. Returns the milliseconds of CPU that both took, without the GPU's drawing.
    pub fn frame(&mut self, edit: impl FnOnce(&mut World) -> Result) -> Result<f64> {
        self.renderer.begin()?;
        let start = Instant::now();
        edit(&mut self.world)?;
        self.snapshot.update(&mut self.world, Moment::at(0.0), Aids::default());
        let input = FrameInput {
            rig: &self.rig,
            snapshot: &self.snapshot,
            camera: self.world.camera,
            head: self.rig.head,
            finest_pixel: self.layout.finest_pixel(self.rig.head.position),
            settings: Settings::default(),
            brightness: 1.0,
            scale: 1.0,
            upcoming: None,
            ui_meshes: &[],
        };
        self.renderer.record(&self.layout, &self.destinations, &input)?;
        let milliseconds = start.elapsed().as_secs_f64() * 1e3;
        self.renderer.submit()?;
        self.renderer.finish()?;
        Ok(milliseconds)
    }

    /// Leaves every output out, so that a frame costs only what keeping up with the world does.
    pub fn draw_nothing(&mut self) {
        self.destinations.fill(None);
    }
}
