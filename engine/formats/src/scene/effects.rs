//! Builds custom materials' effects, passes over the picture and compute passes, from their tables.

use polycave_scene::{
    ComputePass, Effect, Faces, MOST_COMPUTED, MOST_PASSES, MeshPass, Mixing, Parameters, ScreenPass, Stage,
};

use super::document::{BlendDoc, ComputeDoc, FacesDoc, MaterialDoc, ParametersDoc, ScreenPassDoc, ShaderDoc};
use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::shaders;
use crate::values::{Either, Located};

/// Sets parameters that are among those `known`.
fn assign(values: &mut Parameters, written: Option<&ParametersDoc>, known: &[&str], origin: &Origin) -> Result<()> {
    for (name, value) in written.into_iter().flatten() {
        if !known.contains(&name.as_str()) {
            return Err(origin.says(
                format!("the shader has no parameter {}", quoted(name)),
                suggestion(name, known.iter().copied()),
            ));
        }
        let value = match value {
            Either::Short(all) => glam::Vec4::splat(f32::from(*all)),
            Either::Long(each) if each.len() <= 4 => {
                std::array::from_fn(|index| each.get(index).map_or(1.0, |&value| value.into())).into()
            }
            Either::Long(_) => {
                return Err(
                    origin.says(format!("parameter {} has too many numbers", quoted(name)), "give it one to four")
                );
            }
        };
        values.insert(name.clone(), value);
    }
    Ok(())
}

/// Warns of the parameters that have no value. A shader reads those as zero, and often then draws nothing or black.
fn warn_of_unset<'a>(reader: &Reader, known: impl Iterator<Item = &'a str>, values: &Parameters, origin: &Origin) {
    for name in known.filter(|name| !values.contains_key(*name)) {
        let problem = format!("the shader's parameter {} is never set, so it is zero", quoted(name));
        reader
            .warn(origin.says(problem, format!("give it a value, even if that is 0: `parameters = {{ {name} = 1 }}`")));
    }
}

fn with_parameters(mut effect: Effect, written: Option<&ParametersDoc>, origin: &Origin) -> Result<Effect> {
    let mut values = std::mem::take(&mut effect.parameters);
    assign(&mut values, written, &effect.known_parameters().collect::<Vec<_>>(), origin)?;
    Ok(Effect { parameters: values, ..effect })
}

fn defined(reader: &Reader, table: &Located<ShaderDoc>) -> Result<Effect> {
    let here = &table.origin;
    if !(1..=MOST_PASSES).contains(&table.pass.len()) {
        return Err(here.says(
            format!("the shader has {} passes", table.pass.len()),
            format!("give it 1 to {MOST_PASSES}, each as [[shader.pass]]"),
        ));
    }
    let mut passes = Vec::new();
    for written in &table.pass {
        let program = |name, stage| reader.program(name, stage).map_err(|error| error.named_at(here));
        let pass = MeshPass {
            vertex: written.vertex.as_deref().map(|name| program(name, Stage::Vertex)).transpose()?,
            fragment: program(&written.fragment, Stage::Fragment)?,
            faces: written.faces.map(|faces| match faces {
                FacesDoc::Front => Faces::Front,
                FacesDoc::Back => Faces::Back,
                FacesDoc::Both => Faces::Both,
            }),
            mixing: written.blend.map(|blend| match blend {
                BlendDoc::Replace => Mixing::Replace,
                BlendDoc::Over => Mixing::Over,
                BlendDoc::Add => Mixing::Add,
                BlendDoc::Multiply => Mixing::Multiply,
            }),
        };
        if !pass.is_sound() {
            return Err(here.says(
                format!("{} reads what its vertex shader does not write", written.fragment.display()),
                "make their locations match",
            ));
        }
        passes.push(pass);
    }
    with_parameters(shaders::effect(passes), table.parameters.as_ref(), here)
}

