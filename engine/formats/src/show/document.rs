//! The show file, key for key. This is a stored format: keys may be added, but never changed or taken away.

use std::path::PathBuf;

use serde::Deserialize;

use super::times::{TimesDoc, Weekday};
use crate::scene::BackgroundDoc;
use crate::sounds::SoundDoc;
use crate::toml_file::Version;
use crate::values::{Either, List, Located, NotNegative, Positive};

#[derive(Debug, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ShowDoc {
    #[serde(rename = "version")]
    _version: Version,
    pub cue: Vec<Located<CueDoc>>,
}

#[derive(Debug, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CueDoc {
    pub name: Option<String>,
    pub scene: Option<Either<PathBuf, Vec<PathBuf>>>,
    pub film: Option<Either<PathBuf, Box<BackgroundDoc>>>,
    pub sound: Option<Either<PathBuf, Box<SoundDoc>>>,
    pub camera: Option<String>,
    pub fade: Option<Either<NotNegative, List<NotNegative, 2>>>,
    pub duration: Option<Positive>,
    #[serde(rename = "loop")]
    pub repeat: Option<LoopDoc>,
    #[serde(default)]
    pub then: Then,
    pub next: Option<NextDoc>,
    pub at: Option<TimesDoc>,
    pub days: Option<Vec<Weekday>>,
}

#[derive(Clone, Copy, Debug, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is not a way to loop; give true, false, or how many times to play")]
pub(crate) enum LoopDoc {
    Forever(bool),
    Times(std::num::NonZeroU32),
}

#[derive(Debug, Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "this is not a cue; give its name in quotes, or its number from 1")]
pub(crate) enum NextDoc {
    Number(usize),
    Name(String),
}

impl NextDoc {
    /// A number means the same with quotes and without.
    pub fn into_name(self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Name(name) => name,
        }
    }
}

/// What happens when a cue has played to its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Then {
    /// Its last picture stays until another cue is called.
    #[default]
    Wait,
    /// The next cue follows on.
    Follow,
}
