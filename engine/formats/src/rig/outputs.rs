//! Builds outputs from their tables.

use glam::{DVec2, IVec2};
use polycave_rig::{Adjustment, Area, Choice, Eye, Facet, MAX_FACETS, Output, Placement, Region, Stereo, SyncMarker};

use super::document::{EyeDoc, MarkerDoc, OutputDoc, RegionDoc};
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::values::{List, Located, NameOrIndex};

pub(super) fn build(
    reader: &Reader,
    documents: &[Located<OutputDoc>],
    facets: &[Facet],
    stereo: Stereo,
) -> Result<Vec<Output>> {
    let (mut outputs, mut regions): (Vec<Output>, usize) = (Vec::new(), 0);
    for document in documents {
        let here = &document.origin;
        regions += document.facets.len() + document.region.len();
        if regions > MAX_FACETS {
            return Err(here.says("the outputs show too many facets", format!("keep them within {MAX_FACETS} in all")));
        }
        let output = output(document, facets, stereo, outputs.len())?;
        if outputs.iter().any(|other| other.name == output.name) {
            return Err(here.says(format!("two outputs are named {}", quoted(&output.name)), "rename one of them"));
        }
        if output.regions.iter().enumerate().any(|(i, a)| output.regions[..i].iter().any(|b| a.area.overlaps(b.area))) {
            reader.warn(here.says("regions overlap, and the later one hides the earlier", "give each its own area"));
        }
        outputs.push(output);
    }
    Ok(outputs)
}

fn output(document: &Located<OutputDoc>, facets: &[Facet], stereo: Stereo, index: usize) -> Result<Output> {
    let here = &document.origin;
    if document.facets.is_empty() == document.region.is_empty() {
        return Err(here.says("an output needs either `facets` or [[output.region]] tables", "give it one of the two"));
    }
    let plain = |facet: &NameOrIndex| RegionDoc {
        facet: facet.clone(),
        area: None,
        eye: None,
        rear: None,
        side: None,
        rotation: None,
        scale: None,
        skew: None,
    };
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
        let adjustment = Adjustment {
            side: region.side.or(document.side).unwrap_or(0),
            rotation: region.rotation.or(document.rotation).map_or(0.0, |degrees| degrees.0),
            scale: region.scale.as_ref().or(document.scale.as_ref()).map_or(DVec2::ONE, |scale| scale.get().into()),
            skew: region.skew.or(document.skew).map_or(DVec2::ZERO, |skew| skew.get()),
            rear: region.rear.or(document.rear).unwrap_or(false),
        };
        let eye =
            region.eye.or(document.eye).map(|eye| if matches!(eye, EyeDoc::Right) { Eye::Right } else { Eye::Left });
        Ok(Region {
            facet: find_facet(&region.facet, facets, here)?,
            area,
            eye,
            adjustment: checked(adjustment, here)?,
        })
    };
    let regions: Vec<Region> = listed.iter().chain(&document.region).enumerate().map(region).collect::<Result<_>>()?;
    let has_own_eyes = regions.iter().any(|region| region.eye.is_some());
    if has_own_eyes && document.stereo.is_some_and(|stereo| stereo.0 != Stereo::Off) {
        return Err(here.says("an output that shows one eye has a stereo mode", "take out `eye` or `stereo`"));
    }
    Ok(Output {
        stereo: document.stereo.map_or(if has_own_eyes { Stereo::Off } else { stereo }, |own| own.0),
        swap_eyes: document.swap_eyes == Some(true),
        sync_marker: document
            .sync_marker
            .map(|marker| if matches!(marker, MarkerDoc::Dlp) { SyncMarker::Dlp } else { SyncMarker::BlueLine }),
        gpu: document.gpu.as_ref().map(Choice::from),
        name: document.name.clone().unwrap_or_else(|| format!("output-{index}")),
        regions,
        size: document.size.map(|size| size.0),
        placement: placement(document)?,
        node: document.node.clone(),
    })
}

/// Passes an adjustment that leaves a picture.
pub(super) fn checked(adjustment: Adjustment, origin: &Origin) -> Result<Adjustment> {
    let (scale, skew) = (adjustment.scale.abs(), adjustment.skew);
    if scale.min_element() < 1e-3 || scale.max_element() > 1e3 {
        return Err(origin.says("the scale is out of range", "keep it between 0.001 and 1000"));
    }
    if (1.0 - skew.x * skew.y).abs() < 1e-3 || skew.abs().max_element() > 1e3 {
        return Err(origin.says(
            "the skew flattens the picture to a line",
            "make it smaller: 0.1 shifts by a tenth of the distance from the centre",
        ));
    }
    Ok(adjustment)
}

pub(super) fn find_facet(facet: &NameOrIndex, facets: &[Facet], origin: &Origin) -> Result<usize> {
    match facet {
        NameOrIndex::Index(index) if *index < facets.len() => Ok(*index),
        NameOrIndex::Index(index) => {
            Err(origin.says(format!("there is no facet {index}"), format!("choose from 0 to {}", facets.len() - 1)))
        }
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
