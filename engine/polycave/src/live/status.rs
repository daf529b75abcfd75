//! What a show tells its operator: on the panel, in the profile, and at exit.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::Show;
use super::lockstep::ClusterReport;
use super::timing::{Gauge, Source};
use crate::controls::actions::Action;
use polycave_render::Stats;

const STATUS_INTERVAL: Duration = Duration::from_millis(500);

/// How a run has gone so far.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    frames: u64,
    seconds: f64,
    pacing: Source,
    refresh_hz: f64,
    missed_refreshes: u64,
    skew_ms: Gauge,
    pose_age_ms: Gauge,
    gpu_losses: u64,
    reloads: u64,
    vulkan_objects: u64,
    pub(super) stats: Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    cluster: Option<ClusterReport>,
}

/// What the panel has to say.
#[derive(Default)]
pub(super) struct Notices {
    error: Option<String>,
    /// The action whose page is up.
    page: Option<Action>,
    is_changed: bool,
    /// The application's last error.
    reported: String,
    /// When the status page was last written, and at which frame.
    written: Option<(Instant, u64)>,
}

impl Notices {
    pub fn toggle(&mut self, action: Action) {
        if matches!(action, Action::Help | Action::Status) {
            // Either key also puts an error away.
            let had_error = self.error.take().is_some();
            (self.page, self.is_changed, self.written) =
                (Some(action).filter(|_| self.page != Some(action) && !had_error), true, None);
        }
    }

    /// Shows and logs an application's error, unless it is the same as its last.
    pub fn report(&mut self, error: &crate::Error) {
        if self.reported != error.to_string() {
            self.reported = error.to_string();
            log::error!("{error}\n  the show goes on");
            self.set_error(Some(self.reported.clone()));
        }
    }

    pub fn set_error(&mut self, error: Option<String>) {
        (self.error, self.is_changed) = (error, true);
    }
}

impl Show<'_> {
    pub(super) fn summary(&mut self) -> Summary {
        Summary {
            frames: self.frames,
            seconds: self.timing.now(),
            pacing: self.timing.source(),
            refresh_hz: 1.0 / self.timing.pacer.period(),
            missed_refreshes: self.timing.pacer.missed(),
            skew_ms: self.timing.skew,
            pose_age_ms: self.inputs.pose_age,
            gpu_losses: self.crew.stations().map(|station| station.losses).sum(),
            reloads: self.reloads,
            vulkan_objects: self.crew.object_counts().alive,
            stats: self.crew.stats(),
            cluster: self.cluster.as_ref().map(|cluster| cluster.report()),
        }
    }

    /// The timing in one line.
    pub(super) fn brief(&self) -> String {
        format!(
            "missed {}, skew {:.2} ms, pose age {:.1} ms",
            self.timing.pacer.missed(),
            self.timing.skew.last,
            self.inputs.pose_age.last
        )
    }

    pub(super) fn update_panel(&mut self) {
        let Notices { error, page, is_changed, written, .. } = &mut self.notices;
        let is_due = error.is_none()
            && *page == Some(Action::Status)
            && written.is_none_or(|(then, _)| then.elapsed() > STATUS_INTERVAL);
        if !std::mem::take(is_changed) && !is_due {
            return;
        }
        let text = match (error, *page) {
            // A headless run's picture is the world's alone.
            _ if self.options.headless => None,
            (Some(error), _) => Some(error.clone()),
            (None, Some(Action::Help)) => Some(self.inputs.controls.bindings.help(&self.runner.requests.bound)),
            (None, Some(_)) => {
                let before = written.replace((Instant::now(), self.frames));
                let rate =
                    before.map_or(0.0, |(then, frames)| (self.frames - frames) as f64 / then.elapsed().as_secs_f64());
                Some(self.status(rate))
            }
            (None, None) => None,
        };
        self.stage.panel = text.as_deref().map(crate::lettering::panel);
    }

    pub(super) fn status(&mut self, rate: f64) -> String {
        let Summary { pacing, refresh_hz, stats, .. } = self.summary();
        let Stats { draws, triangles, rooms_drawn, nested_views, occlusion_queries, occlusion_skipped, .. } = stats;
        format!(
            "{rate:.1} frames a second, on {refresh_hz:.2} Hz ({pacing:?})\n{}\n{draws} draws, {triangles} triangles\n\
             {rooms_drawn} rooms, {nested_views} nested views, {occlusion_skipped} of {occlusion_queries} hidden",
            self.brief()
        )
    }
}
