//! Height maps.

use crate::support::{Sandbox, count};

/// Rolling hills with a rough skin, as 16 bits.
fn write_map(sandbox: &Sandbox, side: u32) {
    let mut rng = fastrand::Rng::with_seed(6);
    let level = |x: u32, y: u32| {
        let (u, v) = (f64::from(x) / f64::from(side - 1), f64::from(y) / f64::from(side - 1));
        image::Luma([(28_000.0
            + 14_000.0 * (u * 19.0).sin() * (v * 14.0).cos()
            + 5000.0 * (u * 90.0 + v * 70.0).sin()
            + 900.0 * rng.f64()) as u16])
    };
    image::ImageBuffer::from_fn(side, side, level).save(sandbox.path(format!("{side}.png"))).unwrap();
}

fn body(side: u32, camera: &str) -> String {
    let terrain = format!(
        "[[terrain]]\nheightmap = \"{side}.png\"\nsize = [500, 500]\namplitude = 40\nmaterial = {{ emission = [0, 1, 0] }}"
    );
    format!("background = {{ color = [1, 0, 0] }}\ncamera = {{ {camera} }}\n{terrain}")
}

#[test]
fn a_fine_map_has_no_cracks_and_draws_little_more_than_a_coarse_one() {
    let sandbox = Sandbox::new();
    [257, 2049].into_iter().for_each(|side| write_map(&sandbox, side));
    let [coarse, fine] = [257, 2049].map(|side| {
        sandbox.show(&body(side, "position = [13, 33, -7], rotation = [0, 20, 0]"), "--rig cave6 --size 500x500")
    });
    assert!(fine.stat("triangles") < 3 * coarse.stat("triangles"), "{} against {}", fine.stats, coarse.stats);
    // From above, the sky may show only over the skyline: in each column, never again once the ground has begun.
    for view in fine.views.iter().filter(|view| view.name != "ceiling") {
        for x in 0..500 {
            let below_skyline =
                (0..500).map(|y| view.image.get_pixel(x, y).0).skip_while(|pixel| *pixel == [255, 0, 0]);
            assert_eq!(below_skyline.filter(|pixel| *pixel != [0, 255, 0]).count(), 0, "{} at {x}", view.name);
        }
        assert!(count(&view.image, |pixel| pixel == [0, 255, 0]) > 100_000);
    }
}

#[test]
fn eight_and_sixteen_bit_maps_have_their_exact_heights() {
    let sandbox = Sandbox::new();
    sandbox.write("low.pgm", b"P5 3 2 255\n\x00\x33\x00\x00\x00\x00");
    sandbox.write("high.pgm", b"P5 2 2 65535\n\x00\x01\x01\x01\x00\x01\x00\x01");
    for (map, amplitude, bounds) in
        [("low", 10, [[4.0, 1.0, -0.5], [6.0, 3.0, 0.5]]), ("high", 65_535, [[4.5, 2.0, -0.5], [5.5, 258.0, 0.5]])]
    {
        sandbox.write("land.sce", format!("terrain {map}.pgm position[5,1,0] amplitude[{amplitude}]"));
        let found: [[f64; 3]; 2] =
            serde_json::from_value(sandbox.run("check land.sce --json").json()["bounds"].clone()).unwrap();
        assert!(found.as_flattened().iter().zip(bounds.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3), "{found:?}");
    }
}
