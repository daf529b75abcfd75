//! Applies a scene's material keys to the materials that models come with.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{Affine2, DVec2, Vec3};
use polycave_scene::{Alpha, Effect, Layers, Map, Material, Shading, Slot};
use rustc_hash::FxHashMap;

use super::document::{MaterialDoc, MaterialRef, ShaderDoc};
use super::effects;
use super::film_keys::TextureRef;
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::films::is_film;
use crate::images::Meaning;
use crate::obj::implied_alpha;
use crate::reader::Reader;
use crate::values::{Color, Either, Located};

/// Names a set of material keys. Equal sets share one, so that their objects can be instanced together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Look(usize);

pub(super) struct Looks<'a> {
    reader: &'a Reader,
    shaders: &'a [Located<ShaderDoc>],
    all: Vec<(&'a MaterialDoc, &'a Origin, Option<Effect>)>,
    named: FxHashMap<&'a str, Look>,
    inline: FxHashMap<String, Look>,
    /// By the material's address. Holding it keeps the address from being reused.
    applied: FxHashMap<(usize, Look), [Arc<Material>; 2]>,
}

impl<'a> Looks<'a> {
    /// Of materials with one name, the last counts.
    pub fn new(
        reader: &'a Reader,
        tables: &'a [Located<MaterialDoc>],
        shaders: &'a [Located<ShaderDoc>],
    ) -> Result<Self> {
        let name = |(index, table): (usize, &'a Located<MaterialDoc>)| {
            Ok((
                table
                    .name
                    .as_deref()
                    .ok_or_else(|| table.origin.says("the material has no name", "add `name = \"...\"`"))?,
                Look(index),
            ))
        };
        let (named, all) = (
            tables.iter().enumerate().map(name).collect::<Result<_>>()?,
            tables
                .iter()
                .map(|t| Ok((&t.value, &t.origin, prepare(reader, t, shaders, &t.origin)?)))
                .collect::<Result<_>>()?,
        );
        Ok(Self { reader, shaders, all, named, inline: FxHashMap::default(), applied: FxHashMap::default() })
    }

    pub fn find(&mut self, reference: Option<&'a MaterialRef>, origin: &'a Origin) -> Result<Option<Look>> {
        let Some(reference) = reference else { return Ok(None) };
        Ok(match reference {
            Either::Short(name) => self.named.get(name.as_str()).copied().or_else(|| {
                let fix = suggestion(name, self.named.keys().copied().take(200));
                self.reader
                    .warn(origin.says(format!("there is no material {}; the object keeps its own", quoted(name)), fix));
                None
            }),
            Either::Long(keys) => Some(match self.inline.entry(format!("{keys:?}")) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    self.all.push((keys, origin, prepare(self.reader, keys, self.shaders, origin)?));
                    *new.insert(Look(self.all.len() - 1))
                }
            }),
        })
    }

    /// A material with a look's keys in place of its own.
    pub fn apply(&mut self, material: &Arc<Material>, look: Option<Look>) -> Arc<Material> {
        let Some(look) = look else { return material.clone() };
        let (keys, origin, effect) = &self.all[look.0];
        let make = || {
            let changed = changed(self.reader, Material::clone(material), keys, origin);
            [material.clone(), Arc::new(Material { effect: effect.clone().or(changed.effect.clone()), ..changed })]
        };
        self.applied.entry((Arc::as_ptr(material).addr(), look)).or_insert_with(make)[1].clone()
    }
}

/// Loads what nothing can stand in for: a material's films, and its shaders, which are returned.
fn prepare(
    reader: &Reader,
    keys: &MaterialDoc,
    shaders: &[Located<ShaderDoc>],
    origin: &Origin,
) -> Result<Option<Effect>> {
    for texture in keys.texture.iter().chain(&keys.emission_map) {
        texture.film(reader, origin)?;
    }
    effects::of_material(reader, keys, shaders, origin)
}

fn color_map(reader: &Reader, texture: &TextureRef, origin: &Origin) -> Option<Map> {
    match texture {
        Either::Short(path) if !is_film(path) => reader.texture(path, Meaning::Color, origin).map(Map::from),
        // `prepare` has reported any error.
        _ => texture.film(reader, origin).ok()?.map(Map::from),
    }
}

