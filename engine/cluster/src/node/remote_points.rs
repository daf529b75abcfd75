//! Fetches the points of clouds from the leader.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::time::Duration;

use parking_lot::Mutex;
use polycave_runtime::Result;
use polycave_scene::cloud::{CloudId, PointStore};
use polycave_scene::{Edit, Scan};

use crate::link::{Link, Topic};
use crate::messages::{MOST_POINT_BYTES, Malformed, NodeId, PointMessage, PointRequest, encode};

/// How long an answer is waited for.
const PATIENCE: Duration = Duration::from_secs(2);

/// Where the answer to each ticket goes.
type Waiting = Mutex<HashMap<u64, SyncSender<Vec<u8>>>>;

pub(crate) struct PointClient {
    link: Link,
    node: NodeId,
    waiting: Arc<Waiting>,
    tickets: AtomicU64,
}

struct RemoteCloud {
    client: Arc<PointClient>,
    cloud: CloudId,
}

impl PointClient {
    pub fn start(link: &Link, node: NodeId) -> Result<Arc<Self>> {
        let waiting = Arc::new(Waiting::default());
        let client = Self { link: link.clone(), node, waiting: waiting.clone(), tickets: AtomicU64::new(0) };
        link.subscribe(Topic::Points(node), move |answer| {
            let (ticket, bytes) = answer.split_first_chunk().ok_or(Malformed)?;
            if let Some(asker) = waiting.lock().remove(&u64::from_le_bytes(*ticket)) {
                let _ = asker.try_send(bytes.into());
            }
            Ok(())
        })?;
        Ok(Arc::new(client))
    }

    /// Has the clouds that some edits bring fetch their points through this.
    pub fn serve(self: &Arc<Self>, edits: &[Edit]) {
        for edit in edits {
            if let Edit::Spawn { node, .. } | Edit::Replace { node, .. } = edit
                && let Some(Scan::Cloud(cloud, _)) = &node.scan
            {
                cloud.keep_in(Arc::new(RemoteCloud { client: self.clone(), cloud: cloud.id() }));
            }
        }
    }

    fn fetch(&self, cloud: CloudId, offset: u64, length: u32) -> Option<Vec<u8>> {
        let ticket = self.tickets.fetch_add(1, Ordering::Relaxed);
        let (sender, answer) = sync_channel(1);
        self.waiting.lock().insert(ticket, sender);
        let request = PointRequest { node: self.node, ticket, cloud, offset, length };
        self.link.send(Topic::PointRequests, encode(&PointMessage::Request(request)));
        let bytes = answer.recv_timeout(PATIENCE);
        self.waiting.lock().remove(&ticket);
        bytes.ok().filter(|bytes| bytes.len() == length as usize)
    }
}

impl PointStore for RemoteCloud {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let step = MOST_POINT_BYTES as usize;
        for (part, done) in bytes.chunks_mut(step).zip((0..).step_by(step)) {
            let fetched = self.client.fetch(self.cloud, offset.saturating_add(done), part.len() as u32);
            part.copy_from_slice(&fetched.ok_or_else(|| io::Error::other("the leader has not sent it"))?);
        }
        Ok(())
    }

    fn distrust(&self) {
        self.client.link.send(Topic::PointRequests, encode(&PointMessage::Damaged(self.cloud)));
    }

    fn is_remote(&self) -> bool {
        true
    }
}
