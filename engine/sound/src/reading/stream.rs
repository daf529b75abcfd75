//! A source's frames around the one that is playing, and the thread that reads ahead of them.

use std::ops::Range;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};

use super::unrolling::{Source, Unroller};

/// The seconds in each chunk that a reader sends.
const CHUNK: f64 = 0.05;
/// How many chunks it reads ahead.
const CHUNKS_AHEAD: usize = 60;
/// The seconds that are kept after they have played, so that a pause can go back to where the picture stopped.
const HISTORY: f64 = 0.5;
/// It is quicker to read on through this many seconds than to start another decoder.
const REACH: f64 = 1.0;

/// What to do about frames that have not been decoded yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patience {
    /// Go on without them, as a card must.
    Skips,
    /// Wait for them, as a recording can.
    Waits,
}

type Chunk = Result<Vec<f32>, String>;

pub(crate) struct Stream {
    source: Source,
    chunks: Receiver<Chunk>,
    /// The samples that are at hand, for each channel.
    window: Vec<Vec<f32>>,
    /// The frame that they begin with. Frames before 0 are silent.
    first_frame: i64,
    failure: Option<String>,
}

impl Stream {
    /// Starts reading a little before a frame.
    pub fn open(source: Source, frame: i64) -> Self {
        let first_frame = frame.max(0) - source.frames_in(HISTORY / 2.0) as i64;
        let silence = vec![0.0; first_frame.min(0).unsigned_abs() as usize];
        let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
        let read = {
            let source = source.clone();
            move || read_ahead(source, first_frame.max(0) as u64, &sender)
        };
        let failure = std::thread::Builder::new().name("sound reader".into()).spawn(read).err();
        let failure = failure.map(|error| format!("no thread can be started to read a sound: {error}"));
        Self { window: vec![silence; source.channels()], source, chunks, first_frame, failure }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Why it will give no more frames.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    fn end_frame(&self) -> i64 {
        self.first_frame + self.window[0].len() as i64
    }

    /// Whether it has a frame and a few before it, or soon will.
    pub fn reaches(&self, frame: i64) -> bool {
        let earliest = self.first_frame + self.source.frames_in(CHUNK) as i64;
        let latest = self.end_frame() + self.source.frames_in(REACH) as i64;
        self.failure.is_none() && (earliest..=latest).contains(&frame.max(0))
    }

    /// Takes in what has been decoded, up to the end of some frames, and says whether it has them all.
    pub fn fetch(&mut self, frames: Range<i64>, patience: Patience) -> bool {
        while self.end_frame() < frames.end && self.failure.is_none() {
            let received = match patience {
                Patience::Skips => self.chunks.try_recv(),
                Patience::Waits => self.chunks.recv().map_err(|_| TryRecvError::Disconnected),
            };
            match received {
                Ok(Ok(samples)) => self.append(&samples),
                Ok(Err(failure)) => self.failure = Some(failure),
                Err(TryRecvError::Disconnected) => self.failure = Some("a sound's reader has stopped".into()),
                Err(TryRecvError::Empty) => break,
            }
            self.forget_before(frames.start);
        }
        self.has(&frames)
    }

    pub fn has(&self, frames: &Range<i64>) -> bool {
        self.first_frame <= frames.start && frames.end <= self.end_frame()
    }

    /// One channel's samples of frames that it has.
    pub fn samples(&self, channel: usize, frames: &Range<i64>) -> &[f32] {
        &self.window[channel][(frames.start - self.first_frame) as usize..(frames.end - self.first_frame) as usize]
    }

    fn append(&mut self, interleaved: &[f32]) {
        let channels = self.window.len();
        for (channel, samples) in self.window.iter_mut().enumerate() {
            samples.extend(interleaved.iter().skip(channel).step_by(channels));
        }
    }

    fn forget_before(&mut self, frame: i64) {
        let history = self.source.frames_in(HISTORY) as i64;
        let old = (frame - history).min(self.end_frame()) - self.first_frame;
        if old > history {
            self.window.iter_mut().for_each(|samples| _ = samples.drain(..old as usize));
            self.first_frame += old;
        }
    }
}

/// Runs until the stream is dropped, or the file fails.
fn read_ahead(source: Source, first_frame: u64, sender: &SyncSender<Chunk>) {
    let frames = source.frames_in(CHUNK).ceil() as usize;
    let file = source.track.file.clone();
    let mut unroller = Unroller::new(source, first_frame);
    loop {
        let chunk = unroller.read(frames).map_err(|failure| format!("{}: {failure}", file.display()));
        let has_failed = chunk.is_err();
        if sender.send(chunk).is_err() || has_failed {
            return;
        }
    }
}
