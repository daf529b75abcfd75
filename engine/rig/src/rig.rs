//! A whole installation.

use glam::DVec3;

use crate::facet::{Facet, FacetFault};
use crate::head::Pose;
use crate::omnistereo::{Omnistereo, ViewingCircle};
use crate::output::{Output, Region};
use crate::pixels::PixelRect;
use crate::projection::{Adjustment, Layout, Near};
use crate::speakers::SoundSystem;
use crate::tracking::Tracker;

/// The most facets, and the most outputs, that a rig may have.
pub const MAX_FACETS: usize = 1024;

/// Facets, the outputs that show them, and the viewer's resting pose.
#[derive(Clone, Debug, PartialEq)]
pub struct Rig {
    /// The flat screens, then the internal facets of any curved ones.
    pub facets: Vec<Facet>,
    /// What shows them.
    pub outputs: Vec<Output>,
    /// Where the head is while nothing moves it.
    pub head: Pose,
    /// Where the rig stands, and how it is turned, from the camera.
    pub placement: Pose,
    /// The distance between the eyes, in metres.
    pub eye_spacing: f64,
    /// Given if the eyes turn toward each point of the screens, in place of following the head's rotation.
    pub omnistereo: Option<Omnistereo>,
    /// Where the world begins.
    pub near: Near,
    /// Whether facets take the shape of their regions, as a window on a desktop does.
    pub elastic: bool,
    /// What moves the head and the wand.
    pub trackers: Vec<Tracker>,
    /// The speakers, and the card that feeds them.
    pub sound: SoundSystem,
}

impl Rig {
    /// Where the resting head is, from the camera that carries the rig.
    pub fn carried_head(&self) -> glam::Vec3 {
        self.placement.transform(self.head.position).as_vec3()
    }

    /// The circle that the eyes of a head at `center` go round. It is level for the camera, however the rig is placed.
    pub fn viewing_circle(&self, center: DVec3) -> ViewingCircle {
        ViewingCircle { center, up: self.placement.rotation.inverse() * DVec3::Y, radius: self.eye_spacing / 2.0 }
    }

    /// A rig with an unplaced output for each facet, and the head at the origin.
    pub fn new(facets: Vec<Facet>) -> Self {
        let outputs = facets.iter().enumerate().map(|(index, facet)| Output::single(facet.name(), index)).collect();
        Self {
            facets,
            outputs,
            head: Pose::default(),
            placement: Pose::default(),
            eye_spacing: 0.064,
            omnistereo: None,
            near: Near::Distance(0.05),
            elastic: false,
            trackers: Vec::new(),
            sound: SoundSystem::default(),
        }
    }

    /// The regions of each output in turn.
    pub(crate) fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.outputs.iter().flat_map(|output| &output.regions)
    }

    /// The facet that a region shows when it covers `rect`.
    pub fn shown_facet(&self, region: &Region, rect: PixelRect) -> Facet {
        let facet = &self.facets[region.facet];
        if self.elastic && rect.pixels() > 0 {
            facet.with_aspect(rect.extent().x / rect.extent().y)
        } else {
            facet.clone()
        }
    }

    /// The facets that are real screens.
    pub fn flat_screens(&self) -> &[Facet] {
        let curved = self.regions().filter(|region| region.screen.is_some());
        &self.facets[..curved.map(|region| region.facet).min().unwrap_or(self.facets.len())]
    }

    /// The first region that shows each curved screen, and that screen.
    pub fn curved_screens(&self) -> Vec<(&Region, crate::Curved)> {
        let mut curved: Vec<_> = self.regions().filter_map(|region| Some((region, region.screen?))).collect();
        curved.sort_by_key(|(region, _)| region.facet);
        curved.dedup_by_key(|(region, _)| region.facet);
        curved
    }

    /// The name of the facet or screen that a region shows.
    pub fn name_shown_by(&self, region: &Region) -> &str {
        let name = self.facets[region.facet].name();
        name.rsplit_once('/').filter(|_| region.screen.is_some()).map_or(name, |(screen, _)| screen)
    }

    /// How a region lies in `rect` before its corners are moved: its facet or, if it is mapped, its picture.
    pub fn fitted(&self, region: &Region, rect: PixelRect) -> Layout {
        if !region.is_mapped() {
            return Layout::new(&self.shown_facet(region, rect), &region.adjustment, rect);
        }
        let (extent, own) =
            (rect.extent().max(glam::DVec2::ONE), region.screen.filter(|_| region.calibration.mesh.is_none()));
        let aspect = own.and_then(|screen| screen.aspect()).unwrap_or(extent.x / extent.y);
        Layout::new(&Facet::desktop(60.0).with_aspect(aspect), &region.adjustment, rect)
    }

    /// The same, with its corners moved. Corners that would fold it are ignored.
    pub fn layout(&self, region: &Region, rect: PixelRect) -> Layout {
        let fitted = self.fitted(region, rect);
        fitted.with_corners(&region.calibration.corners).unwrap_or(fitted)
    }

    /// How a flat region's facet lies in the picture that its mesh reads.
    pub fn source_layout(&self, region: &Region, rect: PixelRect) -> Layout {
        Layout::new(&self.shown_facet(region, rect), &Adjustment { stretch: true, ..Adjustment::default() }, rect)
    }

    /// The facets that turn their backs on the viewer, by index.
    ///
    /// A viewer who merely stands outside a sound rig is no fault of the rig, so a facet that has the rig's
    /// middle or `head` in front of it passes.
    pub fn outward_facets(&self, head: DVec3) -> impl Iterator<Item = (usize, FacetFault)> {
        const CLEARLY: f64 = 0.01;
        let screens = self.flat_screens();
        let middle = screens.iter().map(Facet::center).sum::<DVec3>() / screens.len() as f64;
        screens.iter().enumerate().filter_map(move |(index, facet)| {
            let (viewer, inside) =
                (facet.distance(head).max(facet.distance(self.head.position)), facet.distance(middle));
            let outward = (viewer < -CLEARLY && inside < CLEARLY) || (viewer < CLEARLY && inside < -CLEARLY);
            outward.then_some((index, FacetFault::Outward { behind: -viewer.min(0.0) }))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Base, Preset};

    #[test]
    fn a_reversed_facet_is_outward_but_a_viewer_outside_is_no_fault() {
        let mut rig = Preset::Cave6.rig();
        rig.head.position = DVec3::new(0.0, 0.0, 9.0);
        assert_eq!(rig.outward_facets(rig.head.position).count(), 0);

        rig.head = Pose::default();
        let reversed = rig.facets[2].corners().iter().rev().copied().collect();
        rig.facets[2] = Facet::new("back to front", reversed, Base::First).unwrap();
        assert_eq!(rig.outward_facets(DVec3::ZERO).collect::<Vec<_>>(), [(2, FacetFault::Outward { behind: 1.5 })]);
    }
}
