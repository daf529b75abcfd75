//! Works out what each channel of a sound is for.

use polycave_rig::{Channel, SpeakerLayout};
use polycave_scene::Feed;

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::values::{Either, LayoutName};

const AMBIX: &str = "ambix";
const DIRECT: &str = "direct";
/// AmbiX's first-order channels, in its order.
const AMBISONIC_NAMES: [&str; 4] = ["W", "Y", "Z", "X"];
/// How many channels AmbiX has, from its first order to its seventh. Only the first four are played.
const AMBISONIC_COUNTS: [usize; 7] = [4, 9, 16, 25, 36, 49, 64];

/// What a channel with a name is for.
pub(super) fn feed_named(name: &str) -> Option<Feed> {
    let ambisonic = AMBISONIC_NAMES.iter().position(|own| own.eq_ignore_ascii_case(name));
    Channel::named(name).map(Feed::Channel).or(ambisonic.map(Feed::Ambisonic))
}

/// What channels are for, going only by how many they are.
pub(super) fn usual(count: usize) -> Option<Vec<Feed>> {
    use Channel::*;
    let of_layout = |layout: SpeakerLayout| feeds_of(layout.channels());
    match count {
        1 => Some(of_layout(SpeakerLayout::Mono)),
        2 => Some(of_layout(SpeakerLayout::Stereo)),
        3 => Some(feeds_of(&[Left, Right, Center])),
        5 => Some(feeds_of(&[Left, Right, Center, LeftSurround, RightSurround])),
        6 => Some(of_layout(SpeakerLayout::FiveOne)),
        8 => Some(of_layout(SpeakerLayout::SevenOne)),
        _ => ambix(count),
    }
}

fn feeds_of(channels: &[Channel]) -> Vec<Feed> {
    channels.iter().copied().map(Feed::Channel).collect()
}

fn ambix(count: usize) -> Option<Vec<Feed>> {
    let feed = |index| if index < AMBISONIC_NAMES.len() { Feed::Ambisonic(index) } else { Feed::Unused };
    AMBISONIC_COUNTS.contains(&count).then(|| (0..count).map(feed).collect())
}

/// What a `layout` key makes of `count` channels.
pub(super) fn given(layout: &Either<LayoutName, Vec<String>>, count: usize, here: &Origin) -> Result<Vec<Feed>> {
    let feeds = match layout {
        Either::Short(name) => named(&name.text().to_lowercase(), count, here)?,
        Either::Long(names) => names.iter().map(|name| listed(name, here)).collect::<Result<_>>()?,
    };
    if feeds.len() != count {
        let problem = format!("the layout has {} channels, and the sound has {count}", feeds.len());
        return Err(here.says(problem, "change its `layout`, or the files or tracks that it plays"));
    }
    Ok(feeds)
}

fn named(name: &str, count: usize, here: &Origin) -> Result<Vec<Feed>> {
    match name {
        AMBIX => Ok(ambix(count).unwrap_or_else(|| (0..AMBISONIC_NAMES.len()).map(Feed::Ambisonic).collect())),
        DIRECT => Ok((0..count).map(Feed::Speaker).collect()),
        _ => SpeakerLayout::named(name).map(|layout| feeds_of(layout.channels())).ok_or_else(|| {
            let known = SpeakerLayout::ALL.map(SpeakerLayout::name).into_iter().chain([AMBIX, DIRECT]);
            here.says(format!("there is no layout {}", quoted(name)), suggestion(name, known))
        }),
    }
}

fn listed(name: &str, here: &Origin) -> Result<Feed> {
    if name.is_empty() {
        return Ok(Feed::Unused);
    }
    feed_named(name).ok_or_else(|| {
        let known = Channel::ALL.map(Channel::name).into_iter().chain(AMBISONIC_NAMES);
        here.says(format!("there is no channel {}", quoted(name)), suggestion(name, known))
    })
}

/// In 7.1, `Ls` and `Rs` name whichever of the side and rear pairs has no name of its own.
pub(super) fn settle_surrounds(feeds: &mut [Feed]) {
    use Channel::*;
    for [surround, side, rear] in [[LeftSurround, LeftSide, LeftRear], [RightSurround, RightSide, RightRear]] {
        let meant = match [side, rear].map(|channel| feeds.contains(&Feed::Channel(channel))) {
            [true, false] => rear,
            [false, true] => side,
            _ => surround,
        };
        for feed in feeds.iter_mut().filter(|feed| **feed == Feed::Channel(surround)) {
            *feed = Feed::Channel(meant);
        }
    }
}
