//! Where the pictures of a range of time go: a film for each output, or numbered PNGs.

use std::path::{Path, PathBuf};

use polycave_media::film::Problem;
use polycave_media::film_writer::{FilmFormat, FilmWriter};
use polycave_runtime::pictures::NamedPicture;
use polycave_runtime::{Error, Result};
use rayon::prelude::*;

fn at(path: &Path) -> impl Fn(Problem) -> Error + use<> {
    let path = path.to_owned();
    move |Problem { problem, fix }| Error::new(format!("{}: {problem}", path.display()), fix)
}

/// One film has the name that was asked for. Several have their outputs' names added to it.
pub(super) struct Films {
    path: PathBuf,
    format: FilmFormat,
    /// They are started by the first frame.
    writers: Vec<FilmWriter>,
}

impl Films {
    pub fn new(path: &Path, format: FilmFormat) -> Self {
        Self { path: path.into(), format, writers: Vec::new() }
    }

    fn path_for(&self, picture: &NamedPicture) -> PathBuf {
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{}.", picture.name));
        name.push(self.path.extension().unwrap_or_default());
        self.path.with_file_name(name)
    }

    pub fn add(&mut self, pictures: &[NamedPicture]) -> Result<()> {
        for named in &pictures[self.writers.len()..] {
            let path = if pictures.len() == 1 { self.path.clone() } else { self.path_for(named) };
            self.writers.push(FilmWriter::create(&path, self.format, named.picture.size).map_err(at(&path))?);
        }
        for (writer, named) in self.writers.iter_mut().zip(pictures) {
            writer.add(&named.picture.rgb).map_err(at(writer.path()))?;
        }
        Ok(())
    }

    /// Each film gets the sound: a WAV file, with so many channels.
    pub fn finish(self, sound: Option<(&Path, usize)>) -> Result<Vec<PathBuf>> {
        let finish = |writer: FilmWriter| {
            let path = writer.path().to_owned();
            writer.finish(sound).map_err(at(&path)).map(|()| path)
        };
        self.writers.into_iter().map(finish).collect()
    }
}

/// Each picture appears as soon as it is whole, so a long render that is stopped can be taken up again.
pub(super) struct Sequence {
    folder: PathBuf,
    first_number: u64,
    next_number: u64,
    names: Vec<String>,
}

impl Sequence {
    pub fn new(folder: &Path, first_number: u64) -> Self {
        Self { folder: folder.into(), first_number, next_number: first_number, names: Vec::new() }
    }

    fn path(&self, name: &str, number: u64) -> PathBuf {
        self.folder.join(format!("{name}_{number:06}.png"))
    }

    pub fn add(&mut self, pictures: Vec<NamedPicture>) -> Result<()> {
        self.names = pictures.iter().map(|picture| picture.name.clone()).collect();
        pictures.into_par_iter().try_for_each(|picture| {
            let path = self.path(&picture.name, self.next_number);
            picture.write(&path)
        })?;
        self.next_number += 1;
        Ok(())
    }

    /// The first and the last picture of each output.
    pub fn finish(self) -> Vec<PathBuf> {
        if let Some(older) = self.names.iter().map(|name| self.path(name, self.next_number)).find(|path| path.exists())
        {
            log::warn!(
                "the sequence runs on into {}, which was there before\n  fix: delete any frames that do not belong",
                older.display()
            );
        }
        let ends = |name: &String| [self.first_number, self.next_number - 1].map(|number| self.path(name, number));
        let mut paths: Vec<PathBuf> = self.names.iter().flat_map(ends).collect();
        paths.dedup();
        paths
    }
}
