//! Checks the camera's exposure before the patterns are photographed, and sets it if the camera allows that.

use polycave_formats::{Origin, Result};

use super::session::Session;
use crate::photo::{CLIPPED, Photo, light};
use crate::projector::{Projector, Room};
use crate::shot::{GREYS, Shot};
use crate::statistics::share_of;

/// How often the exposure is changed before giving up.
const MOST_CHANGES: usize = 12;
/// The share of a projector's picture that may be clipped.
const MOST_CLIPPED: f64 = 0.01;
/// The light that the brightest white is brought to, and the least that it may have.
const IDEAL_WHITE: f64 = 0.7;
const DIMMEST_WHITE: f64 = 0.2;
/// A projector is in view if its white has this share of the brightest's light.
const IN_VIEW: f64 = 0.1;
/// The darker grey has about a fifth of white's light. With more than this share, the camera has made up for it.
const BRIGHTEST_GREY: f64 = 0.55;

/// How one projector's white has come out.
struct Metering<'a> {
    projector: &'a Projector,
    /// The light that it adds to black, where that is most.
    peak: f64,
    /// The share of its bright part that is clipped.
    clipped: f64,
}

/// Returns the projectors that the camera sees.
pub(super) fn check<'a>(room: &'a Room, session: &mut Session) -> Result<Vec<&'a Projector>> {
    let camera = Origin::file(session.camera.name());
    let mut changes = 0;
    loop {
        let black = session.look(&room.projectors[0], Shot::Black)?;
        let meterings = meter(room, session, &black)?;
        let Some(brightest) = meterings.iter().max_by(|a, b| a.peak.total_cmp(&b.peak)) else { return Ok(Vec::new()) };
        let is_flooded = share_of(black.some_pixels().map(|pixel| black.codes[pixel] >= CLIPPED)) > 0.2;
        let (factor, error) = if is_flooded {
            let fix = "turn the room's lights off, and set the camera's exposure by hand";
            (0.25, camera.says("even black is too bright to measure", fix))
        } else if let Some(clipped) = meterings.iter().find(|metering| metering.clipped > MOST_CLIPPED) {
            let problem = format!("the white of {:?} is too bright to measure", clipped.projector.name);
            (0.6, camera.says(problem, "close the aperture or lower the ISO, by about a stop"))
        } else if brightest.peak < DIMMEST_WHITE {
            let factor = (IDEAL_WHITE / brightest.peak).clamp(1.0, 8.0);
            let problem = format!("white is too dark: it needs {:.1} stops more, at least", factor.log2() - 0.5);
            (factor, camera.says(problem, "check that the camera sees the screens, and lengthen its exposure"))
        } else {
            check_fixed(session, brightest, &black)?;
            return Ok(in_view(&meterings, brightest.peak));
        };
        changes += 1;
        if changes > MOST_CHANGES || !session.camera.change_exposure(factor)? {
            return Err(error);
        }
    }
}

fn meter<'a>(room: &'a Room, session: &mut Session, black: &Photo) -> Result<Vec<Metering<'a>>> {
    let mut meterings = Vec::new();
    for (index, projector) in room.projectors.iter().enumerate() {
        (session.progress)("checking the exposure", index as f32 / room.projectors.len() as f32);
        let white = look_like(session, projector, Shot::White, black)?;
        let peak = white.peak_over(black);
        let is_bright = |&pixel: &usize| light(white.codes[pixel]) - light(black.codes[pixel]) > 0.1 + 0.3 * peak;
        let clipped = share_of(white.some_pixels().filter(is_bright).map(|pixel| white.codes[pixel] >= CLIPPED));
        meterings.push(Metering { projector, peak, clipped });
    }
    Ok(meterings)
}

/// Takes a photograph that must be as large as another.
fn look_like(session: &mut Session, projector: &Projector, shot: Shot, other: &Photo) -> Result<Photo> {
    let photo = session.look(projector, shot)?;
    if photo.size != other.size {
        let camera = Origin::file(session.camera.name());
        return Err(camera.says("its photographs differ in size", "keep the camera's settings as they are"));
    }
    Ok(photo)
}

/// Refuses a camera that sets its own exposure.
fn check_fixed(session: &mut Session, brightest: &Metering, black: &Photo) -> Result<()> {
    let grey = look_like(session, brightest.projector, Shot::Grey(GREYS[0]), black)?;
    if grey.peak_over(black) > BRIGHTEST_GREY * brightest.peak {
        return Err(Origin::file(session.camera.name()).says(
            "grey comes out nearly as bright as white",
            "set the camera's exposure and ISO by hand; if they are, give a longer --settle",
        ));
    }
    Ok(())
}

fn in_view<'a>(meterings: &[Metering<'a>], brightest: f64) -> Vec<&'a Projector> {
    let mut seen = Vec::new();
    for metering in meterings {
        if metering.peak > IN_VIEW * brightest {
            seen.push(metering.projector);
        } else {
            log::info!("the camera does not see {:?}, which is left out", metering.projector.name);
        }
    }
    seen
}
