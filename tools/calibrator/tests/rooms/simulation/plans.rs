//! The rooms that are simulated. Every lens is a little crooked, bent and off centre.

use std::fmt::Write;

use fastrand::Rng;
use glam::{DQuat, DVec2, DVec3};

use super::optics::{Lens, Projector};
use super::surface::Surface;
use super::{Site, jitter, signed};

pub const SMALL_PICTURE: DVec2 = DVec2::new(320.0, 240.0);

/// A point that is some degrees to the right of straight ahead, and some degrees up.
pub fn toward(around: f64, up: f64, distance: f64) -> DVec3 {
    DQuat::from_rotation_y(-around.to_radians()) * DQuat::from_rotation_x(up.to_radians()) * DVec3::NEG_Z * distance
}

pub fn projector(rng: &mut Rng, output: &str, lens: Lens) -> Projector {
    let turn = glam::DMat3::from_quat(DQuat::from_scaled_axis(jitter(rng, 0.015))) * lens.turn;
    let center = lens.center + jitter(rng, 0.02).truncate() * lens.size;
    let bend = lens.bend + 0.03 * signed(rng);
    let lens = Lens { position: lens.position + jitter(rng, 0.04), turn, center, bend, ..lens };
    let intensity = 1.0 + 0.15 * signed(rng);
    Projector { output: output.into(), left: 0, lens, intensity, gamma: 2.3 + 0.2 * signed(rng), black: 0.004 }
}

pub fn camera(rng: &mut Rng, lens: Lens) -> Lens {
    let center = lens.center + jitter(rng, 0.008).truncate() * lens.size;
    Lens { position: lens.position + jitter(rng, 0.05), center, bend: -0.03 + 0.01 * signed(rng), ..lens }
}

pub fn output_table(name: &str, facet: &str, size: DVec2) -> String {
    format!("\n[[output]]\nname = {name:?}\nfacets = [{facet:?}]\nsize = {}\n", size.as_uvec2())
}

fn curved_rig(screen: &str, projectors: &[Projector]) -> String {
    let outputs = projectors.iter().map(|projector| output_table(&projector.output, "screen", projector.lens.size));
    format!("version = 1\n\n[[screen]]\nname = \"screen\"\n{screen}\n{}", outputs.collect::<String>())
}

/// A dome of five metres' radius. Projectors at its rim throw across it, and some on the floor light its top. A camera
/// with a fisheye leans one way and then the other, and sees only a part from each position.
pub fn dome(seed: u64, at_rim: u8, on_floor: u8, picture: DVec2, photograph: DVec2) -> Site {
    let rng = &mut Rng::with_seed(seed);
    let mut lenses = Vec::new();
    let aspect = picture.x / picture.y;
    let degrees_across =
        |degrees_high: f64| 2.0 * ((degrees_high / 2.0).to_radians().tan() * aspect).atan().to_degrees();
    for index in 0..at_rim {
        let around = 360.0 * f64::from(index) / f64::from(at_rim);
        let position = toward(around + 180.0, -4.0, 4.7);
        lenses.push(Lens::aimed(position, toward(around, 30.0, 5.0), DVec3::Y, picture, degrees_across(41.0)));
    }
    for index in 0..on_floor {
        let around = 360.0 * f64::from(index) / f64::from(on_floor);
        let (up, degrees_high) = if on_floor == 1 { (90.0, 62.0) } else { (70.0, 36.0) };
        let position = DVec3::new(0.0, -2.5, 0.0) + toward(around + 180.0, 0.0, 0.6);
        let target = toward(around, up, 5.0);
        lenses.push(Lens::aimed(position, target, toward(around, 0.0, -1.0), picture, degrees_across(degrees_high)));
    }
    let named = |(index, lens): (usize, Lens)| projector(rng, &format!("p{}", index + 1), lens);
    let projectors: Vec<Projector> = lenses.into_iter().enumerate().map(named).collect();

    let leaning = |around: f64| {
        let position = toward(around + 180.0, -35.0, 1.6);
        let lens = Lens::aimed(position, toward(around, 50.0, 5.0), DVec3::Y, photograph, 90.0).fisheye(160.0);
        camera(rng, lens)
    };
    let cameras = [20.0, 200.0].map(leaning).into();
    let rim = (0..12).map(|step| toward(30.0 * f64::from(step), 0.0, 5.0));
    Site {
        rig: curved_rig("type = \"fisheye\"\nradius = 5", &projectors),
        surface: Surface::Dome { radius: 5.0, sag: 0.0 },
        projectors,
        cameras,
        landmarks: rim.chain([DVec3::Y * 5.0]).collect(),
        stray_light: 0.01,
    }
}

