//! Checks the camera's exposure before the patterns are photographed, and sets it if the camera allows that.

use polycave_formats::{Origin, Result};

use super::session::Session;
use crate::patterns::{GREYS, Shot};
use crate::photo::{CLIPPED, Photo, light};
use crate::projector::Room;
use crate::statistics::share_of;

/// How often the exposure is changed before giving up.
const MOST_CHANGES: usize = 12;
/// The share of a projector's picture that may be clipped.
const MOST_CLIPPED: f64 = 0.01;
/// The light that the brightest white is brought to, and the least that it may have.
const IDEAL_WHITE: f64 = 0.7;
const DIMMEST_WHITE: f64 = 0.2;
/// An output is in view if its white has this share of the brightest's light.
const IN_VIEW: f64 = 0.1;
/// The darker grey has about a fifth of white's light. With more than this share, the camera has made up for it.
const BRIGHTEST_GREY: f64 = 0.55;

/// How one output's white has come out.
struct Metering {
    output: usize,
    /// The light that it adds to black, where that is most.
    peak: f64,
    /// The share of its bright part that is clipped.
    clipped: f64,
}

/// Returns the outputs that the camera sees.
pub(super) fn check(room: &Room, session: &mut Session) -> Result<Vec<usize>> {
    let camera = Origin::file(session.camera.name());
    let mut changes = 0;
    loop {
        let black = session.look(0, Shot::Black)?;
        let meterings = meter(room, session, &black)?;
        let Some(brightest) = meterings.iter().max_by(|a, b| a.peak.total_cmp(&b.peak)) else { return Ok(Vec::new()) };
        let is_flooded = share_of(black.some_pixels().map(|pixel| black.codes[pixel] >= CLIPPED)) > 0.2;
        let (factor, error) = if is_flooded {
            let fix = "turn the room's lights off, and set the camera's exposure by hand";
            (0.25, camera.says("even black is too bright to measure", fix))
        } else if let Some(clipped) = meterings.iter().find(|metering| metering.clipped > MOST_CLIPPED) {
            let problem = format!("the white of {:?} is too bright to measure", room.outputs[clipped.output].name);
            (0.6, camera.says(problem, "close the aperture or lower the ISO, by about a stop"))
        } else if brightest.peak < DIMMEST_WHITE {
            let factor = (IDEAL_WHITE / brightest.peak).clamp(1.0, 8.0);
            let problem = format!("white is too dark: it needs {:.1} stops more, at least", factor.log2() - 0.5);
            (factor, camera.says(problem, "check that the camera sees the screens, and lengthen its exposure"))
        } else {
            check_fixed(session, brightest, &black)?;
            return Ok(in_view(room, &meterings, brightest.peak));
        };
        changes += 1;
        if changes > MOST_CHANGES || !session.camera.change_exposure(factor)? {
            return Err(error);
        }
    }
}

fn meter(room: &Room, session: &mut Session, black: &Photo) -> Result<Vec<Metering>> {
    let mut meterings = Vec::new();
    for output in 0..room.outputs.len() {
        (session.progress)("checking the exposure", output as f32 / room.outputs.len() as f32);
        let white = look_like(session, output, Shot::White, black)?;
        let peak = white.peak_over(black);
        let is_bright = |&pixel: &usize| light(white.codes[pixel]) - light(black.codes[pixel]) > 0.1 + 0.3 * peak;
        let clipped = share_of(white.some_pixels().filter(is_bright).map(|pixel| white.codes[pixel] >= CLIPPED));
        meterings.push(Metering { output, peak, clipped });
    }
    Ok(meterings)
}

/// Takes a photograph that must be as large as another.
fn look_like(session: &mut Session, output: usize, shot: Shot, other: &Photo) -> Result<Photo> {
    let photo = session.look(output, shot)?;
    if photo.size != other.size {
        let camera = Origin::file(session.camera.name());
        return Err(camera.says("its photographs differ in size", "keep the camera's settings as they are"));
    }
    Ok(photo)
}

/// Refuses a camera that sets its own exposure.
fn check_fixed(session: &mut Session, brightest: &Metering, black: &Photo) -> Result<()> {
    let grey = look_like(session, brightest.output, Shot::Grey(GREYS[0]), black)?;
    if grey.peak_over(black) > BRIGHTEST_GREY * brightest.peak {
        return Err(Origin::file(session.camera.name()).says(
            "grey comes out nearly as bright as white",
            "set the camera's exposure and ISO by hand; if they are, give a longer --settle",
        ));
    }
    Ok(())
}

fn in_view(room: &Room, meterings: &[Metering], brightest: f64) -> Vec<usize> {
    let mut seen = Vec::new();
    for metering in meterings {
        if metering.peak > IN_VIEW * brightest {
            seen.push(metering.output);
        } else {
            log::info!("the camera does not see {:?}, which is left out", room.outputs[metering.output].name);
        }
    }
    seen
}
