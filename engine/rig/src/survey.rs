//! How facets meet, and how well projectors are used.

use glam::{DVec2, DVec3};

use crate::facet::{Facet, sides};
use crate::output::Region;
use crate::pixels::PixelRect;
use crate::rig::Rig;

/// Less of a facet than this is no overlap, but an error of measuring.
const SLIVER: f64 = 2e-3;
/// Sides this far apart, in metres, have a gap. Any nearer meet, and any farther were never meant to.
const GAP: std::ops::Range<f64> = 0.002..0.15;

impl Facet {
    /// The inward normals of the planes through an eye and each side.
    pub fn pyramid(&self, eye: DVec3) -> Vec<DVec3> {
        sides(self.corners()).map(|(a, b)| (b - eye).cross(a - eye).normalize_or_zero()).collect()
    }

    /// The part of it that lies in line with another, for an eye.
    fn part_behind(&self, other: &Self, eye: DVec3) -> Vec<DVec3> {
        let cut =
            |polygon: Vec<DVec3>, inward: DVec3| crate::part_below(&polygon, 0.0, |point| inward.dot(eye - point));
        other.pyramid(eye).into_iter().fold(self.corners().into(), cut)
    }

    /// The share of it that lies in line with another, for an eye, unless that is next to nothing.
    pub fn overlap(&self, other: &Self, eye: DVec3) -> Option<f64> {
        let area = |polygon: &[DVec3]| sides(polygon).map(|(a, b)| a.cross(b)).sum::<DVec3>().length();
        let in_front = self.distance(eye).min(other.distance(eye)) > 0.0;
        in_front.then(|| area(&self.part_behind(other, eye)) / area(self.corners())).filter(|&share| share > SLIVER)
    }

    /// The widest gap, in metres, between a side of it and one of another that runs along it.
    pub fn gap(&self, other: &Self) -> Option<f64> {
        let between = |((a, b), (c, d)): ((DVec3, DVec3), (DVec3, DVec3))| {
            let (along, length) = (b - a).normalize_and_length();
            let (start, end) = ((d - a).dot(along), (c - a).dot(along));
            let apart = |at: f64| d.lerp(c, (at - start) / (end - start)).distance(a + along * at);
            let (from, to) = (start.max(0.0), end.min(length));
            (along.dot((c - d).normalize()) > 0.99 && to - from > 0.1 * length).then(|| apart(from).max(apart(to)))
        };
        let pairs = sides(self.corners()).flat_map(|own| sides(other.corners()).map(move |theirs| (own, theirs)));
        pairs.filter_map(between).reduce(f64::min).filter(|gap| GAP.contains(gap))
    }
}

/// How a region uses its pixels.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    /// For the resting head: in the middle of a facet, or on average over a curved screen.
    pub pixels_per_degree: f64,
    /// The share of its pixels that land on the screen.
    pub share: f64,
}

