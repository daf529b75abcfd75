//! The panel's secret. It is kept in a file, so that a tablet still works after the show has been started again.

use std::io::{self, Write};
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use polycave_formats::Reader;
use polycave_formats::toml_file::{self, Version};
use polycave_runtime::{Error, Result};
use serde::Deserialize;
use subtle::ConstantTimeEq;

/// Of a token that is made here.
const RANDOM_BYTES: usize = 16;
const LENGTHS: std::ops::RangeInclusive<usize> = 16..=128;

/// This is a stored format: keys may be added, but never changed or taken away.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TokenFile {
    #[serde(rename = "version")]
    _version: Version,
    token: String,
}

pub struct Token(String);

impl Token {
    /// The file with the token of a panel at `place`, if that needs one.
    pub fn file(place: IpAddr, given: Option<&Path>) -> Result<Option<PathBuf>> {
        if given.is_some() || place.is_loopback() {
            return Ok(given.map(Path::to_owned));
        }
        let nowhere = || Error::new("there is no folder to keep the panel's token in", "name a file with --web-token");
        Ok(Some(dirs::config_dir().ok_or_else(nowhere)?.join("polycave/web-token.toml")))
    }

    /// Reads a file, which is first made if it is missing.
    pub fn kept_in(path: &Path) -> Result<Self> {
        if !path.exists() {
            create(path).map_err(|error| {
                let problem = format!("{}: cannot be written: {error}", path.display());
                Error::new(problem, "give --web-token a file that you can write to").caused_by(error)
            })?;
        }
        let (TokenFile { token, .. }, _) = toml_file::read(&Reader::default(), path)?;
        let is_plain = token.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
        if !is_plain || !LENGTHS.contains(&token.len()) {
            return Err(Error::new(
                format!("{}: a token is 16 to 128 letters, digits, - and _", path.display()),
                "delete the file, and a new one is made",
            ));
        }
        Ok(Self(token))
    }

    pub fn text(&self) -> &str {
        &self.0
    }

    /// It takes as long for a near miss as for any other.
    pub fn is(&self, offered: &str) -> bool {
        self.0.as_bytes().ct_eq(offered.as_bytes()).into()
    }
}

/// Writes a new token whole, in a file that only its owner can read.
fn create(path: &Path) -> io::Result<()> {
    let mut random = [0; RANDOM_BYTES];
    getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
    let path = std::path::absolute(path)?;
    let folder = path.parent().unwrap_or(&path);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(file, "version = 1\ntoken = \"{:032x}\"", u128::from_le_bytes(random))?;
    file.as_file().sync_data()?;
    match file.persist_noclobber(&path) {
        // Another process that has just made one has done as well.
        Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => Err(failure.error),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    #[test]
    fn only_loopback_goes_without() {
        assert_eq!(Token::file([127, 0, 0, 1].into(), None).unwrap(), None);
        for place in [[0, 0, 0, 0], [192, 0, 2, 1]] {
            assert!(Token::file(place.into(), None).unwrap().is_some());
        }
    }

    #[test]
    fn a_token_is_made_once_and_kept_private() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/token.toml");
        let token = Token::kept_in(&path).unwrap();
        assert!(Token::kept_in(&path).unwrap().is(token.text()) && !token.is("") && !token.is(&token.text()[1..]));
        assert!(!Token::kept_in(&folder.path().join("other.toml")).unwrap().is(token.text()));
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0);
        std::fs::write(&path, "version = 1\ntoken = '1234'").unwrap();
        assert!(Token::kept_in(&path).is_err());
    }
}
