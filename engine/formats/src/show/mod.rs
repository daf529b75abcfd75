//! Show files: a list of cues, each with what it shows and when.

mod document;
#[cfg(test)]
mod tests;
mod times;

use std::path::{Path, PathBuf};

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::scene::{BackgroundDoc, SceneDoc};
use crate::sounds::SoundDoc;
use crate::values::{Either, List, Located};
use crate::{limits, paths, toml_file};
pub(crate) use document::ShowDoc;
pub use document::Then;
use document::{CueDoc, LoopDoc, NextDoc};
use times::TimesDoc;
pub use times::{TimeOfDay, Weekday};

/// A list of cues. It has at least one, and their names differ.
#[derive(Clone, Debug)]
pub struct Show {
    /// In the file's order.
    pub cues: Vec<Cue>,
}

/// How often a cue plays before it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plays {
    /// This many times.
    Times(u32),
    /// Until another is called.
    Forever,
}

/// One thing that a show shows.
#[derive(Clone, Debug)]
pub struct Cue {
    /// Its number from 1, unless the file gives it a name.
    pub name: String,
    /// Where it is written.
    pub origin: Origin,
    /// The seconds in which it comes up from black.
    pub fade_in: f64,
    /// The seconds in which it goes down to black.
    pub fade_out: f64,
    /// The seconds that one play takes, in place of the length of its film or sound.
    pub duration: Option<f64>,
    /// How often it plays.
    pub plays: Plays,
    /// What happens at its end.
    pub then: Then,
    /// The place in the show of the cue that comes after it.
    pub next: usize,
    /// When it is called without being asked for.
    pub times: Vec<TimeOfDay>,
    /// The days on which that happens. With none, it is every day.
    pub days: Vec<Weekday>,
    /// The camera that it starts with.
    pub camera: Option<String>,
    /// The show file that lists it.
    pub(crate) show: PathBuf,
    pub(crate) scenes: Vec<PathBuf>,
    film: Option<Box<BackgroundDoc>>,
    sound: Option<Box<SoundDoc>>,
}

impl Show {
    /// The show file among some files, if there is one.
    pub fn file_among<'a>(reader: &Reader, files: &'a [PathBuf]) -> Result<Option<&'a Path>> {
        let mut shows = files.iter().filter(|file| toml_file::is_show(reader, file));
        let first = shows.next();
        if let Some(second) = shows.next() {
            return Err(Origin::file(second).says("this is a second show", "name one show at a time"));
        }
        Ok(first.map(PathBuf::as_path))
    }

    /// Reads and checks the list. The cues' own files are not opened.
    pub fn read(reader: &Reader, path: &Path) -> Result<Self> {
        let (mut document, lines): (ShowDoc, _) = toml_file::read(reader, path)?;
        if !(1..=limits::CUES).contains(&document.cue.len()) {
            let problem = format!("the show has {} cues", document.cue.len());
            return Err(Origin::file(path).says(problem, format!("give it from 1 to {}", limits::CUES)));
        }
        document.cue.iter_mut().for_each(|cue| cue.locate(&lines));
        let names = names_of(&document.cue)?;
        let cues = document.cue.into_iter().enumerate();
        let cues = cues.map(|(place, cue)| Cue::new(cue, place, &names, path));
        Ok(Self { cues: cues.collect::<Result<_>>()? })
    }

    /// The place of the cue with a name, or else with a number from 1.
    pub fn find(&self, name: &str) -> Option<usize> {
        place_among(self.names(), name)
    }

    /// The cues' names, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.cues.iter().map(|cue| cue.name.as_str())
    }
}

fn place_among<'a>(names: impl ExactSizeIterator<Item = &'a str> + Clone, name: &str) -> Option<usize> {
    let by_number = || name.parse::<usize>().ok()?.checked_sub(1).filter(|&place| place < names.len());
    names.clone().position(|known| known == name).or_else(by_number)
}

