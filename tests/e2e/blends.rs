//! Projectors that overlap on curved screens. Each test adds up their light at points of the screen, by its own
//! model of where each projector's pixels land.

use glam::{DMat3, DVec2, DVec3};
use image::RgbImage;

use crate::support::directions::direction;
use crate::support::ray_caster::linear;
use crate::support::{Frame, Sandbox, random, rotation};

const WHITE: &str = "background.color = [1, 1, 1]";
const BLACK: &str = "background.color = [0, 0, 0]";

/// The light at fractions of a picture, filtered; none beyond it.
fn light(image: &RgbImage, place: DVec2) -> Option<f64> {
    let size = DVec2::new(image.width().into(), image.height().into());
    let at = (place * size - 0.5).clamp(DVec2::ZERO, size - 1.001);
    let pixel = |x, y| linear(DVec3::splat(f64::from(image.get_pixel(at.x as u32 + x, at.y as u32 + y)[1]) / 255.0)).x;
    let row = |y| pixel(0, y) + (pixel(1, y) - pixel(0, y)) * at.x.fract();
    ((place - 0.5).abs().max_element() < 0.5).then(|| row(0) + (row(1) - row(0)) * at.y.fract())
}

/// The picture of each output, where each shows one curved screen.
fn pictures(frame: &Frame) -> Vec<&RgbImage> {
    frame.views.iter().step_by(6).map(|view| &view.image).collect()
}

/// Three projectors of 70 degrees, 55 degrees apart.
fn cylinder(keys: &str) -> String {
    let projector = |yaw: i32| {
        format!(
            "[[screen]]\nname = \"{yaw}\"\ntype = \"cylinder\"\nradius = 3\nfov = 70\nheight = 2\nrotation = [0, {yaw}, 0]\n\
             [[output]]\nfacets = [\"{yaw}\"]\nblend = true\nstretch = true\nresolution = [64, 64]\n{keys}\n"
        )
    };
    [55, 0, -55].map(projector).concat()
}

/// What each of those that reaches a point gives there. `down` is from 0 at the top to 1.
fn on_cylinder(frame: &Frame, azimuth: f64, down: f64) -> Vec<f64> {
    let from = |(picture, middle): (&RgbImage, f64)| light(picture, DVec2::new(0.5 + (azimuth - middle) / 70.0, down));
    pictures(frame).into_iter().zip([-55.0, 0.0, 55.0]).filter_map(from).collect()
}

#[test]
fn projectors_on_a_cylinder_cross_fade_and_add_up_to_one() {
    let sandbox = Sandbox::new();
    sandbox.toml("rig.toml", &format!("head.position = [0.5, 0.3, -0.4]\n{}", cylinder("")));
    let frame = sandbox.show(WHITE, "--rig rig.toml --size 280x100 --head=-1,0,0");
    for down in [0.005, 0.2, 0.5, 0.995] {
        for step in -358..=358 {
            let total: f64 = on_cylinder(&frame, f64::from(step) / 4.0 + 0.1, down).iter().sum();
            assert!((total - 1.0).abs() < 0.012, "{total} at {step}, {down}");
        }
        let ramp: Vec<f64> = (0..15).map(|step| on_cylinder(&frame, 20.5 + f64::from(step), down)[0]).collect();
        assert!(ramp[0] > 0.97 && (ramp[7] - 0.5).abs() < 0.02 && ramp[14] < 0.03, "{ramp:?}");
        assert!(ramp.windows(2).all(|pair| (-0.01..0.15).contains(&(pair[0] - pair[1]))), "{ramp:?}");
    }
}

#[test]
fn black_is_as_bright_outside_a_cylinders_overlaps_as_in_them() {
    let sandbox = Sandbox::new();
    sandbox.toml("rig.toml", &cylinder("black_level = 0.004"));
    let frame = sandbox.show(BLACK, "--rig rig.toml --size 280x100");
    for azimuth in [-80.0, -36.0, -34.0, -21.0, -19.0, 0.0, 27.0, 60.0] {
        let total: f64 = on_cylinder(&frame, azimuth, 0.4).iter().map(|light| light + 0.004).sum();
        assert!((total - 0.008).abs() < 0.0005, "{total} at {azimuth}");
    }
}

