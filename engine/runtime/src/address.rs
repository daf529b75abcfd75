//! Network addresses, as people write them.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

/// The port of an address that names none: the one at which a render node waits for its leader.
pub const CLUSTER_PORT: u16 = 7461;
const LOOPBACK: &str = "127.0.0.1";

/// A host and a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    host: String,
    port: u16,
}

impl Address {
    /// A port of this machine that no other machine can reach.
    pub fn on_loopback(port: u16) -> Self {
        Self { host: LOOPBACK.into(), port }
    }

    /// Reads `HOST:PORT`, a port of loopback, or a host, which gets `default_port`.
    pub fn parse(text: &str, default_port: u16) -> Result<Self, &'static str> {
        let text = text.strip_prefix("tcp/").unwrap_or(text);
        let is_bare_port = text.parse::<u64>().is_ok();
        let is_bare_ip = text.parse::<IpAddr>().is_ok() || text.ends_with(']');
        let address = match text.rsplit_once(':') {
            _ if is_bare_port => Self::checked(LOOPBACK, text),
            Some((host, port)) if !is_bare_ip => Self::checked(host, port),
            _ => Self::checked(text, &default_port.to_string()),
        };
        address.ok_or("expected HOST:PORT, a host, or a port")
    }

    /// A name or an IP address, in small letters.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// Judged by how it is written, so that asking takes no name server.
    pub fn is_loopback(&self) -> bool {
        self.host == "localhost" || self.host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }

    fn checked(host: &str, port: &str) -> Option<Self> {
        let host = host.trim_matches(['[', ']']).to_lowercase();
        let port = port.parse().ok()?;
        // Anything else could be read as one of the transport's own options.
        let is_name = !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        let is_host = is_name || host.parse::<IpAddr>().is_ok();
        (is_host && port > 0).then_some(Self { host, port })
    }
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::parse(text, CLUSTER_PORT)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.host.contains(':') {
            write!(f, "[{}]:{}", self.host, self.port)
        } else {
            write!(f, "{}:{}", self.host, self.port)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn addresses_are_read_as_people_write_them_and_carry_no_options() {
        for (text, whole, is_loopback) in [
            ("9000", "127.0.0.1:9000", true),
            ("LocalHost", "localhost:7461", true),
            ("::1", "[::1]:7461", true),
            ("[::1]:80", "[::1]:80", true),
            ("tcp/0.0.0.0:5", "0.0.0.0:5", false),
            ("localhost.example", "localhost.example:7461", false),
        ] {
            let address: Address = text.parse().unwrap();
            assert_eq!(address.to_string(), whole);
            assert_eq!(address.is_loopback(), is_loopback, "{text}");
        }
        for text in ["127.0.0.1#iface=eth0:1", "a:b", "70000", "udp/a:1", ":1"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
