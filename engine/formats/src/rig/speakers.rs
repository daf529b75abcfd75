//! A rig file's `[sound]` and `[[speaker]]` tables. This is a stored format: keys may be added, but never changed or
//! taken away.

use glam::DVec3;
use polycave_rig::{Channel, MAX_SPEAKERS, Rig, SoundSystem, Speaker, SpeakerLayout, Speakers};
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::values::{LayoutName, Located, NotNegative, Real, Triple};

/// The most seconds by which sound may be held back or brought forward.
const MOST_DELAY: f64 = 1.0;
/// A speaker that is nearer to the head than this many metres has no direction.
const LEAST_DISTANCE: f64 = 0.01;

#[derive(Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SoundSystemDoc {
    speakers: Option<LayoutName>,
    device: Option<String>,
    delay: Option<Real>,
}

#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SpeakerDoc {
    name: Option<String>,
    position: Option<Triple>,
    /// The sound card's, counted from 1.
    channel: Option<usize>,
    volume: Option<NotNegative>,
    subwoofer: Option<bool>,
}

pub(super) fn build(
    table: Option<&Located<SoundSystemDoc>>,
    listed: &[Located<SpeakerDoc>],
    head: DVec3,
) -> Result<SoundSystem> {
    let mut system = SoundSystem::default();
    if !listed.is_empty() {
        system.speakers = Some(Speakers::Listed(speakers(listed, head)?));
    }
    let Some(table) = table else { return Ok(system) };
    if let Some(name) = table.speakers.as_ref().map(LayoutName::text) {
        if !listed.is_empty() {
            return Err(table.origin.says("the speakers are given in two ways", "keep `speakers` or [[speaker]]"));
        }
        let layout = SpeakerLayout::named(&name).ok_or_else(|| {
            let fix = suggestion(&name, SpeakerLayout::ALL.map(SpeakerLayout::name));
            table.origin.says(format!("there is no layout of speakers {}", quoted(&name)), fix)
        })?;
        system.speakers = Some(Speakers::Standard(layout));
    }
    system.device.clone_from(&table.device);
    system.delay = table.delay.map_or(0.0, |delay| delay.0);
    if system.delay.abs() > MOST_DELAY {
        let fix = format!("give seconds, from -{MOST_DELAY} to {MOST_DELAY}");
        return Err(table.origin.says("the sound's `delay` is out of range", fix));
    }
    Ok(system)
}

fn speakers(listed: &[Located<SpeakerDoc>], head: DVec3) -> Result<Vec<Speaker>> {
    let mut speakers: Vec<Speaker> = Vec::new();
    for (index, table) in listed.iter().enumerate() {
        let speaker = speaker(table, index, head)?;
        if let Some(other) = speakers.iter().find(|other| other.outlet == speaker.outlet) {
            let problem = format!("channel {} is already that of speaker {}", speaker.outlet + 1, quoted(&other.name));
            return Err(table.origin.says(problem, "give each speaker a `channel` of its own"));
        }
        speakers.push(speaker);
    }
    if speakers.iter().all(|speaker| speaker.is_subwoofer) {
        return Err(listed[0].origin.says("the rig has only subwoofers", "list its other speakers too"));
    }
    Ok(speakers)
}

fn speaker(table: &Located<SpeakerDoc>, index: usize, head: DVec3) -> Result<Speaker> {
    let refuse = |problem: &str, fix: &str| Err(table.origin.says(problem, fix));
    let channel = table.channel.unwrap_or(index + 1);
    if !(1..=MAX_SPEAKERS).contains(&channel) {
        return refuse("the speaker's channel is out of range", &format!("number them from 1 to {MAX_SPEAKERS}"));
    }
    let name = table.name.clone().unwrap_or_else(|| format!("speaker-{}", index + 1));
    let role = Channel::named(&name);
    let is_subwoofer = table.subwoofer.unwrap_or(role == Some(Channel::Lfe));
    let standard = role.or(is_subwoofer.then_some(Channel::Lfe)).map(|channel| channel.standard_position(head));
    let Some(position) = table.position.map(Triple::get).or(standard) else {
        return refuse(
            "the speaker has no position",
            "add `position = [x, y, z]`, or name it after a channel, as \"Ls\"",
        );
    };
    if !is_subwoofer && position.distance(head) < LEAST_DISTANCE {
        return refuse("the speaker is where the head is", "give its `position` in the rig, in metres");
    }
    let volume = table.volume.map_or(1.0, |volume| volume.0);
    Ok(Speaker { name, position, outlet: channel - 1, volume, is_subwoofer })
}

impl SoundSystemDoc {
    /// None if there is nothing to say.
    pub fn of(system: &SoundSystem) -> Option<Located<Self>> {
        let speakers = match system.speakers {
            Some(Speakers::Standard(layout)) => Some(LayoutName::Text(layout.name().into())),
            _ => None,
        };
        let delay = (system.delay != 0.0).then_some(Real(system.delay));
        let table = Self { speakers, device: system.device.clone(), delay };
        (table != Self::default()).then(|| Located::new(table, Origin::default()))
    }
}

impl SpeakerDoc {
    pub fn list(rig: &Rig) -> Vec<Located<Self>> {
        let Some(Speakers::Listed(speakers)) = &rig.sound.speakers else { return Vec::new() };
        let table = |speaker: &Speaker| Self {
            name: Some(speaker.name.clone()),
            position: Some(speaker.position.to_array().into()),
            channel: Some(speaker.outlet + 1),
            volume: (speaker.volume != 1.0).then_some(NotNegative(speaker.volume)),
            subwoofer: (speaker.is_subwoofer || speaker.role() == Some(Channel::Lfe)).then_some(speaker.is_subwoofer),
        };
        speakers.iter().map(|speaker| Located::new(table(speaker), Origin::default())).collect()
    }
}
