//! One module for each of the command's verbs.

pub(crate) mod bench;
#[cfg(feature = "calibrator")]
pub(crate) mod calibrate;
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
pub(crate) mod run;
pub(crate) mod simulate;
