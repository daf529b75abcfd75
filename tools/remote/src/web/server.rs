//! Listens for the panel's requests.

use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use polycave_runtime::Result;
use polycave_runtime::address::Address;
use tokio::net::{TcpListener, TcpStream};

use super::guard::Guard;
use super::invitation::invitations;
use super::routes::{Panel, Sender, router};
use super::token::Token;
use crate::board::Board;
use crate::connections;
use crate::inbox::Outbox;
use crate::limits::{HEADER_BYTES, REQUESTS_A_SECOND};
use crate::network::{self, ServerThread};
use crate::previews::PreviewAsker;
use crate::rate::RateLimit;
use crate::status::Status;

/// A connection on which no request comes for this long is closed.
const IDLE: Duration = Duration::from_secs(30);

/// A port that nothing answers at yet.
pub struct PanelPort {
    place: SocketAddr,
    listener: std::net::TcpListener,
    guard: Guard,
}

impl PanelPort {
    pub fn bind(address: &Address, token_file: Option<&Path>) -> Result<Self> {
        let place = network::resolve(address)?;
        let token = Token::file(place.ip(), token_file)?.as_deref().map(Token::kept_in).transpose()?;
        Ok(Self { place, listener: network::listen(place)?, guard: Guard::new(address.host(), token) })
    }

    pub fn serve(self, status: Arc<Board<Status>>, previews: PreviewAsker, outbox: Outbox) -> Result<ServerThread> {
        let Self { place, listener, guard } = self;
        let invitations = invitations(place, guard.token.as_ref());
        let router = router(Panel { guard, rate: RateLimit::new(REQUESTS_A_SECOND), status, previews, outbox });
        let thread = ServerThread::start("web panel", || {
            let serve = move |stream, sender| Some(answer(stream, sender, router.clone()));
            tokio::spawn(connections::accept(TcpListener::from_std(listener)?, serve));
            Ok(())
        })?;
        invitations.iter().for_each(|invitation| log::info!("{invitation}"));
        Ok(thread)
    }
}

async fn answer(stream: TcpStream, sender: IpAddr, router: Router) {
    let service = TowerToHyperService::new(router.layer(Extension(Sender(sender))));
    let mut settings = http1::Builder::new();
    settings.timer(TokioTimer::new()).header_read_timeout(IDLE).max_buf_size(HEADER_BYTES);
    if let Err(error) = settings.serve_connection(TokioIo::new(stream), service).await {
        log::debug!("the panel's connection from {sender} has ended: {error}");
    }
}
