//! A scene file that is being edited. Its text is the truth: the world is built from that after every change, and
//! undoing puts the very characters back.

mod change;

use std::ops::Range;
use std::path::{Path, PathBuf};

use polycave_scene::{NodeId, World};
use rustc_hash::FxHashMap;

use super::document::Kind;
use super::walls::Walls;
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::paths::{self, FileNames, write_atomically};
use crate::reader::Reader;
use crate::{limits, text};
pub use change::{Change, Entry};

const NEW: &str = r#"version = 1
ambient = [0.6, 0.6, 0.6]
background = { color = [0.2, 0.22, 0.26] }

[[light]]
name = "sun"
type = "directional"
position = [0, 4, 0]
direction = [-0.3, -0.75, -0.55]
intensity = 0.6
"#;

/// Unsaved work starts with this and its base, so that a later change to the file itself can be told.
const RESCUE_MARK: &str = "# Unsaved work on the file whose checksum is ";

fn checksum(bytes: &[u8]) -> String {
    format!("{:016x}", std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, bytes))
}

/// Turns one text into another.
struct Splice {
    bytes: Range<usize>,
    text: String,
}

impl Splice {
    fn between(from: &str, to: &str) -> Self {
        let start = from.floor_char_boundary(from.bytes().zip(to.bytes()).take_while(|(a, b)| a == b).count());
        let shared = from[start..].bytes().rev().zip(to[start..].bytes().rev()).take_while(|(a, b)| a == b).count();
        let end = from.ceil_char_boundary(from.len() - shared);
        Self { bytes: start..end, text: to[start..to.len() - (from.len() - end)].into() }
    }
}

/// What a draft's text describes.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// The world, with all that the file includes.
    pub world: World,
    /// The node of each of the file's own tables that has one.
    pub nodes: FxHashMap<Entry, NodeId>,
    /// The walls of each room that is a table, by its node.
    pub walls: FxHashMap<NodeId, Walls>,
    /// The file's keys.
    pub keys: toml::Table,
    /// What building it warned of.
    pub warnings: Vec<Diagnostic>,
}

/// A scene file, its history, and its unsaved work.
pub struct Draft {
    path: PathBuf,
    /// Keeps models from one build to the next.
    reader: Reader,
    /// The file as it was opened, and the text that this stands for.
    opened: Option<(Vec<u8>, String)>,
    /// The checksum of the file that this work began from, or was last saved as.
    base: String,
    saved: String,
    /// As it was at the end of the last step.
    settled: String,
    text: String,
    done: Vec<Splice>,
    undone: Vec<Splice>,
    scene: Scene,
}

impl Draft {
    /// Opens a file, or starts one that does not exist yet. Work that was left unsaved comes back as a step that can be
    /// undone.
    pub fn open(reader: Reader, path: &Path) -> Result<Self> {
        let file = Origin::file(path);
        if paths::extension(path) != "toml" {
            return Err(file.says(
                "only a .toml scene can be edited",
                "make one with `polycave convert`, or name a new one and add this to it",
            ));
        }
        let on_disk = path.exists().then(|| reader.bytes(path, limits::TEXT_BYTES)).transpose()?;
        let text = on_disk.clone().map_or(Ok(NEW.into()), |bytes| text::decode(bytes, &file))?;
        let (opened, saved, settled) = (on_disk.clone().map(|bytes| (bytes, text.clone())), text.clone(), text.clone());
        let mut draft = Self {
            path: path.into(),
            reader,
            opened,
            base: checksum(on_disk.as_deref().unwrap_or_default()),
            saved,
            settled,
            text: String::new(),
            done: Vec::new(),
            undone: Vec::new(),
            scene: Scene::default(),
        };
        draft.become_text(text)?;
        let rescue = draft.rescue_path();
        if rescue.exists() {
            let unusable = |error: Diagnostic| {
                Origin::file(&rescue).says("this unsaved work does not load", "mend it, or delete it").and(error)
            };
            let kept = draft.reader.text(&rescue, limits::TEXT_BYTES)?;
            let (base, text) =
                kept.strip_prefix(RESCUE_MARK).and_then(|rest| rest.split_once('\n')).unwrap_or(("", &kept));
            draft.base = base.into();
            draft.become_text(text.into()).map_err(unusable)?;
            draft.settle()?;
        }
        Ok(draft)
    }

    /// The file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where unsaved work is kept.
    pub fn rescue_path(&self) -> PathBuf {
        self.path.with_added_extension("unsaved")
    }

    /// How the file would name another.
    pub fn name_for(&self, other: &Path) -> String {
        paths::relative(other, &self.path)
    }

    /// What it describes now.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Whether it differs from what was last saved.
    pub fn is_changed(&self) -> bool {
        self.text != self.saved
    }

    /// Whether no step of the history is under way.
    pub fn is_settled(&self) -> bool {
        self.text == self.settled
    }

