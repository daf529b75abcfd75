//! The rest of what a [`Material`] can have: highlights, glass, varnish, cloth and further maps.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};
use polycave_scene::{self as scene, Alpha, Encoding, Layers, Shading, Slot};

use crate::assets::{Material, Texture};
use crate::color::linear;

/// Finishes. Glass, varnish and cloth belong to the metallic-roughness model, so each gives a material a
/// [finish](Self::finish) if it has none.
impl Material {
    /// The material's layers. One that is not yet metallic-roughness becomes so, with this roughness.
    fn layers_mut(&mut self, roughness: f32) -> &mut Layers {
        let settings = self.settings_mut();
        if !matches!(settings.shading, Shading::Physical { .. }) {
            settings.shading = Shading::Physical { metallic: 0.0, roughness };
        }
        settings.layers.get_or_insert_default()
    }

    /// Gives the surface a highlight of a colour, in place of any finish. The higher its shininess, the smaller it is.
    pub fn highlight(mut self, color: impl Into<Vec3>, shininess: f32) -> Self {
        self.settings_mut().shading = Shading::Phong { specular: linear(color), shininess: shininess.max(0.0) };
        self
    }

    /// Lets a share of light through the surface, from 0 to 1. Window glass has an index of refraction of 1.5.
    pub fn glass(mut self, transmission: f32, index_of_refraction: f32) -> Self {
        let layers = self.layers_mut(0.0);
        layers.transmission = transmission.clamp(0.0, 1.0);
        layers.ior = index_of_refraction.max(0.0);
        self
    }

    /// Tints [glass](Self::glass) that is `thickness` metres thick, so that white light has a colour after `distance`.
    pub fn volume(mut self, color: impl Into<Vec3>, distance: f32, thickness: f32) -> Self {
        let layers = self.layers_mut(0.0);
        layers.volume_color = linear(color).min(Vec3::ONE);
        layers.volume_distance = distance.max(1e-6);
        layers.thickness = thickness.max(0.0);
        self
    }

    /// Varnishes the surface. Both values run from 0 to 1.
    pub fn clearcoat(mut self, share: f32, roughness: f32) -> Self {
        let layers = self.layers_mut(0.5);
        layers.clearcoat = share.clamp(0.0, 1.0);
        layers.clearcoat_roughness = roughness.clamp(0.0, 1.0);
        self
    }

    /// Gives the surface the soft rim of cloth. The roughness runs from 0 to 1.
    pub fn sheen(mut self, color: impl Into<Vec3>, roughness: f32) -> Self {
        let layers = self.layers_mut(0.5);
        layers.sheen = linear(color).min(Vec3::ONE);
        layers.sheen_roughness = roughness.clamp(0.0, 1.0);
        self
    }

    /// Cuts holes where the opacity is below a threshold, and blends nowhere. Call it after [`Self::texture`].
    pub fn cutout(mut self, threshold: f32) -> Self {
        self.settings_mut().alpha = Alpha::Cutout(threshold.clamp(0.0, 1.0));
        self
    }

    fn with_map(mut self, slot: Slot, texture: Arc<scene::Texture>) -> Self {
        self.settings_mut().maps[slot as usize] = Some(texture.into());
        self
    }

    /// Multiplies the [emission](Self::emission) by a texture.
    pub fn emission_map(self, texture: &Texture) -> Self {
        self.with_map(Slot::Emission, texture.0.clone())
    }

    /// Tilts the surface by a map of normals, with green up. `relief` multiplies the tilt.
    pub fn normal_map(mut self, texture: &Texture, relief: f32) -> Self {
        self.settings_mut().relief = relief;
        let scene::Texture { encoding, ref bytes, .. } = *texture.0;
        let encoding = if encoding == Encoding::Srgb { Encoding::Linear } else { encoding };
        self.with_map(Slot::Normal, Arc::new(scene::Texture { encoding, bytes: bytes.clone(), ..*texture.0 }))
    }

    /// Makes the surface reflect a picture of a mirrored ball, which takes a share of its colour from 0 to 1.
    pub fn reflection_map(mut self, texture: &Texture, share: f32) -> Self {
        self.settings_mut().reflectivity = share.clamp(0.0, 1.0);
        self.with_map(Slot::Reflection, texture.0.clone())
    }

    /// Repeats the textures that it has so far, across and down.
    pub fn repeat(mut self, times: impl Into<Vec2>) -> Self {
        let scale = Affine2::from_scale(times.into());
        for map in self.settings_mut().maps.iter_mut().flatten() {
            map.transform = scale * map.transform;
        }
        self
    }
}
