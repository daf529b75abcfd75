//! Finds out what a film holds, and how it asks to be shown.

use std::path::Path;
use std::time::UNIX_EPOCH;

use glam::{EulerRot, Quat, Vec2};
use polycave_rig::{MAX_SIDE, Size};
use polycave_scene::Film;
use polycave_scene::film::{
    ChromaPlace, Crop, FrameRate, Hap, Layout, Matrix, Pixels, Primaries, Projection, Range, Tags, Transfer,
};

use super::problem::Problem;
use super::report::{Report, SideData, Stream, ratio};
use super::{input, pixel_format, sequence};

/// The endings of films' files.
pub const EXTENSIONS: [&str; 5] = ["mp4", "m4v", "mov", "mkv", "webm"];

const SEQUENCE_RATE: FrameRate = FrameRate { frames: 30, seconds: 1 };
/// A film whose frames come at uneven times can claim a far higher rate than this.
const HIGHEST_LIKELY_RATE: f64 = 240.0;

/// What a user says about a film, in place of what its file does.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Overrides {
    pub projection: Option<Projection>,
    pub layout: Option<Layout>,
    pub is_right_eye_first: Option<bool>,
    pub rotation: Option<Quat>,
    pub fisheye_angle: Option<f32>,
    /// Only a sequence may be given one.
    pub rate: Option<FrameRate>,
    pub loops: Option<bool>,
    pub allows_hardware: Option<bool>,
    pub matrix: Option<Matrix>,
    pub range: Option<Range>,
    pub transfer: Option<Transfer>,
    pub primaries: Option<Primaries>,
}

/// The film in a file, or the sequence that an image or a pattern names.
pub fn probe(path: &Path, overrides: &Overrides) -> Result<Film, Problem> {
    if sequence::is_sequence(path) {
        let sequence = sequence::find(path)?;
        let report = Report::of(|command| input::add_image(command.arg("-show_streams"), &sequence.first_image))?;
        return Ok(Film {
            numbering: Some(sequence.numbering),
            frames: sequence.frames,
            rate: overrides.rate.unwrap_or(SEQUENCE_RATE),
            ..one_frame(&sequence.first_image, video_of(&report)?, overrides)?
        });
    }
    if overrides.rate.is_some() {
        return Err(Problem::new("a film's file has its own rate", "take `rate` out; it is for numbered images"));
    }
    let report = Report::of(|command| input::add_file(command.args(["-show_streams", "-show_format"]), path))?;
    let video = video_of(&report)?;
    let tick = ratio(&video.time_base).unwrap_or(1.0);
    let mut film = Film {
        rate: rate(video),
        start: video.start_pts as f64 * tick,
        has_audio: report.streams.iter().any(|stream| stream.codec_type == "audio"),
        ..one_frame(path, video, overrides)?
    };
    let claimed = video.duration.parse().or(report.format.duration.parse()).ok();
    film.frames = count_frames(&film, tick, claimed)?;
    film.is_cut_short = video.duration.parse().is_ok_and(|seconds: f64| film.duration() < seconds - 1.0);
    Ok(film)
}

fn video_of(report: &Report) -> Result<&Stream, Problem> {
    let video = report.video().ok_or_else(|| Problem::new("this file has no pictures", "name a film"))?;
    if video.pix_fmt.is_empty() || video.width.min(video.height) == 0 {
        let codec = if video.codec_name.is_empty() { &video.codec_tag_string } else { &video.codec_name };
        let fix = "check that the file is whole, or export it as H.264, HEVC, AV1, ProRes or HAP";
        return Err(Problem::new(format!("FFmpeg cannot decode its pictures ({codec})"), fix));
    }
    if video.width.max(video.height) > MAX_SIDE {
        let problem = format!("its frames of {}x{} are too large", video.width, video.height);
        return Err(Problem::new(problem, format!("keep each side within {MAX_SIDE} pixels")));
    }
    Ok(video)
}

