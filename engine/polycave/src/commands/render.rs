//! `polycave render`

use std::path::PathBuf;

use crate::api::runner::Starter;
use crate::api::{App, World};
use crate::error::Result;
use crate::options::Options;

/// Draw one frame with no display: a PNG for each output, a contact sheet and frame.json
#[derive(Clone, Debug, clap::Parser)]
pub struct RenderOptions {
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    pub(crate) common: Options,
}

impl RenderOptions {
    /// The same, with an application that `start` makes.
    #[must_use]
    pub fn with_app<A: App + 'static>(
        mut self,
        start: impl Fn(&mut World) -> Result<A> + Send + Sync + 'static,
    ) -> Self {
        self.common.app = Some(Starter::new(start));
        self
    }
}

/// Draws one frame with no display, and returns the files that it wrote.
pub fn render(options: &RenderOptions) -> Result<Vec<PathBuf>> {
    super::offscreen(&options.common, |stage, runner, crew| {
        stage.settings.count_primitives = true;
        crew.play_now(stage, runner)?;
        crate::pictures::write(crew, stage.rig(), &options.out)
    })
}
