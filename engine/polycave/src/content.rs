//! The rig and the world that a command's files and flags ask for.

use polycave_formats::{Diagnostic, Inputs, Loaded, Stamps, suggestion};
use polycave_rig::{Placement, Preset, Rig, rotation_from_degrees};
use polycave_scene::{Camera, World, frame_model, light_model};

use crate::error::{Error, Result};
use crate::options::Options;

pub(crate) struct Content {
    pub rig: Rig,
    pub world: World,
    pub warnings: Vec<Diagnostic>,
}

impl Content {
    /// Loads everything, and logs its warnings. The files looked at come back even if that fails.
    pub fn load(options: &Options) -> (Result<Self>, Stamps) {
        puffin::profile_function!();
        let reader = options.reader();
        let loaded =
            Inputs { files: options.files.clone(), rig: options.rig.clone(), head: options.head }.load(&reader);
        let (warnings, stamps) = (reader.warnings(), reader.stamps());
        drop(reader);
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        (loaded.map_err(Error::from).and_then(|loaded| Self::complete(loaded, options, warnings)), stamps)
    }

    fn complete(Loaded { rig, world, is_bare }: Loaded, options: &Options, warnings: Vec<Diagnostic>) -> Result<Self> {
        if world.is_some() && options.demo.is_some() {
            return Err(Error::new("both --demo and a scene or model were given", "leave one of them out"));
        }
        let is_empty = world.is_none() && options.demo.is_none() && (options.app.is_some() || options.lacks_world);
        let mut world =
            world.unwrap_or_else(|| if is_empty { World::default() } else { options.demo.unwrap_or_default().world() });
        choose_clip(&mut world, options.animation.as_deref(), is_bare)?;
        let mut rig = rig.unwrap_or_else(|| Preset::Desktop.rig());
        if let Some(name) = &options.camera {
            if world.camera_names().all(|known| known != name) {
                return Err(Error::new(format!("there is no camera {name:?}"), suggestion(name, world.camera_names())));
            }
            world.camera = starting_camera(&world, &rig);
        }
        let is_framed = is_bare && world.first_viewpoint.is_none();
        world.first_viewpoint = options.camera.clone().or(world.first_viewpoint.take());
        let viewing = world.viewing;
        if rig.elastic {
            rig.facets = Preset::desktop(viewing.field_of_view.map_or(60.0, f64::from)).facets;
            for output in &mut rig.outputs {
                output.size = output.size.or(viewing.window_size);
                if let Placement::Window { position, .. } = &mut output.placement {
                    *position = position.or(viewing.window_position);
                }
            }
        }
        if is_framed {
            let size = options.size.unwrap_or(rig.outputs[0].size_or_default()).rect().extent();
            let half_angle = (30f64.to_radians().tan() * (size.x / size.y).min(1.0)).atan().to_degrees() as f32;
            frame_model(&mut world, rig.carried_head(), half_angle, rig.facets.len() > 1);
        }
        if is_bare || is_empty {
            light_model(&mut world);
        }
        rig.eye_spacing = options.eye_spacing.or(viewing.eye_spacing.map(f64::from)).unwrap_or(rig.eye_spacing);
        for output in &mut rig.outputs {
            output.size = options.size.or(output.size);
            if output.regions.iter().all(|region| region.eye.is_none()) {
                output.stereo = options.stereo.unwrap_or(output.stereo);
            }
        }
        Ok(Self { rig, world, warnings })
    }

    /// The head's pose at the start.
    pub fn head(&self, options: &Options) -> polycave_rig::Pose {
        let rest = self.rig.head;
        polycave_rig::Pose {
            position: options.head.unwrap_or(rest.position),
            rotation: options.head_rotation.map_or(rest.rotation, rotation_from_degrees),
        }
    }
}

/// Where a camera starts that has no place of its own: at the scene's first viewpoint, its own position, or a spawn point.
fn starting_camera(world: &World, rig: &Rig) -> Camera {
    let first = world.viewpoints.iter().filter(|viewpoint| Some(&viewpoint.name) == world.first_viewpoint.as_ref());
    let spawns = world.viewpoints.iter().filter(|viewpoint| viewpoint.is_on_foot && world.camera == Camera::default());
    first.chain(spawns).find_map(|start| start.camera(rig.carried_head(), &world.navigation)).unwrap_or(world.camera)
}

/// Loops the clip that is named on every figure that has it; or, in a bare model, each figure's first.
fn choose_clip(world: &mut World, name: Option<&str>, is_bare: bool) -> Result<()> {
    let figures = world.ids_with_figures();
    let repertoires: Vec<_> =
        figures.iter().filter_map(|&id| Some((id, world.figure_of(id)?.1.repertoire.clone()))).collect();
    let chosen: Vec<_> = repertoires
        .iter()
        .filter_map(|(id, repertoire)| {
            Some((
                *id,
                name.map_or((is_bare && !repertoire.clips.is_empty()).then_some(0), |name| repertoire.find(name))?,
            ))
        })
        .collect();
    if let Some(name) = name.filter(|_| chosen.is_empty()) {
        let known: Vec<&str> = repertoires.iter().flat_map(|(_, repertoire)| repertoire.names()).collect();
        let fix =
            if known.is_empty() { "show a glTF or Cal3D model that has some".into() } else { suggestion(name, known) };
        return Err(Error::new(format!("no model has an animation {name:?}"), fix));
    }
    Ok(chosen.into_iter().try_for_each(|(id, clip)| {
        world.change(id, |node| node.figure.iter_mut().for_each(|figure| figure.play(clip)))
    })?)
}
