//! Accepts TCP connections, and keeps their number down.

use std::net::IpAddr;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

use crate::limits::CONNECTIONS;

/// After a failure to accept, such as for want of file descriptors.
const PAUSE: Duration = Duration::from_millis(100);

struct Connection {
    sender: IpAddr,
    task: JoinHandle<()>,
}

/// Gives each connection to `serve`, which may decline it.
///
/// One too many closes the oldest of the sender that has the most, so that stuck clients can keep nobody out.
pub async fn accept<Serving>(listener: TcpListener, serve: impl Fn(TcpStream, IpAddr) -> Option<Serving>)
where
    Serving: Future<Output = ()> + Send + 'static,
{
    let mut open: Vec<Connection> = Vec::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            tokio::time::sleep(PAUSE).await;
            continue;
        };
        let sender = peer.ip().to_canonical();
        // Without this it is only a little slower.
        let _ = stream.set_nodelay(true);
        let Some(serving) = serve(stream, sender) else { continue };
        open.retain(|connection| !connection.task.is_finished());
        open.push(Connection { sender, task: tokio::spawn(serving) });
        if open.len() > CONNECTIONS {
            open.remove(oldest_of_the_busiest(&open)).task.abort();
        }
        // It has its turn before any more can crowd it out.
        tokio::task::yield_now().await;
    }
}

fn oldest_of_the_busiest(open: &[Connection]) -> usize {
    let count = |sender: IpAddr| open.iter().filter(|connection| connection.sender == sender).count();
    (0..open.len()).rev().max_by_key(|&index| count(open[index].sender)).unwrap_or_default()
}
