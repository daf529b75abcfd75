//! What objects are made of. Each is cheap to clone, needs no world, and can be made on any thread.

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use polycave_formats::Reader;
use polycave_scene::{
    self as scene, Alpha, Coverage, Encoding, MeshData, Part, Shading, Shape, Slot, linear_from_srgb,
};

use super::shader::Shader;
use crate::error::{Error, Result};

const SEGMENTS: u32 = 48;

pub(super) fn linear(color: impl Into<Vec3>) -> Vec3 {
    color.into().max(Vec3::ZERO).map(linear_from_srgb)
}

/// Runs a load, and logs its warnings.
pub(super) fn load<T>(read: impl FnOnce(&Reader) -> polycave_formats::Result<T>) -> Result<T> {
    let reader = Reader::default();
    let loaded = read(&reader);
    reader.warnings().iter().for_each(|warning| log::warn!("{warning}"));
    Ok(loaded?)
}

/// Vertices and triangles to make a [`Mesh`] of. Each list but `indices` is empty, or as long as `positions`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Vertices {
    /// In metres.
    pub positions: Vec<Vec3>,
    /// Without them, each triangle is lit by its own.
    pub normals: Vec<Vec3>,
    /// From a texture's top left corner.
    pub uvs: Vec<Vec2>,
    /// sRGB. They multiply the material's colour.
    pub colors: Vec<Vec3>,
    /// Three for each triangle, counter-clockwise from the front.
    pub indices: Vec<u32>,
}

impl Vertices {
    /// Bare triangles.
    pub fn new(positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self { positions, indices, ..Self::default() }
    }
}

/// Geometry. To change an object's vertices, give it a new one.
#[derive(Clone, Debug)]
pub struct Mesh(pub(super) Arc<scene::Mesh>);

impl Mesh {
    /// A mesh, unless the lists do not fit one another or hold what is not finite.
    pub fn new(Vertices { positions, normals, uvs, colors, indices }: Vertices) -> Result<Self> {
        let colors = colors.into_iter().map(|color| linear(color).extend(1.0)).collect();
        let data = MeshData { positions, normals, uvs: [uvs, Vec::new()], colors, indices, ..MeshData::default() };
        let fix = "give three indices for each triangle, each below the number of positions; and finite values, one for each position or none";
        if data.is_sound() && data.indices.len().is_multiple_of(3) {
            Ok(Self::of(data))
        } else {
            Err(Error::new("the vertices do not make a mesh", fix))
        }
    }

    fn of(data: MeshData) -> Self {
        Self(Arc::new(scene::Mesh::new(data)))
    }

    /// A cube. Like the other shapes, it is a metre across and centred on its origin.
    pub fn cube() -> Self {
        Self::of(Shape::Box.mesh(SEGMENTS))
    }

    /// A square that faces +Z.
    pub fn quad() -> Self {
        Self::of(Shape::Quad.mesh(SEGMENTS))
    }

    /// A ball.
    pub fn sphere() -> Self {
        Self::of(Shape::Sphere.mesh(SEGMENTS))
    }

    /// An upright cylinder.
    pub fn cylinder() -> Self {
        Self::of(Shape::Cylinder.mesh(SEGMENTS))
    }

    /// A cone that points up.
    pub fn cone() -> Self {
        Self::of(Shape::Cone.mesh(SEGMENTS))
    }
}

/// A picture.
#[derive(Clone, Debug)]
pub struct Texture(pub(super) Arc<scene::Texture>);

impl Texture {
    /// From red, green, blue and alpha for each pixel, in rows from the top.
    pub fn new(width: u32, height: u32, rgba: Vec<u8>) -> Result<Self> {
        let texture = scene::Texture { width, height, is_cube: false, encoding: Encoding::Srgb, bytes: rgba };
        let problem = || {
            Error::new(
                format!("these are not the pixels of a {width}x{height} texture"),
                "give four bytes for each, and sides of 1 to 16384",
            )
        };
        texture.is_sound().then(|| Self(Arc::new(texture))).ok_or_else(problem)
    }

    /// From a PNG, JPEG, TGA, PPM or HDR file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(|reader| reader.picture(path.as_ref())).map(|texture| Self(Arc::new(texture)))
    }
}

/// A surface's look. Colours are sRGB, from 0 to 1. Objects that share a mesh and a material are drawn together.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Material(pub(super) Arc<scene::Material>);

impl Material {
    /// A matte colour.
    pub fn new(color: impl Into<Vec3>) -> Self {
        Self::default().color(color)
    }

    fn with(mut self, change: impl FnOnce(&mut scene::Material)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }

    /// With another colour.
    pub fn color(self, color: impl Into<Vec3>) -> Self {
        let color = linear(color);
        self.with(|own| (own.diffuse, own.ambient) = (color, color))
    }

    /// With a colour added to the lit one.
    pub fn emission(self, color: impl Into<Vec3>) -> Self {
        self.with(|own| own.emission = linear(color))
    }

