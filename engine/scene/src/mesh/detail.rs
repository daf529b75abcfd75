//! Coarser versions of a mesh, for copies that are far away.
//!
//! meshoptimizer's own estimate of a version's error is an average, and may be well below the worst. Each version is
//! therefore measured against the original, in both directions.

use std::ops::Range;

use glam::{Vec2, Vec3, Vec3A};
use meshopt::SimplifyOptions;

use super::{Mesh, MeshData, Topology};

/// Meshes with this many triangles get coarser versions. Larger ones are left to their clusters.
const WORTHWHILE: Range<usize> = 48..8192;
/// Each version has about this share of the triangles of the one before.
const SHRINK: f32 = 0.7;
/// The most versions.
pub(crate) const MOST_LEVELS: usize = 15;
/// How much a change of normal or texture coordinate counts against a position's, when choosing what to collapse.
const ATTRIBUTE_WEIGHT: f32 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct Level {
    /// These follow the mesh's own indices.
    pub indices: Range<u32>,
    /// The farthest that it and the original stray from each other.
    pub error: f32,
}

/// A mesh's coarser versions.
#[derive(Debug, Default)]
pub struct Detail {
    /// The vertices and indices of them all, to be appended to the mesh's own.
    pub data: MeshData,
    /// Ever coarser, and ever less exact.
    pub(crate) levels: Vec<Level>,
}

impl Detail {
    pub(super) fn of(mesh: &Mesh) -> Self {
        puffin::profile_function!();
        let (data, mut detail) = (mesh.data(), Self::default());
        // Painted vertices hold a picture, which moving them would change by more than their distance tells.
        if data.topology != Topology::Triangles
            || !WORTHWHILE.contains(&mesh.primitives())
            || !data.colors.is_empty()
            || mesh.has_stand_ins()
            || mesh.deforms()
        {
            return detail;
        }
        let (exact, mut count) = (mesh.triangles().collect::<Vec<_>>(), mesh.indices().len());
        while detail.levels.len() < MOST_LEVELS && count > 3 * 12 {
            let version = simplified(mesh, (count as f32 * SHRINK) as usize);
            if version.indices.is_empty() || version.indices.len() * 10 > count * 9 || !version.is_sound() {
                break;
            }
            count = version.indices.len();
            let coarse: Vec<_> =
                version.indices.as_chunks().0.iter().map(|corners| version.triangle(corners)).collect();
            let floor = detail.levels.last().map_or(0.0, |finer| finer.error);
            let inner = coarse
                .iter()
                .flat_map(|&[a, b, c]| [a, (a + b + c) / 3.0, a.midpoint(b), b.midpoint(c), c.midpoint(a)]);
            let error = farthest(inner, &exact, farthest(data.positions.iter().map(|&p| p.into()), &coarse, floor));
            let start = (data.indices.len() + detail.data.indices.len()) as u32;
            detail.levels.push(Level { indices: start..start + count as u32, error });
            detail.data.append(&version);
        }
        detail
    }
}

/// A version with about `target` indices. Its vertices are moved to where they fit best, which on a curved surface
/// halves the error.
fn simplified(mesh: &Mesh, target: usize) -> MeshData {
    let mut data = mesh.data().clone();
    let read = |vertex: usize| {
        let [first, second] = data.uvs.each_ref().map(|uvs| uvs.get(vertex).copied().unwrap_or_default());
        let normal = data.normals.get(vertex).copied().unwrap_or_default();
        [normal.x, normal.y, normal.z, first.x, first.y, second.x, second.y]
    };
    let mut attributes: Vec<[f32; 7]> = (0..data.positions.len()).map(read).collect();
    let mut indices = mesh.indices().to_vec();
    let count = meshopt::simplify_with_update(
        &mut indices,
        bytemuck::cast_slice_mut(&mut data.positions),
        attributes.as_flattened_mut(),
        &[ATTRIBUTE_WEIGHT; 7],
        size_of::<[f32; 7]>(),
        None,
        target,
        1.0,
        // Locked borders keep a mesh joined to its neighbours.
        SimplifyOptions::LockBorder,
        None,
    );
    indices.truncate(count);
    for (normal, moved) in data.normals.iter_mut().zip(&attributes) {
        *normal = Vec3::from_slice(moved).normalize_or(*normal);
    }
    for (uvs, start) in data.uvs.iter_mut().zip([3, 5]) {
        uvs.iter_mut().zip(&attributes).for_each(|(uv, moved)| *uv = Vec2::from_slice(&moved[start..]));
    }
    meshopt::optimize_vertex_cache_in_place(&mut indices, data.positions.len());
    data.select(indices, &mut Vec::new())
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
                detail.data.indices[level.indices.start as usize - own..level.indices.end as usize - own].as_chunks().0
            {
                let [a, b, c] = detail.data.triangle(corners);
                let depth = 0.5 - a.lerp(b, rng.f32()).lerp(c, rng.f32()).length();
                assert!(depth.abs() <= 1.1 * level.error + sag, "{depth} deep, with an error of {}", level.error);
            }
        }
    }
}
