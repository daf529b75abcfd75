//! A window in which egui is painted by the CPU.

use std::num::NonZeroU32;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use egui::{ClippedPrimitive, Ui};
use polycave_rig::Size;
use polycave_runtime::desktop::placement::{ColorDepth, WindowPlan, WindowStyle};
use polycave_ui::TextureStore;
use softbuffer::SoftBufferError;
use winit::event::WindowEvent;
use winit::window::Window;

use crate::painter::Framebuffer;

const WINDOW_SIZE: Size = Size { width: 1180, height: 700 };
/// The thread rests this long after each picture, so that it cannot take a whole core from the show.
const REST: Duration = Duration::from_millis(15);
/// The alpha bits of a pixel.
const OPAQUE: u32 = 0xff00_0000;

/// A window of the console's size.
pub(crate) fn window_plan(title: &str) -> WindowPlan {
    WindowPlan {
        title: title.into(),
        outputs: Vec::new(),
        monitor: None,
        style: WindowStyle::Ordinary(WINDOW_SIZE),
        depth: ColorDepth::EightBits,
    }
}

pub(crate) struct EguiSurface {
    window: Arc<Window>,
    surface: softbuffer::Surface<Arc<Window>, Arc<Window>>,
    egui: egui_winit::State,
    textures: TextureStore,
}

impl EguiSurface {
    pub fn new(window: Arc<Window>) -> Result<Self, SoftBufferError> {
        let display = softbuffer::Context::new(window.clone())?;
        let surface = softbuffer::Surface::new(&display, window.clone())?;
        Ok(Self { egui: polycave_ui::egui_for_window(&window), window, surface, textures: TextureStore::default() })
    }

    pub fn wants_repaint(&self) -> bool {
        self.egui.egui_ctx().has_requested_repaint()
    }

    /// Breaks if a picture must be drawn before the next event is taken.
    pub fn take_event(&mut self, event: &WindowEvent) -> ControlFlow<()> {
        let _ = self.egui.on_window_event(&self.window, event);
        // egui would not see a drag in a press and a move that came in the same picture.
        if matches!(event, WindowEvent::MouseInput { .. }) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Draws one picture, and then rests.
    pub fn draw(&mut self, show: impl FnMut(&mut Ui)) -> Result<(), SoftBufferError> {
        let context = self.egui.egui_ctx().clone();
        let mut output = context.run_ui(self.egui.take_egui_input(&self.window), show);
        self.textures.apply(&mut output.textures_delta);
        self.egui.handle_platform_output(&self.window, output.platform_output);
        let primitives = context.tessellate(output.shapes, output.pixels_per_point);
        self.paint(&primitives, output.pixels_per_point)?;
        std::thread::sleep(REST);
        Ok(())
    }

    fn paint(&mut self, primitives: &[ClippedPrimitive], pixels_per_point: f32) -> Result<(), SoftBufferError> {
        let size = self.window.inner_size();
        let Some(width) = NonZeroU32::new(size.width) else { return Ok(()) };
        let Some(height) = NonZeroU32::new(size.height) else { return Ok(()) };
        self.surface.resize(width, height)?;
        let mut pixels = self.surface.buffer_mut()?;
        let mut framebuffer = Framebuffer { pixels: &mut pixels, width: size.width as usize };
        framebuffer.paint(primitives, &self.textures, pixels_per_point);
        // On a 30-bit desktop the window has alpha, which a compositor heeds.
        for pixel in pixels.iter_mut() {
            *pixel |= OPAQUE;
        }
        pixels.present()
    }
}
