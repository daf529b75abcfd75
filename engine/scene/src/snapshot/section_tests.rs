//! Picking what a section plane leaves, and moving the plane.

use std::sync::Arc;

use glam::Vec3;

use crate::{
    Aids, BatchChanges, BatchCursor, Material, Mesh, Moment, Node, NodeId, Part, Section, Shape, Snapshot, Traits,
    World, placement,
};

fn add(world: &mut World, shape: Shape, z: f32, size: f32, traits: Traits) -> NodeId {
    let part = Part { mesh: Arc::new(Mesh::new(shape.mesh(64))), material: Arc::new(Material::default()) };
    let transform = placement(Vec3::Z * z, Vec3::ZERO, Vec3::splat(size));
    world.spawn(None, Node { parts: vec![part], transform, traits, ..Node::default() })
}

#[test]
fn rays_pass_through_what_is_cut_away_and_meet_caps() {
    let mut world = World::default();
    let casing = add(&mut world, Shape::Box, -5.0, 2.0, Traits::default());
    let ball = add(&mut world, Shape::Sphere, -5.0, 1.0, Traits::default());
    let wall = add(&mut world, Shape::Quad, -9.0, 9.0, Traits::default());
    let pin = add(&mut world, Shape::Quad, -1.0, 0.1, Traits { is_uncut: true, ..Traits::default() });
    let mut snapshot = Snapshot::default();
    let mut cursor = BatchCursor::default();
    snapshot.update(&mut world, Moment::at(0.0), Aids::default());
    snapshot.batch_changes(&mut cursor);

    for (plane, facing, x, expected) in [
        (-3.0, 1.0, 0.2, Some((casing, 4.0))),
        (-4.25, 1.0, 0.2, Some((casing, 4.25))),
        (-5.0, 1.0, 0.2, Some((ball, 5.0))),
        (-5.0, 1.0, 0.7, Some((casing, 5.0))),
        (-5.0, 1.0, 1.01, Some((wall, 9.0))),
        (-7.0, 1.0, 0.2, Some((wall, 9.0))),
        (-7.0, 1.0, 0.01, Some((pin, 1.0))),
        (-5.0, -1.0, 0.2, Some((casing, 4.0))),
        (-5.0, -1.0, 1.01, None),
    ] {
        world.environment.section = Section::new(Vec3::Z * plane, Vec3::Z * facing);
        snapshot.update(&mut world, Moment::at(0.0), Aids::default());
        let pick = snapshot.pick(Vec3::new(x, 0.01, 0.0), Vec3::NEG_Z, f32::MAX, None);
        let found = pick.map(|pick| (pick.node.unwrap(), (pick.distance * 1e3).round() / 1e3));
        assert_eq!(found, expected, "plane {plane}, facing {facing}, x {x}");
        assert!(pick.is_none_or(|pick| pick.normal == Vec3::Z));
        assert_eq!(snapshot.batch_changes(&mut cursor), BatchChanges::Some(&[]), "the snapshot was rebuilt");
    }
}