    /// Lit by the metallic-roughness model. Both run from 0 to 1.
    pub fn finish(self, metallic: f32, roughness: f32) -> Self {
        self.with(|own| {
            own.shading = Shading::Physical { metallic: metallic.clamp(0.0, 1.0), roughness: roughness.clamp(0.0, 1.0) }
        })
    }

    /// Showing its colour as it is.
    pub fn unlit(self) -> Self {
        self.with(|own| own.shading = Shading::Unlit)
    }

    /// See-through, below 1.
    pub fn opacity(self, opacity: f32) -> Self {
        self.with(|own| {
            (own.opacity, own.alpha) =
                (opacity.clamp(0.0, 1.0), if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque })
        })
    }

    /// Seen from behind too.
    pub fn two_sided(self) -> Self {
        self.with(|own| own.two_sided = true)
    }

    /// With its colour multiplied by a picture, whose alpha makes holes or is blended.
    pub fn texture(self, texture: &Texture) -> Self {
        self.with(|own| {
            own.maps[Slot::Color as usize] = Some(texture.0.clone().into());
            own.alpha = match texture.0.coverage() {
                Coverage::Holes if own.opacity >= 1.0 => Alpha::Cutout(0.5),
                Coverage::Opaque if own.opacity >= 1.0 => Alpha::Opaque,
                _ => Alpha::Blend,
            };
        })
    }

    /// Drawn by a shader of your own.
    pub fn shader(self, shader: &Shader) -> Self {
        self.with(|own| own.effect = Some(shader.0.clone()))
    }
}

/// Something that can be put in a world any number of times, sharing its meshes.
#[derive(Clone, Debug)]
pub struct Model(pub(super) Arc<scene::Model>);

impl Model {
    /// One mesh in one material.
    pub fn new(mesh: &Mesh, material: &Material) -> Self {
        Self(Arc::new(scene::Model::of_parts(vec![Part { mesh: mesh.0.clone(), material: material.0.clone() }])))
    }

    /// Nothing: a frame for other objects, or for a light.
    pub fn empty() -> Self {
        Self(Arc::new(scene::Model::of_parts(Vec::new())))
    }

    /// From an OBJ, glTF, Cal3D or `.map` file. During a show, call this on another thread.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        load(|reader| reader.model(path.as_ref())).map(|model| Self(Arc::new(model)))
    }
}

/// A light. It stands at its object's origin, and shines along the object's -Z.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Light(pub(super) scene::Light);

impl Light {
    /// From infinitely far away.
    pub fn directional(color: impl Into<Vec3>) -> Self {
        Self(scene::Light::new(scene::LightKind::Directional, linear(color)))
    }

    /// In all directions.
    pub fn point(color: impl Into<Vec3>) -> Self {
        Self(scene::Light::new(scene::LightKind::Point, linear(color)))
    }

    /// In a cone of this half-angle, in degrees.
    pub fn spot(color: impl Into<Vec3>, angle: f32) -> Self {
        let outer = angle.clamp(0.1, 90.0);
        Self(scene::Light::new(scene::LightKind::Spot(scene::Cone { inner: 0.75 * outer, outer }), linear(color)))
    }

    /// With its brightness multiplied.
    pub fn intensity(self, factor: f32) -> Self {
        Self(scene::Light {
            diffuse: self.0.diffuse * factor.max(0.0),
            specular: self.0.specular * factor.max(0.0),
            ..self.0
        })
    }

    /// Fading to nothing at this many metres.
    pub fn range(self, metres: f32) -> Self {
        Self(scene::Light { falloff: scene::Falloff { range: Some(metres.max(1e-6)), ..self.0.falloff }, ..self.0 })
    }

    /// Throwing shadows on everything, by shadow maps.
    pub fn shadows(self) -> Self {
        Self(scene::Light { shadows: scene::Shadows::Map, ..self.0 })
    }
}

/// Haze that thickens with distance from the eye.
#[derive(Clone, Copy, Debug)]
pub struct Fog(pub(super) scene::Fog);

impl Fog {
    /// From none at `start` to full at `end`, in metres.
    pub fn linear(color: impl Into<Vec3>, start: f32, end: f32) -> Self {
        Self(scene::Fog { curve: scene::FogCurve::Linear { start, end }, color: linear(color) })
    }

    /// Leaving `exp(-density · distance)` of a colour.
    pub fn exponential(color: impl Into<Vec3>, density: f32) -> Self {
        Self(scene::Fog { curve: scene::FogCurve::Exp { density }, color: linear(color) })
    }
}

/// One to four numbers, as a shader's parameter.
pub(super) fn parameter(values: &[f32]) -> Vec4 {
    if let [all] = values {
        Vec4::splat(*all)
    } else {
        std::array::from_fn(|index| values.get(index).copied().unwrap_or(1.0)).into()
    }
}
