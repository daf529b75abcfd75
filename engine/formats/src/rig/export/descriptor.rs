//! A package's `mpcdi.xml`.

use std::time::{SystemTime, UNIX_EPOCH};

use polycave_rig::{Area, Size};

use super::profile::MpcdiProfile;
use super::warp::Frustum;

pub(super) struct BufferEntry {
    pub id: String,
    pub size: Size,
    pub regions: Vec<RegionEntry>,
}

/// Its `id` and its files' names hold nothing that XML would need escaped.
pub(super) struct RegionEntry {
    pub id: String,
    pub area: Area,
    pub size: Size,
    pub frustum: Option<Frustum>,
    /// The projector's.
    pub gamma: Option<f64>,
    pub warp_file: String,
    pub alpha: MapEntry,
    pub beta: MapEntry,
}

pub(super) struct MapEntry {
    pub file: String,
    pub channels: usize,
}

pub(super) fn text(profile: MpcdiProfile, buffers: &[BufferEntry]) -> String {
    let name = match profile {
        MpcdiProfile::Advanced3d => "a3",
        MpcdiProfile::Simulation3d => "3d",
    };
    let date = date(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs());
    let filesets = buffers.iter().flat_map(|buffer| &buffer.regions).map(fileset);
    let root = element(
        &format!(r#"MPCDI profile="{name}" geometry="2" color="3" date="{date}" version="2.0""#),
        [element("display", buffers.iter().map(buffer)), element("files", filesets)],
    );
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{root}")
}

fn buffer(BufferEntry { id, size, regions }: &BufferEntry) -> String {
    element(&format!(r#"buffer id="{}" {}"#, escaped(id), resolution(*size)), regions.iter().map(region))
}

fn region(entry: &RegionEntry) -> String {
    let [x, y] = entry.area.min.to_array();
    let [width, height] = entry.area.size().to_array();
    let place = format!(r#"x="{x}" y="{y}" xSize="{width}" ySize="{height}""#);
    let children = entry.frustum.map(frustum).into_iter().chain(entry.gamma.map(color));
    element(&format!(r#"region id="{}" {place} {}"#, entry.id, resolution(entry.size)), children)
}

fn resolution(Size { width, height }: Size) -> String {
    format!(r#"xResolution="{width}" yResolution="{height}""#)
}

fn frustum(Frustum { yaw, pitch, low, high }: Frustum) -> String {
    let turn = [("yaw", yaw), ("pitch", pitch), ("roll", 0.0)];
    let sides = [("rightAngle", high.x), ("leftAngle", low.x), ("upAngle", high.y), ("downAngle", low.y)];
    let angles = turn.into_iter().chain(sides.map(|(name, tangent)| (name, tangent.atan().to_degrees())));
    element("frustum", angles.map(|(name, degrees)| leaf(name, format!("{degrees:.6}"))))
}

fn color(gamma: f64) -> String {
    element("color", [format!(r#"<encode type="gamma" gamma="{gamma}"/>"#)])
}

fn fileset(entry: &RegionEntry) -> String {
    let mut warp = vec![leaf("path", &entry.warp_file), leaf("interpolation", "linear")];
    if entry.frustum.is_none() {
        warp.extend([leaf("geometricUnit", "m"), leaf("originOf3DData", "idealEyePoint")]);
    }
    let map = |MapEntry { file, channels }: &MapEntry| {
        vec![leaf("path", file), leaf("componentDepth", channels), leaf("bitDepth", 16)]
    };
    let alpha = map(&entry.alpha).into_iter().chain([leaf("gammaEmbedded", "1.0")]);
    let files = [element("geometryWarpFile", warp), element("alphaMap", alpha), element("betaMap", map(&entry.beta))];
    element(&format!(r#"fileset region="{}""#, entry.id), files)
}

/// `opening` is its name, and any attributes.
fn element(opening: &str, children: impl IntoIterator<Item = String>) -> String {
    let mut text = format!("<{opening}>\n");
    for child in children {
        text.extend(child.lines().flat_map(|line| ["  ", line, "\n"]));
    }
    let name = opening.split(' ').next().unwrap_or(opening);
    format!("{text}</{name}>\n")
}

fn leaf(name: &str, value: impl std::fmt::Display) -> String {
    format!("<{name}>{value}</{name}>")
}

/// Text for an attribute. What XML cannot hold at all becomes a space.
fn escaped(text: &str) -> String {
    let escape = |character: char| match character {
        '&' | '<' | '>' | '"' => format!("&#{};", u32::from(character)),
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => " ".into(),
        plain => plain.to_string(),
    };
    text.chars().map(escape).collect()
}

/// A time in seconds since 1970, in UTC.
fn date(seconds: u64) -> String {
    let mut days = seconds / 86_400;
    let mut year: u64 = 1970;
    let mut month = 1;
    loop {
        let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let length = match month {
            2 => 28 + u64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if days < length {
            break;
        }
        days -= length;
        year += u64::from(month == 12);
        month = month % 12 + 1;
    }
    format!("{year}-{month:02}-{:02} {:02}:{:02}:{:02}", days + 1, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_allow_for_leap_years() {
        assert_eq!(date(951_868_799), "2000-02-29 23:59:59");
        assert_eq!(date(1_735_689_600), "2025-01-01 00:00:00");
    }
}
