//! Simulated rooms: screens, projectors and cameras that share no code and no lens model with the calibrator.

pub mod judge;
pub mod optics;
pub mod plans;
pub mod surface;
pub mod tripod;

use std::path::{Path, PathBuf};

use glam::DVec3;
use polycave_calibrator::{Falloff, Room, SolveSettings};
use polycave_formats::{Inputs, Reader};
use polycave_rig::Rig;

use optics::{Lens, Projector};
use surface::Surface;

/// A room as it really is.
#[derive(Clone)]
pub struct Site {
    /// The text of the rig file that describes it.
    pub rig: String,
    pub surface: Surface,
    /// In the order of the rig's outputs and their areas.
    pub projectors: Vec<Projector>,
    pub cameras: Vec<Lens>,
    /// The points that can be marked.
    pub landmarks: Vec<DVec3>,
    /// The room's stray light, as a share of a usual white.
    pub stray_light: f64,
}

impl Site {
    /// Writes its rig file into a folder, and reads that.
    pub fn room(&self, folder: &Path) -> Room {
        let file = folder.join("rig.toml");
        std::fs::write(&file, &self.rig).unwrap();
        Room::new(read_rig(&file), &file, None).unwrap()
    }

    /// The usual settings, for the photographs that [`tripod::photograph_all`] leaves in a folder.
    pub fn settings(&self, folder: &Path) -> SolveSettings {
        SolveSettings {
            photos: (0..self.cameras.len()).map(|camera| position_folder(folder, camera)).collect(),
            out: folder.join("solved.toml"),
            tolerance: 2.0,
            falloff: Falloff::Remove,
            is_forced: false,
        }
    }
}

pub fn position_folder(folder: &Path, camera: usize) -> PathBuf {
    folder.join(format!("position-{camera}"))
}

pub fn read_rig(file: &Path) -> Rig {
    Inputs { rig: Some(file.into()), ..Inputs::default() }.load(&Reader::default()).unwrap().rig.unwrap()
}

/// From -1 to 1.
pub fn signed(rng: &mut fastrand::Rng) -> f64 {
    rng.f64() * 2.0 - 1.0
}

pub fn jitter(rng: &mut fastrand::Rng, size: f64) -> DVec3 {
    DVec3::new(signed(rng), signed(rng), signed(rng)) * size
}

pub fn srgb_signal(light: f64) -> f64 {
    if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}
