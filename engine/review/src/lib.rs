//! The wand's menu, and its tools for reviewing a model.
//!
//! Start at [`ReviewTools`]. Each frame's input becomes a `Hand`, which chooses from the `Menu` or uses a `Tool`. A tool
//! changes only the review, which is plain data: undoing puts an earlier one back, and saving writes it out. An
//! `Arrangement` then edits the world to match. All that is drawn is nodes of the world too, so a recording's input is
//! enough to replay it, and a cluster needs only the world's edits.
//!
//! No step takes longer for a larger model. What must touch many parts is spread over frames by count, never by the
//! clock, and files are written on another thread. An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod aim;
mod arrangement;
mod building;
mod carrying;
mod choosing;
mod explosion;
mod hand;
mod ink;
mod marks;
mod menu;
mod parts;
mod placing;
mod pointer;
mod review_tools;
mod session;
mod snapshot;
mod sprites;
mod swing;
mod tool;
mod travel;
mod turn;
mod using;
mod workspace;
mod writer;

pub use review_tools::ReviewTools;
