//! The operator's console. It has a thread of its own and draws without the GPU, and the show never waits for it.

mod canvas;
mod editor;
pub(crate) mod painter;
mod panels;

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use polycave_rig::{Rig, Size};
use winit::event::WindowEvent;
use winit::window::{Window, WindowId};

use crate::desktop::Courier;
use crate::desktop::placement::{Frame, WindowPlan};
use crate::error::Result;
use crate::patterns::Pattern;
use editor::Editor;
use painter::Painter;
use panels::Desk;

/// Between one picture of the console and the next, at least.
const REST: Duration = Duration::from_millis(15);

/// What the show is doing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Status {
    pub timing: String,
    /// The latest intervals between frames, in milliseconds.
    pub frame_ms: Vec<f32>,
    /// By output: its size, and what draws it.
    pub outputs: Vec<(Size, String)>,
    pub gpus: Vec<String>,
    pub trackers: Vec<String>,
}

enum News {
    Event(WindowEvent),
    Status(Status),
    /// The rig has been read again, for this many times in all.
    Loaded(Box<Rig>, u64),
    End,
}

/// What the operator asks for.
pub(crate) enum Wish {
    /// An edit of the rig as it was after so many loads.
    Rig(Box<Rig>, u64),
    Pattern(Option<Pattern>),
}

/// The show's end of the console.
pub(crate) struct Console {
    window: WindowId,
    news: Sender<News>,
    wishes: Receiver<Wish>,
    loads: u64,
    thread: Option<JoinHandle<()>>,
}

impl Console {
    /// `source` is what the rig was read from.
    pub fn open(courier: &Courier, rig: Rig, source: PathBuf, pattern: Option<Pattern>) -> Result<Self> {
        let frame = Frame::Ordinary(Size { width: 1180, height: 700 });
        let window = courier.open_window(&WindowPlan {
            title: "polycave console".into(),
            outputs: Vec::new(),
            monitor: None,
            frame,
        })?;
        let (id, (news, inbox), (outbox, wishes)) = (window.id(), channel(), channel());
        let thread = std::thread::spawn(move || {
            let mut desk = Desk::new(Editor::new(rig, source), pattern);
            if let Err(error) = serve(&window, &mut desk, &inbox, &outbox) {
                log::error!("the console has closed, and the show goes on: {error}");
            }
            window.set_visible(false);
            desk.editor.rescue();
        });
        Ok(Self { window: id, news, wishes, loads: 0, thread: Some(thread) })
    }

    /// Takes an event if it is the console's, and else gives it back.
    pub fn claim(&self, window: WindowId, event: WindowEvent) -> Option<WindowEvent> {
        if window != self.window {
            return Some(event);
        }
        let _ = self.news.send(News::Event(event));
        None
    }

    pub fn tell(&self, status: Status) {
        let _ = self.news.send(News::Status(status));
    }

    pub fn note_loaded(&mut self, rig: &Rig) {
        self.loads += 1;
        let _ = self.news.send(News::Loaded(rig.clone().into(), self.loads));
    }

    /// What has been asked for since the last call, but for edits of a rig that is gone.
    pub fn wishes(&self) -> impl Iterator<Item = Wish> {
        self.wishes.try_iter().filter(|wish| !matches!(wish, Wish::Rig(_, loads) if *loads != self.loads))
    }
}

impl Drop for Console {
    /// Waits for it, so that unsaved work is rescued.
    fn drop(&mut self) {
        let _ = (self.news.send(News::End), self.thread.take().map(JoinHandle::join));
    }
}

/// egui, set up for a window.
pub(crate) fn interface(window: &Window) -> egui_winit::State {
    let context = egui::Context::default();
    context.set_theme(egui::Theme::Dark);
    egui_winit::State::new(
        context,
        egui::ViewportId::ROOT,
        window,
        Some(window.scale_factor() as f32),
        None,
        Some(4096),
    )
}

fn serve(
    window: &Arc<Window>,
    desk: &mut Desk,
    inbox: &Receiver<News>,
    outbox: &Sender<Wish>,
) -> std::result::Result<(), softbuffer::SoftBufferError> {
    let mut surface = softbuffer::Surface::new(&softbuffer::Context::new(window.clone())?, window.clone())?;
    let (mut input, mut painter) = (interface(window), Painter::default());
    let context = input.egui_ctx().clone();
    let (mut shown, mut pattern, mut loads) = (desk.editor.rig.clone(), desk.pattern, 0);
    loop {
        let first = match inbox.recv_timeout(if context.has_requested_repaint() {
            Duration::ZERO
        } else {
            Duration::from_secs(1)
        }) {
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
            other => other.ok(),
        };
        for news in first.into_iter().chain(inbox.try_iter()) {
            match news {
                News::End | News::Event(WindowEvent::CloseRequested | WindowEvent::Destroyed) => return Ok(()),
                News::Event(event) => {
                    let _ = input.on_window_event(window, &event);
                    // A press and a move that came in one picture's time would not be a drag.
                    if matches!(event, WindowEvent::MouseInput { .. }) {
                        break;
                    }
                }
                News::Status(status) => desk.status = status,
                News::Loaded(rig, count) => {
                    (shown, loads) = (*rig, count);
                    desk.editor.adopt(&shown);
                }
            }
        }
        let mut output = context.run_ui(input.take_egui_input(window), |ui| desk.show(ui));
        if desk.editor.rig != shown {
            shown = desk.editor.rig.clone();
            let _ = outbox.send(Wish::Rig(shown.clone().into(), loads));
        }
        if std::mem::replace(&mut pattern, desk.pattern) != desk.pattern {
            let _ = outbox.send(Wish::Pattern(pattern));
        }
        painter.update(&mut output.textures_delta);
        input.handle_platform_output(window, output.platform_output);
        let size = window.inner_size();
        if let (Some(width), Some(height)) = (NonZeroU32::new(size.width), NonZeroU32::new(size.height)) {
            surface.resize(width, height)?;
            let mut pixels = surface.buffer_mut()?;
            painter.paint(
                &context.tessellate(output.shapes, output.pixels_per_point),
                output.pixels_per_point,
                &mut pixels,
                size.width as usize,
            );
            pixels.present()?;
        }
        std::thread::sleep(REST);
    }
}
