//! Sounds.

use std::path::Path;

use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, Emitter, MAX_SOUNDS, Refusal, SoundId};

use crate::loading::load;
use crate::objects::Object;
use crate::world::World;

/// A sound that has ended is forgotten this many seconds later, by when even a late one has been heard out.
const AFTERMATH: f64 = 1.5;

/// A sound to give to [`World::play_sound`], as often as you like. It is cheap to clone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sound {
    inner: scene::Sound,
    radius: f32,
}

impl Sound {
    /// A sound file, a film's sound, or a folder of stems. Its samples are read only as it plays.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let mut inner = load(|reader| polycave_formats::read_sound(reader, path.as_ref()))?;
        inner.passage.loops = false;
        Ok(Self { inner, radius: 1.0 })
    }

    /// How long it is.
    pub fn seconds(&self) -> f64 {
        self.inner.passage.length
    }

    /// Makes it go round until it is stopped.
    pub fn looped(mut self) -> Self {
        self.inner.passage.loops = true;
        self
    }

    /// Its volume. At 1 it is as it was recorded.
    pub fn volume(mut self, factor: f32) -> Self {
        self.inner.volume = factor.max(0.0);
        self
    }

    /// How many metres from its object it keeps its full volume; 1 by default. It halves each time that is doubled.
    pub fn radius(mut self, metres: f32) -> Self {
        self.radius = metres.max(1e-6);
        self
    }
}

/// A handle to one playing of a [`Sound`]. Once that is over, using the handle does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Playback(SoundId);

/// Sounds. They follow the scene's clock, so they pause with it.
impl World<'_> {
    /// Plays a sound from its start. It comes from an object, and moves with it; or with `None`, from the speakers
    /// that its channels were mixed for.
    pub fn play_sound(&mut self, sound: &Sound, from: Option<Object>) -> Result<Playback> {
        let now = self.time();
        let world = &mut self.state.world;
        if from.is_some_and(|object| world.node(object.0).is_none()) {
            return Err(Refusal::Stale.into());
        }
        let mut sounds = std::mem::take(&mut world.sounds);
        sounds.retain(|old| {
            let has_ended = old.is_impromptu && !old.passage.loops && now > old.end() + AFTERMATH;
            !has_ended && old.emitter.is_none_or(|emitter| world.node(emitter.node).is_some())
        });
        world.sounds = sounds;
        if world.sounds.len() >= MAX_SOUNDS {
            return Err(Error::new(format!("{MAX_SOUNDS} sounds are playing already"), "stop some of them"));
        }
        let id = SoundId::fresh();
        let emitter = from.map(|object| Emitter { node: object.0, radius: sound.radius });
        world.sounds.push(scene::Sound { id, start: now, is_impromptu: true, emitter, ..sound.inner.clone() });
        Ok(Playback(id))
    }

    /// Changes the volume of a sound while it plays.
    pub fn set_sound_volume(&mut self, playback: Playback, factor: f32) {
        if let Some(sound) = self.state.world.sounds.iter_mut().find(|sound| sound.id == playback.0) {
            sound.volume = factor.max(0.0);
        }
    }

    /// Stops a sound, with no click.
    pub fn stop_sound(&mut self, playback: Playback) {
        self.state.world.sounds.retain(|sound| sound.id != playback.0);
    }
}
