//! Debian's static shaderc leaves glslang and SPIRV-Tools for its user to link.

use std::path::Path;

fn main() {
    println!("cargo::rerun-if-env-changed=SHADERC_LIB_DIR");
    let Ok(folder) = std::env::var("SHADERC_LIB_DIR") else { return };
    let libraries = [
        "glslang",
        "MachineIndependent",
        "OSDependent",
        "GenericCodeGen",
        "OGLCompiler",
        "SPIRV",
        "SPIRV-Tools-opt",
        "SPIRV-Tools",
    ];
    println!("cargo::rustc-link-search={folder}");
    // Which of these exist differs from one release of glslang to the next.
    for library in libraries.into_iter().filter(|name| Path::new(&folder).join(format!("lib{name}.a")).exists()) {
        println!("cargo::rustc-link-arg=-l{library}");
    }
    println!("cargo::rustc-link-arg=-lstdc++");
}
