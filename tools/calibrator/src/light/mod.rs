//! Blends the projectors, and matches their brightness and their black. The camera's response is taken to be sRGB.

mod black;
mod brightness;
mod gamma;
mod masks;
mod overlap;

use glam::DVec3;
use polycave_rig::Mask;

pub use brightness::Falloff;

use crate::decode::View;
use crate::projector::Room;
use crate::warp::Aligned;
use overlap::Overlaps;

/// The shares of red, green and blue in white.
const LUMINANCE: DVec3 = DVec3::new(0.2126, 0.7152, 0.0722);

/// What is done to one projector's light.
pub(crate) struct Lighting {
    /// Blends it, and dims it to match the others.
    pub mask: Mask,
    /// Raises its black to that of the overlaps.
    pub lift_mask: Option<Mask>,
    /// None for the sRGB curve.
    pub gamma: Option<f64>,
    /// The balance of colours that the rig gave it, which is kept.
    pub tint: DVec3,
    /// The share of its own white that it is dimmed to, where it is usual.
    pub kept: f64,
}

/// What is done to all the projectors' light.
pub(crate) struct RoomLighting {
    /// By projector.
    pub projectors: Vec<Lighting>,
    /// The projectors' black, as a share of their white. It is 0 if it is not known.
    pub black_level: f64,
}

pub(crate) fn match_light(room: &Room, views: &[View], aligned: &[Aligned], falloff: Falloff) -> RoomLighting {
    let calibration = |aligned: &Aligned| {
        let projector = aligned.projector;
        &room.rig.outputs[projector.output].regions[projector.regions[0]].calibration
    };
    let tint = |aligned: &Aligned| {
        let gain = calibration(aligned).gain;
        if gain.max_element() > 0.0 { gain / gain.max_element() } else { DVec3::ONE }
    };
    let tints: Vec<DVec3> = aligned.iter().map(tint).collect();
    let mut whites = brightness::measure(views, aligned, falloff);
    for (white, tint) in whites.iter_mut().zip(&tints) {
        white.usual *= tint.dot(LUMINANCE);
    }

    let overlaps = Overlaps { aligned, whites: &whites };
    let stated = aligned.iter().map(|aligned| calibration(aligned).black_level).fold(0.0, f64::max);
    let black_level = if stated > 0.0 { stated } else { black::measure(&overlaps).unwrap_or(0.0) };
    let lighting = |(index, masks): (usize, masks::Masks)| Lighting {
        mask: masks.blend,
        lift_mask: masks.lift,
        gamma: gamma::measure(views.iter().map(|view| &view.sightings[index])),
        tint: tints[index],
        kept: masks.kept,
    };
    let projectors = masks::paint(&overlaps, black_level).into_iter().enumerate().map(lighting).collect();
    RoomLighting { projectors, black_level }
}
