//! How surfaces answer light.

use std::sync::Arc;

use glam::Vec3;
use serde::{Deserialize, Serialize};

use crate::film::Film;
use crate::layers::Layers;
use crate::map::Map;
use crate::shader::Effect;

/// The lighting model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shading {
    /// Blinn-Phong.
    Phong {
        /// The highlight's colour.
        specular: Vec3,
        /// The highlight's exponent.
        shininess: f32,
    },
    /// glTF's metallic-roughness model.
    Physical {
        /// From 0 to 1.
        metallic: f32,
        /// From 0 to 1.
        roughness: f32,
    },
    /// The diffuse colour as it is.
    Unlit,
}

/// What opacity does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Alpha {
    /// Nothing.
    Opaque,
    /// Below this value there is a hole.
    Cutout(f32),
    /// What is behind shows through.
    Blend,
}

/// What a map is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// Multiplies the ambient and diffuse colours, and the opacity by its alpha.
    Color,
    /// Multiplies the emission.
    Emission,
    /// Tangent-space normals, green up.
    Normal,
    /// Multiplies Phong's specular colour, or roughness by green and metalness by blue.
    Finish,
    /// Multiplies ambient light by red.
    Occlusion,
    /// A picture of a mirror ball, seen from +Z.
    Reflection,
    /// Multiplies the opacity by red.
    Opacity,
}

impl Slot {
    /// Every slot, in the order of [`Material::maps`].
    pub const ALL: [Self; 7] =
        [Self::Color, Self::Emission, Self::Normal, Self::Finish, Self::Occlusion, Self::Reflection, Self::Opacity];
}

/// A surface's look. Colours are linear.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Material {
    /// Its name in the file that it came from.
    pub name: String,
    /// The lighting model.
    pub shading: Shading,
    /// Its colour under direct light.
    pub diffuse: Vec3,
    /// Its colour under ambient light.
    pub ambient: Vec3,
    /// Added to the lit colour.
    pub emission: Vec3,
    /// From 0 to 1.
    pub opacity: f32,
    /// What the opacity does.
    pub alpha: Alpha,
    /// Whether faces show from behind too.
    pub two_sided: bool,
    /// Scales the slopes of the normal map.
    pub relief: f32,
    /// The share of the colour that the reflection map replaces.
    pub reflectivity: f32,
    /// How much of the occlusion map applies.
    pub occlusion: f32,
    /// By [`Slot`].
    pub maps: [Option<Map>; Slot::ALL.len()],
    /// What it has besides metalness and roughness. Only [`Shading::Physical`] uses them.
    pub layers: Option<Box<Layers>>,
    /// Its own shaders, if it has any.
    pub effect: Option<Effect>,
}

impl Default for Material {
    fn default() -> Self {
        Self::matte(Vec3::splat(0.6))
    }
}

impl Material {
    /// A plain colour with no highlight.
    pub fn matte(color: Vec3) -> Self {
        Self {
            name: String::new(),
            shading: Shading::Phong { specular: Vec3::ZERO, shininess: 32.0 },
            diffuse: color,
            ambient: color,
            emission: Vec3::ZERO,
            opacity: 1.0,
            alpha: Alpha::Opaque,
            two_sided: false,
            relief: 1.0,
            reflectivity: 1.0,
            occlusion: 1.0,
            maps: Default::default(),
            layers: None,
            effect: None,
        }
    }

    /// A colour that no light changes.
    pub fn unlit(color: Vec3) -> Self {
        Self { shading: Shading::Unlit, ..Self::matte(color) }
    }

    /// The map in a slot.
    pub fn map(&self, slot: Slot) -> Option<&Map> {
        self.maps[slot as usize].as_ref()
    }

    /// Its layers, unless its shading or its own shaders have no use for them.
    pub fn drawn_layers(&self) -> Option<&Layers> {
        let is_physical = matches!(self.shading, Shading::Physical { .. }) && self.effect.is_none();
        if is_physical { self.layers.as_deref() } else { None }
    }

    /// Its maps, and those of its layers.
    pub fn all_maps(&self) -> impl Iterator<Item = &Map> {
        self.maps.iter().chain(self.drawn_layers().into_iter().flat_map(|layers| &layers.maps)).flatten()
    }

    /// The films of its maps.
    pub fn films(&self) -> impl Iterator<Item = &Arc<Film>> {
        self.all_maps().filter_map(|map| map.film.as_ref())
    }

    /// Whether light goes through it, as through glass.
    pub fn is_transmissive(&self) -> bool {
        self.drawn_layers().is_some_and(|layers| layers.transmission > 0.0)
    }

    /// Whether what is behind it must be drawn first.
    pub fn is_see_through(&self) -> bool {
        self.alpha == Alpha::Blend || self.is_transmissive()
    }

    /// Whether it is see-through, and yet may be wholly opaque in places.
    pub fn may_have_solid_pixels(&self) -> bool {
        self.is_see_through() && self.opacity >= 1.0 && self.effect.is_none()
    }

    /// The material with a slot filled.
    pub fn with_map(mut self, slot: Slot, map: impl Into<Map>) -> Self {
        self.maps[slot as usize] = Some(map.into());
        self
    }
}
