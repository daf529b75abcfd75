//! `polycave render`

mod footage;
mod options;
mod range;

use std::path::PathBuf;

use polycave_runtime::Result;
use polycave_runtime::plugins::write_last_frame;

use crate::offscreen::Offscreen;
pub use options::RenderOptions;

/// Draws one frame, or a range of time, with no display. Returns the files that it wrote; of a numbered sequence, only
/// the first and the last.
pub fn render(options: &RenderOptions) -> Result<Vec<PathBuf>> {
    let product = options.product()?;
    Offscreen::new(&options.common).run(|frame_loop| {
        if let Some(product) = product {
            return range::render(frame_loop, options, product);
        }
        frame_loop.state.settings.count_primitives = true;
        frame_loop.frame()?;
        write_last_frame(frame_loop, &options.out)
    })
}
