//! The leader: it owns the world, sends each node every frame, and says when to show it.
//!
//! Each node has a stream with a thread of its own, so that neither a large world nor a full link holds up a frame.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use polycave_formats::Stamps;
use polycave_render::{Arrangement, Canvas};
use polycave_rig::{Size, Tuning};

use super::assets::Sources;
use super::link::{Link, Topic};
use super::wire::{self, Envelope, Frame, FromNode, Presence, StreamWriter, Swap, Update, VERSION};
use crate::commands::roles::Roles;
use crate::controls::gestures::Gesture;
use crate::error::Result;
use crate::live::lockstep::{ClusterReport, Lockstep};
use crate::stage::Stage;

/// A node that has said nothing for this long, beyond the timeout, is sent no more until it speaks.
const SILENCE: Duration = Duration::from_secs(3);
/// A node that falls this many frames behind starts again from a snapshot.
const BACKLOG: usize = 20_000;
/// The least that nodes are given for a show's first frame, for which they upload the world and compile shaders.
const FIRST_FRAME: Duration = Duration::from_secs(60);
const FAREWELL: Duration = Duration::from_secs(2);
const GLANCE: Duration = Duration::from_millis(100);
const MOST_NODES: usize = 1024;

enum Heard {
    Words { node: u64, name: String, words: FromNode },
    OtherVersion { name: String, version: String },
}

struct Follower {
    name: String,
    stream: u64,
    request: u64,
    outbox: SyncSender<Arc<Update>>,
    /// Shared with the thread that empties the outbox.
    writer: Arc<Mutex<StreamWriter>>,
    needs_snapshot: bool,
    /// Whether the barrier waits for it.
    is_in_step: bool,
    /// The last frame that it has drawn.
    ready: u64,
    heard: Instant,
    sizes: Vec<(usize, Size)>,
}

pub(super) struct Leader {
    id: u64,
    link: Link,
    inbox: Receiver<Heard>,
    followers: BTreeMap<u64, Follower>,
    /// What has been said once, and need not be again.
    said: BTreeSet<String>,
    gestures: Vec<Gesture>,
    sources: Sources,
    timeout: Duration,
    frame: u64,
    /// As it was last sent, at this revision of the stage.
    tuning: Option<(u64, Tuning)>,
    /// The nodes' outputs; none when that must be worked out again.
    remote: Option<Arrangement>,
    report: ClusterReport,
}

impl Leader {
    /// Connects to every node, and waits a while for them to answer.
    pub fn open(roles: &Roles, stage: &Stage, stamps: &Stamps, stop: &AtomicBool) -> Result<Self> {
        let (link, (sender, inbox)) = (Link::open(roles)?, channel());
        link.subscribe(Topic::Leader, move |bytes| {
            let Envelope { version, name, node, body } = wire::decode(bytes)
                .filter(|envelope: &Envelope| envelope.name.len().max(envelope.version.len()) <= 200)?;
            let name = name.into();
            let _ = sender.send(if version == VERSION {
                Heard::Words { node, name, words: wire::decode(body)? }
            } else {
                Heard::OtherVersion { name, version: version.into() }
            });
            Some(())
        })?;
        let mut leader = Self {
            id: wire::unique(),
            link,
            inbox,
            followers: BTreeMap::new(),
            said: BTreeSet::new(),
            gestures: Vec::new(),
            sources: Sources::new(stage.loaded_rig(), stamps),
            timeout: Duration::from_secs_f64(roles.node_timeout),
            frame: 0,
            tuning: None,
            remote: None,
            report: ClusterReport::default(),
        };
        let (addresses, wait) = (roles.addresses(), Duration::from_secs_f64(roles.join_timeout));
        leader.wait(Instant::now() + wait, stop, |leader| leader.followers.len() >= addresses.len());
        let named = stage
            .rig()
            .outputs
            .iter()
            .filter_map(|output| output.node.as_ref())
            .filter(|&name| Some(name) != roles.node.as_ref());
        for name in named
            .filter(|&name| leader.followers.values().all(|follower| follower.name != *name))
            .collect::<BTreeSet<_>>()
        {
            let list: Vec<String> = addresses.iter().map(ToString::to_string).collect();
            log::warn!(
                "node {name:?} has not answered; it may join later\n  fix: check that it listens at one of {}, with the same cluster key",
                list.join(", ")
            );
        }
        Ok(leader)
    }

