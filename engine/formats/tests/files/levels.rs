//! Maps, marked models, and rooms that find their own portals.

use glam::{Vec2, Vec3};
use polycave_scene::{Aabb, Body, Flaw, World};

use crate::Folder;
use crate::figures::snapshot;

const MAPS: [&str; 3] = ["quake.map", "valve.map", "arena.map"];

#[test]
fn every_dialect_gives_metres_y_up_aligned_textures_a_light_and_a_spawn() {
    let folder = Folder::new();

    for map in MAPS {
        let mut world = folder.world(map);
        let (parts, lamps): (Vec<_>, Vec<_>) = (
            world.placed().flat_map(|(node, _)| node.parts.clone()).collect(),
            world
                .placed()
                .filter(|(node, _)| node.light.is_some_and(|light| light.reach().is_finite()))
                .map(|(_, at)| at.translation)
                .collect(),
        );
        let bounds = parts.iter().map(|part| part.mesh.bounds()).fold(Aabb::EMPTY, Aabb::union);
        assert_eq!([bounds.min, bounds.max].map(<[f32; 3]>::from), [[-4.0, -0.5, -4.0], [8.0, 4.0, 4.0]], "{map}");
        assert_eq!(lamps, [glam::Vec3A::new(1.0, 3.0, -2.0)]);
        // On the step's top, a texel is two units, and the texture is shifted by eight.
        let mut data = polycave_scene::MeshData::default();
        parts.iter().for_each(|part| data.append(part.mesh.data()));
        let top: Vec<usize> = (0..data.positions.len())
            .filter(|&index| data.positions[index].y == 0.5 && data.normals[index].y > 0.999)
            .collect();
        assert!(top.len() >= 4);
        for (point, uv) in top.into_iter().map(|index| (data.positions[index], data.uvs[0][index])) {
            let off = uv - Vec2::new((point.x * 16.0 + 8.0) / 16.0, point.z * 16.0 / 8.0);
            assert!(off.abs_diff_eq(off.round(), 1e-4), "{map}: {uv} at {point}");
        }
        let spawn = world.viewpoints[0].start.unwrap();
        assert!(
            spawn.position.abs_diff_eq(Vec3::NEG_Z, 0.05)
                && (spawn.orientation() * Vec3::NEG_Z).abs_diff_eq(Vec3::X, 1e-5),
            "{spawn:?}"
        );
        // A quadratic curve rises half-way to its middle control point.
        let below = snapshot(&mut world, 0.0).pick(Vec3::new(-2.0, 3.0, 2.1), Vec3::NEG_Y, 9.0, None).unwrap().distance;
        assert!((below - if map == "arena.map" { 2.0 } else { 3.0 }).abs() < 0.01, "{map}: {below}");
    }
}

/// The matrix gives u = s / 64 + t / 128 + 1 / 4 and v = t / 32 + 1 / 2, whatever the texture's size. Each face's s and
/// t are those of q3map2's `ComputeAxisBase`, in the map's axes and units.
#[test]
fn a_brush_primitive_lays_its_texture_matrix_in_each_faces_own_plane() {
    let world = Folder::new().world("ramp.map");
    let [part] = &world.placed().flat_map(|(node, _)| &node.parts).collect::<Vec<_>>()[..] else { panic!() };
    // Only a closed solid whose faces are all wound outward has this volume.
    let volume: f32 = part.mesh.triangles().map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
    assert!((volume - 9.0).abs() < 1e-4 && part.mesh.triangles().count() == 12, "{volume}");

    // The corners of each side: the ramp's foot, under the landing's end, the landing's end, and the ramp's top.
    let [[a, b, c, d], [e, f, g, h]] =
        [1.0, 3.0].map(|x| [[x, 0.0, 0.0], [x, 0.0, -4.0], [x, 1.5, -4.0], [x, 1.5, -2.0]].map(Vec3::from));
    let faces = [
        // s = -y, t = -z
        (Vec3::NEG_X, [a, b, c, d], [[0.25, 0.5], [-1.75, 0.5], [-2.125, -1.0], [-1.125, -1.0]]),
        // s = y, t = -z
        (Vec3::X, [e, f, g, h], [[0.25, 0.5], [2.25, 0.5], [1.875, -1.0], [0.875, -1.0]]),
        // s = -x, t = -z
        (Vec3::NEG_Z, [b, f, g, c], [[-0.25, 0.5], [-1.25, 0.5], [-1.625, -1.0], [-0.625, -1.0]]),
        // s = y, t = -x
        (Vec3::NEG_Y, [a, e, f, b], [[0.0, -0.5], [-0.5, -2.5], [1.5, -2.5], [2.0, -0.5]]),
        // s = y, t = x
        (Vec3::Y, [d, h, g, c], [[1.5, 1.5], [2.0, 3.5], [3.0, 3.5], [2.5, 1.5]]),
        // s = x, t = -0.8 y - 0.6 z
        (Vec3::new(0.0, 0.8, 0.6), [a, e, h, d], [[0.75, 0.5], [1.75, 0.5], [1.125, -2.0], [0.125, -2.0]]),
    ];
    let data = part.mesh.data();
    for (normal, corners, uvs) in faces {
        let uv_at = |corner: Vec3| {
            let is_it = |&index: &usize| {
                data.positions[index].abs_diff_eq(corner, 1e-5) && data.normals[index].abs_diff_eq(normal, 1e-5)
            };
            data.uvs[0][(0..data.positions.len()).find(is_it).unwrap_or_else(|| panic!("{normal}: no {corner}"))]
        };
        // A face may be shifted by whole textures, but only as one.
        let found = corners.map(uv_at);
        let shift = (found[0] - Vec2::from(uvs[0])).round();
        assert!(
            found.iter().zip(uvs).all(|(found, uv)| found.abs_diff_eq(Vec2::from(uv) + shift, 1e-5)),
            "{normal}: {found:?}"
        );
    }
}

