//! Writes the patterns as pictures, for a show that is run by other means.

use std::path::{Path, PathBuf};

use glam::DVec2;
use image::{GrayImage, Luma};
use polycave_formats::{Origin, Result};
use polycave_rig::{Axis, LightPattern, Size};
use polycave_scene::srgb_from_linear;
use rayon::prelude::*;

use crate::photo::{Photo, write_png};
use crate::projector::Room;
use crate::shot::Shot;

/// Writes every projector's patterns as `OUTPUT/NAME.png` in a folder. Returns the outputs' folders.
pub fn write_patterns(room: &Room, folder: &Path) -> Result<Vec<PathBuf>> {
    for projector in &room.projectors {
        let rect = projector.rect;
        Shot::sequence().into_par_iter().try_for_each(|shot| {
            let own = picture(shot.pattern(), Size { width: rect.width, height: rect.height });
            let mut whole = GrayImage::new(projector.output_size.width, projector.output_size.height);
            image::imageops::replace(&mut whole, &own, rect.x.into(), rect.y.into());
            // Photographs have the same names.
            if let Some(file) = projector.find(folder, shot)
                && !Photo::read(&file).is_ok_and(|old| old.codes == *whole.as_raw())
            {
                return Err(
                    Origin::file(&file).says("this exists already, and is not this pattern", "name a new folder")
                );
            }
            write_png(&projector.stem(folder, shot).with_extension("png"), &whole.into())
        })?;
    }
    let mut folders: Vec<PathBuf> = room.projectors.iter().map(|projector| folder.join(&projector.folder)).collect();
    folders.dedup();
    Ok(folders)
}

fn picture(pattern: LightPattern, size: Size) -> GrayImage {
    let code_at = |x: u32, y: u32| {
        let light = pattern.light_at((DVec2::new(x.into(), y.into()) + 0.5) / size.rect().extent());
        Luma([(srgb_from_linear(light as f32) * 255.0).round() as u8])
    };
    if pattern == LightPattern::Blocks {
        return GrayImage::from_fn(size.width, size.height, code_at);
    }
    // Every other pattern changes along one axis at most.
    if let LightPattern::Stripes { axis: Axis::Rows, .. } | LightPattern::Fringes { axis: Axis::Rows, .. } = pattern {
        let column: Vec<_> = (0..size.height).map(|y| code_at(0, y)).collect();
        return GrayImage::from_fn(size.width, size.height, |_, y| column[y as usize]);
    }
    let row: Vec<_> = (0..size.width).map(|x| code_at(x, 0)).collect();
    GrayImage::from_fn(size.width, size.height, |x, _| row[x as usize])
}
