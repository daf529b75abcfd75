//! Sends nodes the points that they ask for, so that a cloud is imported once and needs no copying.

use std::collections::{HashMap, HashSet};
use std::sync::mpsc::sync_channel;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use polycave_runtime::Result;
use polycave_scene::Snapshot;
use polycave_scene::cloud::{Cloud, CloudId, PointStore};

use crate::link::{Link, Topic};
use crate::messages::{MOST_POINT_BYTES, Malformed, PointMessage, PointRequest, decode};

/// Requests beyond this many are dropped, and are made again by their nodes.
const BACKLOG: usize = 1024;

/// The clouds that have been shown.
type Offered = Mutex<HashMap<CloudId, Weak<Cloud>>>;

/// Its thread ends with the link.
pub(crate) struct PointServer(Arc<Offered>);

impl PointServer {
    pub fn start(link: &Link) -> Result<Self> {
        let (sender, messages) = sync_channel(BACKLOG);
        link.subscribe(Topic::PointRequests, move |bytes| {
            let message: PointMessage = decode(bytes)?;
            if matches!(&message, PointMessage::Request(request) if request.length > MOST_POINT_BYTES) {
                return Err(Malformed);
            }
            let _ = sender.try_send(message);
            Ok(())
        })?;
        let offered = Arc::new(Offered::default());
        let server = Self(offered.clone());
        let link = link.clone();
        std::thread::spawn(move || {
            let mut damaged = HashSet::new();
            for message in messages {
                match message {
                    PointMessage::Request(request) => {
                        if let Some(answer) = answer(&offered, &request) {
                            link.send(Topic::Points(request.node), answer);
                        }
                    }
                    PointMessage::Damaged(cloud) => {
                        if let Some(store) = store_of(&offered, cloud)
                            && damaged.insert(cloud)
                        {
                            store.distrust();
                            log::warn!(
                                "a node has found a point cloud's cache damaged\n  fix: load it again, which imports it afresh"
                            );
                        }
                    }
                }
            }
        });
        Ok(server)
    }

    /// Lets nodes ask for the clouds that a frame shows.
    pub fn offer(&self, snapshot: &Snapshot) {
        let mut offered = self.0.lock();
        offered.retain(|_, cloud| cloud.strong_count() > 0);
        for placed in snapshot.clouds() {
            offered.insert(placed.cloud.id(), Arc::downgrade(&placed.cloud));
        }
    }
}

fn store_of(offered: &Offered, cloud: CloudId) -> Option<Arc<dyn PointStore>> {
    offered.lock().get(&cloud)?.upgrade()?.store().cloned()
}

fn answer(offered: &Offered, request: &PointRequest) -> Option<Vec<u8>> {
    let mut answer = request.ticket.to_le_bytes().to_vec();
    let start = answer.len();
    answer.resize(start + request.length as usize, 0);
    store_of(offered, request.cloud)?.read(request.offset, &mut answer[start..]).ok()?;
    Some(answer)
}
