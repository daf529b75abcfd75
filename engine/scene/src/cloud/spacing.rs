//! Gives each point the radius at which it closes the surface that it lies on.

use glam::Vec3A;

use super::point::ScanPoint;

/// Fewer points than this are too few to measure.
pub(super) const FEWEST: usize = 16;
/// The points of a group that are measured, and the neighbours of each that are found.
const PROBES: usize = 9;
const NEIGHBOURS: usize = 8;

/// The radius for a group of nearby points. None if they are too few, or all in one place.
///
/// Points in a regular grid close at 0.71 of their spacing, and points at random need about 1.25. The gap to the
/// nearest neighbour tells the two apart, and the gap to the eighth tells the spacing.
pub(super) fn closing_radius(points: &[ScanPoint]) -> Option<f32> {
    if points.len() < FEWEST {
        return None;
    }
    let anchor = points[0].position;
    let places: Vec<Vec3A> = points.iter().map(|point| (point.position - anchor).as_vec3a()).collect();
    // Steps by the golden ratio never fall in with a scanner's rows.
    let probe = |number: usize| ((number as f32 + 0.5) * 0.618_034).fract() * places.len() as f32;
    let gaps: [[f32; NEIGHBOURS]; PROBES] = std::array::from_fn(|number| gaps(places[probe(number) as usize], &places));
    let ranked = |neighbour: usize, rank: usize| {
        let mut values = gaps.map(|gaps| gaps[neighbour]);
        values.sort_unstable_by(f32::total_cmp);
        values[rank]
    };
    // A probe at the group's edge lacks half of its neighbours, so the lower third is nearer the truth than the median.
    let farthest = ranked(NEIGHBOURS - 1, PROBES / 3);
    let nearest = ranked(0, PROBES / 2).min(farthest * 0.75);
    farthest.is_finite().then_some(0.97 * farthest - 0.5 * nearest)
}

/// The distances to the nearest places, in order. Those in the very same place do not count.
fn gaps(from: Vec3A, places: &[Vec3A]) -> [f32; NEIGHBOURS] {
    let mut squares = [f32::INFINITY; NEIGHBOURS];
    for place in places {
        let mut square = place.distance_squared(from);
        if square < squares[NEIGHBOURS - 1] && square > 0.0 {
            for kept in &mut squares {
                let larger = kept.max(square);
                *kept = kept.min(square);
                square = larger;
            }
        }
    }
    squares.map(f32::sqrt)
}
