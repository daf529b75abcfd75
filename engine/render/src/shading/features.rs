//! Which parts of the shaders a draw needs. Each combination in use is its own pipeline, with the rest compiled out.

use glam::{Affine2, Vec3};
use polycave_scene::visibility::Context;
use polycave_scene::{Alpha, Background, Material, Mesh, Shading, Shadows, Slot, Topology};

use crate::settings::Settings;

/// A near distance up to this is left to the near plane, which clips a little less than a sphere would.
const PLANE_WILL_DO: f32 = 0.1;

bitflags::bitflags! {
    /// Must match shaders/glsl/include/features.glsl, and from bit 32 on, layers.glsl. Bits 0 to 6 are the [`Slot`]s.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Features: u64 {
        const COLOR_MAP = 1 << Slot::Color as u32;
        const EMISSION_MAP = 1 << Slot::Emission as u32;
        const NORMAL_MAP = 1 << Slot::Normal as u32;
        const FINISH_MAP = 1 << Slot::Finish as u32;
        const OCCLUSION_MAP = 1 << Slot::Occlusion as u32;
        const REFLECTION_MAP = 1 << Slot::Reflection as u32;
        const OPACITY_MAP = 1 << Slot::Opacity as u32;
        const MAPS = 0x7f;
        const VERTEX_COLORS = 1 << 7;
        const SECOND_UV = 1 << 8;
        const UV_TRANSFORM = 1 << 9;
        const LIT = 1 << 10;
        const SPECULAR = 1 << 11;
        const PHYSICAL = 1 << 12;
        const CUTOUT = 1 << 13;
        const BLEND = 1 << 14;
        const TWO_SIDED = 1 << 15;
        const FLAT_SHADED = 1 << 16;
        const LIGHT_LIST = 1 << 17;
        const SHADOW_MAPS = 1 << 18;
        const FOG = 1 << 19;
        const RANGE = 1 << 20;
        const TONE_MAPPING = 1 << 21;
        const LIGHT_ONLY = 1 << 22;
        const POINTS = 1 << 23;
        const GAIN = 1 << 24;
        const FLATTENED = 1 << 25;
        const FACETED = 1 << 26;
        const TRANSMISSION = 1 << 27;
        // Users' compiled shaders read bit 28, so it must never be set.
        /// It glows through its paint, which the matte shaders cannot do. No shader reads this.
        const GLOWS = 1 << 29;
        /// Its colours are read from the table of materials.
        const TABLED = 1 << 30;
        const LAYER_MAPS = 1 << 31;
        const ENVIRONMENT = 1 << 32;
        const LAYERS = 1 << 33;
        const CLEARCOAT = 1 << 34;
        const SHEEN = 1 << 35;
        const LIGHT_GRID = 1 << 36;
        /// It tints what is behind glass.
        const FILTER = 1 << 37;
        /// It keeps only the pixels that are wholly opaque.
        const SOLID_PIXELS = 1 << 38;
    }
}

impl Features {
    /// What means nothing to a surface that is not lit.
    const LIGHTING: Self = Self::LIT
        .union(Self::SPECULAR)
        .union(Self::PHYSICAL)
        .union(Self::FLAT_SHADED)
        .union(Self::LIGHT_LIST)
        .union(Self::SHADOW_MAPS)
        .union(Self::NORMAL_MAP)
        .union(Self::FINISH_MAP)
        .union(Self::OCCLUSION_MAP)
        .union(Self::REFLECTION_MAP)
        .union(Self::ENVIRONMENT)
        .union(Self::LAYERS)
        .union(Self::LAYER_MAPS)
        .union(Self::CLEARCOAT)
        .union(Self::SHEEN)
        .union(Self::LIGHT_GRID);

    /// What decides a pixel's opacity.
    const PAINT: Self = Self::COLOR_MAP
        .union(Self::OPACITY_MAP)
        .union(Self::VERTEX_COLORS)
        .union(Self::SECOND_UV)
        .union(Self::UV_TRANSFORM);

    /// What the matte shaders can do.
    const MATTE: Self =
        Self::LIT.union(Self::COLOR_MAP).union(Self::VERTEX_COLORS).union(Self::FACETED).union(Self::TABLED);

    /// What a mesh and material ask for.
    pub fn of_surface(mesh: &Mesh, material: &Material) -> Self {
        let is_faceted = mesh.is_faceted();
        let mesh = mesh.data();
        let is_painted = material.map(Slot::Color).is_some() || !mesh.colors.is_empty();
        let mut features = match material.shading {
            Shading::Phong { specular, .. } if specular == Vec3::ZERO => Self::LIT,
            Shading::Phong { .. } => Self::LIT | Self::SPECULAR,
            Shading::Physical { .. } => Self::LIT | Self::PHYSICAL,
            Shading::Unlit => Self::empty(),
        };
        for (slot, map) in Slot::ALL.into_iter().filter_map(|slot| Some((slot, material.map(slot)?))) {
            features |= Self::from_bits_retain(1 << slot as u32);
            features |=
                Self::SECOND_UV.when(map.second_uv) | Self::UV_TRANSFORM.when(map.transform != Affine2::IDENTITY);
        }
        if let Some(layers) = material.drawn_layers() {
            let mut maps = layers.maps.iter().flatten();
            features |= Self::LAYERS
                | Self::LAYER_MAPS.when(maps.clone().next().is_some())
                | Self::SECOND_UV.when(maps.any(|map| map.second_uv))
                | Self::TRANSMISSION.when(layers.transmission > 0.0)
                | Self::CLEARCOAT.when(layers.clearcoat > 0.0)
                | Self::SHEEN.when(layers.sheen != Vec3::ZERO);
        }
        if mesh.normals.is_empty() {
            features =
                if mesh.topology == Topology::Triangles { features | Self::FLAT_SHADED } else { features - Self::LIT };
        }
        features
            | Self::VERTEX_COLORS.when(!mesh.colors.is_empty())
            | Self::FACETED.when(is_faceted)
            | Self::TABLED.when(Self::is_tabled(material))
            | Self::GLOWS.when(is_painted && material.emission != Vec3::ZERO)
            | Self::TWO_SIDED.when(material.two_sided)
            | Self::CUTOUT.when(matches!(material.alpha, Alpha::Cutout(_)))
            | Self::BLEND.when(material.alpha == Alpha::Blend)
    }

