//! The Zenoh session: a peer with explicit endpoints, which looks for no others. With a key it goes through a tunnel.

mod local_socket;
mod tls;
mod tunnel;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;
use polycave_runtime::{Error, Result};
use serde_json::{Value, json};
use zenoh::Wait;
use zenoh::qos::{CongestionControl, Priority};
use zenoh::sample::Sample;
use zenoh::session::ZenohId;

use self::tls::Tls;
use self::tunnel::Tunnel;
use crate::messages::{LeaderId, Malformed, NodeId};
use crate::settings::ClusterSettings;

/// Bytes in one message on the link.
pub(crate) const LARGEST_MESSAGE: usize = 1 << 20;
/// Zenoh closes a connection that has been silent for this long. It keeps an idle one alive by itself.
const LEASE_MS: u64 = 4000;

/// Where a message goes.
#[derive(Clone, Copy)]
pub(crate) enum Topic {
    Leader,
    /// Every node.
    Swap,
    /// One node.
    Stream(NodeId),
    /// One node, which is sent the next cue's world beside its stream.
    Upcoming(NodeId),
    /// The leader, which is asked for the points of clouds.
    PointRequests,
    /// One node, which has asked.
    Points(NodeId),
}

impl Topic {
    fn key_expression(self) -> String {
        match self {
            Self::Leader => "polycave/leader".into(),
            Self::Swap => "polycave/swap".into(),
            Self::Stream(NodeId(node)) => format!("polycave/stream/{node:x}"),
            Self::Upcoming(NodeId(node)) => format!("polycave/upcoming/{node:x}"),
            Self::PointRequests => "polycave/point-requests".into(),
            Self::Points(NodeId(node)) => format!("polycave/points/{node:x}"),
        }
    }
}

/// A process's connections to the rest of its cluster. Clones share them.
#[derive(Clone)]
pub(crate) struct Link {
    session: zenoh::Session,
    /// None without a key, and once the link is closed.
    tunnel: Arc<Mutex<Option<Tunnel>>>,
    dropped: Arc<DroppedCount>,
}

impl Link {
    pub fn open(settings: &ClusterSettings) -> Result<Self> {
        let tunnel = match &settings.key {
            Some(path) => Some(Tunnel::open(settings, &Tls::from_key_file(path)?)?),
            None => None,
        };
        let endpoints = match &tunnel {
            Some(tunnel) => tunnel.endpoints(),
            None => settings.addresses.iter().map(|address| format!("tcp/{address}")).collect(),
        };
        let mut config = configuration();
        let side = if settings.role.is_node() { "listen" } else { "connect" };
        config[side]["endpoints"] = json!(endpoints);
        let config = zenoh::Config::from_json5(&config.to_string()).map_err(cannot_open)?;
        let session = zenoh::open(config).wait().map_err(cannot_open)?;
        Ok(Self { session, tunnel: Arc::new(Mutex::new(tunnel)), dropped: Arc::default() })
    }

    /// What nodes know this process by, if it leads them.
    pub fn leader_id(&self) -> LeaderId {
        leader_id(self.session.zid())
    }

    /// False as soon as the leader's process has ended, or once nothing has come from it for [`LEASE_MS`].
    pub fn is_connected_to(&self, leader: LeaderId) -> bool {
        self.session.info().peers_zid().wait().any(|peer| leader_id(peer) == leader)
    }

    /// Hands each message to `receive`, on one of Zenoh's threads.
    pub fn subscribe(
        &self,
        topic: Topic,
        receive: impl Fn(&[u8]) -> std::result::Result<(), Malformed> + Send + Sync + 'static,
    ) -> Result<()> {
        let dropped = self.dropped.clone();
        let callback = move |sample: Sample| {
            let payload = sample.payload();
            if payload.len() > LARGEST_MESSAGE || receive(&payload.to_bytes()).is_err() {
                dropped.add_one();
            }
        };
        let subscriber = self.session.declare_subscriber(topic.key_expression()).callback(callback);
        subscriber.background().wait().map_err(cannot_open)
    }

    /// A stream waits while its link is full, and so do points and upcoming worlds, behind it. Other messages have a queue of their own, and are lost instead.
    pub fn send(&self, topic: Topic, bytes: Vec<u8>) {
        let put = self.session.put(topic.key_expression(), bytes).express(true);
        let put = match topic {
            Topic::Stream(_) => put.priority(Priority::Data).congestion_control(CongestionControl::Block),
            Topic::Points(_) | Topic::Upcoming(_) => {
                put.priority(Priority::Background).congestion_control(CongestionControl::Block)
            }
            Topic::Leader | Topic::Swap | Topic::PointRequests => {
                put.priority(Priority::RealTime).congestion_control(CongestionControl::Drop)
            }
        };
        if let Err(error) = put.wait() {
            log::debug!("a message was not sent: {error}");
        }
    }

    /// Counts a message that was found to be malformed after it was received.
    pub fn note_dropped(&self) {
        self.dropped.add_one();
    }

    /// How many messages were malformed or oversized.
    pub fn dropped(&self) -> u64 {
        self.dropped.0.load(Ordering::Relaxed)
    }

    pub fn close(&self) {
        let _ = self.session.close().wait();
        *self.tunnel.lock() = None;
    }
}

fn leader_id(session: ZenohId) -> LeaderId {
    LeaderId(u128::from_le_bytes(session.to_le_bytes()))
}

#[derive(Default)]
struct DroppedCount(AtomicU64);

impl DroppedCount {
    fn add_one(&self) {
        let count = self.0.fetch_add(1, Ordering::Relaxed) + 1;
        if count.is_power_of_two() {
            log::warn!("a malformed or oversized message was dropped; that makes {count}");
        }
    }
}

/// Zenoh's settings, with no endpoints yet.
fn configuration() -> Value {
    json!({
        "mode": "peer",
        "listen": { "endpoints": [] },
        "connect": {
            "endpoints": [],
            "exit_on_failure": false,
            "retry": { "period_init_ms": 50, "period_max_ms": 500 },
        },
        "open": { "return_conditions": { "connect_scouted": false, "declares": false } },
        "scouting": { "delay": 0, "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "transport": { "link": {
            "rx": { "max_message_size": 8 * LARGEST_MESSAGE },
            // The longest queue allowed, so that a burst of input does not crowd out a node's `Ready`.
            "tx": { "lease": LEASE_MS, "queue": { "size": { "real_time": 16 } } },
        } },
    })
}

fn cannot_open(error: zenoh::Error) -> Error {
    let problem = format!("the cluster's link cannot be opened: {}", without_source_places(&error.to_string()));
    Error::new(problem, "check the address, and that nothing else listens there")
}

/// Takes out each "at FILE.rs:LINE" that Zenoh puts in its messages.
fn without_source_places(message: &str) -> String {
    let mut words = Vec::new();
    for word in message.split_whitespace() {
        if word.contains(".rs:") {
            words.pop();
        } else {
            words.push(word);
        }
    }
    words.join(" ")
}
