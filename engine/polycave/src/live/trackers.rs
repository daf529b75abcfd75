//! A thread for each tracker, which keeps its latest poses ready for the frame. Nothing that a tracker sends, or
//! fails to send, reaches further than that.

use std::io::{ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpStream, ToSocketAddrs, UdpSocket};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use glam::Vec2;
use parking_lot::Mutex;
use polycave_formats::tracking::{Endpoint, Report, dtrack, opentrack, vrpn};
use polycave_rig::{Pose, Protocol, Tracked, Tracker};

use crate::controls::Steering;

/// How often a thread looks up from its socket to see whether it is still wanted.
const GLANCE: Duration = Duration::from_millis(100);
const RETRY: Duration = Duration::from_millis(500);
/// A server that has been silent for this long may be gone without a word, and is connected to afresh.
const SILENCE: Duration = Duration::from_secs(5);
/// A Flystick reports all the time, so its stick is let go if it stops for this many seconds.
const STICK_TIMEOUT: f64 = 0.5;

#[derive(Default)]
struct Latest {
    head: Tracked,
    wand: Tracked,
    stick: Vec2,
    buttons: u32,
    /// When the stick and buttons stop counting, unless they are reported again.
    controls_expire: Option<f64>,
}

/// What the trackers say at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub head: Option<Pose>,
    /// When that pose arrived, unless the head has dropped out.
    pub head_seen: Option<f64>,
    pub steering: Steering,
    pub wand: Option<Pose>,
    pub stick: Vec2,
    pub buttons: u32,
}

/// The threads end soon after this is dropped.
pub(super) struct Trackers(Vec<(Tracker, Arc<Mutex<Latest>>)>);

impl Trackers {
    /// Times are in seconds from `epoch`.
    pub fn start(trackers: &[Tracker], epoch: Instant) -> Self {
        let start = |tracker: &Tracker| {
            let latest = Arc::default();
            let listener =
                Listener { tracker: tracker.clone(), latest: Arc::downgrade(&latest), epoch, has_complained: false };
            std::thread::spawn(move || listener.run());
            (tracker.clone(), latest)
        };
        Self(trackers.iter().map(start).collect())
    }

    pub fn are(&self, trackers: &[Tracker]) -> bool {
        self.0.iter().map(|(tracker, _)| tracker).eq(trackers)
    }

    /// A line about each.
    pub fn states(&self, now: f64) -> Vec<String> {
        let state = |(tracker, latest): &(Tracker, Arc<Mutex<Latest>>)| {
            let Latest { head, wand, .. } = *latest.lock();
            let body = |(name, body): (&str, Tracked)| {
                Some(format!(
                    ", {name} {} {:.2}",
                    if body.is_live(now) { "at" } else { "lost at" },
                    body.at(now, 0.0)?.position
                ))
            };
            let bodies: String = [("head", head), ("wand", wand)].into_iter().filter_map(body).collect();
            format!("{}{}", tracker.address, if bodies.is_empty() { ": nothing heard" } else { &bodies })
        };
        self.0.iter().map(state).collect()
    }

    /// The poses for a frame that will be seen at `display_time`.
    pub fn read(&self, now: f64, display_time: f64) -> Reading {
        let mut reading = Reading::default();
        for (tracker, latest) in &self.0 {
            let latest = latest.lock();
            if let Some(head) = latest.head.at(display_time, tracker.prediction) {
                (reading.head, reading.head_seen) =
                    (Some(head), latest.head.last_seen().filter(|_| latest.head.is_live(now)));
            }
            if latest.controls_expire.is_none_or(|expiry| now < expiry) {
                let wand = latest.wand.at(now, 0.0);
                let pointing = wand.unwrap_or_default().rotation.as_quat();
                (reading.wand, reading.stick, reading.buttons) =
                    (wand.or(reading.wand), reading.stick + latest.stick, reading.buttons | latest.buttons);
                reading.steering = reading.steering.and(Steering::of_wand(pointing, latest.stick, latest.buttons));
            }
        }
        reading
    }
}

struct Listener {
    tracker: Tracker,
    latest: Weak<Mutex<Latest>>,
    epoch: Instant,
    has_complained: bool,
}

