//! The editor's state: the file, the world that follows it, and what is selected.
//!
//! Every edit takes one path. It is a [`Change`] to the text of the file, the [`Draft`], which builds its scene again.
//! The [`Preview`] is then brought into line with that scene, and the window and the projectors repeat its edits.
//! If any of them refuses, the message line says why.

use glam::Vec3;
use polycave_formats::{Change, Draft, Entry, Kind, Scene};
use polycave_runtime::{Error, Result};
use polycave_scene::{Aabb, Camera, LocalOrigin, NodeId, Opening};
use toml::Table;

use crate::anchors::{Anchor, may_move_rooms};
use crate::drag::Drag;
use crate::gizmo::{GizmoMode, Tool};
use crate::messages::MessageLine;
use crate::preview::Preview;
use crate::ray::Ray;
use crate::reshape::Reshaping;
use crate::snapping::Snapping;
use crate::tables;
use crate::transform::Transformable;
use crate::update::EditorUpdate;

/// A new entry is put on the ground ahead only if that is within this many metres.
const FARTHEST_GROUND: f32 = 100.0;
/// With nothing ahead to put it on, a new entry is put this many metres from the eye.
const DISTANCE_IN_MID_AIR: f32 = 5.0;
/// The radius in metres that is framed around something with no size, such as a light.
const DEFAULT_FRAMED_RADIUS: f32 = 5.0;

/// What has been worked out about the rooms. That is slow, so it is kept until the file changes.
pub(crate) struct RoomAnalysis {
    /// The holes in the rooms' walls.
    pub openings: Vec<Opening>,
    /// What `polycave check` would report.
    pub problems: Vec<String>,
}

impl RoomAnalysis {
    fn of(scene: &Scene) -> Self {
        let mut problems: Vec<String> = scene.warnings.iter().map(ToString::to_string).collect();
        problems.extend(scene.world.flaws().iter().map(ToString::to_string));
        Self { openings: scene.world.openings(), problems }
    }
}

/// What the user has chosen.
#[derive(Default)]
pub(crate) struct Selection {
    /// The selected entry. With none, the inspector shows the scene's own settings.
    pub entry: Option<Entry>,
    /// Up to two indices into [`RoomAnalysis::openings`], in the order in which they were clicked.
    pub openings: Vec<usize>,
    /// The corners that have been picked for a portal, in the world.
    pub corners: Vec<Vec3>,
    /// What was last clicked in the picture, until the file changes.
    pub spot: Option<Spot>,
}

/// A point on an entry's surface.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub entry: Entry,
    /// In the world.
    pub point: Vec3,
}

/// A key for which new text has been typed in the inspector, but not yet entered.
pub(crate) struct UnenteredKey {
    pub entry: Option<Entry>,
    pub key: String,
}

pub(crate) struct EditorState {
    pub draft: Draft,
    pub preview: Preview,
    /// `None` from a change of the file until [`Self::analyse_rooms`] is next called.
    room_analysis: Option<RoomAnalysis>,
    /// The file's portals, as they were before the changes to rooms that are under way.
    anchors: Option<Vec<Anchor>>,
    /// The selected room, while the tool is [`Tool::Reshape`].
    pub reshaping: Option<Reshaping>,
    /// Where the editor looks from.
    pub eye: Camera,
    pub selection: Selection,
    pub tool: Tool,
    pub snapping: Snapping,
    pub drag: Option<Drag>,
    /// What is being typed on the command line.
    pub typed_line: String,
    pub unentered_key: Option<UnenteredKey>,
    pub messages: MessageLine,
    /// Whether the user has asked to quit.
    pub quits: bool,
}

