//! Users' compute passes, as data.

use std::sync::Arc;

use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::{Parameters, Program, Stage};

/// The most values that a compute pass makes, and the most that it is given.
pub const MOST_COMPUTED: usize = 1 << 20;
/// The invocations in a work group. Must match shaders/glsl/include/polycave/compute.glsl.
pub const COMPUTE_GROUP: u32 = 64;

/// A compute shader that makes a list of values, afresh in every frame. Nothing is carried over from the frame before,
/// so every GPU and machine has the same, even one that has only just joined.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct ComputePass {
    /// The shader.
    #[serde(with = "crate::sharing")]
    pub program: Arc<Program>,
    /// How many values it makes.
    pub count: u32,
    /// Values for its block of parameters.
    pub parameters: Parameters,
    /// A list that it may read.
    #[serde(with = "crate::sharing")]
    pub given: Arc<Vec<Vec4>>,
}
crate::sharing::checked!(ComputePass);

/// Lists that are given may be long, so one is equal only to itself.
impl PartialEq for ComputePass {
    fn eq(&self, other: &Self) -> bool {
        let has_same_list = Arc::ptr_eq(&self.given, &other.given) || (self.given.is_empty() && other.given.is_empty());
        has_same_list
            && self.program == other.program
            && self.count == other.count
            && self.parameters == other.parameters
    }
}

impl ComputePass {
    /// Whether its shader is one for computing, and its lists are within the limits.
    pub fn is_sound(&self) -> bool {
        self.program.stage() == Stage::Compute
            && (1..=MOST_COMPUTED).contains(&(self.count as usize))
            && self.given.len() <= MOST_COMPUTED
    }
}
