//! Joins images into the faces of a cube.

use std::path::Path;

use image::{DynamicImage, GenericImageView, imageops};
use polycave_scene::{Encoding, Texture};

use super::textures::is_float;
use super::{Meaning, scaling, to_texture};
use crate::diagnostic::{Origin, Result};
use crate::limits;
use crate::reader::Reader;

const FACE_SIDE: u32 = limits::IMAGE_SIDE / 2;

impl Reader {
    /// A skybox from one sheet: -X, +Z, +X above, and -Y, +Y, -Z below.
    pub fn skybox_sheet(&self, path: &Path) -> Result<Texture> {
        let origin = Origin::file(path);
        let sheet = self.open_image(path)?;
        let width = sheet.width() / 3;
        let height = sheet.height() / 2;
        if width == 0 || height == 0 {
            return Err(origin.says("the sheet is too small to cut up", "make it three tiles wide and two high"));
        }
        // Each tile is scaled by itself, so that its neighbours do not bleed into it.
        let tile =
            |[x, y]: [u32; 2]| self.fit(sheet.crop_imm(x * width, y * height, width, height), FACE_SIDE, &origin);
        Ok(cube([[2, 0], [0, 0], [1, 1], [0, 1], [2, 1], [1, 0]].map(tile)))
    }

    /// A skybox from six images, in the order of [`Texture`]'s faces.
    pub fn skybox_faces(&self, files: [&Path; 6]) -> Result<Texture> {
        let face = |path| self.open_image(path).map(|image| self.fit(image, FACE_SIDE, &Origin::file(path)));
        let [a, b, c, d, e, f] = files.map(face);
        Ok(cube([a?, b?, c?, d?, e?, f?]))
    }
}

/// Joins faces into a cube, stretching any that are not squares of the largest size.
fn cube(faces: [DynamicImage; 6]) -> Texture {
    let side = faces.iter().map(|face| face.width().max(face.height())).max().unwrap_or(1);
    let float = faces.iter().all(is_float);
    let square = |face: DynamicImage| {
        let face = if face.dimensions() == (side, side) {
            face
        } else if float {
            scaling::resized(face, side, side)
        } else {
            face.resize_exact(side, side, imageops::FilterType::Triangle)
        };
        to_texture(if float { face } else { face.into_rgba8().into() }, Meaning::Background).bytes
    };
    let encoding = if float { Encoding::Half } else { Encoding::Srgb };
    Texture { width: side, height: side, is_cube: true, encoding, bytes: faces.into_iter().flat_map(square).collect() }
}
