//! A show as the frame loop runs it: started or resumed, played live or replayed, and read again when it is edited.

use std::path::{Path, PathBuf};

use jiff::{Timestamp, ZonedDateTime};
use polycave_formats::show::Show;
use polycave_formats::toml_file::Version;
use polycave_formats::{Command, Origin, Reader};

use super::bookmark::{Bookmark, BookmarkKeeper};
use super::director::{Director, Tick};
use super::loader::CueLoader;
use super::playhead::last_moment;
use super::status::ShowStatus;
use crate::application::AppFactory;
use crate::content::Load;
use crate::error::{Error, Result};
use crate::state::FrameState;
use crate::watchers::Watcher;

/// A cue that polycave has died in again after this many resumptions is skipped.
const MOST_RESUMPTIONS: u32 = 2;
/// A resumed show that runs for this many seconds has lasted.
const LASTING: f64 = 30.0;

/// How a show is run.
pub struct ShowSettings {
    /// The show file.
    pub path: PathBuf,
    /// What its cues are loaded with.
    pub loader: CueLoader,
    /// What makes the application, which starts afresh with each cue.
    pub app: Option<AppFactory>,
    /// Where it begins.
    pub start: ShowStart,
    /// Whether its file is read again when it changes.
    pub reloads: bool,
}

/// Where a show begins.
#[derive(Clone, Debug, PartialEq)]
pub enum ShowStart {
    /// Where it was if it has just crashed, and otherwise at its first cue.
    Usual,
    /// At a cue, by its name or number.
    At(String),
    /// Wherever a recording says, which decides every later cue too.
    Replayed,
}

/// A running show.
pub struct ShowRunner {
    director: Director,
    app: Option<AppFactory>,
    is_replayed: bool,
    edits: Option<Watcher<Show>>,
    bookmarks: Option<BookmarkKeeper>,
    resumptions: u32,
    /// The real seconds for which it has run.
    age: f64,
    last_display_time: Option<f64>,
    /// Whether a cue has begun that no frame has told of yet.
    has_begun_cue: bool,
}

fn read(path: &Path) -> Load<Show> {
    let reader = Reader::default();
    let show = Show::read(&reader, path);
    Load { content: show.map_err(Error::from), stamps: reader.stamps() }
}

impl ShowRunner {
    /// Reads the show, and waits for the cue that it begins with. The state's clock is where the user has set it.
    pub fn start(settings: ShowSettings, state: &mut FrameState) -> Result<Self> {
        let ShowSettings { path, loader, app, start, reloads } = settings;
        let Load { content: show, stamps } = read(&path);
        let is_replayed = start == ShowStart::Replayed;
        let mut runner = Self {
            director: Director::new(show?, loader),
            app,
            is_replayed,
            edits: None,
            bookmarks: None,
            resumptions: 0,
            age: 0.0,
            last_display_time: None,
            has_begun_cue: false,
        };
        // Until a cue begins, the screens are black.
        state.levels.fade = 0.0;
        if is_replayed {
            return Ok(runner);
        }

        let bookmark_path = Bookmark::path_for(&path);
        if start == ShowStart::Usual {
            let last_alive = bookmark_path.as_deref().and_then(Bookmark::written_at);
            runner.director.catch_up_from(last_alive.unwrap_or(Timestamp::UNIX_EPOCH));
        }
        let resumed = match (&start, &bookmark_path) {
            (ShowStart::Usual, Some(bookmark_path)) => runner.resume(bookmark_path, state),
            _ => false,
        };
        if !resumed {
            runner.begin(&start, &path, state)?;
        }
        runner.has_begun_cue = runner.director.current_name().is_some();
        runner.bookmarks = bookmark_path.map(BookmarkKeeper::start);
        runner.edits = reloads.then(|| Watcher::start(stamps, move || read(&path)));
        Ok(runner)
    }

    fn begin(&mut self, start: &ShowStart, path: &Path, state: &mut FrameState) -> Result<()> {
        let first = match start {
            ShowStart::At(name) => self.director.place_of(name)?,
            _ if self.director.show().cues[0].times.is_empty() => 0,
            _ => {
                log::info!("the first cue has its times, so the show waits for one");
                return Ok(());
            }
        };
        let clock = state.clock;
        if !self.director.begin_first_sound_from(first, state) {
            return Err(Origin::file(path).says("no cue can be shown", "mend the errors above").into());
        }
        state.clock = clock;
        Ok(())
    }

