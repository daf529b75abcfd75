//! OSC, over UDP and TCP. Bytes become packets in `framing`, messages in `packet`, and commands in `addresses`.

mod addresses;
mod arguments;
mod framing;
mod packet;
mod pattern;
mod senders;
mod server;
#[cfg(test)]
mod tests;

pub use server::OscSockets;
