//! What remote controls cost a show: the refreshes that it misses while they do their worst.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::Result;
use crate::product::{Product, ROUNDS};
use crate::report::Figure;

const FRAMES: u32 = 300;
const OBJECTS: u32 = 60;
/// Between the rounds of a sender that floods. A sender on another machine would take none of this one's time.
const PAUSE: Duration = Duration::from_millis(1);

#[derive(serde::Deserialize)]
struct Report {
    missed_refreshes: u64,
}

#[derive(Clone, Copy)]
struct Ports {
    osc: SocketAddr,
    web: SocketAddr,
}

/// One round of what a client does, again and again. It fails until the show listens.
type Client = fn(Ports) -> std::io::Result<()>;

const CLIENTS: [(&str, Client); 4] = [
    ("no client", |_| Ok(())),
    ("previews, as fast as they come", fetch_preview),
    ("a flood of OSC patterns, each turning 60 objects", flood),
    ("200 clients that stop halfway through a request", get_stuck),
];

fn fetch_preview(ports: Ports) -> std::io::Result<()> {
    let mut stream = TcpStream::connect(ports.web)?;
    stream.write_all(b"GET /api/preview/0 HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")?;
    stream.read_to_end(&mut Vec::new()).map(drop)
}

fn flood(ports: Ports) -> std::io::Result<()> {
    let message = b"/polycave/object/*/rotation\0,iii\0\0\0\0\0\0\0\0\0\0\0\x2D\0\0\0\0";
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    (0..20).try_for_each(|_| socket.send_to(message, ports.osc).map(drop))
}

fn get_stuck(ports: Ports) -> std::io::Result<()> {
    let mut streams = Vec::new();
    for place in [ports.osc, ports.web].repeat(100) {
        streams.push_mut(TcpStream::connect(place)?).write_all(b"/")?;
    }
    std::thread::sleep(Duration::from_millis(500));
    Ok(())
}

fn missed_refreshes(product: &Product, client: Client) -> Result<u64> {
    let free = [TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?];
    let ports = Ports { osc: free[0].local_addr()?, web: free[1].local_addr()? };
    drop(free);
    let has_ended = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while !has_ended.load(Ordering::Relaxed) {
                let _ = client(ports);
                std::thread::sleep(PAUSE);
            }
        });
        let flags =
            format!("--headless --size 320x180 --msaa 1 --frames {FRAMES} --osc {} --web {}", ports.osc, ports.web);
        let report = product.json::<Report>(&format!("run remote.toml {flags}"));
        has_ended.store(true, Ordering::Relaxed);
        Ok(report?.missed_refreshes)
    })
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let object =
        |index: u32| format!("[[object]]\nname = 'card {index}'\nshape = 'quad'\nposition = [{index}, 0, -20]\n");
    product.write("remote.toml", format!("version = 1\n{}", (0..OBJECTS).map(object).collect::<String>()))?;
    let mut fewest = [u64::MAX; CLIENTS.len()];
    for _ in 0..ROUNDS {
        for (fewest, (_, client)) in fewest.iter_mut().zip(CLIENTS) {
            *fewest = missed_refreshes(product, client)?.min(*fewest);
        }
    }
    let figure = |(missed, (what, _)): (u64, (&str, Client))| Figure {
        what: what.into(),
        result: format!("{missed} refreshes missed in {FRAMES} frames at 60 Hz"),
    };
    Ok(fewest.into_iter().zip(CLIENTS).map(figure).collect())
}
