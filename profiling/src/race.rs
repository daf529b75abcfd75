//! The product against the peer: the same scene, facets, pixels and turning camera.

use std::path::PathBuf;

use polycave_rig::{Preset, Size};

use crate::peer::{Frame, Peer, SETUPS};
use crate::product::{Product, best};
use crate::{Result, workloads};

const FRAMES: u32 = 12;
const SPIN: u32 = 7;
const ROUNDS: usize = 3;
const RIGS: [(Preset, Size); 2] =
    [(Preset::Icositetrahedron, Size { width: 480, height: 360 }), (Preset::Cave6, Size { width: 720, height: 720 })];

/// One workload on one rig. Times are milliseconds a frame.
pub struct Heat {
    pub name: String,
    pub ours: f64,
    pub peer: f64,
    /// The peer's fastest.
    pub setup: &'static str,
    pub likeness: f64,
}

pub fn run(product: &Product, models: &[PathBuf]) -> Result<Vec<Heat>> {
    let mut all = vec![workloads::town(product, 0)?, workloads::maze(product, "maze", 16)?];
    for model in models {
        all.push(workloads::of_model(product, model)?);
    }
    let (peer, mut heats) = (Peer::build(product)?, Vec::new());
    for (workload, (rig, size)) in all.iter().flat_map(|workload| RIGS.map(|rig| (workload, rig))) {
        let name = format!("{}-{}", workload.name.trim_start_matches("model-"), rig.rig().facets.len());
        eprintln!("Racing {name}");
        let arguments = format!(
            "{}.toml --rig {} --size {}x{} --frames {FRAMES} --spin {SPIN}",
            workload.name,
            rig.name(),
            size.width,
            size.height
        );
        product.bench(&format!("{arguments} --out frame"))?;
        let frame: Frame = serde_json::from_slice(&std::fs::read(product.folder.join("frame/frame.json"))?)?;
        peer.prepare(workload, &frame, size, FRAMES, SPIN)?;
        let tried = SETUPS.into_iter().map(|setup| Ok((peer.time(setup)?, setup))).collect::<Result<Vec<_>>>()?;
        let setup = tried.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(SETUPS[0], |(_, setup)| setup);
        let round = |_| Ok([product.bench(&arguments)?.frame_ms.median, peer.time(setup)?]);
        let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
        let [ours, theirs] = [0, 1].map(|side| best(rounds.iter().map(|round| round[side])));
        heats.push(Heat { name, ours, peer: theirs, setup, likeness: peer.likeness(&frame)? });
    }
    Ok(heats)
}
