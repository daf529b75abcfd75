use glam::Vec2;
use polycave_rig::{Curve, Curved, Pose, Preset, Region, Shared};

use super::*;

const SIZE: Size = Size { width: 200, height: 200 };

/// The way to a pixel of the first output of `cave4`, once its region has been changed.
fn direction(
    pixel: [f64; 2],
    head: DVec3,
    change: impl FnOnce(&mut Region, &mut Vec<polycave_rig::Facet>),
) -> Option<DVec3> {
    let mut rig = Preset::Cave4.rig();
    change(&mut rig.outputs[0].regions[0], &mut rig.facets);
    ViewLayout::new(&rig, vec![Canvas::single(0, SIZE)]).direction_at(0, pixel.into(), head)
}

#[test]
fn a_cursor_behind_a_warp_mesh_points_at_what_the_mesh_shows_there() {
    let head = DVec3::new(0.2, 0.1, 0.3);
    // The output shows only the top right quarter of the front wall.
    let quarter = WarpMesh::showing(Vec2::new(0.5, 0.0), Vec2::new(1.0, 0.5));
    let found =
        direction([50.0, 100.0], head, |region, _| region.calibration.mesh = Some(Shared::new(quarter))).unwrap();
    assert!(found.abs_diff_eq((DVec3::new(0.375, 0.75, -1.5) - head).normalize(), 1e-5), "{found}");
}

#[test]
fn a_cursor_on_a_fisheye_points_at_the_dome() {
    let dome = Curved { curve: Curve::Fisheye { fov: 180.0, tilt: 0.0 }, pose: Pose::default(), radius: 2.0 };
    let on_dome = |region: &mut Region, facets: &mut Vec<_>| {
        region.facet = facets.len();
        region.screen = Some(dome);
        facets.extend(dome.facets("dome").unwrap());
    };
    let middle = direction([100.0, 100.0], DVec3::ZERO, on_dome).unwrap();
    let halfway = direction([150.0, 100.0], DVec3::ZERO, on_dome).unwrap();
    assert!((middle.angle_between(halfway).to_degrees() - 45.0).abs() < 1e-3 && halfway.x > 0.7, "{halfway}");
    assert_eq!(direction([5.0, 5.0], DVec3::ZERO, on_dome), None);
}
