//! Builds outputs from their tables.

use glam::{DVec2, IVec2};
use polycave_rig::{Area, Choice, Facet, MAX_FACETS, Output, Placement, Region, Rig, Stereo, SyncMarker};

use super::document::{MarkerDoc, OutputDoc, RegionDoc};
use super::picture::PictureDoc;
use super::screens::ScreenDoc;
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::values::{List, Located, NameOrIndex};

/// Finds what regions show. A screen's internal facets join the rig when it is first shown.
struct Shown<'a> {
    reader: &'a Reader,
    rig: &'a mut Rig,
    flat: usize,
    screens: &'a [Located<ScreenDoc>],
    curved: Vec<Region>,
}

impl Shown<'_> {
    fn find(&mut self, name: &NameOrIndex, here: &Origin) -> Result<Region> {
        let Some(screen) =
            self.screens.iter().find(|screen| matches!(name, NameOrIndex::Name(name) if *name == screen.name))
        else {
            if let NameOrIndex::Name(name) = name
                && self.flat == 0
            {
                return Err(here.says(
                    format!("there is no screen {}", quoted(name)),
                    suggestion(name, self.screens.iter().map(|screen| screen.name.as_str())),
                ));
            }
            return find_facet(name, &self.rig.facets[..self.flat], here).map(Region::whole);
        };
        match self.curved.iter().find(|region| self.rig.name_shown_by(region) == screen.name) {
            Some(region) => Ok(region.clone()),
            None => Ok(self
                .curved
                .push_mut(screen.region(self.reader, self.rig.head.position, &mut self.rig.facets)?)
                .clone()),
        }
    }
}

/// Gives a rig the outputs of its tables or, if there are none, one more for each curved screen.
pub(super) fn build(
    reader: &Reader,
    documents: &[Located<OutputDoc>],
    screens: &[Located<ScreenDoc>],
    rig: &mut Rig,
    stereo: Stereo,
) -> Result<()> {
    for (index, screen) in screens.iter().enumerate().take(MAX_FACETS) {
        if rig
            .facets
            .iter()
            .map(Facet::name)
            .chain(screens[..index].iter().map(|other| other.name.as_str()))
            .any(|name| name == screen.name)
        {
            return Err(screen
                .origin
                .says(format!("two facets or screens are named {}", quoted(&screen.name)), "rename one of them"));
        }
    }
    rig.elastic &= screens.is_empty();
    let mut shown = Shown { reader, flat: rig.facets.len(), rig, screens, curved: Vec::new() };
    for screen in screens.iter().filter(|_| documents.is_empty()) {
        let regions = vec![shown.find(&NameOrIndex::Name(screen.name.clone()), &screen.origin)?];
        shown.rig.outputs.push(Output { name: screen.name.clone(), regions, stereo, ..Output::default() });
    }
    let (mut outputs, mut regions): (Vec<Output>, usize) = (Vec::new(), 0);
    for document in documents {
        let here = &document.origin;
        regions += document.facets.len() + document.region.len();
        if regions > MAX_FACETS {
            return Err(here.says("the outputs show too many facets", format!("keep them within {MAX_FACETS} in all")));
        }
        let output = output(document, &mut shown, stereo, outputs.len())?;
        if outputs.iter().any(|other| other.name == output.name) {
            return Err(here.says(format!("two outputs are named {}", quoted(&output.name)), "rename one of them"));
        }
        if output
            .regions
            .iter()
            .enumerate()
            .any(|(i, a)| output.regions[..i].iter().any(|b| a.area.overlaps(b.area) && a.calibration.mesh.is_none()))
        {
            reader.warn(here.says("regions overlap, and the later one hides the earlier", "give each its own area"));
        }
        outputs.push(output);
    }
    if !outputs.is_empty() {
        rig.outputs = outputs;
    }
    Ok(())
}

