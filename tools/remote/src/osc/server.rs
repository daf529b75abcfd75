//! Listens for OSC, on one port of both UDP and TCP.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_formats::Command;
use polycave_runtime::Result;
use polycave_runtime::address::Address;
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream, UdpSocket};

use super::framing::Deframer;
use super::senders::Senders;
use super::{addresses, packet};
use crate::board::Board;
use crate::connections;
use crate::inbox::Outbox;
use crate::limits::{COMMANDS_A_FRAME, MESSAGES_A_SECOND, PACKET_BYTES};
use crate::names::Names;
use crate::network::{self, ServerThread};
use crate::rate::RateLimit;

/// Between attempts to pass on a TCP sender's commands, while too many are waiting.
const RETRY: Duration = Duration::from_millis(10);

/// Sockets that nothing reads yet.
pub struct OscSockets {
    place: SocketAddr,
    udp: std::net::UdpSocket,
    tcp: std::net::TcpListener,
    senders: Senders,
}

impl OscSockets {
    pub fn bind(address: &Address, allowed_senders: &[String]) -> Result<Self> {
        let place = network::resolve(address)?;
        let senders = Senders::new(place.ip(), allowed_senders)?;
        let udp = std::net::UdpSocket::bind(place).map_err(|error| network::cannot_listen(place, error))?;
        udp.set_nonblocking(true)?;
        Ok(Self { place, udp, tcp: network::listen(place)?, senders })
    }

    pub fn serve(self, names: Arc<Board<Names>>, outbox: Outbox) -> Result<ServerThread> {
        let server = Arc::new(Server { senders: self.senders, rate: RateLimit::new(MESSAGES_A_SECOND), names, outbox });
        let thread = ServerThread::start("osc", || {
            tokio::spawn(server.clone().hear_datagrams(UdpSocket::from_std(self.udp)?));
            tokio::spawn(connections::accept(TcpListener::from_std(self.tcp)?, move |stream, sender| {
                server.admits(sender).then(|| server.clone().hear_stream(stream, sender))
            }));
            Ok(())
        })?;
        log::info!("hearing OSC at {}, over UDP and TCP", self.place);
        Ok(thread)
    }
}

struct Server {
    senders: Senders,
    rate: RateLimit,
    names: Arc<Board<Names>>,
    outbox: Outbox,
}

impl Server {
    fn admits(&self, sender: IpAddr) -> bool {
        let is_allowed = self.senders.allow(sender);
        if !is_allowed {
            self.outbox.refuse(sender, "--osc-allow does not list this sender");
        }
        is_allowed
    }

    /// What comes too fast over UDP is dropped.
    async fn hear_datagrams(self: Arc<Self>, socket: UdpSocket) {
        let mut buffer = vec![0; PACKET_BYTES];
        loop {
            let Ok((length, peer)) = socket.recv_from(&mut buffer).await else { continue };
            let sender = peer.ip().to_canonical();
            if !self.admits(sender) {
                continue;
            }
            if self.rate.delay(sender, Instant::now()).is_some() {
                self.outbox.refuse(sender, format_args!("over {MESSAGES_A_SECOND} messages a second"));
            } else if self.outbox.send(self.commands(&buffer[..length], sender).await).is_err() {
                self.outbox.refuse(sender, "too many commands are waiting");
            }
        }
    }

    async fn hear_stream(self: Arc<Self>, stream: TcpStream, sender: IpAddr) {
        if let Err(why) = self.follow_stream(stream, sender).await {
            self.outbox.refuse(sender, format_args!("{why}; the connection is closed"));
        }
    }

    /// What comes too fast over TCP is held up, and nothing is lost.
    async fn follow_stream(&self, mut stream: TcpStream, sender: IpAddr) -> std::result::Result<(), String> {
        let mut deframer = Deframer::default();
        let mut buffer = vec![0; PACKET_BYTES];
        while let Ok(length @ 1..) = stream.read(&mut buffer).await {
            deframer.push(&buffer[..length]);
            while let Some(packet) = deframer.next_packet()? {
                while let Some(delay) = self.rate.delay(sender, Instant::now()) {
                    tokio::time::sleep(delay).await;
                }
                let commands = self.commands(&packet, sender).await;
                while self.outbox.send(commands.clone()).is_err() {
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
        Ok(())
    }

    /// A packet's commands. A message that is wrong is left out, and the rest of its bundle goes ahead.
    async fn commands(&self, packet: &[u8], sender: IpAddr) -> Vec<Command> {
        let messages = packet::messages(packet).inspect_err(|why| self.outbox.refuse(sender, why)).unwrap_or_default();
        self.rate.charge(sender, messages.len().max(1) as u32, Instant::now());
        let names = self.names.read();
        let mut commands = Vec::new();
        for message in &messages {
            match addresses::commands(message, &names) {
                Ok(found) => commands.extend(found),
                Err(why) => self.outbox.refuse(sender, why),
            }
            if commands.len() > COMMANDS_A_FRAME {
                self.outbox.refuse(sender, format_args!("a packet comes to over {COMMANDS_A_FRAME} commands"));
                return Vec::new();
            }
            // Patterns over many names take time, in which other senders must have their turns.
            tokio::task::coop::consume_budget().await;
        }
        commands
    }
}
