//! The GPU's copies of meshes, materials and textures: one of each, however many facets and objects use it.
//!
//! A copy lives for as long as something holds it, and gives its memory back when it is dropped.

mod batches;
mod bindings;
mod cell_loader;
mod cells;
mod copies;
mod effects;
mod films;
mod further_lights;
mod geometry;
mod globals;
mod materials;
mod meshes;
mod shelf;
mod shrinking;
mod splat_orders;
mod splat_records;
mod texture_loader;
mod textures;
mod upcoming;

use std::sync::Arc;

use polycave_gpu::{Buffer, Device, FRAMES_IN_FLIGHT, Result, Uploader};
use polycave_scene::{Material, Snapshot};

use crate::pipelines::Pipelines;
use crate::settings::Settings;
pub(crate) use batches::{Batches, GpuBatch};
pub(crate) use bindings::{Bindings, Sampled, sampler};
pub(crate) use cells::{Cells, Demand};
pub(crate) use effects::{Effects, GpuStage};
pub(crate) use films::{GpuFilm, Holding};
pub(crate) use globals::Globals;
pub(crate) use materials::{GpuMaterial, Materials};
pub(crate) use meshes::{Meshes, Pace, PoseSource};
pub(crate) use splat_orders::SplatOrders;
pub(crate) use splat_records::SplatRecords;
pub(crate) use textures::Textures;
use upcoming::Upcoming;

pub(crate) struct Resources {
    pub device: Arc<Device>,
    pub pipelines: Pipelines,
    pub bindings: Bindings,
    pub effects: Effects,
    pub batches: Batches,
    pub upcoming: Upcoming,
    pub globals: Globals,
    meshes: Meshes,
    pub materials: Materials,
    pub textures: Textures,
}

impl Resources {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let mut uploader = Uploader::new(device);
        let pipelines = Pipelines::new(device)?;
        let mut bindings = Bindings::new(device, &mut uploader)?;
        let resources = Self {
            device: device.clone(),
            effects: Effects::default(),
            batches: Batches::default(),
            upcoming: Upcoming::default(),
            globals: Globals::new(device, &mut uploader)?,
            meshes: Meshes::new(device),
            materials: Materials::new(device, &pipelines, &mut bindings)?,
            textures: Textures::new(device),
            pipelines,
            bindings,
        };
        uploader.finish()?;
        Ok(resources)
    }

    /// Uploads what is new in a snapshot. The cost is in proportion to that, and not to the snapshot.
    pub fn follow(
        &mut self,
        snapshot: &Snapshot,
        settings: &Settings,
        pace: Pace,
        uploader: &mut Uploader,
    ) -> Result<()> {
        puffin::profile_function!();
        self.upcoming.take_over(snapshot, &mut self.batches);
        if self.materials.set_filter(settings.filter) {
            self.batches.forget();
            self.upcoming.batches.forget();
        }
        self.textures.set_budget(settings.texture_megabytes);
        let Self { device, pipelines, bindings, effects, meshes, materials, textures, .. } = self;
        let mut stores =
            batches::Stores { device, pipelines, bindings, effects, meshes, materials, textures, uploader, pace };
        self.batches.follow(snapshot, &mut stores)
    }

    /// Uploads some of a snapshot that is to be shown next, as far as this frame's budget has room left.
    pub fn follow_upcoming(&mut self, snapshot: Option<&Snapshot>, uploader: &mut Uploader) -> Result<()> {
        let Self { device, pipelines, bindings, effects, meshes, materials, textures, .. } = self;
        let pace = Pace::Budgeted;
        let mut stores =
            batches::Stores { device, pipelines, bindings, effects, meshes, materials, textures, uploader, pace };
        self.upcoming.follow(snapshot, &mut stores)
    }

    /// The copy of a material that is in no batch. Its textures are never shrunk.
    pub fn material(&mut self, material: &Arc<Material>, uploader: &mut Uploader) -> Result<Arc<GpuMaterial>> {
        let whole = material.all_maps().map(|map| self.textures.get_whole(&map.texture, uploader));
        let _held: smallvec::SmallVec<[_; 1]> = whole.collect::<Result<_>>()?;
        self.materials.get(material, &mut self.textures, &mut self.bindings, &self.pipelines, uploader)
    }

    /// Points the set that all passes share at this frame's sky, shadow atlas, computed values and table of materials.
    pub fn bind_globals(
        &mut self,
        snapshot: &Snapshot,
        settings: &Settings,
        atlas: Option<&polycave_gpu::Image>,
        computed: [Arc<Buffer>; FRAMES_IN_FLIGHT],
        uploader: &mut Uploader,
    ) -> Result<()> {
        let background = &snapshot.environment().background;
        let sky =
            globals::sky_texture(background).map(|texture| self.textures.get_whole(texture, uploader)).transpose()?;
        let contents = globals::Contents {
            sky,
            wraps_around: matches!(background, polycave_scene::Background::Panorama(_)),
            probe: snapshot.environment().light.as_ref().map(|light| light.probe.clone()),
            atlas: atlas.cloned(),
            computed,
            table: self.materials.upload_table(uploader)?,
            filter: settings.filter,
        };
        self.globals.bind(contents, snapshot, &mut self.bindings, &self.pipelines, uploader)
    }
}
