//! Loads cues on other threads, and again when their files change.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use polycave_formats::show::{Cue, Plays, Then};
use polycave_formats::{Origin, Stamps};
use polycave_media::film::{Problem, try_first_frame};
use polycave_rig::Rig;
use polycave_scene::{Aids, Sound, World};

use super::playhead::Length;
use crate::background::{self, Urgency};
use crate::content::{self, Content, Load};
use crate::error::{Error, Result};
use crate::settings::ContentSettings;
use crate::state::{Upcoming, UpcomingId};
use crate::watchers::Watcher;

/// A load cannot be stopped. So that calling cue after cue does not use up the machine, no more than this go on at once.
const MOST_LOADS: usize = 2;
/// One that has taken longer than this may be waiting for a disk that has gone, and is not counted.
const LONGEST_COUNTED: Duration = Duration::from_secs(20);

pub(super) struct LoadedCue {
    pub upcoming: Upcoming,
    pub length: Length,
}

/// What every cue is loaded with.
#[derive(Clone)]
pub struct CueLoader {
    settings: ContentSettings,
    rig: Arc<Rig>,
    aids: Aids,
    is_for_cluster: bool,
    /// When each of those that are going on began.
    loads_running: Arc<Mutex<Vec<Instant>>>,
}

impl CueLoader {
    /// `settings` name the show file. Bare models are framed for `rig`.
    pub fn new(settings: ContentSettings, rig: &Rig, aids: Aids) -> Self {
        Self { settings, rig: Arc::new(rig.clone()), aids, is_for_cluster: false, loads_running: Arc::default() }
    }

    /// The same for a cluster's leader, which sends each cue ahead to its nodes.
    #[must_use]
    pub fn for_cluster(self) -> Self {
        Self { is_for_cluster: true, ..self }
    }

    /// Loads a cue on this thread, only to see that it can be played.
    pub fn check(&self, cue: &Cue) -> Result<Content> {
        let content = self.read(cue).content?;
        length_of(cue, &content.world)?;
        Ok(content)
    }

    pub(super) fn is_busy(&self) -> bool {
        self.loads_running.lock().iter().filter(|start| start.elapsed() < LONGEST_COUNTED).count() >= MOST_LOADS
    }

    pub(super) fn start(&self, cue: &Cue) -> Watcher<LoadedCue> {
        let loader = self.clone();
        let cue = cue.clone();
        Watcher::load(move || {
            let start = Instant::now();
            loader.loads_running.lock().push(start);
            let load = loader.load_in_background(&cue);
            loader.loads_running.lock().retain(|&other| other != start);
            load.unwrap_or_else(|error| Load { content: Err(error), stamps: Stamps::default() })
        })
    }

    fn load_in_background(&self, cue: &Cue) -> Result<Load<LoadedCue>> {
        let pool = background::pool("cue", Urgency::Soon)?;
        catch_unwind(AssertUnwindSafe(|| pool.install(|| self.load(cue))))
            .map_err(|_| Error::new("loading it panicked", "see the message on standard error"))
    }

    fn read(&self, cue: &Cue) -> Load {
        let Load { content, stamps } = content::load_cue(cue, &self.rig, &self.settings);
        Load { content: content.and_then(|content| try_film(&content.world).map(|()| content)), stamps }
    }

    fn load(&self, cue: &Cue) -> Load<LoadedCue> {
        let Load { content, stamps } = self.read(cue);
        Load { content: content.and_then(|content| self.prepare(cue, content.world, content.source)), stamps }
    }

    fn prepare(&self, cue: &Cue, mut world: World, source: Option<PathBuf>) -> Result<LoadedCue> {
        static LAST_ID: AtomicU32 = AtomicU32::new(0);
        let length = length_of(cue, &world)?;
        if let (Length::Cut(seconds) | Length::Looping(seconds), Plays::Times(1)) = (length, cue.plays) {
            end_loops_at(seconds, &mut world.sounds);
        }
        let id = UpcomingId(LAST_ID.fetch_add(1, Ordering::Relaxed) + 1);
        let mut upcoming = Upcoming::new(id, world, self.aids);
        upcoming.source = source;
        upcoming.edits = self.is_for_cluster.then(|| upcoming.world.as_edits());
        Ok(LoadedCue { upcoming, length })
    }
}

/// A film that cannot be decoded would leave the screens black for its whole length.
fn try_film(world: &World) -> Result<()> {
    let Some(film) = world.background_film() else { return Ok(()) };
    try_first_frame(film).map_err(|Problem { problem, fix }| Origin::file(&film.path).says(problem, fix).into())
}

/// The mix runs ahead of the picture. A sound that went round just as its cue ends would be heard to begin again.
fn end_loops_at(seconds: f64, sounds: &mut [Sound]) {
    for sound in sounds.iter_mut().filter(|sound| sound.end() >= seconds) {
        sound.passage.loops = false;
    }
}

fn length_of(cue: &Cue, world: &World) -> Result<Length> {
    let length = match (cue.duration, world.background_film()) {
        (Some(seconds), _) => Length::Cut(seconds),
        (None, Some(film)) if film.loops => Length::Looping(film.duration()),
        (None, Some(film)) => Length::Cut(film.duration()),
        // Its own sound is added last.
        (None, None) if cue.has_own_sound() => world.sounds.last().map_or(Length::Endless, length_of_sound),
        (None, None) => Length::Endless,
    };
    if length == Length::Endless && cue.then == Then::Follow && cue.plays != Plays::Forever {
        return Err(cue.origin.says("the cue is to follow on, and has no end", "give it a `duration`").into());
    }
    Ok(length)
}

/// A sound that goes round of itself lets the scene's clock run on, as a film does.
fn length_of_sound(sound: &Sound) -> Length {
    if sound.passage.loops && sound.start == 0.0 { Length::Looping(sound.end()) } else { Length::Cut(sound.end()) }
}
