//! Descriptor sets. Each is written once, so none is ever changed under a frame in flight.

use std::sync::Arc;

use ash::vk;

use crate::buffer::Buffer;
use crate::device::Device;
use crate::error::{During, Result};
use crate::image::{ImageRef, Sampler};
use crate::object::{Object, Owned};

const SETS_IN_A_POOL: u32 = 128;
const MOST_TEXTURES: u32 = 8;
const MOST_BUFFERS: u32 = 2;

/// The shape of a set: a uniform buffer at binding 0, then some textures; or else some storage buffers.
pub struct SetLayout {
    pub(crate) raw: vk::DescriptorSetLayout,
    owned: Owned,
}

/// A texture and how it is sampled. It must be in the layout for sampling whenever a shader that names it runs.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub struct Binding<'a> {
    pub image: ImageRef,
    pub sampler: &'a Sampler,
}

/// A set of resources for shaders. They must outlive it.
pub struct DescriptorSet {
    pub(crate) raw: vk::DescriptorSet,
    _owned: Owned,
}

impl SetLayout {
    /// A layout with up to eight textures.
    pub fn new(device: &Arc<Device>, textures: u32) -> Result<Self> {
        assert!(textures <= MOST_TEXTURES, "the pools are sized for {MOST_TEXTURES} textures a set");
        let binding = |index: u32| {
            let binding = vk::DescriptorSetLayoutBinding::default().binding(index).descriptor_count(1);
            match index {
                0 => binding.descriptor_type(vk::DescriptorType::UNIFORM_BUFFER).stage_flags(crate::pipeline::STAGES),
                _ => binding
                    .descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)
                    .stage_flags(vk::ShaderStageFlags::FRAGMENT),
            }
        };
        Self::of_bindings(device, (0..=textures).map(binding).collect())
    }

    /// A layout of storage buffers for a compute shader.
    pub fn of_buffers<const N: usize>(device: &Arc<Device>) -> Result<Self> {
        const { assert!(N <= MOST_BUFFERS as usize) };
        let kind = vk::DescriptorSetLayoutBinding::default()
            .descriptor_count(1)
            .descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
        Self::of_bindings(
            device,
            (0..N as u32).map(|index| kind.binding(index).stage_flags(vk::ShaderStageFlags::COMPUTE)).collect(),
        )
    }

    fn of_bindings(device: &Arc<Device>, bindings: Vec<vk::DescriptorSetLayoutBinding>) -> Result<Self> {
        // SAFETY: the bindings are distinct and within every device's limits.
        let raw = unsafe {
            device
                .raw
                .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None)
        }
        .during("creating a descriptor layout")?;
        Ok(Self { raw, owned: Owned::new(device, Object::SetLayout(raw)) })
    }

    /// A set of this shape.
    pub fn set(&self, uniforms: &Buffer, textures: &[Binding]) -> Result<DescriptorSet> {
        let write = |binding: u32, kind| vk::WriteDescriptorSet::default().dst_binding(binding).descriptor_type(kind);
        let buffer = [vk::DescriptorBufferInfo::default().buffer(uniforms.raw()).range(vk::WHOLE_SIZE)];
        let image = |binding: &Binding| {
            let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
            [vk::DescriptorImageInfo { sampler: binding.sampler.raw, image_view: binding.image.view, image_layout }]
        };
        let images: Vec<_> = textures.iter().map(image).collect();
        let mut writes = vec![write(0, vk::DescriptorType::UNIFORM_BUFFER).buffer_info(&buffer)];
        writes.extend(
            (1..)
                .zip(&images)
                .map(|(index, image)| write(index, vk::DescriptorType::COMBINED_IMAGE_SAMPLER).image_info(image)),
        );
        self.written(writes)
    }

    /// A set of this shape, if it is of storage buffers.
    pub fn set_of_buffers(&self, buffers: &[&Buffer]) -> Result<DescriptorSet> {
        let infos: Vec<_> = buffers
            .iter()
            .map(|buffer| [vk::DescriptorBufferInfo::default().buffer(buffer.raw()).range(vk::WHOLE_SIZE)])
            .collect();
        let write = vk::WriteDescriptorSet::default().descriptor_type(vk::DescriptorType::STORAGE_BUFFER);
        self.written((0..).zip(&infos).map(|(index, info)| write.dst_binding(index).buffer_info(info)).collect())
    }

    fn written(&self, mut writes: Vec<vk::WriteDescriptorSet>) -> Result<DescriptorSet> {
        let device = &self.owned.device;
        let (pool, raw) = device.descriptors.lock().allocate(&device.raw, self.raw)?;
        writes.iter_mut().for_each(|write| write.dst_set = raw);
        // SAFETY: the set is new, so nothing else is using it.
        unsafe { device.raw.update_descriptor_sets(&writes, &[]) };
        Ok(DescriptorSet { raw, _owned: Owned::new(device, Object::DescriptorSet { pool, set: raw }) })
    }
}

