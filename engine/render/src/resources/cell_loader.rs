//! Fetches the points of clouds' cells on threads of its own, the most urgent first.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use parking_lot::{Condvar, Mutex};
use polycave_gpu::{Error, Result};
use polycave_scene::cloud::{Cloud, CloudId, PackedPoint};
use rustc_hash::FxHashSet;

/// They mostly wait, for a disk or a network.
const THREADS: usize = 4;
/// No more cells than this wait to be uploaded.
const MOST_WAITING: usize = 128;

/// Names a cell of any cloud.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CellKey {
    pub cloud: CloudId,
    pub cell: u32,
}

pub(super) struct Request {
    pub cloud: Arc<Cloud>,
    pub cell: u32,
}

impl Request {
    pub fn key(&self) -> CellKey {
        CellKey { cloud: self.cloud.id(), cell: self.cell }
    }
}

pub(super) struct Fetched {
    pub request: Request,
    pub points: io::Result<Vec<PackedPoint>>,
}

#[derive(Default)]
struct Queue {
    requests: VecDeque<Request>,
    /// Those that a thread has taken, and that have not been received.
    taken: FxHashSet<CellKey>,
    is_closed: bool,
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    has_changed: Condvar,
}

/// Its threads end soon after it is dropped.
pub(super) struct CellLoader {
    shared: Arc<Shared>,
    /// The lock only lets the threads that record share the loader.
    fetched: Mutex<Receiver<Fetched>>,
}

impl CellLoader {
    pub fn start() -> Result<Self> {
        let shared = Arc::new(Shared::default());
        let (sender, fetched) = sync_channel(MOST_WAITING);
        let loader = Self { shared, fetched: Mutex::new(fetched) };
        for _ in 0..THREADS {
            let shared = loader.shared.clone();
            let sender = sender.clone();
            let started = std::thread::Builder::new().name("points".into()).spawn(move || serve(&shared, &sender));
            started.map_err(|error| Error::Unsupported(format!("no thread can be started to read points: {error}")))?;
        }
        Ok(loader)
    }

    /// Replaces all that is still to be fetched.
    pub fn want(&self, requests: impl Iterator<Item = Request>) {
        let mut queue = self.shared.queue.lock();
        let Queue { requests: queued, taken, .. } = &mut *queue;
        queued.clear();
        // Two copies of one cloud may want the same cell.
        let mut seen = FxHashSet::default();
        queued.extend(requests.filter(|request| !taken.contains(&request.key()) && seen.insert(request.key())));
        if !queued.is_empty() {
            self.shared.has_changed.notify_all();
        }
    }

    /// A cell that has been fetched already.
    pub fn take(&self) -> Option<Fetched> {
        self.fetched.lock().try_recv().ok().inspect(|fetched| self.note_received(fetched))
    }

    /// Waits for the next cell. None once all have been taken.
    pub fn wait(&self) -> Option<Fetched> {
        let queue = self.shared.queue.lock();
        if queue.requests.is_empty() && queue.taken.is_empty() {
            return None;
        }
        drop(queue);
        self.fetched.lock().recv().ok().inspect(|fetched| self.note_received(fetched))
    }

    fn note_received(&self, fetched: &Fetched) {
        self.shared.queue.lock().taken.remove(&fetched.request.key());
    }
}

impl Drop for CellLoader {
    fn drop(&mut self) {
        self.shared.queue.lock().is_closed = true;
        self.shared.has_changed.notify_all();
    }
}

fn serve(shared: &Shared, sender: &SyncSender<Fetched>) {
    while let Some(request) = next_request(shared) {
        let points = request.cloud.read(request.cell);
        if sender.send(Fetched { request, points }).is_err() {
            return;
        }
    }
}

fn next_request(shared: &Shared) -> Option<Request> {
    let mut queue = shared.queue.lock();
    while !queue.is_closed {
        match queue.requests.pop_front() {
            Some(request) => {
                queue.taken.insert(request.key());
                return Some(request);
            }
            None => shared.has_changed.wait(&mut queue),
        }
    }
    None
}
