//! What edits do to the file.

use glam::{Quat, Vec3};
use polycave_formats::Kind;
use polycave_rig::Preset;
use polycave_runtime::state::FrameState;
use polycave_scene::World;

use super::{MUSEUM, SceneFile, read};
use crate::commands::{Action, COMMANDS};
use crate::gizmo::GIZMO_SIZE;
use crate::state::EditorState;
use crate::tables;

impl EditorState {
    /// Presses over one point of the world, and lets go over another.
    pub(super) fn drag_between(&mut self, from: Vec3, to: Vec3) {
        let projection = self.projection();
        self.press(projection.project(from).unwrap(), projection);
        self.drag_to(projection.project(to).unwrap());
        self.drag = None;
        self.analyse_rooms();
    }

    pub(super) fn click(&mut self, point: Vec3) {
        self.drag_between(point, point);
    }

    /// The point that is one arm's length from the gizmo's pivot, in a direction.
    pub(super) fn gizmo_tip(&self, direction: Vec3) -> Vec3 {
        let pivot = self.selected_pivot();
        pivot + direction * GIZMO_SIZE * self.projection().metres_per_point(pivot)
    }

    /// Undoes or redoes as far as the history goes, saves, and reads the file back.
    fn saved_after_every(&mut self, step: &str) -> String {
        for _ in 0..RANDOM_EDITS {
            self.run_lines(step);
        }
        self.run_lines("save");
        read(self.draft.path())
    }
}

const RANDOM_EDITS: usize = 40;

/// Every command but quitting, and some lines that set keys.
fn lines_to_choose_from() -> Vec<&'static str> {
    let commands = COMMANDS.iter().filter(|command| command.action != Action::Quit);
    let mut lines: Vec<&str> = commands.map(|command| command.name).collect();
    lines.extend([
        "position = [1, 2.5, 3]",
        "name = né \"x\"",
        "material.color = [1, 0, 0]",
        "fog.type = exp",
        "doors = ['left', 'back']",
        "motion.type = path",
        "type = look-at",
        "position =",
        "select plinth",
        "select room",
        "select room-2",
    ]);
    // These are there twice, to be chosen more often.
    lines.extend(["add room", "snap", "make portal", "cut doorway", "delete"]);
    lines
}

#[test]
fn displays_follow_any_edits_and_undoing_them_restores_the_file_exactly() {
    let lines = lines_to_choose_from();
    let as_on_windows = format!("\u{feff}{}\r\n", MUSEUM.replace('\n', "\r\n"));
    for seed in 0..24 {
        let original = if seed % 2 == 0 { MUSEUM } else { &as_on_windows };
        let file = SceneFile::new(original);
        let mut editor = file.open();
        let mut display = FrameState::plain(Preset::Desktop.rig(), World::default());
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..RANDOM_EDITS {
            // Many of the lines do not suit what happens to be selected.
            let _ = editor.run_line(random.choice(&lines).unwrap());
            editor.draft.settle().unwrap();
            editor.take_update().apply_to(&mut display);
            for world in [&editor.preview.world, &display.world] {
                let (missing_edits, _) = world.edits_toward(&editor.scene().world);
                assert!(missing_edits.is_empty());
            }
            assert_eq!(editor.preview.take_refusals().count(), 0);
        }
        let edited = editor.saved_after_every("redo");
        assert_ne!(edited, original);
        assert_eq!(editor.saved_after_every("undo"), original);
        assert_eq!(editor.saved_after_every("redo"), edited);
    }
}