fn names_of(cues: &[Located<CueDoc>]) -> Result<Vec<String>> {
    let mut names = Vec::new();
    let mut taken = rustc_hash::FxHashSet::default();
    for (place, cue) in cues.iter().enumerate() {
        let name = cue.name.clone().unwrap_or_else(|| (place + 1).to_string());
        if name.is_empty() || name.len() > limits::CUE_NAME_BYTES || name.contains(char::is_control) {
            let fix = format!("give it one line of 1 to {} bytes", limits::CUE_NAME_BYTES);
            return Err(cue.origin.says(format!("{} cannot be a cue's name", quoted(&name)), fix));
        }
        if !taken.insert(name.clone()) {
            return Err(cue.origin.says(format!("two cues are named {}", quoted(&name)), "give this one another name"));
        }
        names.push(name);
    }
    Ok(names)
}

impl Cue {
    fn new(document: Located<CueDoc>, place: usize, names: &[String], show: &Path) -> Result<Self> {
        let folder = paths::folder_of(show);
        let origin = document.origin.clone();
        let CueDoc { scene, film, sound, camera, fade, duration, repeat, then, next, at, days, .. } = document.value;
        let known = || names.iter().map(String::as_str);
        let next = match next.map(NextDoc::into_name) {
            None => (place + 1) % names.len(),
            Some(name) => place_among(known(), &name)
                .ok_or_else(|| origin.says(format!("there is no cue {}", quoted(&name)), suggestion(&name, known())))?,
        };
        let [fade_in, fade_out] = match fade {
            None => [0.0; 2],
            Some(Either::Short(both)) => [both.0; 2],
            Some(Either::Long(List(each))) => each.map(|seconds| seconds.0),
        };
        let plays = match repeat {
            None | Some(LoopDoc::Forever(false)) => Plays::Times(1),
            Some(LoopDoc::Forever(true)) => Plays::Forever,
            Some(LoopDoc::Times(count)) => Plays::Times(count.get()),
        };
        let times = match at {
            None => Vec::new(),
            Some(TimesDoc::One(time)) => vec![time],
            Some(TimesDoc::Several(times)) => times,
        };
        if days.as_ref().is_some_and(|days| days.is_empty() || times.is_empty()) {
            return Err(origin.says("`days` calls this cue on no day", "give it some days, and times with `at`"));
        }
        let scenes = match scene {
            None => Vec::new(),
            Some(Either::Short(file)) => vec![file],
            Some(Either::Long(files)) => files,
        };
        let film = film.map(|film| match film {
            Either::Short(file) => Box::new(BackgroundDoc { video: Some(file), ..BackgroundDoc::default() }),
            Either::Long(keys) => keys,
        });
        let sound = sound.map(|sound| match sound {
            Either::Short(file) => Box::new(SoundDoc { file: Some(file), ..SoundDoc::default() }),
            Either::Long(keys) => keys,
        });
        Ok(Self {
            name: names[place].clone(),
            origin,
            fade_in,
            fade_out,
            duration: duration.map(|seconds| seconds.0),
            plays,
            then,
            next,
            times,
            days: days.unwrap_or_default(),
            camera,
            show: show.into(),
            scenes: scenes.iter().map(|file| paths::resolve(folder, &file.to_string_lossy())).collect(),
            film,
            sound,
        })
    }

    /// Whether it names a sound itself, apart from those of its scenes and its film.
    pub fn has_own_sound(&self) -> bool {
        self.sound.is_some()
    }

    /// What it lays over its scenes, as the keys of one more.
    pub(crate) fn scene_keys(&self) -> SceneDoc {
        let background = self.film.as_deref().map(|keys| Located::new(keys.clone(), self.origin.clone()));
        let sound = self.sound.as_deref().map(|keys| Located::new(keys.clone(), self.origin.clone()));
        SceneDoc { background, sound: Vec::from_iter(sound), ..SceneDoc::default() }
    }
}
