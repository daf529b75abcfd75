//! Records a live show, on a thread that may fall behind it.

use std::io;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::recorder::{Destination, Recorder};
use crate::programme::{Programme, Room};
use crate::sink::{Sink, SoundState, SoundStatus};

/// The seconds that the last frame is taken to last, in which the sound fades out.
const TAIL: f64 = 0.02;

/// Writes what a card would have played, from the first frame to the last.
pub struct LiveRecorder {
    programmes: Sender<Programme>,
    problems: Receiver<String>,
    thread: JoinHandle<io::Result<()>>,
    status: SoundStatus,
}

impl LiveRecorder {
    /// Fails at once if the file cannot be made.
    pub fn create(room: Room, path: &Path) -> io::Result<Self> {
        let (programmes, incoming) = channel();
        let (reports, problems) = channel();
        let (opened, opening) = channel();
        let destination = Destination::Whole(path.into());
        let work = move || {
            let recorder = Recorder::create(&room, &destination)?;
            let _ = opened.send(());
            let report = |problem: String| {
                log::error!("{problem}");
                let _ = reports.send(problem);
            };
            record_all(recorder, &incoming, &report).inspect_err(|error| {
                report(format!("the sound's recording has stopped, and the show goes on: {error}"));
            })
        };
        let thread = std::thread::Builder::new().name("sound recorder".into()).spawn(work)?;
        if opening.recv().is_err() {
            return Err(join(thread).err().unwrap_or(io::ErrorKind::Other.into()));
        }
        let device = Some(path.display().to_string());
        let status = SoundStatus { state: SoundState::Recording, device, ..SoundStatus::default() };
        Ok(Self { programmes, problems, thread, status })
    }
}

fn join(thread: JoinHandle<io::Result<()>>) -> io::Result<()> {
    thread.join().unwrap_or_else(|_| Err(io::Error::other("the recorder has failed")))
}

fn record_all(mut recorder: Recorder, programmes: &Receiver<Programme>, report: &impl Fn(String)) -> io::Result<()> {
    let mut last = None;
    for programme in programmes {
        let had_failed = recorder.failure().is_some();
        recorder.record(programme.clone())?;
        if !had_failed && let Some(failure) = recorder.failure() {
            report(failure.into());
        }
        last = Some(programme);
    }
    if let Some(last) = last {
        let end = last.display_time + TAIL;
        recorder.record(Programme { gain: 0.0, ..last })?;
        recorder.end_at(end)?;
    }
    recorder.finish()?.into_iter().try_for_each(|file| file.put_in_place())
}

impl Sink for LiveRecorder {
    fn play(&mut self, programme: Programme) {
        // If the thread has ended, it has said why.
        let _ = self.programmes.send(programme);
    }

    fn status(&mut self) -> SoundStatus {
        self.status.problem = self.problems.try_iter().last().or(self.status.problem.take());
        self.status.clone()
    }

    fn finish(self: Box<Self>) -> io::Result<()> {
        drop(self.programmes);
        join(self.thread)
    }
}
