//! `polycave convert`

use std::path::PathBuf;

use polycave_formats::{Inputs, MpcdiProfile, Reader};
use polycave_runtime::{Error, Result, progress};

/// Write a rig or scene as TOML, a rig as MPCDI, or a model as Extended OBJ
#[derive(Clone, Debug, clap::Parser)]
pub struct ConvertOptions {
    /// Scenes and models to merge, .cave files, or one model
    files: Vec<PathBuf>,
    /// A rig file or preset to convert
    #[arg(long, value_name = "RIG")]
    rig: Option<PathBuf>,
    /// The .toml, .mpcdi or .obj file to write [default: the last of FILES, which must not exist yet]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// What an MPCDI package is to hold [default: a3]
    #[arg(long, value_name = "PROFILE")]
    mpcdi_profile: Option<ProfileChoice>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ProfileChoice {
    /// The point of the screen that each pixel lights
    #[value(name = "a3")]
    Advanced3d,
    /// A frustum for each projector, and a flat warp
    #[value(name = "3d")]
    Simulation3d,
}

impl ConvertOptions {
    /// A conversion that writes a `.toml`, `.mpcdi` or `.obj` file. Add what it is to hold.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self { files: Vec::new(), rig: None, out: Some(out.into()), mpcdi_profile: None }
    }

    /// Adds a scene, a model or a `.cave` file.
    #[must_use]
    pub fn file(mut self, file: impl Into<PathBuf>) -> Self {
        self.files.push(file.into());
        self
    }

    /// A rig file, or a preset's name.
    #[must_use]
    pub fn rig(mut self, rig: impl Into<PathBuf>) -> Self {
        self.rig = Some(rig.into());
        self
    }

    /// Writes an MPCDI package in the profile `3d`, with a frustum for each projector, in place of `a3`.
    #[must_use]
    pub fn mpcdi_frusta(mut self) -> Self {
        self.mpcdi_profile = Some(ProfileChoice::Simulation3d);
        self
    }
}

/// Converts a rig, a scene or a model, and returns the files that it wrote. It never overwrites an input.
pub fn convert(options: &ConvertOptions) -> Result<Vec<PathBuf>> {
    let mut inputs = Inputs { files: options.files.clone(), rig: options.rig.clone(), ..Inputs::default() };
    // A last file that exists may be an input whose output was forgotten.
    let output = options.out.clone().or_else(|| inputs.files.pop_if(|last| !last.exists()));
    let output = output
        .ok_or_else(|| Error::new("there is no new file to write to", "name one last, or give --out to replace one"))?;
    let reader = Reader::with_progress(progress::reporter());
    let profile = match options.mpcdi_profile {
        None | Some(ProfileChoice::Advanced3d) => MpcdiProfile::Advanced3d,
        Some(ProfileChoice::Simulation3d) => MpcdiProfile::Simulation3d,
    };
    let written = polycave_formats::convert(&reader, &inputs, &output, profile);
    for warning in reader.warnings() {
        log::warn!("{warning}");
    }
    Ok(written?)
}
