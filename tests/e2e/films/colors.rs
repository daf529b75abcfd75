//! Colours, by every codec and every tag.

use super::LOSSLESS;
use crate::support::{Frame, Sandbox, assert_near};

const BARS: [[u8; 3]; 4] = [[200, 40, 60], [30, 180, 90], [70, 90, 220], [128, 128, 128]];

fn show_flat(sandbox: &Sandbox, name: &str, keys: &str) -> Frame {
    sandbox.show(&format!("background = {{ video = '{name}', projection = 'flat' {keys} }}"), "--size 64x32")
}

fn bar(frame: &Frame, index: usize) -> [u8; 3] {
    frame.at((index as f64 + 0.5) / 4.0, 0.5)
}

#[test]
fn colours_come_back_as_they_went_in() {
    let sandbox = Sandbox::new();
    let tagged = |matrix: &str, tag: &str, range: &str| {
        format!("-vf scale=out_color_matrix={matrix}:out_range={range} -colorspace {tag} -color_range {range}")
    };
    // ProRes has its tags in each frame.
    let bt709 = "-vf scale=out_color_matrix=bt709,setparams=colorspace=bt709";
    for (name, options, tolerance) in [
        ("untagged.mp4", "-pix_fmt yuv420p -qp 0".into(), 2),
        ("full.mkv", format!("{} -pix_fmt yuvj420p -qp 0", tagged("bt709", "bt709", "pc")), 2),
        ("deep.mp4", format!("{} -pix_fmt yuv420p10le -qp 0", tagged("bt2020", "bt2020nc", "tv")), 2),
        ("prores.mov", format!("{bt709} -pix_fmt yuv422p10le -c:v prores_ks"), 2),
        ("hap.mov", "-c:v hap".into(), 5),
        ("hap-q.mov", "-c:v hap -format hap_q -chunks 2".into(), 3),
        ("deep1.png", "-pix_fmt rgb48be".into(), 1),
        ("photo1.jpg", "-q:v 1".into(), 3),
    ] {
        sandbox.film(name, [1, 64, 32], &options, |_, x, _| BARS[x as usize / 16]);
        let frame = show_flat(&sandbox, name, "");
        eprintln!("{name}");
        for (index, color) in BARS.into_iter().enumerate() {
            assert_near(bar(&frame, index), color, tolerance);
        }
    }
}

#[test]
fn keys_override_tags_that_lie() {
    let sandbox = Sandbox::new();
    let lying =
        "-vf scale=out_color_matrix=bt709:out_range=pc -colorspace bt470bg -color_range tv -pix_fmt yuv444p -qp 0";
    sandbox.film("film.mp4", [1, 64, 32], lying, |_, x, _| BARS[x as usize / 16]);
    assert!(bar(&show_flat(&sandbox, "film.mp4", ""), 1)[1].abs_diff(BARS[1][1]) > 10);
    assert_near(bar(&show_flat(&sandbox, "film.mp4", ", matrix = 'bt709', range = 'full'"), 1), BARS[1], 2);
}

#[test]
fn curves_and_primaries_give_their_worked_values() {
    let sandbox = Sandbox::new();
    // Paper white is 58% by PQ and 75% by HLG, and becomes 0.75 of the light of white: 225.
    let bars = [[148; 3], [191; 3], [128; 3], [200, 128, 128]];
    sandbox.film("film.mkv", [1, 64, 32], LOSSLESS, |_, x, _| bars[x as usize / 16]);
    for (keys, index, expected) in [
        ("transfer = 'pq'", 0, [225; 3]),
        ("transfer = 'hlg'", 1, [225; 3]),
        ("transfer = 'linear'", 2, [188; 3]),
        ("transfer = 'bt1886'", 2, [121; 3]),
        // Linear (0.578, 0.216, 0.216) is (0.817, 0.171, 0.209) by the matrix of ITU-R BT.2407.
        ("primaries = 'bt2020'", 3, [233, 115, 126]),
    ] {
        assert_near(bar(&show_flat(&sandbox, "film.mkv", &format!(", {keys}")), index), expected, 1);
    }
}

#[test]
fn chroma_lies_where_the_tag_says_at_an_odd_size_too() {
    let sandbox = Sandbox::new();
    // Grey, with a Cr that rises by 8 from each of its columns to the next. That is 1.402 * 8 of red.
    let cr: Vec<u8> = (0..8).map(|column| 128 + 8 * column).collect();
    let planes = [vec![100; 15 * 5], vec![128; 8 * 3], cr.repeat(3)].concat();
    for (place, column_of_pixel_6) in [("left", 3.0), ("center", 2.75)] {
        let options = format!("-c:v ffv1 -chroma_sample_location {place}");
        sandbox.encode("film.mkv", "-pix_fmt yuv420p -s 15x5", &options, &planes);
        let frame = sandbox.show("background = { video = 'film.mkv', range = 'full' }", "--size 15x5");
        let red = f64::from(frame.image().get_pixel(6, 2)[0]);
        assert!((red - (100.0 + 1.402 * 8.0 * column_of_pixel_6)).abs() < 1.0, "{place}: {red}");
    }
}

#[test]
fn a_film_with_alpha_lets_the_background_through() {
    let sandbox = Sandbox::new();
    for options in ["-c:v hap -format hap_alpha", "-c:v prores_ks -pix_fmt yuva444p10le"] {
        sandbox.film("film.mov", [1, 32, 32], options, |_, x, _| [255, 255, 255, if x < 16 { 255 } else { 0 }]);
        let scene = "background.color = [0, 0, 1]\n[[object]]\nshape = 'quad'\nposition = [0, 0, -1]\n\
            material = { texture = 'film.mov', unlit = true }";
        let frame = sandbox.show(scene, "--size 64x64");
        assert_near(frame.at(0.35, 0.5), [255; 3], 1);
        assert_near(frame.at(0.65, 0.5), [0, 0, 255], 1);
    }
}
