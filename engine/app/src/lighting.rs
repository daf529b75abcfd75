//! Lights, fog and the background.

use std::path::Path;

use glam::Vec3;
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, Background, Cone, Falloff, FogCurve, LightKind, Shadows};

use crate::assets::Texture;
use crate::color::linear;
use crate::loading::load;
use crate::world::World;

/// A light, to give to an object with [`World::set_light`]. It stands at the object's origin, and shines along the
/// object's -Z.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Light(pub(crate) scene::Light);

impl Light {
    /// A light that is infinitely far away, like the sun: only its direction matters.
    pub fn directional(color: impl Into<Vec3>) -> Self {
        Self(scene::Light::new(LightKind::Directional, linear(color)))
    }

    /// A light that shines in all directions.
    pub fn point(color: impl Into<Vec3>) -> Self {
        Self(scene::Light::new(LightKind::Point, linear(color)))
    }

    /// A light that shines in a cone. `angle` is from the cone's axis to its edge, in degrees.
    pub fn spot(color: impl Into<Vec3>, angle: f32) -> Self {
        let outer = angle.clamp(0.1, 90.0);
        let cone = Cone { inner: 0.75 * outer, outer };
        Self(scene::Light::new(LightKind::Spot(cone), linear(color)))
    }

    /// Multiplies the light's brightness.
    pub fn intensity(mut self, factor: f32) -> Self {
        let factor = factor.max(0.0);
        self.0.diffuse *= factor;
        self.0.specular *= factor;
        self
    }

    /// Makes the light fade with distance, to nothing at this many metres.
    pub fn range(mut self, metres: f32) -> Self {
        self.0.falloff.range = Some(metres.max(1e-6));
        self
    }

    /// Makes the light cast shadows on everything, using shadow maps.
    pub fn shadows(mut self) -> Self {
        self.0.shadows = Shadows::Map;
        self
    }

    /// Makes the light cast exact shadows, on the flat objects that [receive them](World::set_receives_shadows).
    pub fn planar_shadows(mut self) -> Self {
        self.0.shadows = Shadows::Planar;
        self
    }

    /// Divides the light, at a distance `d`, by `constant + linear·d + quadratic·d²`.
    pub fn attenuation(mut self, constant: f32, linear: f32, quadratic: f32) -> Self {
        let [linear, quadratic] = [linear, quadratic].map(|term| term.max(0.0));
        self.0.falloff = Falloff { constant: constant.max(1e-6), linear, quadratic, ..self.0.falloff };
        self
    }

    /// Sets the angle from a spot light's axis within which it is at its fullest, in degrees.
    pub fn inner_angle(mut self, angle: f32) -> Self {
        if let LightKind::Spot(cone) = &mut self.0.kind {
            cone.inner = angle.max(0.0).min(cone.outer);
        }
        self
    }

    /// Makes the light add ambient light of a colour too, as far as it reaches.
    pub fn ambient(mut self, color: impl Into<Vec3>) -> Self {
        self.0.ambient = linear(color);
        self
    }

    /// Makes the light dip at random moments, by up to a share from 0 to 1.
    pub fn flicker(mut self, depth: f32) -> Self {
        self.0.flicker = depth.clamp(0.0, 1.0);
        self
    }
}

/// Haze that thickens with distance from the eye.
#[derive(Clone, Copy, Debug)]
pub struct Fog(scene::Fog);

impl Fog {
    /// Fog that begins `start` metres from the eye, and thickens evenly until it hides everything at `end`.
    pub fn linear(color: impl Into<Vec3>, start: f32, end: f32) -> Self {
        Self(scene::Fog { curve: FogCurve::Linear { start, end }, color: linear(color) })
    }

    /// Fog through which a surface keeps the share `exp(-density · distance)` of its own colour.
    pub fn exponential(color: impl Into<Vec3>, density: f32) -> Self {
        Self(scene::Fog { curve: FogCurve::Exp { density }, color: linear(color) })
    }

    /// The same, with the share `exp(-(density · distance)²)`, which leaves what is near clearer.
    pub fn exponential_squared(color: impl Into<Vec3>, density: f32) -> Self {
        Self(scene::Fog { curve: FogCurve::Exp2 { density }, color: linear(color) })
    }
}

/// The surroundings.
impl World<'_> {
    /// Sets the ambient light, which reaches every surface equally.
    pub fn set_ambient(&mut self, color: impl Into<Vec3>) {
        self.state.world.environment.ambient = linear(color);
    }

    /// Sets the colour that shows where no object does.
    pub fn set_background(&mut self, color: impl Into<Vec3>) {
        self.state.world.environment.background = Background::Color(linear(color));
    }

    /// Shows an equirectangular picture where no object does, in place of the background colour.
    pub fn set_panorama(&mut self, texture: &Texture) {
        self.state.world.environment.background = Background::Panorama(texture.0.clone());
    }

    /// Shows a picture where no object does. It stays with the rig as the camera turns.
    pub fn set_backdrop(&mut self, texture: &Texture) {
        self.state.world.environment.background = Background::Image(texture.0.clone());
    }

    /// Shows a cube of pictures where no object does. Give one file with all six on a sheet, or the files of the right,
    /// left, top, bottom, front and back. They take a moment to read, so call this at the start.
    pub fn load_skybox(&mut self, files: &[impl AsRef<Path>]) -> Result<()> {
        let files: Vec<&Path> = files.iter().map(AsRef::as_ref).collect();
        let cube = match (&files[..], files[..].try_into()) {
            ([sheet], _) => load(|reader| reader.skybox_sheet(sheet))?,
            (_, Ok(faces)) => load(|reader| reader.skybox_faces(faces))?,
            _ => return Err(Error::new(format!("a skybox cannot have {} files", files.len()), "give it one, or six")),
        };
        self.state.world.environment.background = Background::Skybox(cube.into());
        Ok(())
    }

    /// Lights materials that have a [finish](crate::Material::finish) by an equirectangular picture, which they reflect.
    /// It takes a moment to prepare, so call this at the start.
    pub fn set_environment(&mut self, panorama: &Texture) {
        let probe = std::sync::Arc::new(polycave_scene::LightProbe::of_panorama(&panorama.0));
        self.state.world.environment.light = Some(polycave_scene::EnvironmentLight { probe, intensity: 1.0 });
    }

    /// Sets the fog, or with `None` clears it.
    pub fn set_fog(&mut self, fog: Option<Fog>) {
        self.state.world.environment.fog = fog.map(|fog| fog.0);
    }
}
