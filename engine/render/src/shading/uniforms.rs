//! The data that shaders read. Each structure must match its twin in shaders/glsl/include. Users' compiled
//! shaders read them too, so members may be added at the end, but never moved.

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec3A, Vec4};
use polycave_scene::visibility::{Cap, Context, MAX_SHADOW_TILES, ShadowTile, SubView};
use polycave_scene::{
    Alpha, Falloff, FogCurve, Instance, LISTED_LIGHTS, LayerSlot, Layers, LightKind, MOST_LAYER_MAPS, Map, Material,
    PlacedLight, Shading, Slot, Snapshot,
};

/// Shaders' clock starts again after this many seconds, before single precision makes it jerky.
const CLOCK_PERIOD: f64 = 3600.0;

/// What shaders get from `scene_time()`.
pub(crate) fn shader_clock(snapshot: &Snapshot) -> f32 {
    (snapshot.time() % CLOCK_PERIOD) as f32
}

/// The push constants.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ViewConstants {
    pub clip_from_position: Mat4,
    pub eye: Vec4,
    pub cut: Vec4,
    pub extra: Vec4,
    pub section: Vec4,
}

impl ViewConstants {
    /// Constants that cut nothing away.
    pub fn new(clip_from_position: Mat4, extra: Vec4) -> Self {
        Self { clip_from_position, eye: Vec4::ZERO, cut: Vec4::W, extra, section: Vec4::W }
    }

    pub fn of_sub_view(sub_view: &SubView, origin: Vec3A, extra: Vec4) -> Self {
        let eye = sub_view.eye - origin;
        Self {
            clip_from_position: sub_view.clip_from_offset * Mat4::from_translation((-eye).into()),
            eye: eye.extend(1.0),
            cut: sub_view.cut.map_or(Vec4::W, |cut| cut.equation(origin)),
            extra,
            section: Vec4::W,
        }
    }

    /// The same, for a mesh that the section plane crosses. That takes the place of the first plane if there is none,
    /// since users' older vertex shaders know no second.
    pub fn cut_by(self, section: Vec4) -> Self {
        if self.cut == Vec4::W { Self { cut: section, ..self } } else { Self { section, ..self } }
    }

    /// The same, with every depth multiplied. Above 1, that is nearer to the eye.
    pub fn with_depth_scaled(self, factor: f32) -> Self {
        Self { clip_from_position: Mat4::from_scale(Vec3::new(1.0, 1.0, factor)) * self.clip_from_position, ..self }
    }
}

/// The plane that has all that the section leaves in front of it, for offsets from `origin`. With none, all is in front.
pub(crate) fn section_equation(snapshot: &Snapshot, origin: Vec3A) -> Vec4 {
    snapshot.environment().section.map_or(Vec4::W, |section| section.kept_side().equation(origin))
}

/// A row of the table of materials.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct MaterialColors {
    diffuse: Vec4,
    ambient: Vec4,
    finish: Vec4,
    emission: Vec4,
}

impl MaterialColors {
    pub fn new(material: &Material) -> Self {
        let threshold = if let Alpha::Cutout(threshold) = material.alpha { threshold } else { 0.0 };
        Self {
            diffuse: material.diffuse.extend(material.opacity),
            ambient: material.ambient.extend(threshold),
            finish: match material.shading {
                Shading::Phong { specular, shininess } => specular.extend(shininess),
                Shading::Physical { metallic, roughness } => Vec4::new(metallic, roughness, 0.0, 0.0),
                Shading::Unlit => Vec4::ZERO,
            },
            emission: material.emission.extend(material.relief),
        }
    }
}

/// What shaders/glsl/cap.vert knows of a cap.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CapInstance {
    instance: Instance,
    colors: MaterialColors,
}

