//! A plant and a scan, each beside a tenth of itself, a bare room and the peer.

use polycave_rig::Size;

use crate::large_models::{self, Part};
use crate::peer::{Frame, Peer};
use crate::product::{Product, best};
use crate::report::Figure;
use crate::workloads::{self, Workload};
use crate::{Result, editing, loading};

const SIZE: Size = Size { width: 480, height: 480 };
const FRAMES: u32 = 7;
const SPIN: u32 = 7;
const ROUNDS: usize = 3;
/// Merging takes the peer's optimiser too long at this size.
const PEER_SETUP: &str = "graph threaded";

fn arguments(workload: &Workload, frames: u32) -> String {
    format!("{}.toml --rig cave6 --size {SIZE} --frames {frames} --spin {SPIN}", workload.name)
}

fn write(product: &Product, name: &str, parts: &[Part]) -> Result<Workload> {
    product.write(&format!("{name}.glb"), large_models::as_glb(parts))?;
    product.write(&format!("{name}.glb.parts"), large_models::for_peer(parts))?;
    workloads::around_the_viewer(product, name)
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let room = write(product, "room", &large_models::bare_room())?;
    let plant = write(product, "plant", &large_models::plant(200))?;
    let small_plant = write(product, "small-plant", &large_models::plant(20))?;
    let scan = write(product, "scan", &large_models::scan(1e7))?;
    let small_scan = write(product, "small-scan", &large_models::scan(1e6))?;

    let peer = Peer::build(product)?;
    let mut figures = measure(product, &peer, [&plant, &small_plant, &room])?;
    figures.extend(editing::measure(&product.folder.join("plant.toml"))?);
    figures.extend(measure(product, &peer, [&scan, &small_scan, &room])?);
    Ok(figures)
}

fn measure(product: &Product, peer: &Peer, [whole, tenth, room]: [&Workload; 3]) -> Result<Vec<Figure>> {
    eprintln!("Timing the {}", whole.name);
    let mut figures = Vec::new();
    let mut add = |what: &str, result: String| figures.push(Figure { what: format!("{}: {what}", whole.name), result });

    let first_frame = format!("bench --msaa 1 {}", arguments(whole, 1));
    product.empty_cache("detail")?;
    add("first frame, making its levels of detail", loading::run_once(product, &first_frame)?.to_string());
    add("first frame, from the cache", loading::cost(product, &first_frame)?.to_string());

    let mut rounds = Vec::new();
    for _ in 0..ROUNDS {
        let in_stereo = |workload| product.bench(&format!("{} --stereo anaglyph", arguments(workload, FRAMES)));
        rounds.push([in_stereo(whole)?, in_stereo(tenth)?, in_stereo(room)?]);
    }
    let [frame, tenth, room] = [0, 1, 2].map(|case| best(rounds.iter().map(|round| round[case].frame_ms.median)));
    add(
        "frame in stereo",
        format!("{frame:.0} ms: {:.2} times a tenth of it, {:.2} times a bare room", frame / tenth, frame / room),
    );
    add("CPU in stereo", format!("{:.2} ms", best(rounds.iter().map(|round| round[0].cpu_ms.median))));

    let mono = arguments(whole, FRAMES);
    let ours = product.bench(&format!("{mono} --out frame"))?.frame_ms.median;
    let frame: Frame = serde_json::from_slice(&std::fs::read(product.folder.join("frame/frame.json"))?)?;
    peer.prepare(whole, &frame, SIZE, FRAMES, SPIN)?;
    let theirs = peer.time(PEER_SETUP)?;
    let likeness = peer.likeness(&frame)?;
    add(
        "frame in mono, and OpenSceneGraph's",
        format!("{ours:.0} ms, {theirs:.0} ms: {:.0} times; likeness {likeness:.2}", theirs / ours),
    );
    Ok(figures)
}
