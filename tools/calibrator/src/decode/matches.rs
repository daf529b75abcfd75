//! Averages a projector's many noisy readings into a few precise matches.

use glam::DVec2;

use super::code::Reading;
use super::samples::Samples;
use crate::photo::{self, Photo, light};
use crate::raster::Raster;
use crate::shot::{GREYS, Shot};
use crate::statistics::median;

/// The cells along the longer side of a projector's picture. Each makes one match.
pub(crate) const CELLS_ACROSS: u32 = 48;
const FEWEST_IN_CELL: usize = 4;
/// Blur shifts the fringes at the picture's edge, so this share of its longer side is left out all round.
const EDGE_SHARE: f64 = 0.006;

/// A point of the photographs, and the point of a projector's picture that it sees.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    /// In the photographs' pixels.
    pub photo: DVec2,
    /// How far from there its readings reach.
    pub radius: f64,
    /// In the projector's pixels.
    pub pixel: DVec2,
    /// The light that white brings straight from the projector.
    pub direct: f64,
    /// The light there while every projector shows black.
    pub black: f64,
}

/// What one camera position has seen of one projector.
#[derive(Default)]
pub(crate) struct Sighting {
    pub matches: Vec<Match>,
    /// The light of each of [`GREYS`], from 0 for black to 1 for white. There is none if all was clipped.
    pub greys: Option<[f64; GREYS.len()]>,
}

impl Sighting {
    /// `extent` is the size of the projector's picture.
    pub(super) fn of(extent: DVec2, samples: &Samples, readings: &[Reading]) -> Self {
        let edge = EDGE_SHARE * extent.max_element();
        let black = samples.codes(Shot::Black);
        let mut cells = Raster::new(extent, CELLS_ACROSS, Vec::new());
        let mut own_samples = Vec::new();
        for reading in readings {
            let Some(place) = reading.place() else { continue };
            let pixel = place * extent;
            let is_clear_of_edge = pixel.min(extent - pixel).min_element() > edge;
            if is_clear_of_edge && let Some(cell) = cells.index_at(pixel) {
                cells.values[cell].push(Match {
                    photo: Photo::center(samples.photo_size, samples.pixels[reading.sample]),
                    radius: 0.0,
                    pixel,
                    direct: reading.axes[0].direct.midpoint(reading.axes[1].direct),
                    black: light(black[reading.sample]),
                });
                own_samples.push(reading.sample);
            }
        }
        let mut matches: Vec<Match> = cells.values.into_iter().filter_map(average).collect();
        let usual_radius = median(matches.iter().map(|found| found.radius));
        matches.retain(|found| found.radius < 6.0 * usual_radius);
        Self { matches, greys: greys(samples, own_samples) }
    }
}

/// The mean of a cell's readings, less any that a misread stripe has brought from elsewhere.
fn average(mut readings: Vec<Match>) -> Option<Match> {
    let middle = DVec2::from([0, 1].map(|axis| median(readings.iter().map(|reading| reading.photo[axis]))));
    let reach = 3.0 * median(readings.iter().map(|reading| reading.photo.distance(middle))) + 1.0;
    readings.retain(|reading| reading.photo.distance(middle) <= reach);
    if readings.len() < FEWEST_IN_CELL {
        return None;
    }
    let count = readings.len() as f64;
    let photo = readings.iter().map(|reading| reading.photo).sum::<DVec2>() / count;
    Some(Match {
        photo,
        radius: readings.iter().map(|reading| reading.photo.distance(photo)).fold(0.0, f64::max),
        pixel: readings.iter().map(|reading| reading.pixel).sum::<DVec2>() / count,
        direct: readings.iter().map(|reading| reading.direct).sum::<f64>() / count,
        black: readings.iter().map(|reading| reading.black).sum::<f64>() / count,
    })
}

fn greys(samples: &Samples, mut own: Vec<usize>) -> Option<[f64; GREYS.len()]> {
    let white = samples.codes(Shot::White);
    own.retain(|&sample| white[sample] < photo::CLIPPED);
    let total = |shot: Shot| {
        let codes = samples.codes(shot);
        own.iter().map(|&sample| light(codes[sample])).sum::<f64>()
    };
    let black = total(Shot::Black);
    let range = total(Shot::White) - black;
    (range > 0.0).then(|| GREYS.map(|code| (total(Shot::Grey(code)) - black) / range))
}
