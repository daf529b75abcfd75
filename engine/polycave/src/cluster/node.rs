//! A render node: it repeats the leader's changes to the world, draws its own outputs, and shows them when told.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use polycave_formats::Stamps;
use polycave_rig::{Size, Tuning};
use polycave_scene::World;

use super::assets::{Manifest, Sources};
use super::link::{Link, Topic};
use super::wire::{self, Envelope, Frame, FromNode, Presence, Reading, StreamReader, Swap, Update, VERSION};
use crate::commands::roles::Roles;
use crate::controls::gestures::Gesture;
use crate::error::Result;
use crate::live::lockstep::{ClusterReport, Lockstep, Turn};
use crate::stage::Stage;

const HEARTBEAT: Duration = Duration::from_millis(100);
/// A leader that has said nothing for this long is taken to be lost.
const SILENCE: Duration = Duration::from_secs(3);

enum Heard {
    Packet(Vec<u8>),
    Swap(Swap),
}

/// Speaks to the leader.
#[derive(Clone)]
struct Voice {
    link: Link,
    name: String,
    node: u64,
}

impl Voice {
    fn say(&self, words: &FromNode) {
        self.link.send(
            Topic::Leader,
            wire::encode(&Envelope { version: VERSION, name: &self.name, node: self.node, body: &wire::encode(words) }),
        );
    }
}

pub(super) struct Node {
    voice: Voice,
    inbox: Receiver<Heard>,
    /// What came while a swap was waited for.
    early: VecDeque<Vec<u8>>,
    reader: StreamReader,
    /// The heartbeat's thread repeats this, and ends once there is none.
    presence: Arc<Mutex<Option<Presence>>>,
    manifest: Manifest,
    /// The leader's, as last sent.
    tuning: Option<Tuning>,
    /// The stage's revision when that was applied.
    tuned_at: u64,
    /// The leader and the number of the frame in hand, and when it came; none while there is no leader.
    frame: Option<(u64, u64, Instant)>,
    swapped: Option<Swap>,
    is_dismissed: bool,
    report: ClusterReport,
}

impl Node {
    pub fn open(roles: &Roles, stage: &Stage, stamps: &Stamps, sizes: Vec<(usize, Size)>) -> Result<Self> {
        let voice =
            Voice { link: Link::open(roles)?, name: roles.node.clone().unwrap_or_default(), node: wire::unique() };
        let (packets, inbox) = channel();
        let swaps = packets.clone();
        voice
            .link
            .subscribe(Topic::Stream(voice.node), move |bytes| Some(_ = packets.send(Heard::Packet(bytes.into()))))?;
        voice.link.subscribe(Topic::Swap, move |bytes| Some(_ = swaps.send(Heard::Swap(wire::decode(bytes)?))))?;
        let manifest = Sources::new(stage.loaded_rig(), stamps).manifest();
        let presence = Arc::new(Mutex::new(Some(Presence { request: 0, sizes, manifest: manifest.clone() })));
        let (heart, beat) = (voice.clone(), presence.clone());
        std::thread::spawn(move || {
            // Spoken under the lock, so that no beat follows a farewell.
            while beat.lock().as_ref().map(|presence| heart.say(&FromNode::Here(presence.clone()))).is_some() {
                std::thread::sleep(HEARTBEAT);
            }
        });
        log::info!("node {:?} is waiting for its leader on {}", voice.name, roles.addresses()[0]);
        let (early, reader, report) = Default::default();
        Ok(Self {
            voice,
            inbox,
            early,
            reader,
            presence,
            manifest,
            tuning: None,
            tuned_at: 0,
            frame: None,
            swapped: None,
            is_dismissed: false,
            report,
        })
    }

    fn change_presence(&self, change: impl FnOnce(&mut Presence)) {
        self.presence.lock().as_mut().map(change);
    }

    fn ask_for_a_stream(&mut self) {
        self.reader.abandon();
        self.change_presence(|presence| {
            (presence.request, presence.manifest) = (presence.request + 1, self.manifest.clone())
        });
    }

    /// Takes in one message, waiting up to `patience` for it. False if none came.
    fn listen(&mut self, patience: Duration) -> bool {
        self.inbox
            .recv_timeout(patience)
            .map(|heard| match heard {
                Heard::Packet(bytes) => self.early.push_back(bytes),
                Heard::Swap(swap) => self.swapped = Some(swap),
            })
            .is_ok()
    }

