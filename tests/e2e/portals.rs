//! Rooms, portals and occlusion queries, against the ray caster.

use glam::{DVec2, DVec3, IVec2};

use crate::support::scene::{Lamp, Paint, Portal, Scene, Thing, obj};
use crate::support::{Sandbox, count};

const WAYS: [IVec2; 4] = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y];

/// A grid of rooms four metres wide and three high, each with a door of some width to every neighbour.
pub fn house(columns: i32, rows: i32, door: f64) -> Scene {
    let mut scene = Scene::new(Vec::new(), vec![Lamp::sun([0.3, -0.8, 0.5], [0.7; 3])]);
    let name = |cell: IVec2| format!("room-{}-{}", cell.x, cell.y);
    for cell in (0..columns * rows).map(|index| IVec2::new(index % columns, index / columns)) {
        let middle = DVec3::new(cell.x.into(), 0.0, cell.y.into()) * 4.0;
        let floor = [[-2.0, 0.0, 2.0], [2.0, 0.0, 2.0], [2.0, 0.0, -2.0], [-2.0, 0.0, -2.0]]
            .map(|corner| middle + DVec3::from(corner));
        let mut faces: Vec<Vec<DVec3>> =
            vec![floor.into(), floor.iter().rev().map(|corner| corner.with_y(3.0)).collect()];
        for way in WAYS {
            let out = DVec3::new(way.x.into(), 0.0, way.y.into());
            let panel = |[a, b]: [f64; 2], [c, d]: [f64; 2]| {
                [(a, c), (b, c), (b, d), (a, d)]
                    .map(|(s, t)| middle + out * 2.0 + out.cross(DVec3::Y) * s + DVec3::Y * t)
                    .to_vec()
            };
            let (span, has_door) = (
                [-door / 2.0, door / 2.0],
                (cell + way).min_element() >= 0 && (cell + way).cmplt(IVec2::new(columns, rows)).all(),
            );
            faces.extend(
                [[-2.0, span[0]], [span[1], 2.0]]
                    .into_iter()
                    .flat_map(|side| [panel(side, [0.0, 2.2]), panel(side, [2.2, 3.0])]),
            );
            faces.push(panel(span, [2.2, 3.0]));
            faces.extend((!has_door).then(|| panel(span, [0.0, 2.2])));
            if has_door && way.min_element() == 0 {
                scene.portals.push(Portal {
                    rooms: Some([name(cell), name(cell + way)]),
                    polygon: panel(span, [0.0, 2.2]),
                    exit: None,
                });
            }
        }
        let paint = Paint::matte(
            DVec3::new(f64::from(cell.x % 3), f64::from(cell.y % 3), f64::from((cell.x + cell.y) % 2)) * 0.25 + 0.45,
        );
        scene.things.push(Thing { room: Some(name(cell)), ..Thing::of(faces, paint) });
        scene.things.push(Thing::block(
            middle + DVec3::new(1.3, 0.6, -1.3),
            [10.0, 30.0, 0.0],
            [0.5; 3],
            Paint::matte([1.0, 0.6, 0.1]),
        ));
    }
    scene
}

#[test]
fn rooms_are_right_from_inside_in_a_doorway_and_outside_with_a_train_through_them() {
    let (sandbox, mut scene) = (Sandbox::new(), house(4, 3, 1.2));
    scene.things.push(Thing::block(
        [6.5, 0.3, 4.3],
        [0.0; 3],
        [13.0, 0.3, 0.3],
        Paint { opacity: 0.5, ..Paint::glowing([1.0, 0.0, 0.0]) },
    ));
    for (position, most_rooms) in [
        ([0.7, 1.5, 3.2], 30),
        ([2.0, 1.5, 4.0], 36),
        ([2.01, 1.5, 4.5], 36),
        ([12.2, 1.2, 5.95], 36),
        ([-3.0, 6.0, 4.0], 72),
    ] {
        (scene.position, scene.rotation) = (position.into(), DVec3::new(10.0, 25.0, 5.0));
        let frame = scene.verify(&sandbox, DVec3::ZERO, "--rig cave6");
        assert!(frame.stat("rooms_drawn") <= most_rooms, "{} at {position:?}", frame.stats);
    }
}

