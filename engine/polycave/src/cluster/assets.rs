//! Tells whether two machines have read the same files.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hasher};
use std::io::BufRead;
use std::path::Path;

use polycave_formats::Stamps;
use polycave_rig::Rig;
use serde::{Deserialize, Serialize};

/// Files beyond this many are not compared, which keeps the list within one message.
const MOST_FILES: usize = 3000;

/// A checksum of a rig's shape, and one of each file by its name alone, since folders differ between machines.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    rig: Option<u64>,
    files: BTreeSet<(String, u64)>,
}

/// What a manifest is made from. Making one reads every file.
#[derive(Clone)]
pub(super) struct Sources {
    rig: u64,
    stamps: Stamps,
}

fn checksum(path: &Path) -> Option<u64> {
    let (mut file, mut sum) = (std::io::BufReader::new(std::fs::File::open(path).ok()?), DefaultHasher::new());
    while let bytes @ [_, ..] = file.fill_buf().ok()? {
        sum.write(bytes);
        let count = bytes.len();
        file.consume(count);
    }
    Some(sum.finish())
}

impl Sources {
    pub fn new(rig: &Rig, stamps: &Stamps) -> Self {
        let (outputs, mut sum): (Vec<_>, _) = (
            rig.outputs.iter().map(|output| (&output.name, &output.node, output.regions.len())).collect(),
            DefaultHasher::new(),
        );
        // To the millimetre: two machines' sines may differ in their last bits.
        let corners: Vec<_> = rig
            .facets
            .iter()
            .flat_map(|facet| facet.corners())
            .map(|corner| (*corner * 1e3 + 0.37).floor().as_i64vec3())
            .collect();
        sum.write(format!("{outputs:?} {corners:?}").as_bytes());
        Self { rig: sum.finish(), stamps: stamps.clone() }
    }

    pub fn manifest(&self) -> Manifest {
        let entry = |path: &Path| Some((path.file_name()?.to_string_lossy().into_owned(), checksum(path)?));
        Manifest { rig: Some(self.rig), files: self.stamps.files().take(MOST_FILES).filter_map(entry).collect() }
    }

    /// How a node's differ from these.
    pub fn differences(&self, theirs: &Manifest) -> Vec<String> {
        let rig = theirs
            .rig
            .filter(|&rig| rig != self.rig)
            .map(|_| "its rig differs from the leader's, so the pictures may not meet".to_owned());
        let ours = if theirs.files.is_empty() { BTreeSet::new() } else { self.manifest().files };
        let files = theirs.files.difference(&ours).take(20).map(|(name, _)| {
            if ours.iter().any(|(own, _)| own == name) {
                format!("its {name:?} differs from the leader's")
            } else {
                format!("it has read {name:?}, which the leader has not")
            }
        });
        rig.into_iter().chain(files).collect()
    }
}
