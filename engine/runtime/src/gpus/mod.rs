//! The machine's GPUs, and the threads that keep them busy.

mod choice;
mod context;
mod core_affinity;
mod films;
mod machine;
pub(crate) mod screen;
mod set;
mod workers;

pub(crate) use context::Presenting;
pub use context::{GpuContext, OnGpuLoss, OutputPictures};
pub(crate) use films::OnLateFilm;
pub use machine::Machine;
pub use set::GpuSet;
