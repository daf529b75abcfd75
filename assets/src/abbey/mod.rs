//! A ruined abbey as a laser scanner would see it, and in its nave a tree in blossom that is made of Gaussian splats.
//! Both have their light baked in, as real captures do.

mod blossom;
mod ruin;

use std::sync::Arc;

use glam::{Vec2, Vec3};
use polycave_scene::cloud::{Channels, Cloud, CloudLook};
use polycave_scene::splats::Splats;
use polycave_scene::{Camera, Fog, FogCurve, Node, Scan, World};

use crate::kit::color;
use crate::noise::{clouds, ramp};
use crate::textures;

const TOWARD_SUN: Vec3 = Vec3::new(-0.62, 0.66, 0.424);
const HAZE: [f32; 3] = [0.8, 0.86, 0.93];

pub fn world() -> World {
    let mut world = World::default();
    world.camera = Camera { position: Vec3::new(1.2, 1.7, 9.5), rotation: Vec3::new(0.0, 6.0, 0.0) };
    world.environment.background = textures::panorama(sky);
    world.environment.fog = Some(Fog { curve: FogCurve::Exp2 { density: 0.011 }, color: color(HAZE) });
    let ruin = Cloud::of_points(ruin::points(TOWARD_SUN, |point| blossom::shade(point, TOWARD_SUN)), Channels::ALL);
    let scan = ruin.map(|cloud| Scan::Cloud(Arc::new(cloud), CloudLook::default()));
    world.spawn(None, Node { name: "abbey".into(), scan, ..Node::default() });
    let scan = Splats::new(&blossom::capture(TOWARD_SUN)).map(|splats| Scan::Splats(Arc::new(splats)));
    world.spawn(None, Node { name: "tree".into(), scan, ..Node::default() });
    world
}

/// The sky's colour in a direction, as sRGB.
fn sky(direction: Vec3) -> Vec3 {
    let height = direction.y.max(0.0);
    let clear = Vec3::from(HAZE).lerp(Vec3::new(0.3, 0.52, 0.88), ramp(0.0, 0.75, height).sqrt());
    let cover = clouds(Vec2::new(direction.x, direction.z) / (height + 0.25) * 0.1, [12, 16], 5);
    clear.lerp(Vec3::new(1.0, 0.99, 0.97), 0.9 * ramp(0.52, 0.72, cover) * ramp(0.02, 0.2, height))
}
