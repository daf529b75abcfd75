//! The flags that say where a live show's sound goes, and opening that.

use std::path::{Path, PathBuf};

use polycave_runtime::clock::SharedClock;
use polycave_runtime::sound::{Listener, SoundOutput, SoundOverrides};
use polycave_runtime::state::FrameState;
use polycave_runtime::{Error, Result};
use polycave_scene::World;
use polycave_sound::{LiveRecorder, Sink};

use crate::options::Speakers;
use crate::options::values::one_of;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Sound")]
pub(crate) struct SoundFlags {
    /// Play no sound, and open no sound card
    #[arg(long, conflicts_with_all = ["sound_device", "sound_out"])]
    pub mute: bool,
    /// The sound card, as `polycave devices` names it [default: the rig's, else the system's]
    #[arg(long, value_name = "NAME", conflicts_with = "sound_out")]
    pub sound_device: Option<String>,
    /// Write the sound to a WAV file, in place of playing it
    #[arg(long, value_name = "FILE")]
    pub sound_out: Option<PathBuf>,
    /// Mix the sound for these speakers, in place of the rig's
    #[arg(long, value_name = "LAYOUT", value_parser = one_of(Speakers::named()))]
    pub speakers: Option<Speakers>,
}

pub(crate) fn unwritable(path: &Path, error: std::io::Error) -> Error {
    Error::new(format!("{}: cannot be written: {error}", path.display()), "choose a place that you can write to")
        .caused_by(error)
}

/// Fails if `output` is one of the sounds or films that a world plays.
pub(crate) fn refuse_to_overwrite(output: &Path, world: &World) -> Result<()> {
    let Ok(real_output) = output.canonicalize() else { return Ok(()) };
    let is_output = |source: &Path| source.canonicalize().is_ok_and(|real| real == real_output);
    let mut tracks = world.sounds.iter().flat_map(|sound| sound.tracks.iter());
    if tracks.any(|track| is_output(&track.file)) || world.films().iter().any(|film| is_output(&film.path)) {
        let problem = format!("{}: the scene plays this file, and it would be overwritten", output.display());
        return Err(Error::new(problem, "choose another name or folder for the output"));
    }
    Ok(())
}

impl SoundFlags {
    pub fn open(&self, state: &FrameState, clock: &SharedClock) -> Result<Option<SoundOutput>> {
        if self.mute {
            return Ok(None);
        }
        let speakers = self.speakers.map(Speakers::internal);
        let listener = Listener::new(state, SoundOverrides { speakers, device: self.sound_device.clone() });
        let sink: Box<dyn Sink> = match &self.sound_out {
            Some(path) => {
                refuse_to_overwrite(path, &state.world)?;
                Box::new(LiveRecorder::create(listener.room().clone(), path).map_err(|error| unwritable(path, error))?)
            }
            None => card::open(clock.clone()),
        };
        Ok(Some(SoundOutput { listener, sink }))
    }

    /// Lets the sound fade out, and puts any file in its place.
    pub fn finish(&self, output: Option<SoundOutput>) -> Result<()> {
        let Some(output) = output else { return Ok(()) };
        output.sink.finish().map_err(|error| unwritable(self.sound_out.as_deref().unwrap_or(Path::new("")), error))
    }
}

pub(crate) use card::list as list_cards;

#[cfg(feature = "sound")]
mod card {
    use polycave_runtime::clock::SharedClock;
    use polycave_sound::{Player, Sink};

    pub(super) fn open(clock: SharedClock) -> Box<dyn Sink> {
        Box::new(Player::start(move || clock.now()))
    }

    /// A line for each sound card.
    pub(crate) fn list() -> Vec<String> {
        let line =
            |[name, description]: [String; 2]| format!("sound card {name:?}: {}", description.replace('\n', ", "));
        let lines: Vec<String> = polycave_sound::device_names().into_iter().map(line).collect();
        if lines.is_empty() { vec!["sound cards: none".into()] } else { lines }
    }
}

#[cfg(not(feature = "sound"))]
mod card {
    use polycave_runtime::clock::SharedClock;
    use polycave_sound::{Programme, Sink, SoundState, SoundStatus};

    const PROBLEM: &str = "this program was built without sound cards";

    /// Says once that there is no card, if there is ever a sound to play.
    struct NoCard(SoundStatus);

    impl Sink for NoCard {
        fn play(&mut self, programme: Programme) {
            if self.0.state == SoundState::Idle && programme.has_sounds() {
                log::warn!("{PROBLEM}, so the show is silent\n  fix: turn on polycave's cargo feature \"sound\"");
                self.0.state = SoundState::NoDevice;
                self.0.problem = Some(PROBLEM.into());
            }
        }

        fn status(&mut self) -> SoundStatus {
            self.0.clone()
        }

        fn finish(self: Box<Self>) -> std::io::Result<()> {
            Ok(())
        }
    }

    pub(super) fn open(_: SharedClock) -> Box<dyn Sink> {
        Box::new(NoCard(SoundStatus::default()))
    }

    pub(crate) fn list() -> Vec<String> {
        vec![format!("sound cards: {PROBLEM}")]
    }
}
