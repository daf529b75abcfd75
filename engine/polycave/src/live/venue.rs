//! The windows and displays that a show is on, kept in step with the desktop as it changes.

use std::sync::Arc;

use polycave_gpu::{Surface, vk};
use polycave_rig::{Choice, Output, Placement, Rig, Size};
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::window::{Window, WindowId};

use crate::crew::Crew;
use crate::crew::gpus::Gpus;
use crate::crew::screen::{Screen, SurfaceSource};
use crate::desktop::Courier;
use crate::desktop::placement::{self, Frame, Monitor, WindowPlan};
use crate::error::{Error, Result};

struct Slot {
    plan: WindowPlan,
    /// The monitor as it was when the window was opened.
    monitor: Option<Monitor>,
    /// None while it is closed or its monitor is unplugged.
    window: Option<Arc<Window>>,
    is_closed: bool,
}

#[derive(Default)]
pub(crate) struct Venue {
    slots: Vec<Slot>,
    /// Each output's refresh rate, where it is known.
    rates: Vec<(String, f64)>,
    has_displays: bool,
}

impl Drop for Slot {
    /// A window lingers until the GPU has finished with it, but need not be seen to.
    fn drop(&mut self) {
        self.shut();
    }
}

impl Slot {
    fn has(&self, id: WindowId) -> bool {
        self.window.as_ref().is_some_and(|window| window.id() == id)
    }

    fn shut(&mut self) {
        self.window.take().into_iter().for_each(|window| window.set_visible(false));
    }

    fn open(&mut self, courier: &Courier, gpus: &Gpus, screen: &mut Screen) -> Result<()> {
        let window = self.window.insert(courier.open_window(&self.plan)?).clone();
        screen.resize(size_of(window.inner_size()));
        screen.is_hidden = false;
        let (courier, instance) = (courier.clone(), gpus.instance.clone());
        // Some systems give out a window's handle only on the event loop's thread.
        let source: SurfaceSource = Box::new(move || {
            let (instance, window) = (instance.clone(), window.clone());
            courier
                .call(move |_| Surface::of_window(&instance, window))
                .unwrap_or(Err(polycave_gpu::Error::SurfaceLost("shutting down")))
        });
        Ok(screen.attach(Some(source))?)
    }

    fn screen<'a>(&self, crew: &'a mut Crew) -> Option<&'a mut Screen> {
        crew.screens().find(|screen| screen.outputs == self.plan.outputs)
    }
}

fn size_of(size: PhysicalSize<u32>) -> Size {
    Size { width: size.width, height: size.height }
}

impl Venue {
    /// Opens a window or display for each of some outputs.
    pub fn open(
        rig: &Rig,
        outputs: &[usize],
        gpus: &Gpus,
        courier: Option<&Courier>,
        keeps_sizes: bool,
    ) -> Result<(Self, Vec<Screen>)> {
        let (mut venue, mut screens) = (Self::default(), Vec::new());
        let monitors = courier.map(Courier::monitors).unwrap_or_default();
        for plan in placement::plan(rig, outputs, &monitors, keeps_sizes)? {
            let courier = courier.ok_or_else(|| {
                Error::new("the rig now wants a window, and this run has no desktop", "start it again")
            })?;
            let monitor = monitors.iter().find(|monitor| Some(&monitor.name) == plan.monitor.as_ref()).cloned();
            let under = |point: glam::IVec2| monitors.iter().rfind(|monitor| monitor.position.cmple(point).all());
            let likely = monitor.as_ref().or(if let Frame::Placed(corner, _) = plan.frame {
                under(corner)
            } else {
                monitors.first()
            });
            venue.rates.extend(
                likely
                    .and_then(|monitor| monitor.hertz)
                    .map(|hertz| (rig.outputs[plan.outputs[0]].name.clone(), hertz)),
            );
            let mut screen = Screen::presenting(plan.outputs.clone(), Size { width: 1, height: 1 });
            venue.slots.push_mut(Slot { plan, monitor, window: None, is_closed: false }).open(
                courier,
                gpus,
                &mut screen,
            )?;
            screens.push(screen);
        }
        let mut planes = vec![Vec::new(); gpus.all.len()];
        for (index, output) in outputs.iter().map(|&index| (index, &rig.outputs[index])) {
            if let Placement::Direct(display) = &output.placement {
                screens.push(venue.open_display(gpus, index, output, display, &mut planes)?);
            }
        }
        if venue.rates.iter().any(|(_, hertz)| (hertz - venue.rates[0].1).abs() > 0.02) {
            let list: Vec<String> = venue.rates.iter().map(|(name, hertz)| format!("{name} {hertz:.2} Hz")).collect();
            log::warn!(
                "the outputs' refresh rates differ ({}), so they cannot stay in step\n  fix: give them all one mode",
                list.join(", ")
            );
        }
        Ok((venue, screens))
    }

