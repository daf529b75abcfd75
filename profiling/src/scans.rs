//! A point cloud and a splat capture, each beside a tenth of itself.

use glam::DVec3;

use crate::product::{Product, Timed, best};
use crate::report::Figure;
use crate::{Result, hall, loading};

const POINTS: u32 = 100_000_000;
const SPLATS: u32 = 3_000_000;
const VIEW: &str = "--rig cave6 --size 480x480 --stereo anaglyph --spin 7";
const ROUNDS: usize = 3;

/// Writes a scene in which the viewer stands on a hall's floor, and returns its name.
fn scene(product: &Product, model: &str, floor: DVec3) -> Result<String> {
    let name = format!("{model}.toml");
    let position = (floor + DVec3::new(0.8, 1.7, 2.0)).to_array();
    product.write(
        &name,
        format!("version = 1\ncamera = {{ position = {position:?} }}\n[[object]]\nmodel = {model:?}\n"),
    )?;
    Ok(name)
}

/// The fastest runs of a whole scan and of a tenth of it, which take turns.
fn frames(product: &Product, scenes: &[String; 2]) -> Result<[Timed; 2]> {
    let round = || -> Result<[Timed; 2]> {
        let [whole, tenth] = scenes.each_ref().map(|scene| product.bench(&format!("{scene} {VIEW} --frames 5")));
        Ok([whole?, tenth?])
    };
    let mut fastest = round()?;
    for _ in 1..ROUNDS {
        for (kept, run) in fastest.iter_mut().zip(round()?) {
            let cpu = best([kept.cpu_ms.median, run.cpu_ms.median]);
            if run.frame_ms.median < kept.frame_ms.median {
                *kept = run;
            }
            kept.cpu_ms.median = cpu;
        }
    }
    Ok(fastest)
}

fn comparison([whole, tenth]: &[Timed; 2]) -> String {
    let ratio = whole.frame_ms.median / tenth.frame_ms.median;
    format!("{:.0} ms: {ratio:.2} times a tenth as many", whole.frame_ms.median)
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    let mut add = |what: &str, result: String| figures.push(Figure { what: what.into(), result });
    let first_frame = |scene: &str| loading::run_once(product, &format!("bench {scene} {VIEW} --msaa 1 --frames 1"));

    eprintln!("Timing the points");
    let write = |name: &str, count| {
        hall::write_points(&product.folder.join(name), count).and_then(|()| scene(product, name, hall::SITE))
    };
    let scenes = [write("hall.las", POINTS)?, write("small-hall.las", POINTS / 10)?];
    product.empty_cache("cloud")?;
    let import = loading::run_once(product, &format!("check {}", scenes[0]))?;
    let rate = f64::from(POINTS) / import.seconds / 1e6;
    add("100 million points: importing", format!("{import}: {rate:.1} million points a second"));
    add("100 million points: first frame, from the cache", first_frame(&scenes[0])?.to_string());
    let runs = frames(product, &scenes)?;
    add("100 million points: frame", comparison(&runs));
    add("100 million points: CPU", format!("{:.2} ms", runs[0].cpu_ms.median));

    eprintln!("Timing the splats");
    let write = |name: &str, count| {
        hall::write_splats(&product.folder.join(name), count).and_then(|()| scene(product, name, DVec3::ZERO))
    };
    let scenes = [write("hall.ply", SPLATS)?, write("small-hall.ply", SPLATS / 10)?];
    add("3 million splats: first frame", first_frame(&scenes[0])?.to_string());
    let runs = frames(product, &scenes)?;
    add("3 million splats: frame", comparison(&runs));
    add("3 million splats: CPU", format!("{:.2} ms", runs[0].cpu_ms.median));
    add("3 million splats: sorting, on its own thread", format!("{:.0} ms", runs[0].wait_ms.median));
    add(
        "3 million splats: memory on the GPU",
        format!("{:.0} bytes each", runs[0].stats.scan_bytes as f64 / f64::from(SPLATS)),
    );
    Ok(figures)
}
