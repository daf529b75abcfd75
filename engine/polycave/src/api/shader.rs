//! Shaders of an application's own.

use std::path::Path;
use std::sync::Arc;

use polycave_formats::{Reader, shaders, suggestion};
use polycave_scene::{Effect, Faces, MOST_PASSES, MeshPass, Mixing, Parameters, Program, ScreenPass, Stage};

use super::World;
use super::assets::{load, parameter};
use crate::error::{Error, Result};

fn set(parameters: &mut Parameters, known: &[&str], name: &str, values: &[f32]) -> Result<()> {
    if !known.contains(&name) {
        return Err(Error::new(
            format!("the shader has no parameter {name:?}"),
            suggestion(name, known.iter().copied()),
        ));
    }
    parameters.insert(name.into(), parameter(values));
    Ok(())
}

/// What a [`Material`](crate::Material) is drawn with: one pass or several, and values for their parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Shader(pub(super) Effect);

impl Shader {
    /// With one to four numbers for a member of its `PARAMETERS` blocks.
    pub fn with(mut self, name: &str, values: &[f32]) -> Result<Self> {
        let mut parameters = std::mem::take(&mut self.0.parameters);
        set(&mut parameters, &self.0.known_parameters().collect::<Vec<_>>(), name, values)?;
        Ok(Self(Effect { parameters, ..self.0 }))
    }

    /// Drawing the backs of triangles in place of their fronts, as an outline does.
    pub fn back_faces(mut self) -> Self {
        self.0.passes.iter_mut().for_each(|pass| pass.faces = Some(Faces::Back));
        self
    }

    /// Adding its colour to what is there.
    pub fn additive(mut self) -> Self {
        self.0.passes.iter_mut().for_each(|pass| pass.mixing = Some(Mixing::Add));
        self
    }

    /// Followed by another's passes.
    pub fn then(mut self, other: Self) -> Self {
        self.0.passes.extend(other.0.passes);
        self.0.parameters.extend(other.0.parameters);
        self
    }
}

/// A pass of the render graph: a fragment shader that each view's picture goes through.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pass(ScreenPass);

impl Pass {
    /// With one to four numbers for a member of its `PARAMETERS` block.
    pub fn with(mut self, name: &str, values: &[f32]) -> Result<Self> {
        let ScreenPass { fragment, parameters } = &mut self.0;
        set(parameters, &fragment.parameters().collect::<Vec<_>>(), name, values)?;
        Ok(self)
    }
}

/// Shaders. A file is GLSL or SPIR-V, and is read again whenever it changes.
impl World<'_> {
    fn load_watched<T>(
        &mut self,
        read: impl FnOnce(&Reader) -> polycave_formats::Result<T>,
        programs: impl Fn(&T) -> Vec<Arc<Program>>,
    ) -> Result<T> {
        let (loaded, stamps) = load(|reader| read(reader).map(|loaded| (loaded, reader.stamps())))?;
        let files = programs(&loaded).into_iter().filter(|_| stamps.files().next().is_some());
        self.requests.watched.extend(files.map(|program| (program, stamps.clone())));
        Ok(loaded)
    }

    fn load_effect(&mut self, read: impl FnOnce(&Reader) -> polycave_formats::Result<Effect>) -> Result<Shader> {
        let programs = |effect: &Effect| {
            effect.passes.iter().flat_map(|pass| pass.vertex.iter().chain([&pass.fragment])).cloned().collect()
        };
        self.load_watched(read, programs).map(Shader)
    }

    /// `"toon"`, `"gooch"`, `"marble"`, or a fragment shader's file.
    pub fn load_shader(&mut self, name: impl AsRef<Path>) -> Result<Shader> {
        self.load_effect(|reader| reader.effect(name.as_ref()))
    }

    /// One pass, with a vertex shader too.
    pub fn load_shader_pair(&mut self, vertex: impl AsRef<Path>, fragment: impl AsRef<Path>) -> Result<Shader> {
        let shader = self.load_effect(|reader| {
            let (vertex, fragment) = (
                Some(reader.program(vertex.as_ref(), Stage::Vertex)?),
                reader.program(fragment.as_ref(), Stage::Fragment)?,
            );
            Ok(shaders::effect(vec![MeshPass { vertex, fragment, faces: None, mixing: None }]))
        })?;
        let unfit = || {
            Error::new(
                format!("{} reads what its vertex shader does not write", fragment.as_ref().display()),
                "make their locations match",
            )
        };
        Some(shader).filter(|shader| shader.0.passes.iter().all(MeshPass::is_sound)).ok_or_else(unfit)
    }

    /// A pass over the picture, from a fragment shader's file.
    pub fn load_pass(&mut self, path: impl AsRef<Path>) -> Result<Pass> {
        self.load_watched(|reader| reader.screen_pass(path.as_ref()), |pass| vec![pass.fragment.clone()]).map(Pass)
    }

    /// Sets the passes that every view goes through, in order, before it is warped and blended.
    pub fn set_passes(&mut self, passes: &[Pass]) -> Result<()> {
        if passes.len() > MOST_PASSES {
            return Err(Error::new("there are too many passes", format!("keep them within {MOST_PASSES}")));
        }
        self.stage.world.passes = passes.iter().map(|pass| pass.0.clone()).collect();
        Ok(())
    }
}