/// What the window calls.
impl EditorState {
    pub fn new(draft: Draft) -> Self {
        let mut editor = Self {
            draft,
            preview: Preview::new(),
            room_analysis: None,
            anchors: None,
            reshaping: None,
            eye: Camera { position: Vec3::ZERO, rotation: Vec3::new(-30.0, 30.0, 0.0) },
            selection: Selection::default(),
            tool: Tool::Gizmo(GizmoMode::Move),
            snapping: Snapping::default(),
            drag: None,
            typed_line: String::new(),
            unentered_key: None,
            messages: MessageLine::default(),
            quits: false,
        };
        editor.announce_recovered_work();
        editor.follow_draft();
        // At map coordinates, a camera with no position is nowhere near the scene.
        let start_key = if editor.origin() == LocalOrigin::ZERO { "camera" } else { "camera.position" };
        if tables::get(&editor.scene().keys, start_key).is_some() {
            editor.eye = editor.scene().world.camera;
        } else {
            editor.frame_selection();
        }
        editor
    }

    /// A draft that differs from its file as soon as it is opened holds work that was left unsaved.
    fn announce_recovered_work(&mut self) {
        if !self.draft.is_changed() {
            return;
        }
        let file_has_changed = self.draft.overtaken_by().is_some();
        let caveat = if file_has_changed { ", but it lacks later changes to the file" } else { "" };
        self.messages.notice(format!("Unsaved work has been brought back{caveat}. Undo drops it."));
    }

    /// The window's title.
    pub fn title(&self) -> String {
        let file_name = self.draft.path().file_name().unwrap_or_default().to_string_lossy();
        let unsaved_mark = if self.draft.is_changed() { "*" } else { "" };
        format!("{file_name}{unsaved_mark} - polycave edit")
    }

    /// What the window and the projectors need in order to show the scene as it now is.
    pub fn take_update(&mut self) -> EditorUpdate {
        self.preview.take_update(self.eye)
    }

    /// Ends the editing, and says where any unsaved work has been kept.
    pub fn close(mut self) -> Result<()> {
        self.draft.settle()?;
        if self.draft.is_changed() {
            let path = self.draft.rescue_path();
            log::warn!("the unsaved work is in {}\n  fix: edit the scene again, and save", path.display());
        }
        Ok(())
    }
}

/// Making changes.
impl EditorState {
    /// Makes all of the changes to the file or, if the result would not load, none of them. Portals follow their rooms.
    pub(crate) fn apply(&mut self, changes: &[Change]) -> Result<()> {
        let has_portals = tables::of_kind(self.scene(), Kind::Portal).next().is_some();
        if !has_portals || !changes.iter().all(may_move_rooms) {
            self.anchors = None;
        } else if self.draft.is_settled() || self.anchors.is_none() {
            self.analyse_rooms();
            self.anchors = Some(Anchor::all(self.scene(), self.openings()));
        }
        let anchors = self.anchors.iter().flatten();
        self.draft.apply_and_then(changes, |scene| anchors.flat_map(|anchor| anchor.changes(scene)).collect())?;
        self.follow_draft();
        Ok(())
    }

    /// Brings the preview, and all that depends on it, into line with the draft.
    pub(crate) fn follow_draft(&mut self) {
        let scene = self.draft.scene();
        let old_origin = self.origin();
        self.preview.follow(scene);
        let new_origin = self.origin();
        if new_origin != old_origin {
            self.eye.rebase(old_origin, new_origin);
            self.selection.corners.clear();
            // A drag is measured from the old origin.
            self.drag = None;
        }
        if let Some(entry) = self.selection.entry
            && tables::table(scene, entry).is_none()
        {
            self.selection.entry = None;
        }
        self.room_analysis = None;
        self.selection.openings.clear();
        self.selection.spot = None;
        self.follow_reshaping();
    }

    /// Shows why any edits that are in the file have been refused by the preview, the window or the projectors.
    pub(crate) fn report_refusals(&mut self) {
        for refusal in self.preview.take_refusals() {
            let problem = format!("an edit is in the file, but could not be drawn: {refusal}");
            self.messages.error(&Error::new(problem, "undo it; or save, and start the editor again"));
        }
    }

