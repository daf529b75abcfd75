//! Users' shaders. SPIR-V is read as it is. GLSL is compiled by glslangValidator or glslc if one is installed, and is
//! otherwise taken from the `NAME.spv` beside it.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use glam::Vec4;
use polycave_scene::{Effect, Faces, MeshPass, Program, Stage};
use polycave_shaders as spirv;

use crate::diagnostic::{Origin, Result, quoted, suggestion};
use crate::reader::Reader;
use crate::{limits, paths};

const BUILT_IN: [(&str, Stage, &[u8]); 5] = [
    ("gooch", Stage::Fragment, spirv::GOOCH_FRAG),
    ("ink", Stage::Fragment, spirv::INK_FRAG),
    ("marble", Stage::Fragment, spirv::MARBLE_FRAG),
    ("outline", Stage::Vertex, spirv::OUTLINE_VERT),
    ("toon", Stage::Fragment, spirv::TOON_FRAG),
];

/// The values that the built-in shaders' parameters have unless they are given.
const DEFAULTS: [(&str, [f32; 3]); 8] = [
    ("bands", [3.0; 3]),
    ("cool", [0.05, 0.1, 0.55]),
    ("frequency", [2.0; 3]),
    ("highlight", [0.3; 3]),
    ("ink", [0.05, 0.04, 0.06]),
    ("outline", [0.2; 3]),
    ("vein", [0.25, 0.27, 0.3]),
    ("warm", [0.7, 0.55, 0.1]),
];

/// The effects that come with polycave.
pub(crate) const EFFECTS: [&str; 3] = ["gooch", "marble", "toon"];

/// Whether a shader's name is that of a file, and not of something built in or defined in a scene.
pub(crate) fn is_file(name: &Path) -> bool {
    ["vert", "frag", "comp", "glsl", "spv"].contains(&paths::extension(name).as_str())
}

/// An effect of some passes, with the built-in shaders' parameters at their defaults.
pub fn effect(passes: Vec<MeshPass>) -> Effect {
    let programs = || {
        passes
            .iter()
            .flat_map(|pass| pass.vertex.iter().chain([&pass.fragment]))
            .filter(|program| !is_file(program.name().as_ref()))
    };
    let defaults =
        DEFAULTS.iter().filter(|(name, _)| programs().any(|program| program.parameters().any(|own| own == *name)));
    Effect { parameters: defaults.map(|&(name, [x, y, z])| (name.into(), Vec4::new(x, y, z, 1.0))).collect(), passes }
}

impl Reader {
    /// An effect that comes with polycave, or one pass of a fragment shader's file.
    pub fn effect(&self, name: &Path) -> Result<Effect> {
        let fill = MeshPass { vertex: None, fragment: self.program(name, Stage::Fragment)?, faces: None, mixing: None };
        let vertex = (name == Path::new("toon") || name == Path::new("gooch"))
            .then(|| self.program("outline".as_ref(), Stage::Vertex))
            .transpose()?;
        let outline = MeshPass {
            vertex,
            fragment: self.program("ink".as_ref(), Stage::Fragment)?,
            faces: Some(Faces::Back),
            mixing: None,
        };
        if !fill.is_sound() {
            return Err(Origin::file(name).says(
                "it reads what the standard vertex shader does not write",
                "give it a vertex shader of its own",
            ));
        }
        Ok(effect(outline.vertex.is_some().then_some(outline).into_iter().chain([fill]).collect()))
    }

    /// A shader from a file, or one that is built in.
    pub fn program(&self, name: &Path, stage: Stage) -> Result<Arc<Program>> {
        self.cached(format!("{name:?} {stage:?}"), || {
            let (origin, own) = (Origin::file(name), || BUILT_IN.iter().filter(|(_, own, _)| *own == stage));
            let bytes = match own().find(|(known, ..)| Path::new(known) == name) {
                Some((.., bytes)) => bytes.to_vec(),
                None if paths::extension(name) == "spv" => self.spirv(name)?,
                None if is_file(name) => self.glsl(name, stage)?,
                None => {
                    let fix = format!(
                        "name a .{} or .spv file, or {}",
                        stage.extension(),
                        suggestion(&name.to_string_lossy(), own().map(|(known, ..)| *known))
                    );
                    return Err(origin.says("there is no such shader", fix));
                }
            };
            Program::new(name.to_string_lossy().into(), stage, bytes)
                .map_err(|problem| origin.says(problem, "see the manual's page on shaders"))
        })
    }

    /// A driver may crash on SPIR-V that is not valid, so it is validated where the tool for that is installed.
    fn spirv(&self, path: &Path) -> Result<Vec<u8>> {
        let bytes = self.bytes(path, limits::SHADER_BYTES)?;
        match run("spirv-val", "--target-env vulkan1.3 in", &bytes) {
            Some(Err(said)) => Err(Origin::file(path).says(
                format!("this is not valid SPIR-V: {}", said.lines().next().unwrap_or_default()),
                "compile it again",
            )),
            _ => Ok(bytes),
        }
    }

