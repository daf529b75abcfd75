//! The console's thread: it takes events, runs the panels, sends the operator's requests, and paints the window.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use polycave_runtime::desktop::Event;
use polycave_runtime::patterns::Pattern;
use softbuffer::SoftBufferError;
use winit::event::WindowEvent;
use winit::window::Window;

use crate::messages::{ConsoleEvent, ConsoleRequest, VersionedRig};
use crate::panels::ConsoleState;
use crate::surface::EguiSurface;

/// The longest that it sleeps while nothing happens.
const IDLE: Duration = Duration::from_secs(1);

pub(crate) struct ConsoleWindow {
    window: Arc<Window>,
    state: ConsoleState,
    events: Receiver<ConsoleEvent>,
    requests: Sender<ConsoleRequest>,
    /// The rig that the show was last known to have.
    shown_rig: VersionedRig,
    /// The pattern that the show was last asked for.
    shown_pattern: Option<Pattern>,
}

impl ConsoleWindow {
    /// `loads` says which reading of the rig's file the state's rig comes from.
    pub fn new(
        window: Arc<Window>,
        state: ConsoleState,
        loads: u64,
        events: Receiver<ConsoleEvent>,
        requests: Sender<ConsoleRequest>,
    ) -> Self {
        Self {
            window,
            shown_rig: VersionedRig { rig: Box::new(state.draft.rig.clone()), loads },
            shown_pattern: state.pattern,
            state,
            events,
            requests,
        }
    }

    /// Runs until the window is closed or the show ends, and then keeps any unsaved work.
    pub fn run(mut self) {
        if let Err(error) = self.serve() {
            log::error!("the console has closed, and the show goes on: {error}");
        }
        self.state.draft.keep_unsaved_work();
        self.window.set_visible(false);
    }

    fn serve(&mut self) -> Result<(), SoftBufferError> {
        let mut surface = EguiSurface::new(self.window.clone())?;
        while self.take_events(&mut surface).is_continue() {
            surface.draw(|ui| {
                self.state.show(ui);
                self.send_requests();
            })?;
        }
        Ok(())
    }

    /// Sleeps until there is something to draw, and takes in the events for one picture. Breaks if it is time to close.
    fn take_events(&mut self, surface: &mut EguiSurface) -> ControlFlow<()> {
        let mut timeout = if surface.wants_repaint() { Duration::ZERO } else { IDLE };
        loop {
            match self.events.recv_timeout(timeout) {
                Err(RecvTimeoutError::Timeout) => return ControlFlow::Continue(()),
                Err(RecvTimeoutError::Disconnected) | Ok(ConsoleEvent::ShowEnded) => return ControlFlow::Break(()),
                Ok(ConsoleEvent::Status(status)) => self.state.status = status,
                Ok(ConsoleEvent::RigLoaded(loaded)) => {
                    self.state.draft.take_reloaded(&loaded.rig);
                    self.shown_rig = loaded;
                }
                Ok(ConsoleEvent::Desktop(Event::Monitors(_) | Event::Origin(..))) => {}
                Ok(ConsoleEvent::Desktop(Event::Window(_, event))) => {
                    if matches!(event, WindowEvent::CloseRequested | WindowEvent::Destroyed) {
                        return ControlFlow::Break(());
                    }
                    if surface.take_event(&event).is_break() {
                        return ControlFlow::Continue(());
                    }
                }
            }
            timeout = Duration::ZERO;
        }
    }

    /// Asks the show for whatever the operator has changed.
    fn send_requests(&mut self) {
        if self.state.draft.rig != *self.shown_rig.rig {
            *self.shown_rig.rig = self.state.draft.rig.clone();
            self.send(ConsoleRequest::Calibrate(self.shown_rig.clone()));
        }
        if self.state.pattern != self.shown_pattern {
            self.shown_pattern = self.state.pattern;
            self.send(ConsoleRequest::ShowPattern(self.shown_pattern));
        }
    }

    fn send(&self, request: ConsoleRequest) {
        // This cannot fail, since the plugin waits for this thread before it drops the receiver.
        let _ = self.requests.send(request);
    }
}
