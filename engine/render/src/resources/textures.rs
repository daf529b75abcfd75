//! Textures on the GPU, within a budget of its memory.

use std::sync::Arc;

use polycave_gpu::{Device, Image, ImageDesc, Result, Uploader, vk};
use polycave_scene::{Film, Texture};
use rustc_hash::FxHashSet;

use super::copies::Copies;
use super::films::{FilmTextures, GpuFilm};
use super::shrinking::{Economy, Prepared};

const MEGABYTE: u64 = 1 << 20;

pub(crate) struct GpuTexture {
    pub image: Image,
    bytes: u64,
}

/// What becomes of the textures that are on the GPU, and are not among those wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Others {
    Stay,
    Go,
}

pub(crate) struct Textures {
    device: Arc<Device>,
    copies: Copies<Texture, GpuTexture>,
    films: FilmTextures,
    /// In bytes.
    budget: u64,
    /// What is done to those that are uploaded next.
    economy: Economy,
}

impl Textures {
    pub fn new(device: &Arc<Device>) -> Self {
        let economy = Economy::none(device.capabilities().block_compression);
        Self {
            device: device.clone(),
            copies: Copies::default(),
            films: FilmTextures::default(),
            budget: u64::MAX,
            economy,
        }
    }

    /// By default they may take half of the GPU's memory.
    pub fn set_budget(&mut self, megabytes: Option<u32>) {
        self.budget = megabytes.map_or(self.device.adapter().memory / 2, |megabytes| u64::from(megabytes) * MEGABYTE);
    }

    pub(super) fn has(&self, texture: &Arc<Texture>) -> bool {
        self.copies.get(texture).is_some()
    }

    /// Decides how textures that are about to be wanted can be made to fit, beside those that are there already.
    pub(super) fn plan_for<'a>(&mut self, wanted: impl Iterator<Item = &'a Arc<Texture>>, others: Others) {
        let mut seen = FxHashSet::default();
        let distinct: Vec<_> = wanted.filter(|texture| seen.insert(Arc::as_ptr(texture))).collect();
        let new: Vec<&Texture> =
            distinct.iter().filter(|texture| !self.has(texture)).map(|texture| &***texture).collect();
        if new.is_empty() {
            return;
        }
        let used: u64 = if others == Others::Stay {
            self.copies.alive().map(|copy| copy.bytes).sum()
        } else {
            distinct.iter().filter_map(|texture| self.copies.get(texture)).map(|copy| copy.bytes).sum()
        };
        let can_compress = self.device.capabilities().block_compression;
        let economy = Economy::least_that_fits(&new, self.budget.saturating_sub(used), can_compress);
        let none = Economy::none(can_compress);
        if economy != none && economy != self.economy {
            let needed = used + new.iter().map(|texture| none.bytes_for(texture)).sum::<u64>();
            log::warn!(
                "the textures need {} MB and may take {} MB on {}, so they are {economy}\n  fix: use smaller textures, or \
                 raise --texture-memory",
                needed.div_ceil(MEGABYTE),
                self.budget / MEGABYTE,
                self.device.adapter().name
            );
        }
        self.economy = economy;
    }

    pub fn get(&mut self, texture: &Arc<Texture>, uploader: &mut Uploader) -> Result<Arc<GpuTexture>> {
        self.get_with(self.economy, texture, uploader)
    }

    /// The same for a sky or a panel, which is never shrunk.
    pub fn get_whole(&mut self, texture: &Arc<Texture>, uploader: &mut Uploader) -> Result<Arc<GpuTexture>> {
        self.get_with(self.no_economy(), texture, uploader)
    }

    /// What is done to those that are uploaded next.
    pub(super) fn economy(&self) -> Economy {
        self.economy
    }

    pub(super) fn no_economy(&self) -> Economy {
        Economy::none(self.device.capabilities().block_compression)
    }

    /// The textures that a film is shown on. They are never shrunk either.
    pub fn film(&mut self, film: &Arc<Film>) -> Result<Arc<GpuFilm>> {
        self.films.get(&self.device, film)
    }

    /// Those of every film.
    pub fn films(&self) -> impl Iterator<Item = Arc<GpuFilm>> {
        self.films.alive()
    }

    fn get_with(
        &mut self,
        economy: Economy,
        texture: &Arc<Texture>,
        uploader: &mut Uploader,
    ) -> Result<Arc<GpuTexture>> {
        if let Some(copy) = self.copies.get(texture) {
            return Ok(copy);
        }
        let image = upload(texture, economy, uploader)?;
        Ok(self.insert(texture, economy, image))
    }

    /// Makes known a texture that has been uploaded.
    pub(super) fn insert(&mut self, texture: &Arc<Texture>, economy: Economy, image: Image) -> Arc<GpuTexture> {
        self.copies.insert(texture, GpuTexture { image, bytes: economy.bytes_for(texture) })
    }
}

pub(super) fn upload(texture: &Texture, economy: Economy, uploader: &mut Uploader) -> Result<Image> {
    let Prepared { width, height, format, levels } = economy.apply(texture);
    let desc = ImageDesc {
        levels: width.max(height).ilog2() + 1,
        is_cube: texture.is_cube,
        ..ImageDesc::new(width, height, format, vk::ImageUsageFlags::SAMPLED)
    };
    let levels: Vec<&[u8]> = levels.iter().map(AsRef::as_ref).collect();
    uploader.texture(desc, &levels)
}

/// Uploads a texture at its full size, and not compressed.
pub(super) fn upload_whole(texture: &Texture, uploader: &mut Uploader) -> Result<Image> {
    let can_compress = false;
    upload(texture, Economy::none(can_compress), uploader)
}
