//! What objects are made of: meshes, textures, materials and models. Each is cheap to clone, needs no world, and can be
//! made on any thread.

use std::path::Path;
use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3};
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, Alpha, Coverage, Encoding, HeightField, MeshData, Part, Shading, Shape, Slot};

use crate::color::linear;
use crate::loading::load;
use crate::shader::Shader;

/// How many segments go around a sphere, a cylinder or a cone.
const SEGMENTS: u32 = 48;

/// The vertices and triangles from which a [`Mesh`] is made.
///
/// `normals`, `uvs` and `colors` are optional: each is either empty or has one entry for each position.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Vertices {
    /// Where each vertex is, in metres.
    pub positions: Vec<Vec3>,
    /// Each vertex's normal. If there are none, every triangle is shaded flat.
    pub normals: Vec<Vec3>,
    /// Each vertex's texture coordinates, with (0, 0) at the texture's top left corner.
    pub uvs: Vec<Vec2>,
    /// Each vertex's colour, in sRGB. It multiplies the material's colour.
    pub colors: Vec<Vec3>,
    /// Three indices into `positions` for each triangle, counter-clockwise when seen from the front.
    pub indices: Vec<u32>,
}

impl Vertices {
    /// Triangles with no normals, texture coordinates or colours.
    pub fn new(positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self { positions, indices, ..Self::default() }
    }
}

/// The shape of an object. A mesh never changes: to change an object's vertices, make a new mesh and pass it to
/// [`World::set_mesh`](crate::World::set_mesh).
#[derive(Clone, Debug)]
pub struct Mesh(pub(crate) Arc<scene::Mesh>);

impl Mesh {
    /// Makes a mesh. It is an error if the lists' lengths do not match, an index is out of range, or a value is not
    /// finite.
    pub fn new(vertices: Vertices) -> Result<Self> {
        let Vertices { positions, normals, uvs, colors, indices } = vertices;
        let colors = colors.into_iter().map(|color| linear(color).extend(1.0)).collect();
        let data = MeshData { positions, normals, uvs: [uvs, Vec::new()], colors, indices, ..MeshData::default() };
        if !data.is_sound() || !data.indices.len().is_multiple_of(3) {
            let fix = "give three indices for each triangle, each below the number of positions; \
                and finite values, one for each position or none";
            return Err(Error::new("the vertices do not make a mesh", fix));
        }
        Ok(Self::from_data(data))
    }

    fn from_data(data: MeshData) -> Self {
        Self(Arc::new(scene::Mesh::new(data)))
    }

    /// A cube. Like the other shapes, it is a metre across and centred on its origin.
    pub fn cube() -> Self {
        Self::from_data(Shape::Box.mesh(SEGMENTS))
    }

    /// A square that faces +Z.
    pub fn quad() -> Self {
        Self::from_data(Shape::Quad.mesh(SEGMENTS))
    }

    /// A disc that faces +Z.
    pub fn disc() -> Self {
        Self::from_data(Shape::Disc.mesh(SEGMENTS))
    }

    /// A sphere.
    pub fn sphere() -> Self {
        Self::from_data(Shape::Sphere.mesh(SEGMENTS))
    }

    /// An upright cylinder.
    pub fn cylinder() -> Self {
        Self::from_data(Shape::Cylinder.mesh(SEGMENTS))
    }

    /// A cone that points up.
    pub fn cone() -> Self {
        Self::from_data(Shape::Cone.mesh(SEGMENTS))
    }
}

/// A picture, for a material or for the background.
#[derive(Clone, Debug)]
pub struct Texture(pub(crate) Arc<scene::Texture>);

impl Texture {
    /// Makes a texture from four bytes for each pixel (red, green, blue and alpha), in rows from the top.
    pub fn new(width: u32, height: u32, rgba: Vec<u8>) -> Result<Self> {
        let texture = scene::Texture { width, height, is_cube: false, encoding: Encoding::Srgb, bytes: rgba };
        if !texture.is_sound() {
            let problem = format!("these are not the pixels of a {width}x{height} texture");
            return Err(Error::new(problem, "give four bytes for each, and sides of 1 to 16384"));
        }
        Ok(Self(Arc::new(texture)))
    }

    /// Reads a PNG, JPEG, TGA, PPM or HDR file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let texture = load(|reader| reader.picture(path.as_ref()))?;
        Ok(Self(Arc::new(texture)))
    }
}

/// How a surface looks. Colours are sRGB, from 0 to 1. Objects that share a mesh and a material are drawn together.
///
/// Each method returns the changed material, so that calls can be chained. Clones made earlier stay as they were.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Material(pub(crate) Arc<scene::Material>);

