//! Where a show has got to, for remote controls.

use serde::Serialize;

/// One cue of the list.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct CueStatus {
    /// As the show file has it.
    pub name: String,
    /// Why it was skipped, if it was.
    pub failure: Option<String>,
}

/// The cues. With no show file there are none.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct ShowStatus {
    /// In order.
    pub cues: Vec<CueStatus>,
    /// The place in `cues` of the one that is shown.
    pub current: Option<usize>,
    /// The place of the one that has been called for, while that loads or this fades out.
    pub coming: Option<usize>,
    /// The place of the one that going on would call for.
    pub next: Option<usize>,
    /// How many seconds the current cue lasts, if it has an end.
    pub duration: Option<f64>,
}
