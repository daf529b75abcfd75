//! Files, to and from rigs and worlds: one module for each format.
//!
//! `.sce` files are translated into the document behind TOML scenes, so each feature is built in one place. Other
//! programs' rigs are read straight into a rig. Both can be written as TOML. Bad input gives a [`Diagnostic`], never a
//! panic. An internal layer of `polycave`, with no stable interface.
#![forbid(unsafe_code)]

mod cache;
mod cal3d;
mod clouds;
mod command;
mod convert;
mod diagnostic;
#[cfg(feature = "fbx")]
mod fbx;
mod films;
mod frames;
mod gltf;
mod images;
mod inputs;
mod limits;
mod lines;
mod locate;
mod map;
mod obj;
mod open_file;
mod order;
mod paths;
mod pipeline;
mod ply;
mod points;
mod positions;
mod reader;
mod recording;
pub mod review;
mod rig;
mod scene;
mod schema;
pub mod shaders;
pub mod show;
mod sounds;
mod splats;
#[cfg(test)]
mod spoiling;
mod stl;
mod tags;
mod text;
mod texture_maps;
pub mod toml_file;
pub mod tracking;
mod values;

pub use cache::{Shelf, cache_folder};
pub use command::{Command, ObjectChange};
pub use convert::{convert, write_rig};
pub use diagnostic::{Diagnostic, Origin, Result, suggestion};
pub use films::is_film;
pub use inputs::{Inputs, Loaded};
pub use limits::POLYGON_CORNERS;
pub use paths::{FileNames, write_atomically};
pub use reader::{Reader, Stamps};
pub use recording::{RecordedFrame, RecordedInput, RecordedRay, Recorder, Replay};
pub use rig::{MpcdiProfile, save_calibration};
pub use scene::draft::{Change, Draft, Entry, Scene};
pub use scene::walls::{VertexMove, Walls};
pub use scene::{Convention, Kind, MODEL_EXTENSIONS, Units, Up};
pub use schema::{rig_schema, scene_schema, show_schema};
pub use sounds::read_sound;
