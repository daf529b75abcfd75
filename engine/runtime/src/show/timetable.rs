//! Finds the next time of day at which a cue is called.

use jiff::{SignedDuration, Timestamp, ToSpan, ZonedDateTime};
use polycave_formats::show::{Cue, Show};

/// A call that has been missed by more seconds than this, as polycave was not running or the machine slept, is let go.
const LATEST: f64 = 60.0;

/// A cue, and when it is called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Call {
    pub at: Timestamp,
    pub cue: usize,
}

#[derive(Default)]
pub(super) struct Timetable {
    /// When `next` was looked for. None if it is still to be.
    planned_at: Option<Timestamp>,
    next: Option<Call>,
    /// Calls after this were missed before the timetable was first looked at, and may still be made.
    unwatched_since: Option<Timestamp>,
}

impl Timetable {
    /// One that starts with a call that has only just been missed, if there is one after `time`.
    pub fn unwatched_since(time: Timestamp) -> Self {
        Self { unwatched_since: Some(time), ..Self::default() }
    }

    /// The cue whose time has come since the last call. `now` is asked only of a show that has times.
    pub fn take_due(&mut self, show: &Show, now: impl Fn() -> ZonedDateTime) -> Option<usize> {
        if self.planned_at.is_some() && self.next.is_none() {
            return None;
        }
        let now = now();
        if let Some(since) = self.unwatched_since.take() {
            let earliest = now.timestamp() - SignedDuration::from_secs_f64(LATEST);
            let since = since.clamp(earliest, now.timestamp());
            self.planned_at = Some(now.timestamp());
            self.next = first_call_after(show, &since.to_zoned_datetime(now.time_zone().clone()));
        }
        let due = self.next.filter(|call| call.at <= now.timestamp());
        // A clock that is put back a little must not bring a call round again.
        let has_gone_back = self.planned_at.is_none_or(|then| seconds_between(now.timestamp(), then) > LATEST);
        if due.is_some() || has_gone_back {
            self.planned_at = Some(now.timestamp());
            self.next = first_call_after(show, &now);
        }
        due.filter(|call| seconds_between(call.at, now.timestamp()) <= LATEST).map(|call| call.cue)
    }

    pub fn next(&self) -> Option<Call> {
        self.next
    }
}

pub(super) fn seconds_between(earlier: Timestamp, later: Timestamp) -> f64 {
    later.duration_since(earlier).as_secs_f64()
}

/// Of two at one time, it is the one that is first in the show.
fn first_call_after(show: &Show, now: &ZonedDateTime) -> Option<Call> {
    let calls = show.cues.iter().enumerate();
    let calls = calls.filter_map(|(place, cue)| Some(Call { at: first_time_after(cue, now)?, cue: place }));
    calls.min_by_key(|call| call.at)
}

fn first_time_after(cue: &Cue, now: &ZonedDateTime) -> Option<Timestamp> {
    let is_chosen = |date: &jiff::civil::Date| {
        let weekday = date.weekday().to_monday_zero_offset();
        cue.days.is_empty() || cue.days.iter().any(|&day| day as i8 == weekday)
    };
    let mut dates = now.date().series(1.day()).take(8).filter(is_chosen);
    dates.find_map(|date| {
        let civil = cue.times.iter().map(|time| date.at(time.hour, time.minute, time.second, 0));
        let instants = civil.filter_map(|time| now.time_zone().to_timestamp(time).ok());
        instants.filter(|&instant| instant > now.timestamp()).min()
    })
}
