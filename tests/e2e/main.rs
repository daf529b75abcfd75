//! End-to-end tests, through the command. Everything that draws runs under the validation layer.

mod backgrounds;
mod calibration;
mod command;
mod console;
mod convert;
mod facets;
mod faults;
mod gpus;
mod lighting;
mod manual;
mod mirrors;
mod portals;
mod shadows;
mod stereo;
mod support;
mod surfaces;
mod terrain;
mod tracking;
mod windows;