#[test]
fn a_walker_climbs_a_maps_step_is_stopped_by_walls_and_clips_and_falls_off_its_edge() {
    for map in MAPS {
        let mut world = Folder::new().world(map);
        let (snapshot, start) = (snapshot(&mut world, 0.0), world.viewpoints[0].start.unwrap().position);
        let end = |way: Vec3| {
            let mut body = Body { feet: start, fall_speed: 0.0, shown_by: None };
            (0..200).for_each(|_| body.walk(way * 0.05, 0.02, &world.navigation, &snapshot));
            body.feet
        };
        let [ahead, left, behind] = [Vec3::X, Vec3::NEG_Z, Vec3::NEG_X].map(end);
        assert!((6.5..7.0).contains(&ahead.x) && (ahead.y - 0.5).abs() < 0.05, "{map}: {ahead}");
        assert!((-3.0..-2.5).contains(&left.z) && left.y.abs() < 0.05, "{map}: {left}");
        assert!(behind.y < -5.0, "{map}: {behind}");
    }
}

#[test]
fn a_missing_texture_is_named_and_has_a_stand_in() {
    let (loaded, warnings) = Folder::new()
        .edit("quake.map", "planks", "slate")
        .edit("quake.map", "planks", "slate")
        .load("quake.map")
        .unwrap();
    assert!(warnings.contains("slate") && warnings.contains("--textures"), "{warnings}");
    assert!(
        loaded.world.unwrap().placed().flat_map(|(node, _)| &node.parts).all(|part| part.material.maps[0].is_some())
    );
}

fn joined(world: &World) -> Vec<(&str, [&str; 2], Vec3)> {
    let middle = |polygon: &[Vec3]| (Vec3::from(Aabb::around(polygon.iter().copied()).center()) * 1e3).round() / 1e3;
    let names = |portal: &polycave_scene::Portal| {
        let mut names = portal.rooms.unwrap().map(|room| world.room_name(room));
        names.sort_unstable();
        names
    };
    world.portals().iter().map(|portal| (portal.name.as_str(), names(portal), middle(&portal.polygon))).collect()
}

#[test]
fn names_and_custom_properties_mark_a_models_rooms_portals_mirrors_and_spawns() {
    let world = Folder::new().world("marked.gltf");
    assert_eq!(joined(&world), [("door", ["hall", "lab"], Vec3::new(0.0, 1.0, -1.0))]);
    let drawn: Vec<_> = world
        .placed()
        .filter(|(node, _)| !node.parts.is_empty())
        .map(|(node, _)| (node.name.as_str(), node.traits.mirror.is_some()))
        .collect();
    assert_eq!(
        (drawn, world.first_viewpoint.as_deref(), world.flaws()),
        (vec![("hall", false), ("lab", false), ("glass", true)], Some("start"), Vec::new())
    );
}

#[test]
fn openings_that_meet_are_joined_and_the_rest_are_flaws() {
    let (folder, scene) = (Folder::new(), "scene-moving-v1.toml");
    let kinds = |world: World| {
        let kind = |flaw: &Flaw| match flaw {
            Flaw::LoosePortal { room, .. } => format!("loose {room}"),
            Flaw::Unreachable { room, .. } => format!("unreachable {room}"),
            Flaw::Unjoined { room, .. } => format!("open {room}"),
        };
        world.flaws().iter().map(kind).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(joined(&folder.world(scene)), [("", ["hall", "lab"], Vec3::new(0.0, 1.0, -3.0))]);
    assert_eq!(kinds(folder.world(scene)), "open hall, open lab");
    folder.edit(scene, "[0, 0, -6]", "[0, 0, -7]");
    assert_eq!(kinds(folder.world(scene)), "unreachable lab, open hall, open hall, open lab, open lab");
    folder.write(
        scene,
        folder.text(scene) + "[[portal]]\nrooms = ['hall', 'lab']\npolygon = [[9, 0, 9], [10, 0, 9], [9, 1, 9]]",
    );
    assert!(kinds(folder.world(scene)).starts_with("loose hall, loose lab, open"));
}