/// The effect that a material's keys ask for, if any. Of shaders with one name, the last counts.
pub(super) fn of_material(
    reader: &Reader,
    keys: &MaterialDoc,
    tables: &[Located<ShaderDoc>],
    origin: &Origin,
) -> Result<Option<Effect>> {
    let Some(name) = &keys.shader else {
        return keys
            .parameters
            .as_ref()
            .map_or(Ok(None), |_| Err(origin.says("there are parameters but no shader", "add `shader = \"...\"`")));
    };
    let known = || tables.iter().map(|table| table.name.as_str()).chain(shaders::EFFECTS);
    let effect = match tables.iter().rfind(|table| name.as_os_str() == table.name.as_str()) {
        Some(table) => defined(reader, table)?,
        None if shaders::is_file(name) || known().any(|known| name.as_os_str() == known) => {
            reader.effect(name).map_err(|error| error.named_at(origin))?
        }
        None => {
            return Err(origin.says(
                format!("there is no shader {}", quoted(&name.to_string_lossy())),
                suggestion(&name.to_string_lossy(), known()),
            ));
        }
    };
    let effect = with_parameters(effect, keys.parameters.as_ref(), origin)?;
    warn_of_unset(reader, effect.known_parameters(), &effect.parameters, origin);
    Ok(Some(effect))
}

pub(super) fn screen_passes(reader: &Reader, tables: &[Located<ScreenPassDoc>]) -> Result<Vec<ScreenPass>> {
    if let Some(extra) = tables.get(MOST_PASSES) {
        return Err(extra.origin.says("the scene has too many passes", format!("keep them within {MOST_PASSES}")));
    }
    let pass = |table: &Located<ScreenPassDoc>| {
        let mut pass = reader.screen_pass(&table.fragment).map_err(|error| error.named_at(&table.origin))?;
        assign(
            &mut pass.parameters,
            table.parameters.as_ref(),
            &pass.fragment.parameters().collect::<Vec<_>>(),
            &table.origin,
        )?;
        warn_of_unset(reader, pass.fragment.parameters(), &pass.parameters, &table.origin);
        Ok(pass)
    };
    tables.iter().map(pass).collect()
}

pub(super) fn compute_passes(reader: &Reader, tables: &[Located<ComputeDoc>]) -> Result<Vec<ComputePass>> {
    if let Some(extra) = tables.get(MOST_PASSES) {
        return Err(extra
            .origin
            .says("the scene has too many compute passes", format!("keep them within {MOST_PASSES}")));
    }
    let pass = |table: &Located<ComputeDoc>| {
        let here = &table.origin;
        let mut pass = reader.compute_pass(&table.shader, table.count).map_err(|error| error.named_at(here))?;
        assign(&mut pass.parameters, table.parameters.as_ref(), &pass.program.parameters().collect::<Vec<_>>(), here)?;
        warn_of_unset(reader, pass.program.parameters(), &pass.parameters, here);
        Ok(pass)
    };
    tables.iter().map(pass).collect()
}

impl Reader {
    /// A compute pass that makes `count` values, from its shader's file.
    pub fn compute_pass(&self, path: &std::path::Path, count: u32) -> Result<ComputePass> {
        let program = self.program(path, Stage::Compute)?;
        let pass = ComputePass { program, count, parameters: Parameters::new(), given: Default::default() };
        if !pass.is_sound() {
            let problem = format!("a compute pass cannot make {count} values");
            return Err(Origin::file(path).says(problem, format!("give it a count from 1 to {MOST_COMPUTED}")));
        }
        Ok(pass)
    }

    /// A pass over the picture, from a fragment shader's file.
    pub fn screen_pass(&self, path: &std::path::Path) -> Result<ScreenPass> {
        let pass = ScreenPass { fragment: self.program(path, Stage::Fragment)?, parameters: Parameters::new() };
        let unfit = || {
            Origin::file(path)
                .says("this is not a shader for a pass over the picture", "make it include \"polycave/pass.glsl\"")
        };
        Some(pass).filter(ScreenPass::is_sound).ok_or_else(unfit)
    }
}
