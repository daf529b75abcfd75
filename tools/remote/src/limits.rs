//! What remote controls are held to. docs/remote-control.md states each.

use polycave_formats::Command;

/// The most commands that a frame obeys, and so the most that one packet may come to.
pub const COMMANDS_A_FRAME: usize = Command::MOST_A_FRAME;
/// Packets and requests whose commands wait for a frame.
pub const WAITING_PACKETS: usize = 256;
/// Of a cue, a camera, an object or an action.
pub const NAME_BYTES: usize = 256;
/// The objects whose names are known to patterns.
pub const LISTED_OBJECTS: usize = 4096;
/// TCP connections: for OSC, and as many for the panel.
pub const CONNECTIONS: usize = 64;

/// Of an OSC packet.
pub const PACKET_BYTES: usize = 65_536;
/// Of an OSC address.
pub const ADDRESS_BYTES: usize = 512;
/// Of an OSC message, with the brackets of its arrays.
pub const ARGUMENTS: usize = 64;
/// Bundles within bundles.
pub const BUNDLE_DEPTH: usize = 8;
/// In one packet.
pub const MESSAGES: usize = 256;
/// OSC messages from one sender.
pub const MESSAGES_A_SECOND: u32 = 1000;

/// Of the headers of a request to the panel.
pub const HEADER_BYTES: usize = 16_384;
/// Of its body.
pub const BODY_BYTES: usize = 4096;
/// From one sender.
pub const REQUESTS_A_SECOND: u32 = 200;
/// For all viewers together.
pub const PREVIEWS_A_SECOND: u32 = 20;