    fn apply(
        &mut self,
        Frame { leader, number, cue, finest_pixel, tuning, is_snapshot, edits }: Frame,
        stage: &mut Stage,
    ) -> Option<()> {
        if !cue.is_sound() {
            return None;
        }
        if is_snapshot {
            let mut world = World::default();
            edits.into_iter().try_for_each(|edit| world.apply(edit)).ok()?;
            (stage.world, self.report.snapshots) = (world, self.report.snapshots + 1);
            self.change_presence(|presence| presence.manifest = Manifest::default());
        } else {
            edits.into_iter().try_for_each(|edit| stage.world.apply(edit)).ok()?;
        }
        // Reading the rig again undoes the leader's adjustments.
        if tuning.is_some() || self.tuned_at != stage.revision() {
            self.tuning = tuning.or(self.tuning.take());
            if self.tuning.as_ref().is_some_and(|tuning| !stage.tune(tuning)) {
                log::warn!(
                    "the leader's calibration does not fit this machine's rig\n  fix: give both the same rig file"
                );
            }
        }
        stage.follow(cue);
        (stage.finest_pixel, self.tuned_at) = (Some(finest_pixel), stage.revision());
        if self.frame.replace((leader, number, Instant::now())).is_none_or(|(before, ..)| before != leader) {
            log::info!("following the leader, from frame {number}");
        }
        Some(())
    }
}

impl Lockstep for Node {
    /// Frames that have piled up are all applied, and only the last is drawn.
    fn receive(&mut self, stage: &mut Stage) -> Turn {
        puffin::profile_function!();
        let (mut turn, deadline) = (Turn::Wait, Instant::now() + HEARTBEAT);
        while !self.is_dismissed {
            let Some(packet) = self.early.pop_front() else {
                let patience = if turn == Turn::Wait {
                    deadline.saturating_duration_since(Instant::now())
                } else {
                    Duration::ZERO
                };
                if self.listen(patience) { continue } else { break }
            };
            match self.reader.read(&packet) {
                Reading::Nothing => {}
                Reading::Noise => self.voice.link.note_dropped(),
                Reading::Gap => self.ask_for_a_stream(),
                Reading::Update(Update::Warning(warning)) => log::warn!("{}", warning.replace(char::is_control, " ")),
                Reading::Update(Update::Quit) => self.is_dismissed = true,
                other => {
                    let applied = if let Reading::Update(Update::Frame(frame)) = other {
                        Some(frame.number).zip(self.apply(*frame, stage))
                    } else {
                        None
                    };
                    turn = applied.map_or(Turn::Wait, |(number, ())| Turn::Draw(number));
                    if applied.is_none() {
                        self.voice.link.note_dropped();
                        self.ask_for_a_stream();
                    }
                }
            }
        }
        if self
            .frame
            .take_if(|(.., came)| turn == Turn::Wait && !self.is_dismissed && came.elapsed() > SILENCE)
            .is_some()
        {
            log::warn!("the leader is lost; holding the last picture until it is back");
            self.change_presence(|presence| presence.manifest = self.manifest.clone());
        }
        if turn == Turn::Wait && self.is_dismissed { Turn::Quit } else { turn }
    }

    fn forward(&mut self, gesture: &Gesture) -> bool {
        self.frame.inspect(|_| self.voice.say(&FromNode::Gesture(gesture.clone()))).is_some()
    }

    fn note_sizes(&mut self, sizes: Vec<(usize, Size)>) {
        self.change_presence(|presence| presence.sizes = sizes);
    }

    fn note_loaded(&mut self, stage: &Stage, stamps: &Stamps) {
        self.manifest = Sources::new(stage.loaded_rig(), stamps).manifest();
    }

    fn barrier(&mut self, stop: &AtomicBool) {
        puffin::profile_function!();
        let (Some((leader, frame, came)), Some(stream), start) = (self.frame, self.reader.stream(), Instant::now())
        else {
            return;
        };
        let ready = FromNode::Ready { stream, frame, busy: came.elapsed() };
        self.voice.say(&ready);
        // The next frame, if it comes first, means that the swap has been missed.
        let is_released = |node: &Self| {
            node.is_dismissed
                || !node.early.is_empty()
                || node.swapped.as_ref().is_some_and(|swap| swap.leader == leader && swap.frame >= frame)
        };
        while !is_released(self) && !stop.load(Ordering::Relaxed) && start.elapsed() < SILENCE {
            // A full link loses such messages.
            if !self.listen(HEARTBEAT) {
                self.voice.say(&ready);
            }
        }
        self.report.barrier_ms.add(start.elapsed().as_secs_f64());
    }

    fn report(&self) -> ClusterReport {
        ClusterReport { dropped: self.voice.link.dropped(), ..self.report.clone() }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        *self.presence.lock() = None;
        self.voice.say(&FromNode::Leaving);
        self.voice.link.close();
    }
}