    fn glsl(&self, path: &Path, stage: Stage) -> Result<Vec<u8>> {
        let (mut source, kind, origin) = (Source::default(), stage.extension(), Origin::file(path));
        source.add(self, path, &self.text(path, limits::SHADER_BYTES)?, 0)?;
        if !source.text.contains("#version") {
            return Err(origin.says("the shader has no version", "make its first line `#version 450`"));
        }
        if Stage::ALL.iter().any(|&other| other != stage && paths::extension(path) == other.extension()) {
            return Err(origin.says(
                format!("a .{kind} shader is needed here"),
                "check that each of the shaders is named in its right place",
            ));
        }
        let compiled =
            run("glslangValidator", &format!("--target-env vulkan1.3 -S {kind} -o out in"), source.text.as_bytes())
                .or_else(|| {
                    run(
                        "glslc",
                        &format!("--target-env=vulkan1.3 -fshader-stage={kind} -o out in"),
                        source.text.as_bytes(),
                    )
                });
        if let Some(compiled) = compiled {
            return compiled.map_err(|said| {
                source.explain(&said).unwrap_or_else(|| {
                    origin.says(format!("it does not compile: {}", said.trim().replace('\n', " ")), "mend it")
                })
            });
        }
        let (built, fix) =
            (path.with_added_extension("spv"), "install glslang-tools or glslc, or run `cargo xtask shaders` on it");
        self.watch(&built);
        match [path, &built].map(|path| path.metadata().and_then(|metadata| metadata.modified()).ok()) {
            [_, None] => return Err(origin.says(format!("there is no GLSL compiler, and no {}", built.display()), fix)),
            // Copying a folder shuffles its files' times by a little.
            [Some(edited), Some(made)] if edited.duration_since(made).is_ok_and(|later| later.as_secs() > 2) => {
                self.warn(origin.says(format!("{} is older, and is used", built.display()), fix))
            }
            _ => {}
        }
        self.spirv(&built)
    }
}

/// Runs a tool in a folder of its own, on a file called `in`. Gives the file `out`, or what the tool said; or nothing
/// if it is not installed.
fn run(tool: &str, arguments: &str, input: &[u8]) -> Option<std::result::Result<Vec<u8>, String>> {
    let folder = tempfile::tempdir().ok()?;
    std::fs::write(folder.path().join("in"), input).ok()?;
    let output =
        Command::new(tool).args(arguments.split(' ')).current_dir(&folder).stdin(Stdio::null()).output().ok()?;
    let said = || String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Some(output.status.success().then(|| std::fs::read(folder.path().join("out")).unwrap_or_default()).ok_or_else(said))
}

/// A shader with its includes in place, and where each of its lines came from.
#[derive(Default)]
struct Source {
    text: String,
    lines: Vec<Origin>,
    included: usize,
}

impl Source {
    fn add(&mut self, reader: &Reader, path: &Path, text: &str, depth: usize) -> Result<()> {
        let file = Origin::file(path);
        for (line, number) in text.lines().zip(1..) {
            let (here, included) = (
                file.line(number),
                line.trim_start().strip_prefix("#include").and_then(|rest| rest.split(['"', '<', '>']).nth(1)),
            );
            let Some(name) = included else {
                let _ = writeln!(self.text, "{line}");
                self.lines.push(here);
                continue;
            };
            self.included += 1;
            if depth >= limits::INCLUDE_DEPTH
                || self.included > limits::INCLUDES
                || self.text.len() as u64 > limits::SHADER_BYTES
            {
                return Err(here.says(
                    format!("including {} goes too deep, or makes the shader too long", quoted(name)),
                    "check that no file includes itself",
                ));
            }
            let (own, is_ours) = (paths::resolve(paths::folder_of(path), name), path.starts_with("<polycave>"));
            match spirv::INCLUDES.iter().find(|(known, _)| *known == name).filter(|_| is_ours || !own.is_file()) {
                Some((_, text)) => self.add(reader, &PathBuf::from("<polycave>").join(name), text, depth + 1)?,
                None => self.add(
                    reader,
                    &own,
                    &reader.text(&own, limits::SHADER_BYTES).map_err(|error| error.named_at(&here))?,
                    depth + 1,
                )?,
            }
        }
        Ok(())
    }

    /// A compiler's first error, at the line that it was written on.
    fn explain(&self, said: &str) -> Option<crate::Diagnostic> {
        said.lines().filter(|line| line.to_lowercase().contains("error")).find_map(|line| {
            let (number, problem) = line.split_once("in:")?.1.split_once(':')?;
            let origin = self.lines.get(number.parse::<usize>().ok()?.saturating_sub(1)).or(self.lines.last())?;
            Some(origin.says(problem.trim().trim_start_matches("error: "), "mend the shader"))
        })
    }
}