/// A third of a cylinder. Three projectors hang above the audience, with their lenses shifted down.
pub fn cylinder(seed: u64) -> Site {
    let rng = &mut Rng::with_seed(seed);
    let hung = |(name, around): (&str, f64)| {
        let position = toward(around, 0.0, -0.8) + DVec3::Y * 1.2;
        let lens = Lens::aimed(position, toward(around, 0.0, 3.0) + DVec3::Y * 1.2, DVec3::Y, SMALL_PICTURE, 48.0);
        projector(rng, name, Lens { center: DVec2::new(160.0, 4.0), ..lens })
    };
    let projectors = Vec::from([("left", -39.0), ("middle", 0.0), ("right", 39.0)].map(hung));
    let lens = Lens::aimed(DVec3::new(0.0, -0.2, 1.5), DVec3::NEG_Z, DVec3::Y, DVec2::new(900.0, 420.0), 92.0);
    let along_edge =
        |height: f64| [-60.0, -30.0, 0.0, 30.0, 60.0].map(|around| toward(around, 0.0, 3.0) + DVec3::Y * height);
    Site {
        rig: curved_rig("type = \"cylinder\"\nradius = 3\nheight = 1.8\nfov = 120", &projectors),
        surface: Surface::Cylinder { radius: 3.0, height: 1.8, degrees: 120.0 },
        projectors,
        cameras: vec![camera(rng, lens)],
        landmarks: [along_edge(-0.9), along_edge(0.9)].concat(),
        stray_light: 0.01,
    }
}

/// Two walls that meet square, straight ahead, and scatter light onto each other. Each projector spills onto the other
/// wall, and the right one's picture is a mirror image.
pub fn corner(seed: u64) -> Site {
    let rng = &mut Rng::with_seed(seed);
    let ahead = [[-1.0, -0.7], [1.0, -0.7], [1.0, 0.7], [-1.0, 0.7]].map(|[x, y]| DVec3::new(x, y, -1.0));
    let mut rig = String::from("version = 1\n");
    let mut walls = Vec::new();
    let mut projectors = Vec::new();
    let mut landmarks: Vec<DVec3> = Vec::new();
    for (name, around) in [("left", -45.0_f64), ("right", 45.0)] {
        let wall = ahead.map(|corner| DQuat::from_rotation_y(-around.to_radians()) * corner);
        let corners = wall.map(|corner| format!("{corner:.9}")).join(", ");
        write!(rig, "\n[[facet]]\nname = {name:?}\ncorners = [{corners}]\n{}", output_table(name, name, SMALL_PICTURE))
            .unwrap();
        let mut lens = Lens::aimed(toward(around, 0.0, -1.5), toward(around, 0.0, 1.0), DVec3::Y, SMALL_PICTURE, 49.0);
        lens.focal.x *= -around.signum();
        projectors.push(projector(rng, name, lens));
        for point in wall.into_iter().chain([wall[0].midpoint(wall[2])]) {
            if landmarks.iter().all(|known| known.distance(point) > 1e-3) {
                landmarks.push(point);
            }
        }
        walls.push(wall);
    }
    let lens = Lens::aimed(DVec3::new(0.0, 0.1, 2.3), DVec3::NEG_Z, DVec3::Y, DVec2::new(640.0, 400.0), 70.0);
    Site {
        rig,
        surface: Surface::Walls(walls),
        projectors,
        cameras: vec![camera(rng, lens)],
        landmarks,
        stray_light: 0.02,
    }
}
