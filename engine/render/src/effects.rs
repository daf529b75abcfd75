//! The GPU's side of users' shaders: their modules and their blocks of parameters.

use std::sync::Arc;

use polycave_gpu::{Buffer, DescriptorSet, Device, Encoder, Memory, Result, vk};
use polycave_scene::{Faces, MeshPass, Mixing, PARAMETER_BYTES, Parameters, Program, Stage};
use rustc_hash::FxHashMap;

use crate::pipelines::{Blend, Pipelines};

struct Block {
    set: DescriptorSet,
    _uniforms: Buffer,
}

/// A user's shader, with values for its parameters.
#[derive(Clone)]
pub(crate) struct GpuStage {
    /// Names its module among the pipelines'.
    pub fingerprint: u64,
    stage: Stage,
    block: Arc<Block>,
}

impl GpuStage {
    pub fn bind(&self, pipelines: &Pipelines, encoder: &mut Encoder) {
        encoder.set(&pipelines.layout, 2 + self.stage as usize, &self.block.set);
    }
}

pub(crate) struct GpuPass {
    pub vertex: Option<GpuStage>,
    pub fragment: GpuStage,
    pub cull: Option<vk::CullModeFlags>,
    pub blend: Option<Blend>,
}

/// Blocks of parameters, found by what they hold.
#[derive(Default)]
pub(crate) struct Effects(FxHashMap<Box<[u8; PARAMETER_BYTES]>, Arc<Block>>);

impl Effects {
    pub fn stage(
        &mut self,
        device: &Arc<Device>,
        pipelines: &Pipelines,
        program: &Program,
        values: &Parameters,
    ) -> Result<GpuStage> {
        pipelines.learn(device, program)?;
        let bytes = program.block(values);
        if !self.0.contains_key(&bytes) {
            let mut uniforms =
                Buffer::new(device, PARAMETER_BYTES, vk::BufferUsageFlags::UNIFORM_BUFFER, Memory::Upload)?;
            uniforms.bytes().copy_from_slice(&bytes);
            self.0.insert(
                bytes.into(),
                Arc::new(Block { set: pipelines.parameter_set.set(&uniforms, &[])?, _uniforms: uniforms }),
            );
        }
        Ok(GpuStage { fingerprint: program.fingerprint(), stage: program.stage(), block: self.0[&bytes].clone() })
    }

    pub fn pass(
        &mut self,
        device: &Arc<Device>,
        pipelines: &Pipelines,
        pass: &MeshPass,
        values: &Parameters,
    ) -> Result<GpuPass> {
        Ok(GpuPass {
            vertex: pass.vertex.as_ref().map(|program| self.stage(device, pipelines, program, values)).transpose()?,
            fragment: self.stage(device, pipelines, &pass.fragment, values)?,
            cull: pass.faces.map(|faces| match faces {
                Faces::Front => vk::CullModeFlags::BACK,
                Faces::Back => vk::CullModeFlags::FRONT,
                Faces::Both => vk::CullModeFlags::NONE,
            }),
            blend: pass.mixing.map(|mixing| match mixing {
                Mixing::Replace => Blend::Replace,
                Mixing::Over => Blend::Over,
                Mixing::Add => Blend::Add,
                Mixing::Multiply => Blend::Multiply,
            }),
        })
    }

    pub fn drop_unused(&mut self) {
        self.0.retain(|_, block| Arc::strong_count(block) > 1);
    }
}
