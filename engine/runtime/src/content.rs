//! Loads the rig and the world that some settings ask for.

use std::path::PathBuf;

use polycave_formats::show::Cue;
use polycave_formats::{Diagnostic, Inputs, Loaded, Reader, Stamps, suggestion};
use polycave_rig::{Placement, Pose, Preset, Rig};
use polycave_scene::cloud::PointColor;
use polycave_scene::{Camera, Scan, Viewing, World, frame_model, light_model};

use crate::error::{Error, Result};
use crate::settings::{BuiltInWorld, ContentSettings};

/// In degrees from top to bottom, for a window whose scene asks for none.
const FIELD_OF_VIEW: f64 = 60.0;

/// What there is to show, and what to show it on.
pub struct Content {
    /// The screens and the outputs.
    pub rig: Rig,
    /// What is shown.
    pub world: World,
    /// The first of the scenes and models that it was read from.
    pub source: Option<PathBuf>,
    /// The head's pose at the start.
    pub head: Pose,
    /// What was doubtful in the files. It has been logged.
    pub warnings: Vec<Diagnostic>,
    /// What would make it look better. It has not been logged.
    pub advice: Vec<Diagnostic>,
}

/// One attempt to load.
pub struct Load<T = Content> {
    /// How it went.
    pub content: Result<T>,
    /// The files that were looked at, even if it failed.
    pub stamps: Stamps,
}

/// A reader that shows its progress, and knows where the textures of `.map` files are.
pub fn reader(settings: &ContentSettings) -> Reader {
    let mut reader = Reader::with_progress(crate::progress::reporter());
    reader.texture_folder.clone_from(&settings.textures);
    reader
}

/// Loads everything, and logs its warnings.
pub fn load(settings: &ContentSettings) -> Load {
    load_by(settings, Inputs::load)
}

/// The same, for a cue and a rig that have been read already.
pub fn load_cue(cue: &Cue, rig: &Rig, settings: &ContentSettings) -> Load {
    load_by(settings, |inputs, reader| Ok(Loaded { rig: Some(rig.clone()), ..inputs.load_cue(reader, cue)? }))
}

fn load_by(settings: &ContentSettings, read: impl Fn(&Inputs, &Reader) -> polycave_formats::Result<Loaded>) -> Load {
    puffin::profile_function!();
    let reader = reader(settings);
    let inputs = Inputs {
        files: settings.files.clone(),
        cue: settings.cue.clone(),
        rig: settings.rig.clone(),
        head: settings.head.position,
        convention: settings.convention,
    };
    let loaded = read(&inputs, &reader);
    let warnings = reader.warnings();
    let stamps = reader.stamps();
    // This takes the progress bar away before anything is logged.
    drop(reader);
    for warning in &warnings {
        log::warn!("{warning}");
    }
    let content = loaded.map_err(Error::from).and_then(|loaded| complete(loaded, settings, warnings));
    Load { content, stamps }
}

/// The field of view of a window on a world, in degrees from top to bottom.
pub fn field_of_view(world: &World) -> f64 {
    world.viewing.field_of_view.map_or(FIELD_OF_VIEW, f64::from)
}

/// Fills in what the files leave out, and applies the settings.
fn complete(loaded: Loaded, settings: &ContentSettings, warnings: Vec<Diagnostic>) -> Result<Content> {
    let Loaded { rig, world, cue, is_bare, advice } = loaded;
    if settings.cue.is_some() && cue.is_none() {
        return Err(Error::new("--cue was given, and no show", "name a file with [[cue]] tables in it"));
    }
    let needs_lights = is_bare || (world.is_none() && settings.built_in == BuiltInWorld::Empty);
    let mut world = match (world, settings.built_in) {
        (Some(_), BuiltInWorld::Demo(_)) => {
            return Err(Error::new("both --demo and a scene or model were given", "leave one of them out"));
        }
        (Some(world), _) => world,
        (None, BuiltInWorld::Demo(demo)) => demo.world(),
        (None, BuiltInWorld::Default) => polycave_assets::Demo::default().world(),
        (None, BuiltInWorld::Empty) => World::default(),
    };
    let mut rig = rig.unwrap_or_else(|| Preset::Desktop.rig());

    match &settings.animation {
        Some(name) => loop_named_clip(&mut world, name)?,
        None if is_bare => loop_first_clips(&mut world)?,
        None => {}
    }
    if let Some(color) = settings.point_color {
        color_clouds(&mut world, color)?;
    }
    let needs_framing = is_bare && world.first_viewpoint.is_none();
    let cue_camera = cue.and_then(|cue| cue.camera);
    if let Some(name) = settings.camera.as_ref().or(cue_camera.as_ref()) {
        choose_camera(&mut world, &rig, name)?;
    }
    if rig.elastic {
        fit_window_to_scene(&mut rig, &world);
    }
    if needs_framing {
        frame_bare_model(&mut world, &rig, settings);
    }
    if needs_lights {
        light_model(&mut world);
    }
    override_rig(&mut rig, world.viewing, settings);
    Ok(Content { head: settings.head.applied_to(rig.head), rig, world, source: source_of(settings), warnings, advice })
}

