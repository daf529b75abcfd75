//! Knowing when to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};

/// Set by SIGINT, SIGTERM or the quit key. A second signal ends the process at once.
pub(crate) struct Stop {
    flag: Arc<AtomicBool>,
    hooks: Vec<signal_hook::SigId>,
}

impl Stop {
    pub fn on_signals() -> Self {
        let flag = Arc::default();
        let hook = |signal| {
            [
                signal_hook::flag::register_conditional_default(signal, Arc::clone(&flag)),
                signal_hook::flag::register(signal, Arc::clone(&flag)),
            ]
        };
        Self { hooks: [SIGINT, SIGTERM].into_iter().flat_map(hook).flatten().collect(), flag }
    }

    pub fn flag(&self) -> &AtomicBool {
        &self.flag
    }

    pub fn set(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }
}

impl Drop for Stop {
    fn drop(&mut self) {
        self.hooks.drain(..).for_each(|hook| _ = signal_hook::low_level::unregister(hook));
    }
}
