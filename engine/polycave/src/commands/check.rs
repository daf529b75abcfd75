//! `polycave check`

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;

use super::survey::Survey;
use crate::api::runner::Runner;
use crate::content::Content;
use crate::error::Result;
use crate::options::Options;
use crate::stage::Stage;

const MOST_FLAWS: usize = 200;

/// Read and validate files; needs no GPU
#[derive(Clone, Debug, clap::Parser)]
pub struct CheckOptions {
    #[command(flatten)]
    pub(crate) common: Options,
}

/// What [`check`] found. It displays as the command's text, and serialises as its JSON.
#[derive(Clone, Debug, Serialize)]
pub struct CheckReport {
    facets: usize,
    outputs: usize,
    objects: u64,
    triangles: u64,
    lines: u64,
    points: u64,
    lights: u64,
    rooms: usize,
    portals: usize,
    cameras: Vec<String>,
    animations: BTreeSet<String>,
    bounds: [[f32; 3]; 2],
    #[serde(flatten)]
    survey: Survey,
    warnings: Vec<String>,
}

/// Reads and validates a rig and a world, with no GPU.
pub fn check(options: &CheckOptions) -> Result<CheckReport> {
    let (common, content) = (&options.common, Content::load(&options.common).0?);
    let mut warnings: Vec<String> = content.warnings.iter().map(ToString::to_string).collect();
    let mut stage = Stage::new(content, common);
    Runner::start(common.starter().as_ref(), &mut stage)?;
    let (head, rig, world) = (stage.head, stage.loaded_rig(), &stage.world);
    warnings
        .extend(world.flaws().iter().take(MOST_FLAWS).map(ToString::to_string).inspect(|flaw| log::warn!("{flaw}")));
    for facet in rig.facets.iter().filter(|facet| facet.distance(head.position) <= 1e-4) {
        warnings.push(format!("the head is on or behind the plane of facet \"{}\", which will be black", facet.name()));
        log::warn!("{}", warnings[warnings.len() - 1]);
    }
    let census = world.census();
    Ok(CheckReport {
        survey: Survey::of(rig, head.position),
        facets: rig.facets.len(),
        outputs: rig.outputs.len(),
        objects: census.objects,
        triangles: census.triangles,
        lines: census.lines,
        points: census.points,
        lights: census.lights,
        rooms: world.rooms().len(),
        portals: world.portals().len(),
        cameras: world.viewpoints.iter().map(|viewpoint| viewpoint.name.clone()).collect(),
        animations: world
            .placed()
            .filter_map(|(node, _)| node.figure.as_ref())
            .flat_map(|figure| figure.repertoire.names())
            .map(Into::into)
            .collect(),
        bounds: if census.bounds.is_empty() {
            Default::default()
        } else {
            [census.bounds.min.into(), census.bounds.max.into()]
        },
        warnings,
    })
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            facets,
            outputs,
            objects,
            triangles,
            lines,
            points,
            lights,
            rooms,
            portals,
            cameras,
            animations,
            bounds: [low, high],
            survey,
            warnings,
        } = self;
        writeln!(f, "rig:      facets {facets}, outputs {outputs}")?;
        write!(f, "{survey}")?;
        writeln!(f, "world:    objects {objects}, lights {lights}, rooms {rooms}, portals {portals}")?;
        writeln!(f, "geometry: triangles {triangles}, lines {lines}, points {points}")?;
        writeln!(f, "bounds:   {low:?} to {high:?}")?;
        for (label, names) in [("cameras: ", Vec::from_iter(cameras)), ("clips:   ", Vec::from_iter(animations))]
            .into_iter()
            .filter(|(_, names)| !names.is_empty())
        {
            writeln!(f, "{label} {names:?}")?;
        }
        write!(f, "warnings: {}", warnings.len())
    }
}
