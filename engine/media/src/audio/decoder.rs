//! Decodes one stream of a file's sound, from any sample on.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use super::failure::AudioFailure;
use super::wav_reader::WavReader;
use crate::ffmpeg::{Program, add_input};

/// A compressed stream is only right a little after a seek, so decoding begins at least this many seconds early.
const RUN_UP: u64 = 1;

enum Source {
    Wav(WavReader),
    Ffmpeg(Process),
}

struct Process {
    child: Child,
    samples: ChildStdout,
}

impl Drop for Process {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Gives a stream's samples in order. A frame is one sample of each channel.
pub struct AudioDecoder {
    source: Source,
    channels: usize,
}

impl AudioDecoder {
    /// Starts at a frame, counted from the file's start. `channels` and `rate` are what [`probe`](super::probe) found.
    pub fn open(path: &Path, stream: usize, channels: usize, rate: u32, frame: u64) -> Result<Self, AudioFailure> {
        if let Some(mut wav) = WavReader::open(path)? {
            if wav.channels() != channels || wav.rate() != rate {
                return Err(io::Error::other("it has changed since it was loaded").into());
            }
            wav.seek(frame)?;
            return Ok(Self { source: Source::Wav(wav), channels });
        }
        // A whole second is a whole number of frames, at any rate.
        let first_second = (frame / u64::from(rate)).saturating_sub(RUN_UP);
        let unwanted = frame - first_second * u64::from(rate);
        let mut command = Program::Ffmpeg.command();
        if first_second > 0 {
            command.args(["-ss", &first_second.to_string()]);
        }
        add_input(&mut command, path);
        // Samples go where their timestamps say: a late start and gaps become silence.
        let filters = format!("aresample={rate}:async=1:first_pts=0,atrim=start_sample={unwanted}");
        command.args(["-map", &format!("0:a:{stream}"), "-af", &filters, "-f", "f32le", "pipe:1"]);
        command.stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = Program::Ffmpeg.spawn(&mut command)?;
        let samples = child.stdout.take().expect("its output is piped");
        Ok(Self { source: Source::Ffmpeg(Process { child, samples }), channels })
    }

    /// The next frames, with the channels interleaved. There are fewer only at the end.
    pub fn read(&mut self, frames: usize) -> Result<Vec<f32>, AudioFailure> {
        let mut samples = match &mut self.source {
            Source::Wav(wav) => wav.read(frames)?,
            Source::Ffmpeg(process) => process.read(frames * self.channels)?,
        };
        samples.truncate(samples.len() - samples.len() % self.channels);
        for sample in samples.iter_mut().filter(|sample| !sample.is_finite()) {
            *sample = 0.0;
        }
        Ok(samples)
    }
}

impl Process {
    fn read(&mut self, samples: usize) -> Result<Vec<f32>, AudioFailure> {
        let wanted = samples * size_of::<f32>();
        let mut bytes = Vec::with_capacity(wanted);
        self.samples.by_ref().take(wanted as u64).read_to_end(&mut bytes)?;
        if bytes.len() < wanted {
            let status = self.child.wait()?;
            if !status.success() {
                return Err(AudioFailure::Refused(format!("the decoder stopped ({status})")));
            }
        }
        Ok(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
    }
}
