//! Calibrates simulated rooms, and holds the results to what is really there.

mod capturing;
mod faults;
mod files;
mod lining_up;
mod simulation;
mod support;
