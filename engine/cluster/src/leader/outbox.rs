//! The leader's end of one node's stream.
//!
//! Each has a thread of its own, so that neither a large world nor a full link holds up a frame.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

use parking_lot::Mutex;
use polycave_runtime::state::UpcomingId;

use crate::link::{Link, Topic};
use crate::messages::{NodeId, StreamId, Update, unique_number};
use crate::stream::{StreamWriter, fits_one_packet};

/// A node that falls this many frames behind starts again from a snapshot.
const BACKLOG: usize = 20_000;

/// The node is too far behind to be sent more.
pub(super) struct OutboxFull;

struct Writer {
    stream: StreamWriter,
    link: Link,
    node: NodeId,
}

impl Writer {
    fn write(&mut self, update: &Update) {
        self.stream.write(update, |packet| self.link.send(Topic::Stream(self.node), packet));
    }

    fn cut_to(&mut self, side: SideStream) {
        self.write(&Update::Cut(side.id));
        if let Some(writer) = side.finish() {
            self.stream.take_over(writer);
        }
    }
}

/// An upcoming world on its way to a node. Dropping this gives it up.
pub(super) struct SideStream {
    pub id: UpcomingId,
    is_wanted: Arc<AtomicBool>,
    thread: Option<JoinHandle<StreamWriter>>,
}

impl SideStream {
    /// `update` is an [`Update::Upcoming`].
    pub fn open(link: Link, node: NodeId, id: UpcomingId, update: Arc<Update>) -> Self {
        let is_wanted = Arc::new(AtomicBool::new(true));
        let is_still_wanted = is_wanted.clone();
        let thread = std::thread::spawn(move || {
            let mut writer = StreamWriter::beside(link.leader_id(), StreamId(unique_number()), id);
            writer.write(&update, |packet| {
                if is_still_wanted.load(Ordering::Relaxed) {
                    link.send(Topic::Upcoming(node), packet);
                }
            });
            writer
        });
        Self { id, is_wanted, thread: Some(thread) }
    }

    /// Waits until all of it has been sent.
    fn finish(mut self) -> Option<StreamWriter> {
        self.thread.take()?.join().ok()
    }
}

impl Drop for SideStream {
    fn drop(&mut self) {
        self.is_wanted.store(false, Ordering::Relaxed);
    }
}

enum Queued {
    Update(Arc<Update>),
    Cut(SideStream),
}

/// Its thread ends once this is dropped and the queue is empty.
pub(super) struct Outbox {
    stream: StreamId,
    queue: SyncSender<Queued>,
    writer: Arc<Mutex<Writer>>,
}

impl Outbox {
    /// Starts a new stream. It begins with the warnings that `find_warnings` gives, on the stream's own thread.
    pub fn open(link: Link, node: NodeId, find_warnings: impl FnOnce() -> Vec<String> + Send + 'static) -> Self {
        let stream = StreamId(unique_number());
        let stream_writer = StreamWriter::new(link.leader_id(), stream);
        let writer = Arc::new(Mutex::new(Writer { stream: stream_writer, link, node }));
        let (queue, updates) = sync_channel(BACKLOG);
        let thread_writer = writer.clone();
        std::thread::spawn(move || {
            for warning in find_warnings() {
                log::warn!("{warning}");
                thread_writer.lock().write(&Update::Warning(warning));
            }
            for queued in updates {
                match queued {
                    Queued::Update(update) => thread_writer.lock().write(&update),
                    Queued::Cut(side) => thread_writer.lock().cut_to(side),
                }
            }
        });
        Self { stream, queue, writer }
    }

    pub fn stream(&self) -> StreamId {
        self.stream
    }

    /// Leaves an update for the thread to send.
    pub fn enqueue(&self, update: Arc<Update>) -> Result<(), OutboxFull> {
        self.queue.try_send(Queued::Update(update)).map_err(|_| OutboxFull)
    }

    /// Tells the node to cut to a world that it has received, and then what has changed in that.
    pub fn enqueue_cut(&self, side: SideStream, changes: Arc<Update>) -> Result<(), OutboxFull> {
        self.queue.try_send(Queued::Cut(side)).map_err(|_| OutboxFull)?;
        self.enqueue(changes)
    }

    /// Sends a small update without waking the thread. The node must have received every earlier one.
    pub fn send_now_if_small(&self, update: Arc<Update>) -> Result<(), OutboxFull> {
        if fits_one_packet(&update)
            && let Some(mut writer) = self.writer.try_lock()
        {
            writer.write(&update);
            return Ok(());
        }
        self.enqueue(update)
    }
}
