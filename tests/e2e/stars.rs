//! Stars on a dome.

use glam::{DVec2, DVec3};

use crate::support::Sandbox;
use crate::support::ray_caster::linear;

const STARS: u32 = 1200;

/// Directions that are spread evenly over the sphere.
fn star(index: u32) -> DVec3 {
    let height = 1.0 - (2.0 * f64::from(index) + 1.0) / f64::from(STARS);
    let around = DVec2::from_angle(f64::from(index) * 2.399_963) * (1.0 - height * height).sqrt();
    DVec3::new(around.x, height, around.y)
}

/// The mean light of a star, times the solid angle that it covers, by how near it is to an axis: in the middles of
/// the faces of a cube around the viewer, farther out, and toward its corners. Then the same on the front and the back.
fn fluxes(sandbox: &Sandbox, keys: &str, flags: &str) -> [f64; 5] {
    const SIDE: f64 = 500.0;
    sandbox.toml(
        "rig.toml",
        &format!(
            "[[screen]]\nname = \"dome\"\ntype = \"fisheye\"\nradius = 6\n[[output]]\nfacets = [\"dome\"]\n{keys}"
        ),
    );
    let frame = sandbox.render(&format!("scene.toml --rig rig.toml --size {SIDE}x{SIDE} {flags}"));
    let mut sums = [DVec2::ZERO; 5];
    for way in (0..STARS).map(star).filter(|way| way.y > 0.07) {
        let from_zenith = way.y.acos();
        let middle = (0.5 + DVec2::new(way.x, -way.z).normalize() * from_zenith / std::f64::consts::PI) * SIDE;
        let pixel =
            |index: u32| frame.image().get_pixel(middle.x as u32 + index % 13 - 6, middle.y as u32 + index / 13 - 6)[1];
        let light: f64 = (0..13 * 13).map(|index| linear(DVec3::splat(f64::from(pixel(index)) / 255.0)).x).sum();
        let flux = DVec2::new(light * from_zenith.sin() / from_zenith, 1.0);
        sums[[0.92, 0.72].iter().filter(|&&cosine| way.abs().max_element() < cosine).count()] += flux;
        sums[3 + usize::from(way.z > 0.0)] += flux;
    }
    sums.map(|sum| sum.x / sum.y)
}

#[test]
fn stars_are_evenly_bright_all_over_a_dome() {
    let sandbox = Sandbox::new();
    let point =
        |index| format!("v {} {} {}\np -1\n", star(index).x * 500.0, star(index).y * 500.0, star(index).z * 500.0);
    sandbox.write("stars.obj", (0..STARS).map(point).collect::<String>());
    sandbox.toml("scene.toml", "background.color = [0, 0, 0]\n[[object]]\nmodel = \"stars.obj\"\nmaterial = { color = [1, 1, 1], unlit = true }");
    for (keys, flags) in [("", "--msaa 1"), ("", "--msaa 4"), ("resolution = [800, 800]", "--msaa 1")] {
        let fluxes = fluxes(&sandbox, keys, flags);
        println!("{keys} {flags}: {fluxes:.2?}");
        // A point is three pixels wide, and a pixel of this dome has 0.81 of the middle one's solid angle on average.
        let expected = 9.0 * 8.0 / std::f64::consts::PI.powi(2);
        assert!(fluxes.iter().all(|flux| (flux / expected - 1.0).abs() < 0.06), "{keys} {flags}: {fluxes:?}");
    }
}

#[test]
fn projectors_with_unlike_lenses_give_a_star_the_same_size_on_the_dome() {
    let sandbox = Sandbox::new();
    let halves = [0.2, 0.3];
    let mut rig = "screen = [{ name = 'dome', type = 'fisheye' }]\n".to_owned();
    for half in halves {
        let [low, high] = [0.5 - half, 0.5 + half];
        let reads = format!("vt {low} {low}\nvt {high} {low}\nvt {high} {high}\nvt {low} {high}");
        sandbox.write(
            &format!("{half}.obj"),
            format!("v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n{reads}\nf 1/1 2/2 3/3 4/4\n"),
        );
        rig += &format!("[[output]]\nname = '{half}'\nfacets = ['dome']\nsize = [200, 200]\nmesh = '{half}.obj'\n");
    }
    sandbox.toml("rig.toml", &rig);
    sandbox.write("star.obj", "v 20 500 30\np 1\n");
    let scene = "[[object]]\nmodel = 'star.obj'\nmaterial = { color = [1, 1, 1], unlit = true }";
    let frame = sandbox.show(scene, "--rig rig.toml --size 200x200 --msaa 4");
    let [narrow, wide] = [0, 1].map(|output| {
        let pixels = frame.views[6 * output].image.pixels();
        pixels.map(|pixel| linear(DVec3::splat(f64::from(pixel[1]) / 255.0)).x).sum::<f64>()
            * halves[output]
            * halves[output]
    });
    assert!((narrow / wide - 1.0).abs() < 0.2, "{narrow} and {wide}");
}