    /// Takes in what nodes say, until something holds or it is too late.
    fn wait(&mut self, deadline: Instant, stop: &AtomicBool, is_done: impl Fn(&Self) -> bool) {
        while !is_done(self) && !stop.load(Ordering::Relaxed) {
            match self.inbox.recv_timeout(deadline.saturating_duration_since(Instant::now()).min(GLANCE)) {
                Ok(heard) => self.take(heard),
                Err(_) => self.forget_the_silent(),
            }
            if Instant::now() >= deadline {
                return self.take_all();
            }
        }
    }

    fn take_all(&mut self) {
        self.inbox.try_iter().take(100_000).collect::<Vec<_>>().into_iter().for_each(|heard| self.take(heard));
    }

    fn take(&mut self, heard: Heard) {
        let (node, name, words) = match heard {
            Heard::Words { node, name, words } => (node, name, words),
            Heard::OtherVersion { name, version } => {
                let complaint = format!(
                    "node {name:?} is polycave {}, and this is {VERSION}, so it is left out",
                    version.escape_debug()
                );
                if self.said.len() < MOST_NODES && self.said.insert(complaint.clone()) {
                    log::error!("{complaint}\n  fix: install one version on every machine");
                }
                return;
            }
        };
        if let FromNode::Here(presence) = &words
            && self
                .followers
                .get(&node)
                .map_or(self.followers.len() < MOST_NODES, |known| known.request != presence.request)
        {
            self.admit(node, name, presence);
        }
        let Some(follower) = self.followers.get_mut(&node) else { return };
        follower.heard = Instant::now();
        match words {
            FromNode::Here(Presence { sizes, .. }) if sizes != follower.sizes => {
                (follower.sizes, self.remote) = (sizes, None)
            }
            FromNode::Ready { stream, frame, busy } if stream == follower.stream => {
                follower.ready = frame;
                // It may have to finish one frame before it starts on the next.
                if !follower.is_in_step && 2 * busy.min(FIRST_FRAME) < self.timeout {
                    follower.is_in_step = true;
                    log::info!("node {:?} is in step", follower.name);
                }
            }
            FromNode::Gesture(gesture) => self.gestures.push(gesture),
            FromNode::Leaving => self.forget(node, "has left"),
            FromNode::Here(_) | FromNode::Ready { .. } => {}
        }
    }

    fn admit(&mut self, node: u64, name: String, presence: &Presence) {
        log::info!("node {name:?} has joined");
        let ((outbox, updates), stream) = (sync_channel::<Arc<Update>>(BACKLOG), wire::unique());
        let (link, sources, theirs, who) =
            (self.link.clone(), self.sources.clone(), presence.manifest.clone(), name.clone());
        let writer = Arc::new(Mutex::new(StreamWriter::new(stream)));
        let shared = writer.clone();
        std::thread::spawn(move || {
            let warnings =
                sources.differences(&theirs).into_iter().map(|difference| format!("node {who:?}: {difference}"));
            for update in
                warnings.inspect(|warning| log::warn!("{warning}")).map(Update::Warning).map(Arc::new).chain(updates)
            {
                shared.lock().write(&update, |packet| link.send(Topic::Stream(node), packet));
            }
        });
        let (request, sizes, is_in_step) = (presence.request, presence.sizes.clone(), self.frame == 0);
        self.followers.insert(
            node,
            Follower {
                name,
                stream,
                request,
                outbox,
                writer,
                needs_snapshot: true,
                is_in_step,
                ready: 0,
                heard: Instant::now(),
                sizes,
            },
        );
        self.remote = None;
    }

    fn forget(&mut self, node: u64, why: &str) {
        if let Some(follower) = self.followers.remove(&node) {
            self.gestures.push(Gesture::Blur);
            // One that was restarted has joined again before it is missed.
            if self.followers.values().all(|other| other.name != follower.name) {
                log::warn!("node {:?} {why}; the rest go on", follower.name);
            }
        }
    }

    fn forget_the_silent(&mut self) {
        let silent: Vec<u64> = self
            .followers
            .iter()
            .filter(|(_, follower)| follower.heard.elapsed() > self.timeout + SILENCE)
            .map(|(&node, _)| node)
            .collect();
        silent.into_iter().for_each(|node| self.forget(node, "has fallen silent"));
    }

    /// The finest pixel of the nodes' outputs. Every machine must choose detail by the same one.
    fn finest_remote_pixel(&mut self, stage: &Stage) -> f64 {
        let sizes = self
            .followers
            .values()
            .flat_map(|follower| &follower.sizes)
            .filter(|(output, _)| *output < stage.rig().outputs.len());
        let canvases = sizes
            .filter_map(|&(output, size)| Some(Canvas::single(output, Size::checked(size.width, size.height).ok()?)));
        self.remote
            .get_or_insert_with(|| Arrangement::new(stage.rig(), canvases.collect(), false))
            .finest_pixel(stage.head.position)
    }
}

