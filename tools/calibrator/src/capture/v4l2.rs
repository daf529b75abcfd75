//! A Video4Linux camera, such as a webcam.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use image::ImageEncoder;
use image::codecs::png::PngEncoder;
use linuxvideo::controls::Cid;
use linuxvideo::format::{FrameSizes, PixFormat, PixelFormat};
use linuxvideo::stream::ReadStream;
use linuxvideo::{BufType, Device};
use polycave_formats::{Diagnostic, Origin, Result};

use super::session::Camera;

const GREY: PixelFormat = PixelFormat::from_fourcc(*b"GREY");
/// The formats that can be read. Among those of one size, later ones are preferred, since they are not compressed.
const FORMATS: [PixelFormat; 4] = [PixelFormat::JPEG, PixelFormat::MJPG, PixelFormat::YUYV, GREY];
/// The controls that would change the picture by themselves, each with the value that stops it.
const AUTOMATIC: [(Cid, i32); 5] = [
    (Cid::EXPOSURE_AUTO, 1),
    (Cid::EXPOSURE_AUTO_PRIORITY, 0),
    (Cid::AUTOGAIN, 0),
    (Cid::AUTO_WHITE_BALANCE, 0),
    (Cid::FOCUS_AUTO, 0),
];
/// The driver's buffers hold old frames, and the camera is at work on more. This many are dropped each time.
const STALE_FRAMES: usize = 5;
const FRAME_TIMEOUT: Duration = Duration::from_secs(10);
const POLL_INTERVAL: Duration = Duration::from_millis(5);

pub(super) struct VideoCamera {
    path: PathBuf,
    /// The same device, opened again for its controls.
    controls: Device,
    stream: ReadStream,
    layout: FrameLayout,
}

#[derive(Clone, Copy)]
struct FrameLayout {
    format: PixelFormat,
    width: u32,
    height: u32,
    bytes_per_line: u32,
}

impl VideoCamera {
    /// Starts it at its largest size, with nothing automatic.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let mut controls = Device::open(path)?;
            for (control, value) in AUTOMATIC {
                // Few cameras have them all, and the exposure is checked afterward.
                let _ = controls.write_control_raw(control, value);
            }
            let device = Device::open(path)?.video_capture(largest_format(&controls)?)?;
            let given = device.format();
            let layout = FrameLayout {
                format: given.pixel_format(),
                width: given.width(),
                height: given.height(),
                bytes_per_line: given.bytes_per_line(),
            };
            Ok(Self { path: path.into(), controls, stream: device.into_stream()?, layout })
        };
        open().map_err(|error| failure(path, error))
    }

    /// None for a frame that was damaged on its way.
    fn next_frame(&mut self) -> io::Result<Option<Vec<u8>>> {
        let start = Instant::now();
        while self.stream.will_block()? {
            if start.elapsed() > FRAME_TIMEOUT {
                return Err(io::Error::other("it sends no pictures"));
            }
            std::thread::sleep(POLL_INTERVAL);
        }
        self.stream.dequeue(|frame| Ok((!frame.is_error()).then(|| frame.to_vec())))
    }

    fn fresh_frame(&mut self) -> io::Result<Vec<u8>> {
        for count in 0..4 * STALE_FRAMES {
            if let Some(frame) = self.next_frame()?.filter(|_| count >= STALE_FRAMES) {
                return self.layout.encode(frame);
            }
        }
        Err(io::Error::other("all its pictures are damaged"))
    }
}

impl Camera for VideoCamera {
    fn name(&self) -> &Path {
        &self.path
    }

    fn take(&mut self) -> Result<Vec<u8>> {
        self.fresh_frame().map_err(|error| failure(&self.path, error))
    }

