//! From a packet to its messages. Bundles are opened here, since rosc would follow any depth of them.

use rosc::{OscMessage, OscPacket};

use crate::limits::{ADDRESS_BYTES, ARGUMENTS, BUNDLE_DEPTH, MESSAGES};

const BUNDLE: &[u8] = b"#bundle\0";
/// That, and a time tag.
const BUNDLE_HEADER_BYTES: usize = 16;

/// A packet's messages, in order. Time tags are not heeded.
pub fn messages(packet: &[u8]) -> Result<Vec<OscMessage>, String> {
    let mut found = Vec::new();
    gather(packet, 0, &mut found)?;
    Ok(found)
}

/// The length of the whole packet that some bytes start with. A bundle has none of its own: it is taken to end with
/// the bytes, or where another packet starts.
pub fn length(bytes: &[u8]) -> Option<usize> {
    if !bytes.starts_with(BUNDLE) {
        return read_message(bytes).ok()?.length;
    }
    let mut rest = bytes.get(BUNDLE_HEADER_BYTES..)?;
    while rest.first() == Some(&0) {
        (_, rest) = split_sized(rest)?;
    }
    Some(bytes.len() - rest.len())
}

/// Splits off something that has its size in the four bytes before it.
pub fn split_sized(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (size, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u32::from_be_bytes(*size) as usize)
}

fn gather(packet: &[u8], depth: usize, found: &mut Vec<OscMessage>) -> Result<(), String> {
    if !packet.starts_with(BUNDLE) {
        if found.len() == MESSAGES {
            return Err(format!("a packet has over {MESSAGES} messages"));
        }
        found.push(read_message(packet)?.message);
        return Ok(());
    }
    if depth == BUNDLE_DEPTH {
        return Err(format!("bundles are nested over {BUNDLE_DEPTH} deep"));
    }
    let cut_short = "a bundle is cut short";
    let mut elements = packet.get(BUNDLE_HEADER_BYTES..).ok_or(cut_short)?;
    while !elements.is_empty() {
        let (element, rest) = split_sized(elements).ok_or(cut_short)?;
        gather(element, depth + 1, found)?;
        elements = rest;
    }
    Ok(())
}

struct ReadMessage {
    message: OscMessage,
    /// Unknown if it has no type tags, as the oldest senders' messages do not.
    length: Option<usize>,
}

fn read_message(bytes: &[u8]) -> Result<ReadMessage, String> {
    let address = string_at(bytes, 0);
    if !address.starts_with(b"/") {
        return Err("it is not OSC: an address starts with /".into());
    }
    if address.len() > ADDRESS_BYTES {
        return Err(format!("an address has over {ADDRESS_BYTES} bytes"));
    }
    let tags_start = (address.len() + 1).next_multiple_of(4);
    if bytes.len() == tags_start {
        let message = OscMessage { addr: String::from_utf8_lossy(address).into(), args: Vec::new() };
        return Ok(ReadMessage { message, length: None });
    }
    // Arrays nest, so this bounds their depth too.
    if string_at(bytes, tags_start).len() > 1 + ARGUMENTS {
        return Err(format!("a message has over {ARGUMENTS} arguments"));
    }
    match rosc::decoder::decode_udp(bytes) {
        Ok((rest, OscPacket::Message(message))) => Ok(ReadMessage { message, length: Some(bytes.len() - rest.len()) }),
        _ => Err(format!("{:?} is cut short, or has arguments of an unknown type", String::from_utf8_lossy(address))),
    }
}

fn string_at(bytes: &[u8], start: usize) -> &[u8] {
    bytes.get(start..).unwrap_or_default().split(|&byte| byte == 0).next().unwrap_or_default()
}
