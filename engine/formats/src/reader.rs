//! The way in for the files of a load: it enforces sizes, gathers warnings, shares what is loaded twice, and
//! remembers what to watch.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Origin, Result, suggestion};
use crate::{limits, paths, text};

/// The start of the fix for text whose encoding was guessed.
pub(crate) const ENCODING_HINT: &str =
    "if the file is in an encoding such as Shift-JIS, GBK or Windows-1251, save it as UTF-8";

/// Values that are made once, however many threads ask. Making one must not wait on the thread pool.
pub(crate) struct Once<Key, Value>(Mutex<FxHashMap<Key, Arc<OnceLock<Value>>>>);

impl<Key, Value> Default for Once<Key, Value> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Key: Hash + Eq, Value: Clone> Once<Key, Value> {
    pub fn get(&self, key: Key, make: impl FnOnce() -> Value) -> Value {
        let cell = self.0.lock().entry(key).or_default().clone();
        cell.get_or_init(make).clone()
    }
}

/// A file's time and length; none while it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> Stamp {
    std::fs::metadata(path).ok().map(|metadata| (metadata.modified().ok(), metadata.len()))
}

/// The files that a load looked at, as they were then.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stamps(BTreeMap<PathBuf, Stamp>);

impl Stamps {
    /// The same files, as they are now.
    pub fn now(&self) -> Self {
        Self(self.0.keys().map(|path| (path.clone(), stamp(path))).collect())
    }

    /// Those that are ordinary files now.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path).filter(|path| path.is_file())
    }

    /// Whether a file is among them.
    pub(crate) fn includes(&self, path: &Path) -> bool {
        let real = path.canonicalize().ok();
        real.is_some() && self.0.keys().any(|read| read.canonicalize().ok() == real)
    }
}

type Progress = Box<dyn Fn(&Path, f32) + Send + Sync>;

/// Reads the files of one load.
#[derive(Default)]
pub struct Reader {
    progress: Option<Progress>,
    warnings: Mutex<BTreeSet<Diagnostic>>,
    stamps: Mutex<Stamps>,
    /// The text files that were not in any Unicode encoding.
    legacy_files: Mutex<BTreeSet<PathBuf>>,
    /// A [`Once`] for each kind of thing that has been loaded, by its type.
    loaded: Once<TypeId, Arc<dyn Any + Send + Sync>>,
    cache: Mutex<FxHashMap<String, Arc<dyn Any + Send + Sync>>>,
    /// A file, and the text to take for it.
    draft: Option<(PathBuf, String)>,
    /// Where maps' textures are, unless a scene says.
    pub texture_folder: Option<PathBuf>,
}

