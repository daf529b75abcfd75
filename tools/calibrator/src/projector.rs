//! A rig as the calibrator sees it: outputs, and the projectors behind them.

use std::path::{Path, PathBuf};

use glam::DVec2;
use polycave_formats::{FileNames, Origin, Result};
use polycave_rig::{Curve, Eye, Output, PixelRect, Rig, Size, Stereo};

use crate::screen::Screen;

/// The most projectors that are solved together.
const MOST_PROJECTORS: usize = 64;
/// The fewest pixels along the side of a projector's picture.
const SHORTEST_SIDE: u32 = 128;

/// A rig that can be calibrated by camera.
pub struct Room {
    pub(crate) rig: Rig,
    /// What the rig was read from.
    pub(crate) source: PathBuf,
    pub(crate) outputs: Vec<RoomOutput>,
    pub(crate) projectors: Vec<Projector>,
}

pub(crate) struct RoomOutput {
    pub name: String,
    /// The name of the folder of its patterns or photographs.
    pub folder: String,
    pub size: Size,
}

/// One lens. It shows all the regions of an output that have the same area.
pub(crate) struct Projector {
    pub name: String,
    pub output: usize,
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
        let mut outputs = Vec::new();
        let mut projectors = Vec::new();
        for (index, output) in rig.outputs.iter().enumerate() {
            check_output(output, &file)?;
            let size = size.unwrap_or(output.size_or_default());
            let mut folder = folders.take(&output.name, "");
            // That is the dot before the empty ending.
            folder.pop();
            outputs.push(RoomOutput { name: output.name.clone(), folder, size });
            projectors.extend(projectors_of(&rig, index, size));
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
        Ok(Self { rig, source: source.into(), outputs, projectors })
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

fn projectors_of(rig: &Rig, output: usize, size: Size) -> Vec<Projector> {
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
        let name = if rect == size.rect() { name.clone() } else { format!("{name} #{}", projectors.len() + 1) };
        projectors.push(Projector { name, output, rect, regions: vec![index], screens: vec![screen], eye: region.eye });
    }
    projectors
}