/// A pinhole projector near the middle of a dome of radius 4, whose picture is 100 degrees across.
struct Projector {
    lens: DVec3,
    turn: DMat3,
}

impl Projector {
    const SPREAD: f64 = 2.4;

    fn place(&self, point: DVec3) -> DVec2 {
        let local = self.turn.transpose() * (point - self.lens);
        DVec2::new(local.x, -local.y) / (-local.z).max(1e-9) / Self::SPREAD + 0.5
    }

    fn hit(&self, place: DVec2) -> DVec3 {
        let ray = self.turn * ((place - 0.5) * DVec2::new(1.0, -1.0) * Self::SPREAD).extend(-1.0).normalize();
        let along = ray.dot(self.lens);
        self.lens + ray * ((along * along + 16.0 - self.lens.length_squared()).sqrt() - along)
    }

    /// A mesh of its picture, from a `v` and a `vt` line for each node. It leaves out cells that `is_kept` does not pass.
    fn mesh(&self, node: impl Fn(DVec2, DVec3) -> String, is_kept: impl Fn(u32, u32) -> bool) -> String {
        const NODES: u32 = 33;
        let place = |index: u32| DVec2::new((index % NODES).into(), (index / NODES).into()) / f64::from(NODES - 1);
        let mut text: String = (0..NODES * NODES).map(|index| node(place(index), self.hit(place(index)))).collect();
        for (column, row) in (0..NODES - 1).flat_map(|row| (0..NODES - 1).map(move |column| (column, row))) {
            let first = row * NODES + column + 1;
            if is_kept(column, row) {
                text += &format!("f {first} {} {} {}\n", first + 1, first + NODES + 1, first + NODES);
            }
        }
        text
    }
}

#[test]
fn five_projectors_light_a_dome_evenly_through_warp_meshes_or_measured_screens() {
    let sandbox = Sandbox::new();
    let mut rng = fastrand::Rng::with_seed(3);
    let aims = [[28.0, 0.0], [28.0, 90.0], [28.0, 180.0], [28.0, 270.0], [90.0, 45.0]];
    let projectors = aims.map(|[pitch, yaw]| Projector {
        lens: random(&mut rng) * 0.15,
        turn: rotation(DVec3::new(pitch, yaw, 0.0) + random(&mut rng) * 2.0),
    });
    let on_master = |place: DVec2, point: DVec3| {
        let source =
            0.5 + DVec2::new(point.x, point.z).normalize_or_zero() * (point.y / 4.0).acos() / std::f64::consts::PI;
        format!("v {} {} 0\nvt {} {}\n", place.x * 2.0 - 1.0, 1.0 - place.y * 2.0, source.x, source.y)
    };
    let measured =
        |place: DVec2, DVec3 { x, y, z }: DVec3| format!("v {x} {y} {z}\nvt {} {}\n", place.x, 1.0 - place.y);
    let mut with_meshes = String::from("[[screen]]\nname = \"dome\"\ntype = \"fisheye\"\nradius = 4\n");
    let mut with_models = String::new();
    for (index, projector) in projectors.iter().enumerate() {
        let output = "[[output]]\nblend = true\nresolution = [64, 64]";
        sandbox.write(&format!("warp{index}.obj"), projector.mesh(on_master, |_, _| true));
        with_meshes += &format!("{output}\nfacets = [\"dome\"]\nmesh = \"warp{index}.obj\"\n");
        // A corner of the last one has not been measured.
        sandbox.write(
            &format!("screen{index}.obj"),
            projector.mesh(measured, |column, row| index < 4 || column + row > 6),
        );
        with_models += &format!("[[screen]]\nname = \"{index}\"\ntype = \"measured\"\nmodel = \"screen{index}.obj\"\n");
        with_models += &format!("{output}\nfacets = [\"{index}\"]\n");
    }
    for rig in [with_meshes, with_models] {
        sandbox.toml("rig.toml", &rig);
        let frame = sandbox.show(WHITE, "--rig rig.toml --size 256x256");
        let mut errors = Vec::new();
        let mut shared = 0;
        for _ in 0..4000 {
            let point = direction(rng.f64() * 360.0, (0.02 + 0.98 * rng.f64()).asin().to_degrees()) * 4.0;
            let from = |(picture, projector): (&RgbImage, &Projector)| light(picture, projector.place(point));
            let lights: Vec<f64> = pictures(&frame).into_iter().zip(&projectors).filter_map(from).collect();
            shared += usize::from(lights.iter().filter(|&&light| light > 0.1).count() > 1);
            errors.push((lights.iter().sum::<f64>() - 1.0).abs());
        }
        errors.sort_by(f64::total_cmp);
        println!("99%: {}, worst: {}, shared: {shared}", errors[3960], errors[3999]);
        assert!(errors[3960] < 0.015 && errors[3999] < 0.05 && shared > 800);
    }
}