struct Pool {
    raw: vk::DescriptorPool,
    used: u32,
}

/// A device's descriptor pools, added as they fill.
#[derive(Default)]
pub(crate) struct Pools(Vec<Pool>);

impl Pools {
    fn allocate(
        &mut self,
        device: &ash::Device,
        layout: vk::DescriptorSetLayout,
    ) -> Result<(usize, vk::DescriptorSet)> {
        let try_pool = |pool: &mut Pool| -> ash::prelude::VkResult<_> {
            let layouts = [layout];
            // SAFETY: the caller's lock gives sole use of the pool.
            let sets = unsafe {
                device.allocate_descriptor_sets(
                    &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool.raw).set_layouts(&layouts),
                )
            }?;
            pool.used += 1;
            Ok(sets[0])
        };
        // A pool with room may still be too fragmented.
        let mut roomy = self.0.iter_mut().enumerate().rev().filter(|(_, pool)| pool.used < SETS_IN_A_POOL);
        if let Some(found) = roomy.find_map(|(index, pool)| Some((index, try_pool(pool).ok()?))) {
            return Ok(found);
        }
        let sizes = [
            vk::DescriptorPoolSize {
                ty: vk::DescriptorType::STORAGE_BUFFER,
                descriptor_count: SETS_IN_A_POOL * MOST_BUFFERS,
            },
            vk::DescriptorPoolSize { ty: vk::DescriptorType::UNIFORM_BUFFER, descriptor_count: SETS_IN_A_POOL },
            vk::DescriptorPoolSize {
                ty: vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
                descriptor_count: SETS_IN_A_POOL * MOST_TEXTURES,
            },
        ];
        let flags = vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET;
        // SAFETY: the sizes are not zero.
        let raw = unsafe {
            device.create_descriptor_pool(
                &vk::DescriptorPoolCreateInfo::default().flags(flags).max_sets(SETS_IN_A_POOL).pool_sizes(&sizes),
                None,
            )
        };
        let index = self.0.len();
        self.0.push(Pool { raw: raw.during("creating a descriptor pool")?, used: 0 });
        try_pool(&mut self.0[index]).during("allocating a descriptor set").map(|set| (index, set))
    }

    /// # Safety
    /// The set must have come from that pool, and be unused.
    pub unsafe fn free(&mut self, device: &ash::Device, pool: usize, set: vk::DescriptorSet) {
        // SAFETY: as the caller vouches. Freeing cannot fail.
        let _ = unsafe { device.free_descriptor_sets(self.0[pool].raw, &[set]) };
        self.0[pool].used -= 1;
    }

    /// # Safety
    /// No set may be in use.
    pub unsafe fn destroy(&mut self, device: &ash::Device) {
        // SAFETY: as the caller vouches.
        self.0.drain(..).for_each(|pool| unsafe { device.destroy_descriptor_pool(pool.raw, None) });
    }
}
