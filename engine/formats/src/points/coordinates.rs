//! What a cloud's positions are measured in.

/// Each number is the metres in one unit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Coordinates {
    #[default]
    Unstated,
    Lengths {
        horizontal: f64,
        vertical: f64,
    },
    /// X is longitude, and Y latitude.
    Degrees {
        vertical: f64,
    },
}
