//! Coarser versions of a mesh, for copies that are far away.
//!
//! meshoptimizer's own estimate of a version's error is an average, and may be well below the worst. Each version is
//! therefore measured against the original, in both directions.

use std::ops::Range;

use glam::Vec3A;
use meshopt::{SimplifyOptions, VertexDataAdapter};

use super::{Mesh, Topology};

/// Meshes with this many triangles get coarser versions. Larger ones are left to their clusters.
const WORTHWHILE: Range<usize> = 48..8192;
/// Each version has about this share of the triangles of the one before.
const SHRINK: f32 = 0.7;
/// The most versions.
pub(crate) const MOST_LEVELS: usize = 15;
/// How much a normal's change counts against a position's, when choosing what to collapse.
const NORMAL_WEIGHT: f32 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct Level {
    /// These follow the mesh's own indices.
    pub indices: Range<u32>,
    /// The farthest that it and the original stray from each other.
    pub error: f32,
}

/// A mesh's coarser versions. They use its vertices.
#[derive(Debug, Default)]
pub struct Detail {
    /// The indices of them all.
    pub indices: Vec<u32>,
    /// Ever coarser, and ever less exact.
    pub(crate) levels: Vec<Level>,
}

impl Detail {
    pub(super) fn of(mesh: &Mesh) -> Self {
        puffin::profile_function!();
        let (data, mut detail) = (mesh.data(), Self::default());
        let Ok(vertices) = VertexDataAdapter::new(bytemuck::cast_slice(&data.positions), 12, 0) else { return detail };
        // Painted vertices hold a picture, which moving them would change by more than their distance tells.
        if data.topology != Topology::Triangles
            || !WORTHWHILE.contains(&mesh.primitives())
            || !data.colors.is_empty()
            || mesh.has_stand_ins()
        {
            return detail;
        }
        let (exact, locks) = (mesh.triangles().collect::<Vec<_>>(), vec![false; data.positions.len()]);
        let weights = if data.normals.is_empty() { &[][..] } else { &[NORMAL_WEIGHT; 3] };
        let mut count = mesh.indices().len();
        while detail.levels.len() < MOST_LEVELS && count > 3 * 12 {
            let (normals, target) = (bytemuck::cast_slice(&data.normals), (count as f32 * SHRINK) as usize);
            // Locked borders keep a mesh joined to its neighbours.
            let options = SimplifyOptions::LockBorder;
            let mut indices = meshopt::simplify_with_attributes_and_locks(
                mesh.indices(),
                &vertices,
                normals,
                weights,
                12,
                &locks,
                target,
                1.0,
                options,
                None,
            );
            if indices.is_empty() || indices.len() * 10 > count * 9 {
                break;
            }
            count = indices.len();
            meshopt::optimize_vertex_cache_in_place(&mut indices, data.positions.len());
            let coarse: Vec<_> = indices.as_chunks().0.iter().map(|corners| data.triangle(corners)).collect();
            let floor = detail.levels.last().map_or(0.0, |finer| finer.error);
            let inner =
                coarse.iter().flat_map(|&[a, b, c]| [(a + b + c) / 3.0, a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
            let error = farthest(inner, &exact, farthest(data.positions.iter().map(|&p| p.into()), &coarse, floor));
            let start = (data.indices.len() + detail.indices.len()) as u32;
            detail.levels.push(Level { indices: start..start + count as u32, error });
            detail.indices.extend(indices);
        }
        detail
    }
}

/// The greatest distance from any of `points` to a surface, or `floor` if that is more.
fn farthest(points: impl Iterator<Item = Vec3A>, surface: &[[Vec3A; 3]], floor: f32) -> f32 {
    // Most points only have to be shown to be no worse than the worst so far, and the triangle that shows it is
    // seldom far, in the list, from the one that did for the point before.
    let mut hint = 0;
    points.fold(floor, |worst, point| {
        let (start, count, mut nearest) = (hint, surface.len(), f32::INFINITY);
        for index in
            (1..=count).map(|step| (if step % 2 == 0 { start + step / 2 } else { start + count - step / 2 }) % count)
        {
            let [a, b, c] = surface[index];
            let outside_box = (a.min(b).min(c) - point).max(point - a.max(b).max(c)).max_element();
            if outside_box < nearest && distance(point, [a, b, c]) < nearest {
                (nearest, hint) = (distance(point, [a, b, c]), index);
                if nearest <= worst {
                    break;
                }
            }
        }
        worst.max(nearest)
    })
}

fn distance(point: Vec3A, [a, b, c]: [Vec3A; 3]) -> f32 {
    let (normal, sides) = ((b - a).cross(c - a), [(a, b), (b, c), (c, a)]);
    if sides.iter().all(|&(from, to)| (to - from).cross(point - from).dot(normal) > 0.0) {
        return (point - a).dot(normal).abs() / normal.length();
    }
    let to_side = |(from, to): (Vec3A, Vec3A)| {
        point.distance(
            from.lerp(to, ((point - from).dot(to - from) / from.distance_squared(to).max(1e-30)).clamp(0.0, 1.0)),
        )
    };
    sides.map(to_side).into_iter().fold(f32::INFINITY, f32::min)
}

#[cfg(test)]
mod tests {
    use crate::{Mesh, Shape};

    #[test]
    fn a_spheres_versions_stray_no_farther_than_they_say() {
        let (mesh, mut rng) = (Mesh::new(Shape::Sphere.mesh(32)), fastrand::Rng::with_seed(9));
        let (detail, own) = (mesh.detail(), mesh.data().indices.len());
        assert!(
            detail.levels.len() >= 5
                && detail.levels.is_sorted_by(|a, b| a.error <= b.error && a.indices.len() > b.indices.len())
        );
        // The original itself lies up to this far inside the true sphere.
        let sag = 0.5 - mesh.triangles().map(|[a, b, c]| (b - a).cross(c - a).normalize().dot(a)).fold(0.5, f32::min);
        for level in &detail.levels {
            for corners in
                detail.indices[level.indices.start as usize - own..level.indices.end as usize - own].as_chunks().0
            {
                let [a, b, c] = mesh.data().triangle(corners);
                let depth = 0.5 - a.lerp(b, rng.f32()).lerp(c, rng.f32()).length();
                assert!(depth <= 1.1 * level.error + sag, "{depth} deep, with an error of {}", level.error);
            }
        }
    }
}
