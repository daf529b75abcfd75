//! The editor's state: the file, the world that follows it, and what is selected.

use std::collections::HashMap;

use glam::{Affine3A, Vec3};
use polycave_formats::{Change, Draft, Entry, Kind, Scene};
use polycave_rig::Preset;
use polycave_scene::{Aabb, Camera, Edit, NodeId, Opening, World};
use toml::{Table, Value};

use super::gizmo::{Drag, Snapping, Tool};
use super::grip::Grip;
use super::lens::FIELD_OF_VIEW;
use super::tables;
use crate::error::Result;
use crate::live::Dictation;
use crate::stage::Stage;

/// What has been found out about the rooms, for as long as the file stays the same.
#[derive(Default)]
pub(super) struct Survey {
    pub openings: Vec<Opening>,
    pub problems: Vec<String>,
}

pub(super) struct Desk {
    pub draft: Draft,
    /// Its world is kept the same as the draft's, by the edits that an application would make.
    pub stage: Stage,
    /// Those that the projectors have yet to be told.
    edits: Vec<Edit>,
    /// In the stage's world.
    pub nodes: HashMap<Entry, NodeId>,
    /// None while it is out of date.
    pub survey: Option<Survey>,
    pub eye: Camera,
    pub selected: Option<Entry>,
    /// Places among the survey's openings.
    pub marked: Vec<usize>,
    pub corners: Vec<Vec3>,
    pub tool: Tool,
    pub snapping: Snapping,
    pub drag: Option<Drag>,
    /// What is being typed on the command line.
    pub line: String,
    /// How the last command went.
    pub outcome: std::result::Result<String, String>,
    pub quits: bool,
}

impl Desk {
    pub fn new(draft: Draft) -> Self {
        let since = if draft.overtaken_by().is_some() { ", but it lacks later changes to the file" } else { "" };
        let rescued = draft.is_changed().then(|| format!("Unsaved work has been brought back{since}. Undo drops it."));
        let eye = draft.scene().keys.contains_key("camera").then_some(draft.scene().world.camera);
        let mut desk = Self {
            draft,
            stage: Stage::plain(Preset::desktop(FIELD_OF_VIEW.into()), World::default()),
            edits: Vec::new(),
            nodes: HashMap::new(),
            survey: None,
            eye: Camera { position: Vec3::ZERO, rotation: Vec3::new(-30.0, 30.0, 0.0) },
            selected: None,
            marked: Vec::new(),
            corners: Vec::new(),
            tool: Tool::Move,
            snapping: Snapping { is_on: true, metres: 0.25, degrees: 15.0 },
            drag: None,
            line: String::new(),
            outcome: Ok(rescued.unwrap_or_default()),
            quits: false,
        };
        desk.stage.paused = true;
        desk.follow_draft();
        desk.frame_selection();
        desk.eye = eye.unwrap_or(desk.eye);
        desk
    }

    pub fn scene(&self) -> &Scene {
        self.draft.scene()
    }

    /// The selection's table, or the scene's own.
    pub fn table(&self) -> &Table {
        tables::table(self.scene(), self.selected).unwrap_or(&self.scene().keys)
    }

    pub fn title(&self) -> String {
        format!(
            "{}{} - polycave edit",
            self.draft.path().file_name().unwrap_or_default().to_string_lossy(),
            if self.draft.is_changed() { "*" } else { "" }
        )
    }

    pub fn follow_draft(&mut self) {
        let scene = self.draft.scene();
        let (edits, ids) = self.stage.world.edits_toward(&scene.world);
        self.nodes = scene.nodes.iter().filter_map(|(entry, id)| Some((*entry, *ids.get(id)?))).collect();
        self.selected = self.selected.filter(|&entry| tables::table(scene, Some(entry)).is_some());
        edits.iter().cloned().for_each(|edit| _ = self.stage.world.apply(edit));
        self.edits.extend(edits);
        (self.survey, self.marked) = (None, Vec::new());
        self.stage.update();
    }

    pub fn survey(&mut self) -> &Survey {
        let Scene { world, warnings, .. } = self.draft.scene();
        let problems =
            || warnings.iter().map(ToString::to_string).chain(world.flaws().iter().map(ToString::to_string)).collect();
        self.survey.get_or_insert_with(|| Survey { openings: world.openings(), problems: problems() })
    }

    pub fn apply(&mut self, changes: &[Change]) -> Result<()> {
        self.draft.apply(changes)?;
        self.follow_draft();
        Ok(())
    }

