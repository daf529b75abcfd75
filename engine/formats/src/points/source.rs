//! What the reader of each format provides.

use std::path::Path;

use super::coordinates::Coordinates;
use super::sink::Sink;
use crate::diagnostic::Result;
use crate::reader::Reader;

/// What a file's header and sample say of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    pub coordinates: Coordinates,
    pub is_z_up: bool,
    pub has_color: bool,
    pub has_intensity: bool,
    pub has_class: bool,
}

pub(super) trait Source: Send + Sync {
    fn summary(&self) -> Summary;

    /// Opens the file again, and gives the sink all its points.
    fn read(&self, reader: &Reader, path: &Path, sink: &mut Sink) -> Result<()>;
}
