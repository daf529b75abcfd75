//! The window system. Its event loop keeps the main thread, and the show runs on another, so that dragging a
//! window or opening its menu never holds up a frame.

pub(crate) mod placement;

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use glam::IVec2;
use polycave_rig::Size;
use raw_window_handle::{HasDisplayHandle, RawDisplayHandle};
use winit::application::ApplicationHandler;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop, EventLoopProxy};
use winit::monitor::MonitorHandle;
use winit::window::{Fullscreen, Window, WindowId};

use crate::error::{Error, Result};
use placement::{Frame, Monitor, WindowPlan};

/// Window systems do not say when monitors come and go, so they are asked this often.
const MONITOR_POLL: Duration = Duration::from_millis(500);

/// News from the window system.
pub(crate) enum Event {
    Window(WindowId, WindowEvent),
    Monitors(Vec<Monitor>),
}

type Errand = Box<dyn FnOnce(&ActiveEventLoop) + Send>;

/// Runs errands on the event loop's thread.
#[derive(Clone)]
pub(crate) struct Courier(EventLoopProxy<Errand>);

/// The show's end of the window system.
pub(crate) struct Desktop {
    pub courier: Courier,
    pub events: Receiver<Event>,
}

/// A connection to the window system, whose events are not flowing yet.
pub(crate) struct Connection(EventLoop<Errand>);

impl Connection {
    /// Connects. This works once in a process, and only on its main thread.
    pub fn open() -> Result<Self> {
        let fix =
            "run it on a desktop, with DISPLAY or WAYLAND_DISPLAY set; or use `polycave render`, or `run --headless`";
        let detail =
            |error: winit::error::EventLoopError| error.to_string().rsplit(": ").next().unwrap_or_default().to_owned();
        EventLoop::with_user_event()
            .build()
            .map(Self)
            .map_err(|error| Error::new(format!("there is no display ({})", detail(error)), fix))
    }

    pub fn handle(&self) -> Option<RawDisplayHandle> {
        self.0.display_handle().ok().map(|handle| handle.as_raw())
    }

    /// Serves events until `show`, on a thread of its own, has returned.
    pub fn serve<T: Send>(self, show: impl FnOnce(Desktop) -> Result<T> + Send) -> Result<T> {
        /// Ends the loop however the show ends, a panic included.
        struct Curtain(Courier);

        impl Drop for Curtain {
            fn drop(&mut self) {
                let _ = self.0.0.send_event(Box::new(ActiveEventLoop::exit));
            }
        }

        if !polycave_gpu::hear_monitor_changes(&self.0) {
            log::warn!(
                "monitors that come and go will not be noticed\n  fix: install libXrandr (libxrandr2 on Debian)"
            );
        }
        let (sender, events) = channel();
        let desktop = Desktop { courier: Courier(self.0.create_proxy()), events };
        std::thread::scope(|scope| {
            let curtain = Curtain(desktop.courier.clone());
            let thread = scope.spawn(move || {
                let _curtain = curtain;
                show(desktop)
            });
            let served = self.0.run_app(&mut Forwarder { sender, monitors: None, next_poll: Instant::now() });
            let result = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            served
                .map(|()| result)
                .map_err(|error| Error::new(format!("the window system failed: {error}"), "check that it is running"))
        })
    }
}

struct Forwarder {
    sender: Sender<Event>,
    monitors: Option<Vec<Monitor>>,
    next_poll: Instant,
}

impl ApplicationHandler<Errand> for Forwarder {
    fn resumed(&mut self, _: &ActiveEventLoop) {}

    fn user_event(&mut self, event_loop: &ActiveEventLoop, errand: Errand) {
        errand(event_loop);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, window: WindowId, event: WindowEvent) {
        let _ = self.sender.send(Event::Window(window, event));
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if Instant::now() >= self.next_poll {
            self.next_poll = Instant::now() + MONITOR_POLL;
            let now = monitors(event_loop);
            if self.monitors.replace(now.clone()).is_some_and(|before| before != now) {
                let _ = self.sender.send(Event::Monitors(now));
            }
        }
        event_loop.set_control_flow(ControlFlow::WaitUntil(self.next_poll));
    }
}

fn describe(handle: &MonitorHandle) -> Monitor {
    let (position, size) = (IVec2::new(handle.position().x, handle.position().y), handle.size());
    Monitor {
        name: handle.name().unwrap_or_else(|| format!("at {},{}", position.x, position.y)),
        position,
        size: Size { width: size.width, height: size.height },
        hertz: handle.refresh_rate_millihertz().filter(|&rate| rate > 0).map(|rate| f64::from(rate) / 1000.0),
    }
}

/// From left to right, then from top to bottom.
fn monitors(event_loop: &ActiveEventLoop) -> Vec<Monitor> {
    let mut all: Vec<Monitor> = event_loop.available_monitors().map(|handle| describe(&handle)).collect();
    all.sort_by_key(|monitor| monitor.position.to_array());
    all
}

impl Courier {
    /// Runs an errand and waits for its result; there is none once the window system has gone.
    pub fn call<T: Send + 'static>(&self, errand: impl FnOnce(&ActiveEventLoop) -> T + Send + 'static) -> Option<T> {
        let (sender, result) = channel();
        self.0.send_event(Box::new(move |event_loop| _ = sender.send(errand(event_loop)))).ok()?;
        result.recv().ok()
    }

    pub fn monitors(&self) -> Vec<Monitor> {
        self.call(monitors).unwrap_or_default()
    }

    pub fn open_window(&self, plan: &WindowPlan) -> Result<Arc<Window>> {
        let plan = plan.clone();
        let open = move |event_loop: &ActiveEventLoop| {
            let monitor = event_loop.available_monitors().find(|handle| Some(describe(handle).name) == plan.monitor);
            let (origin, whole) = monitor
                .as_ref()
                .map(describe)
                .map_or((IVec2::ZERO, None), |monitor| (monitor.position, Some(monitor.size)));
            let (corner, size) = match plan.frame {
                Frame::FullScreen => (Some(origin), whole),
                Frame::Placed(offset, size) => (Some(origin + offset), Some(size)),
                Frame::Ordinary(size) => (whole.map(|_| origin), Some(size)),
            };
            // A window manager may ignore the monitor that a full-screen window asks for, but not where it starts.
            let mut attributes = Window::default_attributes()
                .with_title(&plan.title)
                .with_decorations(matches!(plan.frame, Frame::Ordinary(_)));
            attributes.position = corner.map(|corner| PhysicalPosition::new(corner.x, corner.y).into());
            attributes.inner_size = size.map(|size| PhysicalSize::new(size.width, size.height).into());
            attributes.fullscreen = (plan.frame == Frame::FullScreen).then_some(Fullscreen::Borderless(monitor));
            let window = event_loop.create_window(attributes).map_err(|error| error.to_string())?;
            window.set_cursor_visible(plan.frame != Frame::FullScreen);
            Ok(Arc::new(window))
        };
        let opened: std::result::Result<_, String> =
            self.call(open).unwrap_or_else(|| Err("the window system has gone".into()));
        opened.map_err(|error| {
            Error::new(format!("a window cannot be opened: {error}"), "check that the desktop is running")
        })
    }
}
