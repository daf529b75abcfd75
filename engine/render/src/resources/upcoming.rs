//! The GPU's copy of a world that will be shown next. It is made a little in each frame, while another is shown.

use std::sync::Arc;

use polycave_gpu::Result;
use polycave_scene::Snapshot;

use super::batches::{Batches, Stores, textures_of};
use super::globals::sky_texture;
use super::texture_loader::{Order, TextureLoader};
use super::textures::{GpuTexture, Others};

#[derive(Default)]
pub(crate) struct Upcoming {
    pub batches: Batches,
    loader: TextureLoader,
    /// Keeps what the loader has brought, until batches do.
    textures: Vec<Arc<GpuTexture>>,
    /// Those of worlds that have gone. A few are freed in each frame.
    leaving: Vec<Batches>,
    has_arrived: bool,
}

impl Upcoming {
    /// Whether all of a snapshot is on the GPU.
    pub fn has_all_of(&self, snapshot: &Snapshot) -> bool {
        self.has_arrived && self.batches.is_following(snapshot)
    }

    /// Hands its batches over, if `snapshot` is the one that they were made for.
    pub(super) fn take_over(&mut self, snapshot: &Snapshot, shown: &mut Batches) {
        if self.batches.is_following(snapshot) {
            std::mem::swap(&mut self.batches, shown);
            shown.note_new_styles();
            self.retire_batches();
        }
    }

    /// Goes on with a snapshot, or lets go of the last one. What is shown must have been uploaded first.
    pub(super) fn follow(&mut self, snapshot: Option<&Snapshot>, stores: &mut Stores) -> Result<()> {
        self.leaving.retain_mut(|batches| !batches.free_some());
        if !snapshot.is_some_and(|snapshot| self.batches.is_following(snapshot)) {
            self.start_on(snapshot, stores);
        }
        let Some(snapshot) = snapshot else { return Ok(()) };
        self.loader.deliver(stores.textures, &mut self.textures)?;
        if self.loader.is_done() {
            self.batches.go_on_ahead(snapshot, stores)?;
            self.has_arrived = self.has_arrived || self.batches.have_arrived();
        }
        Ok(())
    }

    fn retire_batches(&mut self) {
        let batches = std::mem::take(&mut self.batches);
        if !batches.is_empty() {
            self.leaving.push(batches);
        }
        self.has_arrived = false;
    }

    fn start_on(&mut self, snapshot: Option<&Snapshot>, stores: &mut Stores) {
        self.retire_batches();
        self.textures.clear();
        self.loader.stop();
        let Some(snapshot) = snapshot else { return };
        self.batches.start_ahead(snapshot);

        let mut wanted: Vec<_> = snapshot.batches().iter().flat_map(|batch| textures_of(&batch.material)).collect();
        wanted.sort_unstable_by_key(|texture| Arc::as_ptr(texture));
        wanted.dedup_by_key(|texture| Arc::as_ptr(texture));
        stores.textures.plan_for(wanted.iter().copied(), Others::Stay);
        let economy = stores.textures.economy();
        let mut orders: Vec<Order> =
            wanted.into_iter().map(|texture| Order { texture: texture.clone(), economy }).collect();
        if let Some(sky) = sky_texture(&snapshot.environment().background) {
            orders.push(Order { texture: sky.clone(), economy: stores.textures.no_economy() });
        }
        self.loader.start(stores.device, orders);
    }
}