/// The film, as if it had only its first frame.
fn one_frame(path: &Path, video: &Stream, overrides: &Overrides) -> Result<Film, Problem> {
    let mut size = Size { width: video.width, height: video.height };
    let mut pixel_aspect = ratio(&video.sample_aspect_ratio).unwrap_or(1.0) as f32;
    // FFmpeg stands up what was filmed sideways.
    if video.side_data("Display Matrix").is_some_and(|matrix| matrix.rotation.abs() % 180.0 == 90.0) {
        size = Size { width: size.height, height: size.width };
        pixel_aspect = pixel_aspect.recip();
    }
    let stereo = video.side_data("Stereo 3D");
    let layout = match stereo.map(|stereo| stereo.packing.as_str()) {
        Some("top and bottom") => Layout::TopBottom,
        Some("side by side") => Layout::SideBySide,
        _ => Layout::Mono,
    };
    let sphere = video.side_data("Spherical Mapping");
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let working_folder = std::env::current_dir().unwrap_or_default();
    let modified = path.metadata().and_then(|metadata| metadata.modified()).ok();
    let mut film = Film {
        relative_path: absolute.strip_prefix(working_folder).unwrap_or(path).into(),
        path: absolute,
        modified: modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()),
        numbering: None,
        frames: 1,
        rate: SEQUENCE_RATE,
        start: 0.0,
        loops: overrides.loops.unwrap_or(true),
        has_audio: false,
        is_cut_short: false,
        is_reordered: video.has_b_frames > 0,
        allows_hardware: overrides.allows_hardware.unwrap_or(true),
        size,
        pixel_aspect,
        pixels: hap(video).map_or_else(|| Pixels::Planar(pixel_format::planes_for(&video.pix_fmt)), Pixels::Hap),
        tags: tags(video, overrides),
        layout: overrides.layout.unwrap_or(layout),
        is_right_eye_first: overrides.is_right_eye_first.unwrap_or(stereo.is_some_and(|stereo| stereo.inverted != 0)),
        projection: Projection::Flat,
        rotation: overrides.rotation.or(sphere.map(pose)).unwrap_or_default(),
        crop: sphere.map_or(Crop::WHOLE, |sphere| crop(sphere, size)),
        fisheye_angle: overrides.fisheye_angle.unwrap_or(180.0),
    };
    film.projection = overrides.projection.map_or_else(|| projection(sphere, film.aspect()), Ok)?;
    Ok(film)
}

/// The kind of HAP, if its frames can be taken as they are stored: upright, and evenly spaced.
fn hap(video: &Stream) -> Option<Hap> {
    let is_even = ratio(&video.r_frame_rate) == ratio(&video.avg_frame_rate);
    if video.codec_name != "hap" || !is_even || video.side_data("Display Matrix").is_some() {
        return None;
    }
    match video.codec_tag_string.as_str() {
        "Hap1" => Some(Hap::Plain),
        "Hap5" => Some(Hap::Alpha),
        "HapY" => Some(Hap::Q),
        "HapM" => Some(Hap::QAlpha),
        _ => None,
    }
}

fn tags(video: &Stream, overrides: &Overrides) -> Tags {
    let is_jpeg = video.pix_fmt.starts_with("yuvj");
    let is_rgb = pixel_format::planes_for(&video.pix_fmt).subsampling.is_none();
    let matrix = match video.color_space.as_str() {
        "bt709" | "smpte240m" => Matrix::Bt709,
        "bt470bg" | "smpte170m" | "fcc" => Matrix::Bt601,
        "bt2020nc" | "bt2020c" => Matrix::Bt2020,
        _ if video.width >= 1280 || video.height > 576 => Matrix::Bt709,
        _ => Matrix::Bt601,
    };
    let range = if is_rgb || is_jpeg || video.color_range == "pc" { Range::Full } else { Range::Limited };
    let transfer = match video.color_transfer.as_str() {
        "smpte2084" => Transfer::Pq,
        "arib-std-b67" => Transfer::Hlg,
        "linear" => Transfer::Linear,
        _ if video.codec_name == "exr" => Transfer::Linear,
        _ => Transfer::Srgb,
    };
    let primaries = match video.color_primaries.as_str() {
        "bt2020" => Primaries::Bt2020,
        "smpte431" | "smpte432" => Primaries::P3,
        _ => Primaries::Bt709,
    };
    let chroma_place = match video.chroma_location.as_str() {
        "center" => ChromaPlace::Center,
        "topleft" => ChromaPlace::TopLeft,
        _ => ChromaPlace::Left,
    };
    Tags {
        matrix: overrides.matrix.unwrap_or(matrix),
        range: overrides.range.unwrap_or(range),
        transfer: overrides.transfer.unwrap_or(transfer),
        primaries: overrides.primaries.unwrap_or(primaries),
        chroma_place,
    }
}