impl Material {
    /// A matte material of one colour.
    pub fn new(color: impl Into<Vec3>) -> Self {
        Self::default().color(color)
    }

    /// The material's settings, copied first if a clone shares them.
    pub(crate) fn settings_mut(&mut self) -> &mut scene::Material {
        Arc::make_mut(&mut self.0)
    }

    /// Sets the surface's colour.
    pub fn color(mut self, color: impl Into<Vec3>) -> Self {
        let color = linear(color);
        let settings = self.settings_mut();
        settings.diffuse = color;
        settings.ambient = color;
        self
    }

    /// Sets the colour that the surface gives off. It is added after lighting, so it shows in the dark.
    pub fn emission(mut self, color: impl Into<Vec3>) -> Self {
        self.settings_mut().emission = linear(color);
        self
    }

    /// Lights the surface by the metallic-roughness model. Both values run from 0 to 1.
    pub fn finish(mut self, metallic: f32, roughness: f32) -> Self {
        let metallic = metallic.clamp(0.0, 1.0);
        let roughness = roughness.clamp(0.0, 1.0);
        self.settings_mut().shading = Shading::Physical { metallic, roughness };
        self
    }

    /// Turns lighting off, so that the surface shows its colour as it is.
    pub fn unlit(mut self) -> Self {
        self.settings_mut().shading = Shading::Unlit;
        self
    }

    /// Sets how opaque the surface is, from 0 to 1. Below 1 it is blended with what is behind it.
    pub fn opacity(mut self, opacity: f32) -> Self {
        let settings = self.settings_mut();
        settings.opacity = opacity.clamp(0.0, 1.0);
        settings.alpha = if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        self
    }

    /// Draws the backs of triangles as well as their fronts.
    pub fn two_sided(mut self) -> Self {
        self.settings_mut().two_sided = true;
        self
    }

    /// Multiplies the colour by a texture. Where the texture is transparent it cuts holes in the surface. One with broad
    /// half-transparent areas is blended with what is behind it instead.
    pub fn texture(mut self, texture: &Texture) -> Self {
        let settings = self.settings_mut();
        settings.maps[Slot::Color as usize] = Some(texture.0.clone().into());
        let is_opaque = settings.opacity >= 1.0;
        settings.alpha = match texture.0.coverage() {
            Coverage::Holes if is_opaque => Alpha::Cutout(0.5),
            Coverage::Opaque if is_opaque => Alpha::Opaque,
            _ => Alpha::Blend,
        };
        self
    }

    /// Draws the surface with a shader of your own.
    pub fn shader(mut self, shader: &Shader) -> Self {
        self.settings_mut().effect = Some(shader.0.clone());
        self
    }
}

/// Meshes and their materials, ready for [`World::spawn`](crate::World::spawn). A model can be spawned any number of
/// times, and all the copies share its meshes.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Arc<scene::Model>);

impl Model {
    /// A model of one mesh in one material.
    pub fn new(mesh: &Mesh, material: &Material) -> Self {
        let part = Part { mesh: mesh.0.clone(), material: material.0.clone() };
        Self(Arc::new(scene::Model::of_parts(vec![part])))
    }

    /// A model with nothing to draw. Spawn it as a parent for other objects, or to carry a light.
    pub fn empty() -> Self {
        Self(Arc::new(scene::Model::of_parts(Vec::new())))
    }

    /// Terrain, from heights in metres: whole rows of `columns` each, from -Z to +Z. It is `size` metres along X and Z,
    /// and centred on its origin. A flying viewer stays above it.
    pub fn terrain(columns: u32, heights: Vec<f32>, size: impl Into<Vec2>, material: &Material) -> Result<Self> {
        let size = size.into();
        let is_sound = size.is_finite() && size.min_element() > 0.0 && heights.iter().all(|height| height.is_finite());
        let Some(field) = HeightField::new(columns, heights, size).filter(|_| is_sound) else {
            let fix = "give two or more whole rows of two or more finite heights, and a size above zero";
            return Err(Error::new("the heights do not make terrain", fix));
        };
        let mut model =
            scene::Model::of_parts(vec![Part { mesh: Arc::new(field.mesh()), material: material.0.clone() }]);
        model.nodes[0].node.ground = Some(Arc::new(field));
        Ok(Self(Arc::new(model)))
    }

    /// Reads a model, a point cloud or splats. This can take longer than a frame, so during a show call it on another
    /// thread.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let model = load(|reader| reader.model(path.as_ref()))?;
        Ok(Self(Arc::new(model)))
    }

    /// For a model at map coordinates, a point near its middle, in its file's coordinates. For any other it is zero.
    pub fn origin(&self) -> DVec3 {
        self.0.origin.0
    }
}
