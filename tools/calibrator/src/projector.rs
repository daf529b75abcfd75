//! A rig as the calibrator sees it: the projectors behind its outputs.

use std::path::{Path, PathBuf};

use glam::DVec2;
use polycave_formats::{FileNames, Origin, Result};
use polycave_rig::{Curve, Eye, Output, PixelRect, Rig, Size, Stereo, StructuredLight};

use crate::photo::ENDINGS;
use crate::screen::Screen;
use crate::shot::Shot;

/// The most projectors that are solved together.
const MOST_PROJECTORS: usize = 64;
/// The fewest pixels along the side of a projector's picture.
const SHORTEST_SIDE: u32 = 128;

/// A rig that can be calibrated by camera.
pub struct Room {
    pub(crate) rig: Rig,
    /// What the rig was read from.
    pub(crate) source: PathBuf,
    pub(crate) projectors: Vec<Projector>,
}

/// One lens. It shows all the regions of an output that have the same area.
pub(crate) struct Projector {
    pub name: String,
    pub output: usize,
    pub output_size: Size,
    /// The name of its output's folder of patterns or photographs.
    pub folder: String,
    /// What the names of its files there start with. It is empty unless the output has other projectors.
    prefix: String,
    /// Its pixels in the output.
    pub rect: PixelRect,
    /// Indices into the output's regions.
    pub regions: Vec<usize>,
    /// What each of those shows.
    pub screens: Vec<Screen>,
    pub eye: Option<Eye>,
}

impl Projector {
    /// Its width and height in pixels.
    pub fn extent(&self) -> DVec2 {
        self.rect.extent()
    }

    /// What the rig is to show for one of its photographs.
    pub fn light(&self, shot: Shot) -> StructuredLight {
        StructuredLight { output: self.output, region: self.regions[0], pattern: shot.pattern() }
    }

    /// The path of one of its photographs among those of a camera position, with no ending.
    pub fn stem(&self, photos: &Path, shot: Shot) -> PathBuf {
        photos.join(&self.folder).join(format!("{}{}", self.prefix, shot.name()))
    }

    /// That photograph, whatever its ending.
    pub fn find(&self, photos: &Path, shot: Shot) -> Option<PathBuf> {
        let stem = self.stem(photos, shot);
        ENDINGS.iter().map(|ending| stem.with_extension(ending)).find(|file| file.exists())
    }

    /// All of its photographs that a camera position has.
    pub fn find_all(&self, photos: &Path) -> Vec<PathBuf> {
        Shot::sequence().into_iter().filter_map(|shot| self.find(photos, shot)).collect()
    }
}

impl Room {
    /// `source` is what the rig was read from. `size` takes the place of every output's own.
    pub fn new(rig: Rig, source: &Path, size: Option<Size>) -> Result<Self> {
        let file = Origin::file(source);
        if rig.elastic {
            return Err(
                file.says("this rig is a window, with no screen of a fixed shape", "describe the room in a rig")
            );
        }
        let mut folders = FileNames::default();
        let mut projectors = Vec::new();
        for (index, output) in rig.outputs.iter().enumerate() {
            check_output(output, &file)?;
            if size.or(output.size).is_none() {
                let fix = "give its projector's resolution in the rig, or with --size";
                log::warn!(
                    "output {:?} has no `size`, so it is taken as {}\n  fix: {fix}",
                    output.name,
                    output.size_or_default()
                );
            }
            let size = size.unwrap_or(output.size_or_default());
            let mut folder = folders.take(&output.name, "");
            // That is the dot before the empty ending.
            folder.pop();
            projectors.extend(projectors_of(&rig, index, size, &folder));
        }
        if projectors.len() > MOST_PROJECTORS {
            let problem = format!("the rig has {} projectors", projectors.len());
            return Err(file.says(problem, format!("calibrate at most {MOST_PROJECTORS} together")));
        }
        if let Some(small) = projectors.iter().find(|projector| projector.extent().min_element() < SHORTEST_SIDE.into())
        {
            let problem = format!("the picture of {:?} is too small for the patterns", small.name);
            return Err(file.says(problem, format!("give it at least {SHORTEST_SIDE} pixels a side")));
        }
        Ok(Self { rig, source: source.into(), projectors })
    }

    /// Whether a folder has photographs of any of its projectors.
    pub fn has_photographs_in(&self, folder: &Path) -> bool {
        self.projectors.iter().any(|projector| !projector.find_all(folder).is_empty())
    }

    /// The rig, as it was read.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// Each screen that a projector lights, once.
    pub(crate) fn screens(&self) -> Vec<&Screen> {
        let mut screens: Vec<&Screen> = Vec::new();
        for screen in self.projectors.iter().flat_map(|projector| &projector.screens) {
            if screens.iter().all(|known| known.name != screen.name) {
                screens.push(screen);
            }
        }
        screens
    }
}

fn check_output(output: &Output, file: &Origin) -> Result<()> {
    let name = &output.name;
    if matches!(output.stereo, Stereo::SideBySide | Stereo::TopBottom) {
        return Err(file.says(
            format!("output {name:?} has a picture for each eye, and only one calibration for both"),
            "give it a region for each eye, each with its `area` and its `eye`",
        ));
    }
    if output.regions.iter().filter_map(|region| region.screen).any(|screen| screen.curve == Curve::Measured) {
        return Err(file.says(
            format!("output {name:?} shows a measured screen, which cannot be calibrated by camera"),
            "describe the screen as facets, a cylinder or a dome",
        ));
    }
    Ok(())
}

fn projectors_of(rig: &Rig, output: usize, size: Size, folder: &str) -> Vec<Projector> {
    let Output { name, regions, .. } = &rig.outputs[output];
    let mut projectors: Vec<Projector> = Vec::new();
    for (index, region) in regions.iter().enumerate() {
        let rect = region.area.within(size.rect());
        let screen = Screen::of(rig, region);
        if let Some(projector) = projectors.iter_mut().find(|projector| projector.rect == rect) {
            projector.regions.push(index);
            projector.screens.push(screen);
            continue;
        }
        projectors.push(Projector {
            name: name.clone(),
            output,
            output_size: size,
            folder: folder.into(),
            prefix: String::new(),
            rect,
            regions: vec![index],
            screens: vec![screen],
            eye: region.eye,
        });
    }
    if projectors.len() > 1 {
        for (projector, number) in projectors.iter_mut().zip(1_usize..) {
            projector.name = format!("{name} part {number}");
            projector.prefix = format!("part-{number}-");
        }
    }
    projectors
}
