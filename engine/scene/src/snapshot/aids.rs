//! Visual aids. Each is ordinary unlit geometry, so it is culled, reflected and seamless like the rest.

use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec4};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::light::{Light, LightKind};
use crate::material::Material;
use crate::mesh::{Mesh, MeshData};
use crate::shapes::Shape;
use crate::world::{Node, Part, World};

/// The most normals drawn for one mesh; denser meshes show a sample.
const MOST_NORMALS: usize = 100_000;

/// Which aids to draw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Aids {
    /// A line along each vertex normal.
    pub normals: bool,
    /// A ball at each light, and a line the way it shines.
    pub light_markers: bool,
    /// The world's axes, a metre long: X red, Y green, Z blue.
    pub axes: bool,
    /// The outline of each portal.
    pub portals: bool,
}

pub(super) struct AidParts {
    aids: Aids,
    normals: FxHashMap<*const Mesh, Part>,
}

fn unlit(data: MeshData, color: Vec3) -> Part {
    Part { mesh: Arc::new(Mesh::new(data)), material: Arc::new(Material::unlit(color)) }
}

impl AidParts {
    pub fn new(aids: Aids) -> Self {
        Self { aids, normals: FxHashMap::default() }
    }

    /// The aids for a node, in its own frame.
    pub fn of_node(&mut self, node: &Node) -> Vec<Part> {
        let mut parts = Vec::new();
        if self.aids.normals {
            for Part { mesh, .. } in node.parts.iter().filter(|part| !part.mesh.deforms()) {
                parts.push(self.normals.entry(Arc::as_ptr(mesh)).or_insert_with(|| normals(mesh)).clone());
            }
        }
        if let Some(light) = node.light.filter(|_| self.aids.light_markers) {
            parts.extend(marker(&light));
        }
        parts
    }

    /// The aids that belong to no node, in world space.
    pub fn of_world(&self, world: &World) -> Vec<Part> {
        let mut parts = Vec::new();
        if self.aids.axes {
            let mut axes = MeshData::lines(Vec3::AXES.into_iter().flat_map(|axis| [Vec3::ZERO, axis]).collect());
            axes.colors = Vec3::AXES.into_iter().flat_map(|axis| [Vec4::from((axis, 1.0)); 2]).collect();
            parts.push(unlit(axes, Vec3::ONE));
        }
        for portal in world.portals().iter().filter(|_| self.aids.portals) {
            // Drawn in from the edge, where the door frame would hide it.
            let center = portal.polygon.iter().sum::<Vec3>() / portal.polygon.len() as f32;
            let corner = |i: usize| portal.polygon[i % portal.polygon.len()].lerp(center, 0.02);
            let outline = MeshData::lines((0..portal.polygon.len()).flat_map(|i| [corner(i), corner(i + 1)]).collect());
            parts.push(unlit(outline, if portal.open { Vec3::ONE } else { Vec3::X }));
        }
        parts
    }
}

fn normals(mesh: &Mesh) -> Part {
    let (data, length) = (mesh.data(), mesh.bounds().radius() / 12.0);
    let vertices = data.positions.iter().zip(&data.normals).step_by(data.normals.len() / MOST_NORMALS + 1);
    let faces = mesh.triangles().take_while(|_| data.normals.is_empty()).step_by(mesh.primitives() / MOST_NORMALS + 1);
    let faces =
        faces.map(|[a, b, c]| (Vec3::from(a + b + c) / 3.0, Vec3::from((b - a).cross(c - a).normalize_or_zero())));
    let ends = vertices.map(|(&p, &n)| (p, n)).chain(faces).flat_map(|(p, n)| [p, p + n * length]);
    unlit(MeshData::lines(ends.collect()), Vec3::new(0.0, 1.0, 1.0))
}

fn marker(light: &Light) -> impl Iterator<Item = Part> {
    let color = light.diffuse / light.diffuse.max_element().max(1e-6);
    let ball = Shape::Sphere.mesh(16).transformed(&Affine3A::from_scale(Vec3::splat(0.15)));
    let ray = MeshData::lines(vec![Vec3::ZERO, Vec3::NEG_Z]);
    let shapes =
        [(light.kind != LightKind::Directional).then_some(ball), (light.kind != LightKind::Point).then_some(ray)];
    shapes.into_iter().flatten().map(move |data| unlit(data, color))
}
