use glam::DVec3;
use polycave_formats::review::Solid;

use super::*;

/// A pump that stands at a point, and its cover, which is a metre to the right of that.
fn pump_at(position: Vec3) -> (World, NodeId, NodeId) {
    let node = |name: &str, position: Vec3| Node {
        name: name.into(),
        transform: Affine3A::from_translation(position),
        ..Node::default()
    };
    let mut world = World::default();
    let pump = world.spawn(None, node("pump", position));
    let cover = world.spawn(Some(pump), node("cover", Vec3::X));
    (world, pump, cover)
}

#[track_caller]
fn assert_at(id: NodeId, expected: Vec3, world: &World) {
    let found = Vec3::from(world.resting_transform(id).translation);
    assert!(found.abs_diff_eq(expected, 1e-4), "{found} is not {expected}");
}

#[test]
fn a_moved_part_goes_along_with_its_object_and_stays_once_the_scene_has_that_there() {
    let (mut world, pump, cover) = pump_at(Vec3::ZERO);
    let mut arrangement = Arrangement::new(&mut world);
    let mut review = Review::default();
    for (id, position) in [(cover, Vec3::new(1.0, 2.0, 0.0)), (pump, Vec3::Z * 5.0)] {
        let moved = arrangement.move_to(id, Affine3A::from_translation(position), &world);
        arrangement.set_move(id, Some(moved), &mut review.moved, &world);
        arrangement.apply(&review, &mut world);
    }
    assert_at(cover, Vec3::new(1.0, 2.0, 5.0), &world);

    let (mut read_again, _, same_cover) = pump_at(Vec3::Z * 5.0);
    Arrangement::new(&mut read_again).apply(&review, &mut read_again);
    assert_at(same_cover, Vec3::new(1.0, 2.0, 5.0), &read_again);

    arrangement.set_move(pump, None, &mut review.moved, &world);
    arrangement.apply(&review, &mut world);
    assert_at(cover, Vec3::new(1.0, 2.0, 0.0), &world);
}

#[test]
fn another_review_puts_a_shape_of_the_same_name_in_its_own_place() {
    let mut world = World::default();
    let mut arrangement = Arrangement::new(&mut world);
    for position in [DVec3::X, DVec3::Y] {
        let placed = vec![Placed { name: "box-1".into(), shape: Solid::Box, position, size: 1.0 }];
        arrangement.apply(&Review { placed, ..Review::default() }, &mut world);
        assert_at(world.find("box-1").unwrap(), position.as_vec3(), &world);
    }
}
