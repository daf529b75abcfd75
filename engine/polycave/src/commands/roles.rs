//! The flags that make a run part of a cluster.

use std::fmt;
use std::net::IpAddr;
use std::path::PathBuf;
use std::str::FromStr;

use polycave_rig::Rig;

use crate::error::{Error, Result};
use crate::options::within;

const PORT: u16 = 7461;

/// A host and a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    host: String,
    port: u16,
}

impl Address {
    pub fn on_loopback(port: u16) -> Self {
        Self { host: "127.0.0.1".into(), port }
    }

    /// Judged by how it is written, so that asking takes no name server.
    pub fn is_loopback(&self) -> bool {
        self.host == "localhost" || self.host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    }
}

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let text = text.strip_prefix("tcp/").unwrap_or(text);
        let (host, port) =
            match text.rsplit_once(':').filter(|_| text.parse::<IpAddr>().is_err() && !text.ends_with(']')) {
                _ if text.parse::<u64>().is_ok() => ("127.0.0.1", text.parse().ok()),
                Some((host, port)) => (host, port.parse().ok()),
                None => (text, Some(PORT)),
            };
        let host = host.trim_matches(['[', ']']).to_lowercase();
        // Anything else could be read as one of the transport's own options.
        let is_host = host.parse::<IpAddr>().is_ok()
            || (!host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c)));
        port.filter(|&port| is_host && port > 0)
            .map(|port| Self { host, port })
            .ok_or("expected HOST:PORT, a host, or a port")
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

/// One `--server`: with an address or without.
#[derive(Clone, Debug)]
pub(crate) struct Server(pub Option<Address>);

fn server(text: &str) -> std::result::Result<Server, &'static str> {
    (!text.is_empty()).then(|| text.parse()).transpose().map(Server)
}

#[derive(Clone, Debug, clap::Args)]
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) struct Roles {
    /// Alone: be a render node. With an address: lead the render node there; give it once for each
    #[arg(long, value_name = "ADDR", num_args = 0..=1, require_equals = true, default_missing_value = "", value_parser = server, help_heading = "Cluster")]
    pub server: Vec<Server>,
    /// Where a render node waits for its leader [default: 127.0.0.1:7461]
    #[arg(long, value_name = "ADDR", requires = "server", help_heading = "Cluster")]
    pub listen: Option<Address>,
    /// Draw the outputs that name this node
    #[arg(long, value_name = "NAME", requires = "server", help_heading = "Cluster")]
    pub node: Option<String>,
    /// The file from `polycave cluster key`, which anything but loopback needs
    #[arg(long, value_name = "FILE", help_heading = "Cluster")]
    pub cluster_key: Option<PathBuf>,
    /// Seconds that the leader waits for a node's frame before going on without it
    #[arg(long, value_name = "S", default_value = "1", value_parser = within(0.001, 3600.0), help_heading = "Cluster")]
    pub node_timeout: f64,
    /// Seconds that the leader waits at the start for nodes to answer
    #[arg(long, value_name = "S", default_value = "10", value_parser = within(0.0, 3600.0), help_heading = "Cluster")]
    pub join_timeout: f64,
}

pub(crate) fn without_clusters() -> Error {
    Error::new("this program was built without clusters", "turn on polycave's cargo feature \"cluster\"")
}

impl Roles {
    pub fn is_clustered(&self) -> bool {
        !self.server.is_empty()
    }

    pub fn is_node(&self) -> bool {
        self.server.iter().any(|Server(address)| address.is_none())
    }

    /// Where a node listens, or the nodes that a leader connects to.
    pub fn addresses(&self) -> Vec<Address> {
        if self.is_node() {
            return vec![self.listen.clone().unwrap_or(Address::on_loopback(PORT))];
        }
        self.server.iter().filter_map(|Server(address)| address.clone()).collect()
    }

    /// Refuses flags that do not go together, and links that would be open to anyone.
    pub fn check(&self) -> Result<()> {
        if self.is_clustered() && !cfg!(feature = "cluster") {
            return Err(without_clusters());
        }
        if self.is_node() && self.node.is_none() {
            return Err(Error::new(
                "a render node needs a name",
                "add --node NAME; or, to lead a node, write --server=ADDR with its equals sign",
            ));
        }
        if self.is_node() && self.server.len() > 1 || !self.is_node() && self.listen.is_some() {
            return Err(Error::new(
                "a process is either a render node or the leader",
                "give a node `--server --listen ADDR`, and the leader `--server=ADDR`",
            ));
        }
        match self.addresses().iter().find(|address| !address.is_loopback() && self.cluster_key.is_none()) {
            Some(open) => Err(Error::new(
                format!("{open} is not loopback, so the link must be authenticated and encrypted"),
                "run `polycave cluster key`, and give that file to every machine with --cluster-key",
            )),
            None => Ok(()),
        }
    }

    /// The outputs that this process draws. Outside a cluster that is all of them.
    pub fn outputs(&self, rig: &Rig) -> Result<Vec<usize>> {
        let is_ours = |node: &Option<String>| {
            !self.is_clustered() || if node.is_some() { *node == self.node } else { !self.is_node() }
        };
        let own: Vec<usize> = (0..rig.outputs.len()).filter(|&index| is_ours(&rig.outputs[index].node)).collect();
        if own.is_empty() && self.is_node() {
            let (name, known) = (
                self.node.as_deref().unwrap_or_default(),
                rig.outputs.iter().filter_map(|output| output.node.as_deref()),
            );
            let fix = format!(
                "give outputs `node = \"NAME\"` in the rig, and this process --node NAME; {}",
                polycave_formats::suggestion(name, known)
            );
            return Err(Error::new(format!("the rig has no output for node {name:?}"), fix));
        }
        Ok(own)
    }
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn addresses_are_read_as_people_write_them_and_carry_no_options() {
        let read =
            |text: &str| text.parse::<Address>().ok().map(|address| (address.to_string(), address.is_loopback()));
        for (text, whole, is_loopback) in [
            ("9000", "127.0.0.1:9000", true),
            ("LocalHost", "localhost:7461", true),
            ("::1", "[::1]:7461", true),
            ("[::1]:80", "[::1]:80", true),
            ("tcp/0.0.0.0:5", "0.0.0.0:5", false),
            ("localhost.example", "localhost.example:7461", false),
        ] {
            assert_eq!(read(text), Some((whole.into(), is_loopback)));
        }
        assert_eq!(["127.0.0.1#iface=eth0:1", "a:b", "70000", "udp/a:1", ":1"].map(read), [const { None }; 5]);
    }
}
