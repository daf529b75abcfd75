//! Sample files for the tests of readers, and spoiled copies of them.

use std::path::{Path, PathBuf};

use fastrand::Rng;
use tempfile::TempDir;

use crate::diagnostic::Result;

const ROUNDS: usize = 200;
/// What a lying header might hold.
const WORDS: [u32; 7] = [0, 1, 255, 65_535, 40_000_000, i32::MAX as u32, u32::MAX];
const NUMBERS: [&str; 7] = ["0", "-1", "nan", "1e300", "49999999", "999999999999", "18446744073709551615"];

/// A file in a folder of its own.
pub(crate) struct Sample {
    pub path: PathBuf,
    _folder: TempDir,
}

impl Sample {
    pub fn new(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        Self { path, _folder: folder }
    }

    /// Has `read` read spoiled copies of the file. `seal` makes each copy into the file, with checksums and so on.
    pub fn spoil(&self, bytes: &[u8], seal: impl Fn(Vec<u8>) -> Vec<u8>, read: impl Fn(&Path) -> Result<()>) {
        std::fs::write(&self.path, seal(bytes.to_vec())).unwrap();
        read(&self.path).unwrap();
        let rounds = std::env::var("MUTATION_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
        let mut rng = Rng::with_seed(bytes.len() as u64);
        let mut refused = 0;
        for _ in 0..rounds {
            let mut copy = bytes.to_vec();
            for _ in 0..rng.u8(1..4) {
                mutate(&mut copy, &mut rng);
            }
            std::fs::write(&self.path, seal(copy)).unwrap();
            if let Err(error) = read(&self.path) {
                assert!(error.origin.path().starts_with(self.path.parent().unwrap()), "no file is named in: {error}");
                assert!(!error.fix.is_empty(), "{error}");
                refused += 1;
            }
        }
        assert!(refused < rounds, "every copy is refused, so little is tested");
    }
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    if bytes.is_empty() {
        return;
    }
    // Headers and tables matter most.
    let length = bytes.len();
    let at = match rng.u8(..4) {
        0 | 1 => rng.usize(..length),
        2 => rng.usize(..length.min(500)),
        _ => length - 1 - rng.usize(..length.min(60)),
    };
    let end = |count: usize| length.min(at + count);
    match rng.u8(..10) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end(rng.usize(1..40)))),
        2 | 3 => bytes[at..end(4)].copy_from_slice(&rng.choice(WORDS).unwrap().to_le_bytes()[..end(4) - at]),
        4 | 5 => {
            let start = at + bytes[at..].iter().position(u8::is_ascii_digit).unwrap_or(0);
            let digits = bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..start + digits, rng.choice(NUMBERS).unwrap().bytes());
        }
        6 | 7 => bytes[at] ^= 1 << rng.u8(..8),
        _ => bytes[at] = rng.u8(..),
    }
}
