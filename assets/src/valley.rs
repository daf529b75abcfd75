//! A lake among mountains at sunset, which other scenes are set on.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use polycave_scene::{Fog, FogCurve, HeightField, Mirror, Node, Traits, World};

use crate::kit::{Shapes, color, glowing, matte, shadowless, textured, thing, turned};
use crate::noise::{clouds, ramp};
use crate::textures;

pub const TOWARD_SUN: Vec3 = Vec3::new(-0.72, 0.3, -0.626);
/// The height of the lake.
pub const WATER: f32 = -0.7;
const VALLEY: f32 = 900.0;

/// Gives a world the sky and the haze.
pub fn surround(world: &mut World) {
    world.environment.tone_mapping = true;
    world.environment.fog = Some(Fog { curve: FogCurve::Exp { density: 0.0011 }, color: color([0.72, 0.62, 0.68]) });
    world.environment.background = textures::panorama(sky);
}

/// The sky's colour in a direction, as sRGB.
pub fn sky(direction: Vec3) -> Vec3 {
    let (height, sunward) = (direction.y.abs(), direction.dot(TOWARD_SUN.normalize()).max(0.0));
    let horizon = Vec3::new(0.9, 0.66, 0.68).lerp(Vec3::new(1.0, 0.74, 0.42), sunward);
    let clear = horizon
        .lerp(Vec3::new(0.45, 0.56, 0.82), ramp(-0.05, 0.42, height))
        .lerp(Vec3::new(0.16, 0.27, 0.58), ramp(0.3, 1.0, height));
    let glow = clear.lerp(Vec3::new(1.0, 0.86, 0.6), 0.8 * sunward.powi(14));
    let cover = clouds(Vec2::new(direction.x, direction.z) / (height + 0.22) * 0.1, [14, 22], 5);
    let cloud = Vec3::new(0.98, 0.76, 0.74)
        .lerp(Vec3::new(1.0, 0.88, 0.66), sunward)
        .lerp(Vec3::new(0.56, 0.48, 0.64), ramp(0.62, 0.85, cover));
    glow.lerp(cloud, 0.85 * ramp(0.5, 0.7, cover) * ramp(0.02, 0.2, height))
        .lerp(Vec3::new(1.0, 0.99, 0.92), sunward.powi(700))
}

/// Adds the mountains and the lake.
pub fn landscape(world: &mut World, shapes: &Shapes) {
    const SAMPLES: u32 = 257;
    let height = |at: Vec2| {
        let (radius, ridges) = (at.distance(Vec2::splat(0.5)), 1.0 - (2.0 * clouds(at, [7, 7], 6) - 1.0).abs());
        let shore = radius + 0.16 * (clouds(at, [5, 5], 3) - 0.5);
        ramp(0.15, 0.42, shore) * (12.0 + 105.0 * ridges.powi(3) * clouds(at + 0.3, [4, 4], 2)) - 4.0
    };
    let place = |index: u32| Vec2::new((index % SAMPLES) as f32, (index / SAMPLES) as f32) / (SAMPLES - 1) as f32;
    if let Some(field) =
        HeightField::new(SAMPLES, (0..SAMPLES * SAMPLES).map(place).map(height).collect(), Vec2::splat(VALLEY))
    {
        let cover = textures::painted(512, 512, |at| {
            let level = field.height((at.x - 0.5) * VALLEY, (at.y - 0.5) * VALLEY).unwrap_or(0.0)
                + 22.0 * (clouds(at, [48, 48], 3) - 0.5);
            let green = Vec3::new(0.16, 0.3, 0.2).lerp(Vec3::new(0.38, 0.44, 0.22), clouds(at, [90, 90], 2));
            green
                .lerp(Vec3::new(0.46, 0.42, 0.42), ramp(18.0, 34.0, level))
                .lerp(Vec3::splat(0.97), ramp(46.0, 54.0, level))
        });
        world.spawn(
            None,
            shadowless(thing(
                &Arc::new(field.mesh()),
                &textured(matte([1.0; 3]), &cover).into(),
                Vec3::ZERO,
                Vec3::ONE,
            )),
        );
    }
    let lake =
        turned(&shapes.disc, &glowing([0.06, 0.2, 0.28]).into(), Vec3::Y * WATER, [-90.0, 0.0, 0.0], [VALLEY * 0.8; 3]);
    let mirror = Some(Mirror { tint: color([0.82, 0.9, 0.95]), strength: 0.72 });
    world.spawn(None, Node { traits: Traits { mirror, casts_shadows: false, ..Traits::default() }, ..lake });
}
