//! Finds stems: a file for each channel, with the channel's name at the end of its own, as in `show_Ls.wav`.

use std::path::{Path, PathBuf};

use polycave_rig::Channel;
use polycave_scene::Feed;

use super::layout::feed_named;
use crate::diagnostic::{Origin, Result};
use crate::paths;
use crate::reader::{Reader, unreadable};

const EXTENSIONS: [&str; 5] = ["wav", "flac", "aif", "aiff", "w64"];
const SEPARATORS: [char; 4] = ['_', '.', '-', ' '];

/// A stem's name, taken apart.
struct StemName {
    /// What the stems of one mix have in common, in lower case.
    title: String,
    /// None if it ends in no channel.
    feed: Option<Feed>,
}

fn parse(path: &Path) -> StemName {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let (title, channel) = name.rsplit_once(SEPARATORS).unwrap_or(("", &name));
    // Pro Tools ends the low frequencies' stem so. In a speaker's name, the same letters mean left front.
    let feed = if channel == "lf" { Some(Feed::Channel(Channel::Lfe)) } else { feed_named(channel) };
    StemName { title: title.into(), feed }
}

/// What a file's name says that it is for.
pub(super) fn feed_of(path: &Path) -> Option<Feed> {
    parse(path).feed
}

/// The stems in a folder or, given one stem, those of its mix.
pub(super) fn find(reader: &Reader, named: &Path) -> Result<Vec<PathBuf>> {
    let here = Origin::file(named);
    let advice = "end each stem's name with its channel, as in show_L.wav, or list the stems and give a `layout`";
    let is_folder = named.is_dir();
    let mut folder = named;
    if !is_folder {
        reader.length(named)?;
        folder = paths::folder_of(named);
        if feed_of(named).is_none() {
            return Err(here.says("its name ends in no channel", advice));
        }
    }
    let is_of_the_mix = |path: &Path| {
        let extension = paths::extension(path);
        if is_folder {
            EXTENSIONS.contains(&extension.as_str())
        } else {
            extension == paths::extension(named) && parse(path).title == parse(named).title
        }
    };
    let mut stems: Vec<(PathBuf, Feed)> = Vec::new();
    for entry in std::fs::read_dir(folder.join(".")).map_err(|error| unreadable(folder, &error))?.flatten() {
        let path = folder.join(entry.file_name());
        // macOS leaves a hidden twin beside each file that it copies to a drive.
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if is_hidden || !is_of_the_mix(&path) {
            continue;
        }
        match feed_of(&path) {
            Some(feed) => stems.push((path, feed)),
            None => reader.warn(Origin::file(&path).says("its name ends in no channel, so it is not played", advice)),
        }
    }
    stems.sort_by(|a, b| a.0.cmp(&b.0));
    if stems.is_empty() {
        return Err(here.says("there are no stems in this folder", advice));
    }
    for (index, (path, feed)) in stems.iter().enumerate() {
        if let Some((other, _)) = stems[..index].iter().find(|(_, other)| other == feed) {
            let [first, second] = [other, path].map(|path| path.file_name().unwrap_or_default().display());
            let fix = "name one stem of the mix that you want, in place of the folder; or list its stems";
            return Err(here.says(format!("{first} and {second} are stems for the same channel"), fix));
        }
    }
    Ok(stems.into_iter().map(|(path, _)| path).collect())
}