    /// Shows how something that the user asked for went. A success takes away the last message.
    pub(crate) fn report(&mut self, outcome: Result<()>) {
        match outcome {
            Ok(()) => self.messages.clear_drawn(),
            Err(error) => self.messages.error(&error),
        }
    }

    /// Moves the eye back from the selection, or with none from the whole scene, until all of it is in view.
    pub(crate) fn frame_selection(&mut self) {
        let bounds = match self.selection.entry {
            Some(_) => self.selected_bounds(),
            None => unless_empty(self.preview.snapshot.extent()),
        };
        let center = bounds.map_or(self.selected_pivot(), |bounds| bounds.center().into());
        let radius = bounds.map_or(DEFAULT_FRAMED_RADIUS, |bounds| bounds.radius());
        let backward = self.eye.orientation() * Vec3::Z;
        self.eye.position = center + backward * 2.2 * radius.max(0.1);
    }

    /// Analyses the rooms, unless that has been done since the file last changed.
    pub(crate) fn analyse_rooms(&mut self) {
        if self.room_analysis.is_none() {
            self.room_analysis = Some(RoomAnalysis::of(self.scene()));
        }
    }
}

/// Looking things up.
impl EditorState {
    pub(crate) fn scene(&self) -> &Scene {
        self.draft.scene()
    }

    /// The point from which the eye, and all else in the world, is measured. The file has absolute positions.
    pub(crate) fn origin(&self) -> LocalOrigin {
        self.preview.world.origin()
    }

    /// The rooms' openings. There are none while the analysis is out of date.
    pub(crate) fn openings(&self) -> &[Opening] {
        self.room_analysis.as_ref().map_or(&[], |analysis| &analysis.openings)
    }

    /// The scene's problems. There are none while the analysis is out of date.
    pub(crate) fn problems(&self) -> &[String] {
        self.room_analysis.as_ref().map_or(&[], |analysis| &analysis.problems)
    }

    /// The selected entry's table or, with nothing selected, the top level of the file.
    pub(crate) fn selected_table(&self) -> &Table {
        let table = self.selection.entry.and_then(|entry| tables::table(self.scene(), entry));
        table.unwrap_or(&self.scene().keys)
    }

    /// The selected entry's node in the preview.
    pub(crate) fn selected_node(&self) -> Option<NodeId> {
        self.preview.node_of(self.selection.entry?)
    }

    /// The box around the selection, if it has anything to draw.
    pub(crate) fn selected_bounds(&self) -> Option<Aabb> {
        unless_empty(self.preview.snapshot.bounds_of(self.selected_node()?))
    }

    /// The selection's pivot in the world, or the origin if it has none.
    pub(crate) fn selected_pivot(&self) -> Vec3 {
        self.selected_transformable().map_or(Vec3::ZERO, |target| target.pivot())
    }

    pub(crate) fn selected_transformable(&self) -> Option<Transformable> {
        self.transformable(self.selection.entry?)
    }

    /// An entry as it stands now, if it has a place in the world.
    pub(crate) fn transformable(&self, entry: Entry) -> Option<Transformable> {
        let table = tables::table(self.scene(), entry)?;
        Transformable::new(entry, table, self.preview.frame_of(entry))
    }

    /// Where a new entry goes: on the surface straight ahead, or else on the ground ahead, or else in mid air.
    pub(crate) fn insertion_point(&self) -> Vec3 {
        let ahead = Ray { origin: self.eye.position, direction: self.eye.orientation() * Vec3::NEG_Z };
        let point = if let Some(hit) = self.preview.snapshot.pick_any(ahead.origin, ahead.direction) {
            ahead.at(hit.distance)
        } else if let Some(ground) = ahead.meet_plane(Vec3::ZERO, Vec3::Y)
            && ground.distance(ahead.origin) < FARTHEST_GROUND
        {
            ground
        } else {
            ahead.at(DISTANCE_IN_MID_AIR)
        };
        self.snapping.point(point)
    }
}

fn unless_empty(bounds: Aabb) -> Option<Aabb> {
    if bounds.is_empty() { None } else { Some(bounds) }
}