fn source_of(settings: &ContentSettings) -> Option<PathBuf> {
    let is_cave = |file: &&PathBuf| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("cave"));
    let file = settings.files.iter().find(|file| !is_cave(file))?;
    let Some(cue) = &settings.cue else { return Some(file.clone()) };
    let show = file.file_stem()?.to_string_lossy();
    Some(file.with_file_name(polycave_formats::FileNames::default().take(&format!("{show}-{cue}"), "cue")))
}

fn color_clouds(world: &mut World, color: PointColor) -> Result<()> {
    let scans: Vec<_> = world.ids().filter(|&id| world.node(id).is_some_and(|node| node.scan.is_some())).collect();
    for id in scans {
        world.change(id, |node| {
            if let Some(Scan::Cloud(cloud, look)) = &mut node.scan {
                look.color = Some(color);
                if let Some(lacking) = look.lacking(cloud.summary()) {
                    log::warn!("a cloud has no {lacking} to show\n  fix: use `--point-color height`");
                }
            }
        })?;
    }
    Ok(())
}

fn choose_camera(world: &mut World, rig: &Rig, name: &str) -> Result<()> {
    if world.camera_names().all(|known| known != name) {
        return Err(Error::new(format!("there is no camera {name:?}"), suggestion(name, world.camera_names())));
    }
    world.camera = starting_camera(world, rig);
    world.first_viewpoint = Some(name.into());
    Ok(())
}

/// Where a camera starts that has no place of its own: at the scene's first viewpoint, its own position, or a spawn point.
fn starting_camera(world: &World, rig: &Rig) -> Camera {
    let unplaced = Camera { position: world.origin().to_local(glam::DVec3::ZERO), ..Camera::default() };
    let has_position = world.camera != unplaced;
    let first = world.viewpoints.iter().filter(|viewpoint| Some(&viewpoint.name) == world.first_viewpoint.as_ref());
    let spawns = world.viewpoints.iter().filter(|viewpoint| viewpoint.is_on_foot && !has_position);
    first.chain(spawns).find_map(|start| start.camera(rig.carried_head(), &world.navigation)).unwrap_or(world.camera)
}

/// A rig that is only a window takes its field of view, size and place from the scene.
fn fit_window_to_scene(rig: &mut Rig, world: &World) {
    rig.facets = Preset::desktop(field_of_view(world)).facets;
    for output in &mut rig.outputs {
        output.size = output.size.or(world.viewing.window_size);
        if let Placement::Window { position, .. } = &mut output.placement {
            *position = position.or(world.viewing.window_position);
        }
    }
}

fn frame_bare_model(world: &mut World, rig: &Rig, settings: &ContentSettings) {
    let size = settings.size.unwrap_or(rig.outputs[0].size_or_default()).rect().extent();
    let narrowing = (size.x / size.y).min(1.0);
    let half_angle = ((FIELD_OF_VIEW / 2.0).to_radians().tan() * narrowing).atan().to_degrees();
    let surrounds_viewer = rig.facets.len() > 1;
    frame_model(world, rig.carried_head(), half_angle as f32, surrounds_viewer);
}

fn override_rig(rig: &mut Rig, viewing: Viewing, settings: &ContentSettings) {
    if let Some(spacing) = settings.eye_spacing.or(viewing.eye_spacing.map(f64::from)) {
        rig.eye_spacing = spacing;
    }
    for output in &mut rig.outputs {
        output.size = settings.size.or(output.size);
        let has_own_eye = output.regions.iter().any(|region| region.eye.is_some());
        if !has_own_eye {
            output.stereo = settings.stereo.unwrap_or(output.stereo);
        }
    }
}

/// Loops on each figure the clip that `choose` picks from its set, and says how many figures had one.
fn loop_clips(world: &mut World, choose: impl Fn(&polycave_scene::ClipSet) -> Option<usize>) -> Result<usize> {
    let mut count = 0;
    for id in world.ids_with_figures() {
        let Some(clip) = world.figure_of(id).and_then(|(_, figure)| choose(&figure.clip_set)) else { continue };
        world.change(id, |node| {
            if let Some(figure) = &mut node.figure {
                figure.play(clip);
            }
        })?;
        count += 1;
    }
    Ok(count)
}

fn loop_first_clips(world: &mut World) -> Result<()> {
    loop_clips(world, |clip_set| (!clip_set.clips.is_empty()).then_some(0))?;
    Ok(())
}

fn loop_named_clip(world: &mut World, name: &str) -> Result<()> {
    if loop_clips(world, |clip_set| clip_set.find(name))? > 0 {
        return Ok(());
    }
    let figures = world.ids_with_figures().into_iter().filter_map(|id| world.figure_of(id));
    let known: Vec<&str> = figures.flat_map(|(_, figure)| figure.clip_set.names()).collect();
    let fix =
        if known.is_empty() { "show a glTF or Cal3D model that has some".into() } else { suggestion(name, known) };
    Err(Error::new(format!("no model has an animation {name:?}"), fix))
}
