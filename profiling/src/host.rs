//! A virtual machine's host may take the processors away for a while, and runs from such a time are repeated.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::Result;

/// A run is disturbed if the host took more than this share of the processors' time.
const MOST_STOLEN: f64 = 0.04;

/// The clock ticks of all processors since the machine started. Both are zero where the system does not tell.
#[derive(Default)]
struct Ticks {
    all: u64,
    stolen: u64,
}

impl Ticks {
    fn now() -> Self {
        Self::parse(&std::fs::read_to_string("/proc/stat").unwrap_or_default())
    }

    fn parse(stat: &str) -> Self {
        let counts: Vec<u64> = stat.split_whitespace().skip(1).take(8).map_while(|word| word.parse().ok()).collect();
        counts.get(7).map_or(Self::default(), |&stolen| Self { all: counts.iter().sum(), stolen })
    }

    fn was_disturbed_since(&self, before: &Self) -> bool {
        self.stolen.saturating_sub(before.stolen) as f64 > MOST_STOLEN * self.all.saturating_sub(before.all) as f64
    }
}

#[derive(Default)]
pub struct Host {
    /// The time that may still be lost to disturbed runs.
    patience: Cell<Duration>,
    repeated: Cell<u32>,
    kept: Cell<u32>,
}

impl Host {
    /// Takes some measurements, and adds a line on their disturbed runs if there were any.
    pub fn watch(&self, patience: Duration, measure: impl FnOnce() -> Result<String>) -> Result<String> {
        self.patience.set(patience);
        let text = measure()?;
        Ok(match (self.repeated.take(), self.kept.take()) {
            (0, 0) => text,
            (repeated, kept) => format!("{text}\nRuns that the host disturbed: {repeated} repeated, {kept} kept.\n"),
        })
    }

    /// Makes a run until it is undisturbed, or patience is at an end. What the run found plays no part in that.
    pub fn undisturbed<T>(&self, mut run: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            let (before, start) = (Ticks::now(), Instant::now());
            let found = run()?;
            if !Ticks::now().was_disturbed_since(&before) {
                return Ok(found);
            }
            if self.patience.replace(self.patience.get().saturating_sub(start.elapsed())).is_zero() {
                self.kept.update(|count| count + 1);
                return Ok(found);
            }
            self.repeated.update(|count| count + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Ticks;

    #[test]
    fn only_time_that_the_host_took_disturbs_a_run() {
        let before = Ticks::parse("cpu  100 0 20 300 0 0 0 50 0 0\ncpu0 1 2 3");
        let after = ["cpu  280 0 36 300 0 0 0 54 0 0", "cpu  260 0 20 300 0 0 0 90 0 0", ""];
        assert_eq!(after.map(|stat| Ticks::parse(stat).was_disturbed_since(&before)), [false, true, false]);
    }
}
