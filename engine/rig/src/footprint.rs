//! Where on its screen each pixel of a region lands.

use glam::{DVec2, DVec3};

use crate::calibration::{Calibration, WarpMesh, WarpNode};
use crate::curved::Curved;
use crate::facet::Facet;
use crate::output::Region;
use crate::projection::Layout;
use crate::resampling::Lattice;
use crate::rig::Rig;

/// The screen that a region shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Surface {
    /// A facet, and how it lies in the picture that is warped.
    Flat(Facet, Box<Layout>),
    Curved(Curved),
}

/// The part of a screen that a region lights. It holds nothing of brightness, so two are equal if their shapes are.
#[derive(Clone, Debug, PartialEq)]
pub struct Footprint {
    pub(crate) surface: Surface,
    /// The region's mesh, corners, grid and lens.
    warp: Calibration,
    /// The picture's own rectangle, where that is not part of the projection.
    frame: Option<Layout>,
    extent: DVec2,
}

/// A place in a region that is lit.
#[derive(Clone, Copy, Debug)]
pub struct LitPoint {
    /// Where it lands, in rig space.
    pub position: DVec3,
    /// What the region's mesh multiplies its light by.
    pub weight: f32,
}

impl Footprint {
    /// That of a region which lies in its pixels as `layout` says.
    pub fn new(rig: &Rig, region: &Region, layout: &Layout) -> Self {
        let rect = layout.rect();
        let surface = match region.screen {
            Some(screen) => Surface::Curved(screen),
            None if region.is_mapped() => {
                Surface::Flat(rig.shown_facet(region, rect), rig.source_layout(region, rect).into())
            }
            None => Surface::Flat(rig.shown_facet(region, rect), layout.clone().into()),
        };
        let Calibration { mesh, corners, grid, lens, .. } = region.calibration.clone();
        Self {
            surface,
            warp: Calibration { mesh, corners, grid, lens, ..Calibration::default() },
            frame: region.is_mapped().then(|| layout.clone()),
            extent: rect.extent(),
        }
    }

    /// What lights the screen from each place of a lattice over the region.
    pub fn sampled(&self, lattice: Lattice) -> Vec<Option<LitPoint>> {
        let lit = |node: WarpNode| {
            let source = node.source.as_dvec3();
            self.shows(source).then(|| LitPoint { position: self.point(source), weight: node.weight })
        };
        self.triangles().sampled(lattice).into_iter().map(|node| lit(node?)).collect()
    }

    pub(crate) fn triangles(&self) -> WarpMesh {
        self.warp.triangles(self.frame.as_ref(), self.extent)
    }

    pub(crate) fn has_mesh(&self) -> bool {
        self.warp.mesh.is_some()
    }

    pub(crate) fn point(&self, source: DVec3) -> DVec3 {
        match &self.surface {
            Surface::Flat(_, picture) => picture.point(source.truncate()),
            Surface::Curved(screen) => screen.point(source),
        }
    }

    fn shows(&self, source: DVec3) -> bool {
        match &self.surface {
            Surface::Flat(_, picture) => {
                let device = source.truncate() * 2.0 - 1.0;
                device.abs().max_element() <= 1.0 + 1e-6 && picture.contains(device * (1.0 - 1e-6))
            }
            Surface::Curved(screen) => screen.covers(source),
        }
    }
}
