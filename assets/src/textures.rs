//! Generated textures. Colours here are sRGB.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3};
use polycave_scene::{Background, Encoding, Texture};

use crate::noise::{clouds, hash, ramp};

/// A texture from a function of the unit square.
pub fn painted(width: u32, height: u32, color: impl Fn(Vec2) -> Vec3) -> Arc<Texture> {
    Arc::new(Texture::from_fn(width, height, Encoding::Srgb, |x, y| {
        let at = (Vec2::new(x as f32, y as f32) + 0.5) / Vec2::new(width as f32, height as f32);
        // Dithering keeps slow gradients from showing bands.
        let dither = hash(IVec2::new(x as i32, y as i32));
        let [red, green, blue] = (color(at) * 255.0 + dither).to_array().map(|channel| channel as u8);
        [red, green, blue, 255]
    }))
}

/// Surroundings, from their colour in each direction.
pub fn panorama(color: impl Fn(Vec3) -> Vec3) -> Background {
    Background::Panorama(painted(1024, 512, |at| {
        let (longitude, latitude) = ((at.x - 0.5) * TAU, (0.5 - at.y) * PI);
        color(Vec3::new(longitude.sin() * latitude.cos(), latitude.sin(), -longitude.cos() * latitude.cos()))
    }))
}

fn veined(at: Vec2, stone: Vec3, vein: Vec3) -> Vec3 {
    let swirl = ((at.x * 2.0 + at.y + 2.2 * clouds(at, [3, 3], 5)) * TAU).sin().abs();
    stone.lerp(vein, 0.55 * (1.0 - swirl).powi(6) + 0.2 * clouds(at, [6, 6], 3))
}

/// White marble.
pub fn marble() -> Arc<Texture> {
    painted(256, 256, |at| veined(at, Vec3::new(0.95, 0.93, 0.89), Vec3::new(0.6, 0.58, 0.58)))
}

/// Four marble tiles, in a chequer of two colours.
pub fn tiles(light: Vec3, dark: Vec3) -> Arc<Texture> {
    painted(512, 512, |at| {
        let (cell, within) = ((at * 2.0).as_ivec2(), (at * 2.0).fract());
        let stone =
            if cell.x == cell.y { veined(at, light, light * 0.65) } else { veined(at, dark, dark.lerp(light, 0.4)) };
        stone * (0.45 + 0.55 * ramp(0.003, 0.01, within.min(1.0 - within).min_element()))
    })
}

/// Eight boards of a wood, with the grain running across.
pub fn boards(wood: Vec3) -> Arc<Texture> {
    painted(512, 512, |at| {
        let (board, within) = ((at.y * 8.0) as i32, (at.y * 8.0).fract());
        let along = (at.x + hash(IVec2::new(board, 1))).fract();
        let grain = 0.6 * clouds(Vec2::new(along, at.y), [3, 96], 3) + 0.4 * hash(IVec2::new(board, 2));
        let joint = ramp(0.0, 0.04, within.min(1.0 - within)) * ramp(0.0, 0.004, along.min(1.0 - along));
        wood * (0.72 + 0.5 * grain) * (0.6 + 0.4 * joint)
    })
}

/// Faintly mottled white, to be tinted.
pub fn plaster() -> Arc<Texture> {
    painted(256, 256, |at| Vec3::splat(0.92 + 0.08 * clouds(at, [8, 8], 4)))
}

/// An abstract painting, different for each seed.
pub fn painting(seed: i32) -> Arc<Texture> {
    let random = |index: i32| hash(IVec2::new(seed, index));
    let palette = |t: f32| {
        0.55 + 0.42 * ((t * 0.6 + random(0) + Vec3::new(0.0, 0.12, 0.28) * (0.7 + random(1))) * TAU).map(f32::cos)
    };
    painted(256, 192, |at| {
        let sun = ((at - Vec2::new(0.25 + 0.5 * random(2), 0.3)) * Vec2::new(4.0 / 3.0, 1.0)).length();
        let sky = palette(at.y * 0.4).lerp(Vec3::new(1.0, 0.96, 0.82), ramp(0.115, 0.105, sun));
        (1..6).fold(sky, |behind, layer| {
            let depth = layer as f32 / 6.0;
            let crest = 0.15 + 0.6 * depth + 0.35 * clouds(Vec2::new(at.x * 0.7 + random(layer + 2), depth), [3, 6], 3);
            behind.lerp(palette(0.3 + depth) * (1.0 - 0.6 * depth), ramp(0.0, 0.008, at.y - crest))
        })
    })
}

/// A world of seas, land and ice.
pub fn planet() -> Arc<Texture> {
    painted(512, 256, |at| {
        let height = clouds(at, [7, 4], 5);
        let sea = Vec3::new(0.05, 0.2, 0.45).lerp(Vec3::new(0.15, 0.5, 0.65), ramp(0.4, 0.53, height));
        let land = Vec3::new(0.3, 0.55, 0.25).lerp(Vec3::new(0.75, 0.65, 0.45), ramp(0.55, 0.7, height));
        sea.lerp(land, ramp(0.525, 0.535, height))
            .lerp(Vec3::splat(0.96), ramp(0.48, 0.49, (at.y - 0.5).abs() + 0.18 * height))
    })
}

/// A picture of a mirror ball, seen from +Z, in surroundings given by direction.
pub fn mirror_ball(surroundings: impl Fn(Vec3) -> Vec3) -> Arc<Texture> {
    painted(256, 256, |at| {
        let flat = ((at - 0.5) * Vec2::new(2.0, -2.0)).clamp_length_max(0.999);
        surroundings(Vec3::NEG_Z.reflect(flat.extend((1.0 - flat.length_squared()).sqrt())))
    })
}
