//! What a frame tells the mixer.

use std::sync::Arc;

use glam::{DVec3, Quat, Vec3};
use polycave_rig::{SoundSystem, Speaker};
use polycave_scene::Sound;

/// A rig, as far as sound goes.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    /// In the rig's order, which is that of a mix's channels.
    pub speakers: Vec<Speaker>,
    /// The resting head. Mixes are laid out around it.
    pub center: Vec3,
    /// The sound card's name; none for the system's usual one.
    pub device: Option<String>,
    /// Seconds by which a card's sound is held back.
    pub delay: f64,
}

impl Room {
    /// That of a rig whose head rests at `head`.
    pub fn new(system: &SoundSystem, head: DVec3) -> Self {
        let speakers = system.speakers(head);
        Self { speakers, center: head.as_vec3(), device: system.device.clone(), delay: system.delay }
    }
}

/// A sound, as one frame has it.
#[derive(Clone, Debug)]
pub struct Heard {
    /// Its volume is 0 while it is hidden.
    pub sound: Sound,
    /// Where its emitter is, in rig space.
    pub position: Option<Vec3>,
}

/// All that is to be heard with a frame, and until the next.
#[derive(Clone, Debug)]
pub struct Programme {
    /// The speakers that play it.
    pub room: Arc<Room>,
    /// When the frame is seen, on the frame loop's clock.
    pub display_time: f64,
    /// The scene's clock then.
    pub time: f64,
    /// The scene's seconds for each real one; 0 while it is paused.
    pub rate: f64,
    /// Multiplies everything.
    pub gain: f32,
    /// In rig space.
    pub head: Vec3,
    /// Turns the world's directions into the rig's.
    pub rig_from_world: Quat,
    /// The world's sounds.
    pub sounds: Vec<Heard>,
    /// Those of the next world, which will begin at its time 0.
    pub upcoming: Vec<Sound>,
}

impl Programme {
    /// The scene's time at some time on the frame loop's clock, if nothing changes.
    pub(crate) fn time_at(&self, clock_time: f64) -> f64 {
        self.time + (clock_time - self.display_time) * self.rate
    }

    /// Whether it has a sound, now or to come.
    pub fn has_sounds(&self) -> bool {
        !self.sounds.is_empty() || !self.upcoming.is_empty()
    }
}
