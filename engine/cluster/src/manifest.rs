//! Tells whether two machines have read the same files.

use std::collections::BTreeSet;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use polycave_formats::{Stamps, is_film};
use polycave_rig::Rig;
use serde::{Deserialize, Serialize};

/// Files beyond this many are not compared, which keeps the list within one message.
const MOST_FILES: usize = 3000;
/// Differing files beyond this many are not named.
const MOST_NAMED: usize = 20;
/// A film is compared by its length and by this many of its first bytes, since reading it all could take minutes.
const FILM_BYTES: u64 = 16 << 20;

/// Checksums of a rig's shape and of the files that a machine has read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    rig: Option<u64>,
    files: BTreeSet<FileChecksum>,
}

/// A file is known by its name alone, since folders differ between machines.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct FileChecksum {
    name: String,
    checksum: u64,
}

impl FileChecksum {
    fn read(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().into_owned();
        let file = File::open(path).ok()?;
        let mut hasher = DefaultHasher::new();
        hasher.write_u64(file.metadata().ok()?.len());
        let mut file = BufReader::new(file.take(if is_film(path) { FILM_BYTES } else { u64::MAX }));
        loop {
            let bytes = file.fill_buf().ok()?;
            let count = bytes.len();
            if count == 0 {
                return Some(Self { name, checksum: hasher.finish() });
            }
            hasher.write(bytes);
            file.consume(count);
        }
    }
}

fn rig_checksum(rig: &Rig) -> u64 {
    let outputs: Vec<_> = rig.outputs.iter().map(|output| (&output.name, &output.node, output.regions.len())).collect();
    // To the millimetre, since two machines' sines may differ in their last bits. The offset keeps round numbers away
    // from the steps.
    let corners = rig.facets.iter().flat_map(|facet| facet.corners());
    let corners: Vec<_> = corners.map(|corner| (*corner * 1e3 + 0.37).floor().as_i64vec3()).collect();
    let mut hasher = DefaultHasher::new();
    hasher.write(format!("{outputs:?} {corners:?}").as_bytes());
    hasher.finish()
}

/// What a manifest is made from.
#[derive(Clone)]
pub(crate) struct Sources {
    rig: u64,
    stamps: Stamps,
}

impl Sources {
    pub fn new(rig: &Rig, stamps: &Stamps) -> Self {
        Self { rig: rig_checksum(rig), stamps: stamps.clone() }
    }

    /// Reads every file.
    pub fn manifest(&self) -> Manifest {
        let files = self.stamps.files().take(MOST_FILES).filter_map(FileChecksum::read).collect();
        Manifest { rig: Some(self.rig), files }
    }

    /// Says how a node's rig and files differ from these, which are the leader's.
    pub fn differences(&self, theirs: &Manifest) -> Vec<String> {
        let mut differences = Vec::new();
        if theirs.rig.is_some_and(|rig| rig != self.rig) {
            differences.push("its rig differs from the leader's, so the pictures may not meet".to_owned());
        }
        if theirs.files.is_empty() {
            return differences;
        }
        let ours = self.manifest().files;
        for FileChecksum { name, .. } in theirs.files.difference(&ours).take(MOST_NAMED) {
            if ours.iter().any(|own| own.name == *name) {
                differences.push(format!("its {name:?} differs from the leader's"));
            } else {
                differences.push(format!("it has read {name:?}, which the leader has not"));
            }
        }
        differences
    }
}
