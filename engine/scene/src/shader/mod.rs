//! Users' shaders, and the passes that are drawn with them, as data.

mod compute;
mod spirv;

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use glam::Vec4;
use serde::{Deserialize, Serialize};

pub use compute::{COMPUTE_GROUP, ComputePass, MOST_COMPUTED};

/// The most passes in a material, over a picture, and of computing.
pub const MOST_PASSES: usize = 8;
/// The size of a shader's block of parameters.
pub const PARAMETER_BYTES: usize = 1024;

/// Values for the members of shaders' `Parameters` blocks, by name.
pub type Parameters = BTreeMap<String, Vec4>;

/// What a shader is run for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Stage {
    Vertex,
    Fragment,
    Compute,
}

impl Stage {
    /// Every stage.
    pub const ALL: [Self; 3] = [Self::Vertex, Self::Fragment, Self::Compute];

    /// What the names of its GLSL files end in.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Vertex => "vert",
            Self::Fragment => "frag",
            Self::Compute => "comp",
        }
    }
}

/// What a program is made from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Source {
    name: String,
    stage: Stage,
    spirv: Vec<u8>,
}

/// SPIR-V that asks for nothing but what polycave gives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Source", into = "Source")]
pub struct Program {
    source: Source,
    interface: spirv::Interface,
    fingerprint: u64,
}

impl TryFrom<Source> for Program {
    type Error = String;

    fn try_from(source: Source) -> Result<Self, String> {
        let fingerprint = BuildHasherDefault::<DefaultHasher>::new().hash_one(&source.spirv);
        spirv::inspect(&source.spirv, source.stage).map(|interface| Self { source, interface, fingerprint })
    }
}

impl From<Program> for Source {
    fn from(program: Program) -> Self {
        program.source
    }
}

impl Program {
    /// Checks a module. A newer build of the same file has the same `name`.
    pub fn new(name: String, stage: Stage, spirv: Vec<u8>) -> Result<Self, String> {
        Source { name, stage, spirv }.try_into()
    }

    /// The file that it came from.
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// What it is run for.
    pub fn stage(&self) -> Stage {
        self.source.stage
    }

    /// The same for the same module.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The module.
    pub fn spirv(&self) -> &[u8] {
        &self.source.spirv
    }

    /// The members of its block of parameters.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.interface.members.iter().map(|member| member.name.as_str())
    }

    /// Its block, filled in. A parameter with no value is zero.
    pub fn block(&self, values: &Parameters) -> [u8; PARAMETER_BYTES] {
        let mut bytes = [0; PARAMETER_BYTES];
        for (member, value) in
            self.interface.members.iter().filter_map(|member| Some((member, values.get(&member.name)?)))
        {
            bytes[member.bytes.clone()].copy_from_slice(&bytemuck::bytes_of(value)[..member.bytes.len()]);
        }
        bytes
    }
}

/// The side of each triangle that a pass draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Faces {
    Front,
    Back,
    Both,
}

/// How a pass's colour meets what is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Mixing {
    Replace,
    Over,
    Add,
    Multiply,
}

/// One drawing of a mesh. What is left out is as the material would have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[allow(missing_docs)]
pub struct MeshPass {
    #[serde(with = "crate::sharing::optional")]
    pub vertex: Option<Arc<Program>>,
    #[serde(with = "crate::sharing")]
    pub fragment: Arc<Program>,
    pub faces: Option<Faces>,
    pub mixing: Option<Mixing>,
}
crate::sharing::checked!(MeshPass);

impl MeshPass {
    /// Whether its shaders are of the right stages, and the one writes all that the other reads.
    pub fn is_sound(&self) -> bool {
        /// The locations that shaders/glsl/custom.vert writes.
        const STANDARD: u64 = 0x7f;
        let written = self.vertex.as_ref().map_or(STANDARD, |vertex| vertex.interface.outputs);
        self.vertex.as_ref().is_none_or(|vertex| vertex.stage() == Stage::Vertex)
            && self.fragment.stage() == Stage::Fragment
            && self.fragment.interface.inputs & !written == 0
    }
}

/// What a material draws with, in place of the standard shaders.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Effect {
    pub passes: Vec<MeshPass>,
    pub parameters: Parameters,
}

impl Effect {
    /// The parameters that its shaders have.
    pub fn known_parameters(&self) -> impl Iterator<Item = &str> {
        self.passes
            .iter()
            .flat_map(|pass| pass.vertex.iter().chain([&pass.fragment]))
            .flat_map(|program| program.parameters())
    }
}

/// A fragment shader that each view's finished picture goes through.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
#[allow(missing_docs)]
pub struct ScreenPass {
    #[serde(with = "crate::sharing")]
    pub fragment: Arc<Program>,
    pub parameters: Parameters,
}
crate::sharing::checked!(ScreenPass);

impl ScreenPass {
    /// Whether its shader reads no more than shaders/glsl/screen.vert writes.
    pub fn is_sound(&self) -> bool {
        self.fragment.stage() == Stage::Fragment && self.fragment.interface.inputs & !1 == 0
    }
}
