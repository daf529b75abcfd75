//! Materials on the GPU. One that is no more than colours is a row of a table. Any other has a descriptor set.

use std::sync::Arc;

use bytemuck::{Zeroable, cast_slice};
use parking_lot::Mutex;
use polycave_gpu::{Buffer, DescriptorSet, Device, Memory, Result, Uploader, vk};
use polycave_rig::Eye;
use polycave_scene::{Layers, MOST_LAYER_MAPS, Material};

use super::bindings::{Bindings, Sampled, sampler};
use super::copies::Copies;
use super::films::GpuFilm;
use super::textures::{GpuTexture, Textures};
use crate::pipelines::Pipelines;
use crate::settings::Filter;
use crate::shading::{Features, MaterialColors, MaterialUniforms};

/// The rows that a table starts with.
const FIRST_ROWS: usize = 256;

type FreeRows = Arc<Mutex<Vec<u32>>>;

struct Row {
    number: u32,
    free_rows: FreeRows,
}

impl Drop for Row {
    fn drop(&mut self) {
        self.free_rows.lock().push(self.number);
    }
}

pub(crate) struct GpuMaterial {
    /// All that are in the table share one, which their shaders do not read.
    pub set: Arc<DescriptorSet>,
    row: Option<Row>,
    _textures: Vec<Arc<GpuTexture>>,
    _films: Vec<Arc<GpuFilm>>,
}

impl GpuMaterial {
    /// Its row in the table, or 0.
    pub fn row(&self) -> u32 {
        self.row.as_ref().map_or(0, |row| row.number)
    }
}

pub(crate) struct Materials {
    device: Arc<Device>,
    copies: Copies<Material, GpuMaterial>,
    filter: Filter,
    /// For shaders that take their colours from elsewhere.
    pub blank_set: Arc<DescriptorSet>,
    rows: Vec<MaterialColors>,
    free_rows: FreeRows,
    /// Those that the table on the GPU still lacks.
    changed_rows: Vec<u32>,
    table: Option<Arc<Buffer>>,
}

impl Materials {
    pub fn new(device: &Arc<Device>, pipelines: &Pipelines, bindings: &mut Bindings) -> Result<Self> {
        Ok(Self {
            device: device.clone(),
            copies: Copies::default(),
            filter: Filter::default(),
            blank_set: Arc::new(bindings.material_set(pipelines, None, &[])?),
            rows: Vec::new(),
            free_rows: FreeRows::default(),
            changed_rows: Vec::new(),
            table: None,
        })
    }

    /// Sets how textures are filtered from now on. True if that is a change, so that all must be got again.
    pub fn set_filter(&mut self, filter: Filter) -> bool {
        let has_changed = std::mem::replace(&mut self.filter, filter) != filter;
        if has_changed {
            self.copies = Copies::default();
        }
        has_changed
    }

    pub fn get(
        &mut self,
        material: &Arc<Material>,
        textures: &mut Textures,
        bindings: &mut Bindings,
        pipelines: &Pipelines,
        uploader: &mut Uploader,
    ) -> Result<Arc<GpuMaterial>> {
        if let Some(copy) = self.copies.get(material) {
            return Ok(copy);
        }
        if Features::is_tabled(material) {
            let row = Some(self.add_row(MaterialColors::new(material)));
            let copy = GpuMaterial { set: self.blank_set.clone(), row, _textures: Vec::new(), _films: Vec::new() };
            return Ok(self.copies.insert(material, copy));
        }

        let mut held = Vec::new();
        let mut films = Vec::new();
        let mut slots = Vec::new();
        let layer_maps = material.drawn_layers().map(Layers::distinct_maps).unwrap_or_default();
        let layer_maps = layer_maps.into_iter().take(MOST_LAYER_MAPS).map(Some);
        for map in material.maps.iter().map(Option::as_ref).chain(layer_maps) {
            let Some(map) = map else {
                slots.push(bindings.no_texture());
                continue;
            };
            let texture = textures.get(&map.texture, uploader)?;
            let film = map.film.as_ref().map(|film| textures.film(film)).transpose()?;
            let image = film.as_ref().map_or(&texture.image, |film| &film.textures[film.place_of(Eye::Left)]);
            let filter = if map.blocky { Filter::Nearest } else { self.filter };
            slots.push(Sampled { image: image.clone(), sampler: sampler(filter, map.wrap) });
            held.push(texture);
            films.extend(film);
        }
        let values = MaterialUniforms::new(material);
        let (uniforms, _) = uploader.buffer(vk::BufferUsageFlags::UNIFORM_BUFFER, [bytemuck::bytes_of(&values)])?;
        let set = Arc::new(bindings.material_set(pipelines, Some(&uniforms), &slots)?);
        Ok(self.copies.insert(material, GpuMaterial { set, row: None, _textures: held, _films: films }))
    }

    fn add_row(&mut self, colors: MaterialColors) -> Row {
        let number = self.free_rows.lock().pop().unwrap_or(self.rows.len() as u32);
        self.rows.resize(self.rows.len().max(number as usize + 1), MaterialColors::zeroed());
        self.rows[number as usize] = colors;
        self.changed_rows.push(number);
        Row { number, free_rows: self.free_rows.clone() }
    }

    /// Brings the table on the GPU up to date. It is another buffer if it has had to grow.
    pub fn upload_table(&mut self, uploader: &mut Uploader) -> Result<Arc<Buffer>> {
        const ROW_SIZE: usize = size_of::<MaterialColors>();
        if let Some(table) = &self.table
            && table.size() >= ROW_SIZE * self.rows.len()
        {
            self.changed_rows.sort_unstable();
            self.changed_rows.dedup();
            for row in self.changed_rows.drain(..) {
                uploader.write(
                    table,
                    u64::from(row) * ROW_SIZE as u64,
                    bytemuck::bytes_of(&self.rows[row as usize]),
                )?;
            }
            return Ok(table.clone());
        }
        let size = ROW_SIZE * (self.rows.len() + 1).next_power_of_two().max(FIRST_ROWS);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::TRANSFER_DST;
        let table = Buffer::new(&self.device, size, usage, Memory::Device)?;
        uploader.write(&table, 0, cast_slice(&self.rows))?;
        self.changed_rows.clear();
        Ok(self.table.insert(Arc::new(table)).clone())
    }
}
