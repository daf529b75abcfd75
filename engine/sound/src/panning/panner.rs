//! Vector-base amplitude panning: a direction is made of the three speakers around it, as the head sees them.

use glam::{DVec3, Mat3, Vec3};
use polycave_rig::Speaker;

use super::hull::Hull;

/// A corner of the panning triangles: a speaker, or a phantom that speakers stand in for.
struct Corner {
    position: Vec3,
    /// The speakers that share it evenly.
    speakers: Vec<usize>,
}

pub(super) struct Panner {
    corners: Vec<Corner>,
    triangles: Vec<[usize; 3]>,
    speaker_count: usize,
}

impl Panner {
    /// At least one speaker must be no subwoofer. The triangles are chosen as they are seen from `center`.
    pub fn new(speakers: &[Speaker], center: Vec3) -> Self {
        let center = center.as_dvec3();
        let main: Vec<usize> = (0..speakers.len()).filter(|&index| !speakers[index].is_subwoofer).collect();
        let offsets: Vec<DVec3> = main.iter().map(|&index| speakers[index].position - center).collect();
        let hull = Hull::around(offsets.iter().map(|offset| offset.normalize_or(DVec3::NEG_Z)).collect());
        let reach = offsets.iter().map(|offset| offset.length()).sum::<f64>() / main.len() as f64;
        let corner = |(index, &direction): (usize, &DVec3)| Corner {
            position: (center + offsets.get(index).copied().unwrap_or(direction * reach)).as_vec3(),
            speakers: stand_ins(&hull, index, main.len()).into_iter().map(|real| main[real]).collect(),
        };
        let corners = hull.directions.iter().enumerate().map(corner).collect();
        Self { corners, triangles: hull.triangles, speaker_count: speakers.len() }
    }

    /// Each speaker's gain for a sound that comes to `head` from a direction. Their squares add up to 1.
    pub fn pan(&self, direction: Vec3, head: Vec3) -> Vec<f32> {
        let seen: Vec<Vec3> = self.corners.iter().map(|corner| (corner.position - head).normalize_or_zero()).collect();
        let weigh = |triangle: &[usize; 3]| {
            let base = Mat3::from_cols(seen[triangle[0]], seen[triangle[1]], seen[triangle[2]]);
            let weights = (base.determinant().abs() > 1e-7).then(|| base.inverse() * direction)?;
            Some((*triangle, weights.try_normalize()?))
        };
        // The triangle around the direction has no negative weight.
        let around = self.triangles.iter().filter_map(weigh).find(|(_, weights)| weights.min_element() > -1e-5);
        let mut powers = vec![0.0; self.speaker_count];
        let mut add = |corner: &Corner, weight: f32| {
            for &speaker in &corner.speakers {
                powers[speaker] += weight * weight / corner.speakers.len() as f32;
            }
        };
        match around {
            Some((triangle, weights)) => {
                triangle
                    .iter()
                    .zip(weights.to_array())
                    .for_each(|(&corner, weight)| add(&self.corners[corner], weight));
            }
            // A head that has left the speakers may have none that way. The nearest to the direction then play.
            None => {
                let nearest = seen.iter().map(|seen| seen.dot(direction)).fold(-1.0, f32::max);
                for (corner, seen) in self.corners.iter().zip(&seen) {
                    add(corner, (8.0 * (seen.dot(direction) - nearest)).exp());
                }
            }
        }
        let total: f32 = powers.iter().sum();
        powers.iter().map(|power| (power / total).sqrt()).collect()
    }
}

/// Which of the first `real` directions play a corner: those that lie just there or, for a phantom, its neighbours.
fn stand_ins(hull: &Hull, corner: usize, real: usize) -> Vec<usize> {
    let alike = |a: usize, b: usize| hull.directions[a].distance(hull.directions[b]) < 1e-3;
    let mut reached = vec![corner];
    while reached.iter().all(|&index| index >= real) {
        let touching = hull.triangles.iter().filter(|triangle| triangle.iter().any(|index| reached.contains(index)));
        let mut wider: Vec<usize> = touching.flatten().copied().collect();
        wider.sort_unstable();
        wider.dedup();
        if wider.len() <= reached.len() {
            return (0..real).collect();
        }
        reached = wider;
    }
    (0..real).filter(|&speaker| reached.iter().any(|&index| alike(index, speaker))).collect()
}
