//! From the photographs of one camera position to the projector pixel that each part of them sees.
//!
//! Stripes in Gray code say roughly where a pixel is, and the phase of the fringes says exactly. Each stripe is
//! compared with its inverse, and fine fringes scatter evenly, so neither stray nor scattered light moves the answer.

mod code;
mod matches;
mod order;
mod samples;

use std::path::{Path, PathBuf};

use glam::UVec2;
use polycave_formats::{Origin, Result};

pub use code::gray_code;
pub(crate) use matches::{CELLS_ACROSS, Match, Sighting};

use crate::fault::{Fault, FaultKind};
use crate::marks::{self, Mark};
use crate::movement::{Movement, Thumbnail};
use crate::photo::{self, Photo};
use crate::projector::{Projector, Room};
use crate::shot::Shot;
use crate::statistics::share_of;
use code::Reading;
use samples::Samples;

/// The share of a projector's picture that may be clipped.
const MOST_CLIPPED: f64 = 0.05;

/// All that one camera position has seen.
pub(crate) struct View {
    pub folder: PathBuf,
    /// Of its photographs.
    pub size: UVec2,
    pub marks: Vec<Mark>,
    /// By projector. One that it has not seen has no matches.
    pub sightings: Vec<Sighting>,
}

impl View {
    /// Reads a folder's marks, and none of its patterns yet.
    pub fn open(room: &Room, folder: &Path) -> Result<Self> {
        let size = Photo::read(&marks::white_photographs(room, folder)?[0])?.size;
        let marks = read_marks(&marks::file_in(folder), size)?;
        let sightings = room.projectors.iter().map(|_| Sighting::default()).collect();
        Ok(Self { folder: folder.into(), size, marks, sightings })
    }

    /// Decodes each projector that has photographs here. `begin` is called with the name of each in turn.
    pub fn decode(&mut self, room: &Room, faults: &mut Vec<Fault>, mut begin: impl FnMut(&str)) {
        let mut first_black: Option<(PathBuf, Thumbnail)> = None;
        for (projector, sighting) in room.projectors.iter().zip(&mut self.sightings) {
            begin(&projector.name);
            if projector.find_all(&self.folder).is_empty() {
                continue;
            }
            let samples = match Samples::read(projector, &self.folder, self.size) {
                Ok(samples) => samples,
                Err(fault) => {
                    faults.push(fault);
                    continue;
                }
            };
            *sighting = decode_projector(projector, &samples, faults);
            let black_file = samples.file(Shot::Black).to_owned();
            match &first_black {
                Some((first_file, first)) => {
                    faults.extend(moved_camera(first_file, &black_file, first.movement_to(&samples.black)));
                }
                None => first_black = Some((black_file, samples.black)),
            }
        }
    }
}

fn decode_projector(projector: &Projector, samples: &Samples, faults: &mut Vec<Fault>) -> Sighting {
    let [first, last] = [Shot::FirstBlocks, Shot::LastBlocks].map(|shot| samples.file(shot));
    let readings = code::read(samples);
    let movement = samples.first_blocks.movement_of_picture(&samples.last_blocks, &samples.black);
    let movement = moved_camera(first, last, movement);
    let causes: Vec<Fault> = movement.into_iter().chain(clipping(samples, &readings)).collect();
    let disorder = order::check(samples, &readings);
    let is_readable = disorder.is_none();
    // Photographs that are clipped, or from a camera that has moved, may disagree in any order.
    faults.extend(disorder.filter(|_| causes.is_empty()));
    faults.extend(causes);
    if is_readable { Sighting::of(projector.extent(), samples, &readings) } else { Sighting::default() }
}

fn read_marks(file: &Path, size: UVec2) -> Result<Vec<Mark>> {
    let marks = if file.exists() { marks::read(file)? } else { Vec::new() };
    if marks.len() < marks::FEWEST {
        return Err(Origin::file(file).says(
            format!("there are {} marks, and a camera position needs at least {}", marks.len(), marks::FEWEST),
            "click them with `polycave calibrate marks`; eight or more, spread widely, are best",
        ));
    }
    let is_outside = |mark: &&Mark| mark.pixel.min_element() < 0.0 || mark.pixel.cmpgt(size.as_dvec2()).any();
    if let Some(mark) = marks.iter().find(is_outside) {
        return Err(mark.origin.says(
            format!("this mark is outside the photographs, which are {}x{}", size.x, size.y),
            "count pixels from the top left corner of a photograph that has not been turned",
        ));
    }
    Ok(marks)
}

fn clipping(samples: &Samples, readings: &[Reading]) -> Option<Fault> {
    let white = samples.codes(Shot::White);
    let clipped = share_of(readings.iter().map(|reading| white[reading.sample] >= photo::CLIPPED));
    (clipped > MOST_CLIPPED).then(|| {
        FaultKind::Clipping.in_file(
            samples.file(Shot::White),
            format!("{:.0}% of the projector's picture is too bright to measure", clipped * 100.0),
            "close the aperture or lower the ISO, and take the photographs again",
        )
    })
}

/// The fault, if there is any movement between two photographs that should be alike.
fn moved_camera(first_file: &Path, later_file: &Path, movement: Movement) -> Option<Fault> {
    let distance = movement.distance()?;
    Some(FaultKind::MovedCamera.in_file(
        later_file,
        format!("the view has moved {distance} since {}", first_file.display()),
        "check that both show the same pattern; if so, steady the tripod and the projector, and take this position's photographs again",
    ))
}