fn changed(reader: &Reader, mut material: Material, keys: &MaterialDoc, origin: &Origin) -> Material {
    // A texture, a glow or glass on the plain material should show as it is, not through grey.
    let is_plain = material == Material::default();
    let paint = keys
        .color
        .map(Color::linear)
        .or((is_plain && (keys.texture.is_some() || keys.transmission.is_some())).then_some(Vec3::ONE));
    material.diffuse = keys.diffuse.map(Color::linear).or(paint).unwrap_or(material.diffuse);
    material.ambient = keys.ambient.map(Color::linear).or(paint).unwrap_or(material.ambient);
    material.emission =
        keys.emission.map(Color::linear).or(keys.emission_map.as_ref().map(|_| Vec3::ONE)).unwrap_or(material.emission);
    material.opacity = keys.opacity.map_or(material.opacity, f32::from);
    material.two_sided = keys.two_sided.unwrap_or(material.two_sided);
    material.relief = keys.relief.map_or(material.relief, f32::from);
    material.reflectivity = keys.reflectivity.map_or(material.reflectivity, f32::from);
    let layers = layers(material.layers.as_deref().cloned().unwrap_or_default(), keys);
    material.layers = (layers != Layers::default()).then(|| Box::new(layers));
    let shading = shading(material.shading, keys);
    if std::mem::discriminant(&shading) != std::mem::discriminant(&material.shading) {
        material.maps[Slot::Finish as usize] = None;
    }
    material.shading = shading;

    for (texture, slot) in [(&keys.texture, Slot::Color), (&keys.emission_map, Slot::Emission)] {
        if let Some(map) = texture.as_ref().and_then(|texture| color_map(reader, texture, origin)) {
            material = material.with_map(slot, map);
        }
    }
    for (path, slot, meaning) in [
        (&keys.bump_map, Slot::Normal, Meaning::Relief),
        (&keys.normal_map, Slot::Normal, Meaning::Data),
        (&keys.reflection_map, Slot::Reflection, Meaning::Color),
    ] {
        if let Some(texture) = path.as_ref().and_then(|path| reader.texture(path, meaning, origin)) {
            material = material.with_map(slot, texture);
        }
    }
    if let Some(repeat) = &keys.repeat {
        let scale = Affine2::from_scale(DVec2::from(repeat.get()).as_vec2());
        let layer_maps = material.layers.iter_mut().flat_map(|layers| &mut layers.maps);
        material.maps.iter_mut().chain(layer_maps).flatten().for_each(|map| map.transform = scale * map.transform);
    }
    material.alpha = match keys.cutout {
        Some(threshold) => Alpha::Cutout(threshold.into()),
        None if keys.opacity.is_some() || keys.texture.is_some() => implied_alpha(&material),
        None => material.alpha,
    };
    material
}

fn layers(own: Layers, keys: &MaterialDoc) -> Layers {
    let is_tinted = keys.volume_color.is_some();
    let thickness =
        keys.thickness.map_or(if is_tinted && own.thickness == 0.0 { 1.0 } else { own.thickness }, f32::from);
    let has_distance = own.volume_distance != Layers::default().volume_distance;
    let has_new_sheen = keys.sheen.is_some() && own.sheen == Vec3::ZERO;
    Layers {
        ior: keys.ior.map_or(own.ior, f32::from),
        transmission: keys.transmission.map_or(own.transmission, f32::from),
        thickness,
        volume_color: keys.volume_color.map_or(own.volume_color, |color| color.linear().min(Vec3::ONE)),
        volume_distance: keys
            .volume_distance
            .map_or(if is_tinted && !has_distance { 1.0 } else { own.volume_distance }, f32::from),
        clearcoat: keys.clearcoat.map_or(own.clearcoat, f32::from),
        clearcoat_roughness: keys.clearcoat_roughness.map_or(own.clearcoat_roughness, f32::from),
        sheen: keys.sheen.map_or(own.sheen, |color| color.linear().min(Vec3::ONE)),
        sheen_roughness: keys.sheen_roughness.map_or(if has_new_sheen { 0.5 } else { own.sheen_roughness }, f32::from),
        ..own
    }
}

fn shading(own: Shading, keys: &MaterialDoc) -> Shading {
    let (specular, shininess) =
        if let Shading::Phong { specular, shininess } = own { (specular, shininess) } else { (Vec3::ZERO, 32.0) };
    let usual_roughness = if keys.transmission.is_some() { 0.0 } else { 0.5 };
    let (metallic, roughness) = if let Shading::Physical { metallic, roughness } = own {
        (metallic, roughness)
    } else {
        (0.0, usual_roughness)
    };
    let has_layers = keys.transmission.or(keys.clearcoat).is_some() || keys.sheen.is_some() || keys.ior.is_some();
    if keys.unlit == Some(true) {
        Shading::Unlit
    } else if keys.metallic.or(keys.roughness).is_some() || has_layers {
        Shading::Physical {
            metallic: keys.metallic.map_or(metallic, f32::from),
            roughness: keys.roughness.map_or(roughness, f32::from),
        }
    } else if keys.specular.is_some()
        || keys.shininess.is_some()
        || (own == Shading::Unlit && keys.unlit == Some(false))
    {
        Shading::Phong {
            specular: keys.specular.map_or(specular, Color::linear),
            shininess: keys.shininess.map_or(shininess, f32::from),
        }
    } else {
        own
    }
}
