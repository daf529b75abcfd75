//! Small pictures of the outputs. One is made only when somebody is waiting for it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use polycave_render::Preview;
use polycave_runtime::gpus::GpuSet;
use tokio::sync::oneshot;

use crate::limits::{CONNECTIONS, PREVIEWS_A_SECOND};

/// An output that gives no picture in this time is not being drawn.
const PATIENCE: Duration = Duration::from_secs(3);

struct Request {
    output: usize,
    answer: oneshot::Sender<Arc<Preview>>,
}

/// The panel's end.
pub struct PreviewAsker(SyncSender<Request>);

impl PreviewAsker {
    /// The next picture of an output, by its place in the rig.
    pub async fn ask(&self, output: usize) -> Option<Arc<Preview>> {
        let (answer, answered) = oneshot::channel();
        self.0.try_send(Request { output, answer }).ok()?;
        tokio::time::timeout(PATIENCE, answered).await.ok()?.ok()
    }
}

/// The frame loop's end.
pub struct PreviewTaker {
    requests: Receiver<Request>,
    /// Those that the GPUs have yet to be asked for, oldest first.
    queued: VecDeque<Request>,
    /// Those that they have been asked for.
    asked: Vec<Request>,
    next_at: Instant,
    /// How many pictures have been made.
    pub taken: u64,
}

impl PreviewTaker {
    pub fn new() -> (Self, PreviewAsker) {
        let (sender, requests) = sync_channel(CONNECTIONS);
        let taker = Self { requests, queued: VecDeque::new(), asked: Vec::new(), next_at: Instant::now(), taken: 0 };
        (taker, PreviewAsker(sender))
    }

    /// Hands out the pictures that are ready, and has the next frame make another if one is wanted and due.
    pub fn attend(&mut self, gpus: &mut GpuSet, now: Instant) {
        self.queued.extend(self.requests.try_iter().take(CONNECTIONS));
        self.queued.retain(|request| !request.answer.is_closed());
        self.asked.retain(|request| !request.answer.is_closed());

        for preview in gpus.take_previews().into_iter().map(Arc::new) {
            self.taken += 1;
            for request in self.asked.extract_if(.., |request| request.output == preview.output) {
                // Its viewer may just have left.
                let _ = request.answer.send(preview.clone());
            }
        }

        if now >= self.next_at
            && let Some(&Request { output, .. }) = self.queued.front()
        {
            self.next_at = now + Duration::from_secs(1) / PREVIEWS_A_SECOND;
            gpus.ask_for_preview(output);
            let (served, others) = self.queued.drain(..).partition(|request| request.output == output);
            self.queued = others;
            self.asked.extend(served);
        }
    }
}
