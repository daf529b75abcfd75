//! An application's own shaders, for materials, for post-processing and for computing.

use std::path::Path;
use std::sync::Arc;

use glam::Vec4;
use polycave_formats::{Reader, Stamps, shaders, suggestion};
use polycave_runtime::application::WatchedShader;
use polycave_runtime::{Error, Result};
use polycave_scene::{
    ComputePass, Effect, Faces, MOST_COMPUTED, MOST_PASSES, MeshPass, Mixing, Program, ScreenPass, Stage,
};

use crate::loading::load;
use crate::world::World;

/// An error, with a suggestion, unless `name` is among a shader's `known` parameters.
fn check_parameter_name<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Result<()> {
    let known: Vec<&str> = known.collect();
    if known.contains(&name) {
        return Ok(());
    }
    Err(Error::new(format!("the shader has no parameter {name:?}"), suggestion(name, known)))
}

/// Widens a parameter to four components. A single number fills all four; otherwise the missing ones are 1.
fn parameter_value(values: &[f32]) -> Vec4 {
    if let [only] = values {
        return Vec4::splat(*only);
    }
    let component = |index: usize| values.get(index).copied().unwrap_or(1.0);
    Vec4::new(component(0), component(1), component(2), component(3))
}

/// What a [`Material`](crate::Material) is drawn with: one pass or several, and values for their parameters.
#[derive(Clone, Debug)]
#[must_use]
pub struct Shader(pub(crate) Effect);

impl Shader {
    /// Sets a member of the shader's `PARAMETERS` blocks to one to four numbers. It is an error if no pass has a member
    /// of that name.
    pub fn with(mut self, name: &str, values: &[f32]) -> Result<Self> {
        check_parameter_name(name, self.0.known_parameters())?;
        self.0.parameters.insert(name.into(), parameter_value(values));
        Ok(self)
    }

    /// Makes every pass draw the backs of triangles in place of their fronts, as an outline does.
    pub fn back_faces(mut self) -> Self {
        for pass in &mut self.0.passes {
            pass.faces = Some(Faces::Back);
        }
        self
    }

    /// Makes every pass add its colour to what has already been drawn.
    pub fn additive(mut self) -> Self {
        for pass in &mut self.0.passes {
            pass.mixing = Some(Mixing::Add);
        }
        self
    }

    /// Makes every pass multiply what has already been drawn by its colour.
    pub fn multiplying(mut self) -> Self {
        for pass in &mut self.0.passes {
            pass.mixing = Some(Mixing::Multiply);
        }
        self
    }

    /// Appends another shader's passes, which are drawn after this one's.
    pub fn then(mut self, other: Self) -> Self {
        self.0.passes.extend(other.0.passes);
        self.0.parameters.extend(other.0.parameters);
        self
    }
}

/// A post-processing pass: a fragment shader that each view's picture goes through.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pass(ScreenPass);

impl Pass {
    /// Sets a member of the pass's `PARAMETERS` block to one to four numbers. It is an error if there is no member of
    /// that name.
    pub fn with(mut self, name: &str, values: &[f32]) -> Result<Self> {
        check_parameter_name(name, self.0.fragment.parameters())?;
        self.0.parameters.insert(name.into(), parameter_value(values));
        Ok(self)
    }
}

/// A compute pass: a shader that makes a list of values on the GPU in every frame, for other shaders to read.
#[derive(Clone, Debug)]
#[must_use]
pub struct Compute(ComputePass);

impl Compute {
    /// Sets a member of the pass's `PARAMETERS` block to one to four numbers. It is an error if there is no member of
    /// that name.
    pub fn with(mut self, name: &str, values: &[f32]) -> Result<Self> {
        check_parameter_name(name, self.0.program.parameters())?;
        self.0.parameters.insert(name.into(), parameter_value(values));
        Ok(self)
    }

    /// Gives the pass a list of up to 1,048,576 values, which its shader reads with `given(index)`. A cluster's nodes
    /// are sent the list each time that this is called.
    pub fn given(mut self, values: &[[f32; 4]]) -> Result<Self> {
        if values.len() > MOST_COMPUTED {
            let problem = format!("a compute pass cannot be given {} values", values.len());
            return Err(Error::new(problem, format!("keep them within {MOST_COMPUTED}")));
        }
        self.0.given = Arc::new(values.iter().copied().map(Vec4::from).collect());
        Ok(self)
    }
}

