//! Finds the numbered images of a sequence.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use polycave_scene::film::Numbering;

use super::problem::Problem;

const IMAGE_EXTENSIONS: [&str; 10] = ["png", "jpg", "jpeg", "tif", "tiff", "tga", "bmp", "dpx", "exr", "webp"];
/// FFmpeg counts images with 31 bits.
const HIGHEST_NUMBER: u64 = 2_000_000_000;

/// The images that have been found.
pub(super) struct Sequence {
    pub first_image: PathBuf,
    pub numbering: Numbering,
    pub frames: u64,
}

/// Whether a path names images rather than a film's file.
pub fn is_sequence(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    IMAGE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// What comes before and after the number. That is the last run of digits or of `#`, or the last `%05d`.
fn split(name: &str, is_file: bool) -> Option<(&str, &str)> {
    let stem = &name[..name.rfind('.')?];
    if !is_file
        && let Some((prefix, rest)) = stem.rsplit_once('%')
        && let Some(after) = rest.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('d')
    {
        return Some((prefix, &name[stem.len() - after.len()..]));
    }
    let has_hashes = !is_file && stem.contains('#');
    let is_number = |c: char| if has_hashes { c == '#' } else { c.is_ascii_digit() };
    let end = stem.rfind(is_number)? + 1;
    Some((stem[..end].trim_end_matches(is_number), &name[end..]))
}

/// The sequence that an image belongs to, or that a pattern stands for. It may have no gap.
pub(super) fn find(path: &Path) -> Result<Sequence, Problem> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let (prefix, suffix) = split(&name, path.is_file()).ok_or_else(|| {
        Problem::new("this image has no number", "name a film, or one image of a sequence, such as dome_00001.png")
    })?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let entries = std::fs::read_dir(folder.join("."))
        .map_err(|error| Problem::new(format!("its folder cannot be read: {error}"), "check the path"))?;
    let found = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let digits = name.strip_prefix(prefix)?.strip_suffix(suffix)?;
        let number = digits.parse::<u64>().ok().filter(|&number| number <= HIGHEST_NUMBER)?;
        // A pipe could block for ever.
        let is_file = entry.file_type().is_ok_and(|kind| kind.is_file()) || entry.path().is_file();
        (is_file && !digits.starts_with('+')).then_some((number, digits.len()))
    };
    let images: BTreeSet<(u64, usize)> = entries.flatten().filter_map(found).collect();
    let (Some(&(first, digits)), Some(&(last, _))) = (images.first(), images.last()) else {
        return Err(Problem::new("no image has such a name", "check the path, and name any one image of the sequence"));
    };
    let name_of = |number: u64| format!("{prefix}{number:0digits$}{suffix}");
    let is_there = |number: u64| images.contains(&(number, digits.max(number.to_string().len())));
    if let Some(missing) = (first..=last).find(|&number| !is_there(number)) {
        let fix = "put it back, or number the images without a gap";
        return Err(Problem::new(format!("the sequence lacks {}", name_of(missing)), fix));
    }
    Ok(Sequence {
        first_image: folder.join(name_of(first)),
        numbering: Numbering { prefix: prefix.into(), digits, suffix: suffix.into(), first },
        frames: last - first + 1,
    })
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn the_number_is_found_in_names_and_patterns() {
        assert_eq!(split("shot2_0041.png", true), Some(("shot2_", ".png")));
        assert_eq!(split("0041_left.png", true), Some(("", "_left.png")));
        assert_eq!(split("4k_####_v2.png", false), Some(("4k_", "_v2.png")));
        assert_eq!(split("100%_%05d.png", false), Some(("100%_", ".png")));
        assert_eq!(split("#1 50%d 007.png", true), Some(("#1 50%d ", ".png")));
        assert_eq!(split("sky.png", true), None);
    }
}