impl Rig {
    /// The facets of the regions that a region may blend with, its own among them.
    fn blending_with<'a>(&'a self, region: &'a Region) -> impl Iterator<Item = (&'a Region, &'a Facet)> + Clone {
        self.regions()
            .filter(|other| other.calibration.blend && other.screen.is_none() && other.eye == region.eye)
            .map(|other| (other, &self.facets[other.facet]))
    }

    /// The facets of the other blending regions that overlap one of this rig's.
    pub fn blend_partners<'a>(&'a self, region: &'a Region) -> Vec<&'a Facet> {
        let (own, eye) = (&self.facets[region.facet], self.head.position);
        let is_partner = |(other, facet): &(&Region, &Facet)| {
            !std::ptr::eq(*other, region) && own.overlap(facet, eye).or(facet.overlap(own, eye)).is_some()
        };
        self.blending_with(region).filter(is_partner).map(|(_, facet)| facet).collect()
    }

    /// The most regions that light any one point, among those that a region may blend with.
    pub fn deepest_overlap(&self, region: &Region) -> usize {
        let (facets, eye) = (self.blending_with(region).map(|(_, facet)| facet), self.head.position);
        let pairs = facets.clone().flat_map(|a| {
            facets.clone().filter(move |b| a.overlap(b, eye).is_some()).map(move |b| a.part_behind(b, eye))
        });
        let depth = |part: Vec<DVec3>| {
            let toward = part.iter().map(|&corner| corner - eye).sum::<DVec3>();
            facets.clone().filter(|facet| facet.pyramid(eye).iter().all(|normal| normal.dot(toward) > 0.0)).count()
        };
        pairs.map(depth).max().unwrap_or(1)
    }

    /// How a region uses the pixels of `rect`.
    pub fn usage(&self, region: &Region, rect: PixelRect) -> Usage {
        let (layout, extent) = (self.layout(region, rect), rect.extent());
        let triangles = region.calibration.triangles(region.is_mapped().then_some(&layout), extent);
        let picture = if region.is_mapped() { self.source_layout(region, rect) } else { layout };
        let (mut lit, mut source) = (0.0, 0.0);
        for nodes in triangles.clone().refined(30_000).0 {
            let ([a, b, c], [p, q, r]) =
                (nodes.map(|node| node.place.as_dvec2()), nodes.map(|node| node.source.as_dvec3()));
            let (middle, shown) = ((a + b + c) / 3.0, (p + q + r) / 3.0);
            let is_shown = region
                .screen
                .map_or_else(|| picture.contains(shown.truncate() * 2.0 - 1.0), |screen| screen.covers(shown));
            if is_shown && middle == middle.clamp(DVec2::ZERO, DVec2::ONE) {
                (lit, source) =
                    (lit + (b - a).perp_dot(c - a).abs() / 2.0, source + (q - p).cross(r - p).length() / 2.0);
            }
        }
        let flat = || {
            let facet = self.shown_facet(region, rect);
            let (reach, height) =
                (facet.center().distance(self.head.position), facet.distance(self.head.position).max(1e-9));
            picture.pixels_per_metre() * (lit / source.max(1e-9)).sqrt() * reach * (reach / height).sqrt()
        };
        let per_radian = region.screen.map_or_else(flat, |screen| screen.density(&triangles, extent));
        Usage { pixels_per_degree: per_radian * std::f64::consts::PI / 180.0, share: lit.min(1.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Base, Preset, Size};

    fn wall(left: f64, right: f64) -> Facet {
        Facet::new(
            "",
            [[left, -1.0, -2.0], [right, -1.0, -2.0], [right, 1.0, -2.0], [left, 1.0, -2.0]].map(DVec3::from).into(),
            Base::First,
        )
        .unwrap()
    }

    #[test]
    fn gaps_and_overlaps_are_as_built_and_presets_have_none() {
        assert!((wall(-2.0, 0.0).gap(&wall(0.03, 2.0)).unwrap() - 0.03).abs() < 1e-9);
        assert!((wall(-2.0, 0.0).overlap(&wall(-0.5, 2.0), DVec3::X).unwrap() - 0.25).abs() < 1e-9);
        for facets in Preset::FACETED.map(|preset| preset.rig().facets) {
            let mut pairs =
                facets.iter().enumerate().flat_map(|(index, a)| facets[..index].iter().map(move |b| (a, b)));
            assert!(pairs.all(|(a, b)| a.gap(b).or(a.overlap(b, DVec3::ZERO)).is_none()));
        }
    }

    #[test]
    fn a_square_wall_uses_half_of_a_projector_twice_as_wide() {
        let rig = Rig::new(vec![wall(-1.0, 1.0)]);
        let usage = rig.usage(&rig.outputs[0].regions[0], Size { width: 2000, height: 1000 }.rect());
        // 500 pixels a metre, two metres away.
        assert!(
            (usage.share - 0.5).abs() < 0.01 && (usage.pixels_per_degree - 1000f64.to_radians()).abs() < 0.01,
            "{usage:?}"
        );
    }
}
