//! The protocols of trackers, from bytes to reports. Nothing here opens a socket.

pub mod dtrack;
pub mod opentrack;
pub mod vrpn;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use glam::{DQuat, DVec3};
use polycave_rig::{Pose, Protocol};

/// No sensor is farther than this from its tracker, in metres.
const FARTHEST: f64 = 1e4;

/// One thing that a tracker said. Positions are in metres, on the tracker's own axes.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Report {
    /// A sensor or body.
    Body {
        id: u32,
        pose: Pose,
    },
    /// One of DTrack's Flysticks, which are numbered apart from its bodies. It has no pose while it is out of sight.
    Flystick {
        id: u32,
        pose: Option<Pose>,
        buttons: u32,
        axes: Vec<f64>,
    },
    Button {
        index: u32,
        pressed: bool,
    },
    Axes(Vec<f64>),
}

/// A pose, unless it is absurd.
fn checked_pose(position: DVec3, rotation: DQuat) -> Option<Pose> {
    let is_sane =
        position.is_finite() && position.abs().max_element() < FARTHEST && (rotation.length() - 1.0).abs() < 0.1;
    is_sane.then(|| Pose { position, rotation: rotation.normalize() })
}

fn checked_axis(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value.clamp(-1.0, 1.0) }
}

/// Where a tracker's data comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Endpoint {
    /// A VRPN server, and the device on it.
    Server { device: String, host: String, port: u16 },
    /// Datagrams that arrive here. A multicast group is joined.
    Listen(SocketAddr),
}

impl Endpoint {
    /// Reads an address, or says how one is written. A port alone is on loopback.
    pub fn parse(protocol: Protocol, address: &str) -> Result<Self, &'static str> {
        if protocol != Protocol::Vrpn {
            let on_loopback = address
                .trim_start_matches("localhost:")
                .parse()
                .map(|port| SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port));
            let fix = "give the port to listen on, such as \"5000\"; or \"0.0.0.0:5000\" to hear other machines";
            return on_loopback.or(address.parse()).map(Self::Listen).map_err(|_| fix);
        }
        let fix = "write Device@host or Device@host:port, such as \"Tracker0@127.0.0.1:3883\"";
        let (device, server) = address.split_once('@').ok_or(fix)?;
        let server = server.trim_start_matches("tcp://");
        let (host, port) = server
            .rsplit_once(':')
            .filter(|_| !server.ends_with(']'))
            .map_or((server, Ok(3883)), |(host, port)| (host, port.parse()));
        let host = host.trim_matches(['[', ']']);
        if device.is_empty() || host.is_empty() {
            return Err(fix);
        }
        Ok(Self::Server { device: device.into(), host: host.into(), port: port.map_err(|_| fix)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_default_to_loopback_and_the_usual_port() {
        assert_eq!(Endpoint::parse(Protocol::Dtrack, "5001"), Ok(Endpoint::Listen("127.0.0.1:5001".parse().unwrap())));
        assert_eq!(
            Endpoint::parse(Protocol::Vrpn, "Head@[::1]"),
            Ok(Endpoint::Server { device: "Head".into(), host: "::1".into(), port: 3883 })
        );
        assert!(
            ["Head", "@localhost", "Head@localhost:port"]
                .iter()
                .all(|bad| Endpoint::parse(Protocol::Vrpn, bad).is_err())
        );
    }
}
