//! A whole review, and reading and saving it.

use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::entries::{Angle, Copied, Cut, Distance, Explosion, Moved, PartPath, Photo, Pin, Placed, SavedView};
use crate::diagnostic::{Origin, Result, quoted};
use crate::paths::{self, FileNames, write_atomically};
use crate::reader::Reader;
use crate::toml_file::{self, Version};

/// All of a review.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs)]
pub struct Review {
    pub version: Version,
    pub isolated: Option<PartPath>,
    pub explosion: Option<Explosion>,
    pub section: Option<Cut>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hidden: Vec<PartPath>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moved: Vec<Moved>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub placed: Vec<Placed>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub copied: Vec<Copied>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "distance")]
    pub distances: Vec<Distance>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "angle")]
    pub angles: Vec<Angle>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "pin")]
    pub pins: Vec<Pin>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "view")]
    pub views: Vec<SavedView>,
    #[serde(default, skip_serializing_if = "Vec::is_empty", rename = "snapshot")]
    pub snapshots: Vec<Photo>,
}

impl Review {
    /// The most entries that a file may have, of all kinds together.
    pub const MOST_ENTRIES: usize = 20_000;

    /// Where the review of a scene or a model is kept.
    pub fn path_beside(source: &Path) -> PathBuf {
        let stem = if paths::extension(source) == "toml" { source.with_extension("") } else { source.into() };
        stem.with_added_extension("review.toml")
    }

    /// Reads a review, and checks it.
    pub fn read(path: &Path) -> Result<Self> {
        let (review, _) = toml_file::read::<Self>(&Reader::default(), path)?;
        let file = Origin::file(path);
        if review.entries() > Self::MOST_ENTRIES {
            return Err(file.says("the review has too many entries", format!("keep to {}", Self::MOST_ENTRIES)));
        }
        if review.section.is_some_and(|cut| cut.normal.as_vec3().try_normalize().is_none()) {
            return Err(file.says("the section's normal has no length", "give it a direction, such as [1, 0, 0]"));
        }
        let stays_within = |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        if let Some(photo) = review.snapshots.iter().find(|photo| !stays_within(&photo.picture)) {
            let problem = format!("the picture {} is not in the review's folder", quoted(&photo.picture));
            return Err(file.says(problem, "move it there, and give its path from there"));
        }
        Ok(review)
    }

    fn entries(&self) -> usize {
        let parts = self.hidden.len() + self.moved.len() + self.placed.len() + self.copied.len();
        parts + self.distances.len() + self.angles.len() + self.pins.len() + self.views.len() + self.snapshots.len()
    }

    /// Writes it, atomically. A file that is there already and holds neither this nor `expected` is kept, and its new
    /// name comes back.
    pub fn save(&self, path: &Path, expected: Option<&Self>) -> Result<Option<PathBuf>> {
        let is_known = Self::read(path).is_ok_and(|old| old == *self || Some(&old) == expected);
        let mut kept = None;
        if !is_known && path.is_file() {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let aside = FileNames::default().free_beside(path, &format!("{stem}-earlier"), "toml");
            write_atomically(&aside, |out| std::io::copy(&mut std::fs::File::open(path)?, out).map(drop))?;
            kept = Some(aside);
        }
        toml_file::write(path, self)?;
        Ok(kept)
    }
}