    /// Takes up a show that has not been ended on purpose. False if there is none.
    fn resume(&mut self, bookmark_path: &Path, state: &mut FrameState) -> bool {
        let Some(mut bookmark) = Bookmark::read(bookmark_path) else { return false };
        let Some(mut cue) = self.director.show().names().position(|name| name == bookmark.cue) else { return false };
        if bookmark.resumptions >= MOST_RESUMPTIONS {
            let error = Error::new("polycave has died in it three times running", "try it with `polycave run --cue`");
            self.director.note_failure(cue, &error);
            cue = self.director.show().cues[cue].next;
            let name = self.director.show().cues[cue].name.clone();
            bookmark = Bookmark { cue: name, time: 0.0, is_paused: false, resumptions: 0, ..bookmark };
        }
        // It is counted first, since loading the cue may be what kills.
        bookmark.resumptions += 1;
        let _ = bookmark.write(bookmark_path);
        self.resumptions = bookmark.resumptions;
        if !self.director.begin_first_sound_from(cue, state) {
            return false;
        }

        let mut commands = vec![Command::Volume(bookmark.volume), Command::Blackout(bookmark.is_blacked_out)];
        if self.director.current_name() == Some(&bookmark.cue) {
            log::warn!("the last run did not end; resuming cue {:?} at {:.1} s", bookmark.cue, bookmark.time);
            commands.push(Command::Seek(bookmark.time));
            commands.extend(bookmark.is_paused.then_some(Command::Pause));
        }
        super::commands::obey(&commands, state);
        true
    }

    /// What makes the application.
    pub fn app(&self) -> Option<&AppFactory> {
        self.app.as_ref()
    }

    /// Where it has got to.
    pub fn status(&self) -> ShowStatus {
        self.director.status()
    }

    /// Ends it on purpose, so that the next run starts afresh.
    pub fn finish(self) {
        if let Some(bookmarks) = self.bookmarks {
            bookmarks.finish();
        }
    }

    /// Does its own part of a command that the state has obeyed. A recording says itself when cues begin.
    pub(crate) fn hear(&mut self, command: &Command, state: &mut FrameState) -> Result<()> {
        // Beyond its end, a film would flash its first frame.
        if let (Command::Seek(_), Some(duration)) = (command, self.director.duration()) {
            state.clock.moment.time = state.clock.moment.time.min(last_moment(duration));
        }
        if self.is_replayed { Ok(()) } else { self.director.hear(command) }
    }

    /// Begins a cue that a recording names, however long it takes to load.
    pub(crate) fn replay_cue(&mut self, name: &str, state: &mut FrameState) -> Result<()> {
        let cue = self.director.place_of(name)?;
        if !self.director.begin_at_once(cue, state) {
            return Err(Error::new(format!("the recording shows cue {name:?}, which has failed"), "mend it"));
        }
        self.has_begun_cue = true;
        Ok(())
    }

    /// Moves on by a frame that is seen at `display_time`. It gives the name of a cue that begins with it.
    pub(crate) fn update(
        &mut self,
        state: &mut FrameState,
        display_time: f64,
        is_upcoming_ready: bool,
    ) -> Option<String> {
        let seconds = self.last_display_time.replace(display_time).map_or(0.0, |last| (display_time - last).max(0.0));
        if self.is_replayed {
            self.director.look_ahead(state);
        } else {
            self.take_edits(state);
            self.has_begun_cue |=
                self.director.update(state, &Tick { seconds, is_upcoming_ready, wall_clock: &ZonedDateTime::now });
            self.age += seconds;
            self.note_bookmark(state);
        }
        let has_begun_cue = std::mem::take(&mut self.has_begun_cue);
        self.director.current_name().filter(|_| has_begun_cue).map(String::from)
    }

    fn take_edits(&mut self, state: &mut FrameState) {
        match self.edits.as_ref().and_then(Watcher::take).map(|load| load.content) {
            Some(Ok(show)) => {
                self.director.replace_show(show, state);
                log::info!("reloaded the show");
            }
            Some(Err(error)) => log::error!("{error}\n  the last good list of cues stays in use"),
            None => {}
        }
    }

    fn note_bookmark(&self, state: &FrameState) {
        let (Some(bookmarks), Some(cue)) = (&self.bookmarks, self.director.current_name()) else { return };
        bookmarks.note(Bookmark {
            version: Version,
            cue: cue.into(),
            time: state.clock.moment.time,
            // A cue that was held at its end must come to it again, to follow on.
            is_paused: state.clock.is_paused && !self.director.has_ended(),
            volume: state.levels.volume,
            is_blacked_out: state.levels.is_blacked_out,
            resumptions: if self.age < LASTING { self.resumptions } else { 0 },
        });
    }
}
