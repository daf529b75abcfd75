//! The GPU's copies of meshes, textures and materials: one of each, however many facets and objects use it.

use std::borrow::Cow;
use std::sync::Arc;

use bytemuck::cast_slice;
use polycave_gpu::{
    Binding, Buffer, DescriptorSet, Device, Image, ImageDesc, ImageRef, Result, Sampler, SamplerDesc, SetLayout,
    Uploader, vk,
};
use polycave_scene::{Batch, Encoding, Map, Material, Mesh, Slot, Texture, Topology, Wrap};
use rustc_hash::FxHashMap;

use crate::effects::{Effects, GpuPass};
use crate::features::Features;
use crate::pipelines::{MATERIAL_TEXTURES, Pipelines};
use crate::poses::Job;
use crate::settings::Filter;
use crate::stacked::Stack;
use crate::uniforms::MaterialUniforms;

pub(crate) struct GpuMesh {
    pub buffer: Buffer,
    /// The offset and stride of each vertex stream. An absent one reads the same zeros for every vertex.
    pub streams: [[u64; 2]; 5],
    pub index_type: vk::IndexType,
    pub topology: Topology,
    /// How it is bent, if it deforms and is not too large for that.
    pub posing: Option<(Job, DescriptorSet)>,
    has_detail: bool,
}

pub(crate) struct GpuMaterial {
    pub set: DescriptorSet,
    /// What its raw texels are read from, if not from its colour map itself.
    pub stack: Option<Stack>,
    /// Whether its colour map may be read raw.
    has_raw_texels: bool,
    _uniforms: Buffer,
    _textures: Vec<Arc<Image>>,
    _stacked: Option<Arc<Option<Image>>>,
}

pub(crate) struct GpuBatch {
    pub mesh: Arc<GpuMesh>,
    pub material: Arc<GpuMaterial>,
    pub features: Features,
    /// Empty for the standard shaders.
    pub passes: Vec<GpuPass>,
}

/// Copies, found by the address of their source. Holding the source keeps its address from being reused.
struct Copies<Source, Copy>(FxHashMap<usize, (Arc<Source>, Arc<Copy>)>);

impl<Source, Copy> Default for Copies<Source, Copy> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<Source, Copy> Copies<Source, Copy> {
    fn get(&self, source: &Arc<Source>) -> Option<Arc<Copy>> {
        self.0.get(&Arc::as_ptr(source).addr()).map(|(_, copy)| copy.clone())
    }

    fn insert(&mut self, source: &Arc<Source>, copy: Copy) -> Arc<Copy> {
        let copy = Arc::new(copy);
        self.0.insert(Arc::as_ptr(source).addr(), (source.clone(), copy.clone()));
        copy
    }

    fn drop_unused(&mut self) {
        self.0.retain(|_, (_, copy)| Arc::strong_count(copy) > 1);
    }
}

pub(crate) struct Assets {
    device: Arc<Device>,
    /// By the snapshot's batches.
    pub batches: Vec<GpuBatch>,
    /// Whether any of them may mix its colour with what is behind.
    pub blends: bool,
    /// Stands in for a map that a material lacks.
    pub white: Image,
    pub effects: Effects,
    /// Zeros, which stand in for a material's uniforms.
    no_uniforms: Arc<Buffer>,
    filter: Filter,
    meshes: Copies<Mesh, GpuMesh>,
    materials: Copies<Material, GpuMaterial>,
    textures: Copies<Texture, Image>,
    /// None for a texture that was found unfit.
    stacks: Copies<Texture, Option<Image>>,
    samplers: FxHashMap<SamplerDesc, Sampler>,
}

