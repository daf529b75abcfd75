//! Holds each sender to a rate. One that has been quiet may use a whole second's worth at once.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

const BURST: Duration = Duration::from_secs(1);
/// Beyond this many senders, all are forgotten.
const MOST_SENDERS: usize = 4096;

pub struct RateLimit {
    interval: Duration,
    /// For each sender: when all that it has sent would have been sent, at the steady rate.
    paid_up_at: Mutex<HashMap<IpAddr, Instant>>,
}

impl RateLimit {
    pub fn new(a_second: u32) -> Self {
        Self { interval: Duration::from_secs(1) / a_second, paid_up_at: Mutex::default() }
    }

    /// How long a sender must wait before it may send more, if it must.
    pub fn delay(&self, sender: IpAddr, now: Instant) -> Option<Duration> {
        self.paid_up_at.lock().get(&sender)?.saturating_duration_since(now).checked_sub(BURST)
    }

    /// Counts what a sender has sent.
    pub fn charge(&self, sender: IpAddr, count: u32, now: Instant) {
        let mut senders = self.paid_up_at.lock();
        if senders.len() > MOST_SENDERS {
            senders.clear();
        }
        let paid_up_at = senders.entry(sender).or_insert(now);
        *paid_up_at = now.max(*paid_up_at) + self.interval * count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_gets_one_burst_and_then_the_rate_and_costs_others_nothing() {
        let limit = RateLimit::new(100);
        let [flooder, other] = [1, 2].map(|last| IpAddr::from([127, 0, 0, last]));
        let start = Instant::now();
        let mut admitted = 0;
        for now in (0..3000).map(|millisecond| start + Duration::from_millis(millisecond)) {
            if limit.delay(flooder, now).is_none() {
                limit.charge(flooder, 1, now);
                admitted += 1;
            }
            assert_eq!(limit.delay(other, now), None);
        }
        assert_eq!(admitted, 400);
    }
}
