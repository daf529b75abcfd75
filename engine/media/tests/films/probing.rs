//! What files say about themselves, and those that are refused.

use glam::{Vec2, Vec3};
use polycave_media::film::{Overrides, probe};
use polycave_scene::film::{Layout, Matrix, Projection, Range};

use crate::support::{encode, ffmpeg, open, play};

const H264: &str = "-pix_fmt yuv420p -c:v libx264";

fn mp4_box(name: &str, body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32 + 8).to_be_bytes(), name.as_bytes(), body].concat()
}

/// Adds boxes to the description of an MP4's pictures. Its index comes last, so no offset changes.
fn add_boxes(file: &[u8], boxes: &[u8]) -> Vec<u8> {
    let start_of = |name: &str| file.windows(4).rposition(|word| word == name.as_bytes()).unwrap() - 4;
    let mut changed = [&file[..start_of("avcC")], boxes, &file[start_of("avcC")..]].concat();
    for start in ["moov", "trak", "mdia", "minf", "stbl", "stsd", "avc1"].map(start_of) {
        let length = u32::from_be_bytes(file[start..][..4].try_into().unwrap()) + boxes.len() as u32;
        changed[start..][..4].copy_from_slice(&length.to_be_bytes());
    }
    changed
}

#[test]
fn spherical_metadata_sets_the_defaults() {
    let folder = tempfile::tempdir().unwrap();
    let path = encode(folder.path(), "sphere.mp4", 2, "30", H264);
    assert_eq!((open(&path).projection, open(&path).layout), (Projection::Flat, Layout::Mono));
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    // A yaw of 90 degrees, and the middle half of the way round.
    let pose = mp4_box("prhd", &words(&[0, 90 << 16, 0, 0]));
    let bounds = mp4_box("equi", &words(&[0, 0, 0, 1 << 30, 1 << 30]));
    let sphere = mp4_box("sv3d", &[mp4_box("svhd", &[0; 5]), mp4_box("proj", &[pose, bounds].concat())].concat());
    let side_by_side = mp4_box("st3d", &[0, 0, 0, 0, 2]);
    std::fs::write(&path, add_boxes(&std::fs::read(&path).unwrap(), &[side_by_side, sphere].concat())).unwrap();
    ffmpeg(folder.path(), "-i sphere.mp4 -c copy sphere.mkv");

    for film in [open(&path), open(&path.with_extension("mkv"))] {
        assert_eq!((film.projection, film.layout), (Projection::Equirectangular, Layout::SideBySide));
        assert!((film.rotation * Vec3::NEG_Z).abs_diff_eq(Vec3::X, 1e-5));
        assert!(film.crop.start.abs_diff_eq(Vec2::new(0.25, 0.0), 0.01), "{:?}", film.crop);
        assert!(film.crop.size.abs_diff_eq(Vec2::new(0.5, 1.0), 0.01));
    }
    let overrides =
        Overrides { projection: Some(Projection::Flat), layout: Some(Layout::Mono), ..Overrides::default() };
    let film = probe(&path, &overrides).unwrap();
    assert_eq!((film.projection, film.layout), (Projection::Flat, Layout::Mono));
}

#[test]
fn a_film_with_no_tags_is_judged_by_its_size_and_shape() {
    let folder = tempfile::tempdir().unwrap();
    for (size, matrix, projection) in [
        ("720x576", Matrix::Bt601, Projection::Flat),
        ("1280x640", Matrix::Bt709, Projection::Equirectangular),
        ("600x600", Matrix::Bt709, Projection::Fisheye),
    ] {
        let film = open(&encode(folder.path(), &format!("{size}.mp4"), 1, "30", &format!("{H264} -s {size}")));
        assert_eq!((film.tags.matrix, film.tags.range, film.projection), (matrix, Range::Limited, projection));
    }
}

#[test]
fn a_name_is_never_an_option_a_protocol_or_a_pattern() {
    let folder = tempfile::tempdir().unwrap();
    let plain = encode(folder.path(), "plain.mp4", 3, "30", H264);
    for name in ["-version.mp4", "concat:a|b.mp4", "100%d %s, 'q';[x].mp4"] {
        std::fs::copy(&plain, folder.path().join(name)).unwrap();
        assert_eq!(play(&open(&folder.path().join(name)), 2).wait_for_frame(2).unwrap().memory.number(), 2);
    }
}

#[test]
fn what_is_not_a_film_is_refused_with_its_reason() {
    let folder = tempfile::tempdir().unwrap();
    let whole = std::fs::read(encode(folder.path(), "whole.mp4", 3, "30", H264)).unwrap();
    encode(folder.path(), "part.ts", 3, "30", H264);
    encode(folder.path(), "gap%d.png", 3, "30", "");
    ffmpeg(folder.path(), "-f lavfi -i sine=d=0.1 sound.mp4");
    std::fs::remove_file(folder.path().join("gap2.png")).unwrap();
    let playlist = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\npart.ts\n#EXT-X-ENDLIST\n";
    for (name, bytes) in [
        ("list.mp4", &b"ffconcat version 1.0\nfile whole.mp4\n"[..]),
        ("playlist.mp4", playlist.as_bytes()),
        ("empty.mkv", b""),
        ("half.mp4", &whole[..whole.len() / 3]),
        ("text1.png", b"words"),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    for (name, reason) in [
        ("list.mp4", "not an MP4, MOV or MKV"),
        ("playlist.mp4", "MP4, MOV or MKV"),
        ("empty.mkv", "cannot read this as a film"),
        ("half.mp4", "cannot read this as a film"),
        ("text1.png", "FFmpeg cannot"),
        ("sound.mp4", "no pictures"),
        ("gap1.png", "lacks gap2.png"),
        ("none%04d.png", "no image has such a name"),
    ] {
        let problem = probe(&folder.path().join(name), &Overrides::default()).unwrap_err().to_string();
        assert!(problem.contains(reason), "{name}: {problem}");
    }
}
