//! The pipeline cache on disk. Drivers trust what they are given, so the file carries a checksum, and any file
//! that fails it is ignored.

use std::hash::{DefaultHasher, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;

use crate::error::{During, Result};

#[derive(Default)]
pub(crate) struct PipelineCache {
    pub raw: vk::PipelineCache,
    file: Option<PathBuf>,
    /// The checksum of what is on disk.
    saved: AtomicU64,
}

fn checksum(data: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(data);
    hasher.finish()
}

fn read(file: &Path) -> Option<Vec<u8>> {
    let mut data = std::fs::read(file).ok()?;
    let stored = data.split_off(data.len().checked_sub(8)?);
    (stored == checksum(&data).to_le_bytes()).then_some(data)
}

fn write(file: &Path, data: &[u8]) -> std::io::Result<()> {
    let folder = file.parent().unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut temporary = tempfile::NamedTempFile::new_in(folder)?;
    temporary.write_all(data)?;
    temporary.write_all(&checksum(data).to_le_bytes())?;
    temporary.persist(file).map(drop).map_err(|failure| failure.error)
}

impl PipelineCache {
    pub fn open(device: &ash::Device, file: Option<PathBuf>) -> Result<Self> {
        let data = file.as_deref().and_then(read).unwrap_or_default();
        // SAFETY: the data is empty, or exactly what a driver with this cache UUID once returned.
        let raw =
            unsafe { device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(&data), None) };
        Ok(Self { raw: raw.during("creating the pipeline cache")?, file, saved: AtomicU64::new(checksum(&data)) })
    }

    pub fn save(&self, device: &ash::Device) {
        let Some(file) = &self.file else { return };
        // SAFETY: the cache is this device's.
        let Ok(data) = (unsafe { device.get_pipeline_cache_data(self.raw) }) else { return };
        let sum = checksum(&data);
        if self.saved.swap(sum, Ordering::Relaxed) != sum
            && let Err(error) = write(file, &data)
        {
            log::debug!("the pipeline cache was not saved to {}: {error}", file.display());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_file_is_ignored() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("new/cache.bin");
        write(&file, b"pipelines").unwrap();
        assert_eq!(read(&file).unwrap(), b"pipelines");
        let whole = std::fs::read(&file).unwrap();
        for damaged in [&whole[1..], &whole[..whole.len() - 1], &[]] {
            std::fs::write(&file, damaged).unwrap();
            assert_eq!(read(&file), None);
        }
    }
}