fn is_quiet(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

impl Listener {
    fn is_wanted(&self) -> bool {
        self.latest.strong_count() > 0
    }

    fn run(mut self) {
        let Ok(endpoint) = Endpoint::parse(self.tracker.protocol, &self.tracker.address) else { return };
        while self.is_wanted() {
            let ended = match &endpoint {
                Endpoint::Server { device, host, port } => self.follow_server(device, host, *port),
                Endpoint::Listen(address) => self.listen(*address),
            };
            // A stick that was pushed when the link broke must not fly on.
            self.latest.upgrade().into_iter().for_each(|latest| {
                let latest = &mut *latest.lock();
                (latest.stick, latest.buttons) = (Vec2::ZERO, 0);
            });
            if let Err(error) = ended {
                if !std::mem::replace(&mut self.has_complained, true) {
                    log::warn!("tracker {}: {error}; holding the last pose and trying again", self.tracker.address);
                }
                std::thread::sleep(RETRY);
            }
        }
    }

    fn follow_server(&mut self, device: &str, host: &str, port: u16) -> std::io::Result<()> {
        let attempts =
            (host, port).to_socket_addrs()?.map(|address| TcpStream::connect_timeout(&address, Duration::from_secs(2)));
        let mut stream = attempts.reduce(Result::or).unwrap_or_else(|| Err(ErrorKind::NotFound.into()))?;
        stream.set_read_timeout(Some(GLANCE))?;
        stream.write_all(vrpn::COOKIE)?;
        let (mut decoder, mut buffer, mut heard, mut is_found) =
            (vrpn::Decoder::default(), vec![0; 1 << 16], Instant::now(), false);
        let controls = self.tracker.controls.clone().unwrap_or(device.into());
        while self.is_wanted() {
            if heard.elapsed() > SILENCE {
                let named: Vec<&str> = decoder.devices().collect();
                return if is_found {
                    Ok(())
                } else {
                    Err(std::io::Error::other(format!(
                        "nothing comes from {device}; the server has: {}",
                        named.join(", ")
                    )))
                };
            }
            let count = match stream.read(&mut buffer) {
                Ok(0) => return Err(std::io::Error::other("the server closed the connection")),
                Err(error) if is_quiet(&error) => continue,
                other => other?,
            };
            let take = |sender: &str, report: Report| {
                if sender == if matches!(report, Report::Body { .. }) { device } else { &controls } {
                    (heard, is_found) = (Instant::now(), true);
                    self.take(report);
                }
            };
            decoder.feed(&buffer[..count], take).map_err(std::io::Error::other)?;
        }
        Ok(())
    }

    fn listen(&mut self, address: SocketAddr) -> std::io::Result<()> {
        let socket = UdpSocket::bind(address)?;
        match address.ip() {
            IpAddr::V4(group) if group.is_multicast() => socket.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED)?,
            IpAddr::V6(group) if group.is_multicast() => socket.join_multicast_v6(&group, 0)?,
            _ => {}
        }
        socket.set_read_timeout(Some(GLANCE))?;
        let mut buffer = vec![0; 1 << 16];
        while self.is_wanted() {
            let datagram = match socket.recv(&mut buffer) {
                Err(error) if is_quiet(&error) => continue,
                other => &buffer[..other?],
            };
            match self.tracker.protocol {
                Protocol::Dtrack => dtrack::parse(datagram).into_iter().for_each(|report| self.take(report)),
                _ => opentrack::parse(datagram, self.tracker.angle_signs)
                    .into_iter()
                    .for_each(|report| self.take(report)),
            }
        }
        Ok(())
    }

    fn take(&mut self, report: Report) {
        let Some(latest) = self.latest.upgrade() else { return };
        if std::mem::take(&mut self.has_complained) {
            log::info!("tracker {} is back", self.tracker.address);
        }
        let (tracker, now, latest) = (&self.tracker, self.epoch.elapsed().as_secs_f64(), &mut *latest.lock());
        let stick = |axes: &[f64]| Vec2::from([0, 1].map(|index| axes.get(index).map_or(0.0, |&value| value as f32)));
        match report {
            Report::Body { id, pose } if tracker.head == Some(id) => {
                latest.head.update(tracker.head_from(pose), now, tracker.smoothing)
            }
            Report::Body { id, pose } if tracker.wand == Some(id) && tracker.protocol != Protocol::Dtrack => {
                latest.wand.update(tracker.to_rig(pose), now, tracker.smoothing);
            }
            Report::Flystick { id, pose, buttons, axes } if tracker.wand == Some(id) => {
                pose.into_iter().for_each(|pose| latest.wand.update(tracker.to_rig(pose), now, tracker.smoothing));
                (latest.stick, latest.buttons, latest.controls_expire) =
                    (stick(&axes), buttons, Some(now + STICK_TIMEOUT));
            }
            Report::Button { index: index @ 0..32, pressed } if tracker.wand.is_some() => {
                latest.buttons = latest.buttons & !(1 << index) | u32::from(pressed) << index;
            }
            Report::Axes(axes) if tracker.wand.is_some() => latest.stick = stick(&axes),
            _ => {}
        }
    }
}
