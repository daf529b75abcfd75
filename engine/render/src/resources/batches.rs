//! The GPU's side of a snapshot's batches, kept up with it change by change.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use polycave_gpu::{DescriptorSet, Device, Result, Uploader};
use polycave_scene::visibility::Geometry;
use polycave_scene::{Batch, BatchChanges, BatchCursor, Material, Mesh, Snapshot, Texture};
use rustc_hash::FxHashSet;

use super::bindings::Bindings;
use super::effects::{Effects, GpuStage};
use super::geometry::{Page, Placement};
use super::materials::{GpuMaterial, Materials};
use super::meshes::{GpuMesh, Meshes, Pace, PoseSource};
use super::shelf::Shelf;
use super::textures::{Others, Textures};
use crate::pipelines::{Pipelines, Style};

/// A live frame asks after at most this many of the batches that are waiting for something.
const MOST_POLLED: usize = 1024;
/// A frame makes, and frees, at most this many batches of worlds that are not shown.
const MOST_UNSEEN: usize = 256;

/// Where some geometry starts. This is all that a draw needs of its placement.
#[derive(Clone)]
pub(crate) struct Start {
    pub page: Arc<Page>,
    pub vertex: u32,
    pub index: u32,
}

impl Start {
    fn of(placement: &Placement) -> Self {
        Self { page: placement.page.clone(), vertex: placement.vertices.start, index: placement.indices.start }
    }
}

pub(crate) struct GpuBatch {
    /// Each is none until it has arrived on the GPU.
    own: Option<Start>,
    detail: Option<Start>,
    pub style: Arc<Style>,
    pub material_set: Arc<DescriptorSet>,
    pub material_row: u32,
    /// Whether its vertices must be numbered from 0: they are bent, or a user's shader may ask for their numbers.
    pub is_drawn_alone: bool,
    /// For each of the style's passes, its shaders.
    pub stages: Vec<Vec<GpuStage>>,
    mesh: Arc<GpuMesh>,
    material: Arc<GpuMaterial>,
    mesh_source: Weak<Mesh>,
    material_source: Weak<Material>,
}

impl GpuBatch {
    #[inline]
    pub fn start(&self, geometry: Geometry) -> Option<&Start> {
        match geometry {
            Geometry::Own | Geometry::Sorted => self.own.as_ref(),
            Geometry::Detail => self.detail.as_ref(),
        }
    }

    pub fn pose_source(&self) -> Option<&PoseSource> {
        self.mesh.pose_source.as_ref()
    }
}

/// What batches are made from.
pub(super) struct Stores<'a> {
    pub device: &'a Arc<Device>,
    pub pipelines: &'a Pipelines,
    pub bindings: &'a mut Bindings,
    pub effects: &'a mut Effects,
    pub meshes: &'a mut Meshes,
    pub materials: &'a mut Materials,
    pub textures: &'a mut Textures,
    pub uploader: &'a mut Uploader,
    pub pace: Pace,
}

#[derive(Default)]
pub(crate) struct Batches {
    /// By the snapshot's batches. There is none for a gap, or for one whose turn to be uploaded has not come.
    list: Vec<Option<GpuBatch>>,
    /// By the same: whether its coarser versions have arrived.
    has_detail: Vec<bool>,
    cursor: BatchCursor,
    /// Those that the budget has put off.
    put_off: VecDeque<u32>,
    /// Those whose geometry is on its way, or whose coarser versions are still to be made.
    waiting: VecDeque<u32>,
    is_waiting: Vec<bool>,
    styles: FxHashSet<Arc<Style>>,
    has_new_styles: bool,
    hidden_meshes: Shelf<Mesh, GpuMesh>,
    hidden_materials: Shelf<Material, GpuMaterial>,
}

pub(super) fn textures_of(material: &Material) -> impl Iterator<Item = &Arc<Texture>> {
    material.all_maps().map(|map| &map.texture)
}

impl Batches {
    #[inline]
    pub fn get(&self, batch: u32) -> Option<&GpuBatch> {
        self.list[batch as usize].as_ref()
    }

    /// By batch: whether its coarser versions can be drawn.
    pub fn has_detail(&self) -> &[bool] {
        &self.has_detail
    }

