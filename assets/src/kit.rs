//! Shorthand for building scenes.

use std::f32::consts::TAU;
use std::sync::{Arc, LazyLock};

use glam::{Affine3A, Vec2, Vec3};
use polycave_scene::{Alpha, Material, Mesh, MeshData, Node, Part, Shading, Shape, Slot, Texture, placement, srgb};

pub fn mesh(data: MeshData) -> Arc<Mesh> {
    Arc::new(Mesh::new(data))
}

/// One copy of each basic shape.
pub struct Shapes {
    pub cube: Arc<Mesh>,
    pub quad: Arc<Mesh>,
    pub disc: Arc<Mesh>,
    pub cylinder: Arc<Mesh>,
    pub cone: Arc<Mesh>,
    pub sphere: Arc<Mesh>,
}

impl Shapes {
    pub fn new() -> Self {
        let shapes = [Shape::Box, Shape::Quad, Shape::Disc, Shape::Cylinder, Shape::Cone, Shape::Sphere];
        let [cube, quad, disc, cylinder, cone, sphere] = shapes.map(|shape| mesh(shape.mesh(32)));
        Self { cube, quad, disc, cylinder, cone, sphere }
    }
}

pub fn color([red, green, blue]: [f32; 3]) -> Vec3 {
    srgb(red, green, blue)
}

pub fn matte(paint: [f32; 3]) -> Material {
    Material::matte(color(paint))
}

pub fn glossy(paint: [f32; 3], specular: f32, shininess: f32) -> Material {
    Material { shading: Shading::Phong { specular: Vec3::splat(specular), shininess }, ..matte(paint) }
}

/// Lit by the environment, as a model's materials are.
pub fn physical(paint: [f32; 3], metallic: f32, roughness: f32) -> Material {
    Material { shading: Shading::Physical { metallic, roughness }, ..matte(paint) }
}

pub fn glass(paint: [f32; 3], opacity: f32) -> Material {
    Material {
        opacity,
        alpha: Alpha::Blend,
        two_sided: true,
        emission: color(paint) * 0.12,
        ..glossy(paint, 1.5, 90.0)
    }
}

pub fn glowing(paint: [f32; 3]) -> Material {
    Material::unlit(color(paint))
}

pub fn textured(material: Material, texture: &Arc<Texture>) -> Material {
    material.with_map(Slot::Color, texture.clone())
}

/// A node with one part, turned by degrees.
pub fn turned(
    mesh: &Arc<Mesh>,
    material: &Arc<Material>,
    position: impl Into<Vec3>,
    rotation: impl Into<Vec3>,
    scale: impl Into<Vec3>,
) -> Node {
    let parts = vec![Part { mesh: mesh.clone(), material: material.clone() }];
    Node { transform: placement(position.into(), rotation.into(), scale.into()), parts, ..Node::default() }
}

/// A node with one part.
pub fn thing(mesh: &Arc<Mesh>, material: &Arc<Material>, position: impl Into<Vec3>, scale: impl Into<Vec3>) -> Node {
    turned(mesh, material, position, Vec3::ZERO, scale)
}

/// A node with nothing in it, turned about Y, for others to hang from.
pub fn frame(position: impl Into<Vec3>, yaw: f32) -> Node {
    Node { transform: placement(position.into(), Vec3::Y * yaw, Vec3::ONE), ..Node::default() }
}

pub fn shadowless(mut node: Node) -> Node {
    node.traits.casts_shadows = false;
    node
}

/// Takes planar shadows, and casts none.
pub fn receiver(mut node: Node) -> Node {
    node.traits.receives_shadows = true;
    shadowless(node)
}

pub fn named(name: &str, node: Node) -> Node {
    Node { name: name.into(), ..node }
}

/// With a colour at every vertex, and no place in a texture.
pub fn tinted(data: MeshData, paint: [f32; 3]) -> MeshData {
    MeshData { colors: vec![color(paint).extend(1.0); data.positions.len()], uvs: Default::default(), ..data }
}

pub fn block(center: impl Into<Vec3>, size: impl Into<Vec3>, paint: [f32; 3]) -> MeshData {
    tinted(stretched(Shape::Box, center, size), paint)
}

/// A node of tinted pieces. All such nodes share one material.
pub fn painted(pieces: impl IntoIterator<Item = MeshData>) -> Node {
    static WHITE: LazyLock<Arc<Material>> = LazyLock::new(|| matte([1.0; 3]).into());
    thing(&mesh(joined(pieces)), &WHITE, Vec3::ZERO, Vec3::ONE)
}

/// Lays a texture on each face by its own axes, once every `metres`.
pub fn projected(mut data: MeshData, metres: f32) -> MeshData {
    let lay = |(p, n): (&Vec3, &Vec3)| {
        [Vec2::new(p.z, -p.y), Vec2::new(p.x, p.z), Vec2::new(p.x, -p.y)][n.abs().max_position()] / metres
    };
    data.uvs[0] = data.positions.iter().zip(&data.normals).map(lay).collect();
    data
}

/// A shape stretched to a size about a centre.
pub fn stretched(shape: Shape, center: impl Into<Vec3>, size: impl Into<Vec3>) -> MeshData {
    shape.mesh(24).transformed(&(Affine3A::from_translation(center.into()) * Affine3A::from_scale(size.into())))
}

pub fn joined(pieces: impl IntoIterator<Item = MeshData>) -> MeshData {
    pieces.into_iter().fold(MeshData::default(), |mut all, piece| {
        all.append(&piece);
        all
    })
}

/// Turns a profile of radii and heights, from the top down, about Y. Bends above 40 degrees stay sharp.
pub fn turned_profile(segments: u32, profile: &[[f32; 2]]) -> MeshData {
    MeshData::lathe(segments, &profile.iter().map(|&point| (point.into(), Vec2::X)).collect::<Vec<_>>())
        .with_normals(40.0)
}

/// A ring of radius 1 about Y.
pub fn torus(thickness: f32) -> MeshData {
    let around = |i: u32| Vec2::from_angle(-(i as f32) * TAU / 10.0);
    MeshData::lathe(72, &(0..=10).map(|i| (Vec2::X + around(i) * thickness, around(i))).collect::<Vec<_>>())
}

/// A vase, a metre high, standing on the origin.
pub fn vase() -> MeshData {
    let outside = (0..=14).map(|i| 1.0 - i as f32 / 14.0).map(|y| [0.2 + 0.115 * (y * 6.2 - 0.6).sin() - 0.02 * y, y]);
    turned_profile(28, &[[0.0, 0.9], [0.08, 1.0]].into_iter().chain(outside).chain([[0.0, 0.0]]).collect::<Vec<_>>())
}
