//! Doorways, reshaped rooms, and the portals that follow them.

use glam::{DVec3, Quat, Vec3};
use polycave_formats::{Entry, Kind};

use super::{SceneFile, read};
use crate::gizmo::GIZMO_SIZE;
use crate::state::EditorState;
use crate::tables;

/// Two closed rooms of 6 by 3 by 6 metres, which touch at x = 3.
const PAIR: &str = "version = 1 # Two rooms.
[[room]]
name = 'hall' # the first
shape = 'room'

[[room]]
name = 'lab'
shape = 'room'
position = [6, 0, 0]
";
/// The surface of one of those.
const ROOM_AREA: f32 = 144.0;
const DOOR_AREA: f32 = 1.2 * 2.2;

impl EditorState {
    /// The lowest and the highest corner of one of the file's portals.
    fn portal_box(&self, index: usize) -> [DVec3; 2] {
        let corners =
            tables::absolute_polygon(tables::table(self.scene(), Entry { kind: Kind::Portal, index }).unwrap());
        [DVec3::min, DVec3::max].map(|pick| corners.iter().copied().reduce(pick).unwrap())
    }

    #[track_caller]
    fn assert_portal(&self, index: usize, low: [f64; 3], high: [f64; 3]) {
        let found = self.portal_box(index);
        assert!(found[0].abs_diff_eq(low.into(), 1e-3) && found[1].abs_diff_eq(high.into(), 1e-3), "{found:?}");
    }

    #[track_caller]
    fn assert_area(&self, expected: f32) {
        let mut area = 0.0;
        for (node, transform) in self.scene().world.placed() {
            for corners in node.parts.iter().flat_map(|part| part.mesh.triangles()) {
                let [a, b, c] = corners.map(|corner| transform.transform_point3a(corner));
                area += (b - a).cross(c - a).length() / 2.0;
            }
        }
        assert!((area - expected).abs() < 2e-3, "{area} is not {expected}");
    }

    /// How far a ray goes before it meets the front of something.
    fn sight(&self, from: [f32; 3], direction: Vec3) -> f32 {
        let distance =
            self.preview.snapshot.pick_any(from.into(), direction).map_or(f32::INFINITY, |pick| pick.distance);
        (distance * 1e3).round() / 1e3
    }

    /// Drags the selected vertices along one of the gizmo's arms, and ends the step.
    fn push(&mut self, arm: Vec3, metres: f32) {
        let pivot = self.reshaping.as_ref().unwrap().pivot().unwrap();
        let tip = pivot + arm * GIZMO_SIZE * self.projection().metres_per_point(pivot);
        self.drag_between(tip, tip + arm * metres);
        self.draft.settle().unwrap();
    }
}

#[test]
fn a_doorway_is_cut_through_both_rooms_where_they_touch_and_undone_in_one_step() {
    let file = SceneFile::new(PAIR);
    let mut editor = file.open();
    editor.run_lines("select hall; cut doorway");
    editor.assert_portal(0, [3.0, 0.0, -0.6], [3.0, 2.2, 0.6]);
    editor.assert_area(2.0 * (ROOM_AREA - DOOR_AREA));
    assert_eq!(editor.sight([0.0, 2.19, 0.59], Vec3::X), 9.0);
    assert_eq!(editor.sight([6.0, 0.01, -0.59], Vec3::NEG_X), 9.0);
    assert_eq!(editor.sight([0.0, 2.21, 0.0], Vec3::X), 3.0);
    assert_eq!(editor.sight([6.0, 1.0, 0.61], Vec3::NEG_X), 3.0);
    assert_eq!(editor.problems(), [""; 0]);
    assert_eq!((editor.openings().len(), editor.scene().world.portals().len()), (2, 1));

    // The second goes where the wall is clicked, and the third wherever there is still room.
    editor.look(Vec3::new(-1.0, 1.6, 0.0), Vec3::X * 3.0);
    editor.click(Vec3::new(3.0, 1.5, 2.0));
    editor.run_lines("cut doorway");
    editor.assert_portal(1, [3.0, 0.0, 1.4], [3.0, 2.2, 2.6]);
    editor.run_lines("select lab; cut doorway");
    editor.assert_portal(2, [3.0, 0.0, -1.85], [3.0, 2.2, -0.65]);
    editor.assert_area(2.0 * (ROOM_AREA - 3.0 * DOOR_AREA));
    editor.run_lines("select lab");
    assert!(editor.run_line("cut doorway").unwrap_err().to_string().contains("shares no wall"));

    editor.run_lines("save");
    assert!(read(&file.path).starts_with(PAIR));
    file.open().assert_area(2.0 * (ROOM_AREA - 3.0 * DOOR_AREA));
    editor.run_lines("undo; undo; undo; save");
    assert_eq!(read(&file.path), PAIR);
    editor.assert_area(2.0 * ROOM_AREA);
}

