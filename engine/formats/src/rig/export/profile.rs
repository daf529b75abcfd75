//! The kinds of package that can be written.

/// What an MPCDI package says of each projector's geometry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MpcdiProfile {
    /// `a3`: the point of the screen that each pixel lights, which serves a viewer anywhere.
    #[default]
    Advanced3d,
    /// `3d`: a frustum from the resting head, and a flat warp of its picture.
    Simulation3d,
}