    fn become_text(&mut self, text: String) -> Result<()> {
        self.reader.pretend(&self.path, &text);
        let document = super::merge(&self.reader, std::slice::from_ref(&self.path))?;
        let has_been_built = !self.text.is_empty();
        let former_origin = has_been_built.then(|| self.scene.world.origin());
        let super::Built { world, nodes, walls } = super::build(&self.reader, &document, former_origin)?;
        let keys: toml::Table = text.parse().unwrap_or_default();
        // What it includes is merged first, so its own tables are the last of each kind.
        let own = |(kind, ids): (Kind, Vec<NodeId>)| {
            let count = keys.get(kind.key()).and_then(toml::Value::as_array).map_or(0, Vec::len);
            (0..count).rev().map(move |index| Entry { kind, index }).zip(ids.into_iter().rev())
        };
        (self.scene, self.text) = (
            Scene {
                world,
                nodes: nodes.into_iter().flat_map(own).collect(),
                walls,
                keys,
                warnings: self.reader.warnings(),
            },
            text,
        );
        Ok(())
    }

    /// Makes all of some changes or, if the result would not load, none.
    pub fn apply(&mut self, changes: &[Change]) -> Result<()> {
        let unfit = || {
            Origin::file(&self.path).says("the change does not fit the file", "choose something else, and try again")
        };
        let mut document: toml_edit::DocumentMut = self.text.parse().map_err(|_| unfit())?;
        changes.iter().try_for_each(|change| change.apply(&mut document)).ok_or_else(unfit)?;
        self.become_text(document.to_string())
    }

    /// The same, and then the changes that `further` wants of the resulting scene. If those fail, none is made either.
    pub fn apply_and_then(&mut self, changes: &[Change], further: impl FnOnce(&Scene) -> Vec<Change>) -> Result<()> {
        let before = self.text.clone();
        self.apply(changes)?;
        let further = further(&self.scene);
        if !further.is_empty()
            && let Err(error) = self.apply(&further)
        {
            self.become_text(before)?;
            return Err(error);
        }
        Ok(())
    }

    /// Ends a step of the history, if anything has changed, and puts the work where a crash cannot lose it.
    pub fn settle(&mut self) -> Result<()> {
        if self.is_settled() {
            return Ok(());
        }
        self.done.push(Splice::between(&self.text, &self.settled));
        self.undone.clear();
        self.keep()
    }

    fn keep(&mut self) -> Result<()> {
        self.settled.clone_from(&self.text);
        if self.is_changed() {
            return write_atomically(&self.rescue_path(), |out| {
                write!(out, "{RESCUE_MARK}{}\n{}", self.base, self.text)
            });
        }
        let _ = std::fs::remove_file(self.rescue_path());
        Ok(())
    }

    /// Whether there is a step to undo or, if not `back`, to do again.
    pub fn can_step(&self, back: bool) -> bool {
        !if back { &self.done } else { &self.undone }.is_empty()
    }

    /// Undoes a step or, if not `back`, does it again.
    pub fn step(&mut self, back: bool) -> Result<()> {
        self.settle()?;
        let Some(splice) = if back { &self.done } else { &self.undone }.last() else { return Ok(()) };
        let mut text = self.text.clone();
        text.replace_range(splice.bytes.clone(), &splice.text);
        self.become_text(text)?;
        let (from, to) = if back { (&mut self.done, &mut self.undone) } else { (&mut self.undone, &mut self.done) };
        from.pop();
        to.push(Splice::between(&self.text, &self.settled));
        self.keep()
    }

    /// The file's bytes, if something else has changed them since this work began.
    pub fn overtaken_by(&self) -> Option<Vec<u8>> {
        std::fs::read(&self.path).ok().filter(|now| checksum(now) != self.base)
    }

    /// Writes the file. If something else has changed it meanwhile, that version is kept, and its new name comes back.
    pub fn save(&mut self) -> Result<Option<PathBuf>> {
        // Failing to keep a rescue copy is no reason not to save.
        let _ = self.settle();
        let theirs = self.overtaken_by();
        let keep = |bytes: Vec<u8>| {
            let path = FileNames::default().free_beside(
                &self.path,
                &format!("{}-replaced", self.path.file_stem().unwrap_or_default().to_string_lossy()),
                "toml",
            );
            write_atomically(&path, |out| out.write_all(&bytes)).map(|()| path)
        };
        let kept = theirs.map(keep).transpose()?;
        let bytes = match &self.opened {
            Some((bytes, text)) if *text == self.text => bytes.clone(),
            Some((bytes, _)) if bytes.contains(&b'\r') => self.text.replace('\n', "\r\n").into(),
            _ => self.text.clone().into(),
        };
        write_atomically(&self.path, |out| out.write_all(&bytes))?;
        (self.base, self.saved) = (checksum(&bytes), self.text.clone());
        self.keep().map(|()| kept)
    }
}
