//! The rig and the world that a command's files and flags ask for.

use polycave_formats::{Diagnostic, Inputs, Loaded, Reader, Stamps};
use polycave_rig::{Placement, Preset, Rig, rotation_from_degrees};
use polycave_scene::{World, frame_model, light_model};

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
        let reader = Reader::with_progress(crate::progress::reporter());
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
        let mut world = world.unwrap_or_else(|| options.demo.unwrap_or_default().world());
        let mut rig = rig.unwrap_or_else(|| Preset::Desktop.rig());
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
        if is_bare {
            let size = options.size.unwrap_or(rig.outputs[0].size_or_default()).rect().extent();
            let half_angle = (30f64.to_radians().tan() * (size.x / size.y).min(1.0)).atan().to_degrees() as f32;
            frame_model(&mut world, rig.head.position.as_vec3(), half_angle, rig.facets.len() > 1);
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
