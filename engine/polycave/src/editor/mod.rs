//! The scene editor: egui, over the engine's own picture of a file that is being changed.

mod commands;
mod desk;
mod fields;
mod gizmo;
mod grip;
mod inspector;
mod lens;
mod panels;
mod rooms;
mod stickers;
mod tables;
#[cfg(test)]
mod tests;
mod viewport;

use std::sync::mpsc::Sender;
use std::time::Duration;

use polycave_formats::Draft;
use polycave_rig::Size;
use winit::event::WindowEvent;

use crate::crew::gpus::Gpus;
use crate::crew::station::Station;
use crate::crew::{Crew, Workers};
use crate::desktop::{Desktop, Event};
use crate::error::{Error, Result};
use crate::live::Dictation;
use crate::live::stop::Stop;
use crate::live::venue::Venue;
use crate::options::Options;
use desk::Desk;
use stickers::Stickers;

/// How long it sleeps when nothing moves.
const IDLE: Duration = Duration::from_millis(250);
const SIZE: Size = Size { width: 1280, height: 760 };

/// The editor's end of a show that follows it.
pub(crate) struct Projectors {
    pub events: Sender<Event>,
    pub dictations: Sender<Dictation>,
}

/// Edits until the window is closed.
pub(crate) fn serve(
    draft: Draft,
    options: &Options,
    gpus: &Gpus,
    desktop: &Desktop,
    projectors: Option<Projectors>,
) -> Result<()> {
    let (stop, mut desk) = (Stop::on_signals(), Desk::new(draft));
    desk.stage.settings = options.settings();
    desk.stage.change_rig(|rig, _| rig.outputs[0].size = Some(options.size.unwrap_or(SIZE)));
    let (mut venue, screens) = Venue::open(desk.stage.rig(), &[0], gpus, Some(&desktop.courier), true)?;
    let mut crew = Crew::new(gpus, desk.stage.rig(), screens, &Workers::new(options.threads)?)?;
    crew.stations().for_each(|station| station.recovers = true);
    let window =
        venue.window().ok_or_else(|| Error::new("the editor has no window", "check that the desktop is running"))?;
    let (mut input, mut stickers, mut title) = (crate::console::interface(&window), Stickers::default(), String::new());
    let context = input.egui_ctx().clone();
    for frame in 1.. {
        let first = desktop.events.recv_timeout(if context.has_requested_repaint() { Duration::ZERO } else { IDLE });
        for event in first.into_iter().chain(desktop.events.try_iter()) {
            match event {
                Event::Window(id, event) if id == window.id() => {
                    venue.handle(id, &event, &mut crew)?;
                    let _ = input.on_window_event(&window, &event);
                    // A click or an Enter changes what the events after it mean.
                    if matches!(&event, WindowEvent::MouseInput { .. })
                        || matches!(&event, WindowEvent::KeyboardInput { event, .. } if event.logical_key == winit::keyboard::NamedKey::Enter)
                    {
                        context.request_repaint();
                        break;
                    }
                }
                other => _ = projectors.as_ref().is_some_and(|projectors| projectors.events.send(other).is_ok()),
            }
        }
        if stop.is_set() || venue.is_deserted() || desk.quits {
            break;
        }
        let mut output = context.run_ui(input.take_egui_input(&window), |ui| desk.show(ui));
        input.handle_platform_output(&window, output.platform_output);
        if std::mem::replace(&mut title, desk.title()) != title {
            window.set_title(&title);
        }
        let dictation = desk.dictation();
        let _ = projectors.as_ref().map(|projectors| projectors.dictations.send(dictation));
        stickers.update(&mut output.textures_delta);
        crew.each(|station| station.begin(&desk.stage, false))?;
        crew.record(
            &desk.stage,
            &stickers.make(context.tessellate(output.shapes, output.pixels_per_point), output.pixels_per_point),
        )?;
        crew.each(|station| station.submit().and_then(|()| station.present(frame)))?;
    }
    crew.each(Station::finish)?;
    desk.leave()
}
