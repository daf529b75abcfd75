//! The room's loudspeakers, and the channels that films are mixed for.

use glam::DVec3;

/// The most speakers that a rig may have, and the most channels of a sound.
pub const MAX_SPEAKERS: usize = 128;
/// How far from the head a standard layout's speakers stand, in metres.
const STANDARD_DISTANCE: f64 = 2.0;

/// A channel of a mix, named after the speaker that it was mixed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Channel {
    Left,
    Right,
    Center,
    /// Low-frequency effects, for subwoofers.
    Lfe,
    LeftSurround,
    RightSurround,
    LeftSide,
    RightSide,
    LeftRear,
    RightRear,
}

impl Channel {
    /// Every channel.
    pub const ALL: [Self; 10] = [
        Self::Left,
        Self::Right,
        Self::Center,
        Self::Lfe,
        Self::LeftSurround,
        Self::RightSurround,
        Self::LeftSide,
        Self::RightSide,
        Self::LeftRear,
        Self::RightRear,
    ];

    /// What it is called in files and in their names. The first is the usual name.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Left => &["L", "FL", "left"],
            Self::Right => &["R", "FR", "right"],
            Self::Center => &["C", "FC", "center", "centre"],
            Self::Lfe => &["LFE", "sub"],
            Self::LeftSurround => &["Ls"],
            Self::RightSurround => &["Rs"],
            Self::LeftSide => &["Lss", "SL"],
            Self::RightSide => &["Rss", "SR"],
            Self::LeftRear => &["Lrs", "Lsr", "Lb", "BL"],
            Self::RightRear => &["Rrs", "Rsr", "Rb", "BR"],
        }
    }

    /// Its usual name.
    pub fn name(self) -> &'static str {
        self.names()[0]
    }

    /// The channel with a name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|channel| channel.names().iter().any(|own| own.eq_ignore_ascii_case(name)))
    }

    /// Where it should come from, in rig space. Low frequencies have no direction, and are put in front.
    pub fn direction(self) -> DVec3 {
        let degrees_right: f64 = match self {
            Self::Center | Self::Lfe => 0.0,
            Self::Left => -30.0,
            Self::Right => 30.0,
            Self::LeftSide => -90.0,
            Self::RightSide => 90.0,
            Self::LeftSurround => -110.0,
            Self::RightSurround => 110.0,
            Self::LeftRear => -150.0,
            Self::RightRear => 150.0,
        };
        let (sine, cosine) = degrees_right.to_radians().sin_cos();
        DVec3::new(sine, 0.0, -cosine)
    }

    /// Where its speaker stands around a head, unless a rig says.
    pub fn standard_position(self, head: DVec3) -> DVec3 {
        head + self.direction() * STANDARD_DISTANCE
    }
}

/// A set of channels that both mixes and rooms commonly have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum SpeakerLayout {
    Mono,
    Stereo,
    Quad,
    FiveOne,
    SevenOne,
}

impl SpeakerLayout {
    /// Every layout.
    pub const ALL: [Self; 5] = [Self::Mono, Self::Stereo, Self::Quad, Self::FiveOne, Self::SevenOne];

    /// The name used in files and on the command line, and by FFmpeg.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mono => "mono",
            Self::Stereo => "stereo",
            Self::Quad => "quad",
            Self::FiveOne => "5.1",
            Self::SevenOne => "7.1",
        }
    }

    /// The layout with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|layout| layout.name().eq_ignore_ascii_case(name))
    }

    /// Its channels, in the order that files have them.
    pub fn channels(self) -> &'static [Channel] {
        use Channel::*;
        match self {
            Self::Mono => &[Center],
            Self::Stereo => &[Left, Right],
            Self::Quad => &[Left, Right, LeftSurround, RightSurround],
            Self::FiveOne => &[Left, Right, Center, Lfe, LeftSurround, RightSurround],
            Self::SevenOne => &[Left, Right, Center, Lfe, LeftRear, RightRear, LeftSide, RightSide],
        }
    }

    /// The layout whose channels these speakers are named after, in order.
    pub fn of(speakers: &[Speaker]) -> Option<Self> {
        let roles = || speakers.iter().map(Speaker::role);
        Self::ALL.into_iter().find(|layout| roles().eq(layout.channels().iter().copied().map(Some)))
    }

    /// Its speakers, around a head.
    pub fn speakers(self, head: DVec3) -> Vec<Speaker> {
        // ALSA puts the rear pair before the centre and the subwoofer. Other systems keep the order of files.
        let is_reordered = cfg!(target_os = "linux") && self.channels().len() >= 6;
        let outlets = if is_reordered { [0, 1, 4, 5, 2, 3, 6, 7] } else { [0, 1, 2, 3, 4, 5, 6, 7] };
        let speaker = |(&channel, outlet): (&Channel, usize)| Speaker {
            name: channel.name().into(),
            position: channel.standard_position(head),
            outlet,
            volume: 1.0,
            is_subwoofer: channel == Channel::Lfe,
        };
        self.channels().iter().zip(outlets).map(speaker).collect()
    }
}

/// One loudspeaker.
#[derive(Clone, Debug, PartialEq)]
pub struct Speaker {
    /// If it is a [`Channel`]'s, that channel goes to this speaker alone.
    pub name: String,
    /// In rig space.
    pub position: DVec3,
    /// The sound card's channel that it is wired to, from 0.
    pub outlet: usize,
    /// Multiplies all that it plays.
    pub volume: f64,
    /// Whether it plays low-frequency effects, and nothing else.
    pub is_subwoofer: bool,
}

impl Speaker {
    /// The channel that it is named after.
    pub fn role(&self) -> Option<Channel> {
        Channel::named(&self.name)
    }
}

/// Which speakers a room has.
#[derive(Clone, Debug, PartialEq)]
pub enum Speakers {
    /// Those of a standard layout, around the resting head.
    Standard(SpeakerLayout),
    /// Any others.
    Listed(Vec<Speaker>),
}

/// What plays a room's sound.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SoundSystem {
    /// None if the rig does not say, which stands for a stereo pair.
    pub speakers: Option<Speakers>,
    /// The sound card. With none, it is the system's usual one.
    pub device: Option<String>,
    /// Seconds by which the sound is held back, to wait for slow projectors. It may be negative.
    pub delay: f64,
}

impl SoundSystem {
    /// Each speaker, in a rig whose head rests at `head`.
    pub fn speakers(&self, head: DVec3) -> Vec<Speaker> {
        match &self.speakers {
            None => SpeakerLayout::Stereo.speakers(head),
            Some(Speakers::Standard(layout)) => layout.speakers(head),
            Some(Speakers::Listed(speakers)) => speakers.clone(),
        }
    }
}