#[test]
fn a_doorway_between_walls_that_stand_apart_is_lined_however_the_rooms_are_turned() {
    for (yaw, mirror) in [(0.0, 1), (37.0, 1), (-120.0, -1_i8)] {
        let turn = Quat::from_rotation_y(f32::to_radians(yaw));
        let lab = format!("position = {}; rotation = [0, {yaw}, 0]", turn * Vec3::new(6.4, 0.25, 2.0));
        let file = SceneFile::new(PAIR);
        let mut editor = file.open();
        editor
            .run_lines(&format!("select lab; {lab}; select hall; rotation = [0, {yaw}, 0]; scale = [{mirror}, 1, 1]"));
        editor.run_lines("cut doorway");
        editor.assert_area(2.0 * (ROOM_AREA - DOOR_AREA) + 0.4 * 2.0 * (1.2 + 2.2));
        assert_eq!(editor.problems(), [""; 0]);
        for x in [3.1, 3.3] {
            let within = (turn * Vec3::new(x, 1.25, 1.0)).into();
            let distances = [Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z].map(|way| editor.sight(within, turn * way));
            assert_eq!(distances, [1.2, 1.0, 0.6, 0.6], "{yaw}");
        }
    }
}

#[test]
fn a_portal_goes_with_the_room_whose_opening_it_is_in() {
    let file = SceneFile::new(PAIR);
    let mut editor = file.open();
    editor.run_lines("select hall; cut doorway; select lab; position = [6, 0, 1]");
    editor.assert_portal(0, [3.0, 0.0, 0.4], [3.0, 2.2, 1.6]);
    assert_eq!(editor.sight([0.0, 1.0, 1.5], Vec3::X), 9.0);

    editor.run_lines("position = [20, 1, 0]; rotation = [0, 90, 0]");
    editor.assert_portal(0, [19.4, 1.0, 3.0], [20.6, 3.2, 3.0]);
    editor.assert_area(2.0 * ROOM_AREA - DOOR_AREA);

    // The hall no longer holds it, and does not pick it up on the way past.
    editor.run_lines("select hall");
    for position in ["[20, 1, 6]", "[21, 1, 6]"] {
        editor.run_line(&format!("position = {position}")).unwrap();
    }
    editor.assert_portal(0, [19.4, 1.0, 3.0], [20.6, 3.2, 3.0]);
    editor.assert_area(2.0 * (ROOM_AREA - DOOR_AREA));

    editor.run_lines("undo; undo; undo; undo");
    editor.assert_portal(0, [3.0, 0.0, -0.6], [3.0, 2.2, 0.6]);
    editor.run_lines("select hall; size = [5.5, 4, 8]");
    editor.assert_portal(0, [2.75, 0.0, -0.6], [2.75, 2.2, 0.6]);
}

#[test]
fn a_portal_follows_rooms_that_a_parent_moves_at_map_coordinates() {
    let file = SceneFile::new(&format!("{PAIR}[[object]]\nname = 'site'\nposition = [452310, 35, -5411020]"));
    let mut editor = file.open();
    editor.run_lines("select lab; parent = site; select hall; parent = site; cut doorway");
    editor.assert_portal(0, [452_313.0, 35.0, -5_411_020.6], [452_313.0, 37.2, -5_411_019.4]);
    editor.run_lines("select site; position = [452310.002, 35, -5411010]");
    editor.assert_portal(0, [452_313.002, 35.0, -5_411_010.6], [452_313.002, 37.2, -5_411_009.4]);
    assert_eq!(editor.problems(), [""; 0]);
}

#[test]
fn each_end_of_a_transform_portal_follows_its_own_room() {
    let portal = "[[portal]]\npolygon = [[-1, 0, -2], [1, 0, -2], [1, 2, -2], [-1, 2, -2]] # free standing
        exit = { position = [7, 1, 0] }\n";
    let file = SceneFile::new(&format!("{PAIR}{portal}"));
    let mut editor = file.open();
    editor.run_lines(
        "select lab; rotation = [0, 90, 0]; select hall; position = [0, 0, 10]; rotation = [0, -90, 0]; save",
    );
    editor.assert_portal(0, [2.0, 0.0, 9.0], [2.0, 2.0, 11.0]);
    assert!(read(&file.path).contains("# free standing"));
    // Walking in along the hall's own -Z still leads out along the lab's.
    let warp = editor.scene().world.portals()[0].transform.unwrap();
    assert!(warp.transform_point3(Vec3::new(2.0, 1.0, 10.0)).abs_diff_eq(Vec3::new(6.0, 1.0, -1.0), 1e-3));
    assert!(warp.transform_vector3(Vec3::X).abs_diff_eq(Vec3::NEG_X, 1e-3));
}

