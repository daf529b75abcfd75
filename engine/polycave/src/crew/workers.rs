//! The threads that cull and record.

use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::error::{Error, Result};

/// In a larger pool, one late helper matters less than the system calls that would prevent it.
const MOST_THREADS: usize = 4;
/// A helper that has had nothing to do for this long goes to sleep.
const LONGEST_PAUSE: Duration = Duration::from_micros(150);

/// A pool of named threads; of one for each core if `count` is 0.
pub(super) fn pool(name: &'static str, count: usize) -> Result<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(count).thread_name(move |index| format!("{name} {index}")).build();
    pool.map_err(|error| Error::new(format!("threads cannot be started: {error}"), "lower --threads"))
}

pub(crate) struct Workers {
    pool: ThreadPool,
    seating: seating::Seating,
}

impl Workers {
    pub fn new(count: Option<u16>) -> Result<Arc<Self>> {
        let pool = pool("worker", count.map_or(0, usize::from))?;
        Ok(Arc::new(Self { seating: seating::Seating::of(&pool), pool }))
    }

    /// Runs `work` on one of them, with the others there to help.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// The same, for work so short that the helpers must start at once.
    pub fn sprint<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(|| {
            self.seating.clear_this_core();
            let (running, leader) = (Arc::new(()), rayon::current_thread_index());
            if (2..=MOST_THREADS).contains(&self.pool.current_num_threads()) {
                let sprint = Arc::downgrade(&running);
                self.pool.spawn_broadcast(move |helper| {
                    if Some(helper.index()) != leader {
                        stand_by(&sprint);
                    }
                });
            }
            work()
        })
    }
}

/// Helps with a sprint, and stays awake through its short serial parts: waking again would take longer than they do.
fn stand_by(sprint: &Weak<()>) {
    let mut idle_since = Instant::now();
    while sprint.strong_count() > 0 && idle_since.elapsed() < LONGEST_PAUSE {
        match rayon::yield_now() {
            Some(Yield::Executed) => idle_since = Instant::now(),
            _ => std::hint::spin_loop(),
        }
    }
}

/// When all cores have lately been busy, Linux stops looking for an idle one, and wakes a helper on the core of the
/// thread that woke it. There it waits until the frame's work is over. So helpers are kept off that core.
#[cfg(target_os = "linux")]
mod seating {
    use parking_lot::Mutex;
    use rustix::thread::{CpuSet, Pid, gettid, sched_getaffinity, sched_getcpu, sched_setaffinity};

    use super::MOST_THREADS;

    pub struct Seating {
        threads: Vec<Pid>,
        allowed: CpuSet,
        /// The thread that led the last time, and its core.
        leader: Mutex<Option<(Pid, usize)>>,
    }

    impl Seating {
        pub fn of(pool: &rayon::ThreadPool) -> Self {
            let (allowed, count) = (sched_getaffinity(None).unwrap_or_default(), pool.current_num_threads());
            let is_useful = (2..=MOST_THREADS).contains(&count) && allowed.count() >= 2;
            Self {
                threads: if is_useful { pool.broadcast(|_| gettid()) } else { Vec::new() },
                allowed,
                leader: Mutex::default(),
            }
        }

        pub fn clear_this_core(&self) {
            let (leader, core) = (gettid(), sched_getcpu());
            let mut last = self.leader.lock();
            if last.replace((leader, core)) != Some((leader, core)) && core < CpuSet::MAX_CPU {
                let mut others = self.allowed;
                others.unset(core);
                // A refusal costs only speed.
                for &thread in &self.threads {
                    let _ = sched_setaffinity(Some(thread), if thread == leader { &self.allowed } else { &others });
                }
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod seating {
    pub struct Seating;

    impl Seating {
        pub fn of(_: &rayon::ThreadPool) -> Self {
            Self
        }

        pub fn clear_this_core(&self) {}
    }
}