#[test]
fn a_flat_wall_blends_with_a_curved_screen() {
    let sandbox = Sandbox::new();
    sandbox.toml(
        "rig.toml",
        "facet = [{ name = \"wall\", corners = [[-2, -1, -2], [0, -1, -2], [0, 1, -2], [-2, 1, -2]] }]\n\
         screen = [{ name = \"bay\", type = \"cylinder\", radius = 2, fov = 60, rotation = [0, -15, 0] }]\n\
         output = [{ facets = [\"wall\"], blend = true, stretch = true }, { facets = [\"bay\"], blend = true, stretch = true }]",
    );
    let frame = sandbox.show(WHITE, "--rig rig.toml --size 200x100");
    let lights = |azimuth: f64| {
        let places = [1.0 + azimuth.to_radians().tan(), 0.25 + azimuth / 60.0];
        [0, 1].map(|index| light(&frame.views[index].image, DVec2::new(places[index], 0.5)).unwrap_or(0.0))
    };
    assert!((-40..40).all(|azimuth| (lights(f64::from(azimuth) + 0.5).iter().sum::<f64>() - 1.0).abs() < 0.015));
    assert!(lights(-10.0).iter().all(|&light| light > 0.05), "{:?}", lights(-10.0));
}

#[test]
fn what_a_flat_walls_projector_misses_is_left_to_the_curved_screens() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bay.obj",
        "v -1 -1 -1\nv 3 -1 -1\nv 3 1 -1\nv -1 1 -1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n",
    );
    // The wall's right half, from x = 0 on, falls off its projector.
    sandbox.toml(
        "rig.toml",
        "facet = [{ name = 'wall', corners = [[-2, -1, -1], [2, -1, -1], [2, 1, -1], [-2, 1, -1]] }]\n\
         screen = [{ name = 'bay', type = 'measured', model = 'bay.obj' }]\n\
         output = [{ facets = ['wall'], blend = true, size = [200, 100], corners = [[0, 1], [2, 1], [2, 0], [0, 0]] },\n\
         { facets = ['bay'], blend = true, size = [200, 100] }]",
    );
    let frame = sandbox.show(WHITE, "--rig rig.toml --size 200x100");
    for x in (-18..28).map(|step| f64::from(step) / 10.0 + 0.05) {
        let places = [(x + 2.0) / 2.0, (x + 1.0) / 4.0];
        let lights =
            [0, 1].map(|index| light(&frame.views[index].image, DVec2::new(places[index], 0.5)).unwrap_or(0.0));
        assert!((lights[0] + lights[1] - 1.0).abs() < 0.02, "{x}: {lights:?}");
    }
}
