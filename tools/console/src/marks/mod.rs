//! The console's page for marking known points of the rig in a photograph.

mod magnifier;
mod page;
mod sheet;

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use polycave_runtime::desktop::{Event, EventLoopHandle};
use polycave_runtime::{Error, Result};
use winit::event::WindowEvent;

use crate::surface::EguiSurface;
use page::MarksPage;
pub use sheet::{MarkSheet, SheetPoint};

/// The longest that it sleeps while nothing happens.
const IDLE: Duration = Duration::from_secs(1);

/// Opens a window in which a sheet's points are clicked, and returns when that is closed. `save` is called when the
/// operator asks for it, and at the end if anything is unsaved.
pub fn click_marks(
    desktop: &EventLoopHandle,
    sheet: MarkSheet,
    save: &dyn Fn(&[SheetPoint]) -> Result<()>,
) -> Result<()> {
    let (sender, events) = channel::<Event>();
    let window = desktop.open_window(&crate::surface::window_plan("polycave console: marks"), sender)?;
    let failure = |error| Error::new(format!("the console cannot be drawn: {error}"), "write marks.toml by hand");
    let mut surface = EguiSurface::new(window).map_err(failure)?;
    let mut page = MarksPage::new(sheet, save);
    let mut serve = || loop {
        surface.draw(|ui| page.show(ui))?;
        let mut timeout = if surface.wants_repaint() { Duration::ZERO } else { IDLE };
        loop {
            match events.recv_timeout(timeout) {
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Ok(Event::Window(_, WindowEvent::CloseRequested | WindowEvent::Destroyed)) => return Ok(()),
                Ok(Event::Window(_, event)) if surface.take_event(&event).is_break() => break,
                Ok(_) => timeout = Duration::ZERO,
            }
        }
    };
    let served = serve();
    page.save_changes()?;
    served.map_err(failure)
}
