//! Rigs that are written as MPCDI, and read again.

use image::RgbImage;

use crate::support::{Frame, Sandbox};

/// Two projectors on a wall, two on a cylinder, and one on a triangle, with every kind of correction among them.
const RIG: &str = r#"
head.position = [0.2, 0.1, 0.3]
facet = [
    { name = "a", corners = [[-2, -1, -2], [0.4, -1, -2], [0.4, 1, -2], [-2, 1, -2]] },
    { name = "b", corners = [[-0.4, -1, -2], [2, -1, -2], [2, 1, -2], [-0.4, 1, -2]] },
    { name = "roof", corners = [[-1, 2, -1], [1, 2, -1], [0, 2, 1]] },
]
screen = [
    { name = "c", type = "cylinder", radius = 3, fov = 70, height = 2, rotation = [0, 150, 0] },
    { name = "d", type = "cylinder", radius = 3, fov = 70, height = 2, rotation = [0, 200, 0] },
]
[[output]]
name = "<a> & \"../b\""
facets = ["a"]
size = [120, 90]
corners = [[0.1, 0.95], [0.9, 0.85], [0.95, 0.1], [0.05, 0.05]]
lens.k1 = 0.04
blend = true
black_level = 0.01
gain = [1, 0.8, 0.6]
[[output]]
facets = ["b"]
size = [120, 90]
rear = true
blend = true
gamma = 2
[[output]]
facets = ["roof"]
size = [120, 90]
masks = [{ image = "mask.png", gamma = 2.2 }]
lift = 0.05
[[output]]
facets = ["c"]
size = [120, 90]
blend = true # curved
black_level = 0.01
[[output]]
facets = ["d"]
size = [120, 90]
blend = true # curved
grid = [[[0, 0], [0.03, 0]], [[0, -0.02], [0, 0]]]
"#;

fn pictures(frame: &Frame) -> Vec<&RgbImage> {
    let mut pictures: Vec<&RgbImage> = frame.views.iter().map(|view| &view.image).collect();
    pictures.dedup();
    pictures
}

/// How many pixels differ by more than dither and resampling explain. Those on the edge of what is lit are left out.
fn differing_within(original: &RgbImage, copy: &RgbImage) -> usize {
    let is_wrong = |&(x, y): &(u32, u32)| {
        let around = (0..9).map(|index| original.get_pixel(x + index % 3 - 1, y + index / 3 - 1));
        let is_edge = (1..9).contains(&around.filter(|pixel| pixel.0 == [0; 3]).count());
        let mut levels = original.get_pixel(x, y).0.into_iter().zip(copy.get_pixel(x, y).0);
        // Near black, a projector's gamma turns one step of the source into several.
        !is_edge && levels.any(|(first, second)| first.abs_diff(second) > if first.max(second) < 16 { 6 } else { 3 })
    };
    (1..original.height() - 1).flat_map(|y| (1..original.width() - 1).map(move |x| (x, y))).filter(is_wrong).count()
}

#[test]
fn an_exported_rig_shows_the_same_when_it_is_read_again() {
    let sandbox = Sandbox::new();
    sandbox.png("mask.png", 16, 16, |x, y| [255 - 4 * x as u8, 255 - 6 * y as u8, 255]);
    // With no curved screen among them, flat facets are blended by the output pass itself.
    let flat_blends_alone = RIG.replace("blend = true # curved", "");
    for (rig, profile) in [(RIG, "a3"), (&flat_blends_alone, "3d")] {
        sandbox.toml("rig.toml", rig);
        let outcome = sandbox.run(&format!("convert rig.toml --out site.mpcdi --mpcdi-profile {profile}")).ok();
        assert_eq!(outcome.messages, "");
        let [original, copy] = ["rig.toml", "site.mpcdi"].map(|rig| sandbox.directions(rig));
        assert_eq!((pictures(&copy).len(), copy.messages.as_str()), (5, ""));
        for (index, (original, copy)) in pictures(&original).into_iter().zip(pictures(&copy)).enumerate() {
            let differing = differing_within(original, copy);
            assert_eq!(differing, 0, "{profile}: {differing} pixels of output {index} differ");
        }
    }
}

#[test]
fn what_a_package_cannot_hold_is_named() {
    let sandbox = Sandbox::new();
    let dome = "screen = [{ name = \"dome\", type = \"fisheye\" }]\n[[output]]\nfacets = [\"dome\"]";
    sandbox.toml("rig.toml", &format!("{dome}\nsize = [64, 64]\ngain = 1.5"));
    sandbox.run("convert rig.toml site.mpcdi --mpcdi-profile 3d").refused(&[
        "site.mpcdi",
        "\"dome\"",
        "too wide",
        "a3",
    ]);
    assert!(!sandbox.path("site.mpcdi").exists());
    assert!(sandbox.run("convert rig.toml site.mpcdi").ok().messages.contains("gain above 1"));
    sandbox.run("convert site.mpcdi --out site.mpcdi").refused(&["site.mpcdi"]);
    sandbox.toml("rig.toml", &format!("{dome}\ncorners = [[2, 1], [3, 1], [3, 0], [2, 0]]"));
    sandbox.run("convert rig.toml other.mpcdi").refused(&["lights nothing", "no `size`"]);
}

#[test]
fn a_packed_pair_is_written_as_one_eye_and_several_regions_get_a_warning() {
    let sandbox = Sandbox::new();
    let export = |keys: &str| {
        sandbox.toml("rig.toml", &format!("preset = 'cave4'\n[[output]]\nsize = [240, 80]\n{keys}"));
        sandbox.run("convert rig.toml --out site.mpcdi").ok().messages
    };
    assert!(export("facets = ['front']\nstereo = 'side-by-side'").contains("one eye's 120x80 pixels"));
    assert!(export("facets = ['front', 'left']").contains("several regions"));
}
