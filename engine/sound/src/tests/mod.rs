//! Mixes sounds whose every sample is known, and listens to the result.

mod following;
mod speakers;

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DVec3, Quat, Vec3};
use polycave_media::audio::WavWriter;
use polycave_rig::{Channel, SoundSystem, Speakers};
use polycave_scene::{Feed, Passage, Sound, SoundId, SoundTrack};

use crate::{Heard, Programme, Room};

pub const STEREO: [Feed; 2] = [Feed::Channel(Channel::Left), Feed::Channel(Channel::Right)];

pub fn room(speakers: Option<Speakers>) -> Arc<Room> {
    Arc::new(Room::new(&SoundSystem { speakers, ..SoundSystem::default() }, DVec3::ZERO))
}

/// Writes a stereo file whose two channels are the cosine and sine of one angle, so that any frame tells its own time.
pub fn write_phasor(folder: &Path, rate: u32, seconds: f64, hertz: f64) -> Sound {
    let file = folder.join(format!("{rate}-{seconds}-{hertz}.wav"));
    let mut writer = WavWriter::new(std::fs::File::create(&file).unwrap(), 2, rate, 0).unwrap();
    for frame in 0..(seconds * f64::from(rate)).ceil() as u64 {
        writer.write(phasor(frame as f64 / f64::from(rate), hertz)).unwrap();
    }
    writer.finish().unwrap();
    sound_of(file, rate, seconds, &STEREO)
}

pub fn phasor(time: f64, hertz: f64) -> [f32; 2] {
    let (sine, cosine) = (TAU * hertz * time).sin_cos();
    [0.5 * cosine as f32, 0.5 * sine as f32]
}

pub fn sound_of(file: PathBuf, rate: u32, length: f64, feeds: &[Feed]) -> Sound {
    Sound {
        id: SoundId::fresh(),
        tracks: [SoundTrack { file, modified: None, stream: 0, rate, feeds: feeds.into() }].into(),
        passage: Passage { skip: 0.0, length, loops: false },
        start: 0.0,
        is_impromptu: false,
        volume: 1.0,
        rotation: Quat::IDENTITY,
        emitter: None,
    }
}

/// A programme whose scene starts with the frame loop's clock.
pub fn programme(room: &Arc<Room>, sound: &Sound) -> Programme {
    Programme {
        room: room.clone(),
        display_time: 0.0,
        time: 0.0,
        rate: 1.0,
        gain: 1.0,
        head: Vec3::ZERO,
        rig_from_world: Quat::IDENTITY,
        sounds: vec![Heard { sound: sound.clone(), position: None }],
        upcoming: Vec::new(),
    }
}
