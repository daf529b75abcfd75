//! Builds what applies to a whole scene: its surroundings, camera and window.

use std::sync::Arc;

use glam::{DVec3, IVec2, Vec3};
use polycave_scene::visibility::MAX_NESTING;
use polycave_scene::{
    Aabb, Background, Camera, Environment, EnvironmentLight, Fog, FogCurve, LightProbe, LocalOrigin, Navigation,
    ScanBudget, Section, Shading, Viewing, World,
};

use super::document::{BackgroundDoc, CameraDoc, EnvironmentDoc, FogDoc, FogKind, SceneDoc, SectionDoc};
use super::film_keys::FilmDoc;
use crate::diagnostic::{Diagnostic, Result};
use crate::images::Meaning;
use crate::reader::Reader;
use crate::values::{Color, Either, List, Located};

pub(super) fn apply(reader: &Reader, document: &SceneDoc, origin: LocalOrigin, world: &mut World) -> Result<()> {
    let plain = Environment::default();
    let within = |value: &Option<Located<u32>>, range: std::ops::RangeInclusive<u32>, plain: u32| match value {
        Some(value) if !range.contains(value) => Err(value.origin.says(
            format!("{} is out of range", value.value),
            format!("choose from {} to {}", range.start(), range.end()),
        )),
        value => Ok(value.as_deref().copied().unwrap_or(plain)),
    };
    let [least, most] = [ScanBudget::LEAST, ScanBudget::MOST];
    world.environment = Environment {
        isolated: None,
        origin,
        ambient: document.ambient.map_or(plain.ambient, Color::linear),
        light: document.environment.as_ref().map(|table| environment_light(reader, table)),
        background: document.background.as_ref().map_or(Ok(plain.background), |table| background(reader, table))?,
        fog: document.fog.as_ref().map(fog).transpose()?,
        section: document.section.as_ref().map(|table| section(table, origin)).transpose()?,
        tone_mapping: document.tone_mapping.unwrap_or(plain.tone_mapping),
        mirror_depth: within(&document.mirror_depth, 0..=MAX_NESTING, plain.mirror_depth)?,
        shadow_map_size: within(&document.shadow_map_size, 64..=4096, plain.shadow_map_size)?,
        scan_budget: ScanBudget {
            points: within(&document.point_budget, least.points..=most.points, plain.scan_budget.points)?,
            splats: within(&document.splat_budget, least.splats..=most.splats, plain.scan_budget.splats)?,
        },
    };
    world.camera.position = origin.to_local(DVec3::ZERO);
    if let Some(table) = &document.camera {
        camera(table, world)?;
    }
    world.viewing.window_size = document.window.as_ref().and_then(|window| window.size).map(|size| size.0);
    world.viewing.window_position = document
        .window
        .as_ref()
        .and_then(|window| window.position)
        .map(|List(corner)| IVec2::from(corner.map(i32::from)));
    Ok(())
}

fn background(reader: &Reader, table: &Located<BackgroundDoc>) -> Result<Background> {
    let picture = |path| reader.texture(path, Meaning::Background, &table.origin);
    let cube = |loaded: Result<_>| match loaded {
        Ok(texture) => Some(Background::Skybox(Arc::new(texture))),
        Err(error) => reader.stand_in(error.named_at(&table.origin), Meaning::Color).map(Background::Panorama),
    };
    let film = table.film_keys();
    let background = match (&table.image, &table.panorama, &table.skybox) {
        (None, None, None) if film == FilmDoc::default() => None,
        (None, None, None) => Some(Background::Film(film.load(reader, &table.origin)?)),
        _ if film != FilmDoc::default() => {
            let fix = "take out `image`, `panorama` and `skybox`, or else `video` and the keys that go with it";
            return Err(table.origin.says("the background has a picture, and the keys of a film", fix));
        }
        (Some(image), None, None) => picture(image).map(Background::Image),
        (None, Some(panorama), None) => picture(panorama).map(Background::Panorama),
        (None, None, Some(Either::Short(sheet))) => cube(reader.skybox_sheet(sheet)),
        (None, None, Some(Either::Long(f))) => {
            cube(reader.skybox_faces([&f.right, &f.left, &f.top, &f.bottom, &f.front, &f.back].map(|p| p.as_path())))
        }
        _ => {
            return Err(table
                .origin
                .says("the background has more than one picture", "keep one of `image`, `panorama` and `skybox`"));
        }
    };
    Ok(background.unwrap_or(Background::Color(table.color.map_or(Vec3::ZERO, Color::linear))))
}

