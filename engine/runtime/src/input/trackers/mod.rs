//! A thread for each tracker, which keeps its latest poses ready for the frame. Nothing that a tracker sends, or
//! fails to send, reaches further than that.

mod latest;
mod listener;
#[cfg(test)]
mod tests;
mod udp;
mod vrpn;

use std::sync::Arc;

use glam::Vec2;
use parking_lot::Mutex;
use polycave_formats::tracking::Endpoint;
use polycave_rig::{Pose, Tracker};

use super::steering::Steering;
use crate::clock::SharedClock;
use latest::Latest;
use listener::Listener;
use udp::UdpLink;
use vrpn::VrpnLink;

/// Where the tracked head is.
#[derive(Clone, Copy, Debug)]
pub(super) struct HeadReading {
    pub pose: Pose,
    /// When that pose arrived, unless the head has dropped out.
    pub arrival: Option<f64>,
}

/// What the wands say at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WandReading {
    pub pose: Option<Pose>,
    pub stick: Vec2,
    /// A bit for each of the wand's buttons.
    pub buttons: u32,
    /// What the stick and the buttons ask for.
    pub steering: Steering,
}

/// A tracker that is being listened to. Its threads end soon after this is dropped.
struct Followed {
    tracker: Tracker,
    latest: Arc<Mutex<Latest>>,
}

impl Followed {
    fn start(tracker: &Tracker, clock: &SharedClock) -> Self {
        let latest = Arc::default();
        let listener = Listener::new(tracker.clone(), Arc::downgrade(&latest), clock.clone());
        match Endpoint::parse(tracker.protocol, &tracker.address) {
            Ok(Endpoint::Listen(address)) => listener.spawn(UdpLink { address }),
            Ok(Endpoint::Vrpn(device)) => {
                for link in VrpnLink::all_of(tracker, device) {
                    listener.clone().spawn(link);
                }
            }
            Err(fix) => log::warn!("tracker {}: {fix}", tracker.address),
        }
        Self { tracker: tracker.clone(), latest }
    }
}

pub(super) struct Trackers {
    followed: Vec<Followed>,
    clock: SharedClock,
}

impl Trackers {
    pub fn new(clock: SharedClock) -> Self {
        Self { followed: Vec::new(), clock }
    }

    /// Listens to these trackers from now on. It costs next to nothing if they are the same as before.
    pub fn follow<'a>(&mut self, wanted: impl Iterator<Item = &'a Tracker> + Clone) {
        if self.followed.iter().map(|followed| &followed.tracker).eq(wanted.clone()) {
            return;
        }
        self.followed.clear();
        for tracker in wanted {
            self.followed.push(Followed::start(tracker, &self.clock));
        }
    }

    /// A line about each.
    pub fn states(&self) -> Vec<String> {
        let now = self.clock.now();
        let state =
            |followed: &Followed| format!("{}{}", followed.tracker.address, followed.latest.lock().describe(now));
        self.followed.iter().map(state).collect()
    }

    /// The head for a frame that will be seen at `display_time`. Only one tracker has it.
    pub fn read_head(&self, display_time: f64) -> Option<HeadReading> {
        let now = self.clock.now();
        self.followed.iter().find_map(|Followed { tracker, latest }| {
            let head = latest.lock().head;
            let pose = head.at(display_time, tracker.prediction)?;
            let arrival = if head.is_live(now) { head.last_seen() } else { None };
            Some(HeadReading { pose, arrival })
        })
    }

    /// The wands, taken together. A button that has been clicked since the last call counts as down. `claimed` has a
    /// bit for each button that must not steer.
    pub fn read_wand(&mut self, claimed: u32) -> WandReading {
        let now = self.clock.now();
        let mut reading = WandReading::default();
        for followed in &self.followed {
            let mut latest = followed.latest.lock();
            let buttons = latest.take_buttons();
            if latest.has_controls(now) {
                let pose = latest.wand.at(now, 0.0);
                let pointing = pose.unwrap_or_default().rotation.as_quat();
                reading.pose = pose.or(reading.pose);
                reading.stick += latest.stick;
                reading.buttons |= buttons;
                reading.steering = reading.steering.and(Steering::of_wand(pointing, latest.stick, buttons & !claimed));
            }
        }
        reading.stick = reading.stick.clamp(Vec2::NEG_ONE, Vec2::ONE);
        reading
    }
}
