//! Generated meshes.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Affine3A, Quat, Vec2, Vec3};

use crate::mesh::MeshData;

/// A shape that is one metre across and centred on the origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A cube, with the whole texture on each face.
    Box,
    /// A square facing +Z.
    Quad,
    /// A circle facing +Z.
    Disc,
    /// Upright, with both ends closed.
    Cylinder,
    /// Upright and pointing up, with its base closed.
    Cone,
    /// With its poles on Y, textured by longitude and latitude.
    Sphere,
}

impl Shape {
    /// The mesh, with round parts made of `segments` sides.
    pub fn mesh(self, segments: u32) -> MeshData {
        let segments = segments.max(3);
        let cap = |shape: Self, turn: Quat| {
            shape.mesh(segments).transformed(&Affine3A::from_rotation_translation(turn, turn * Vec3::Z * 0.5))
        };
        let (top, bottom) = (Quat::from_rotation_x(-FRAC_PI_2), Quat::from_rotation_x(FRAC_PI_2));
        let parts = match self {
            Self::Quad => vec![face(&[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(Vec2::from))],
            Self::Disc => {
                let corner = |i: u32| Vec2::from_angle(i as f32 * TAU / segments as f32 + FRAC_PI_2) * 0.5;
                vec![face(&(0..segments).map(corner).collect::<Vec<_>>())]
            }
            Self::Box => {
                let walls = (0..4).map(|i| Quat::from_rotation_y(i as f32 * FRAC_PI_2));
                let mut faces: Vec<_> = walls.chain([top, bottom]).map(|turn| cap(Self::Quad, turn)).collect();
                // Rounding away the rotations' error makes the faces meet exactly.
                for face in &mut faces {
                    face.positions
                        .iter_mut()
                        .chain(&mut face.normals)
                        .for_each(|v| *v = (*v * 2.0).round() / 2.0 + 0.0);
                }
                faces
            }
            Self::Cylinder => {
                let side =
                    MeshData::lathe(segments, &[(Vec2::new(0.5, 0.5), Vec2::X), (Vec2::new(0.5, -0.5), Vec2::X)]);
                vec![side, cap(Self::Disc, top), cap(Self::Disc, bottom * Quat::from_rotation_z(PI))]
            }
            Self::Cone => {
                let normal = Vec2::new(1.0, 0.5).normalize();
                // Rings crowd toward the tip, where the normal changes fastest.
                let ring = |t: f32| (Vec2::new(0.5 * t, 0.5 - t), normal);
                let side = MeshData::lathe(segments, &[0.0, 0.06, 0.25, 1.0].map(ring));
                vec![side, cap(Self::Disc, bottom * Quat::from_rotation_z(PI))]
            }
            Self::Sphere => {
                let rings = (segments / 2).max(2);
                let ring = |i: u32| {
                    let (sine, cosine) = (i as f32 * PI / rings as f32).sin_cos();
                    let normal = Vec2::new(if i == rings { 0.0 } else { sine }, cosine);
                    (normal * 0.5, normal)
                };
                vec![MeshData::lathe(segments, &(0..=rings).map(ring).collect::<Vec<_>>())]
            }
        };
        parts.iter().fold(MeshData::default(), |mut all, part| {
            all.append(part);
            all
        })
    }
}

fn face(corners: &[Vec2]) -> MeshData {
    let mut data = MeshData::polygon(&corners.iter().map(|corner| corner.extend(0.0)).collect::<Vec<_>>());
    data.uvs[0] = corners.iter().map(|corner| Vec2::new(0.5 + corner.x, 0.5 - corner.y)).collect();
    data
}

impl MeshData {
    /// Turns a profile about Y. Each entry is a point and its normal, as radius and height, from the top down.
    /// The texture goes once around, with its middle at +Z, and down the profile by length.
    pub fn lathe(segments: u32, profile: &[(Vec2, Vec2)]) -> Self {
        let mut data = Self::default();
        let length: f32 = profile.windows(2).map(|pair| pair[0].0.distance(pair[1].0)).sum();
        let mut travelled = 0.0;
        for (ring, &(point, normal)) in profile.iter().enumerate() {
            let above = profile[ring.saturating_sub(1)].0;
            travelled += point.distance(above);
            for step in 0..=segments {
                let (sine, cosine) = ((step % segments) as f32 * TAU / segments as f32).sin_cos();
                let turned = |v: Vec2| Vec3::new(-sine * v.x, v.y, -cosine * v.x);
                let here = data.positions.len() as u32;
                data.positions.push(turned(point));
                data.normals.push(turned(normal));
                data.uvs[0].push(Vec2::new(step as f32 / segments as f32, travelled / length));
                if ring > 0 && step < segments {
                    let up = here - segments - 1;
                    data.indices.extend((point.x > 0.0).then_some([here, here + 1, up + 1]).into_iter().flatten());
                    data.indices.extend((above.x > 0.0).then_some([here, up + 1, up]).into_iter().flatten());
                }
            }
        }
        data
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mesh;

    #[test]
    fn solids_have_their_volumes_and_outward_normals() {
        for (shape, volume) in
            [(Shape::Box, 1.0), (Shape::Cylinder, PI / 4.0), (Shape::Cone, PI / 12.0), (Shape::Sphere, PI / 6.0)]
        {
            let mesh = Mesh::new(shape.mesh(129));
            let measured: f32 = mesh.triangles().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
            assert!((measured / volume - 1.0).abs() < 2e-3, "{shape:?}: {measured}");
            for ([a, b, c], corners) in mesh.triangles().zip(mesh.indices().chunks(3)) {
                let face = Vec3::from((b - a).cross(c - a).normalize());
                assert!(corners.iter().all(|&i| mesh.data().normals[i as usize].dot(face) > 0.99), "{shape:?}");
            }
        }
    }

    #[test]
    fn a_disc_takes_the_circle_within_its_texture() {
        let disc = Shape::Disc.mesh(12);
        assert!(disc.uvs[0].iter().all(|uv| (uv.distance(Vec2::splat(0.5)) - 0.5).abs() < 1e-6));
    }
}
