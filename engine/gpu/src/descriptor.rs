//! Descriptor sets. Each is written once, so none is ever changed under a frame in flight.

use std::sync::Arc;

use ash::vk;

use crate::buffer::Buffer;
use crate::device::Device;
use crate::error::{During, Result};
use crate::image::{Image, Sampler};
use crate::object::{Object, Owned};

const SETS_IN_A_POOL: u32 = 128;
const MOST_TEXTURES: u32 = 12;
const MOST_BUFFERS: u32 = 4;

/// What a binding holds.
#[derive(Clone, Copy)]
pub enum Bound<'a> {
    /// A uniform buffer.
    Uniforms(&'a Buffer),
    /// A texture. It must be in the layout for sampling whenever one that names it runs.
    Texture(&'a Image, &'a Sampler),
    /// A storage buffer.
    Storage(&'a Buffer),
}

impl Bound<'_> {
    fn kind(&self) -> vk::DescriptorType {
        match self {
            Self::Uniforms(_) => vk::DescriptorType::UNIFORM_BUFFER,
            Self::Texture(..) => vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
            Self::Storage(_) => vk::DescriptorType::STORAGE_BUFFER,
        }
    }
}

/// The shape of a set.
pub struct SetLayout {
    pub(crate) raw: vk::DescriptorSetLayout,
    kinds: Vec<vk::DescriptorType>,
    pub(crate) owned: Arc<Owned>,
}

/// A set of resources for shaders. It keeps them alive.
pub struct DescriptorSet {
    pub(crate) raw: vk::DescriptorSet,
    pub(crate) owned: Arc<Owned>,
}

fn binding(kind: vk::DescriptorType, stages: vk::ShaderStageFlags) -> vk::DescriptorSetLayoutBinding<'static> {
    vk::DescriptorSetLayoutBinding::default().descriptor_count(1).descriptor_type(kind).stage_flags(stages)
}

impl SetLayout {
    /// For drawing: a uniform buffer, then up to twelve textures, then up to four storage buffers, each for some stages.
    pub fn new(device: &Arc<Device>, textures: u32, tables: &[vk::ShaderStageFlags]) -> Result<Self> {
        assert!(
            textures <= MOST_TEXTURES && tables.len() as u32 <= MOST_BUFFERS,
            "the pools are not sized for so many"
        );
        let texture = binding(vk::DescriptorType::COMBINED_IMAGE_SAMPLER, vk::ShaderStageFlags::FRAGMENT);
        let mut bindings = vec![binding(vk::DescriptorType::UNIFORM_BUFFER, crate::pipeline::STAGES)];
        bindings.extend(std::iter::repeat_n(texture, textures as usize));
        bindings.extend(tables.iter().map(|&stages| binding(vk::DescriptorType::STORAGE_BUFFER, stages)));
        Self::of_bindings(device, bindings)
    }

    /// One texture or storage buffer, for a vertex shader.
    pub fn for_vertices(device: &Arc<Device>, kind: vk::DescriptorType) -> Result<Self> {
        assert!([vk::DescriptorType::COMBINED_IMAGE_SAMPLER, vk::DescriptorType::STORAGE_BUFFER].contains(&kind));
        Self::of_bindings(device, vec![binding(kind, vk::ShaderStageFlags::VERTEX)])
    }

    /// A layout of storage buffers for a compute shader.
    pub fn of_buffers<const N: usize>(device: &Arc<Device>) -> Result<Self> {
        const { assert!(N <= MOST_BUFFERS as usize) };
        Self::of_bindings(device, vec![binding(vk::DescriptorType::STORAGE_BUFFER, vk::ShaderStageFlags::COMPUTE); N])
    }

    /// The same, after a uniform buffer.
    pub fn of_uniforms_and_buffers<const N: usize>(device: &Arc<Device>) -> Result<Self> {
        const { assert!(N <= MOST_BUFFERS as usize) };
        let kinds = [vk::DescriptorType::UNIFORM_BUFFER].into_iter().chain([vk::DescriptorType::STORAGE_BUFFER; N]);
        Self::of_bindings(device, kinds.map(|kind| binding(kind, vk::ShaderStageFlags::COMPUTE)).collect())
    }

    fn of_bindings(device: &Arc<Device>, mut bindings: Vec<vk::DescriptorSetLayoutBinding>) -> Result<Self> {
        for (binding, index) in bindings.iter_mut().zip(0..) {
            binding.binding = index;
        }
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        // SAFETY: the bindings are distinct and within every device's limits.
        let raw =
            unsafe { device.raw.create_descriptor_set_layout(&info, None) }.during("creating a descriptor layout")?;
        let kinds = bindings.iter().map(|binding| binding.descriptor_type).collect();
        Ok(Self { raw, kinds, owned: Arc::new(Owned::new(device, Object::SetLayout(raw))) })
    }

    /// A set of this shape.
    ///
    /// # Panics
    /// If what it is to hold is not of this shape.
    pub fn set(&self, contents: &[Bound]) -> Result<DescriptorSet> {
        assert!(contents.iter().map(Bound::kind).eq(self.kinds.iter().copied()), "the set does not fit its layout");
        let device = &self.owned.device;
        let (pool, raw) = device.descriptors.lock().allocate(&device.raw, self.raw)?;
        let mut owned = Owned::new(device, Object::DescriptorSet { pool, set: raw });
        owned.depend_on(&self.owned);
        for (bound, index) in contents.iter().zip(0..) {
            let write = vk::WriteDescriptorSet::default().dst_set(raw).dst_binding(index).descriptor_type(bound.kind());
            let (buffers, images);
            let write = match bound {
                Bound::Uniforms(buffer) | Bound::Storage(buffer) => {
                    owned.depend_on(&buffer.owned);
                    buffers = [vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE)];
                    write.buffer_info(&buffers)
                }
                Bound::Texture(image, sampler) => {
                    image.owned.iter().chain([&sampler.owned]).for_each(|used| owned.depend_on(used));
                    let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
                    images = [vk::DescriptorImageInfo { sampler: sampler.raw, image_view: image.view, image_layout }];
                    write.image_info(&images)
                }
            };
            // SAFETY: the set is new, so nothing else is using it, and what it is given is alive and of the right kind.
            unsafe { device.raw.update_descriptor_sets(&[write], &[]) };
        }
        Ok(DescriptorSet { raw, owned: Arc::new(owned) })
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