impl CapInstance {
    /// A cap is matte, in its solid's plain colours.
    pub fn new(cap: &Cap, snapshot: &Snapshot) -> Self {
        let material = &snapshot.batches()[cap.batch as usize].material;
        // No metal, and as rough as can be.
        let mut colors = MaterialColors { finish: Vec4::Y, ..MaterialColors::new(material) };
        if material.map(Slot::Emission).is_some() {
            colors.emission = Vec4::ZERO;
        }
        if material.shading == Shading::Unlit {
            colors.emission += std::mem::take(&mut colors.diffuse);
            colors.ambient = Vec4::ZERO;
        }
        Self { instance: cap.instance, colors }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct MaterialUniforms {
    colors: MaterialColors,
    amounts: Vec4,
    uv_rows: [[Vec4; 2]; Slot::ALL.len()],
    layers: LayerUniforms,
}

impl MaterialUniforms {
    pub fn new(material: &Material) -> Self {
        Self {
            colors: MaterialColors::new(material),
            amounts: Vec4::new(material.reflectivity, material.occlusion, 0.0, 0.0),
            uv_rows: Slot::ALL.map(|slot| uv_rows(material.map(slot))),
            layers: LayerUniforms::new(material.drawn_layers().unwrap_or(&Layers::default())),
        }
    }
}

fn uv_rows(map: Option<&Map>) -> [Vec4; 2] {
    map.map_or([Vec4::ZERO; 2], |map| {
        let rows = glam::Mat3::from(map.transform).transpose();
        [rows.x_axis.extend(f32::from(map.second_uv)), rows.y_axis.extend(0.0)]
    })
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LayerUniforms {
    specular: Vec4,
    glass: Vec4,
    absorption: Vec4,
    clearcoat: Vec4,
    sheen: Vec4,
    maps: [i32; LayerSlot::ALL.len().next_multiple_of(4)],
    uv_rows: [[Vec4; 2]; MOST_LAYER_MAPS],
}

impl LayerUniforms {
    fn new(layers: &Layers) -> Self {
        let distinct = layers.distinct_maps();
        let number_of = |map: &Map| distinct.iter().take(MOST_LAYER_MAPS).position(|other| other.is_same_as(map));
        let map_in = |slot: usize| number_of(layers.maps.get(slot)?.as_ref()?);
        let head_on = ((layers.ior - 1.0) / (layers.ior + 1.0)).powi(2);
        let absorption = -layers.volume_color.max(Vec3::splat(1e-6)).ln() / layers.volume_distance.max(1e-6);
        Self {
            specular: (layers.specular_color * head_on).extend(layers.specular),
            glass: Vec4::new(layers.transmission, layers.thickness, layers.ior, 0.0),
            absorption: absorption.extend(0.0),
            clearcoat: Vec4::new(layers.clearcoat, layers.clearcoat_roughness, layers.clearcoat_relief, 0.0),
            sheen: layers.sheen.extend(layers.sheen_roughness),
            maps: std::array::from_fn(|slot| map_in(slot).map_or(0, |number| number as i32 + 1)),
            uv_rows: std::array::from_fn(|number| uv_rows(distinct.get(number).copied())),
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LightUniforms {
    position: Vec4,
    direction: Vec4,
    diffuse: Vec4,
    specular: Vec4,
    ambient: Vec4,
    attenuation: Vec4,
}

/// Whether a light's ambient colour is the same everywhere, and so can join the scene's.
fn is_even(placed: &PlacedLight) -> bool {
    match placed.light.kind {
        LightKind::Directional => true,
        LightKind::Point => placed.light.falloff == Falloff::NONE,
        LightKind::Spot(_) => false,
    }
}

impl LightUniforms {
    pub fn new(placed: &PlacedLight, origin: Vec3A, tiles: std::ops::Range<usize>) -> Self {
        let PlacedLight { light, position, direction, brightness, .. } = *placed;
        let (position, falloff) = match light.kind {
            LightKind::Directional => ((-direction).extend(0.0), Falloff::NONE),
            LightKind::Point | LightKind::Spot(_) => ((position - origin).extend(1.0), light.falloff),
        };
        let (scale, offset) = match light.kind {
            LightKind::Spot(cone) => {
                let (inner, outer) = (cone.inner.to_radians().cos(), cone.outer.to_radians().cos());
                let scale = 1.0 / (inner - outer).max(1e-4);
                (scale, -outer * scale)
            }
            LightKind::Directional | LightKind::Point => (0.0, 1.0),
        };
        Self {
            position,
            direction: direction.extend(falloff.range.map_or(0.0, f32::recip)),
            diffuse: (light.diffuse * brightness).extend(scale),
            specular: (light.specular * brightness).extend(offset),
            ambient: (light.ambient * if is_even(placed) { 0.0 } else { brightness }).extend(tiles.start as f32),
            attenuation: Vec4::new(falloff.constant, falloff.linear, falloff.quadratic, tiles.end as f32),
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TileUniforms {
    pub clip_from_position: Mat4,
    pub place: Vec4,
    pub texel: Vec4,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FrameUniforms {
    ambient: Vec4,
    toward_sun: Vec4,
    sun_diffuse: Vec4,
    sun_specular: Vec4,
    fog_color: Vec4,
    fog: Vec4,
    range: Vec4,
    lights: [LightUniforms; LISTED_LIGHTS],
    tiles: [TileUniforms; MAX_SHADOW_TILES],
    origin: Vec4,
    probe: Vec4,
}

const _: () = assert!(size_of::<FrameUniforms>() <= 16_384, "the largest uniform buffer that every GPU takes");

impl FrameUniforms {
    /// `tiles` are in the order of their lights, and `places` says where each lies in the atlas.
    pub fn new(context: &Context, tiles: &[ShadowTile], places: impl Iterator<Item = TileUniforms>) -> Self {
        let snapshot = context.snapshot;
        let mut uniforms = Self::zeroed();
        let even = snapshot
            .sun()
            .into_iter()
            .chain(snapshot.lights())
            .chain(snapshot.further_lights())
            .filter(|placed| is_even(placed));
        let ambient: Vec3 = even.map(|placed| placed.light.ambient * placed.brightness).sum();
        uniforms.ambient = (snapshot.environment().ambient + ambient).extend(0.0);
        let head = snapshot.environment().origin.to_absolute(context.origin.into());
        uniforms.origin = head.as_vec3().extend(shader_clock(snapshot));
        if let Some(light) = &snapshot.environment().light {
            uniforms.probe = Vec4::new(light.intensity, light.probe.levels().len() as f32 - 1.0, 0.0, 0.0);
        }
        uniforms.toward_sun = Vec4::Y;
        if let Some(sun) = snapshot.sun() {
            let sun = LightUniforms::new(sun, context.origin, 0..0);
            uniforms.toward_sun = sun.position;
            uniforms.sun_diffuse = sun.diffuse;
            uniforms.sun_specular = sun.specular;
        }
        // Clear air, for a pipeline with fog that stands in for one without.
        uniforms.fog = Vec4::X;
        if let Some(fog) = snapshot.environment().fog {
            uniforms.fog_color = fog.color.extend(1.0);
            uniforms.fog = match fog.curve {
                FogCurve::Linear { start, end } => Vec4::new(end, -1.0, 0.0, 0.0) / (end - start).max(1e-6),
                FogCurve::Exp { density } => Vec4::new(1.0, 0.0, density, 0.0),
                FogCurve::Exp2 { density } => Vec4::new(1.0, 0.0, 0.0, density),
            };
        }
        uniforms.range = Vec4::new(
            snapshot.viewing().near.unwrap_or(0.0),
            snapshot.viewing().far.unwrap_or(f32::MAX),
            context.tolerance,
            0.0,
        );
        for ((slot, placed), index) in uniforms.lights.iter_mut().zip(snapshot.lights()).zip(0..) {
            let own =
                tiles.partition_point(|tile| tile.light < index)..tiles.partition_point(|tile| tile.light <= index);
            *slot = LightUniforms::new(placed, context.origin, own);
        }
        uniforms.tiles.iter_mut().zip(places).for_each(|(slot, tile)| *slot = tile);
        uniforms
    }
}
