//! Gets the world's meshes their levels of detail: from the cache if they are there, and otherwise on all cores.

mod cache;
mod pack;
mod stored;

use std::path::Path;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;
use polycave_scene::{BatchChanges, BatchCursor, Effort, Snapshot};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::background::{self, Urgency};
use cache::Cache;
use pack::{Pack, Request};

/// Levels for fewer triangles are made again sooner than they are worth a file.
const WORTH_CACHING: usize = 20_000;

/// Whether a frame waits for the levels of its meshes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patience {
    /// It does, and so is always the same.
    Wait,
    /// It draws them in full until their levels are ready.
    GoOn,
}

/// Follows a snapshot's batches, and sees to those that are new.
#[derive(Default)]
pub(crate) struct DetailSupply {
    cursor: BatchCursor,
}

impl DetailSupply {
    pub fn serve(&mut self, snapshot: &Snapshot, patience: Patience) {
        let batches = snapshot.batches();
        let changed: Vec<_> = match snapshot.batch_changes(&mut self.cursor) {
            BatchChanges::All => batches.iter().collect(),
            BatchChanges::Some(changed) => changed.iter().map(|&index| &batches[index as usize]).collect(),
        };
        let mut seen = FxHashSet::default();
        let mut requests = Vec::new();
        for batch in changed {
            if batch.can_use_detail() && batch.mesh.detail().is_none() && seen.insert(Arc::as_ptr(&batch.mesh)) {
                let effort = Effort::for_copies(batch.copies);
                requests.push(Request { mesh: Arc::downgrade(&batch.mesh), effort });
            }
        }
        match patience {
            _ if requests.is_empty() => {}
            Patience::Wait => fulfil(&requests),
            // Without the thread, meshes are simply drawn in full.
            Patience::GoOn => _ = BACKGROUND.send(requests),
        }
    }
}

/// Requests that are sent here are met by threads that give way to all others.
static BACKGROUND: LazyLock<Sender<Vec<Request>>> = LazyLock::new(|| {
    let (sender, receiver) = channel::<Vec<Request>>();
    let started = background::pool("detail", Urgency::Whenever).and_then(|pool| {
        let serve = move || receiver.into_iter().for_each(|requests| pool.install(|| fulfil(&requests)));
        std::thread::Builder::new().name("detail".into()).spawn(serve)
    });
    if let Err(error) = started {
        log::warn!("no levels of detail can be made, since threads cannot be started: {error}");
    }
    sender
});

/// Meets requests on the current rayon pool, behind a progress bar.
fn fulfil(requests: &[Request]) {
    puffin::profile_function!();
    let packs = Pack::split(requests);
    let total: usize = packs.iter().map(Pack::triangle_count).sum();
    let cache = if total < WORTH_CACHING { None } else { Cache::usual() };
    let report = crate::progress::reporter();
    let done = Mutex::new(0.0);
    let advance = |triangles: f32| {
        let mut done = done.lock();
        *done += f64::from(triangles) / total as f64;
        report(Path::new("levels of detail"), *done as f32);
    };
    packs.par_iter().with_max_len(1).for_each(|pack| pack.fulfil(cache.as_ref(), &advance));
    if let Some(cache) = cache {
        cache.trim();
    }
}
