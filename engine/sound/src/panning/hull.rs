//! Joins the directions of speakers into triangles that cover the whole sphere.

use glam::DVec3;

/// Directions that are this near to a plane lie in it.
const FLAT: f64 = 1e-5;
/// A face that passes nearer to the middle than this is a gap in the layout, of more than about 150 degrees.
const GAP: f64 = 0.25;
/// The top and the bottom are gaps unless some direction is higher, or lower, than this.
const POLAR: f64 = 0.5;

/// Triangles over the directions that were given, and over phantom ones that were added to fill gaps.
pub(super) struct Hull {
    /// The given ones come first.
    pub directions: Vec<DVec3>,
    pub triangles: Vec<[usize; 3]>,
}

struct Face {
    outward: DVec3,
    /// From the middle.
    distance: f64,
    corners: Vec<usize>,
}

impl Hull {
    pub fn around(mut directions: Vec<DVec3>) -> Self {
        // Anything less than a solid has no faces, so a small layout gets a phantom along each axis that it is far from.
        let is_small = distinct(&directions) < 2;
        let axes = [DVec3::Y, DVec3::NEG_Y, DVec3::X, DVec3::NEG_X, DVec3::Z, DVec3::NEG_Z];
        for axis in axes.into_iter().take(if is_small { 6 } else { 2 }) {
            if directions.iter().all(|direction| direction.dot(axis) < POLAR) {
                directions.push(axis);
            }
        }
        if distinct(&directions) < 3 {
            directions.push(directions[0].any_orthonormal_vector());
        }
        // Each round puts a phantom over 75 degrees from all else, so there are few.
        let mut faces = faces_of(&directions);
        while faces.iter().any(|face| face.distance < GAP) {
            let widest = faces.iter().map(|face| face.distance).fold(GAP, f64::min);
            // Gaps that are alike are filled together, which keeps a layout's symmetry.
            directions.extend(faces.iter().filter(|face| face.distance < widest + FLAT).map(|face| face.outward));
            faces = faces_of(&directions);
        }
        let mut hull = Self { directions, triangles: Vec::new() };
        for face in faces {
            hull.add(face);
        }
        hull
    }

    /// A face of more than three corners is a fan around a phantom, so that no diagonal is favoured.
    fn add(&mut self, Face { outward, mut corners, .. }: Face) {
        if let [a, b, c] = corners[..] {
            self.triangles.push([a, b, c]);
            return;
        }
        let (across, up) = outward.any_orthonormal_pair();
        let bearing = |&corner: &usize| self.directions[corner].dot(up).atan2(self.directions[corner].dot(across));
        corners.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
        let middle = self.directions.len();
        let sum: DVec3 = corners.iter().map(|&corner| self.directions[corner]).sum();
        self.directions.push(sum.normalize());
        for (index, &corner) in corners.iter().enumerate() {
            self.triangles.push([middle, corner, corners[(index + 1) % corners.len()]]);
        }
    }
}

fn is_repeat(directions: &[DVec3], index: usize) -> bool {
    directions[..index].iter().any(|earlier| earlier.distance(directions[index]) < 100.0 * FLAT)
}

fn distinct(directions: &[DVec3]) -> usize {
    (0..directions.len()).filter(|&index| !is_repeat(directions, index)).count()
}

/// The faces of the convex hull: each plane through three directions that has no other beyond it.
fn faces_of(directions: &[DVec3]) -> Vec<Face> {
    let used: Vec<usize> = (0..directions.len()).filter(|&index| !is_repeat(directions, index)).collect();
    let mut faces: Vec<Face> = Vec::new();
    for (first, &a) in used.iter().enumerate() {
        for (second, &b) in used.iter().enumerate().skip(first + 1) {
            for &c in &used[second + 1..] {
                let [a, b, c] = [a, b, c].map(|index| directions[index]);
                let Some(normal) = (b - a).cross(c - a).try_normalize() else { continue };
                for outward in [normal, -normal] {
                    let distance = outward.dot(a);
                    let height = |&index: &usize| outward.dot(directions[index]) - distance;
                    if used.iter().any(|index| height(index) > FLAT) {
                        continue;
                    }
                    let corners: Vec<usize> = used.iter().copied().filter(|index| height(index) > -FLAT).collect();
                    if !faces.iter().any(|face| face.corners == corners && face.outward.dot(outward) > 0.0) {
                        faces.push(Face { outward, distance, corners });
                    }
                }
            }
        }
    }
    faces
}
