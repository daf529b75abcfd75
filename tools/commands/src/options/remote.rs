//! The flags of remote control.

use std::path::PathBuf;

use polycave_runtime::address::Address;
use polycave_runtime::settings::Role;
use polycave_runtime::{Error, Result};

use crate::features::Feature;

/// The ports of addresses that name none.
pub(crate) const OSC_PORT: u16 = 7462;
pub(crate) const WEB_PORT: u16 = 7463;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Remote control")]
pub(crate) struct RemoteFlags {
    /// Hear OSC, over UDP and TCP, at HOST:PORT or at a port of loopback [default: 7462]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1")]
    #[arg(value_parser = |text: &str| Address::parse(text, OSC_PORT))]
    pub osc: Option<Address>,
    /// The IP addresses or networks that may send OSC. Anything but loopback needs them
    #[arg(long, value_name = "IP,NET/BITS", value_delimiter = ',', requires = "osc")]
    pub osc_allow: Vec<String>,
    /// Serve the web panel at HOST:PORT, or at a port of loopback [default: 7463]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, default_missing_value = "127.0.0.1")]
    #[arg(value_parser = |text: &str| Address::parse(text, WEB_PORT))]
    pub web: Option<Address>,
    /// The file with the panel's token, made if it is missing [default: off loopback, one in your configuration folder]
    #[arg(long, value_name = "FILE", requires = "web")]
    pub web_token: Option<PathBuf>,
}

impl RemoteFlags {
    /// Refuses what does not go together, and what this program was built without.
    pub fn check(&self, role: &Role) -> Result<()> {
        if self.osc.is_some() && role.is_node() {
            return Err(Error::new("a render node takes no commands", "give --osc to the cluster's leader"));
        }
        if self.osc.is_some() || self.web.is_some() {
            Feature::Remote.require()?;
        }
        Ok(())
    }

    #[cfg(feature = "remote")]
    pub fn settings(&self, role: Role) -> polycave_remote::RemoteSettings {
        let Self { osc, osc_allow, web, web_token } = self.clone();
        polycave_remote::RemoteSettings { osc, allowed_senders: osc_allow, web, token_file: web_token, role }
    }
}
