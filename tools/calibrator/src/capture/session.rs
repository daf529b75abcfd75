//! A camera and the projectors, working together.

use std::path::Path;

use polycave_formats::{Origin, Result, write_atomically};
use polycave_rig::StructuredLight;

use crate::patterns::Shot;
use crate::photo::Photo;
use crate::projector::Room;

/// A rig's outputs.
pub trait Projectors {
    /// Returns once the pattern is on the screen, and the other outputs are black.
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
    fn take(&mut self, output: usize, shot: Shot) -> Result<Vec<u8>> {
        self.projectors.show(StructuredLight { output, pattern: shot.pattern() })?;
        self.camera.take()
    }

    /// Takes a photograph that is not kept.
    pub(super) fn look(&mut self, output: usize, shot: Shot) -> Result<Photo> {
        Photo::decode(&self.take(output, shot)?, self.camera.name())
    }

    /// Photographs every pattern of some outputs.
    pub(super) fn photograph(&mut self, room: &Room, outputs: &[usize], folder: &Path) -> Result<()> {
        let all = schedule(outputs);
        for (index, &(output, shot)) in all.iter().enumerate() {
            let own = &room.outputs[output];
            (self.progress)(&format!("photographing {}", own.name), index as f32 / all.len() as f32);
            let bytes = self.take(output, shot)?;
            save(&bytes, self.camera.name(), &folder.join(&own.folder), shot)?;
        }
        Ok(())
    }
}

/// Each photograph of some outputs, in order. The first output's last is put off to the very end, so that it shows
/// whether the camera has moved at any time.
pub(super) fn schedule(outputs: &[usize]) -> Vec<(usize, Shot)> {
    let of_output = |&output: &usize| Shot::sequence().into_iter().map(move |shot| (output, shot));
    let mut all: Vec<_> = outputs.iter().flat_map(of_output).collect();
    if let Some(from_there) = all.get_mut(Shot::LastBlocks.index()..) {
        from_there.rotate_left(1);
    }
    all
}

/// Saves a photograph under its shot's name. `source` is named in any error.
pub(super) fn save(bytes: &[u8], source: &Path, folder: &Path, shot: Shot) -> Result<()> {
    let ending = match image::guess_format(bytes) {
        Ok(image::ImageFormat::Jpeg) => "jpg",
        Ok(image::ImageFormat::Png) => "png",
        _ => {
            return Err(
                Origin::file(source).says("its photograph is neither a JPEG nor a PNG", "set the camera to JPEG")
            );
        }
    };
    write_atomically(&folder.join(shot.name()).with_extension(ending), |out| out.write_all(bytes))
}

/// Refuses a folder that already has photographs of a room.
pub fn check_unused(room: &Room, folder: &Path) -> Result<()> {
    match room.outputs.iter().map(|output| folder.join(&output.folder)).find(|own| own.exists()) {
        Some(own) => Err(Origin::file(&own).says("this exists already", "name a new folder for the photographs")),
        None => Ok(()),
    }
}
