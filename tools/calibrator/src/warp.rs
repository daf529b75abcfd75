//! A projector's warp meshes, and the point of the rig on which each of its pixels lands.

use glam::{DVec2, DVec3, IVec2, Vec3};
use polycave_rig::{Size, WarpMesh, WarpNode};

use crate::fit::Mapping;
use crate::projector::Projector;
use crate::raster::Raster;
use crate::screen::{Screen, Shape};
use crate::statistics::median;

/// About how many of a mesh's cells lie along the longer side of a projector's picture.
const CELLS_ACROSS: f64 = 72.0;
/// The cells along a side of the grid over a whole screen, of which a mesh keeps those that its projector lights.
const GRID_SIDES: std::ops::RangeInclusive<f64> = 16.0..=640.0;
/// The longest side at which a facet is drawn before it is warped.
const LONGEST_SOURCE_SIDE: f64 = 8192.0;

/// How one region is warped.
pub(crate) struct Warp {
    pub mesh: WarpMesh,
    /// The size at which a facet must be drawn for each of the projector's pixels to get one of its own. There is none
    /// if the region's size will do.
    pub resolution: Option<Size>,
}

impl Warp {
    /// The mesh is a grid over the screen, so it ends where that does, and all beyond is black.
    pub fn new(projector: &Projector, screen: &Screen, mapping: &Mapping) -> Self {
        let extent = projector.extent();
        let pixel_at = |source: DVec2| mapping.pixel(screen, screen.point(source));
        let density = density(extent, pixel_at);
        let cells = (density * CELLS_ACROSS / extent.max_element()).ceil();
        let cells = cells.map(|count| count.clamp(*GRID_SIDES.start(), *GRID_SIDES.end())).as_uvec2();

        let mut mesh = WarpMesh::default();
        for cell in (0..cells.y).flat_map(|row| (0..cells.x).map(move |column| DVec2::new(column.into(), row.into()))) {
            let square = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| (cell + corner) / cells.as_dvec2());
            let node = |source: DVec2| Some(WarpNode::flat((pixel_at(source)? / extent).as_vec2(), source.as_vec2()));
            let Some(nodes) = screen.trimmed(&square).into_iter().map(node).collect::<Option<Vec<_>>>() else {
                continue;
            };
            let is_beside = |axis: usize| {
                nodes.iter().all(|node| node.place[axis] < 0.0) || nodes.iter().all(|node| node.place[axis] > 1.0)
            };
            if !is_beside(0) && !is_beside(1) {
                mesh.0.extend((2..nodes.len()).map(|last| [nodes[0], nodes[last - 1], nodes[last]]));
            }
        }
        let needs_more = matches!(screen.shape, Shape::Flat { .. }) && density.cmpgt(extent).any();
        let sides = density.ceil().clamp(DVec2::ONE, DVec2::splat(LONGEST_SOURCE_SIDE)).as_uvec2();
        Self { mesh, resolution: needs_more.then_some(Size { width: sides.x, height: sides.y }) }
    }
}

/// How many of the projector's pixels the whole source picture would span each way, at its usual scale.
fn density(extent: DVec2, pixel_at: impl Fn(DVec2) -> Option<DVec2>) -> DVec2 {
    const PROBES: u32 = 64;
    const STEP: f64 = 1e-4;
    let along = |way: DVec2| {
        let scale = |probe: u32| {
            let source = (DVec2::new((probe % PROBES).into(), (probe / PROBES).into()) + 0.5) / f64::from(PROBES);
            let pixel = pixel_at(source).filter(|pixel| pixel.min(extent - *pixel).min_element() > 0.0)?;
            Some(pixel_at(source + way * STEP)?.distance(pixel) / STEP)
        };
        median((0..PROBES * PROBES).filter_map(scale))
    };
    DVec2::new(along(DVec2::X), along(DVec2::Y))
}

/// Where a pixel's light falls.
#[derive(Clone, Copy)]
pub(crate) struct Landing {
    /// An index into the projector's screens.
    pub screen: u16,
    point: Vec3,
}

impl Landing {
    pub fn point(self) -> DVec3 {
        self.point.as_dvec3()
    }
}

fn landings(projector: &Projector, warps: &[Warp], most_across: u32) -> Raster<Option<Landing>> {
    let mut raster = Raster::new(projector.extent(), most_across, None);
    let size = raster.size.as_dvec2();
    for ((warp, screen), index) in warps.iter().zip(&projector.screens).zip(0..) {
        for nodes in &warp.mesh.0 {
            let [a, b, c] = nodes.map(|node| node.place.as_dvec2() * size - 0.5);
            let low = a.min(b).min(c).ceil().max(DVec2::ZERO).as_ivec2();
            let high = a.max(b).max(c).floor().min(size - 1.0).as_ivec2();
            for cell in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| IVec2::new(x, y))) {
                let [to_a, to_b, to_c] = [a, b, c].map(|corner| corner - cell.as_dvec2());
                let areas = DVec3::new(to_b.perp_dot(to_c), to_c.perp_dot(to_a), to_a.perp_dot(to_b));
                let weights = areas / areas.element_sum();
                let Some(slot) = raster.index(cell).filter(|_| weights.cmpge(DVec3::splat(-1e-9)).all()) else {
                    continue;
                };
                let source: DVec3 = (0..3).map(|corner| nodes[corner].source.as_dvec3() * weights[corner]).sum();
                let point = screen.point(source.truncate());
                if screen.margin(point).is_some() {
                    raster.values[slot] = Some(Landing { screen: index, point: point.as_vec3() });
                }
            }
        }
    }
    raster
}

/// A projector whose geometry is known.
pub(crate) struct Aligned<'a> {
    pub projector: &'a Projector,
    pub mapping: Mapping,
    /// By region.
    pub warps: Vec<Warp>,
}

impl<'a> Aligned<'a> {
    pub fn new(projector: &'a Projector, mapping: Mapping) -> Self {
        let warps = projector.screens.iter().map(|screen| Warp::new(projector, screen, &mapping)).collect();
        Self { projector, mapping, warps }
    }

    /// Where the middle of each cell of a raster lands, if that is on one of the projector's screens.
    pub fn landings(&self, most_across: u32) -> Raster<Option<Landing>> {
        landings(self.projector, &self.warps, most_across)
    }
}
