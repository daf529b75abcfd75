//! Turns each frame's state into what is to be heard with it.

use std::sync::Arc;

use polycave_rig::{SpeakerLayout, Speakers};
use polycave_scene::Sound;
use polycave_sound::{Heard, Programme, Room, Sink};

use crate::state::{FrameState, SceneClock};

/// What takes the place of the rig's own settings.
#[derive(Clone, Debug, Default)]
pub struct SoundOverrides {
    /// The speakers.
    pub speakers: Option<SpeakerLayout>,
    /// The sound card.
    pub device: Option<String>,
}

/// Follows the frames, and makes a programme of each.
pub struct Listener {
    overrides: SoundOverrides,
    room: Arc<Room>,
    /// That of the rig which the room was made from.
    revision: u64,
    last_clock: Option<SceneClock>,
    last_display_time: f64,
}

fn room_of(state: &FrameState, overrides: &SoundOverrides) -> Room {
    let rig = state.rig();
    let mut system = rig.sound.clone();
    system.speakers = overrides.speakers.map(Speakers::Standard).or(system.speakers);
    system.device = overrides.device.clone().or(system.device);
    Room::new(&system, rig.head.position)
}

impl Listener {
    /// One that starts with a state's rig.
    pub fn new(state: &FrameState, overrides: SoundOverrides) -> Self {
        let room = Arc::new(room_of(state, &overrides));
        Self { overrides, room, revision: state.rigs.revision(), last_clock: None, last_display_time: 0.0 }
    }

    /// The speakers that it makes programmes for.
    pub fn room(&self) -> &Room {
        &self.room
    }

    /// What goes with a frame that is seen at `display_time`. The state's snapshot must be up to date.
    pub fn programme(&mut self, state: &FrameState, display_time: f64) -> Programme {
        if self.revision != state.rigs.revision() {
            self.revision = state.rigs.revision();
            self.room = Arc::new(room_of(state, &self.overrides));
        }
        let rig = state.rig_in_world();
        let rig_from_world = rig.orientation().inverse();
        let hear = |sound: &Sound| {
            let Some(emitter) = sound.emitter else { return Heard { sound: sound.clone(), position: None } };
            let is_hidden = |id| state.world.node(id).is_some_and(|node| node.hidden);
            let shown =
                state.snapshot.transform(emitter.node).filter(|_| !state.world.ancestry(emitter.node).any(is_hidden));
            match shown {
                Some(transform) => {
                    let position = rig_from_world * (glam::Vec3::from(transform.translation) - rig.position);
                    Heard { sound: sound.clone(), position: Some(position / state.viewer.scale) }
                }
                None => Heard { sound: Sound { volume: 0.0, ..sound.clone() }, position: None },
            }
        };
        Programme {
            rate: self.rate(state.clock, display_time),
            room: self.room.clone(),
            display_time,
            time: state.clock.moment.time,
            gain: state.levels.gain(),
            head: state.viewer.head.position.as_vec3(),
            rig_from_world,
            sounds: state.world.sounds.iter().map(hear).collect(),
            upcoming: state.upcoming_sounds.clone(),
        }
    }

    /// How fast the scene's clock goes. It may stand still without being paused, as when a recording sets it.
    fn rate(&mut self, clock: SceneClock, display_time: f64) -> f64 {
        let should_have_moved = |last: &SceneClock| !last.is_paused && display_time > self.last_display_time;
        let is_held =
            self.last_clock.filter(should_have_moved).is_some_and(|last| last.moment.time == clock.moment.time);
        self.last_clock = Some(clock);
        self.last_display_time = display_time;
        if clock.is_paused || is_held { 0.0 } else { clock.rate }
    }
}

/// A live show's sound.
pub struct SoundOutput {
    /// What makes its programmes.
    pub listener: Listener,
    /// Where they go.
    pub sink: Box<dyn Sink>,
}

impl SoundOutput {
    /// Plays what goes with a frame. It never waits.
    pub(crate) fn play(&mut self, state: &FrameState, display_time: f64) {
        puffin::profile_function!();
        self.sink.play(self.listener.programme(state, display_time));
    }
}
