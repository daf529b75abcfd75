use std::path::{Path, PathBuf};

use egui::{Rect, pos2, vec2};
use glam::Vec3;
use polycave_formats::{Draft, Kind, Reader};
use polycave_scene::Camera;

use super::commands::{COMMANDS, Deed};
use super::desk::Desk;
use super::gizmo::{REACH, Tool};
use super::lens::Lens;
use super::tables;
use crate::api::tests::assert_at;

const WRITTEN: &str = "# The museum.\nversion   = 1\n\n[[object]] # first\nname = 'plinth'\nshape = 'box'\nposition = [ 0, 0.50, 0 ] # measured\n\n# Lit from above.\n[[light]]\ntype = 'point'\nposition = [9, 9, 9]\n\n[[object]]\nshape = 'cone'\nparent = 'plinth'\nposition = [0, 0, -40]";

fn open(path: &Path) -> Desk {
    Desk::new(Draft::open(Reader::default(), path).unwrap())
}

fn start(bytes: impl AsRef<[u8]>) -> (tempfile::TempDir, PathBuf, Desk) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.toml");
    std::fs::write(&path, bytes).unwrap();
    let desk = open(&path);
    (folder, path, desk)
}

impl Desk {
    #[track_caller]
    fn lines(&mut self, lines: &str) {
        for line in lines.split(';') {
            self.obey(line).unwrap();
            self.draft.settle().unwrap();
        }
        self.survey();
    }

    fn lens(&self) -> Lens {
        Lens { eye: self.eye, window: Rect::from_min_size(pos2(0.0, 0.0), vec2(1200.0, 800.0)) }
    }

    /// Presses over one point of the world, and lets go over another.
    fn stroke(&mut self, from: impl Into<Vec3>, to: impl Into<Vec3>) {
        let [from, to] = [from.into(), to.into()].map(|point| self.lens().project(point).unwrap());
        self.press(from, self.lens());
        self.drag_to(to);
        self.drag = None;
        self.survey();
    }

    fn click(&mut self, point: impl Into<Vec3> + Copy) {
        self.stroke(point, point);
    }

    fn vector(&self, key: &str) -> Vec3 {
        tables::as_triple(&self.table()[key]).unwrap()
    }
}

#[test]
fn undoing_any_edits_restores_the_file_exactly_and_redoing_them_restores_theirs() {
    let settings = [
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
    ];
    let commands = COMMANDS.iter().filter(|command| !matches!(command.deed, Deed::Quit)).map(|command| command.name);
    let lines: Vec<&str> = commands.chain(settings).chain(["add room", "snap", "make portal", "delete"]).collect();
    for seed in 0..24 {
        let original = [WRITTEN.to_owned(), format!("\u{feff}{}\r\n", WRITTEN.replace('\n', "\r\n"))][seed % 2].clone();
        let ((_folder, path, mut desk), mut rng) = (start(&original), fastrand::Rng::with_seed(seed as u64));
        for _ in 0..40 {
            let _ = desk.obey(rng.choice(&lines).unwrap());
            desk.draft.settle().unwrap();
            assert!(desk.stage.world.edits_toward(&desk.scene().world).0.is_empty());
        }
        let mut saved_at_the_end = |command: &str| {
            (0..40).for_each(|_| desk.lines(command));
            desk.lines("save");
            std::fs::read_to_string(&path).unwrap()
        };
        let edited = saved_at_the_end("redo");
        assert_ne!(edited, original);
        assert_eq!(saved_at_the_end("undo"), original);
        assert_eq!(saved_at_the_end("redo"), edited);
    }
}

#[test]
fn saving_keeps_comments_order_and_others_changes_and_unsaved_work_comes_back() {
    let (_folder, path, mut desk) = start(WRITTEN);
    desk.lines("select plinth; position = [1, 0, 0]; name = base");
    assert!(desk.obey("shape = blob").is_err());
    std::mem::forget(desk);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), WRITTEN);
    let theirs = "version = 1 # By hand, while the editor was shut.";
    std::fs::write(&path, theirs).unwrap();
    open(&path).leave().unwrap();
    let mut desk = open(&path);
    assert!(desk.obey("save").unwrap().contains("scene-replaced.toml") && !desk.draft.rescue_path().exists());
    assert_eq!(
        std::fs::read_to_string(&path).unwrap().trim_end(),
        WRITTEN.replace("[ 0, 0.50, 0 ]", "[1, 0, 0]").replace("'plinth'", "\"base\"")
    );
    assert_eq!(std::fs::read_to_string(path.with_file_name("scene-replaced.toml")).unwrap(), theirs);
    desk.lines("add box; save");
    assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 2);
    assert!(desk.obey("select base").and_then(|_| desk.obey("delete")).unwrap_err().to_string().contains("object 2"));
}

