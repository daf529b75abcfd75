//! The Zenoh session: a peer with explicit endpoints, which looks for no others.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use base64::Engine;
use serde_json::json;
use zenoh::Wait;
use zenoh::qos::{CongestionControl, Priority};

use super::key::{Key, MEMBER};
use super::wire::LARGEST_PACKET;
use crate::commands::roles::Roles;
use crate::error::{Error, Result};

/// Where a message goes.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    Leader,
    /// Every node.
    Swap,
    /// One node, by its number.
    Stream(u64),
}

impl Topic {
    fn key(self) -> String {
        match self {
            Self::Leader => "polycave/leader".into(),
            Self::Swap => "polycave/swap".into(),
            Self::Stream(node) => format!("polycave/stream/{node:x}"),
        }
    }
}

#[derive(Clone)]
pub(super) struct Link {
    session: zenoh::Session,
    dropped: Arc<AtomicU64>,
}

fn configuration(roles: &Roles, key: Option<Key>) -> serde_json::Value {
    let endpoints: Vec<String> = roles
        .addresses()
        .iter()
        .map(|address| format!("{}/{address}", if key.is_some() { "tls" } else { "tcp" }))
        .collect();
    let [listen, connect] = if roles.is_node() { [endpoints, Vec::new()] } else { [Vec::new(), endpoints] };
    let mut all = json!({
        "mode": "peer",
        "listen": { "endpoints": listen },
        "connect": { "endpoints": connect, "exit_on_failure": false, "retry": { "period_init_ms": 50, "period_max_ms": 500 } },
        "open": { "return_conditions": { "connect_scouted": false, "declares": false } },
        "scouting": { "delay": 0, "multicast": { "enabled": false }, "gossip": { "enabled": false } },
        "transport": { "link": {
            "rx": { "max_message_size": 8 * LARGEST_PACKET },
            // The longest queue allowed, so that a burst of input does not crowd out a node's word at the barrier.
            "tx": { "lease": 4000, "queue": { "size": { "real_time": 16 } } },
        } },
    });
    if let Some(key) = key {
        let [authority, certificate, private] = [key.authority, key.certificate, key.private_key]
            .map(|pem| base64::engine::general_purpose::STANDARD.encode(pem));
        all["transport"]["link"]["tls"] = json!({
            "enable_mtls": true,
            "verify_name_on_connect": false,
            "root_ca_certificate_base64": authority,
            "listen_certificate_base64": certificate,
            "connect_certificate_base64": certificate,
            "listen_private_key_base64": private,
            "connect_private_key_base64": private,
        });
        // A side that connects also trusts the public authorities. This shuts out whatever they have signed.
        all["access_control"] = json!({
            "enabled": true,
            "default_permission": "deny",
            "rules": [{ "id": "all", "messages": ["put", "declare_subscriber"], "flows": ["egress", "ingress"], "permission": "allow", "key_exprs": ["polycave/**"] }],
            "subjects": [{ "id": "members", "cert_common_names": [MEMBER] }],
            "policies": [{ "rules": ["all"], "subjects": ["members"] }],
        });
    }
    all
}

fn failed(error: zenoh::Error) -> Error {
    // Zenoh's messages name the places in its source that they came through.
    let said = error.to_string();
    let words: Vec<&str> = said.split_whitespace().collect();
    let plain = words.iter().enumerate().filter(|&(index, word)| {
        !word.contains(".rs:") && !words.get(index + 1).is_some_and(|next| next.contains(".rs:"))
    });
    let plain: Vec<&str> = plain.map(|(_, word)| *word).collect();
    Error::new(
        format!("the cluster's link cannot be opened: {}", plain.join(" ")),
        "check the address and the key, and that nothing else listens there",
    )
}

impl Link {
    pub fn open(roles: &Roles) -> Result<Self> {
        let key = roles.cluster_key.as_deref().map(Key::read).transpose()?;
        let session = zenoh::Config::from_json5(&configuration(roles, key).to_string())
            .and_then(|config| zenoh::open(config).wait());
        Ok(Self { session: session.map_err(failed)?, dropped: Arc::default() })
    }

    /// Hands each message to `take`, on one of Zenoh's threads. One that it gives nothing for is malformed.
    pub fn subscribe(&self, topic: Topic, take: impl Fn(&[u8]) -> Option<()> + Send + Sync + 'static) -> Result<()> {
        let dropped = self.dropped.clone();
        let sift = move |sample: zenoh::sample::Sample| {
            if sample.payload().len() > LARGEST_PACKET || take(&sample.payload().to_bytes()).is_none() {
                note_dropped(&dropped);
            }
        };
        self.session.declare_subscriber(topic.key()).callback(sift).background().wait().map_err(failed)
    }

    /// A stream waits while its link is full. Other messages have a queue of their own, and are lost instead.
    pub fn send(&self, topic: Topic, bytes: Vec<u8>) {
        let (priority, congestion) = match topic {
            Topic::Stream(_) => (Priority::Data, CongestionControl::Block),
            Topic::Leader | Topic::Swap => (Priority::RealTime, CongestionControl::Drop),
        };
        let sent =
            self.session.put(topic.key(), bytes).priority(priority).congestion_control(congestion).express(true).wait();
        sent.unwrap_or_else(|error| log::debug!("a message was not sent: {error}"));
    }

    pub fn note_dropped(&self) {
        note_dropped(&self.dropped);
    }

    pub fn dropped(&self) -> u64 {
        self.dropped.load(Ordering::Relaxed)
    }

    pub fn close(&self) {
        let _ = self.session.close().wait();
    }
}

fn note_dropped(count: &AtomicU64) {
    let count = count.fetch_add(1, Ordering::Relaxed) + 1;
    if count.is_power_of_two() {
        log::warn!("a malformed or oversized message was dropped; that makes {count}");
    }
}
