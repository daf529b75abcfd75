//! Shows a solved rig on a simulated room's real projectors, and measures the result.

use glam::{DVec2, DVec3};
use polycave_rig::{Mask, PixelRect, Region, Rig, WarpNode};

use super::optics::Projector;
use super::surface::Spot;
use super::{Site, srgb_signal};

/// Measurements, from the least to the greatest.
pub struct Spread(Vec<f64>);

impl Spread {
    fn of(mut values: Vec<f64>) -> Self {
        assert!(values.len() > 100, "there are only {} measurements", values.len());
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    /// The value that a share of them are within.
    pub fn within(&self, share: f64) -> f64 {
        self.0[((self.0.len() - 1) as f64 * share) as usize]
    }
}

/// The regions that a projector shows, and their pixels in its output.
fn regions<'a>(rig: &'a Rig, projector: &Projector) -> Vec<(&'a Region, PixelRect)> {
    let output = rig.outputs.iter().find(|output| output.name == projector.output).unwrap();
    let placed = output.regions.iter().map(|region| (region, region.area.within(output.size.unwrap().rect())));
    placed.filter(|(_, rect)| rect.x == projector.left).collect()
}

/// One triangle of a projector's warp, by its middle.
struct Drawn {
    pixel: DVec2,
    /// The point of the rig that it shows.
    point: DVec3,
    /// In pixels.
    area: f64,
}

fn drawn(rig: &Rig, projector: &Projector) -> Vec<Drawn> {
    let mut all = Vec::new();
    for (region, rect) in regions(rig, projector) {
        let point = |source: DVec3| match region.screen {
            Some(screen) => screen.point(source),
            None => rig.source_layout(region, rect).rays(DVec3::ZERO) * source.with_z(1.0),
        };
        for nodes in region.calibration.triangles(Some(&rig.layout(region, rect)), rect.extent()).0 {
            let [a, b, c] = nodes.map(|node| node.place.as_dvec2() * rect.extent());
            let source = nodes.iter().map(|node: &WarpNode| node.source.as_dvec3()).sum::<DVec3>() / 3.0;
            let pixel = (a + b + c) / 3.0;
            let is_beyond_rim = region.screen.is_some_and(|screen| screen.aspect() == Some(1.0))
                && source.truncate().distance(DVec2::splat(0.5)) > 0.5;
            if pixel.min(rect.extent() - pixel).min_element() > 0.0 && !is_beyond_rim {
                all.push(Drawn { pixel, point: point(source), area: (b - a).perp_dot(c - a).abs() / 2.0 });
            }
        }
    }
    all
}

/// How far each part of each picture is from the pixel that really lights its point, in that projector's pixels.
pub fn misses(site: &Site, rig: &Rig) -> Spread {
    let of_projector = |projector: &Projector| {
        let lens = projector.lens;
        let miss =
            move |drawn: Drawn| lens.project(drawn.point).map_or(f64::INFINITY, |pixel| pixel.distance(drawn.pixel));
        drawn(rig, projector).into_iter().map(miss)
    };
    Spread::of(site.projectors.iter().flat_map(of_projector).collect())
}

/// How far apart two projectors draw the same point of the picture, in the pixels of one of them.
pub fn seams(site: &Site, rig: &Rig) -> Spread {
    let all: Vec<_> = site.projectors.iter().map(|projector| (projector.lens, drawn(rig, projector))).collect();
    let mut gaps = Vec::new();
    for (index, (lens, own)) in all.iter().enumerate() {
        for (other_lens, others) in &all[..index] {
            // Meshes on one screen are grids of different sizes, so the nearest triangle is corrected by its offset.
            for drawn in own.iter().step_by(23) {
                let distance = |other: &&Drawn| other.point.distance_squared(drawn.point);
                let nearest = others.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
                let Some(spot) = site.surface.hit(lens.position, lens.ray(drawn.pixel)) else { continue };
                let pixels = [spot.point, drawn.point, nearest.point].map(|point| other_lens.pixel(point));
                if let [Some(lit), Some(wanted), Some(near)] = pixels {
                    gaps.push(lit.distance(nearest.pixel + wanted - near));
                }
            }
        }
    }
    Spread::of(gaps)
}

/// The pixels that a projector draws, over those whose light falls on the screen.
pub fn coverage(site: &Site, rig: &Rig, projector: &Projector) -> f64 {
    let lens = &projector.lens;
    let size = lens.size.as_uvec2();
    let pixels = (0..size.y).flat_map(|y| (0..size.x).map(move |x| DVec2::new(x.into(), y.into()) + 0.5));
    let on_screen = pixels.filter(|&pixel| site.surface.hit(lens.position, lens.ray(pixel)).is_some()).count();
    drawn(rig, projector).iter().map(|drawn| drawn.area).sum::<f64>() / on_screen as f64
}

fn sample(mask: &Mask, place: DVec2) -> f64 {
    let last = mask.size.rect().extent() - 1.0;
    let at = (place * (last + 1.0) - 0.5).clamp(DVec2::ZERO, last);
    let texel =
        |x: f64, y: f64| f64::from(mask.values[y as usize * mask.size.width as usize + x as usize][1]) / 65535.0;
    let along = |y: f64| texel(at.x.floor(), y) * (1.0 - at.x.fract()) + texel(at.x.ceil(), y) * at.x.fract();
    (along(at.y.floor()) * (1.0 - at.y.fract()) + along(at.y.ceil()) * at.y.fract()).powf(mask.gamma)
}

/// The light that a projector sends straight to a spot, for a picture of one grey. It follows the manual's formulas.
fn light_from(rig: &Rig, projector: &Projector, spot: Spot, grey: f64) -> Option<f64> {
    let place = projector.lens.pixel(spot.point)? / projector.lens.size;
    let calibration = &regions(rig, projector)[0].0.calibration;
    let masked = grey * calibration.masks.iter().map(|mask| sample(mask, place)).product::<f64>();
    let lift = calibration.lift_mask.as_ref().map_or(0.0, |mask| sample(mask, place));
    let wanted = (masked * (1.0 - lift) + lift) * calibration.gain.y;
    let signal = calibration.gamma.map_or(srgb_signal(wanted), |gamma| wanted.powf(gamma.recip()));
    Some(projector.response(signal) * projector.white_at(spot))
}

/// How far from the usual the screen's brightness is, as a share of that, for a picture of one grey.
pub struct Unevenness {
    pub in_overlaps: Spread,
    pub everywhere: Spread,
}

pub fn unevenness(site: &Site, rig: &Rig, grey: f64) -> Unevenness {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut measured = Vec::new();
    for _ in 0..60_000 {
        let Some(spot) = site.surface.hit(DVec3::ZERO, super::jitter(&mut rng, 1.0).normalize()) else { continue };
        let lights: Vec<f64> =
            site.projectors.iter().filter_map(|projector| light_from(rig, projector, spot, grey)).collect();
        if !lights.is_empty() {
            measured.push((lights.iter().sum::<f64>() * spot.paint(), lights.len()));
        }
    }
    let usual = Spread::of(measured.iter().map(|&(light, _)| light).collect()).within(0.5);
    let where_lit_by = |fewest: usize| {
        let lit = measured.iter().filter(|&&(_, projectors)| projectors >= fewest);
        Spread::of(lit.map(|(light, _)| (light / usual - 1.0).abs()).collect())
    };
    Unevenness { in_overlaps: where_lit_by(2), everywhere: where_lit_by(1) }
}
