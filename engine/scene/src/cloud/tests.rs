use std::sync::Arc;

use glam::{Affine3A, DVec3, Vec3, Vec3A};

use super::point::RADII;
use super::*;
use crate::attention::Attention;
use crate::{Aids, Moment, Node, Scan, Snapshot, World};

const SITE: DVec3 = DVec3::new(452_310.0, 35.0, -5_411_020.0);

fn point(position: DVec3) -> ScanPoint {
    ScanPoint::new(position, [200, 100, 50], 0, 0)
}

/// A square of floor, with a point about every `gap`.
fn floor(side: f64, gap: f64, is_regular: bool) -> Vec<ScanPoint> {
    let mut random = fastrand::Rng::with_seed(3);
    let count = (side / gap) as u32;
    let place = |index: u32| match is_regular {
        true => DVec3::new(f64::from(index % count), 0.0, f64::from(index / count)) * gap,
        false => DVec3::new(random.f64(), 0.0, random.f64()) * side,
    };
    (0..count * count).map(place).map(point).collect()
}

fn cloud(points: Vec<ScanPoint>) -> Cloud {
    Cloud::of_points(points, Channels::ALL).unwrap()
}

fn placed(cloud: Cloud) -> [PlacedCloud; 1] {
    [PlacedCloud {
        cloud: Arc::new(cloud),
        look: CloudLook::default(),
        transform: Affine3A::IDENTITY,
        is_exact: false,
        is_uncut: false,
    }]
}

struct Disc {
    middle: Vec3A,
    radius: f32,
}

/// What a selection draws, when only the cells that `has_arrived` have.
fn drawn(clouds: &[PlacedCloud], attention: &Attention, budget: u64, has_arrived: impl Fn(usize) -> bool) -> Vec<Disc> {
    let mut selection = Selection::default();
    selection.choose(clouds, attention, budget);
    selection.cut(clouds, attention, has_arrived);
    let cloud = &clouds[0].cloud;
    let mut discs = Vec::new();
    for patch in &selection.patches {
        let index = selection.wanted[patch.wanted as usize].cell;
        let cube = cloud.cells()[index as usize].cube;
        for point in &cloud.read(index).unwrap()[patch.points.start as usize..patch.points.end as usize] {
            let middle = cube.corner.as_vec3a() + point.share() * cube.side as f32;
            assert!(patch.bounds.distance(middle) == 0.0);
            discs.push(Disc { middle, radius: RADII[usize::from(point.radius_code())] * cube.side as f32 });
        }
    }
    discs
}

/// The share of a floor that some discs cover, and how many times over.
fn cover(discs: &[Disc], side: f32) -> (f32, f32) {
    let mut random = fastrand::Rng::with_seed(4);
    let mut spot = || Vec3A::new(0.05 + 0.9 * random.f32(), 0.0, 0.05 + 0.9 * random.f32()) * side;
    let layers =
        |spot: Vec3A| discs.iter().filter(|disc| disc.middle.distance_squared(spot) <= disc.radius.powi(2)).count();
    let counts: Vec<usize> = (0..300).map(|_| layers(spot())).collect();
    (counts.iter().filter(|&&count| count > 0).count() as f32 / 300.0, counts.iter().sum::<usize>() as f32 / 300.0)
}

#[test]
fn surfaces_close_near_and_far_without_bloating_whatever_has_arrived() {
    for is_regular in [true, false] {
        let clouds = placed(cloud(floor(4.0, 0.01, is_regular)));
        for height in [0.5, 6.0, 200.0] {
            let attention = Attention::all_around(Vec3A::new(0.0, height, 0.0), 0.001);
            for missing in [usize::MAX, 3] {
                let (share, layers) = cover(&drawn(&clouds, &attention, u64::MAX, |wanted| wanted % missing != 2), 4.0);
                assert!(share >= if is_regular { 1.0 } else { 0.98 }, "{is_regular} {height} {missing}: {share}");
                assert!(layers < 7.0, "{is_regular} {height} {missing}: {layers}");
            }
        }
    }
}

#[test]
fn rows_and_repeats_close_and_dust_stays_small() {
    let in_full = |points| drawn(&placed(cloud(points)), &Attention::all_around(Vec3A::Y, 0.0), u64::MAX, |_| true);
    let rows =
        (0..40_000).map(|index| point(DVec3::new(f64::from(index % 800) * 0.0025, 0.0, f64::from(index / 800) * 0.04)));
    assert!(cover(&in_full(rows.collect()), 2.0).0 > 0.98);
    let repeated = |once: ScanPoint| (0..10).map(move |copy| point(once.position + f64::from(copy) * 1e-5));
    assert!(cover(&in_full(floor(2.0, 0.02, true).into_iter().flat_map(repeated).collect()), 2.0).0 > 0.98);

    let mut random = fastrand::Rng::with_seed(5);
    for (count, reach) in [(100, 300.0), (3000, 2.0)] {
        let mut points = floor(2.0, 0.01, true);
        points.extend((0..count).map(|_| point(DVec3::new(random.f64(), random.f64(), random.f64()) * reach)));
        let large = in_full(points).iter().filter(|disc| disc.radius > 0.05).count();
        assert_eq!(large, 0, "{count} within {reach} m");
    }
}

