//! A camera and the projectors, working together.

use std::path::Path;

use polycave_formats::{Origin, Result, write_atomically};
use polycave_rig::StructuredLight;

use crate::photo::Photo;
use crate::projector::{Projector, Room};
use crate::shot::Shot;

/// A rig's outputs.
pub trait Projectors {
    /// Returns once the pattern is on the screen, and all else is black.
    fn show(&mut self, light: StructuredLight) -> Result<()>;
}

/// A camera that can be told to take a photograph.
pub trait Camera {
    /// What messages call it.
    fn name(&self) -> &Path;

    /// A JPEG or a PNG, whose exposure began after this call did.
    fn take(&mut self) -> Result<Vec<u8>>;

    /// Multiplies the light that it gathers by about `factor`. False if it cannot.
    fn change_exposure(&mut self, _factor: f64) -> Result<bool> {
        Ok(false)
    }
}

/// What photographs are taken with.
pub struct Session<'a> {
    /// What shows the patterns.
    pub projectors: &'a mut dyn Projectors,
    /// What photographs them.
    pub camera: &'a mut dyn Camera,
    /// It is called with what is being done, and the share of that which is done.
    pub progress: &'a dyn Fn(&str, f32),
}

impl Session<'_> {
    fn take(&mut self, projector: &Projector, shot: Shot) -> Result<Vec<u8>> {
        self.projectors.show(projector.light(shot))?;
        // Over hundreds of photographs, a camera on a cable is bound to miss one.
        self.camera.take().or_else(|error| {
            log::warn!("trying once more: {error}");
            self.camera.take()
        })
    }

    /// Takes a photograph that is not kept.
    pub(super) fn look(&mut self, projector: &Projector, shot: Shot) -> Result<Photo> {
        Photo::decode(&self.take(projector, shot)?, self.camera.name())
    }

    /// Photographs every pattern of some projectors.
    pub(super) fn photograph(&mut self, projectors: &[&Projector], folder: &Path) -> Result<()> {
        let all = schedule(projectors.iter().copied());
        for (index, &(projector, shot)) in all.iter().enumerate() {
            (self.progress)(&format!("photographing {}", projector.name), index as f32 / all.len() as f32);
            let bytes = self.take(projector, shot)?;
            save(&bytes, self.camera.name(), &projector.stem(folder, shot))?;
        }
        Ok(())
    }
}

/// Each photograph of some projectors, in order. Every projector's last is put off to the end, so that any one that the
/// camera sees shows whether it has moved since.
pub(super) fn schedule<'a>(projectors: impl IntoIterator<Item = &'a Projector>) -> Vec<(&'a Projector, Shot)> {
    let of_projector = |projector| Shot::sequence().into_iter().map(move |shot| (projector, shot));
    let mut all: Vec<_> = projectors.into_iter().flat_map(of_projector).collect();
    all.sort_by_key(|&(_, shot)| shot == Shot::LastBlocks);
    all
}

/// Saves a photograph, with the ending that its format has. `source` is named in any error.
pub(super) fn save(bytes: &[u8], source: &Path, stem: &Path) -> Result<()> {
    let ending = match image::guess_format(bytes) {
        Ok(image::ImageFormat::Jpeg) => "jpg",
        Ok(image::ImageFormat::Png) => "png",
        _ => {
            return Err(
                Origin::file(source).says("its photograph is neither a JPEG nor a PNG", "set the camera to JPEG")
            );
        }
    };
    write_atomically(&stem.with_extension(ending), |out| out.write_all(bytes))
}

/// Refuses a folder that already has photographs of a room.
pub fn check_unused(room: &Room, folder: &Path) -> Result<()> {
    match room.projectors.iter().map(|projector| folder.join(&projector.folder)).find(|own| own.exists()) {
        Some(own) => Err(Origin::file(&own).says("this exists already", "name a new folder for the photographs")),
        None => Ok(()),
    }
}
