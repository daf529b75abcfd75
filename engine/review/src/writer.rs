//! The thread that writes files, so that no frame waits for a disk. It does its jobs in order.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use polycave_runtime::{Error, Result};

type Job = Box<dyn FnOnce() -> Result<()> + Send>;

/// Its thread starts with the first job. Dropping it waits for the last.
#[derive(Default)]
pub(crate) struct Writer(Option<Running>);

struct Running {
    jobs: Sender<Job>,
    failures: Receiver<Error>,
    thread: JoinHandle<()>,
}

impl Running {
    fn start() -> Result<Self> {
        let (jobs, waiting) = channel::<Job>();
        let (failed, failures) = channel();
        let work = move || {
            for job in waiting {
                let panicked = |_| Err(Error::new("a file could not be written", "see the message on standard error"));
                if let Err(error) = catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(panicked) {
                    log::error!("{error}");
                    let _ = failed.send(error);
                }
            }
        };
        Ok(Self { jobs, failures, thread: std::thread::Builder::new().name("review".into()).spawn(work)? })
    }
}

impl Writer {
    pub fn add(&mut self, job: impl FnOnce() -> Result<()> + Send + 'static) -> Result<()> {
        let running = match &mut self.0 {
            Some(running) => running,
            None => self.0.insert(Running::start()?),
        };
        // The thread lasts for as long as this sender does.
        let _ = running.jobs.send(Box::new(job));
        Ok(())
    }

    /// The error of a job that has failed. It has been logged.
    pub fn take_failure(&mut self) -> Option<Error> {
        self.0.as_ref()?.failures.try_recv().ok()
    }

    /// Waits for the last job.
    pub fn finish(&mut self) {
        if let Some(Running { jobs, thread, .. }) = self.0.take() {
            drop(jobs);
            let _ = thread.join();
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.finish();
    }
}
