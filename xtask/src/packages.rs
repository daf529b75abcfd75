//! Installs system packages on Debian and Ubuntu, and lists them elsewhere.

use std::io::IsTerminal;
use std::process::Command;

use crate::{Result, execute};

/// Something that a task needs from the system.
#[derive(Clone, Copy)]
pub enum Need {
    Compiler,
    Vulkan,
    Windows,
    Films,
    SoundCards,
    Tests,
    Shaderc,
    Peer,
    VirtualDisplay,
}

impl Need {
    pub fn packages(self) -> &'static [&'static str] {
        match self {
            Self::Compiler => &["g++"],
            Self::Vulkan => &["libvulkan1", "mesa-vulkan-drivers"],
            Self::Windows => &["libx11-6", "libx11-xcb1", "libxcursor1", "libxi6", "libxkbcommon-x11-0", "libxrandr2"],
            Self::Films => &["ffmpeg"],
            Self::SoundCards => &["libasound2-dev", "pkg-config"],
            Self::Tests => &[
                "glslang-tools",
                "vulkan-validationlayers",
                "xserver-xorg-core",
                "xserver-xorg-video-dummy",
                "xvfb",
                "x11-xserver-utils",
                "openbox",
                "xdotool",
                "chromium",
                "chromium-driver",
                "liblo-tools",
                "zbar-tools",
            ],
            Self::Peer => &["libopenscenegraph-dev", "libgl1-mesa-dri"],
            Self::VirtualDisplay => &["xvfb", "xauth"],
            Self::Shaderc => &["libshaderc-dev", "glslang-dev", "spirv-tools"],
        }
    }
}

/// What a command prints, if it can be run.
pub fn output(program: &str, arguments: &[&str]) -> Option<String> {
    Some(String::from_utf8_lossy(&Command::new(program).args(arguments).output().ok()?.stdout).trim().to_owned())
}

fn is_installed(package: &str) -> bool {
    output("dpkg-query", &["--show", "--showformat=${db:Status-Status}\n", package])
        .is_some_and(|s| s.lines().any(|line| line == "installed"))
}

fn agrees(question: &str) -> bool {
    eprint!("{question} [Y/n] ");
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer).is_ok_and(|read| read > 0)
        && matches!(answer.trim(), "" | "y" | "Y" | "yes")
}

/// Installs what is missing. It asks first, unless `yes` or run by root.
pub fn install(needs: &[Need], yes: bool) -> Result {
    let wanted = needs.iter().flat_map(|need| need.packages()).copied();
    if output("apt-get", &["--version"]).is_none() {
        eprintln!("This is not Debian or Ubuntu. Make sure that you have your system's equivalents of:");
        eprintln!("  {}", wanted.collect::<Vec<_>>().join(" "));
        return Ok(());
    }
    let missing: Vec<&str> = wanted.filter(|package| !is_installed(package)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let (list, is_root) = (missing.join(" "), output("id", &["-u"]).is_some_and(|id| id == "0"));
    if !(yes || is_root || (std::io::stdin().is_terminal() && agrees(&format!("Install {list} with sudo apt-get?")))) {
        return Err(format!("packages are missing\n  fix: add --yes, or run `sudo apt-get install {list}`"));
    }
    eprintln!("Installing {list}");
    let apt = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300"]);
        command
    };
    // One unreachable source fails the update, though the others may well have what is wanted.
    if let Err(error) = execute(apt().arg("update")) {
        eprintln!("warning: {error}");
    }
    execute(apt().args(["install", "--yes", "--no-install-recommends"]).args(missing))
}
