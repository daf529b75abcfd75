//! Remote control: OSC, and the web panel.
//!
//! Each has a thread of its own, which does all the listening, parsing, checking and encoding. The frame loop's part is
//! in `plugin`, and it never waits for either:
//!
//! | module | carries |
//! | --- | --- |
//! | `inbox` | commands, to the frame loop |
//! | `board` | the names and the status, from it |
//! | `previews` | requests for small pictures, and their answers |
//!
//! An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod board;
mod checks;
mod connections;
mod inbox;
mod limits;
mod names;
mod network;
mod osc;
mod plugin;
mod previews;
mod rate;
mod status;
mod web;

pub use plugin::{RemoteSettings, open};
