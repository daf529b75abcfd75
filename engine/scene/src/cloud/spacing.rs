//! Finds the radius at which a group of points closes the surface that it lies on.

use glam::Vec3A;

use super::point::{ScanPoint, Spacing};
use crate::bounds::Aabb;

/// Fewer points than this are too few to measure.
pub(super) const FEWEST: usize = 16;
/// Fewer than this are too few to be sure of.
const FEWEST_SURE: usize = 48;
/// The points of a group that are measured, and the neighbours of each that are found.
const PROBES: usize = 7;
const NEIGHBOURS: usize = 8;
/// Points within this share of their group's size are repeats of one another.
const REPEAT: f32 = 1.0 / 300.0;
/// Rows that are farther apart than this many times the reach of a point's neighbours are wires, and not a surface.
const WIDEST_ROWS: f32 = 8.0;
/// On a surface, the neighbours of a point lie within this share of their reach from one plane, on average.
const ROUGHEST: f32 = 0.13;

/// What lies around one point.
struct Probe {
    /// The distances to the first and the last of its neighbours.
    nearest: f32,
    reach: f32,
    /// The distance to the next row, which is far more than those if the scanner drew lines.
    across_rows: f32,
    roughness: f32,
}

/// That of a group of nearby points. None if they are too few, or all in one place.
///
/// Points in a regular grid close at 0.71 of their spacing, and points at random need about 1.25. The gap to the
/// nearest neighbour tells the two apart, and the gap to the eighth tells the spacing.
pub(super) fn measure(points: &[ScanPoint]) -> Option<Spacing> {
    if points.len() < FEWEST {
        return None;
    }
    let anchor = points[0].position;
    let places: Vec<Vec3A> = points.iter().map(|point| (point.position - anchor).as_vec3a()).collect();
    let repeat = 2.0 * Aabb::around(places.iter().copied()).half().max_element() * REPEAT;
    // Steps by the golden ratio never fall in with a scanner's rows.
    let place = |number: usize| places[(((number as f32 + 0.5) * 0.618_034).fract() * places.len() as f32) as usize];
    let probes: [Probe; PROBES] = std::array::from_fn(|number| Probe::at(place(number), &places, repeat));
    let ranked = |value: fn(&Probe) -> f32, rank: usize| {
        let mut values = probes.each_ref().map(value);
        values.sort_unstable_by(f32::total_cmp);
        values[rank]
    };
    // A probe at the group's edge lacks half of its neighbours, so the lower third is nearer the truth than the median.
    let reach = ranked(|probe| probe.reach, PROBES / 3);
    let nearest = ranked(|probe| probe.nearest, PROBES / 2).min(reach * 0.75);
    let radius = (0.97 * reach - 0.5 * nearest).max(0.75 * ranked(|probe| probe.across_rows, PROBES / 2));
    let is_surface = points.len() >= FEWEST_SURE && ranked(|probe| probe.roughness, PROBES / 2) <= ROUGHEST;
    radius.is_finite().then_some(Spacing { radius, is_surface })
}

impl Probe {
    fn at(from: Vec3A, places: &[Vec3A], repeat: f32) -> Self {
        let offsets =
            || places.iter().map(|place| place - from).filter(|offset| offset.length_squared() > repeat * repeat);
        // Each has the square of its length as its fourth part. The shortest comes first.
        let mut neighbours = [glam::Vec4::INFINITY; NEIGHBOURS];
        for offset in offsets() {
            let square = offset.length_squared();
            let mut place = NEIGHBOURS - 1;
            if square < neighbours[place].w {
                while place > 0 && square < neighbours[place - 1].w {
                    neighbours[place] = neighbours[place - 1];
                    place -= 1;
                }
                neighbours[place] = offset.extend(square);
            }
        }
        let nearest = neighbours[0].w.sqrt();
        let reach = neighbours[NEIGHBOURS - 1].w.sqrt();
        let neighbours = neighbours.map(Vec3A::from_vec4);

        let along = neighbours[NEIGHBOURS - 1] / reach;
        let is_aside = |offset: &Vec3A| offset.dot(along).powi(2) < 0.6 * offset.length_squared();
        let shorter = |a: &Vec3A, b: &Vec3A| a.length_squared().total_cmp(&b.length_squared());
        let aside = neighbours.into_iter().find(is_aside).or_else(|| offsets().filter(is_aside).min_by(shorter));
        let Some(aside) = aside.filter(|aside| aside.length() <= WIDEST_ROWS * reach) else {
            return Self { nearest, reach, across_rows: 0.0, roughness: 0.0 };
        };
        // The farther neighbour aside gives the steadier plane.
        let normal = along.cross(neighbours.into_iter().rfind(is_aside).unwrap_or(aside)).normalize_or_zero();
        let height = neighbours.iter().map(|offset| offset.dot(normal).abs()).sum::<f32>() / NEIGHBOURS as f32;
        Self { nearest, reach, across_rows: aside.length(), roughness: height / reach }
    }
}
