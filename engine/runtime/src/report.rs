//! How a run has gone so far: on the panel, in the console, in the profile, and at exit.

use polycave_media::film::Troubles;
use polycave_render::Stats;
use polycave_sound::{SoundState, SoundStatus};
use serde::Serialize;

use crate::display::DisplayTiming;
use crate::frame_lock::ClusterReport;
use crate::frame_loop::FrameLoop;
use crate::gauge::Gauge;
use crate::show::{ShowRunner, ShowStatus};

/// The report that `run` prints as JSON.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    frames: u64,
    seconds: f64,
    #[serde(flatten)]
    timing: DisplayTiming,
    pose_age_ms: Gauge,
    gpu_losses: u64,
    /// What has gone wrong in playing films.
    pub films: Troubles,
    reloads: u64,
    vulkan_objects: u64,
    /// What the last frame drew.
    pub stats: Stats,
    #[serde(skip_serializing_if = "Option::is_none")]
    cluster: Option<ClusterReport>,
    /// There is none if it is muted, or on a render node.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sound: Option<SoundStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    show: Option<ShowStatus>,
}

impl Summary {
    /// How a loop has gone so far.
    pub fn of(frame_loop: &mut FrameLoop) -> Self {
        Self {
            frames: frame_loop.frames(),
            seconds: frame_loop.seconds(),
            timing: frame_loop.display.timing(),
            pose_age_ms: frame_loop.input.pose_age(),
            gpu_losses: frame_loop.display.gpus().losses(),
            films: frame_loop.display.gpus().film_troubles(),
            reloads: frame_loop.reloads,
            vulkan_objects: frame_loop.display.gpus().object_counts().alive,
            stats: frame_loop.display.gpus().stats(),
            cluster: frame_loop.frame_lock.as_ref().map(|frame_lock| frame_lock.report()),
            sound: frame_loop.sound.as_mut().map(|sound| sound.sink.status()),
            show: frame_loop.show.as_ref().map(ShowRunner::status),
        }
    }

    /// The same in a few lines, for an operator.
    pub fn status_text(&self, frames_a_second: f64) -> String {
        let DisplayTiming { pacing, refresh_hz, .. } = self.timing;
        let timing = self.timing.in_one_line(self.pose_age_ms);
        let Stats { draws, triangles, rooms_drawn, nested_views, occlusion_queries, occlusion_skipped, .. } =
            self.stats;
        let sound = self.sound.as_ref().filter(|sound| sound.state != SoundState::Idle);
        let sound = sound.map_or(String::new(), |sound| format!("\n{sound}"));
        let Troubles { dropped_frames, decoder_restarts } = self.films;
        let films = if self.films == Troubles::default() {
            String::new()
        } else {
            format!("\n{dropped_frames} frames of films dropped, {decoder_restarts} decoders started again")
        };
        format!(
            "{frames_a_second:.1} frames a second, on {refresh_hz:.2} Hz ({pacing:?})\n\
             {timing}\n\
             {draws} draws, {triangles} triangles\n\
             {rooms_drawn} rooms, {nested_views} nested views, {occlusion_skipped} of {occlusion_queries} hidden\
             {films}{sound}"
        )
    }
}
