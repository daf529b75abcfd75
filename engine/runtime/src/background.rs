//! Threads whose work must not take a core from the frames.

use rayon::{ThreadPool, ThreadPoolBuilder};

/// How far a thread gives way to others.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Urgency {
    /// Someone is waiting for it.
    Soon,
    /// It only makes things better.
    Whenever,
}

/// A thread for each core.
pub(crate) fn pool(name: &'static str, urgency: Urgency) -> std::io::Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().thread_name(move |index| format!("{name} {index}"));
    builder.start_handler(move |_| lower_priority(urgency)).build().map_err(std::io::Error::other)
}

/// On Linux this is the calling thread's alone. If it is refused, the thread works all the same.
#[cfg(target_os = "linux")]
fn lower_priority(urgency: Urgency) {
    let niceness = match urgency {
        Urgency::Soon => 5,
        Urgency::Whenever => 19,
    };
    let _ = rustix::process::nice(niceness);
}

#[cfg(not(target_os = "linux"))]
fn lower_priority(_: Urgency) {}

/// Frees something large on another thread, or on this one if there is no other to be had.
pub(crate) fn discard(thing: impl Send + 'static) {
    let _ = std::thread::Builder::new().name("discard".into()).spawn(move || {
        drop(thing);
        polycave_heap::release_free_memory();
    });
}