    fn change_exposure(&mut self, factor: f64) -> Result<bool> {
        let mut controls = self.controls.controls().map_while(io::Result::ok);
        let Some(control) = controls.find(|control| [Cid::EXPOSURE_ABSOLUTE, Cid::EXPOSURE].contains(&control.id()))
        else {
            return Ok(false);
        };
        let mut change = || {
            let old = self.controls.read_control_raw(control.id())?;
            let wanted = f64::from(old.max(1)) * factor;
            let whole = if factor > 1.0 { wanted.ceil() } else { wanted.floor() };
            let new = (whole as i32).max(control.minimum()).min(control.maximum());
            self.controls.write_control_raw(control.id(), new)?;
            Ok(new != old)
        };
        change().map_err(|error| failure(&self.path, error))
    }
}

fn failure(path: &Path, error: io::Error) -> Diagnostic {
    Origin::file(path).says(
        format!("cannot be used as a camera: {error}"),
        "name a camera such as /dev/video0, which you may read and no other program is using",
    )
}

fn largest_format(device: &Device) -> io::Result<PixFormat> {
    let offered: Vec<PixelFormat> =
        device.formats(BufType::VIDEO_CAPTURE).map_while(io::Result::ok).map(|format| format.pixel_format()).collect();
    let mut choices = Vec::new();
    for format in FORMATS.into_iter().filter(|format| offered.contains(format)) {
        match device.frame_sizes(format)? {
            FrameSizes::Discrete(sizes) => {
                choices.extend(sizes.iter().map(|size| PixFormat::new(size.width(), size.height(), format)));
            }
            FrameSizes::Stepwise(sizes) | FrameSizes::Continuous(sizes) => {
                choices.push(PixFormat::new(sizes.max_width(), sizes.max_height(), format));
            }
        }
    }
    let largest = choices.into_iter().max_by_key(|choice| u64::from(choice.width()) * u64::from(choice.height()));
    largest.ok_or_else(|| io::Error::other("it offers none of MJPG, JPEG, YUYV and GREY"))
}

impl FrameLayout {
    /// A frame as a JPEG or a PNG.
    fn encode(self, frame: Vec<u8>) -> io::Result<Vec<u8>> {
        let bytes_per_pixel = match self.format {
            PixelFormat::JPEG | PixelFormat::MJPG => return Ok(frame),
            PixelFormat::YUYV => 2,
            GREY => 1,
            other => return Err(io::Error::other(format!("it has changed to the format {other:?}"))),
        };
        let width = self.width as usize;
        let line = (self.bytes_per_line as usize).max(width * bytes_per_pixel).max(1);
        let rows = frame.chunks(line).take(self.height as usize);
        let mut luma: Vec<u8> = rows.flat_map(|row| row.iter().step_by(bytes_per_pixel).take(width)).copied().collect();
        if luma.len() != width * self.height as usize {
            return Err(io::Error::other("a picture is cut short"));
        }
        if self.format == PixelFormat::YUYV {
            // Video has black at 16 and white at 235.
            for code in &mut luma {
                *code = ((f32::from(*code) - 16.0) * 255.0 / 219.0).round() as u8;
            }
        }
        let mut png = Vec::new();
        let encoder = PngEncoder::new(&mut png);
        encoder.write_image(&luma, self.width, self.height, image::ExtendedColorType::L8).map_err(io::Error::other)?;
        Ok(png)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn yuyv_loses_its_colour_and_its_padding_and_gets_the_full_range() {
        let layout = FrameLayout { format: PixelFormat::YUYV, width: 2, height: 2, bytes_per_line: 6 };
        let frame = vec![16, 1, 235, 2, 99, 99, 126, 3, 250, 4, 99, 99];
        let picture = image::load_from_memory(&layout.encode(frame).unwrap()).unwrap();
        assert_eq!(picture.as_bytes(), [0, 255, 128, 255]);
        assert!(layout.encode(vec![0; 7]).is_err());
    }

    #[test]
    fn a_file_that_is_no_camera_is_named() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let message = VideoCamera::open(file.path()).err().unwrap().to_string();
        assert!(message.starts_with(&format!("{}: cannot be used as a camera", file.path().display())), "{message}");
    }
}
