//! Shares each channel and each placed sound among a room's speakers.

mod ambisonics;
mod hull;
mod panner;

use glam::Vec3;
use polycave_rig::{Channel, Speaker};
use polycave_scene::Feed;

use crate::programme::{Heard, Programme, Room};
use ambisonics::AmbisonicDecoder;
use panner::Panner;

/// A sound within this many metres of the head spreads over all the speakers, so that it passes through smoothly.
const HEAD_RADIUS: f32 = 0.25;

/// Works out how much of a channel each speaker plays.
pub(crate) struct Router {
    speakers: Vec<Speaker>,
    panner: Panner,
    ambisonics: AmbisonicDecoder,
    /// Each speaker's gain, for each of [`Channel::ALL`].
    channels: Vec<Vec<f32>>,
}

impl Router {
    pub fn new(room: &Room) -> Self {
        let panner = Panner::new(&room.speakers, room.center);
        Self {
            speakers: room.speakers.clone(),
            ambisonics: AmbisonicDecoder::new(&panner, room.center),
            channels: Channel::ALL.iter().map(|&channel| route_channel(channel, room, &panner)).collect(),
            panner,
        }
    }

    pub fn speaker_count(&self) -> usize {
        self.speakers.len()
    }

    /// Each speaker's gain for the first channel of one of a sound's tracks, then for the next, and so on.
    pub fn gains(&self, heard: &Heard, track: usize, programme: &Programme) -> Vec<f32> {
        let sound = &heard.sound;
        let feeds = &sound.tracks[track].feeds;
        let mut gains = Vec::with_capacity(feeds.len() * self.speakers.len());
        match heard.position.zip(sound.emitter) {
            Some((position, emitter)) => {
                let placed = self.place(position, programme.head, emitter.radius);
                let mixed = sound.tracks.iter().flat_map(|track| &track.feeds).filter(|feed| is_in_mono(feed)).count();
                for feed in feeds {
                    let share = if is_in_mono(feed) { 1.0 / mixed as f32 } else { 0.0 };
                    gains.extend(placed.iter().map(|gain| gain * share));
                }
            }
            None => {
                let rig_from_field = programme.rig_from_world * sound.rotation;
                for &feed in feeds {
                    let speakers = 0..self.speakers.len();
                    gains.extend(speakers.map(|speaker| match feed {
                        Feed::Channel(channel) => self.channels[channel as usize][speaker],
                        Feed::Ambisonic(component) => self.ambisonics.gain(component, speaker, rig_from_field),
                        Feed::Speaker(wanted) if wanted == speaker => 1.0,
                        Feed::Speaker(_) | Feed::Unused => 0.0,
                    }));
                }
            }
        }
        for (gain, speaker) in gains.iter_mut().zip(self.speakers.iter().cycle()) {
            let level = *gain * sound.volume * programme.gain * speaker.volume as f32;
            // An object that is scaled or moved beyond all reason has no direction.
            *gain = if level.is_finite() { level } else { 0.0 };
        }
        gains
    }

    /// Each speaker's gain for a sound at a point of the rig.
    fn place(&self, position: Vec3, head: Vec3, radius: f32) -> Vec<f32> {
        let distance = position.distance(head);
        let focus = (distance / HEAD_RADIUS).min(1.0);
        let loudness = radius / distance.max(radius);
        let panned = self.panner.pan((position - head).normalize_or(Vec3::NEG_Z), head);
        let main_speakers = self.speakers.iter().filter(|speaker| !speaker.is_subwoofer).count();
        let gain = |(panned, speaker): (&f32, &Speaker)| {
            let even_power = if speaker.is_subwoofer { 0.0 } else { 1.0 / main_speakers as f32 };
            loudness * (focus * panned * panned + (1.0 - focus) * even_power).sqrt()
        };
        panned.iter().zip(&self.speakers).map(gain).collect()
    }
}

/// Whether a channel is among those that a placed sound is mixed from.
fn is_in_mono(feed: &Feed) -> bool {
    !matches!(feed, Feed::Unused | Feed::Channel(Channel::Lfe) | Feed::Ambisonic(1..))
}

/// A channel goes to the speakers that are named after it. With none, it is panned to where they would be.
fn route_channel(channel: Channel, room: &Room, panner: &Panner) -> Vec<f32> {
    let is_own = |speaker: &Speaker| match channel {
        Channel::Lfe => speaker.is_subwoofer,
        _ => speaker.role() == Some(channel) && !speaker.is_subwoofer,
    };
    let own = room.speakers.iter().filter(|speaker| is_own(speaker)).count();
    if own == 0 && channel != Channel::Lfe {
        return panner.pan(channel.direction().as_vec3(), room.center);
    }
    // Subwoofers play in phase, so their amplitudes add up. Other speakers add up in power.
    let share = if channel == Channel::Lfe { 1.0 / own as f32 } else { (1.0 / own as f32).sqrt() };
    room.speakers.iter().map(|speaker| if is_own(speaker) { share } else { 0.0 }).collect()
}
