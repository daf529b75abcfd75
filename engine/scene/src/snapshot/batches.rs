//! The list of batches, and the record of its changes by which others keep up with it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use crate::material::Material;
use crate::mesh::{Mesh, MeshData};
use crate::shader::MeshPass;
use crate::world::{Part, World};

/// A mesh and a material. Everything that shares both can go in one draw.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Batch {
    pub mesh: Arc<Mesh>,
    pub material: Arc<Material>,
    /// The material's own passes, with the newest builds of their shaders.
    pub passes: Vec<MeshPass>,
    /// What bends the mesh; an index into [`Snapshot::poses`](super::Snapshot::poses).
    pub pose: Option<u32>,
    /// How many items use it. With none it is a gap in the list, and has an empty mesh.
    pub copies: u32,
    /// Whether any copy takes planar shadows.
    pub receives_shadows: bool,
    /// Whether any copy is a mirror that shows some of its own surface.
    pub shows_through_mirror: bool,
    /// Whether any copy is drawn over everything.
    pub is_overlay: bool,
}

impl Batch {
    fn new(Part { mesh, material }: &Part) -> Self {
        Self {
            mesh: mesh.clone(),
            material: material.clone(),
            passes: Vec::new(),
            pose: None,
            copies: 0,
            receives_shadows: false,
            shows_through_mirror: false,
            is_overlay: false,
        }
    }

    /// Whether a user's vertex shader may move its vertices.
    pub(super) fn is_displaced(&self) -> bool {
        self.passes.iter().any(|pass| pass.vertex.is_some())
    }

    /// Whether coarser versions of its mesh could be drawn in its place. They would blend in another order.
    pub fn can_use_detail(&self) -> bool {
        self.mesh.can_be_simplified() && !self.is_displaced() && !self.is_overlay && !self.material.is_see_through()
    }
}

static GAP: LazyLock<Batch> =
    LazyLock::new(|| Batch::new(&Part { mesh: Arc::new(Mesh::new(MeshData::default())), material: Arc::default() }));

/// What tells batches apart. They hold their meshes and materials, so no address is reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    mesh: usize,
    material: usize,
    pose: Option<u32>,
}

impl Key {
    fn new(mesh: &Arc<Mesh>, material: &Arc<Material>, pose: Option<u32>) -> Self {
        Self { mesh: Arc::as_ptr(mesh).addr(), material: Arc::as_ptr(material).addr(), pose }
    }
}

/// How far someone has followed the batches. By default they have seen nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct BatchCursor {
    record: u64,
    seen: usize,
}

/// The batches that have been added, replaced or emptied since a cursor last looked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BatchChanges<'a> {
    /// It is another list altogether.
    All,
    /// Their places, of which some may come twice.
    Some(&'a [u32]),
}

#[derive(Debug)]
pub(super) struct Batches {
    pub list: Vec<Batch>,
    places: FxHashMap<Key, u32>,
    gaps: Vec<u32>,
    /// The places of those whose materials have films.
    pub with_films: Vec<u32>,
    /// Tells this record of changes from every other.
    record: u64,
    changed: Vec<u32>,
    /// How many changes have been dropped from the start of the record.
    forgotten: usize,
}

impl Default for Batches {
    fn default() -> Self {
        static RECORDS: AtomicU64 = AtomicU64::new(1);
        Self {
            list: Vec::new(),
            places: FxHashMap::default(),
            gaps: Vec::new(),
            with_films: Vec::new(),
            record: RECORDS.fetch_add(1, Ordering::Relaxed),
            changed: Vec::new(),
            forgotten: 0,
        }
    }
}

impl Batches {
    /// Counts one more copy of a part, and returns its batch, which is made if need be.
    pub fn acquire(&mut self, world: &World, part: &Part, pose: Option<u32>) -> u32 {
        let key = Key::new(&part.mesh, &part.material, pose);
        let place = match self.places.get(&key) {
            Some(&place) => place,
            None => {
                let passes = part.material.effect.iter().flat_map(|effect| &effect.passes);
                let passes = passes.map(|pass| latest(world, pass)).collect();
                let place = self.add(Batch { passes, pose, ..Batch::new(part) });
                self.places.insert(key, place);
                if part.material.films().next().is_some() {
                    self.with_films.push(place);
                }
                place
            }
        };
        self.list[place as usize].copies += 1;
        place
    }

    fn add(&mut self, batch: Batch) -> u32 {
        let place = self.gaps.pop().unwrap_or(self.list.len() as u32);
        match self.list.get_mut(place as usize) {
            Some(gap) => *gap = batch,
            None => self.list.push(batch),
        }
        self.note_change(place);
        place
    }

    /// Counts one copy less. A batch with none lets go of its mesh and material.
    pub fn release(&mut self, place: u32) {
        let batch = &mut self.list[place as usize];
        batch.copies -= 1;
        if batch.copies == 0 {
            self.places.remove(&Key::new(&batch.mesh, &batch.material, batch.pose));
            *batch = GAP.clone();
            self.gaps.push(place);
            self.with_films.retain(|&other| other != place);
            self.note_change(place);
        }
    }

    pub fn note_change(&mut self, place: u32) {
        // Whoever is further behind than this does better to start afresh.
        let kept = self.list.len() + 1024;
        if self.changed.len() >= 2 * kept {
            self.changed.drain(..kept);
            self.forgotten += kept;
        }
        self.changed.push(place);
    }

    pub fn changes_since(&self, cursor: &mut BatchCursor) -> BatchChanges<'_> {
        let now = BatchCursor { record: self.record, seen: self.forgotten + self.changed.len() };
        let then = std::mem::replace(cursor, now);
        match then.seen.checked_sub(self.forgotten) {
            Some(start) if then.record == self.record => BatchChanges::Some(&self.changed[start..]),
            _ => BatchChanges::All,
        }
    }
}

/// A pass with the newest builds of its shaders, unless those no longer fit each other.
fn latest(world: &World, pass: &MeshPass) -> MeshPass {
    let vertex = pass.vertex.as_ref().map(|vertex| world.latest(vertex));
    let newer = MeshPass { vertex, fragment: world.latest(&pass.fragment), ..*pass };
    if newer.is_sound() { newer } else { pass.clone() }
}