impl Reader {
    /// A reader that reports the file it is busy with, and how much of it is done, from 0 to 1.
    pub fn with_progress(progress: impl Fn(&Path, f32) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Box::new(progress)), ..Self::default() }
    }

    /// The warnings so far, by file and line.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings.lock().iter().cloned().collect()
    }

    /// Every file and folder that was looked at, found or not.
    pub fn stamps(&self) -> Stamps {
        self.stamps.lock().clone()
    }

    /// Fails if a conversion's output is one of the files that it has read.
    pub(crate) fn refuse_to_overwrite(&self, output: &Path) -> Result<()> {
        if self.stamps().includes(output) {
            let fix = "choose another name or folder for the output";
            return Err(Origin::file(output).says("converting would overwrite this input", fix));
        }
        Ok(())
    }

    /// Loads something once, however many files and threads ask for it. `load` must not wait on the thread pool.
    pub(crate) fn once<Key, Value>(&self, key: Key, load: impl FnOnce() -> Value) -> Value
    where
        Key: Any + Hash + Eq + Send,
        Value: Any + Clone + Send + Sync,
    {
        let table = self.loaded.get(TypeId::of::<Once<Key, Value>>(), || Arc::new(Once::<Key, Value>::default()));
        let table: &Once<Key, Value> = table.downcast_ref().expect("tables are filed by their types");
        table.get(key, load)
    }

    /// What `make` gives, or gave before for the same key. Unlike [`Self::once`], it may use the thread pool.
    pub(crate) fn cached<T: Any + Send + Sync>(&self, key: String, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let known = self.cache.lock().get(&key).and_then(|known| known.clone().downcast().ok());
        known.map_or_else(|| make().map(Arc::new).inspect(|made| _ = self.cache.lock().insert(key, made.clone())), Ok)
    }

    /// Starts another load, in which a file has this text. What was loaded before is not read again.
    pub(crate) fn pretend(&mut self, path: &Path, text: &str) {
        self.warnings.get_mut().retain(|warning| warning.origin.path() != path);
        self.draft = Some((path.into(), text.into()));
    }

    /// Whether a text file was read as Windows-1252, for want of anything to say what it is in.
    pub(crate) fn is_legacy(&self, path: &Path) -> bool {
        self.legacy_files.lock().contains(path)
    }

    /// Adds to the fix for a problem that quotes characters which may have been misread.
    pub(crate) fn with_encoding_hint(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        let is_doubtful = !diagnostic.problem.is_ascii() && self.is_legacy(diagnostic.origin.path());
        if is_doubtful && !diagnostic.fix.starts_with(ENCODING_HINT) {
            diagnostic.fix = format!("{ENCODING_HINT}; otherwise, {}", diagnostic.fix);
        }
        diagnostic
    }

    pub(crate) fn warn(&self, warning: Diagnostic) {
        let warning = self.with_encoding_hint(warning);
        let mut warnings = self.warnings.lock();
        warnings.insert(warning);
        if warnings.len() > limits::WARNINGS {
            warnings.pop_last();
        }
    }

    pub(crate) fn report(&self, path: &Path, done: f32) {
        self.progress.iter().for_each(|progress| progress(path, done));
    }

    pub(crate) fn watch(&self, path: &Path) {
        self.stamps.lock().0.entry(path.into()).or_insert_with(|| stamp(path));
    }

    /// The length of an ordinary file, which is watched from now on.
    pub(crate) fn length(&self, path: &Path) -> Result<u64> {
        self.watch(path);
        let metadata = std::fs::metadata(path).map_err(|error| unreadable(path, &error))?;
        // A pipe or a device could block, or never end.
        if !metadata.is_file() {
            let fix = "name a file, not a folder, pipe or device";
            return Err(Origin::file(path).says("this is not an ordinary file", fix));
        }
        Ok(metadata.len())
    }

    pub(crate) fn bytes(&self, path: &Path, limit: u64) -> Result<Vec<u8>> {
        self.report(path, 0.0);
        let length = self.length(path)?;
        if length > limit {
            let fix = format!("keep such a file within {} MB", limit >> 20);
            return Err(Origin::file(path).says(format!("is {} MB long", length >> 20), fix));
        }
        std::fs::read(path).map_err(|error| unreadable(path, &error))
    }

    pub(crate) fn text(&self, path: &Path, limit: u64) -> Result<String> {
        match &self.draft {
            Some((drafted, text)) if drafted == path => Ok(text.clone()),
            _ => {
                let bytes = self.bytes(path, limit)?;
                if text::is_legacy(&bytes) {
                    self.legacy_files.lock().insert(path.into());
                }
                text::decode(bytes, &Origin::file(path))
            }
        }
    }
}

/// What to say when the system will not open or read a file.
pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Diagnostic {
    let origin = Origin::file(path);
    match error.kind() {
        std::io::ErrorKind::NotFound => origin.says("there is no such file", missing_file_fix(path)),
        _ => origin.says(format!("cannot be read: {error}"), "check the path and its permissions"),
    }
}

fn missing_file_fix(path: &Path) -> String {
    let entries = std::fs::read_dir(paths::folder_of(path).join(".")).into_iter().flatten().flatten().take(2000);
    let alike = entries.map(|entry| entry.path()).filter(|other| paths::extension(other) == paths::extension(path));
    let stems: Vec<String> =
        alike.map(|other| other.file_stem().unwrap_or_default().to_string_lossy().into_owned()).collect();
    let nearest = suggestion(&path.file_stem().unwrap_or_default().to_string_lossy(), stems.iter().map(String::as_str));
    match nearest.strip_suffix("\"?") {
        Some(start) => format!("{start}.{}\"?", paths::extension(path)),
        None => "check the path; within a file, paths start from that file's folder".into(),
    }
}