fn environment_light(reader: &Reader, table: &Located<EnvironmentDoc>) -> EnvironmentLight {
    let from_file = |path: &std::path::PathBuf| {
        let make = || reader.picture(path).map(|picture| LightProbe::of_panorama(&picture));
        reader.cached(format!("probe {path:?}"), make).unwrap_or_else(|error| {
            let mut warning = error.named_at(&table.origin);
            warning.problem += "; the built-in environment stands in";
            reader.warn(warning);
            LightProbe::studio()
        })
    };
    let probe = table.panorama.as_ref().map_or_else(LightProbe::studio, from_file);
    EnvironmentLight { probe, intensity: table.intensity.map_or(1.0, f32::from) }
}

/// Advice for a scene whose metals have a panorama to reflect, and are not told to.
pub(crate) fn suggest_environment(document: &SceneDoc, world: &World) -> Option<Diagnostic> {
    let background = document.background.as_ref()?;
    let panorama = crate::paths::relative(background.panorama.as_ref()?, background.origin.path());
    let mut shadings = world.placed().flat_map(|(node, _)| &node.parts).map(|part| part.material.shading);
    let has_metal = shadings.any(|shading| matches!(shading, Shading::Physical { metallic, .. } if metallic > 0.5));
    (has_metal && document.environment.is_none()).then(|| {
        let fix = format!("add `environment = {{ panorama = {panorama:?} }}`");
        background.origin.says("metals look flat, since they have nothing to reflect", fix)
    })
}

fn fog(table: &Located<FogDoc>) -> Result<Fog> {
    let (start, end) = (table.start.map_or(0.0, f32::from), table.end.map_or(100.0, f32::from));
    let density = table.density.map_or(0.02, f32::from);
    let curve = match table.kind.unwrap_or(if table.density.is_some() { FogKind::Exp } else { FogKind::Linear }) {
        FogKind::Linear if end <= start => {
            return Err(table.origin.says("the fog ends before it starts", "make its end greater than its start"));
        }
        FogKind::Linear => FogCurve::Linear { start, end },
        FogKind::Exp => FogCurve::Exp { density },
        FogKind::Exp2 => FogCurve::Exp2 { density },
    };
    Ok(Fog { curve, color: table.color.map_or(polycave_scene::srgb(0.5, 0.5, 0.5), Color::linear) })
}

fn section(table: &Located<SectionDoc>, origin: LocalOrigin) -> Result<Section> {
    let fix = "point it at the side that is to be cut away, as in [0, 1, 0]";
    Section::new(table.position.local(origin), table.normal.get().normalize_or_zero().as_vec3())
        .ok_or_else(|| table.origin.says("the section's normal has no length", fix))
}

fn camera(table: &Located<CameraDoc>, world: &mut World) -> Result<()> {
    let plain = Navigation::default();
    let origin = world.origin();
    world.camera = Camera {
        position: table.position.map_or(world.camera.position, |p| p.local(origin)),
        rotation: table.rotation.map_or(Vec3::ZERO, |r| r.single()),
    };
    world.navigation = Navigation {
        speed: table.speed.map_or(plain.speed, f32::from),
        turn_speed: table.turn_speed.map_or(plain.turn_speed, f32::from),
        bounds: table
            .bounds
            .map(|List([min, max])| Aabb { min: min.local(origin).into(), max: max.local(origin).into() }),
        eye_height: table.eye_height.map_or(plain.eye_height, f32::from),
        step_height: plain.step_height,
    };
    let [near, far, field_of_view] = [table.near, table.far, table.fov].map(|value| value.map(f32::from));
    world.viewing =
        Viewing { near, far, field_of_view, eye_spacing: table.eye_spacing.map(f32::from), ..world.viewing };
    if world.navigation.bounds.is_some_and(|bounds| bounds.is_empty()) {
        return Err(table
            .origin
            .says("the camera's bounds hold nothing", "give the lowest corner first, then the highest"));
    }
    if near.zip(far).is_some_and(|(near, far)| near >= far) {
        return Err(table.origin.says("the far distance is not beyond the near one", "make it greater"));
    }
    if field_of_view.is_some_and(|degrees| !(1.0..=179.0).contains(&degrees)) {
        return Err(table.origin.says("the field of view is out of range", "choose from 1 to 179 degrees"));
    }
    Ok(())
}
