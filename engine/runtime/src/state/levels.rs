//! The master levels of picture and sound.

/// How bright and how loud the whole room is.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Levels {
    /// The operator's, from 0 to 1.
    pub volume: f32,
    /// How far a cue has faded in, from 0 to 1. It dims picture and sound alike.
    pub fade: f32,
    /// Whether the screens are black. The sound goes on.
    pub is_blacked_out: bool,
}

impl Default for Levels {
    fn default() -> Self {
        Self { volume: 1.0, fade: 1.0, is_blacked_out: false }
    }
}

impl Levels {
    /// What every sample of sound is multiplied by.
    pub fn gain(self) -> f32 {
        self.volume * self.fade
    }

    /// How bright the picture looks, from 0 to 1.
    pub fn brightness(self) -> f32 {
        if self.is_blacked_out { 0.0 } else { self.fade }
    }
}
