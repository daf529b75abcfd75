//! What the two servers share: finding where to listen, and a thread to run on.

use std::io;
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::thread::JoinHandle;

use polycave_runtime::address::Address;
use polycave_runtime::{Error, Result};
use tokio::sync::oneshot;

/// Where an address leads. Of several places, IPv4 comes first, since many controllers know no other.
pub fn resolve(address: &Address) -> Result<SocketAddr> {
    let places = address.to_string().to_socket_addrs().map_err(|error| cannot_listen(address, error))?;
    places.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| cannot_listen(address, io::ErrorKind::NotFound.into()))
}

pub fn listen(place: SocketAddr) -> Result<TcpListener> {
    let listener = TcpListener::bind(place).map_err(|error| cannot_listen(place, error))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

pub fn cannot_listen(place: impl std::fmt::Display, error: io::Error) -> Error {
    let fix = match error.kind() {
        io::ErrorKind::AddrInUse => "end the program that has that port, or choose another",
        io::ErrorKind::PermissionDenied => "choose a port from 1024 up",
        _ => "give an address of this machine, or 0.0.0.0 for all of them",
    };
    Error::new(format!("cannot listen at {place}: {error}"), fix).caused_by(error)
}

/// A thread that runs a server's tasks until this is dropped.
pub struct ServerThread {
    stop: Option<oneshot::Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl ServerThread {
    /// `spawn_tasks` is called at once, and may use [`tokio::spawn`].
    pub fn start(name: &str, spawn_tasks: impl FnOnce() -> io::Result<()>) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().enable_time().build()?;
        let entered = runtime.enter();
        spawn_tasks()?;
        drop(entered);
        let (stop, stopped) = oneshot::channel();
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || _ = runtime.block_on(stopped))?;
        Ok(Self { stop: Some(stop), thread: Some(thread) })
    }
}

impl Drop for ServerThread {
    /// Waits for the thread, so that its ports are free afterwards.
    fn drop(&mut self) {
        self.stop = None;
        if let Some(thread) = self.thread.take() {
            // A panic there has already been printed.
            let _ = thread.join();
        }
    }
}
