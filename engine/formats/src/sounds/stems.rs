//! Finds stems: a file for each channel, with the channel's name at the end of its own, as in `show_Ls.wav`.

use std::path::{Path, PathBuf};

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
    feed: Feed,
}

fn parse(path: &Path) -> Option<StemName> {
    let name = path.file_stem()?.to_string_lossy().to_lowercase();
    let (title, channel) = name.rsplit_once(SEPARATORS).unwrap_or(("", &name));
    Some(StemName { title: title.into(), feed: feed_named(channel)? })
}

/// What a file's name says that it is for.
pub(super) fn feed_of(path: &Path) -> Option<Feed> {
    parse(path).map(|name| name.feed)
}

/// The stems in a folder or, given one stem, those of its mix.
pub(super) fn find(reader: &Reader, named: &Path) -> Result<Vec<PathBuf>> {
    let here = Origin::file(named);
    let advice = "end each stem's name with its channel, as in show_L.wav, or list the stems and give a `layout`";
    let mut folder = named;
    let mut title = None;
    if !named.is_dir() {
        reader.length(named)?;
        folder = paths::folder_of(named);
        title = Some(parse(named).ok_or_else(|| here.says("its name ends in no channel", advice))?.title);
    }
    let mut stems: Vec<(PathBuf, StemName)> = Vec::new();
    for entry in std::fs::read_dir(folder.join(".")).map_err(|error| unreadable(folder, &error))?.flatten() {
        let path = folder.join(entry.file_name());
        // macOS leaves a hidden twin beside each file that it copies to a drive.
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_sound = EXTENSIONS.contains(&paths::extension(&path).as_str()) || path.extension() == named.extension();
        if let Some(name) = parse(&path)
            && is_sound
            && !is_hidden
            && title.as_ref().is_none_or(|title| *title == name.title)
        {
            stems.push((path, name));
        }
    }
    stems.sort_by(|a, b| a.0.cmp(&b.0));
    if stems.is_empty() {
        return Err(here.says("there are no stems in this folder", advice));
    }
    for (index, (path, name)) in stems.iter().enumerate() {
        if let Some((other, _)) = stems[..index].iter().find(|(_, other)| other.feed == name.feed) {
            let [first, second] = [other, path].map(|path| path.file_name().unwrap_or_default().display());
            let fix = "name one stem of the mix that you want, in place of the folder; or list its stems";
            return Err(here.says(format!("{first} and {second} are stems for the same channel"), fix));
        }
    }
    Ok(stems.into_iter().map(|(path, _)| path).collect())
}