impl Lockstep for Leader {
    fn send(&mut self, stage: &mut Stage, number: u64, finest_pixel: f64) {
        puffin::profile_function!();
        self.take_all();
        self.forget_the_silent();
        self.frame = number;
        let is_retuned = self.tuning.as_ref().is_none_or(|(revision, _)| *revision != stage.revision());
        if is_retuned {
            (self.tuning, self.remote) = (Some((stage.revision(), stage.tuning())), None);
        }
        let finest_pixel = finest_pixel.min(self.finest_remote_pixel(stage));
        stage.finest_pixel = Some(finest_pixel);

        let (edits, tuning) = (stage.world.take_edits(), || self.tuning.as_ref().map(|(_, tuning)| tuning.clone()));
        let frame = |tuning, is_snapshot, edits| {
            Arc::new(Update::Frame(
                Frame { leader: self.id, number, cue: stage.cue(), finest_pixel, tuning, is_snapshot, edits }.into(),
            ))
        };
        let (changes, mut snapshot, mut lost) =
            (edits.map(|edits| frame(is_retuned.then(tuning).flatten(), false, edits)), None, Vec::new());
        for (&node, follower) in &mut self.followers {
            let needs_snapshot = std::mem::take(&mut follower.needs_snapshot);
            let update = changes.clone().filter(|_| !needs_snapshot).unwrap_or_else(|| {
                self.report.snapshots += 1;
                snapshot.get_or_insert_with(|| frame(tuning(), true, stage.world.as_edits())).clone()
            });
            // Once a node has drawn the frame before, its link is empty, so a small update can skip the thread.
            let is_direct = update.is_small() && follower.ready > 0 && follower.ready + 1 == number;
            match follower.writer.try_lock().filter(|_| is_direct) {
                Some(mut writer) => writer.write(&update, |packet| self.link.send(Topic::Stream(node), packet)),
                None => lost.extend(follower.outbox.try_send(update).is_err().then_some(node)),
            }
        }
        lost.into_iter().for_each(|node| self.forget(node, "is too far behind"));
    }

    fn gestures(&mut self) -> Vec<Gesture> {
        std::mem::take(&mut self.gestures)
    }

    fn note_loaded(&mut self, stage: &Stage, stamps: &Stamps) {
        self.sources = Sources::new(stage.loaded_rig(), stamps);
    }

    fn barrier(&mut self, stop: &AtomicBool) {
        puffin::profile_function!();
        let (start, frame) = (Instant::now(), self.frame);
        let is_awaited = |follower: &Follower| follower.is_in_step && follower.ready < frame;
        let patience = if frame == 1 { self.timeout.max(FIRST_FRAME) } else { self.timeout };
        self.wait(start + patience, stop, |leader| !leader.followers.values().any(is_awaited));
        self.link.send(Topic::Swap, wire::encode(&Swap { leader: self.id, frame }));
        self.report.barrier_ms.add(start.elapsed().as_secs_f64());
        for follower in
            self.followers.values_mut().filter(|follower| is_awaited(follower) && !stop.load(Ordering::Relaxed))
        {
            log::warn!("node {:?} did not finish frame {frame} within {patience:?}, and is left behind", follower.name);
            (follower.is_in_step, self.report.left_behind) = (false, self.report.left_behind + 1);
        }
    }

    fn report(&self) -> ClusterReport {
        let mut in_step: Vec<String> = self
            .followers
            .values()
            .filter(|follower| follower.is_in_step)
            .map(|follower| follower.name.clone())
            .collect();
        in_step.sort();
        ClusterReport { in_step, dropped: self.link.dropped(), ..self.report.clone() }
    }

    fn dismiss(&mut self) {
        self.followers.values().for_each(|follower| _ = follower.outbox.try_send(Arc::new(Update::Quit)));
        let deadline = Instant::now() + self.timeout + FAREWELL;
        while let Some(heard) = deadline
            .checked_duration_since(Instant::now())
            .filter(|_| !self.followers.is_empty())
            .and_then(|left| self.inbox.recv_timeout(left).ok())
        {
            if let Heard::Words { node, words: FromNode::Leaving, .. } = heard {
                self.followers.remove(&node);
            }
        }
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.link.close();
    }
}
