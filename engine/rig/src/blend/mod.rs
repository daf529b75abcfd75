//! Blends between projectors that overlap on curved screens.
//!
//! Each region has a *claim* on every direction from the resting head, which fades to nothing at the edge of what it
//! lights. Its share of the light is its own claim over the sum of all. Flat facets that blend only with one another
//! need no map: the output pass works their claims out itself.

mod claim;
mod gaps;

use glam::DVec3;
use rayon::prelude::*;

use crate::footprint::{Footprint, LitPoint, Surface};
use crate::output::Region;
use crate::pixels::Size;
use crate::resampling::{Lattice, grown};
use crate::rig::Rig;
use claim::Claim;

/// The places in each region at which overlaps are counted.
const SURVEY: Size = Size { width: 128, height: 128 };

/// The regions that blend with one another.
#[derive(Clone, Debug, PartialEq)]
pub struct BlendGroup {
    head: DVec3,
    /// Each at the size that the rig gives its output, so that every machine of a cluster has the same.
    members: Vec<Footprint>,
}

/// One region's place in its group.
#[derive(Clone, Debug, PartialEq)]
pub struct Membership {
    /// The group.
    pub group: BlendGroup,
    /// The region's index among its members.
    pub member: usize,
}

impl Rig {
    /// The group that one of this rig's regions blends in; none if it does not blend.
    pub fn blend_membership(&self, region: &Region) -> Option<Membership> {
        if !region.calibration.blend || self.elastic {
            return None;
        }
        let mut members = Vec::new();
        let mut member = None;
        for output in &self.outputs {
            for other in output.regions.iter().filter(|other| other.calibration.blend && other.eye == region.eye) {
                if std::ptr::eq(other, region) {
                    member = Some(members.len());
                }
                let rect = other.area.within(output.size_or_default().rect());
                members.push(Footprint::new(self, other, &self.layout(other, rect)));
            }
        }
        Some(Membership { group: BlendGroup { head: self.head.position, members }, member: member? })
    }
}

impl BlendGroup {
    /// Whether any of its screens is curved.
    pub fn is_curved(&self) -> bool {
        self.members.iter().any(|member| matches!(member.surface, Surface::Curved(_)))
    }
}

/// What a blend does at one place of a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BlendTexel {
    /// The region's share of the light.
    pub share: f32,
    /// How many of its own black levels the region must add, to match the place where most projectors overlap.
    pub added_blacks: f32,
}

/// The claims of a group's members.
pub struct Blender {
    head: DVec3,
    claims: Vec<Claim>,
    /// The most members that light any one point.
    deepest_overlap: usize,
}

/// All the claims on one direction.
#[derive(Clone, Copy, Default)]
struct Contest {
    own: f64,
    total: f64,
    claimants: usize,
}

impl Blender {
    /// Works out every member's claim.
    pub fn new(group: &BlendGroup) -> Self {
        let claims = group.members.par_iter().map(|member| Claim::new(member, group.head, group.is_curved())).collect();
        let mut blender = Self { head: group.head, claims, deepest_overlap: 1 };
        for (member, footprint) in group.members.iter().enumerate() {
            let contests = blender.contests(member, footprint, SURVEY);
            let deepest = contests.iter().flatten().map(|contest| contest.claimants).max();
            blender.deepest_overlap = blender.deepest_overlap.max(deepest.unwrap_or(1));
        }
        blender
    }

    /// An image to stretch over a member's region, in rows from the top. `footprint` is the region as it is drawn.
    pub fn map(&self, member: usize, footprint: &Footprint, size: Size) -> Vec<BlendTexel> {
        let alone = Contest { own: 1.0, total: 1.0, claimants: 1 };
        // The texels just beyond the lit part are filtered into it.
        let contests = grown(&self.contests(member, footprint, size), size, |nearest, _| Some(nearest));
        let texel = |contest: Option<Contest>| {
            let Contest { own, total, claimants } = contest.unwrap_or(alone);
            let added_blacks = (self.deepest_overlap as f32 / claimants as f32 - 1.0).max(0.0);
            BlendTexel { share: (own / total) as f32, added_blacks }
        };
        contests.into_iter().map(texel).collect()
    }

    /// By texel; none where nothing has a claim.
    fn contests(&self, member: usize, footprint: &Footprint, size: Size) -> Vec<Option<Contest>> {
        let points = footprint.sampled(Lattice::Centers(size));
        let row = |points: &[Option<LitPoint>]| {
            let mut last_triangles = vec![0; self.claims.len()];
            let contests = points.iter().map(|&point| self.contest(member, point?.position, &mut last_triangles));
            contests.collect::<Vec<_>>()
        };
        points.par_chunks(size.width as usize).flat_map_iter(row).collect()
    }

    fn contest(&self, member: usize, point: DVec3, last_triangles: &mut [usize]) -> Option<Contest> {
        let direction = (point - self.head).try_normalize()?;
        let mut contest = Contest::default();
        for (index, claim) in self.claims.iter().enumerate() {
            let strength = claim.toward(direction, &mut last_triangles[index]);
            contest.total += strength;
            contest.claimants += usize::from(strength > 0.0);
            if index == member {
                contest.own = strength;
            }
        }
        (contest.total > 0.0).then_some(contest)
    }
}
