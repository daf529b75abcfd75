//! The frame loop's part in a show: its cues, and the commands of remote controls.

use polycave_formats::Command;

use super::FrameLoop;
use crate::application::AppHost;
use crate::error::Result;
use crate::show::{self, ShowRunner, ShowStatus};
use crate::state::UpcomingId;

impl FrameLoop {
    /// Takes a remote control's command. It is one of the next frame's inputs.
    pub fn command(&mut self, command: Command) {
        match command {
            Command::Quit => self.stop.request(),
            other => self.input.command(other),
        }
    }

    /// Where the show has got to.
    pub fn show_status(&self) -> ShowStatus {
        self.show.as_ref().map(ShowRunner::status).unwrap_or_default()
    }

    /// A recording's positions are in the cue's own world, so that must be there before they are read.
    pub(super) fn replay_cue(&mut self) -> Result<()> {
        match (&mut self.show, self.input.recorded_cue()) {
            (Some(show), Some(name)) => show.replay_cue(name, &mut self.state),
            _ => Ok(()),
        }
    }

    /// Gives the name of a cue that begins with this frame. The application starts afresh with it.
    pub(super) fn run_show(&mut self, display_time: f64) -> Option<String> {
        let ready_upcoming = self.ready_upcoming();
        let are_nodes_ready = |id| self.frame_lock.as_ref().is_none_or(|lock| lock.nodes_are_ready_for(id));
        let is_upcoming_ready = ready_upcoming.is_some_and(are_nodes_ready);
        let show = self.show.as_mut()?;
        let cue = show.update(&mut self.state, display_time, is_upcoming_ready)?;
        self.app = AppHost::start(show.app(), &mut self.state).unwrap_or_else(|error| {
            self.notices.report_application_error(&error);
            AppHost::default()
        });
        Some(cue)
    }

    pub(super) fn obey(&mut self, commands: &[Command]) {
        let mut errors = show::obey(commands, &mut self.state);
        if let Some(show) = &mut self.show {
            errors.extend(commands.iter().filter_map(|command| show.hear(command, &mut self.state).err()));
        }
        for error in errors {
            self.notices.report_refused_command(&error, self.clock.now());
        }
    }

    /// The state's upcoming world, if this machine's GPUs could show it at once.
    pub(super) fn ready_upcoming(&mut self) -> Option<UpcomingId> {
        let upcoming = self.state.upcoming()?;
        self.display.gpus().are_ready_for(upcoming).then_some(upcoming.id)
    }
}
