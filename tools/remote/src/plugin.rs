//! The frame loop's end of remote control.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use polycave_runtime::Result;
use polycave_runtime::address::Address;
use polycave_runtime::frame_loop::{FrameLoop, Plugin};
use polycave_runtime::settings::Role;

use crate::board::Board;
use crate::inbox::{Inbox, Outbox};
use crate::names::Names;
use crate::network::ServerThread;
use crate::osc::OscSockets;
use crate::previews::PreviewTaker;
use crate::status::{Status, StatusTaker};
use crate::web::PanelPort;

/// Between postings of the names and the status.
const POSTING_INTERVAL: Duration = Duration::from_millis(100);

/// Where to listen, and to whom.
pub struct RemoteSettings {
    /// Where OSC is heard.
    pub osc: Option<Address>,
    /// The IP addresses and networks that may send it. Anything but loopback needs some.
    pub allowed_senders: Vec<String>,
    /// Where the panel is served.
    pub web: Option<Address>,
    /// The file with its token. With none, loopback needs no token, and anywhere else gets the user's own.
    pub token_file: Option<PathBuf>,
    /// This process's part in a cluster.
    pub role: Role,
}

/// Takes the ports that the settings ask for, if any. They are served from the loop's first frame on.
pub fn open(settings: &RemoteSettings) -> Result<Option<Box<dyn Plugin>>> {
    let osc = settings.osc.as_ref().map(|address| OscSockets::bind(address, &settings.allowed_senders)).transpose()?;
    let web =
        settings.web.as_ref().map(|address| PanelPort::bind(address, settings.token_file.as_deref())).transpose()?;
    if osc.is_none() && web.is_none() {
        return Ok(None);
    }
    let (inbox, outbox) = Inbox::new();
    Ok(Some(Box::new(RemoteControl {
        unserved: Some(Ports { osc, web, outbox, role: settings.role.clone() }),
        threads: Vec::new(),
        inbox,
        names: Arc::default(),
        name_board: Board::new(Names::default()),
        panel: None,
        next_posting: Instant::now(),
    })))
}

struct Ports {
    osc: Option<OscSockets>,
    web: Option<PanelPort>,
    outbox: Outbox,
    role: Role,
}

/// What only the panel needs of the frame loop.
struct PanelFeed {
    status_taker: StatusTaker,
    status_board: Arc<Board<Status>>,
    previews: PreviewTaker,
}

struct RemoteControl {
    unserved: Option<Ports>,
    threads: Vec<ServerThread>,
    inbox: Inbox,
    names: Arc<Names>,
    name_board: Arc<Board<Names>>,
    panel: Option<PanelFeed>,
    next_posting: Instant,
}

impl RemoteControl {
    fn serve(&mut self, Ports { osc, web, outbox, role }: Ports, frame_loop: &mut FrameLoop) -> Result<()> {
        if let Some(osc) = osc {
            self.threads.push(osc.serve(self.name_board.clone(), outbox.clone())?);
        }
        if let Some(web) = web {
            let mut status_taker = StatusTaker::new(role);
            let show = frame_loop.show_status();
            let status_board = Board::new(status_taker.take(frame_loop, show, self.names.clone(), 0));
            let (previews, asker) = PreviewTaker::new();
            self.threads.push(web.serve(status_board.clone(), asker, outbox)?);
            self.panel = Some(PanelFeed { status_taker, status_board, previews });
        }
        Ok(())
    }

    fn post(&mut self, frame_loop: &mut FrameLoop) {
        let show = frame_loop.show_status();
        if let Some(names) = self.names.renewed(frame_loop, &show) {
            self.names = Arc::new(names);
        }
        self.name_board.post(self.names.clone());
        if let Some(PanelFeed { status_taker, status_board, previews }) = &mut self.panel {
            status_board.post(Arc::new(status_taker.take(frame_loop, show, self.names.clone(), previews.taken)));
        }
    }
}

impl Plugin for RemoteControl {
    fn before_frame(&mut self, frame_loop: &mut FrameLoop) -> Result<()> {
        let now = Instant::now();
        if now >= self.next_posting {
            self.next_posting = now + POSTING_INTERVAL;
            self.post(frame_loop);
        }
        if let Some(ports) = self.unserved.take() {
            self.serve(ports, frame_loop)?;
        }
        if let Some(panel) = &mut self.panel {
            panel.previews.attend(frame_loop.display.gpus(), now);
        }
        for command in self.inbox.take() {
            frame_loop.command(command);
        }
        Ok(())
    }
}
