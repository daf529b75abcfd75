//! Encodes pictures and sound as a film.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use polycave_rig::Size;
use polycave_scene::film::FrameRate;

use crate::ffmpeg::{Program, add_input, file_argument};
use crate::film::Problem;
use crate::pending_file::PendingFile;

/// A kind of film file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Container {
    Mp4,
    Mov,
    Mkv,
}

impl Container {
    /// The one that a file's name asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "mp4" => Some(Self::Mp4),
            "mov" => Some(Self::Mov),
            "mkv" => Some(Self::Mkv),
            _ => None,
        }
    }

    /// The codec that it most often holds.
    pub fn usual_codec(self) -> Codec {
        if self == Self::Mov { Codec::ProRes } else { Codec::H264 }
    }

    fn add_output(self, command: &mut Command, file: &PendingFile) {
        command.args(match self {
            Self::Mp4 => &["-f", "mp4", "-movflags", "+write_colr+faststart"][..],
            Self::Mov => &["-f", "mov", "-movflags", "+write_colr"],
            Self::Mkv => &["-f", "matroska"],
        });
        command.arg("-y").arg(file_argument(file.temporary_path()));
    }
}

/// A way to compress pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Codec {
    H264,
    Hevc,
    ProRes,
    Hap,
}

impl Codec {
    /// A picture's sides must be multiples of this.
    fn granule(self) -> u32 {
        if self == Self::Hap { 4 } else { 2 }
    }

    fn add_encoder(self, command: &mut Command, rate: FrameRate) {
        let (pixels, options) = match self {
            Self::H264 => ("yuv420p", "libx264 -crf 16"),
            Self::Hevc => ("yuv420p10le", "libx265 -crf 18 -tag:v hvc1 -x265-params log-level=error"),
            Self::ProRes => ("yuv422p10le", "prores_ks -profile:v hq"),
            Self::Hap => ("rgba", "hap -format hap_q"),
        };
        // The pictures are sRGB. Left to itself, FFmpeg would use BT.601's matrix, and say nothing of it.
        let (conversion, matrix, range) = match self {
            Self::Hap => ("null", "rgb", "pc"),
            _ => ("scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd+full_chroma_int", "bt709", "tv"),
        };
        // Some encoders take their tags from the frames, and others from their options.
        let frame_matrix = if self == Self::Hap { "gbr" } else { matrix };
        let tags =
            format!("setparams=color_primaries=bt709:color_trc=iec61966-2-1:colorspace={frame_matrix}:range={range}");
        command.args(["-vf", &format!("{conversion},format={pixels},{tags}")]);
        command.args(["-colorspace", matrix, "-color_range", range, "-chroma_sample_location", "center"]);
        command.args(["-color_primaries", "bt709", "-color_trc", "iec61966-2-1"]);
        command.arg("-c:v").args(options.split(' '));
        // A key frame each second keeps seeks quick.
        command.args(["-g", &rate.per_second().ceil().to_string()]);
    }
}

/// How a film is to be written.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct FilmFormat {
    pub container: Container,
    pub codec: Codec,
    pub rate: FrameRate,
}

/// FFmpeg at work. It is stopped if this is dropped.
struct Job {
    child: Child,
    /// What it complains of. A pipe that nobody read would stop it once it was full.
    messages: File,
}

impl Drop for Job {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn unwritable(error: std::io::Error) -> Problem {
    Problem { problem: format!("cannot be written: {error}"), fix: "choose a place that you can write to".into() }
}

impl Job {
    fn start(command: &mut Command) -> Result<Self, Problem> {
        let messages = tempfile::tempfile().map_err(unwritable)?;
        command.stdout(Stdio::null()).stderr(messages.try_clone().map_err(unwritable)?);
        Ok(Self { child: Program::Ffmpeg.spawn(command)?, messages })
    }

    /// Ends its input, and waits for it.
    fn finish(&mut self) -> Result<(), Problem> {
        let status = self.child.wait().map_err(unwritable)?;
        let mut messages = String::new();
        self.messages.rewind().map_err(unwritable)?;
        // Some versions report a full disk, and still exit with success.
        let _ = (&self.messages).take(2000).read_to_string(&mut messages);
        let complaint = messages.lines().find(|line| !line.trim().is_empty());
        if status.success() && !messages.contains("No space left") {
            return Ok(());
        }
        let problem = format!("FFmpeg could not write it: {}", complaint.map_or(status.to_string(), String::from));
        Err(Problem { problem, fix: "check that the disk has room, or choose another codec".into() })
    }
}

/// A film that is being written. It takes its name only when it is put in place.
pub struct FilmWriter {
    // The encoder is dropped before its file is.
    encoder: Job,
    pictures: PendingFile,
    path: PathBuf,
    container: Container,
}

impl FilmWriter {
    /// Starts the encoder.
    pub fn create(path: &Path, format: FilmFormat, size: Size) -> Result<Self, Problem> {
        let FilmFormat { container, codec, rate } = format;
        let granule = codec.granule();
        if !size.width.is_multiple_of(granule) || !size.height.is_multiple_of(granule) {
            let problem = format!("its codec cannot hold pictures of {size}");
            return Err(Problem { problem, fix: format!("give a size whose sides are multiples of {granule}") });
        }
        let pictures = PendingFile::create(path).map_err(unwritable)?;
        let mut command = Program::Ffmpeg.command();
        command.args(["-f", "rawvideo", "-pixel_format", "rgb24"]);
        command.args(["-video_size", &format!("{}x{}", size.width, size.height)]);
        command.args(["-framerate", &format!("{}/{}", rate.frames, rate.seconds), "-i", "pipe:0"]);
        codec.add_encoder(&mut command, rate);
        container.add_output(&mut command, &pictures);
        command.stdin(Stdio::piped());
        Ok(Self { encoder: Job::start(&mut command)?, pictures, path: path.into(), container })
    }

    /// The name that it will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Adds a picture: rows of sRGB pixels, from the top.
    pub fn add(&mut self, rgb: &[u8]) -> Result<(), Problem> {
        let Some(input) = &mut self.encoder.child.stdin else { return Ok(()) };
        input.write_all(rgb).map_err(|error| self.encoder.finish().err().unwrap_or_else(|| unwritable(error)))
    }

    /// Ends the film, adds the sound of a WAV file with so many channels, and puts it in place.
    pub fn finish(mut self, sound: Option<(&Path, usize)>) -> Result<(), Problem> {
        self.encoder.finish()?;
        let Some((wav, channels)) = sound else { return self.pictures.put_in_place().map_err(unwritable) };
        let whole = PendingFile::create(&self.path).map_err(unwritable)?;
        let mut command = Program::Ffmpeg.command();
        add_input(&mut command, self.pictures.temporary_path());
        // Speakers that are in no standard layout must not be taken for one.
        command.args(["-guess_layout_max", "2"]);
        add_input(&mut command, wav);
        command.args(["-map", "0:v", "-map", "1:a", "-c:v", "copy"]);
        match self.container {
            Container::Mp4 => command.args(["-c:a", "aac", "-b:a", &format!("{}k", 128 * channels)]),
            Container::Mov | Container::Mkv => command.args(["-c:a", "copy"]),
        };
        self.container.add_output(&mut command, &whole);
        Job::start(&mut command)?.finish()?;
        whole.put_in_place().map_err(unwritable)
    }
}
