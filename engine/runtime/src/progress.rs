//! Shows how a load or another long task is going, once it has taken long enough to be wondered about.

use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use parking_lot::Mutex;

const QUIET: Duration = Duration::from_millis(300);
/// Between lines, where there is no terminal to redraw a bar on.
const LINE_INTERVAL: Duration = Duration::from_secs(1);

struct Progress {
    /// Nothing is shown before this.
    due: Instant,
    bar: Option<ProgressBar>,
}

/// A bar on a terminal, and log lines elsewhere. It is called with a file and the share of it that is done.
/// The bar goes when the result is dropped.
pub fn reporter() -> impl Fn(&Path, f32) + Send + Sync {
    let report = task_reporter();
    move |file, done| report(&format!("loading {}", file.file_name().unwrap_or_default().to_string_lossy()), done)
}

/// The same for any task. It is called with what is being done, and the share of the whole that is done.
pub fn task_reporter() -> impl Fn(&str, f32) + Send + Sync {
    let progress = Mutex::new(Progress { due: Instant::now() + QUIET, bar: None });
    move |task, done| progress.lock().show(task, done)
}

impl Progress {
    fn show(&mut self, task: &str, done: f32) {
        if Instant::now() < self.due {
            return;
        }
        let task = task.replace(char::is_control, " ");
        let percent = (done * 100.0) as u64;
        if std::io::stderr().is_terminal() {
            let bar = self.bar.get_or_insert_with(new_bar);
            bar.set_message(task);
            bar.set_position(percent);
        } else {
            log::info!("{task}: {percent}%");
            self.due = Instant::now() + LINE_INTERVAL;
        }
    }
}

fn new_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {pos}%");
    let bar = ProgressBar::new(100)
        .with_style(style.unwrap_or(ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}