#[test]
fn each_eye_starts_in_its_own_room() {
    let (sandbox, mut scene) = (Sandbox::new(), house(2, 1, 1.2));
    scene.position = DVec3::new(2.0, 1.5, 1.3);
    scene.write(&sandbox);
    let frame = sandbox.render("scene.toml --rig cave6 --stereo active --eye-spacing 1.2");
    let caster = crate::support::ray_caster::RayCaster::new(&scene);
    for view in &frame.views {
        assert_eq!(
            caster.judge(
                view,
                DVec3::X * if view.eye == "left" { -0.6 } else { 0.6 },
                crate::support::ray_caster::EXACT
            ),
            Ok(())
        );
    }
}

#[test]
fn a_grid_of_open_rooms_draws_each_at_most_once() {
    let (sandbox, mut scene) = (Sandbox::new(), house(14, 14, 3.9));
    (scene.position, scene.rotation) = (DVec3::new(0.3, 1.5, 0.2), DVec3::Y * -130.0);
    scene.write(&sandbox);
    let (through_portals, everything) = (sandbox.render("scene.toml"), sandbox.render("scene.toml --disable portals"));
    assert!(
        through_portals.stat("triangles") <= everything.stat("triangles") && through_portals.stat("rooms_drawn") > 100
    );
    assert_eq!(through_portals.differing(&everything, 0), 0);
}

#[test]
fn a_room_behind_a_pillar_is_skipped_by_the_gpus_own_count() {
    let (sandbox, mut scene) = (Sandbox::new(), house(2, 1, 1.2));
    (scene.position, scene.rotation) = (DVec3::new(-1.5, 1.5, 0.0), DVec3::Y * -90.0);
    scene.things.extend(
        (0..100)
            .map(|i| Thing::block([5.0, 0.5 + f64::from(i) * 0.01, 0.0], [0.0; 3], [0.2; 3], Paint::matte([0.5; 3]))),
    );
    for flags in ["", "--disable conditional-rendering"] {
        let in_view = scene.verify(&sandbox, DVec3::ZERO, flags);
        assert_eq!((in_view.stat("occlusion_queries"), in_view.stat("occlusion_skipped")), (1, 0));
    }

    scene.things.push(Thing::block([0.5, 1.45, 0.0], [0.0; 3], [0.4, 2.9, 1.0], Paint::matte([0.9; 3])));
    let unasked = scene.verify(&sandbox, DVec3::ZERO, "--disable occlusion");
    for flags in ["", "--disable conditional-rendering"] {
        let hidden = scene.verify(&sandbox, DVec3::ZERO, flags);
        assert_eq!((hidden.stat("occlusion_skipped"), hidden.differing(&unasked, 0)), (1, 0));
        assert!(
            hidden.stat("gpu_primitives") + 1200 < unasked.stat("gpu_primitives"),
            "{} against {}",
            hidden.stats,
            unasked.stats
        );
    }
}

