//! A SOG's `meta.json`, which names its images and says what their bytes stand for.

use serde::Deserialize;

use crate::diagnostic::{Origin, Result};

pub(super) const EXPORT_AGAIN: &str = "export the capture again";

#[derive(Deserialize)]
pub(super) struct Meta {
    /// Version 1 does not say.
    version: Option<u32>,
    count: Option<u64>,
    pub means: Attribute,
    pub scales: Attribute,
    pub quats: Attribute,
    pub sh0: Attribute,
    #[serde(rename = "shN")]
    pub harmonics: Option<Attribute>,
}

#[derive(Deserialize)]
pub(super) struct Attribute {
    pub files: Vec<String>,
    /// In version 1, it starts with the count of splats.
    #[serde(default)]
    shape: Vec<u64>,
    mins: Option<Ends>,
    maxs: Option<Ends>,
    /// Writers leave `null` in entries that nothing uses.
    codebook: Option<Vec<Option<f32>>>,
}

/// One end of the range of each channel.
#[derive(Deserialize)]
#[serde(untagged)]
enum Ends {
    Shared(f64),
    Each(Vec<f64>),
}

impl Ends {
    fn of(&self, channel: usize) -> Option<f64> {
        match self {
            Self::Shared(end) => Some(*end),
            Self::Each(ends) => ends.get(channel).copied(),
        }
    }
}

/// What each byte of a channel stands for.
pub(super) type Levels = [f32; 256];

impl Meta {
    pub fn parse(json: serde_json::Value, file: &Origin) -> Result<Self> {
        if let Some(version) = json["version"].as_u64().filter(|version| !(1..=2).contains(version)) {
            return Err(file.says(format!("this is version {version} of SOG"), "save it as version 1 or 2, or as PLY"));
        }
        Self::deserialize(json).map_err(|error| file.says(format!("meta.json is not a SOG's: {error}"), EXPORT_AGAIN))
    }

    pub fn count(&self) -> Option<u64> {
        self.count.or(self.means.shape.first().copied())
    }

    /// Whether opacities are stored as logits within a range, and not as they are.
    pub fn has_logits(&self) -> bool {
        self.version.unwrap_or(1) == 1
    }
}

impl Attribute {
    /// The lowest and highest values of a channel.
    pub fn range(&self, channel: usize) -> Option<[f64; 2]> {
        Some([self.mins.as_ref()?.of(channel)?, self.maxs.as_ref()?.of(channel)?])
    }

    /// From the codebook, or else spread over the channel's range.
    pub fn levels(&self, channel: usize) -> Option<Levels> {
        if let Some(codebook) = &self.codebook {
            return Some(std::array::from_fn(|byte| codebook.get(byte).copied().flatten().unwrap_or(f32::NAN)));
        }
        let [low, high] = self.range(channel)?;
        Some(std::array::from_fn(|byte| (low + (high - low) * byte as f64 / 255.0) as f32))
    }
}
