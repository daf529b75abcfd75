//! Who may send OSC.

use std::net::IpAddr;

use ipnet::IpNet;
use polycave_runtime::{Error, Result};

pub enum Senders {
    /// Any program of this machine.
    Loopback,
    Listed(Vec<IpNet>),
}

impl Senders {
    /// Reads the list for a server at `place`. Anywhere but on loopback, it may not be empty.
    pub fn new(place: IpAddr, list: &[String]) -> Result<Self> {
        if !list.is_empty() {
            return list.iter().map(|text| network(text.trim())).collect::<Result<_>>().map(Self::Listed);
        }
        if place.is_loopback() {
            return Ok(Self::Loopback);
        }
        Err(Error::new(
            format!("at {place}, anyone on the network could run the show by OSC"),
            "name the senders with --osc-allow, such as 192.168.1.20 or 192.168.1.0/24",
        ))
    }

    pub fn allow(&self, sender: IpAddr) -> bool {
        match self {
            Self::Loopback => sender.is_loopback(),
            Self::Listed(networks) => networks.iter().any(|network| network.contains(&sender)),
        }
    }
}

fn network(text: &str) -> Result<IpNet> {
    let single = text.parse().map(|address: IpAddr| address.to_canonical().into());
    single.or_else(|_| text.parse()).map_err(|_| {
        Error::new(
            format!("--osc-allow: {text:?} is not an IP address or a network"),
            "write it as 192.168.1.20 or 192.168.1.0/24",
        )
    })
}