fn output(document: &Located<OutputDoc>, shown: &mut Shown, stereo: Stereo, index: usize) -> Result<Output> {
    let here = &document.origin;
    if document.facets.is_empty() == document.region.is_empty() {
        return Err(here.says("an output needs either `facets` or [[output.region]] tables", "give it one of the two"));
    }
    let plain = |facet: &NameOrIndex| RegionDoc { facet: Some(facet.clone()), ..RegionDoc::default() };
    let listed: Vec<RegionDoc> = document.facets.iter().map(plain).collect();
    let count = listed.len() + document.region.len();
    let region = |(column, region): (usize, &RegionDoc)| {
        let area = region.area.map_or(Ok(Area::cell(column, count, 1)), |List([x, y, width, height])| {
            let area = Area { min: DVec2::new(x.0, y.0), max: DVec2::new(x.0 + width.0, y.0 + height.0) };
            let fits = width.0.min(height.0) > 0.0 && area.max.max_element() < 1.001;
            fits.then_some(area).ok_or_else(|| {
                here.says(
                    "a region's area is empty or leaves the output",
                    "give left, top, width and height as fractions",
                )
            })
        })?;
        let name = region
            .facet
            .as_ref()
            .ok_or_else(|| here.says("a region has no `facet`", "name the facet or screen that it shows"))?;
        let (mut built, size) = (Region { area, ..shown.find(name, here)? }, document.size.map(|size| size.0));
        let corners = shown.rig.facets[built.facet].corners().len();
        region.picture(&document.picture(&PictureDoc::default())).apply(
            shown.reader,
            &mut built,
            corners,
            size,
            here,
        )?;
        let (moved, rect) = (&built.calibration.corners, polycave_rig::Size { width: 1000, height: 1000 }.rect());
        if !moved.is_empty() && shown.rig.fitted(&built, rect).with_corners(moved).is_none() {
            return Err(here.says(
                "the corners fold or flatten the picture",
                "list them in the order of the facet's own, around a convex shape",
            ));
        }
        Ok(built)
    };
    let regions: Vec<Region> = listed.iter().chain(&document.region).enumerate().map(region).collect::<Result<_>>()?;
    let has_own_eyes = regions.iter().any(|region| region.eye.is_some());
    if has_own_eyes && document.stereo.is_some_and(|stereo| stereo.0 != Stereo::Off) {
        return Err(here.says("an output that shows one eye has a stereo mode", "take out `eye` or `stereo`"));
    }
    if document.stereo_connector.is_some() && document.display.is_none() {
        return Err(here.says(
            "`stereo_connector` is for a direct display, and this output has no `display`",
            "take it out; on a desktop, choose the connector in the driver's settings",
        ));
    }
    Ok(Output {
        stereo: document.stereo.map_or(if has_own_eyes { Stereo::Off } else { stereo }, |own| own.0),
        swap_eyes: document.swap_eyes == Some(true),
        sync_marker: document
            .sync_marker
            .map(|marker| if matches!(marker, MarkerDoc::Dlp) { SyncMarker::Dlp } else { SyncMarker::BlueLine }),
        stereo_connector: document.stereo_connector.map(Into::into).unwrap_or_default(),
        gpu: document.gpu.as_ref().map(Choice::from),
        name: document.name.clone().unwrap_or_else(|| format!("output-{index}")),
        regions,
        size: document.size.map(|size| size.0),
        placement: placement(document)?,
        node: document.node.clone(),
    })
}

pub(super) fn find_facet(facet: &NameOrIndex, facets: &[Facet], origin: &Origin) -> Result<usize> {
    match facet {
        NameOrIndex::Index(index) if *index < facets.len() => Ok(*index),
        NameOrIndex::Index(index) => Err(origin.says(
            format!("there is no facet {index}"),
            facets.len().checked_sub(1).map_or("name a screen".into(), |last| format!("choose from 0 to {last}")),
        )),
        NameOrIndex::Name(name) => facets.iter().position(|facet| facet.name() == name).ok_or_else(|| {
            origin.says(format!("there is no facet {}", quoted(name)), suggestion(name, facets.iter().map(Facet::name)))
        }),
    }
}

fn placement(document: &Located<OutputDoc>) -> Result<Placement> {
    let monitor = document.monitor.as_ref().map(Choice::from);
    if let Some(display) = &document.display {
        let is_alone = monitor.is_none() && document.position.is_none();
        let refusal = || {
            document.origin.says(
                "a direct display has a place on the desktop too",
                "take out `display`, or `monitor` and `position`",
            )
        };
        return is_alone.then(|| Placement::Direct(display.into())).ok_or_else(refusal);
    }
    let position = document.position.map(|List(corner)| IVec2::from(corner.map(i32::from)));
    match (monitor, document.fullscreen, position) {
        (_, Some(true), Some(_)) => {
            Err(document.origin.says("a full-screen output has a position", "take out `fullscreen` or `position`"))
        }
        (None, None | Some(true), None) => Ok(Placement::Automatic),
        (Some(monitor), None | Some(true), None) => Ok(Placement::FullScreen(monitor)),
        (monitor, _, position) => Ok(Placement::Window { monitor, position }),
    }
}
