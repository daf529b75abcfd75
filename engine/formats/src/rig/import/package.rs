//! An MPCDI package's files, read from its archive within limits, and never written anywhere.

use std::io::{Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

use crate::diagnostic::{Origin, Result, quoted};
use crate::reader::Reader;
use crate::{limits, paths, text};

pub(super) struct Package<'a> {
    reader: &'a Reader,
    pub file: Origin,
    /// None for a bare descriptor, whose files lie beside it.
    archive: Option<ZipArchive<Cursor<Vec<u8>>>>,
    /// Bytes that may yet be unpacked.
    budget: u64,
}

impl<'a> Package<'a> {
    /// The package, and the text of its descriptor.
    pub fn open(reader: &'a Reader, path: &Path) -> Result<(Self, String)> {
        let (bytes, file) = (reader.bytes(path, limits::DATA_BYTES)?, Origin::file(path));
        let mut package = Self { reader, file: file.clone(), archive: None, budget: limits::PACKAGE_BYTES };
        if !bytes.starts_with(b"PK") {
            return Ok((package, text::decode(bytes, &file)?));
        }
        let archive = ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| file.says(format!("the archive cannot be read: {error}"), "export it again"))?;
        let descriptors = archive
            .file_names()
            .filter(|name| paths::extension(name.as_ref()) == "xml" && !name.starts_with("__MACOSX"));
        let name =
            descriptors.min_by_key(|name| (!name.to_lowercase().ends_with("mpcdi.xml"), *name)).map(String::from);
        package.archive = Some(archive);
        let (bytes, origin) = package.read(
            &name.ok_or_else(|| file.says("the archive has no mpcdi.xml", "export it again"))?,
            limits::TEXT_BYTES,
        )?;
        package.file = origin;
        text::decode(bytes, &file).map(|text| (package, text))
    }

    /// A file of at most `limit` bytes, and where it is.
    pub fn read(&mut self, name: &str, limit: u64) -> Result<(Vec<u8>, Origin)> {
        let Some(archive) = &mut self.archive else {
            let path = paths::resolve(paths::folder_of(self.file.path()), name);
            return Ok((
                self.reader.bytes(&path, limit).map_err(|error| error.named_at(&self.file))?,
                Origin::file(&path),
            ));
        };
        let leaf = |name: &str| name.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        let index =
            archive.index_for_name(name).or_else(|| archive.file_names().position(|other| leaf(other) == leaf(name)));
        let index = index
            .ok_or_else(|| self.file.says(format!("the archive has no file {}", quoted(name)), "export it again"))?;
        let unreadable = |error: &dyn std::fmt::Display| {
            self.file.says(format!("{} cannot be unpacked: {error}", quoted(name)), "export it again")
        };
        let (entry, limit, mut bytes) =
            (archive.by_index(index).map_err(|error| unreadable(&error))?, limit.min(self.budget), Vec::new());
        let stated = entry.size();
        // The stated size may be a lie, so no more than that is read.
        if stated > limit {
            let fix = format!(
                "keep the descriptor within {} MB, and the package within {} MB",
                limits::TEXT_BYTES >> 20,
                limits::PACKAGE_BYTES >> 20
            );
            return Err(self.file.says(format!("{} unpacks to {} MB", quoted(name), stated >> 20), fix));
        }
        entry.take(stated + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&error))?;
        if bytes.len() as u64 != stated {
            return Err(unreadable(&"it is not as long as it says"));
        }
        self.budget -= stated;
        let archive = self.file.path().ancestors().find(|path| path.is_file()).unwrap_or(self.file.path());
        Ok((bytes, Origin::file(&archive.join(leaf(name)))))
    }
}