/// What the metadata says, or else what the shape of an eye's picture suggests.
fn projection(sphere: Option<&SideData>, aspect: f32) -> Result<Projection, Problem> {
    match sphere.map(|sphere| sphere.projection.as_str()) {
        Some("equirectangular" | "tiled equirectangular" | "half equirectangular") => Ok(Projection::Equirectangular),
        Some("rectilinear") => Ok(Projection::Flat),
        Some("fisheye") => Ok(Projection::Fisheye),
        Some(other) => Err(Problem::new(
            format!("its projection is \"{other}\", which cannot be shown"),
            "convert it to equirectangular, as with FFmpeg's `v360` filter",
        )),
        None if (aspect - 2.0).abs() < 0.01 => Ok(Projection::Equirectangular),
        None if (aspect - 1.0).abs() < 0.01 => Ok(Projection::Fisheye),
        None => Ok(Projection::Flat),
    }
}

/// A positive yaw moves what is in front to the right, a pitch moves it up, and a roll tilts it to the right.
fn pose(sphere: &SideData) -> Quat {
    let [yaw, pitch, roll] = [sphere.yaw, sphere.pitch, sphere.roll].map(f32::to_radians);
    Quat::from_euler(EulerRot::YXZ, -yaw, pitch, -roll)
}

fn crop(sphere: &SideData, size: Size) -> Crop {
    if sphere.projection == "half equirectangular" {
        return Crop { start: Vec2::new(0.25, 0.0), size: Vec2::new(0.5, 1.0) };
    }
    let kept = Vec2::new(size.width as f32, size.height as f32);
    let before = Vec2::new(sphere.bound_left, sphere.bound_top);
    let whole = before + kept + Vec2::new(sphere.bound_right, sphere.bound_bottom);
    Crop { start: before / whole, size: kept / whole }
}

fn rate(video: &Stream) -> FrameRate {
    let likely = |text: &str| ratio(text).filter(|&rate| rate <= HIGHEST_LIKELY_RATE).and_then(FrameRate::near);
    let fastest = FrameRate { frames: HIGHEST_LIKELY_RATE as u32, seconds: 1 };
    likely(&video.r_frame_rate).or_else(|| likely(&video.avg_frame_rate)).unwrap_or(fastest)
}

/// Counts by the timestamp of the last frame, since the length that a file claims may be that of its sound. `tick` is
/// the unit of timestamps, in seconds.
fn count_frames(film: &Film, tick: f64, claimed_seconds: Option<f64>) -> Result<u64, Problem> {
    let near_the_end = claimed_seconds.map(|seconds| format!("{:.6}%", film.start + seconds));
    // A file that has been cut short has nothing there, and is read from its start.
    for interval in near_the_end.as_deref().into_iter().chain(["%"]) {
        let report = Report::of(|command| {
            command.args(["-select_streams", "V:0", "-show_entries", "packet=pts,duration,flags"]);
            input::add_file(command.args(["-read_intervals", interval]), &film.path);
        });
        let packets = report.map(|report| report.packets).unwrap_or_default();
        let shown = packets.iter().filter(|packet| !packet.flags.contains('D'));
        let Some((pts, duration)) = shown.filter_map(|packet| Some((packet.pts?, packet.duration))).max() else {
            continue;
        };
        let in_frames = |seconds: f64| (seconds * film.rate.per_second()).round();
        let frames = in_frames(pts as f64 * tick - film.start).max(0.0) + in_frames(duration as f64 * tick).max(1.0);
        if frames > Film::MOST_FRAMES as f64 {
            return Err(Problem::unreadable(format!("it claims more than {} frames", Film::MOST_FRAMES)));
        }
        return Ok(frames as u64);
    }
    Err(Problem::unreadable("this film has no frames"))
}