    /// Whether a material is no more than colours.
    pub fn is_tabled(material: &Material) -> bool {
        material.alpha == Alpha::Opaque
            && material.effect.is_none()
            && material.drawn_layers().is_none()
            && material.maps.iter().all(Option::is_none)
    }

    /// What a frame asks of every surface.
    pub fn of_frame(context: &Context, settings: &Settings) -> Self {
        let snapshot = context.snapshot;
        // Discarding by distance costs a GPU its early depth test, so it is done only where it could matter.
        let farthest = snapshot.extent().center().distance(context.origin) + snapshot.extent().radius() + 1.0;
        let is_beyond_far = snapshot.viewing().far.is_some_and(|far| farthest > far || snapshot.has_apertures());
        Self::LIT.when(!settings.full_bright)
            | Self::FLAT_SHADED.when(settings.flat_shading)
            | Self::LIGHT_LIST.when(!snapshot.lights().is_empty())
            | Self::LIGHT_GRID.when(!snapshot.further_lights().is_empty())
            | Self::ENVIRONMENT.when(snapshot.environment().light.is_some())
            | Self::SHADOW_MAPS.when(throws(context, Shadows::Map))
            | Self::FOG.when(settings.fog && snapshot.environment().fog.is_some())
            | Self::RANGE.when(is_beyond_far || snapshot.viewing().near.is_some_and(|near| near > PLANE_WILL_DO))
            | Self::TONE_MAPPING.when(snapshot.environment().tone_mapping)
    }

    /// A surface's features within a frame's. It is lit only if both say so.
    pub fn within(self, frame: Self) -> Self {
        (self | frame)
            - Self::LIGHTING.when(!(self & frame).contains(Self::LIT))
            - Self::ENVIRONMENT.when(!self.contains(Self::PHYSICAL))
    }

    /// The features for the matte shaders, if they will do.
    pub fn as_matte(self) -> Option<Self> {
        Self::MATTE.contains(self).then_some(self)
    }

    /// The features for the general shaders.
    pub fn as_general(self) -> Self {
        self - Self::FACETED - Self::GLOWS
    }

    /// The features for drawing as lines or points, which have no slope for the shader to find a normal from.
    pub fn without_slopes(self) -> Self {
        self - Self::NORMAL_MAP - Self::LIGHTING.when(self.contains(Self::FLAT_SHADED))
    }

    /// The features for a user's shaders, which know nothing of the physical model, or of the further lights.
    pub fn as_custom(self, blends: bool) -> Self {
        (self - Self::PHYSICAL - Self::ENVIRONMENT - Self::LIGHT_GRID) | Self::BLEND.when(blends)
    }

    /// What decides how much light a surface stops.
    pub fn as_caster(self) -> Self {
        let kinds = Self::CUTOUT | Self::BLEND | Self::TRANSMISSION;
        (self & (Self::PAINT | kinds)).when(self.intersects(kinds))
    }

    /// What finds the wholly opaque pixels of a blended surface.
    pub fn as_solid_pixels(self) -> Self {
        let needed =
            if self.contains(Self::TRANSMISSION) { self.as_filter() } else { self & (Self::PAINT | Self::RANGE) };
        needed | Self::SOLID_PIXELS
    }

    /// What finds the light that glass lets through.
    pub fn as_filter(self) -> Self {
        (self - Self::LIGHT_LIST - Self::LIGHT_GRID - Self::SHADOW_MAPS - Self::ENVIRONMENT) | Self::FILTER
    }

    /// The values of the shaders' first two constants.
    pub fn constants(self) -> [u32; 2] {
        [self.bits() as u32, (self.bits() >> 32) as u32]
    }

    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }
}

/// Whether any light throws shadows of a kind in this frame.
pub(crate) fn throws(context: &Context, kind: Shadows) -> bool {
    context.techniques.shadows && context.snapshot.lights().iter().any(|placed| placed.light.shadows == kind)
}

/// How the background is looked up. Must match shaders/glsl/sky.frag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SkyKind {
    Cube,
    Panorama,
    Flat,
    /// This has a shader of its own, film_sky.frag.
    Film,
}

impl SkyKind {
    /// None for a plain colour or a film. A flat picture is wrapped around a rig that one plane cannot cover.
    pub fn of(background: &Background, rig_is_frontal: bool) -> Option<Self> {
        match background {
            Background::Color(_) | Background::Film(_) => None,
            Background::Skybox(_) => Some(Self::Cube),
            Background::Image(_) if rig_is_frontal => Some(Self::Flat),
            Background::Image(_) | Background::Panorama(_) => Some(Self::Panorama),
        }
    }
}