    /// Those of all the batches, and perhaps of some that have gone.
    pub fn styles(&self) -> &FxHashSet<Arc<Style>> {
        &self.styles
    }

    /// Whether there are other styles than at the last call.
    pub fn take_has_new_styles(&mut self) -> bool {
        std::mem::take(&mut self.has_new_styles)
    }

    pub(super) fn note_new_styles(&mut self) {
        self.has_new_styles = true;
    }

    /// Has the next [`Self::follow`] make every batch again.
    pub(super) fn forget(&mut self) {
        self.cursor = BatchCursor::default();
        self.hidden_materials = Shelf::default();
        self.list.iter_mut().flatten().for_each(|batch| batch.material_source = Weak::new());
    }

    pub(super) fn follow(&mut self, snapshot: &Snapshot, stores: &mut Stores) -> Result<()> {
        let batches = snapshot.batches();
        let mut replaced: Vec<GpuBatch> = Vec::new();
        let changes = snapshot.batch_changes(&mut self.cursor);
        let changed: Vec<u32> = match changes {
            BatchChanges::Some(changed) => changed.into(),
            BatchChanges::All => {
                replaced.extend(self.list.drain(..).flatten());
                self.start_afresh();
                (0..batches.len() as u32).collect()
            }
        };
        self.list.resize_with(batches.len(), || None);
        self.has_detail.resize(batches.len(), false);
        self.is_waiting.resize(batches.len(), false);
        for &index in &changed {
            replaced.extend(self.list[index as usize].take());
            self.has_detail[index as usize] = false;
        }

        // What is new may be taking the place of what was being drawn, which would leave a hole until it had arrived.
        let pace = if replaced.iter().any(|batch| batch.own.is_some()) { Pace::AtOnce } else { stores.pace };
        for GpuBatch { mesh, material, mesh_source, material_source, .. } in &replaced {
            self.hidden_meshes.keep(mesh_source.clone(), mesh.clone());
            self.hidden_materials.keep(material_source.clone(), material.clone());
        }
        let wanted =
            changed.iter().chain(&self.put_off).flat_map(|&index| textures_of(&batches[index as usize].material));
        if changed.iter().any(|&index| textures_of(&batches[index as usize].material).next().is_some()) {
            stores.textures.plan_for(wanted, if changes == BatchChanges::All { Others::Go } else { Others::Stay });
        }
        for index in changed {
            if self.list[index as usize].is_none() {
                self.adopt(index, &batches[index as usize], pace, stores)?;
            }
        }
        self.hidden_meshes.sweep();
        self.hidden_materials.sweep();
        self.go_on_uploading(batches, usize::MAX, stores)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    pub(super) fn is_following(&self, snapshot: &Snapshot) -> bool {
        let mut cursor = self.cursor;
        snapshot.batch_changes(&mut cursor) != BatchChanges::All
    }

    /// Has an empty list take on a snapshot that is not shown yet, and put all of its batches off.
    pub(super) fn start_ahead(&mut self, snapshot: &Snapshot) {
        let count = snapshot.batches().len();
        snapshot.batch_changes(&mut self.cursor);
        self.list.resize_with(count, || None);
        self.has_detail.resize(count, false);
        self.is_waiting.resize(count, false);
        self.put_off.extend(0..count as u32);
        self.note_new_styles();
    }

    /// Makes a few of those.
    pub(super) fn go_on_ahead(&mut self, snapshot: &Snapshot, stores: &mut Stores) -> Result<()> {
        self.go_on_uploading(snapshot.batches(), MOST_UNSEEN, stores)
    }

    /// Whether every batch can be drawn.
    pub(super) fn have_arrived(&self) -> bool {
        self.put_off.is_empty() && self.list.iter().flatten().all(|batch| batch.own.is_some())
    }

    /// Frees a few batches of a world that has gone. True once none are left.
    pub(super) fn free_some(&mut self) -> bool {
        self.list.truncate(self.list.len().saturating_sub(MOST_UNSEEN));
        self.is_empty()
    }

    fn start_afresh(&mut self) {
        self.has_detail.clear();
        self.put_off.clear();
        self.waiting.clear();
        self.is_waiting.clear();
        self.styles.clear();
        self.has_new_styles = true;
    }

    fn go_on_uploading(&mut self, batches: &[Batch], most_adopted: usize, stores: &mut Stores) -> Result<()> {
        for _ in 0..most_adopted {
            let Some(index) = self.put_off.pop_front_if(|_| stores.pace.has_room(stores.uploader)) else { break };
            if self.list[index as usize].is_none() {
                self.adopt(index, &batches[index as usize], stores.pace, stores)?;
            }
        }

        stores.meshes.advance_queue()?;
        let most = if stores.pace == Pace::AtOnce { usize::MAX } else { MOST_POLLED };
        for _ in 0..self.waiting.len().min(most) {
            let Some(index) = self.waiting.pop_front() else { break };
            self.is_waiting[index as usize] = false;
            self.complete(index, &batches[index as usize], stores)?;
        }
        Ok(())
    }

    fn adopt(&mut self, index: u32, batch: &Batch, pace: Pace, stores: &mut Stores) -> Result<()> {
        if batch.copies == 0 {
            return Ok(());
        }
        let Stores { device, pipelines, bindings, effects, meshes, materials, textures, uploader, .. } = stores;
        let is_all_there =
            || meshes.has(&batch.mesh) && textures_of(&batch.material).all(|texture| textures.has(texture));
        if !pace.has_room(uploader) && !is_all_there() {
            self.put_off.push_back(index);
            return Ok(());
        }

        let material = materials.get(&batch.material, textures, bindings, pipelines, uploader)?;
        let mut stages = Vec::new();
        if let Some(effect) = &batch.material.effect {
            for pass in &batch.passes {
                let programs = pass.vertex.iter().chain([&pass.fragment]);
                let stage = |program: &Arc<_>| effects.stage(device, pipelines, program, &effect.parameters);
                stages.push(programs.map(stage).collect::<Result<_>>()?);
            }
        }
        self.list[index as usize] = Some(GpuBatch {
            own: None,
            detail: None,
            style: self.intern(Style::of(batch)),
            material_set: material.set.clone(),
            material_row: material.row(),
            is_drawn_alone: batch.pose.is_some() || !stages.is_empty(),
            stages,
            mesh: meshes.get(&batch.mesh, pipelines, pace, uploader)?,
            material,
            mesh_source: Arc::downgrade(&batch.mesh),
            material_source: Arc::downgrade(&batch.material),
        });
        self.complete(index, batch, stores)
    }

    fn intern(&mut self, style: Style) -> Arc<Style> {
        if let Some(known) = self.styles.get(&style) {
            return known.clone();
        }
        let style = Arc::new(style);
        self.styles.insert(style.clone());
        self.has_new_styles = true;
        style
    }

    /// Takes in whatever of a batch's geometry has arrived, and has it wait if there is more to come.
    fn complete(&mut self, index: u32, batch: &Batch, stores: &mut Stores) -> Result<()> {
        let Some(copy) = &mut self.list[index as usize] else { return Ok(()) };
        let mesh = &copy.mesh;
        if copy.own.is_none() && mesh.own.has_arrived() {
            copy.own = Some(Start::of(&mesh.own.placement));
        }
        let wants_detail = batch.can_use_detail() && batch.mesh.detail().is_none_or(|detail| !detail.is_empty());
        if wants_detail && batch.mesh.detail().is_some() {
            if mesh.detail.get().is_none() && stores.pace.has_room(stores.uploader) {
                let sent = stores.meshes.send(&batch.mesh, Geometry::Detail, stores.pace, stores.uploader)?;
                mesh.detail.get_or_init(|| sent);
            }
            let arrived = mesh.detail.get().filter(|detail| detail.has_arrived());
            copy.detail = arrived.map(|detail| Start::of(&detail.placement));
            self.has_detail[index as usize] = copy.detail.is_some();
        }
        let has_more_to_come = copy.own.is_none() || (wants_detail && copy.detail.is_none());
        if has_more_to_come && !self.is_waiting[index as usize] {
            self.is_waiting[index as usize] = true;
            self.waiting.push_back(index);
        }
        Ok(())
    }
}
