//! What the verbs' options are made of, for building them in code.
//!
//! Each method does what the flag of the same name does. A value that is out of range is an error when the verb is
//! called.

mod builder;
mod choices;
pub(crate) mod cluster;
mod common;
mod flags;
pub(crate) mod remote;
pub(crate) mod values;

pub use choices::{
    Codec, Demo, Eye, Fill, Filter, Pattern, PointColor, Preset, SimulatorView, Speakers, Stereo, Technique, Units, Up,
};
pub use common::CommonOptions;
