//! From a TCP stream to packets. There are three ways of marking where one ends, and the first bytes tell which is in use.

use super::packet;
use crate::limits::PACKET_BYTES;

/// SLIP's special bytes.
const END: u8 = 0xC0;
const ESCAPE: u8 = 0xDB;
const ESCAPED_END: u8 = 0xDC;
const ESCAPED_ESCAPE: u8 = 0xDD;

#[derive(Clone, Copy)]
enum Framing {
    /// OSC 1.0: each packet has its size before it.
    Sized,
    /// OSC 1.1: SLIP, with or without an END before each packet.
    Slip,
    /// Packets just follow one another.
    Raw,
}

/// One connection's bytes.
#[derive(Default)]
pub struct Deframer {
    framing: Option<Framing>,
    bytes: Vec<u8>,
}

impl Deframer {
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
    }

    /// Takes the next packet, if the whole of it has come. After an error, the stream is of no more use.
    pub fn next_packet(&mut self) -> Result<Option<Vec<u8>>, String> {
        // SLIP passes for raw packets until its first END has come.
        let ends = self.bytes.iter().take_while(|&&byte| byte == END).count();
        if ends > 0 {
            self.framing = Some(Framing::Slip);
            self.bytes.drain(..ends);
        }
        if self.framing.is_none() {
            self.framing = self.recognise()?;
        }
        let packet = match self.framing {
            Some(Framing::Sized) => self.take_sized()?,
            Some(Framing::Slip) => self.take_slip(),
            Some(Framing::Raw) => packet::length(&self.bytes).map(|length| self.bytes.drain(..length).collect()),
            None => None,
        };
        match packet {
            Some(packet) if packet.len() > PACKET_BYTES => Err(too_large()),
            // SLIP may take two bytes for one.
            None if self.bytes.len() > 2 * PACKET_BYTES => Err(too_large()),
            packet => Ok(packet),
        }
    }

    /// Anything but OSC is refused at its first byte. So a web page cannot slip commands into a request to this port.
    fn recognise(&self) -> Result<Option<Framing>, String> {
        match self.bytes.first() {
            None => Ok(None),
            Some(0) => Ok(Some(Framing::Sized)),
            Some(b'/' | b'#') => Ok(match packet::length(&self.bytes).map(|length| self.bytes.get(length)) {
                Some(None | Some(b'/' | b'#')) => Some(Framing::Raw),
                Some(_) => Some(Framing::Slip),
                None => (self.bytes.last() == Some(&END)).then_some(Framing::Slip),
            }),
            Some(_) => Err("what came over TCP is not OSC".into()),
        }
    }

    fn take_sized(&mut self) -> Result<Option<Vec<u8>>, String> {
        if self.bytes.first_chunk().is_some_and(|&size| u32::from_be_bytes(size) as usize > PACKET_BYTES) {
            return Err(too_large());
        }
        let Some((packet, rest)) = packet::split_sized(&self.bytes) else { return Ok(None) };
        let packet = packet.to_vec();
        self.bytes.drain(..self.bytes.len() - rest.len());
        Ok(Some(packet))
    }

    fn take_slip(&mut self) -> Option<Vec<u8>> {
        let length = self.bytes.iter().position(|&byte| byte == END)?;
        let mut packet = Vec::with_capacity(length);
        let mut is_escaped = false;
        for byte in self.bytes.drain(..length) {
            match byte {
                ESCAPED_END if is_escaped => packet.push(END),
                ESCAPED_ESCAPE if is_escaped => packet.push(ESCAPE),
                ESCAPE => {}
                plain => packet.push(plain),
            }
            is_escaped = byte == ESCAPE;
        }
        Some(packet)
    }
}

fn too_large() -> String {
    format!("a packet has over {PACKET_BYTES} bytes")
}
