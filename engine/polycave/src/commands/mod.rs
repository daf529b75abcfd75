//! One module for each of the command's verbs.

pub(crate) mod bench;
pub(crate) mod check;
#[cfg(feature = "cluster")]
pub(crate) mod cluster;
pub(crate) mod convert;
pub(crate) mod devices;
pub(crate) mod edit;
#[cfg(feature = "packaging")]
pub(crate) mod generate;
pub(crate) mod init;
pub(crate) mod keys;
pub(crate) mod render;
pub(crate) mod roles;
pub(crate) mod run;
pub(crate) mod simulate;
mod survey;

use polycave_gpu::Presentation;

use crate::api::runner::Runner;
use crate::content::Content;
use crate::crew::gpus::Gpus;
use crate::crew::{self, Crew};
use crate::error::Result;
use crate::options::Options;
use crate::profile::Profiler;
use crate::stage::Stage;

/// Loads the files, opens the GPUs with no display, and runs `work` on the first of the recording threads.
fn offscreen<T: Send>(
    options: &Options,
    work: impl FnOnce(&mut Stage, &mut Runner, &mut Crew) -> Result<T> + Send,
) -> Result<T> {
    let (profiler, workers) = (Profiler::start(options.profile.as_ref())?, crew::Workers::new(options.threads)?);
    let mut stage = Stage::new(Content::load(options).0?, options);
    let result = Gpus::with(options, Presentation::default(), |gpus| {
        workers.install(|| {
            let mut crew = Crew::offscreen(gpus, stage.rig(), &workers)?;
            let mut runner = Runner::start(options.starter().as_ref(), &mut stage)?;
            let result = work(&mut stage, &mut runner, &mut crew)?;
            crew.write_graph(options.graph.as_deref()).map(|()| result)
        })
    })?;
    profiler.finish().map(|()| result)
}