#[test]
fn a_shadow_in_a_mirror_through_a_portal_on_a_five_sided_facet() {
    let (sandbox, mut scene) = (Sandbox::new(), house(2, 2, 1.6));
    let pentagon =
        (0..5).map(|i| (DVec2::from_angle(f64::from(i) * 72f64.to_radians() + 0.3) * 0.45).extend(-1.4)).collect();
    sandbox.write("pentagon.obj", obj(&[pentagon]));
    (scene.position, scene.rotation) = (DVec3::new(0.0, 1.6, 0.0), DVec3::new(-6.0, -90.0, 0.0));
    scene.lamps.push(Lamp::point([3.6, 2.6, 1.0], [0.8; 3]).planar());
    scene.things.extend([
        Thing::quad([5.6, 1.3, 0.0], [14.0, -72.0, 0.0], [2.4, 2.2], Paint::matte([0.4; 3])).mirror(),
        Thing::quad([4.0, 0.01, 0.0], [-90.0, 0.0, 0.0], [3.9, 3.9], Paint::matte([0.9; 3])).receiver(),
        Thing::block([3.3, 0.9, 1.2], [0.0, 20.0, 0.0], [0.4; 3], Paint::matte([0.2, 0.9, 0.3])),
    ]);
    let flags = "--rig pentagon.obj --size 320x320";
    let frame = scene.verify(&sandbox, DVec3::ZERO, flags);
    let without = |what: &str| sandbox.render(&format!("scene.toml {flags} --disable {what}"));
    // Pixels that change with the shadows, and with the mirror, are the shadow in the mirror.
    let (unshaded, unmirrored) = (without("shadows"), without("mirrors"));
    let all = frame.image().pixels().zip(unshaded.image().pixels()).zip(unmirrored.image().pixels());
    assert!(all.filter(|((both, unshaded), unmirrored)| both != unshaded && both != unmirrored).count() > 150);
    assert_eq!(frame.differing(&without("portals,occlusion,culling"), 0), 0);
}

#[test]
fn portals_are_seen_through_mirrors() {
    let (sandbox, mut scene) = (Sandbox::new(), house(3, 1, 1.6));
    (scene.position, scene.rotation) = (DVec3::new(0.5, 1.4, 0.1), DVec3::Y * 90.0);
    scene.things.push(Thing::quad([-2.0, 1.4, 0.0], [0.0, 90.0, 0.0], [2.5, 2.0], Paint::matte([0.4; 3])).mirror());
    assert_eq!(scene.verify(&sandbox, DVec3::ZERO, "--size 320x240").stat("rooms_drawn"), 4);
}

#[test]
fn a_transform_portal_shows_where_it_lets_out_from_both_ends() {
    let (sandbox, mut scene) = (Sandbox::new(), house(3, 2, 1.2));
    let hexagon = (0..6)
        .map(|i| (DVec2::from_angle(f64::from(i) * 60f64.to_radians()) * 0.9 + DVec2::Y * 1.4).extend(-1.8))
        .collect();
    scene.portals.push(Portal {
        rooms: None,
        polygon: hexagon,
        exit: Some((DVec3::new(9.8, 1.3, 4.0), DVec3::Y * 90.0)),
    });
    for (position, yaw) in [([0.2, 1.5, 0.5], 0.0), ([7.5, 1.4, 4.2], -90.0)] {
        (scene.position, scene.rotation) = (position.into(), DVec3::Y * yaw);
        assert_eq!(scene.verify(&sandbox, DVec3::ZERO, "").stat("nested_views"), 1);
    }
}

#[test]
fn a_closed_portal_is_a_door_and_the_overlay_outlines_open_ones() {
    let (sandbox, mut scene) = (Sandbox::new(), house(2, 1, 1.2));
    (scene.position, scene.rotation) = (DVec3::new(-1.5, 1.3, 0.4), DVec3::Y * -80.0);
    let (open, outlined) = (scene.verify(&sandbox, DVec3::ZERO, ""), sandbox.render("scene.toml --portal-outlines"));
    assert!(
        count(outlined.image(), |pixel| pixel == [255; 3]) > 50
            && count(outlined.image(), |pixel| pixel == [255, 255, 0]) > 200
    );
    sandbox.write("scene.toml", std::fs::read_to_string(sandbox.path("scene.toml")).unwrap() + "open = false\n");
    let closed = sandbox.render("scene.toml");
    assert_eq!((open.stat("rooms_drawn"), closed.stat("rooms_drawn")), (2, 1));
    assert!(
        closed.differing(&open, 8) > 1500 && closed.differing(&sandbox.render("scene.toml --disable portals"), 0) == 0
    );
}
