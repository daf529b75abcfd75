//! The parts that a build can leave out. Their flags stay, and say what is missing.

use polycave_runtime::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) enum Feature {
    Cluster,
    Console,
    Editor,
    Remote,
}

impl Feature {
    /// Fails if this program was built without it.
    pub fn require(self) -> Result<()> {
        let (is_built, part, name) = match self {
            Self::Cluster => (cfg!(feature = "cluster"), "clusters", "cluster"),
            Self::Console => (cfg!(feature = "console"), "the console", "console"),
            Self::Editor => (cfg!(feature = "editor"), "the editor", "editor"),
            Self::Remote => (cfg!(feature = "remote"), "remote control", "remote"),
        };
        if is_built {
            return Ok(());
        }
        Err(Error::new(
            format!("this program was built without {part}"),
            format!("turn on polycave's cargo feature \"{name}\""),
        ))
    }
}
