//! Follows a display's refreshes through jitter and drift, and numbers them.

/// How many intervals between frames are gathered to check the display's stated period.
const SURVEY: usize = 15;
/// The filter remembers about this many observations: enough to smooth jitter, and few enough to follow drift.
const MEMORY: f64 = 120.0;

#[derive(Clone, Debug)]
pub(super) struct RefreshClock {
    period: f64,
    /// A refresh, and its time.
    anchor: (i64, f64),
    observations: f64,
    last_seen: f64,
    /// Emptied once the survey is done.
    intervals: Option<Vec<f64>>,
}

impl RefreshClock {
    pub fn new(period: f64, now: f64) -> Self {
        Self { period, anchor: (0, now), observations: 0.0, last_seen: now, intervals: Some(Vec::new()) }
    }

    pub fn period(&self) -> f64 {
        self.period
    }

    pub fn time_of(&self, refresh: i64) -> f64 {
        self.anchor.1 + (refresh - self.anchor.0) as f64 * self.period
    }

    pub fn first_after(&self, time: f64) -> i64 {
        self.anchor.0 + ((time - self.anchor.1) / self.period).floor() as i64 + 1
    }

    /// Takes in the time of a refresh, and returns its number and whether the clock was started afresh.
    /// `follows` says that the last observation was of the frame before.
    pub fn observe(&mut self, time: f64, follows: bool) -> (i64, bool) {
        let interval = time - std::mem::replace(&mut self.last_seen, time);
        if follows {
            self.survey(interval);
        }
        let steps = ((time - self.anchor.1) / self.period).round();
        let refresh = self.anchor.0 + steps as i64;
        self.observations = (self.observations + 1.0).min(MEMORY);
        if self.observations == 1.0 {
            self.anchor = (refresh, time);
            return (refresh, true);
        }
        // The gains of a running straight-line fit. The stated period counts as a few observations of its own.
        let n = self.observations;
        let error = (time - self.time_of(refresh)).clamp(-0.25 * self.period, 0.25 * self.period);
        self.anchor = (refresh, self.time_of(refresh) + error * 2.0 * (2.0 * n - 1.0) / (n * (n + 1.0)));
        self.period += error / steps.max(1.0) * 6.0 / ((n + 8.0) * (n + 9.0));
        (refresh, false)
    }

    /// Replaces the period if frames turn out not to come at any multiple of it.
    fn survey(&mut self, interval: f64) {
        self.intervals.iter_mut().for_each(|intervals| intervals.push(interval));
        let Some(mut intervals) = self.intervals.take_if(|intervals| intervals.len() >= SURVEY) else { return };
        intervals.sort_by(f64::total_cmp);
        let median = intervals[SURVEY / 2];
        intervals.retain(|interval| (interval / median - 1.0).abs() < 0.3);
        let typical = intervals.iter().sum::<f64>() / intervals.len() as f64;
        let multiple = (typical / self.period).round().max(1.0);
        if typical > 1e-3 && (typical / multiple / self.period - 1.0).abs() > 0.03 {
            (self.period, self.observations) = (typical, 0.0);
        }
    }
}
