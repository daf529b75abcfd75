//! Finds the units of a coordinate reference system. Nothing else about it matters to a cloud that is shown alone.

mod epsg;
pub(super) mod geotiff;
pub(super) mod wkt;

/// In metres.
const FOOT: f64 = 0.3048;
const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// Whether a unit of length could be so many metres.
fn is_plausible(metres: &f64) -> bool {
    (1e-6..=1e4).contains(metres)
}
