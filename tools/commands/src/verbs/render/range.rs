//! Draws a range of time, frame by frame, and mixes its sound.

use std::path::{Path, PathBuf};

use polycave_formats::FileNames;
use polycave_media::PendingFile;
use polycave_media::film_writer::{Container, FilmFormat};
use polycave_rig::SpeakerLayout;
use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::input::FixedStep;
use polycave_runtime::sound::{Listener, SoundOverrides};
use polycave_runtime::state::FrameState;
use polycave_runtime::stop::Stop;
use polycave_runtime::{Error, Result, pictures, progress};
use polycave_sound::{Destination, Recorder, Room};

use super::footage::{Films, Sequence};
use super::options::{DURATIONS, Product, RenderOptions};
use crate::options::Speakers;
use crate::sound::{refuse_to_overwrite, unwritable};

enum Footage {
    None,
    Films(Films),
    Sequence(Sequence),
}

/// Returns the files that it wrote.
pub(super) fn render(frame_loop: &mut FrameLoop, options: &RenderOptions, product: Product) -> Result<Vec<PathBuf>> {
    let out = &options.out;
    let rate = options.frame_rate();
    let start = &mut frame_loop.state.clock.moment.time;
    let first_number = (*start * rate.per_second()).round() as u64;
    // A frame's number says when it is, so parts that are drawn apart fit together.
    if matches!(product, Product::Sequence) && *start > 0.0 {
        *start = rate.time_of(first_number);
    }
    let state = &frame_loop.state;
    let duration = options.duration.map_or_else(|| time_to_end(state), Ok)?;
    // The last frame is the one that is showing just before the end.
    let frames = -rate.frame_at(-duration) as u64;

    let overrides = SoundOverrides { speakers: options.speakers.map(Speakers::internal), device: None };
    let mut listener = Listener::new(state, overrides);
    let room = listener.room().clone();
    let (mut footage, destination) = match product {
        Product::Sound => (Footage::None, Destination::Whole(out.clone())),
        Product::Film(format) => (Footage::Films(Films::new(out, format)), Destination::Whole(out.clone())),
        Product::Sequence => {
            (Footage::Sequence(Sequence::new(out, first_number)), Destination::Stems(stems(out, first_number, &room)))
        }
    };
    for path in destination.paths() {
        refuse_to_overwrite(path, &state.world)?;
    }
    let mut recorder = Recorder::create(&room, &destination).map_err(|error| unwritable(out, error))?;
    frame_loop.input = Box::new(FixedStep::new(state, None).at_rate(rate));

    // A signal is caught so that half-written files can be taken away.
    let stop = Stop::on_signals();
    let report = progress::task_reporter();
    let mut has_sound = false;
    let mut end = if matches!(product, Product::Sound) { duration } else { rate.time_of(frames) };
    for frame in 0..frames {
        report("rendering", frame as f32 / frames as f32);
        let drawn = draw(frame_loop, &mut footage);
        if stop.is_requested() {
            return Err(Error::new(format!("rendering was stopped after {frame} frames"), "start it again"));
        }
        drawn?;
        let programme = listener.programme(&frame_loop.state, rate.time_of(frame));
        if !has_sound && programme.has_sounds() {
            has_sound = true;
            check_room(product, &room)?;
        }
        recorder.record(programme).map_err(|error| unwritable(out, error))?;
        check_sources(&recorder)?;
        if frame_loop.app.requests.quits {
            end = end.min(rate.time_of(frame + 1));
            break;
        }
    }
    recorder.end_at(end).map_err(|error| unwritable(out, error))?;
    check_sources(&recorder)?;
    let sound = recorder.finish().map_err(|error| unwritable(out, error))?;
    finish(footage, has_sound, sound, destination, &room)
}

/// The seconds until the background's film, or else the last sound, has played through.
fn time_to_end(state: &FrameState) -> Result<f64> {
    let end = state.world.background_film().map(|film| film.duration()).or(state.world.sound_length());
    let left = end.map(|end| end - state.clock.moment.time).filter(|left| DURATIONS.contains(left));
    left.ok_or_else(|| Error::new("nothing in the scene says how long to render", "give the seconds with --duration"))
}

/// A sequence's sound is a stem for each speaker. A part that begins later has its first number in their names.
fn stems(folder: &Path, first_number: u64, room: &Room) -> Vec<PathBuf> {
    let title = if first_number == 0 { "sound".into() } else { format!("sound-{first_number:06}") };
    let mut names = FileNames::default();
    room.speakers.iter().map(|speaker| folder.join(names.take(&format!("{title}_{}", speaker.name), "wav"))).collect()
}

fn draw(frame_loop: &mut FrameLoop, footage: &mut Footage) -> Result<()> {
    let mut next_pictures = || {
        frame_loop.frame()?;
        pictures::read(frame_loop.display.gpus(), frame_loop.state.rig())
    };
    match footage {
        Footage::Films(films) => films.add(&next_pictures()?),
        Footage::Sequence(sequence) => sequence.add(next_pictures()?),
        Footage::None => frame_loop.advance_unseen(),
    }
}

fn check_room(product: Product, room: &Room) -> Result<()> {
    let is_mp4 = matches!(product, Product::Film(FilmFormat { container: Container::Mp4, .. }));
    if is_mp4 && room.speakers.len() > 2 && SpeakerLayout::of(&room.speakers).is_none() {
        let fix = "write .mov or .mkv, or choose a standard layout with --speakers";
        return Err(Error::new("an MP4 file cannot hold a channel for each of the rig's speakers", fix));
    }
    Ok(())
}

fn check_sources(recorder: &Recorder) -> Result<()> {
    recorder.failure().map_or(Ok(()), |failure| Err(Error::new(failure, "check that the file is whole")))
}

fn finish(
    footage: Footage,
    has_sound: bool,
    sound: Vec<PendingFile>,
    destination: Destination,
    room: &Room,
) -> Result<Vec<PathBuf>> {
    let mut written = match footage {
        Footage::Films(films) => {
            return films.finish(has_sound.then(|| (sound[0].temporary_path(), room.speakers.len())));
        }
        Footage::Sequence(sequence) if !has_sound => return Ok(sequence.finish()),
        Footage::Sequence(sequence) => sequence.finish(),
        Footage::None if !has_sound => return Err(Error::new("the scene has no sound", "add a [[sound]] to it")),
        Footage::None => Vec::new(),
    };
    for (file, path) in sound.into_iter().zip(destination.paths()) {
        file.put_in_place().map_err(|error| unwritable(path, error))?;
        written.push(path.clone());
    }
    Ok(written)
}
