//! Makes a sound from its table, by looking into the files that it names. No samples are read until it plays.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use glam::Quat;
use polycave_media::audio::{self, AudioContents, AudioStream};
use polycave_media::film::Overrides;
use polycave_rig::MAX_SPEAKERS;
use polycave_scene::{Feed, Passage, Sound, SoundId, SoundTrack};

use super::document::SoundDoc;
use super::{layout, stems};
use crate::diagnostic::{Origin, Result};
use crate::reader::Reader;
use crate::values::Either;

const SAMPLE_RATES: RangeInclusive<u32> = 1000..=768_000;
/// The shortest sound, in seconds.
const SHORTEST: f64 = 0.001;
/// A volume above this is surely in per cent or decibels.
const LOUDEST: f64 = 16.0;

/// One stream that is to be played.
struct Chosen {
    file: PathBuf,
    index: usize,
    stream: AudioStream,
    first_picture: Option<f64>,
}

/// The sound of a file, or of a folder of stems, from the scene's time 0.
pub fn read_sound(reader: &Reader, path: &Path) -> Result<Sound> {
    load(reader, &SoundDoc::of_path(path), &Origin::file(path))
}

/// The sound of a table that was written `here`, with no place yet.
pub(crate) fn load(reader: &Reader, table: &SoundDoc, here: &Origin) -> Result<Sound> {
    let chosen = choose(reader, table, here).map_err(|error| error.named_at(here))?;
    let mut feeds = feeds(table, &chosen, here)?.into_iter();
    let track = |chosen: &Chosen| SoundTrack {
        file: chosen.file.clone(),
        modified: std::fs::metadata(&chosen.file).and_then(|metadata| metadata.modified()).ok(),
        stream: chosen.index,
        rate: chosen.stream.rate,
        feeds: feeds.by_ref().take(chosen.stream.channels).collect(),
    };
    let volume = table.volume.map_or(1.0, |volume| volume.0);
    if volume > LOUDEST {
        return Err(here.says("the volume is out of range", format!("give a factor up to {LOUDEST}; 1 is as recorded")));
    }
    Ok(Sound {
        id: SoundId::fresh(),
        tracks: chosen.iter().map(track).collect(),
        passage: passage(reader, table, &chosen, here)?,
        start: table.start.map_or(0.0, |start| start.0),
        is_impromptu: false,
        volume: volume as f32,
        rotation: Quat::IDENTITY,
        emitter: None,
    })
}

fn contents(reader: &Reader, path: &Path) -> Result<AudioContents> {
    reader.length(path)?;
    reader.once(path.to_owned(), || {
        audio::probe(path).map_err(|failure| Origin::file(path).says(failure.to_string(), failure.fix()))
    })
}

fn choose(reader: &Reader, table: &SoundDoc, here: &Origin) -> Result<Vec<Chosen>> {
    let files = match (&table.file, &table.stems) {
        (Some(file), None) => vec![file.clone()],
        (None, Some(Either::Short(named))) => stems::find(reader, named)?,
        (None, Some(Either::Long(listed))) if !listed.is_empty() => listed.clone(),
        (Some(_), Some(_)) => return Err(here.says("the sound has both a `file` and `stems`", "keep one of them")),
        (None, _) => return Err(here.says("the sound has nothing to play", "give it a `file` or `stems`")),
    };
    let mut chosen: Vec<Chosen> = Vec::new();
    for file in files {
        let AudioContents { streams, first_picture } = contents(reader, &file)?;
        let refuse = |problem: String, fix: String| Origin::file(&file).says(problem, fix);
        if streams.is_empty() {
            return Err(refuse("there is no sound in it".into(), "name another file".into()));
        }
        for number in track_numbers(table, &streams) {
            let index = number.wrapping_sub(1);
            let stream = *streams.get(index).ok_or_else(|| {
                refuse(format!("it has no sound track {number}"), format!("choose from 1 to {}", streams.len()))
            })?;
            if !SAMPLE_RATES.contains(&stream.rate) || stream.channels == 0 {
                let problem = format!("it has {} channels at {} Hz", stream.channels, stream.rate);
                return Err(refuse(problem, "export it again, at 48000 Hz".into()));
            }
            chosen.push(Chosen { file: file.clone(), index, stream, first_picture });
            if channel_count(&chosen) > MAX_SPEAKERS {
                return Err(here.says("the sound has too many channels", format!("keep them within {MAX_SPEAKERS}")));
            }
        }
    }
    Ok(chosen)
}

/// Counted from 1. By default it is the first track, unless the file is a master with a track for each channel.
fn track_numbers(table: &SoundDoc, streams: &[AudioStream]) -> Vec<usize> {
    let is_master = [2, 6, 8].contains(&streams.len())
        && streams.iter().all(|stream| stream.channels == 1 && stream.is_uncompressed);
    match &table.track {
        Some(Either::Short(number)) => vec![*number],
        Some(Either::Long(numbers)) if !numbers.is_empty() => numbers.clone(),
        _ if is_master => (1..=streams.len()).collect(),
        _ => vec![1],
    }
}

fn channel_count(chosen: &[Chosen]) -> usize {
    chosen.iter().map(|chosen| chosen.stream.channels).sum()
}

/// What each channel of each stream is for, in order.
fn feeds(table: &SoundDoc, chosen: &[Chosen], here: &Origin) -> Result<Vec<Feed>> {
    let count = channel_count(chosen);
    let by_name = |chosen: &Chosen| stems::feed_of(&chosen.file).filter(|_| chosen.stream.channels == 1);
    let named: Option<Vec<Feed>> = table.stems.as_ref().and_then(|_| chosen.iter().map(by_name).collect());
    let were_found = matches!(table.stems, Some(Either::Short(_)));
    let mut feeds = match (&table.layout, named) {
        // Stems that were found have no order, so only their names can say what they are.
        (_, Some(named)) if were_found => named,
        _ if were_found => return Err(here.says("a stem has more than one channel", "list the stems, with a `layout`")),
        (Some(layout), _) => layout::given(layout, count, here)?,
        (None, Some(named)) => named,
        (None, None) => layout::usual(count).ok_or_else(|| {
            let fix = "name each in `layout`, or give `layout = \"direct\"` to send them to the speakers in order";
            here.says(format!("nothing says what the sound's {count} channels are for"), fix)
        })?,
    };
    layout::settle_surrounds(&mut feeds);
    Ok(feeds)
}

fn passage(reader: &Reader, table: &SoundDoc, chosen: &[Chosen], here: &Origin) -> Result<Passage> {
    let Some(longest) = chosen.iter().filter_map(|chosen| chosen.stream.length).reduce(f64::max) else {
        return Err(here.says("the sound's file does not say how long it is", "export it again, as WAV or FLAC"));
    };
    let first_picture = chosen[0].first_picture;
    let skip = table.skip.map_or(0.0, |skip| skip.0);
    // A film's sound is as long as its pictures, so that the two go round together.
    let film = first_picture.and_then(|_| reader.film(&chosen[0].file, &Overrides::default()).ok());
    let length = film.as_ref().map_or(longest, |film| film.duration()) - skip;
    if length < SHORTEST {
        let problem = format!("nothing is left to play of the sound's {longest:.3} seconds");
        return Err(here.says(problem, "check its file, and its `skip`"));
    }
    let loops = table.loops.unwrap_or(film.is_some());
    Ok(Passage { skip: skip + first_picture.unwrap_or(0.0), length, loops })
}
