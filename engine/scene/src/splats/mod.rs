//! Gaussian splats.

mod capture;

pub use capture::{Capture, Gaussian};