fn check_pass_count(count: usize) -> Result<()> {
    if count > MOST_PASSES {
        return Err(Error::new("there are too many passes", format!("keep them within {MOST_PASSES}")));
    }
    Ok(())
}

/// Something that has been loaded, and the files that were read for it.
struct Loaded<T> {
    value: T,
    stamps: Stamps,
}

fn load_with_stamps<T>(read: impl FnOnce(&Reader) -> polycave_formats::Result<T>) -> Result<Loaded<T>> {
    load(|reader| {
        let value = read(reader)?;
        Ok(Loaded { value, stamps: reader.stamps() })
    })
}

/// Shaders. A file is GLSL or SPIR-V, and is read again whenever it changes.
impl World<'_> {
    /// Asks for a program to be compiled again when one of its files changes. A built-in shader has no files.
    fn watch(&mut self, program: &Arc<Program>, stamps: &Stamps) {
        let has_files = stamps.files().next().is_some();
        if has_files {
            self.requests.new_shaders.push(WatchedShader { program: Arc::clone(program), stamps: stamps.clone() });
        }
    }

    fn load_effect(&mut self, read: impl FnOnce(&Reader) -> polycave_formats::Result<Effect>) -> Result<Shader> {
        let Loaded { value: effect, stamps } = load_with_stamps(read)?;
        for pass in &effect.passes {
            if let Some(vertex) = &pass.vertex {
                self.watch(vertex, &stamps);
            }
            self.watch(&pass.fragment, &stamps);
        }
        Ok(Shader(effect))
    }

    /// Loads a shader for materials. `name` is the path of a fragment shader, or one of the built-in `"toon"`, `"gooch"`
    /// and `"marble"`.
    pub fn load_shader(&mut self, name: impl AsRef<Path>) -> Result<Shader> {
        self.load_effect(|reader| reader.effect(name.as_ref()))
    }

    /// Loads a shader of one pass from a vertex shader's file and a fragment shader's.
    pub fn load_shader_pair(&mut self, vertex: impl AsRef<Path>, fragment: impl AsRef<Path>) -> Result<Shader> {
        let shader = self.load_effect(|reader| {
            let vertex = reader.program(vertex.as_ref(), Stage::Vertex)?;
            let fragment = reader.program(fragment.as_ref(), Stage::Fragment)?;
            let pass = MeshPass { vertex: Some(vertex), fragment, faces: None, mixing: None };
            Ok(shaders::effect(vec![pass]))
        })?;
        if !shader.0.passes.iter().all(MeshPass::is_sound) {
            let problem = format!("{} reads what its vertex shader does not write", fragment.as_ref().display());
            return Err(Error::new(problem, "make their locations match"));
        }
        Ok(shader)
    }

    /// Loads a post-processing pass from a fragment shader's file. It is not used until [`Self::set_passes`] lists it.
    pub fn load_pass(&mut self, path: impl AsRef<Path>) -> Result<Pass> {
        let Loaded { value: pass, stamps } = load_with_stamps(|reader| reader.screen_pass(path.as_ref()))?;
        self.watch(&pass.fragment, &stamps);
        Ok(Pass(pass))
    }

    /// Sets the passes that every view goes through, in order, before it is warped and blended.
    pub fn set_passes(&mut self, passes: &[Pass]) -> Result<()> {
        check_pass_count(passes.len())?;
        self.state.world.passes = passes.iter().map(|pass| pass.0.clone()).collect();
        Ok(())
    }

    /// Loads a compute pass that makes `count` values, from 1 to 1,048,576. It is not used until
    /// [`Self::set_computes`] lists it.
    pub fn load_compute(&mut self, path: impl AsRef<Path>, count: u32) -> Result<Compute> {
        let Loaded { value: pass, stamps } = load_with_stamps(|reader| reader.compute_pass(path.as_ref(), count))?;
        self.watch(&pass.program, &stamps);
        Ok(Compute(pass))
    }

    /// Sets the compute passes that each GPU runs, in order, before it draws a frame. Each can read the values of the
    /// one before, and every other shader can read those of the last.
    pub fn set_computes(&mut self, passes: &[Compute]) -> Result<()> {
        check_pass_count(passes.len())?;
        self.state.world.computes = passes.iter().map(|pass| pass.0.clone()).collect();
        Ok(())
    }
}
