//! Everything that one command line names, loaded together.

use std::path::PathBuf;

use glam::DVec3;
use polycave_rig::Rig;
use polycave_scene::{Origins, World};

use crate::diagnostic::{Diagnostic, Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::scene::Convention;
use crate::show::{Cue, Show};
use crate::{limits, paths, rig, scene};

/// The files to load.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// Scenes, models, `.cave` files and a show, in order.
    pub files: Vec<PathBuf>,
    /// Which of the show's cues to load, by name or number. By default it is the first.
    pub cue: Option<String>,
    /// A rig file, or a preset's name.
    pub rig: Option<PathBuf>,
    /// Where the viewer will be, if not where the rig says.
    pub head: Option<DVec3>,
    /// The units and up axis of each model that a scene does not give its own.
    pub convention: Convention,
}

/// What the files hold.
#[derive(Debug)]
pub struct Loaded {
    /// None if no rig was named.
    pub rig: Option<Rig>,
    /// None if no scene or model was named.
    pub world: Option<World>,
    /// The cue that the world is of, if a show was named.
    pub cue: Option<Cue>,
    /// Whether the world is only models, with no scene to light and frame them.
    pub is_bare: bool,
    /// What would make it look better, though nothing is wrong.
    pub advice: Vec<Diagnostic>,
}

impl Inputs {
    /// The `.cave` files, and the rest.
    pub(crate) fn sorted(&self) -> (Vec<PathBuf>, Vec<PathBuf>) {
        self.files.iter().cloned().partition(|file| paths::extension(file) == "cave")
    }

    /// Reads and checks everything.
    pub fn load(&self, reader: &Reader) -> Result<Loaded> {
        let (caves, _) = self.sorted();
        let rig = rig::read(reader, self.rig.as_deref(), &caves, self.head)?;
        let cue = self.find_cue(reader)?;
        Ok(Loaded { rig, ..self.load_world(reader, cue)? })
    }

    /// The cue that is asked for, if there is a show among the files.
    fn find_cue(&self, reader: &Reader) -> Result<Option<Cue>> {
        let Some(path) = Show::file_among(reader, &self.files)? else { return Ok(None) };
        let mut show = Show::read(reader, path)?;
        let place = match &self.cue {
            None => 0,
            Some(name) => show.find(name).ok_or_else(|| {
                Origin::file(path).says(format!("there is no cue {}", quoted(name)), suggestion(name, show.names()))
            })?,
        };
        Ok(Some(show.cues.swap_remove(place)))
    }

    /// Reads and checks everything but the rig, for a cue of the show. The show's own file is not read again, since
    /// someone may be editing it.
    pub fn load_cue(&self, reader: &Reader, cue: &Cue) -> Result<Loaded> {
        self.load_world(reader, Some(cue.clone()))
    }

    /// A cue's scenes take the place of its show among the files.
    fn load_world(&self, reader: &Reader, cue: Option<Cue>) -> Result<Loaded> {
        puffin::profile_function!();
        let (_, mut others) = self.sorted();
        let Some(first) = &others.first().cloned() else {
            return Ok(Loaded { rig: None, world: None, cue: None, is_bare: false, advice: Vec::new() });
        };
        if let Some(cue) = &cue {
            others.retain(|file| *file != cue.show);
            others.extend_from_slice(&cue.scenes);
        }
        let mut document = scene::merge(reader, &others)?;
        if let Some(cue) = &cue {
            scene::add_keys(&mut document, cue.scene_keys(), &cue.origin);
        }
        let only_corrects_models = document.only_corrects_models();
        document.assume(self.convention);
        let world = scene::build(reader, &document, None)?.world;
        // Each number is checked as it is read, but scales multiply down a hierarchy.
        let is_sane = |transform: glam::Affine3A| {
            let absolute = Origins { parent: world.origin(), ..Origins::default() }.to_absolute(transform);
            absolute.to_cols_array().iter().all(|value| value.abs() <= limits::NUMBER)
        };
        if let Some((node, _)) = world.placed().find(|(_, transform)| !is_sane(*transform)) {
            let problem = format!("object \"{}\" is placed or scaled beyond {:e}", node.name, limits::NUMBER);
            return Err(Origin::file(first).says(problem, "check its scale, and those of its parents"));
        }
        let is_only_models = !others.is_empty() && others.iter().all(|file| scene::is_model(file));
        if is_only_models
            && self.convention.units.is_none()
            && let Some(warning) = scene::doubt_size(first, &world)
        {
            reader.warn(warning);
        }
        let advice = scene::suggest_environment(&document, &world).into_iter().collect();
        Ok(Loaded { rig: None, world: Some(world), cue, is_bare: is_only_models || only_corrects_models, advice })
    }
}