#[test]
fn saving_keeps_comments_order_and_others_changes_and_unsaved_work_comes_back() {
    let file = SceneFile::new(MUSEUM);
    let mut crashed = file.open();
    crashed.run_lines("select plinth; position = [1, 0, 0]; name = base");
    assert!(crashed.run_line("shape = blob").is_err());
    std::mem::forget(crashed);
    assert_eq!(read(&file.path), MUSEUM);

    let theirs = "version = 1 # By hand, while the editor was shut.";
    std::fs::write(&file.path, theirs).unwrap();
    file.open().close().unwrap();
    let mut editor = file.open();
    editor.run_lines("save");
    assert!(editor.messages.text().contains("scene-replaced.toml"));
    assert!(!editor.draft.rescue_path().exists());
    let expected = MUSEUM.replace("[ 0, 0.50, 0 ]", "[1, 0, 0]").replace("'plinth'", "\"base\"");
    assert_eq!(read(&file.path).trim_end(), expected);
    assert_eq!(read(&file.beside("scene-replaced.toml")), theirs);

    editor.run_lines("add box; save");
    assert_eq!(file.folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_click_selects_and_the_gizmos_move_turn_and_scale_by_steps() {
    let file = SceneFile::new(MUSEUM);
    let mut editor = file.open();
    editor.look(Vec3::new(3.0, 4.0, 6.0), Vec3::ZERO);
    editor.click(Vec3::new(0.2, 1.0, 0.2));
    assert_eq!(tables::name(editor.selected_table()), Some("plinth"));

    let tip = editor.gizmo_tip(Vec3::X);
    editor.drag_between(tip, tip + Vec3::X * 1.3);
    assert_eq!(editor.vector("position"), Vec3::new(1.25, 0.5, 0.0));

    editor.run_lines("rotate");
    let around = |degrees: f32| Quat::from_rotation_y(degrees.to_radians()) * Vec3::Z;
    editor.drag_between(editor.gizmo_tip(around(45.0)), editor.gizmo_tip(around(132.0)));
    assert_eq!(editor.vector("rotation"), Vec3::Y * 90.0);

    editor.run_lines("scale");
    editor.drag_between(editor.gizmo_tip(Vec3::X), editor.gizmo_tip(Vec3::X * 2.02));
    assert_eq!(editor.vector("scale"), Vec3::new(1.0, 1.0, 2.0));

    // The child's keys are in its parent's frame, which is now turned and stretched.
    editor.run_lines("select object 2; position = [0, 1, 0]; move");
    assert!(editor.selected_pivot().abs_diff_eq(Vec3::new(1.25, 1.5, 0.0), 2e-3));
    let tip = editor.gizmo_tip(Vec3::X);
    editor.drag_between(tip, tip + Vec3::X);
    assert!(editor.vector("position").abs_diff_eq(Vec3::new(0.0, 1.0, 0.5), 2e-3));
}

#[test]
fn rooms_snap_at_marked_openings_and_picked_corners_make_a_portal_that_goes_with_its_room() {
    let file = SceneFile::new("version = 1");
    let mut editor = file.open();
    editor.run_lines("add room; position = [0, 0, 0]; doors = ['front', 'right']");
    editor.run_lines("instance; position = [-12, 1, 0]; deselect");
    editor.look(Vec3::new(-3.0, 9.0, 16.0), Vec3::X * -4.0);
    editor.click(Vec3::new(-12.0, 2.1, -2.6));
    editor.click(Vec3::new(2.6, 1.1, 0.0));
    editor.run_lines("snap; select room-2");
    assert_eq!(editor.vector("position"), Vec3::X * 6.0);
    assert_eq!(editor.vector("rotation"), Vec3::Y * 90.0);
    assert_eq!(editor.scene().world.portals().len(), 1);

    editor.look(Vec3::new(-1.0, 1.5, 1.0), Vec3::X * 3.0);
    editor.run_lines("pick corners");
    let corners = [[3.0, 0.0, -0.6], [3.0, 0.0, 0.6], [3.0, 2.2, 0.6], [3.0, 2.2, -0.6]].map(Vec3::from);
    for corner in corners {
        let near_miss = corner * Vec3::new(1.0, 1.0, 1.02) + Vec3::Y * 0.01;
        editor.click(near_miss);
    }
    editor.run_lines("make portal");
    assert_eq!(tables::polygon(editor.selected_table(), editor.origin()), corners);
    assert_eq!(editor.scene().world.portals().len(), 1);

    editor.run_lines("select room-2; delete");
    assert_eq!(tables::of_kind(editor.scene(), Kind::Portal).count(), 0);
}

#[test]
fn a_model_is_added_as_an_object_or_a_room_by_its_name_from_the_scenes_folder() {
    let file = SceneFile::new("version = 1");
    let mut editor = file.open();
    std::fs::write(file.beside("a wall.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap();
    editor.run_lines("add model a wall.obj; add room a wall.obj");
    assert_eq!(editor.selected_table()["model"].as_str(), Some("a wall.obj"));
    assert_eq!(editor.scene().world.rooms(), ["a wall-2"]);

    let error = editor.run_line("add model gone.obj").unwrap_err();
    assert!(error.to_string().contains("gone.obj"));
    assert_eq!(tables::all(editor.scene()).count(), 2);
}