impl Assets {
    pub fn new(device: &Arc<Device>, uploader: &mut Uploader) -> Result<Self> {
        let (zeros, _) =
            uploader.buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, [&[0; size_of::<MaterialUniforms>()]])?;
        Ok(Self {
            device: device.clone(),
            batches: Vec::new(),
            blends: false,
            effects: Effects::default(),
            no_uniforms: Arc::new(zeros),
            white: upload_texture(uploader, &Texture::from_fn(1, 1, Encoding::Srgb, |_, _| [255; 4]))?,
            filter: Filter::default(),
            meshes: Copies::default(),
            materials: Copies::default(),
            textures: Copies::default(),
            stacks: Copies::default(),
            samplers: FxHashMap::default(),
        })
    }

    /// Uploads whatever is new among `batches`.
    pub fn adopt(
        &mut self,
        uploader: &mut Uploader,
        pipelines: &Pipelines,
        batches: &[Batch],
        filter: Filter,
    ) -> Result<()> {
        puffin::profile_function!();
        if std::mem::replace(&mut self.filter, filter) != filter {
            self.materials = Copies::default();
        }
        let adopt = |Batch { mesh, material, has_detail, passes, .. }: &Batch| {
            let (known, copy) = (
                self.meshes.get(mesh).filter(|copy| copy.has_detail >= *has_detail),
                self.material(uploader, &pipelines.material_set, material)?,
            );
            let passes =
                material.effect.iter().flat_map(|effect| passes.iter().map(move |pass| (pass, &effect.parameters)));
            Ok(GpuBatch {
                passes: passes
                    .map(|(pass, values)| self.effects.pass(&self.device, pipelines, pass, values))
                    .collect::<Result<_>>()?,
                mesh: known.map_or_else(
                    || upload_mesh(uploader, pipelines, mesh, *has_detail).map(|copy| self.meshes.insert(mesh, copy)),
                    Ok,
                )?,
                features: Features::of_surface(mesh, material) | Features::RAW_TEXELS.when(copy.has_raw_texels),
                material: copy,
            })
        };
        self.batches = batches.iter().map(adopt).collect::<Result<_>>()?;
        self.blends =
            self.batches.iter().any(|batch| batch.features.contains(Features::BLEND) || !batch.passes.is_empty());
        Ok(())
    }

    /// Frees the copies that nothing holds any more.
    pub fn drop_unused(&mut self) {
        self.meshes.drop_unused();
        self.materials.drop_unused();
        self.textures.drop_unused();
        self.stacks.drop_unused();
        self.effects.drop_unused();
    }

    pub fn texture(&mut self, uploader: &mut Uploader, texture: &Arc<Texture>) -> Result<Arc<Image>> {
        self.textures
            .get(texture)
            .map_or_else(|| upload_texture(uploader, texture).map(|copy| self.textures.insert(texture, copy)), Ok)
    }

    fn stacked(&mut self, uploader: &mut Uploader, texture: &Arc<Texture>, stack: Stack) -> Result<Arc<Option<Image>>> {
        self.stacks
            .get(texture)
            .map_or_else(|| stack.upload(uploader, texture).map(|copy| self.stacks.insert(texture, copy)), Ok)
    }

    pub fn material(
        &mut self,
        uploader: &mut Uploader,
        layout: &SetLayout,
        material: &Arc<Material>,
    ) -> Result<Arc<GpuMaterial>> {
        if let Some(copy) = self.materials.get(material) {
            return Ok(copy);
        }
        let (mut textures, mut slots) = (Vec::new(), Vec::new());
        for map in &material.maps {
            let image = map.as_ref().map(|map| self.texture(uploader, &map.texture)).transpose()?;
            slots.push((image.as_deref().unwrap_or(&self.white).handles(), self.sampler_for(map.as_ref())));
            textures.extend(image);
        }
        let (color, color_sampler) = slots[Slot::Color as usize];
        let raw = color.as_raw().zip(material.map(Slot::Color)).filter(|(_, map)| map.texture.blends_well_undecoded());
        let stack = raw.filter(|_| self.filter == Filter::Trilinear).and_then(|(_, map)| Stack::of(map));
        let stacked =
            raw.zip(stack).map(|((_, map), stack)| self.stacked(uploader, &map.texture, stack)).transpose()?;
        let image = stacked.as_deref().and_then(Option::as_ref).map(Image::handles);
        slots.push(match image {
            Some(image) => (image, Stack::sampler()),
            None => (raw.map_or(color, |(raw, _)| raw), color_sampler),
        });
        let (uniforms, _) = uploader
            .buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, [bytemuck::bytes_of(&MaterialUniforms::new(material))])?;
        let set = self.set(layout, &uniforms, &slots)?;
        Ok(self.materials.insert(
            material,
            GpuMaterial {
                set,
                stack: image.and(stack),
                has_raw_texels: raw.is_some(),
                _uniforms: uniforms,
                _textures: textures,
                _stacked: stacked,
            },
        ))
    }

    /// A descriptor set, with samplers that are shared by all.
    pub fn set(
        &mut self,
        layout: &SetLayout,
        uniforms: &Buffer,
        textures: &[(ImageRef, SamplerDesc)],
    ) -> Result<DescriptorSet> {
        for &(_, desc) in textures {
            if !self.samplers.contains_key(&desc) {
                self.samplers.insert(desc, Sampler::new(&self.device, desc)?);
            }
        }
        let bindings: Vec<_> =
            textures.iter().map(|(image, desc)| Binding { image: *image, sampler: &self.samplers[desc] }).collect();
        layout.set(uniforms, &bindings)
    }

    /// A set in the materials' layout, for a shader that reads only its first textures.
    pub fn padded_set(
        &mut self,
        pipelines: &Pipelines,
        uniforms: Option<&Buffer>,
        first: &[(ImageRef, SamplerDesc)],
    ) -> Result<DescriptorSet> {
        let (unused, zeros) = ((self.white.handles(), self.sampler_for(None)), self.no_uniforms.clone());
        let textures: [_; MATERIAL_TEXTURES] = std::array::from_fn(|index| first.get(index).copied().unwrap_or(unused));
        self.set(&pipelines.material_set, uniforms.unwrap_or(&zeros), &textures)
    }

    fn sampler_for(&self, map: Option<&Map>) -> SamplerDesc {
        let filter = if map.is_none_or(|map| map.blocky) { Filter::Nearest } else { self.filter };
        sampler(filter, map.map_or([Wrap::Repeat; 2], |map| map.wrap))
    }
}