    /// Sets a key of the selection, or takes it away. What refers to a name follows it.
    pub fn set(&mut self, key: &str, value: Option<Value>) -> Result<()> {
        let renamed = self.selected.zip(tables::name(self.table())).zip(value.as_ref()).filter(|_| key == "name");
        let mut changes = renamed
            .map(|((entry, old), new)| tables::renamings(self.scene(), entry.kind, old, new))
            .unwrap_or_default();
        // These choices cannot load without a second key.
        let needs = match (key, value.as_ref().and_then(Value::as_str)) {
            ("motion.type", Some("path")) => Some((
                "motion.points",
                Value::Array(
                    [Vec3::ZERO, Vec3::X, Vec3::Z].map(|step| tables::triple(self.pivot() + 2.0 * step)).into(),
                ),
            )),
            ("type", Some("spot" | "directional")) => Some(("direction", tables::triple(Vec3::NEG_Y))),
            ("type", Some("point")) => Some(("position", tables::triple(Vec3::ZERO))),
            ("type", Some("orbit" | "look-at")) => Some(("target", tables::triple(self.landing()))),
            _ => None,
        };
        let from = (value.as_ref().and_then(Value::as_str) == Some("look-at") && key == "type")
            .then(|| ("from", tables::triple(self.pivot())));
        let missing = needs
            .into_iter()
            .chain(from)
            .filter(|(key, _)| tables::get(self.table(), key).is_none())
            .map(|(key, value)| (key, Some(value)));
        changes.extend([(key, value)].into_iter().chain(missing).map(|(key, value)| Change::Set {
            entry: self.selected,
            key: key.into(),
            value,
        }));
        self.apply(&changes)
    }

    /// Shows how something went.
    pub fn report(&mut self, outcome: Result<String>) {
        self.outcome = outcome.map_err(|error| error.to_string().split_whitespace().collect::<Vec<_>>().join(" "));
    }

    pub fn grip(&self, entry: Entry) -> Option<Grip> {
        let parent =
            self.nodes.get(&entry).and_then(|&id| self.stage.snapshot.transform(self.stage.world.ancestry(id).nth(1)?));
        Grip::new(entry, tables::table(self.scene(), Some(entry))?, parent.unwrap_or(Affine3A::IDENTITY))
    }

    fn pivot(&self) -> Vec3 {
        self.selected.and_then(|entry| self.grip(entry)).map_or(Vec3::ZERO, |grip| grip.frame().position)
    }

    /// The innermost of the file's own tables that a node belongs to.
    pub fn owner(&self, node: NodeId) -> Option<Entry> {
        self.stage
            .world
            .ancestry(node)
            .find_map(|id| self.nodes.iter().find(|(_, own)| **own == id).map(|(entry, _)| *entry))
    }

    pub fn selected_bounds(&self) -> Option<Aabb> {
        Some(self.stage.snapshot.bounds_of(*self.nodes.get(&self.selected?)?)).filter(|bounds| !bounds.is_empty())
    }

    pub fn selected_room(&self) -> Option<Entry> {
        self.selected.filter(|entry| entry.kind == Kind::Room)
    }

    /// Where new things go: on what is straight ahead, or else on the ground, or else a few steps away.
    pub fn landing(&self) -> Vec3 {
        let ray = crate::Ray { origin: self.eye.position, direction: self.eye.orientation() * Vec3::NEG_Z };
        let surface = self
            .stage
            .snapshot
            .pick_any(ray.origin, ray.direction)
            .map(|pick| ray.origin + ray.direction * pick.distance);
        let ground = ray.meet_plane(Vec3::ZERO, Vec3::Y).filter(|point| point.distance(ray.origin) < 100.0);
        self.snapping.point(surface.or(ground).unwrap_or(ray.origin + ray.direction * 5.0))
    }

    /// Stands back from the selection, or from everything.
    pub fn frame_selection(&mut self) {
        let everything =
            Some(self.stage.snapshot.extent()).filter(|bounds| self.selected.is_none() && !bounds.is_empty());
        let (center, radius) = self
            .selected_bounds()
            .or(everything)
            .map_or((self.pivot(), 5.0), |bounds| (bounds.center().into(), bounds.radius()));
        self.eye.position = center + self.eye.orientation() * Vec3::Z * 2.2 * radius.max(0.1);
    }

    /// Makes the stage ready to be drawn, and says what the projectors must know.
    pub fn dictation(&mut self) -> Dictation {
        self.stage.dictated = Some(self.stage.camera_for(self.eye));
        self.stage.update();
        Dictation { edits: std::mem::take(&mut self.edits), eye: self.eye, time: self.stage.moment.time }
    }

    pub fn leave(mut self) -> Result<()> {
        self.draft.settle()?;
        if self.draft.is_changed() {
            log::warn!(
                "the unsaved work is in {}\n  fix: edit the scene again, and save",
                self.draft.rescue_path().display()
            );
        }
        Ok(())
    }
}
