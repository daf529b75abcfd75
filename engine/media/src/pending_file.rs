//! A file that takes its name only once it is whole.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// It is written beside its place, under a hidden name. If it is dropped, it goes, and what was in its place stays.
pub struct PendingFile {
    temporary: NamedTempFile,
    place: PathBuf,
}

impl PendingFile {
    /// Missing folders are made.
    pub fn create(path: &Path) -> io::Result<Self> {
        // Writing through a link replaces what it points to, not the link.
        let place = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = place.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder)?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let temporary = builder.tempfile_in(folder.join("."))?;
        match std::fs::metadata(&place) {
            Ok(old) if !old.is_file() => Err(io::Error::other("it is not an ordinary file")),
            _ => Ok(Self { temporary, place }),
        }
    }

    /// Where it is until then, for another program to write or read.
    pub fn temporary_path(&self) -> &Path {
        self.temporary.path()
    }

    /// Gives it its name, and the permissions of any file that had it.
    pub fn put_in_place(self) -> io::Result<()> {
        if let Ok(old) = std::fs::metadata(&self.place) {
            self.temporary.as_file().set_permissions(old.permissions())?;
        }
        self.temporary.as_file().sync_data()?;
        self.temporary.persist(self.place).map(drop).map_err(|failure| failure.error)
    }
}

impl Write for PendingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.temporary.as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.temporary.flush()
    }
}

impl Seek for PendingFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.temporary.seek(to)
    }
}
