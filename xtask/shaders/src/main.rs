//! `shader-compiler INCLUDES SOURCE OUTPUT [SOURCE OUTPUT ...]` compiles GLSL to SPIR-V for Vulkan 1.3.
//!
//! `#include` looks beside the including file, then in the folder INCLUDES. Errors come as `file:line: message`.

use std::path::Path;
use std::process::ExitCode;

use shaderc::{CompileOptions, Compiler, EnvVersion, OptimizationLevel, ResolvedInclude, ShaderKind, TargetEnv};

const DEEPEST_INCLUDE: usize = 32;

fn include(name: &str, from: &str, includes: &str, depth: usize) -> Result<ResolvedInclude, String> {
    if depth > DEEPEST_INCLUDE {
        return Err(format!("includes nest more than {DEEPEST_INCLUDE} deep"));
    }
    let folder = Path::new(from).parent().unwrap_or(Path::new("."));
    let read = |path: std::path::PathBuf| {
        Some(ResolvedInclude {
            content: std::fs::read_to_string(&path).ok()?,
            resolved_name: path.display().to_string(),
        })
    };
    let found = read(folder.join(name)).or_else(|| read(Path::new(includes).join(name)));
    found.ok_or_else(|| format!("it is in neither {} nor {includes}", folder.display()))
}

fn compile(compiler: &Compiler, includes: &str, source: &str, output: &str) -> Result<(), Box<dyn std::error::Error>> {
    let kind = match Path::new(source).extension().and_then(|extension| extension.to_str()) {
        Some("vert") => ShaderKind::Vertex,
        Some("frag") => ShaderKind::Fragment,
        Some("comp") => ShaderKind::Compute,
        _ => return Err(format!("{source}: a shader's name ends in .vert, .frag or .comp").into()),
    };
    let mut options = CompileOptions::new()?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_3 as u32);
    let text = std::fs::read_to_string(source).map_err(|error| format!("{source}: {error}"))?;
    let text = text.trim_start_matches('\u{feff}');
    // Optimising strips the names by which a user's parameters are found.
    options.set_optimization_level(if text.contains("\"polycave/") {
        OptimizationLevel::Zero
    } else {
        OptimizationLevel::Performance
    });
    options.set_warnings_as_errors();
    options.set_include_callback(|name, _, from, depth| include(name, from, includes, depth));

    let spirv =
        compiler.compile_into_spirv(text, kind, source, "main", Some(&options)).map_err(|error| match error {
            shaderc::Error::CompilationError(_, messages) => messages.trim_end().to_owned(),
            other => format!("{source}: {other}"),
        })?;
    Ok(std::fs::write(output, spirv.as_binary_u8()).map_err(|error| format!("{output}: {error}"))?)
}

fn main() -> Result<ExitCode, shaderc::Error> {
    let (compiler, arguments) = (Compiler::new()?, std::env::args().skip(1).collect::<Vec<_>>());
    let Some((includes, pairs)) = arguments.split_first() else { return Ok(ExitCode::from(2)) };
    let failures =
        pairs.as_chunks().0.iter().filter_map(|[source, output]| compile(&compiler, includes, source, output).err());
    Ok(if failures.inspect(|error| eprintln!("{error}")).count() == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