#[test]
fn a_face_is_pushed_with_its_doorway_and_the_next_wall_grows_without_moving_its_own() {
    let file = SceneFile::new(PAIR);
    let mut editor = file.open();
    editor.run_lines("select hall; doors = ['front']; cut doorway; reshape");
    editor.look(Vec3::new(-2.0, 2.0, 2.5), Vec3::X * 3.0);
    editor.click(Vec3::new(3.0, 1.5, -1.8));
    editor.push(Vec3::X, -0.3);
    editor.assert_portal(0, [2.75, 0.0, -0.6], [2.75, 2.2, 0.6]);
    assert_eq!(editor.sight([0.0, 1.0, 2.0], Vec3::X), 2.75);
    assert_eq!(editor.sight([0.0, 1.0, 0.0], Vec3::X), 9.0);
    assert_eq!(editor.sight([0.59, 1.0, 0.0], Vec3::NEG_Z), f32::INFINITY);
    assert_eq!(editor.sight([0.61, 1.0, 0.0], Vec3::NEG_Z), 3.0);

    // Back where they were, the vertices leave no trace.
    editor.push(Vec3::X, 0.25);
    assert!(!editor.selected_table().contains_key("moved_vertices"));

    // The floor takes the feet of both doorways down.
    editor.click(Vec3::new(1.0, 0.0, 0.0));
    editor.push(Vec3::Y, -0.5);
    editor.assert_portal(0, [3.0, -0.5, -0.6], [3.0, 2.2, 0.6]);
    assert_eq!(editor.sight([0.0, -0.4, 0.0], Vec3::NEG_Z), f32::INFINITY);
    assert_eq!(editor.sight([1.0, -0.4, 0.0], Vec3::NEG_Z), 3.0);
    assert_eq!(editor.sight([1.0, 0.0, 0.0], Vec3::NEG_Y), 0.5);
}

#[test]
fn an_edge_turns_its_wall_and_the_doorway_stays_flat_in_it() {
    let file = SceneFile::new(PAIR);
    let mut editor = file.open();
    editor.run_lines("select lab; doors = ['left']; select hall; doors = ['right']; make portal; select hall; reshape");
    editor.look(Vec3::new(-2.0, 2.0, 2.5), Vec3::X * 3.0);
    editor.click(Vec3::new(3.0, 1.5, -3.0));
    editor.push(Vec3::X, -1.5);
    // The wall is now the plane x = 2.25 + z / 4.
    editor.assert_portal(0, [2.1, 0.0, -0.6], [2.4, 2.2, 0.6]);
    for [y, z] in [[0.1, -2.0], [2.5, 0.0], [1.0, 1.0], [2.9, 2.8]] {
        assert_eq!(editor.sight([0.0, y, z], Vec3::X), 2.25 + z / 4.0);
    }
    assert_eq!(editor.openings().len(), 2);
}

#[test]
fn a_models_vertex_is_moved_for_its_instances_too_and_its_file_is_left_alone() {
    let model = "v 0 0 0\nv 4000 0 0\nv 4000 4000 0\nv 0 4000 0\nvt 0 0\nvt 4 0\nvt 4 4\nvt 0 4\nf 1/1 2/2 3/3 4/4\n";
    let scene =
        "version = 1\n[[room]]\nname = 'yard'\nmodel = 'yard.obj'\nunits = 'mm'\nup = 'z'\nrotation = [0, 90, 0]
        [[room]]\nname = 'copy'\ninstance_of = 'yard'\nposition = [20, 0, 0]\n";
    let file = SceneFile::new(scene);
    std::fs::write(file.beside("yard.obj"), model).unwrap();
    let mut editor = file.open();
    editor.run_lines("select yard; reshape");
    editor.look(Vec3::new(3.0, 6.0, 4.0), Vec3::new(-2.0, 0.0, -2.0));
    editor.click(Vec3::new(0.0, 0.0, -4.0));
    editor.push(Vec3::NEG_Z, 2.0);
    editor.assert_area(2.0 * 20.0);
    editor.run_lines("save");
    assert!(read(&file.path).contains("moved_vertices = [\n    { from = [4, 0, 0], to = [6, 0, 0] },\n]"));
    assert_eq!(read(&file.beside("yard.obj")), model);
    // Its texture repeats, and so keeps its scale.
    let parts = editor.scene().world.placed().flat_map(|(node, _)| &node.parts);
    assert!(parts.into_iter().all(|part| part.mesh.data().uvs[0].iter().any(|uv| (uv.x - 6.0).abs() < 1e-3)));

    std::fs::write(file.beside("yard.obj"), model.replace("4000", "5000")).unwrap();
    let mut editor = file.open();
    editor.analyse_rooms();
    assert!(editor.problems()[0].contains("there is no vertex at [4, 0, 0]"), "{:?}", editor.problems());
}