pub(crate) fn sampler(filter: Filter, wrap: [Wrap; 2]) -> SamplerDesc {
    SamplerDesc {
        filter: if filter == Filter::Nearest { vk::Filter::NEAREST } else { vk::Filter::LINEAR },
        mipmaps: match filter {
            Filter::Nearest => None,
            Filter::Bilinear => Some(vk::SamplerMipmapMode::NEAREST),
            Filter::Trilinear | Filter::Anisotropic => Some(vk::SamplerMipmapMode::LINEAR),
        },
        anisotropic: filter == Filter::Anisotropic,
        wrap: wrap.map(|wrap| match wrap {
            Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
            Wrap::Mirror => vk::SamplerAddressMode::MIRRORED_REPEAT,
            Wrap::Clamp => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        }),
        compare: None,
    }
}

pub(crate) fn upload_texture(uploader: &mut Uploader, texture: &Texture) -> Result<Image> {
    let format = match texture.encoding {
        Encoding::Srgb => vk::Format::R8G8B8A8_SRGB,
        Encoding::Linear => vk::Format::R8G8B8A8_UNORM,
        Encoding::Half => vk::Format::R16G16B16A16_SFLOAT,
    };
    let desc = ImageDesc::new(texture.width, texture.height, format, vk::ImageUsageFlags::SAMPLED);
    let levels = texture.width.max(texture.height).ilog2() + 1;
    uploader.texture(ImageDesc { levels, is_cube: texture.is_cube, ..desc }, &texture.bytes)
}

fn upload_mesh(uploader: &mut Uploader, pipelines: &Pipelines, mesh: &Mesh, has_detail: bool) -> Result<GpuMesh> {
    let mut data = Cow::Borrowed(mesh.data());
    if has_detail {
        data.to_mut().append(&mesh.detail().data);
    }
    let (data, indices) = (&*data, &data.indices);
    let is_short = data.positions.len() < usize::from(u16::MAX);
    let short: Vec<u16> = if is_short { indices.iter().map(|&index| index as u16).collect() } else { Vec::new() };
    let tables = Job::tables(data);
    let parts: [&[u8]; 8] = [
        if is_short { cast_slice(&short) } else { cast_slice(indices) },
        cast_slice(&data.positions),
        cast_slice(&data.normals),
        cast_slice(&data.uvs[0]),
        cast_slice(&data.uvs[1]),
        cast_slice(&data.colors),
        &[0; 16],
        &tables,
    ];
    let storage = if mesh.deforms() { vk::BufferUsageFlags::STORAGE_BUFFER } else { vk::BufferUsageFlags::empty() };
    let (buffer, offsets) =
        uploader.buffer(vk::BufferUsageFlags::VERTEX_BUFFER | vk::BufferUsageFlags::INDEX_BUFFER | storage, parts)?;
    let source = (mesh.deforms() && buffer.size() <= polycave_gpu::LARGEST_STORAGE)
        .then(|| pipelines.mesh_set.set_of_buffers(&[&buffer]))
        .transpose()?;
    let stream = |i: usize| {
        if parts[i].is_empty() { [offsets[6], 0] } else { [offsets[i], (parts[i].len() / data.positions.len()) as u64] }
    };
    let index_type = if is_short { vk::IndexType::UINT16 } else { vk::IndexType::UINT32 };
    Ok(GpuMesh {
        posing: source.map(|set| (Job::of_mesh(data, [offsets[1], offsets[2], offsets[7]]), set)),
        buffer,
        streams: std::array::from_fn(|i| stream(i + 1)),
        index_type,
        topology: data.topology,
        has_detail,
    })
}
