//! `polycave check`

use std::collections::BTreeSet;
use std::fmt;

use polycave_formats::Reader;
use polycave_formats::show::Show;
use polycave_runtime::application::AppHost;
use polycave_runtime::settings::ContentSettings;
use polycave_runtime::show::CueLoader;
use polycave_runtime::state::FrameState;
use polycave_runtime::{Error, Result, content};
use serde::Serialize;

use crate::options::CommonOptions;
use crate::survey::Survey;

const MOST_FLAWS: usize = 200;

/// Read and validate files; needs no GPU
#[derive(Clone, Debug, clap::Parser)]
pub struct CheckOptions {
    #[command(flatten)]
    pub(crate) common: CommonOptions,
}

impl CheckOptions {
    /// A check of the rig and the world that `common` names.
    pub fn new(common: CommonOptions) -> Self {
        Self { common }
    }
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cues: Vec<String>,
    /// The seconds that each lasts.
    sounds: Vec<f64>,
    cameras: Vec<String>,
    animations: BTreeSet<String>,
    bounds: [[f64; 3]; 2],
    #[serde(flatten)]
    survey: Survey,
    warnings: Vec<String>,
}

/// Reads and validates a rig and a world, with no GPU.
pub fn check(options: &CheckOptions) -> Result<CheckReport> {
    let common = &options.common;
    common.check()?;
    let settings = common.content_settings();
    let mut warnings = Vec::new();
    let cues = check_cues(&settings, &mut warnings)?;
    let content = content::load(&settings).content?;
    if cues.is_empty() {
        warnings.extend(content.warnings.iter().map(ToString::to_string));
    }
    let advice: Vec<String> = content.advice.iter().map(ToString::to_string).collect();
    let mut state = FrameState::new(content, &common.view_settings());
    AppHost::start(common.app_factory().as_ref(), &mut state)?;
    for flaw in flaws(&state).into_iter().chain(advice) {
        log::warn!("{flaw}");
        warnings.push(flaw);
    }

    let rig = state.rigs.loaded();
    let world = &state.world;
    let census = world.census();
    let figures = world.placed().filter_map(|(node, _)| node.figure.as_ref());
    Ok(CheckReport {
        survey: Survey::of(rig, state.viewer.head.position),
        facets: rig.facets.len(),
        outputs: rig.outputs.len(),
        objects: census.objects,
        triangles: census.triangles,
        lines: census.lines,
        points: census.points,
        lights: census.lights,
        rooms: world.rooms().len(),
        portals: world.portals().len(),
        cues,
        sounds: world.sounds.iter().map(|sound| sound.passage.length).collect(),
        cameras: world.viewpoints.iter().map(|viewpoint| viewpoint.name.clone()).collect(),
        animations: figures.flat_map(|figure| figure.clip_set.names()).map(Into::into).collect(),
        bounds: world.absolute_bounds(census.bounds).map(Into::into),
        warnings,
    })
}

/// Loads every cue of a show, unless one is asked for, and gives their names. The error names all that fail.
fn check_cues(settings: &ContentSettings, warnings: &mut Vec<String>) -> Result<Vec<String>> {
    let reader = Reader::default();
    let Some(path) = Show::file_among(&reader, &settings.files)?.filter(|_| settings.cue.is_none()) else {
        return Ok(Vec::new());
    };
    let show = Show::read(&reader, path)?;
    let rig_content = content::load(&settings.clone().only_rig()).content?;
    warnings.extend(rig_content.warnings.iter().map(ToString::to_string));
    let loader = CueLoader::new(settings.clone(), &rig_content.rig, polycave_scene::Aids::default());
    let mut failed = Vec::new();
    for cue in &show.cues {
        match loader.check(cue) {
            Ok(content) => warnings.extend(content.warnings.iter().map(ToString::to_string)),
            Err(error) => {
                log::error!("cue {:?}: {error}", cue.name);
                failed.push(&cue.name);
            }
        }
    }
    if !failed.is_empty() {
        let problem = format!("{}: these cues would be skipped: {failed:?}", path.display());
        return Err(Error::new(problem, "mend the errors above"));
    }
    Ok(show.names().map(String::from).collect())
}

/// What is doubtful in a world and a rig that have loaded.
fn flaws(state: &FrameState) -> Vec<String> {
    let mut flaws: Vec<String> = state.world.flaws().iter().take(MOST_FLAWS).map(ToString::to_string).collect();
    let rig = state.rigs.loaded();
    let is_behind = |facet: &polycave_rig::Facet| facet.distance(state.viewer.head.position) <= 1e-4;
    for (region, _) in rig.curved_screens() {
        if rig.facets[region.facets()].iter().any(is_behind) {
            let name = rig.name_shown_by(region);
            flaws.push(format!("the head is outside screen \"{name}\", whose picture will be wrong"));
        }
    }
    for facet in rig.flat_screens() {
        if is_behind(facet) {
            flaws
                .push(format!("the head is on or behind the plane of facet \"{}\", which will be black", facet.name()));
        }
    }
    flaws
}

impl fmt::Display for CheckReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { objects, lights, rooms, portals, triangles, lines, points, .. } = self;
        writeln!(f, "rig:      facets {}, outputs {}", self.facets, self.outputs)?;
        write!(f, "{}", self.survey)?;
        writeln!(f, "world:    objects {objects}, lights {lights}, rooms {rooms}, portals {portals}")?;
        writeln!(f, "geometry: triangles {triangles}, lines {lines}, points {points}")?;
        writeln!(f, "bounds:   {:?} to {:?}", self.bounds[0], self.bounds[1])?;
        if !self.cues.is_empty() {
            writeln!(f, "cues:     {:?}", self.cues)?;
        }
        if !self.sounds.is_empty() {
            writeln!(f, "sounds:   {:.3?} seconds", self.sounds)?;
        }
        if !self.cameras.is_empty() {
            writeln!(f, "cameras:  {:?}", self.cameras)?;
        }
        if !self.animations.is_empty() {
            writeln!(f, "clips:    {:?}", Vec::from_iter(&self.animations))?;
        }
        write!(f, "warnings: {}", self.warnings.len())
    }
}
