//! `polycave render`

use std::path::PathBuf;

use crate::error::Result;
use crate::options::Options;

/// Draw one frame with no display: a PNG for each output, a contact sheet and frame.json
#[derive(Clone, Debug, clap::Parser)]
pub struct RenderOptions {
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    common: Options,
}

/// Draws one frame with no display, and returns the files that it wrote.
pub fn render(options: &RenderOptions) -> Result<Vec<PathBuf>> {
    super::offscreen(&options.common, |stage, crew| {
        stage.settings.count_primitives = true;
        crew.draw_now(stage)?;
        crate::pictures::write(crew, stage.rig(), &options.out)
    })
}
