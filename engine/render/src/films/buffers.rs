//! A film's frames, in memory that the GPUs can read.

use std::sync::Arc;

use polycave_gpu::{Buffer, Device, Encoder, Image, Memory, Result, vk};
use polycave_media::film::{Frame, FrameMemory};
use polycave_scene::Film;
use polycave_scene::film::Pixels;

use super::converter::Converter;

/// A decoded frame, on every GPU.
pub type FilmFrame = Arc<Frame<FilmBuffers>>;

/// A film that is shown or soon will be, and the frame that its textures are to hold.
#[derive(Clone)]
pub struct ShownFilm {
    /// The film.
    pub film: Arc<Film>,
    /// With none, they keep what they have. They start black.
    pub frame: Option<FilmFrame>,
}

/// Memory for one frame: a buffer on each GPU.
pub struct FilmBuffers(Vec<FrameBuffer>);

struct FrameBuffer {
    buffer: Buffer,
    converter: Arc<Converter>,
}

impl FilmBuffers {
    /// What makes the memory for each of a film's frames. All of its work is left to the thread that calls it.
    pub fn maker(devices: Vec<Arc<Device>>, film: Arc<Film>, pixels: Pixels) -> impl FnMut() -> Result<Self> + Send {
        let mut converters = Vec::new();
        move || {
            for device in &devices[converters.len()..] {
                converters.push(Arc::new(Converter::new(device, &film, pixels)?));
            }
            converters.iter().map(FrameBuffer::new).collect::<Result<_>>().map(Self)
        }
    }

    /// Draws the frame on one GPU's textures, of which there is one for each eye that the film has.
    pub(crate) fn convert(&self, device: &Arc<Device>, textures: &[Image], encoder: &mut Encoder) {
        if let Some(own) = self.0.iter().find(|each| Arc::ptr_eq(&each.converter.device, device)) {
            own.converter.convert(&own.buffer, textures, encoder);
        }
    }
}

impl FrameBuffer {
    fn new(converter: &Arc<Converter>) -> Result<Self> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC;
        let buffer = Buffer::new(&converter.device, converter.frame_bytes, usage, Memory::Upload)?;
        Ok(Self { buffer, converter: converter.clone() })
    }
}

impl FrameMemory for FilmBuffers {
    fn write(&mut self, plane: usize, offset: usize, bytes: &[u8]) {
        for FrameBuffer { buffer, converter } in &mut self.0 {
            buffer.write(converter.offset_of(plane) + offset, bytes);
        }
    }
}