    fn open_display(
        &mut self,
        gpus: &Gpus,
        index: usize,
        output: &Output,
        choice: &Choice,
        planes: &mut [Vec<u32>],
    ) -> Result<Screen> {
        let named = output.gpu.as_ref().map(|gpu| gpus.find(gpu)).transpose()?;
        let candidates = gpus.all.iter().filter(|gpu| named.is_none_or(|named| named.index == gpu.index));
        let mut offered = candidates.flat_map(|gpu| {
            gpus.instance.displays(gpu).unwrap_or_default().into_iter().enumerate().map(move |found| (gpu, found))
        });
        let is_chosen = |(_, (place, display)): &(_, (usize, polycave_gpu::Display))| match choice {
            Choice::Index(index) => place == index,
            Choice::Name(name) => display.name.eq_ignore_ascii_case(name),
        };
        let missing = |what: String| {
            let fix =
                "see `polycave devices`; a GPU offers only displays that no desktop holds, so run from a text console";
            Error::new(format!("output \"{}\" wants {what}, which no GPU offers", output.name), fix)
        };
        let (gpu, (_, display)) = offered.find(is_chosen).ok_or_else(|| missing(format!("direct display {choice}")))?;
        let wanted = output.size.map(|size| vk::Extent2D { width: size.width, height: size.height });
        let mode =
            display.best_mode(wanted).ok_or_else(|| missing(format!("display {choice} in a mode of that size")))?;
        let taken = planes[gpu.index].clone();
        Surface::of_display(&gpus.instance, gpu, &display, mode, &mut planes[gpu.index])?;
        self.rates.push((output.name.clone(), mode.hertz));
        self.has_displays = true;

        let mut screen = Screen::presenting(vec![index], Size { width: mode.size.width, height: mode.size.height });
        let (instance, gpu) = (gpus.instance.clone(), gpu.clone());
        screen
            .attach(Some(Box::new(move || Surface::of_display(&instance, &gpu, &display, mode, &mut taken.clone()))))?;
        Ok(screen)
    }

    /// The first output's refresh rate.
    pub fn hertz(&self) -> Option<f64> {
        self.rates.first().map(|(_, hertz)| *hertz)
    }

    /// Its first window.
    pub fn window(&self) -> Option<Arc<Window>> {
        self.slots.first()?.window.clone()
    }

    /// The outputs that a window shows.
    pub fn outputs_in(&self, id: WindowId) -> Option<&[usize]> {
        self.slots.iter().find(|slot| slot.has(id)).map(|slot| &slot.plan.outputs[..])
    }

    /// Whether the user has closed all that there is to see.
    pub fn is_deserted(&self) -> bool {
        !self.slots.is_empty() && !self.has_displays && self.slots.iter().all(|slot| slot.is_closed)
    }

    pub fn handle(&mut self, id: WindowId, event: &WindowEvent, crew: &mut Crew) -> Result<()> {
        let Some(slot) = self.slots.iter_mut().find(|slot| slot.has(id)) else {
            return Ok(());
        };
        let Some(screen) = slot.screen(crew) else { return Ok(()) };
        match *event {
            WindowEvent::Resized(size) => screen.resize(size_of(size)),
            WindowEvent::Occluded(is_hidden) => screen.is_hidden = is_hidden,
            WindowEvent::CloseRequested | WindowEvent::Destroyed => {
                // A window that someone else has destroyed cannot be hidden.
                slot.window = slot.window.take().filter(|_| *event != WindowEvent::Destroyed);
                slot.shut();
                slot.is_closed = true;
                screen.attach(None)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes down the windows of monitors that have gone, before they are pushed onto other projectors, and puts
    /// up those of monitors that are back or have changed.
    pub fn follow_monitors(
        &mut self,
        monitors: &[Monitor],
        courier: &Courier,
        gpus: &Gpus,
        crew: &mut Crew,
    ) -> Result<()> {
        for slot in self.slots.iter_mut().filter(|slot| !slot.is_closed) {
            let (Some(name), Some(screen)) = (slot.plan.monitor.clone(), slot.screen(crew)) else { continue };
            let now = monitors.iter().find(|monitor| monitor.name == name);
            if slot.monitor.as_ref() == now {
                continue;
            }
            slot.monitor = now.cloned();
            slot.shut();
            screen.attach(None)?;
            match now.map(|_| slot.open(courier, gpus, screen)) {
                None => log::warn!("monitor \"{name}\" has gone; its output will return with it"),
                Some(Ok(())) => log::info!("monitor \"{name}\" is back"),
                Some(Err(error)) => log::warn!("{error}"),
            }
        }
        Ok(())
    }

    /// Asks the first window to change its size, by a little and by turns.
    pub fn jiggle(&self) {
        if let Some(window) = self.slots.iter().find_map(|slot| slot.window.as_ref()) {
            let size = window.inner_size();
            let _ = window.request_inner_size(PhysicalSize::new((size.width ^ 16).max(1), (size.height ^ 8).max(1)));
        }
    }
}
