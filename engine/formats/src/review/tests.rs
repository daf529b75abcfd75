use super::*;
use crate::diagnostic::Result;

const RELEASED: &str = include_str!("../../tests/files/samples/review-v1.toml");

fn read(text: &str) -> Result<Review> {
    let file = tempfile::NamedTempFile::with_suffix(".toml").unwrap();
    std::fs::write(&file, text).unwrap();
    Review::read(file.path())
}

#[test]
fn a_review_of_version_1_opens_whole_and_is_saved_as_it_is() {
    let review = read(RELEASED).unwrap();
    assert_eq!(review.distances[0].in_words(), "5.000 m");
    assert_eq!(review.angles[0].in_words(), "45.0°");
    let written: toml::Table = toml::to_string(&review).unwrap().parse().unwrap();
    assert_eq!(written, RELEASED.parse().unwrap());
}

#[test]
fn mistakes_are_named() {
    for (body, words) in [
        ("version = 2", "newer polycave"),
        ("[[pin]]\nposition = [0, 0, 0]", "has no version"),
        ("version = 1\n[[pin]]\nposition = [0, nan, 0]", ":3"),
        ("version = 1\n[[pin]]\nposition = [0, 0, 0]\nnotes = 'a'", "did you mean \"note\""),
        ("version = 1\nsection = { position = [0, 0, 0], normal = [0, 0, 0] }", "no length"),
        ("version = 1\n[[snapshot]]\npicture = '../other.png'", "not in the review's folder"),
    ] {
        let error = read(body).unwrap_err().to_string();
        assert!(error.contains(words), "{body}: {error}");
    }
}

#[test]
fn saving_keeps_a_file_that_it_did_not_expect() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pump.review.toml");
    std::fs::write(&path, RELEASED).unwrap();
    let kept = Review::default().save(&path, None).unwrap().unwrap();
    assert_eq!(std::fs::read_to_string(kept).unwrap(), RELEASED);
    assert_eq!(read(RELEASED).unwrap().save(&path, Some(&Review::default())).unwrap(), None);
}

#[test]
fn names_and_notes_stay_text_in_the_page() {
    let markup = "<b title=\"x\">&";
    let text = RELEASED.replace("pump", &markup.replace('"', "\\\"")).replace("Leaks", "<i>");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("review.html");
    export(&read(&text).unwrap(), markup, &path).unwrap();
    let page = std::fs::read_to_string(path).unwrap();
    assert!(!page.contains("<b ") && !page.contains("<i>"), "{page}");
    assert!(page.contains("&lt;b title=&quot;x&quot;&gt;&amp;") && page.contains("is missing"), "{page}");
}