#[test]
fn a_click_selects_and_the_gizmos_move_turn_and_scale_by_steps() {
    let (_folder, _, mut desk) = start(WRITTEN);
    desk.eye = Camera::looking(Vec3::new(3.0, 4.0, 6.0), Vec3::ZERO, Vec3::Y, 0.0, Vec3::ZERO);
    desk.click([0.2, 1.0, 0.2]);
    assert_eq!(tables::name(desk.table()), Some("plinth"));
    let handle =
        |desk: &Desk, way: Vec3| desk.vector("position") + way * REACH * desk.lens().scale_at(desk.vector("position"));
    desk.stroke(handle(&desk, Vec3::X), handle(&desk, Vec3::X) + Vec3::X * 1.3);
    assert_eq!(desk.vector("position"), Vec3::new(1.25, 0.5, 0.0));
    desk.tool = Tool::Rotate;
    let around = |degrees: f32| glam::Quat::from_rotation_y(degrees.to_radians()) * Vec3::Z;
    desk.stroke(handle(&desk, around(45.0)), handle(&desk, around(132.0)));
    assert_eq!(desk.vector("rotation"), Vec3::Y * 90.0);
    desk.tool = Tool::Scale;
    desk.stroke(handle(&desk, Vec3::X), handle(&desk, Vec3::X * 2.02));
    assert_eq!(desk.vector("scale"), Vec3::new(1.0, 1.0, 2.0));
    // The child's keys are in its parent's frame, which is now turned and stretched.
    desk.lines("select object 2; position = [0, 1, 0]; move");
    let tip = Vec3::new(1.25, 1.5, 0.0) + Vec3::X * REACH * desk.lens().scale_at(Vec3::new(1.25, 1.5, 0.0));
    desk.stroke(tip, tip + Vec3::X);
    assert_at(desk.vector("position"), [0.0, 1.0, 0.5]);
}

#[test]
fn rooms_snap_at_marked_openings_and_picked_corners_make_a_portal_that_goes_with_its_room() {
    let (_folder, _, mut desk) = start("version = 1");
    desk.lines("add room; position = [0, 0, 0]; doors = ['front', 'right']; instance; position = [-12, 1, 0]");
    desk.eye = Camera::looking(Vec3::new(-3.0, 9.0, 16.0), Vec3::X * -4.0, Vec3::Y, 0.0, Vec3::ZERO);
    desk.lines("deselect");
    desk.click([-12.0, 2.1, -2.6]);
    desk.click([2.6, 1.1, 0.0]);
    desk.lines("snap; select room-2");
    assert_eq!(
        (desk.vector("position"), desk.vector("rotation"), desk.scene().world.portals().len()),
        (Vec3::X * 6.0, Vec3::Y * 90.0, 1)
    );
    desk.eye = Camera::looking(Vec3::new(-1.0, 1.5, 1.0), Vec3::X * 3.0, Vec3::Y, 0.0, Vec3::ZERO);
    desk.lines("pick corners");
    let corners = [[3.0, 0.0, -0.6], [3.0, 0.0, 0.6], [3.0, 2.2, 0.6], [3.0, 2.2, -0.6]].map(Vec3::from);
    corners.into_iter().for_each(|corner| desk.click(corner * Vec3::new(1.0, 1.0, 1.02) + Vec3::Y * 0.01));
    desk.lines("make portal");
    assert_eq!((tables::polygon(desk.table()), desk.scene().world.portals().len()), (corners.into(), 1));
    desk.lines("select room-2; delete");
    assert_eq!(tables::of_kind(desk.scene(), Kind::Portal).count(), 0);
}

#[test]
fn a_model_is_added_as_an_object_or_a_room_by_its_name_from_the_scenes_folder() {
    let (_folder, path, mut desk) = start("version = 1");
    std::fs::write(path.with_file_name("a wall.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap();
    desk.lines("add model a wall.obj; add room a wall.obj");
    assert_eq!(
        (desk.table()["model"].as_str(), desk.scene().world.rooms()),
        (Some("a wall.obj"), &["a wall-2".to_owned()][..])
    );
    assert!(desk.obey("add model gone.obj").unwrap_err().to_string().contains("gone.obj"));
    assert_eq!(tables::all(desk.scene()).count(), 2);
}
