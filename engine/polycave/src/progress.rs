//! Shows how a load is going, once it has taken long enough to be wondered about.

use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use parking_lot::Mutex;

const QUIET: Duration = Duration::from_millis(300);
/// Between lines, where there is no terminal to redraw a bar on.
const LINE_INTERVAL: Duration = Duration::from_secs(1);

/// A bar on a terminal, and log lines elsewhere. The bar goes when the result is dropped.
pub(crate) fn reporter() -> impl Fn(&Path, f32) + Send + Sync {
    let state = Mutex::new((Instant::now() + QUIET, None::<ProgressBar>));
    move |file, done| {
        let (due, bar) = &mut *state.lock();
        if Instant::now() < *due {
            return;
        }
        let (name, percent) = (
            file.file_name().unwrap_or_default().to_string_lossy().replace(char::is_control, " "),
            (done * 100.0) as u64,
        );
        if std::io::stderr().is_terminal() {
            let style = || {
                ProgressStyle::with_template("{spinner} loading {msg} {wide_bar} {pos}%")
                    .unwrap_or(ProgressStyle::default_bar())
            };
            let bar = bar
                .get_or_insert_with(|| ProgressBar::new(100).with_style(style()).with_finish(ProgressFinish::AndClear));
            bar.enable_steady_tick(Duration::from_millis(100));
            bar.set_message(name);
            bar.set_position(percent);
        } else {
            log::info!("loading {name}: {percent}%");
            *due = Instant::now() + LINE_INTERVAL;
        }
    }
}
