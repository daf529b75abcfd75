use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3, Vec3A};

use super::moments::Moments;
use super::*;
use crate::{Attention, LocalOrigin, NodeId};

/// A ball with a radius of 5, whose skin is of flat splats that just close it.
fn ball(count: u32) -> Capture {
    let mut random = fastrand::Rng::with_seed(7);
    let width = 5.0 * (8.0 / count as f32).sqrt();
    let gaussian = |_| {
        let height = random.f32() * 2.0 - 1.0;
        let normal = (glam::Vec2::from_angle(random.f32() * std::f32::consts::TAU) * (1.0 - height * height).sqrt())
            .extend(height);
        let rotation = Quat::from_rotation_arc(Vec3::Z, normal.normalize());
        Gaussian {
            position: normal * 5.0,
            scale: Vec3::new(width, width, 1e-4),
            rotation,
            opacity: 0.9,
            color: Vec3::ONE,
        }
    };
    Capture {
        origin: LocalOrigin::ZERO,
        gaussians: (0..count).map(gaussian).collect(),
        degree: 0,
        harmonics: Vec::new(),
    }
}

fn request(capture: &Capture, head: Vec3A, tolerance: f32) -> SortRequest {
    let splats = Arc::new(Splats::new(capture).unwrap());
    SortRequest {
        captures: vec![PlacedSplats {
            node: NodeId::fresh(),
            splats,
            transform: Affine3A::IDENTITY,
            is_exact: false,
            is_uncut: false,
        }],
        attention: Attention::all_around(head, tolerance),
        budget: u32::MAX,
        wedges: Vec::new(),
    }
}

fn numbers<'a>(sorter: &'a SplatSorter, list: &SplatList, shells: std::ops::Range<Shell>) -> &'a [u32] {
    let run = list.within(&shells);
    &sorter.numbers[run.start as usize..run.end as usize]
}

#[test]
fn each_list_is_farthest_first_and_has_all_that_reaches_its_wedge() {
    let head = Vec3A::new(1.0, 0.5, -2.0);
    let mut request = request(&ball(20_000), head, 0.0);
    request.wedges = vec![Wedge::from_slice(&[Vec3A::X, Vec3A::Y]), Wedge::from_slice(&[Vec3A::NEG_X])];
    let mut sorter = SplatSorter::default();
    let lists = sorter.sort(&request);
    let outlines = &request.captures[0].splats.outlines;
    let offset = |number: &u32| Vec3A::from(outlines[*number as usize].position) - head;

    let all = numbers(&sorter, &lists.all, Shell::INNERMOST..Shell::BEYOND);
    assert_eq!(all.len(), 20_000);
    assert!(all.iter().rev().map(|number| offset(number).length()).is_sorted());
    for (facet, wedge) in request.wedges.iter().enumerate() {
        let reaches = |number: &&u32| {
            wedge.iter().all(|normal| normal.dot(offset(number)) >= -outlines[**number as usize].reach - WEDGE_MARGIN)
        };
        let listed = numbers(&sorter, lists.of_facet(facet), Shell::INNERMOST..Shell::BEYOND);
        assert!(listed.iter().eq(all.iter().filter(reaches)));
    }
    let outer = numbers(&sorter, &lists.all, Shell::at(4.0)..Shell::BEYOND);
    assert!(outer.iter().eq(all.iter().filter(|number| offset(number).length() >= 4.0)));
    assert_eq!(numbers(&sorter, &lists.all, Shell::INNERMOST..Shell::at(4.0)), &all[outer.len()..]);
}

#[test]
fn distant_splats_merge_and_the_budget_holds() {
    let chosen = |request: &SortRequest| {
        let mut sorter = SplatSorter::default();
        sorter.sort(request);
        sorter.numbers.len()
    };
    let afar = Vec3A::X * 100.0;
    let mut many = request(&ball(200_000), afar, 0.001);
    assert!(many.captures[0].splats.record_count() <= 240_000);
    let few = chosen(&request(&ball(20_000), afar, 0.001));
    assert!(chosen(&many) < 2 * few, "{} and {few}", chosen(&many));

    many.attention = Attention::all_around(Vec3A::ZERO, 0.0);
    many.budget = 30_000;
    assert!((5000..=30_000).contains(&chosen(&many)), "{}", chosen(&many));
}

#[test]
fn a_merged_splat_has_the_mean_spread_and_colour_of_its_parts() {
    let part = |x: f32, opacity: f32, color: Vec3| {
        let gaussian =
            Gaussian { position: Vec3::X * x, scale: Vec3::splat(0.5), rotation: Quat::IDENTITY, opacity, color };
        Moments::of(&gaussian, &[])
    };
    let whole = Moments::merged([part(0.0, 0.3, Vec3::X), part(4.0, 0.1, Vec3::Y)].iter());
    assert!(whole.mean.abs_diff_eq(glam::DVec3::X, 1e-6) && whole.color.abs_diff_eq(Vec3::new(0.75, 0.25, 0.0), 1e-6));
    // Along x the variance is 0.25 of their own, and 0.75 * 1 + 0.25 * 9 from lying apart.
    let expected = [3.25_f64.sqrt(), 0.0, 0.5, 0.0, 0.0, 0.5];
    assert!(whole.shape().factor.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6));
}

#[test]
fn a_heap_of_splats_in_one_place_is_merged_too() {
    let mut heap = ball(1);
    heap.gaussians = vec![heap.gaussians[0]; 50_000];
    assert!(Splats::new(&heap).unwrap().roots.len() < 12);
}
