//! What shaders are asked to do, and the data that they read.

mod features;
mod uniforms;

pub(crate) use features::{Features, SkyKind, throws};
pub(crate) use uniforms::{
    CapInstance, FrameUniforms, LightUniforms, MaterialColors, MaterialUniforms, TileUniforms, ViewConstants,
    section_equation, shader_clock,
};