#[test]
fn a_stray_at_zero_does_not_round_a_small_scan() {
    let mut points: Vec<ScanPoint> = floor(0.2, 0.01, true).iter().map(|near| point(near.position + SITE)).collect();
    points.push(point(DVec3::ZERO));
    let cloud = cloud(points);
    let start = (SITE + DVec3::new(0.1, 0.5, 0.1) - cloud.summary().origin.0).as_vec3a();
    assert!((cloud.cast(start, Vec3A::NEG_Y, 0.0..f32::MAX, 1.0).unwrap().distance - 0.5).abs() < 1e-3);
}

#[test]
fn every_point_is_drawn_once_in_full_detail_and_the_budget_holds() {
    let clouds = placed(cloud(floor(4.0, 0.01, false)));
    let attention = Attention::all_around(Vec3A::Y, 0.0);
    assert_eq!(drawn(&clouds, &attention, u64::MAX, |_| true).len(), 160_000);
    let few = drawn(&clouds, &attention, 50_000, |_| true);
    assert!((40_000..=50_000).contains(&few.len()), "{}", few.len());
    let near = few.iter().filter(|disc| disc.middle.x < 2.0 && disc.middle.z < 2.0).count();
    assert!(near > few.len() / 3, "the budget goes to what is near: {near}");
}

#[test]
fn sixteen_times_the_points_draw_no_more_from_afar() {
    let attention = Attention::all_around(Vec3A::new(2.0, 10.0, 2.0), 0.002);
    let count = |gap| drawn(&placed(cloud(floor(4.0, gap, true))), &attention, u64::MAX, |_| true).len();
    let [sparse, dense] = [0.028, 0.007].map(count);
    assert!(dense * 10 < sparse * 12, "{sparse}, {dense}");
}

#[test]
fn strays_and_heaps_spoil_nothing() {
    let mut points: Vec<ScanPoint> = floor(2.0, 0.01, true).iter().map(|near| point(near.position + SITE)).collect();
    points.push(point(DVec3::ZERO));
    points.extend([point(SITE + DVec3::Y); 20_000]);
    let cloud = cloud(points);
    assert_eq!(cloud.summary().count, 60_001);
    assert!(cloud.summary().core.radius() < 2.0);
    assert!((0.007..0.012).contains(&cloud.stray_radius()), "{}", cloud.stray_radius());

    let start = (SITE + DVec3::new(0.503, 0.5, 1.2) - cloud.summary().origin.0).as_vec3a();
    let hit = cloud.cast(start, Vec3A::NEG_Y, 0.0..f32::MAX, 1.0).unwrap();
    assert!((hit.distance - 0.5).abs() < 1e-4, "{hit:?}");
}

#[test]
fn a_ray_meets_the_nearest_point_of_a_placed_cloud() {
    let mut points = floor(2.0, 0.01, true);
    points.extend(floor(1.0, 0.01, true).iter().map(|low| point(low.position + DVec3::Y)));
    let scan = Scan::Cloud(Arc::new(cloud(points)), CloudLook::default());
    let transform = crate::placement(Vec3::new(0.0, 0.0, -9.0), Vec3::X * 90.0, Vec3::splat(2.0));
    let mut world = World::default();
    let id = world.spawn(None, Node { scan: Some(scan), transform, ..Node::default() });
    let mut snapshot = Snapshot::default();
    snapshot.update(&mut world, Moment::at(0.0), Aids::default());

    for (start, distance) in
        [(Vec3::new(1.0, -1.0, 0.0), Some(7.0)), (Vec3::new(3.0, -1.0, 0.0), Some(9.0)), (Vec3::Y, None)]
    {
        let pick = snapshot.pick(start, Vec3::NEG_Z, f32::MAX, None);
        assert_eq!(pick.map(|pick| (pick.distance * 1e3).round() / 1e3), distance);
        assert!(pick.is_none_or(|pick| pick.node == Some(id) && pick.normal.abs_diff_eq(Vec3::Z, 1e-3)), "{pick:?}");
    }
    assert_eq!(snapshot.pick(Vec3::new(1.0, -1.0, 0.0), Vec3::NEG_Z, 6.0, None), None);
    world.change(id, |node| node.hidden = true).unwrap();
    snapshot.update(&mut world, Moment::at(0.0), Aids::default());
    assert_eq!(snapshot.pick_any(Vec3::new(1.0, -1.0, 0.0), Vec3::NEG_Z), None);
}
