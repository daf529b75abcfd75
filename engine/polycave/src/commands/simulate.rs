//! `polycave simulate`

use std::path::PathBuf;

use clap::Parser;
use glam::DVec3;
use polycave_gpu::Presentation;

use super::run::{RunOptions, perform};
use crate::api::runner::Runner;
use crate::content::Content;
use crate::crew::gpus::Gpus;
use crate::crew::{Crew, Workers};
use crate::error::{Error, Result};
use crate::options::{Options, triple};
use crate::simulator::{Simulation, Simulator, Viewpoint};
use crate::stage::Stage;

/// Show a model of the rig, with the world's pictures on its screens
#[derive(Clone, Debug, Parser)]
pub struct SimulateOptions {
    /// Write one picture to this .png file, in place of opening a window
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Where the rig is seen from
    #[arg(long, value_enum, default_value = "outside")]
    view: Viewpoint,
    /// Where to stand outside, in rig space [default: circling the rig]
    #[arg(long, value_name = "X,Y,Z", value_parser = triple, allow_hyphen_values = true)]
    from: Option<DVec3>,
    /// Pixels along the longer side of each facet's picture
    #[arg(long, value_name = "N", default_value = "512", value_parser = clap::value_parser!(u32).range(16..=4096))]
    facet_size: u32,
    /// Stop after this many frames
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), conflicts_with = "out")]
    frames: Option<u64>,
    #[command(flatten)]
    pub(crate) common: Options,
}

/// Shows a model of the rig, and returns the files that it wrote.
///
/// To open a window it must be called on the main thread, and uses up the process's one connection to the window system.
pub fn simulate(options: &SimulateOptions) -> Result<Vec<PathBuf>> {
    let (common, simulation) =
        (&options.common, Simulation { viewpoint: options.view, from: options.from, side: options.facet_size });
    let Some(path) = &options.out else {
        let mut live = RunOptions::parse_from(["run"]);
        (live.frames, live.common, live.simulation) = (options.frames, common.clone(), Some(simulation));
        return perform(&live).map(|_| Vec::new());
    };
    if path.extension().is_none_or(|extension| !extension.eq_ignore_ascii_case("png")) {
        return Err(Error::new(format!("{} is not the name of a picture", path.display()), "end it in .png"));
    }
    let (mut content, workers) = (Content::load(common).0?, Workers::new(common.threads)?);
    simulation.strip(&mut content.rig);
    let mut real = Stage::new(content, common);
    Runner::start(common.starter().as_ref(), &mut real)?.update(&mut real, Default::default())?;
    Gpus::with(common, Presentation::default(), |gpus| {
        let mut simulator = Simulator::new(simulation, &real, common.size, gpus, &workers)?;
        simulator.follow(&mut real)?;
        let mut crew = Crew::offscreen(gpus, simulator.stage.rig(), &workers)?;
        crew.draw_now(&mut simulator.stage)?;
        crate::pictures::write_first(&mut crew, path).map(|()| vec![path.clone()])
    })
}
