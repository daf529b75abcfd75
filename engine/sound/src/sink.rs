//! Where a live show's sound goes, and how that is going.

use std::fmt;

use serde::Serialize;

use crate::programme::Programme;

/// Plays or writes a live show's sound.
pub trait Sink {
    /// Takes a frame's programme. It never waits.
    fn play(&mut self, programme: Programme);

    /// How it has been going. It never waits either.
    fn status(&mut self) -> SoundStatus;

    /// Ends the sound, and says what went wrong if a file could not be written.
    fn finish(self: Box<Self>) -> std::io::Result<()>;
}

/// What is being done with the sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum SoundState {
    /// There has been nothing to play, so no card has been opened.
    #[default]
    Idle,
    /// It goes to a card.
    Playing,
    /// There is no card to be had. The show goes on.
    NoDevice,
    /// It goes to a file.
    Recording,
}

/// The health of the sound.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct SoundStatus {
    /// What is being done with it.
    pub state: SoundState,
    /// The card's name, or the file's.
    pub device: Option<String>,
    /// What is wrong with the card, or with a sound's file.
    pub problem: Option<String>,
    /// How often the card or a decoder has run out of samples.
    pub dropouts: u64,
    /// How far the sound is behind the picture, as far as the card tells.
    pub lag_ms: f64,
}

impl fmt::Display for SoundStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let device = self.device.as_deref().unwrap_or_default();
        match self.state {
            SoundState::Idle => write!(f, "no sound")?,
            SoundState::Playing => write!(f, "sound on {device}, {} dropouts", self.dropouts)?,
            SoundState::NoDevice => write!(f, "no sound card")?,
            SoundState::Recording => write!(f, "sound to {device}")?,
        }
        match &self.problem {
            Some(problem) => write!(f, ": {problem}"),
            None => Ok(()),
        }
    }
}
