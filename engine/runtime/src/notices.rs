//! What the operator is to be told on the screen: an error, the keys, or the timing.

use crate::error::Error;

/// A page that a key puts up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    /// What each key does.
    Help,
    /// The frame rate and the timing.
    Status,
}

/// What the panel has to say. An error comes before any page.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notices {
    /// What has last gone wrong, until it is mended or put away.
    pub error: Option<String>,
    /// The page that is up.
    pub page: Option<Page>,
    /// Why a remote control's command was last not obeyed. It is never put on the screen.
    pub refused_command: Option<String>,
    last_application_error: String,
    /// Until when refused commands go unlogged.
    quiet_until: f64,
}

impl Notices {
    /// Puts a page up, or takes it down. While an error is shown, this only puts that away.
    pub fn toggle(&mut self, page: Page) {
        let had_error = self.error.take().is_some();
        self.page = if had_error || self.page == Some(page) { None } else { Some(page) };
    }

    /// Logs why a remote control's command was not obeyed, at most once a second. The audience is not told.
    pub fn report_refused_command(&mut self, error: &Error, now: f64) {
        if now >= self.quiet_until {
            log::warn!("a command was not obeyed: {error}");
            self.refused_command = Some(error.to_string());
            self.quiet_until = now + 1.0;
        }
    }

    /// Shows and logs an application's error, unless it is the same as its last.
    pub fn report_application_error(&mut self, error: &Error) {
        let message = error.to_string();
        if message != self.last_application_error {
            log::error!("{message}\n  the show goes on");
            self.error = Some(message.clone());
            self.last_application_error = message;
        }
    }
}
