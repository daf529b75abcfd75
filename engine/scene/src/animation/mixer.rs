//! Which clips play, and how strongly. A mixer changes only when it is told to; in between, what it plays is a
//! function of the time alone, so every replay and every node of a cluster agrees.

use serde::{Deserialize, Serialize};

use super::Clip;

/// A weight on its way from one value to another.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Ramp {
    from: f32,
    to: f32,
    start: f64,
    seconds: f32,
}

impl Ramp {
    fn at(self, time: f64) -> f32 {
        let share = if self.seconds > 0.0 { ((time - self.start) as f32 / self.seconds).clamp(0.0, 1.0) } else { 1.0 };
        self.from + (self.to - self.from) * share
    }

    fn end(self) -> f64 {
        self.start + f64::from(self.seconds)
    }
}

/// A count of turns that was `phase` at the time `since`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Clock {
    phase: f64,
    since: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Cycle {
    clip: usize,
    weight: Ramp,
    /// Once it is fading out: its own clock, and its turns a second.
    parted: Option<(Clock, f64)>,
}

/// A clip that plays once.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Act {
    pub clip: usize,
    pub start: f64,
    pub weight: f32,
    pub fade_in: f32,
    /// Over its last seconds.
    pub fade_out: f32,
    /// Whether it keeps its last pose, in place of fading out.
    pub holds: bool,
    /// The node that it is confined to, with all under that, by its place in the model.
    pub only: Option<u32>,
}

/// A clip as it plays at one moment.
#[derive(Clone, Copy)]
pub(super) struct Playing<'a> {
    pub clip: &'a Clip,
    pub time: f32,
    pub weight: f32,
    pub is_cycle: bool,
    pub only: Option<u32>,
}

/// The clips that one figure is playing, by their places in its clip set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Mixer {
    /// Shared by the cycles, which keeps a walk and a run in step.
    clock: Clock,
    cycles: Vec<Cycle>,
    acts: Vec<Act>,
}

impl Mixer {
    /// Whether it plays nothing, ever.
    pub fn is_idle(&self) -> bool {
        self.cycles.is_empty() && self.acts.is_empty()
    }

    /// Turns a second: one over the weighted mean of the cycles' durations.
    fn rate(&self, clips: &[Clip], time: f64) -> f64 {
        let (mut weights, mut seconds) = (0.0, 0.0);
        for cycle in self.cycles.iter().filter(|cycle| cycle.parted.is_none()) {
            let weight = f64::from(cycle.weight.at(time)).max(1e-9);
            (weights, seconds) =
                (weights + weight, seconds + weight * clips.get(cycle.clip).map_or(0.0, |clip| clip.duration.into()));
        }
        if seconds > 0.0 { weights / seconds } else { 0.0 }
    }

    fn phase(&self, clips: &[Clip], time: f64) -> f64 {
        const STEPS: u32 = 16;
        let Clock { phase, since } = self.clock;
        // The rate changes only while weights do.
        let steady = self.cycles.iter().map(|cycle| cycle.weight.end().min(time)).fold(since, f64::max);
        let step = (steady - since) / f64::from(STEPS);
        let fading: f64 =
            (0..STEPS).map(|index| self.rate(clips, since + step * (f64::from(index) + 0.5)) * step).sum();
        phase + fading + (time - steady) * self.rate(clips, steady)
    }

    /// Forgets what has ended, and counts on from now.
    fn settle(&mut self, clips: &[Clip], now: f64) {
        self.clock = Clock { phase: self.phase(clips, now), since: now };
        self.cycles.retain(|cycle| cycle.parted.is_none() || cycle.weight.end() > now);
        self.acts.retain(|act| {
            act.holds || clips.get(act.clip).is_some_and(|clip| act.start + f64::from(clip.duration) > now)
        });
        if self.cycles.is_empty() {
            self.clock.phase = 0.0;
        }
    }

    /// Moves a looping clip's weight to `weight` over `seconds`. At zero it leaves the shared clock, and then ends.
    pub fn cycle(&mut self, clips: &[Clip], clip: usize, weight: f32, seconds: f32, now: f64) {
        self.settle(clips, now);
        let parted = (weight <= 0.0).then(|| (self.clock, self.rate(clips, now)));
        match self.cycles.iter_mut().find(|cycle| cycle.clip == clip) {
            // Asking again for what is under way must not start the fade afresh.
            Some(cycle) if cycle.weight.to == weight => {}
            Some(cycle) => {
                *cycle =
                    Cycle { clip, weight: Ramp { from: cycle.weight.at(now), to: weight, start: now, seconds }, parted }
            }
            None if parted.is_some() => {}
            None => {
                self.cycles.push(Cycle { clip, weight: Ramp { from: 0.0, to: weight, start: now, seconds }, parted })
            }
        }
    }

    /// Starts a clip that plays once, in place of any earlier run of it.
    pub fn act(&mut self, clips: &[Clip], act: Act) {
        self.settle(clips, act.start);
        self.stop(act.clip);
        self.acts.push(act);
    }

    /// Ends a clip that plays once, or is held.
    pub fn stop(&mut self, clip: usize) {
        self.acts.retain(|act| act.clip != clip);
    }

    /// What plays at a time, the newest first.
    pub(super) fn playing<'a>(&'a self, clips: &'a [Clip], now: f64) -> impl Iterator<Item = Playing<'a>> {
        let shared = self.phase(clips, now);
        let act = move |act: &Act| {
            let (clip, time) = (clips.get(act.clip)?, (now - act.start) as f32);
            let faded = |left: f32, over: f32| if left < over { (left / over).max(0.0) } else { 1.0 };
            let share =
                faded(time, act.fade_in).min(if act.holds { 1.0 } else { faded(clip.duration - time, act.fade_out) });
            Some(Playing { clip, time, weight: act.weight * share, is_cycle: false, only: act.only })
        };
        let cycle = move |cycle: &Cycle| {
            let (clip, phase) = (
                clips.get(cycle.clip)?,
                cycle.parted.map_or(shared, |(own, rate)| own.phase + (now - own.since) * rate),
            );
            let time = (phase.rem_euclid(1.0) * f64::from(clip.duration)) as f32;
            Some(Playing { clip, time, weight: cycle.weight.at(now), is_cycle: true, only: None })
        };
        self.acts
            .iter()
            .rev()
            .filter_map(act)
            .chain(self.cycles.iter().rev().filter_map(cycle))
            .filter(|playing| playing.weight > 0.0)
    }
}
