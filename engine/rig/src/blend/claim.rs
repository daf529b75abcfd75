//! How strongly one region claims each direction from the resting head.

use glam::{DVec2, DVec3};
use parry3d::bounding_volume::Aabb;
use parry3d::partitioning::{Bvh, BvhBuildStrategy};

use super::gaps::Gaps;
use crate::calibration::WarpNode;
use crate::curved::Curve;
use crate::facet::Facet;
use crate::footprint::{Footprint, Surface};

/// A curved screen is taken as at least this many flat triangles.
const TRIANGLES: usize = 8192;

pub(super) enum Claim {
    /// The inward normals of the planes through the head and a facet's sides.
    Flat(Vec<DVec3>),
    /// Any region in a group with a curved screen.
    Mapped(Box<MappedClaim>),
}

pub(super) struct MappedClaim {
    footprint: Footprint,
    triangles: Vec<Triangle>,
    /// Over the triangles, as they lie on the unit sphere around the head.
    tree: Bvh,
    gaps: Option<Gaps>,
}

struct Triangle {
    nodes: [WarpNode; 3],
    /// From the head to each corner.
    rays: [DVec3; 3],
}

impl Claim {
    pub fn new(footprint: &Footprint, head: DVec3, is_group_curved: bool) -> Self {
        match footprint.surface {
            Surface::Flat(ref facet, _) if !is_group_curved => Self::Flat(facet.pyramid(head)),
            _ => Self::Mapped(Box::new(MappedClaim::new(footprint, head))),
        }
    }

    /// From 0, where the region gives no light, to at most 1. `last_triangle` speeds up a run of nearby directions.
    pub fn toward(&self, direction: DVec3, last_triangle: &mut usize) -> f64 {
        match self {
            // Must match shaders/glsl/warp.frag.
            Self::Flat(normals) => normals.iter().map(|normal| normal.dot(direction).max(0.0)).product(),
            Self::Mapped(claim) => claim.toward(direction, last_triangle),
        }
    }
}

impl MappedClaim {
    fn new(footprint: &Footprint, head: DVec3) -> Self {
        let mesh = footprint.triangles();
        let gaps = footprint.has_mesh().then(|| Gaps::of(&mesh));
        let triangle = |nodes: [WarpNode; 3]| Triangle {
            nodes,
            rays: nodes.map(|node| footprint.point(node.source.as_dvec3()) - head),
        };
        let triangles: Vec<Triangle> = mesh.refined(TRIANGLES).0.into_iter().map(triangle).collect();
        let tree = Bvh::from_iter(BvhBuildStrategy::Binned, triangles.iter().map(Triangle::bounds).enumerate());
        Self { footprint: footprint.clone(), triangles, tree, gaps }
    }

    fn toward(&self, direction: DVec3, last_triangle: &mut usize) -> f64 {
        let through = |index: usize| {
            let node = self.triangles.get(index)?.node_toward(direction)?;
            Some(self.at(node)).filter(|&strength| strength > 0.0)
        };
        if let Some(strength) = through(*last_triangle) {
            return strength;
        }
        let point = direction.as_vec3().to_array().into();
        for index in self.tree.intersect_aabb(&Aabb::new(point, point)) {
            if let Some(strength) = through(index as usize) {
                *last_triangle = index as usize;
                return strength;
            }
        }
        0.0
    }

    /// It fades toward the edges of the projector's picture, of the screen, and of the mesh. The fades are multiplied,
    /// so projectors in a row get the same ramp from top to bottom.
    fn at(&self, node: WarpNode) -> f64 {
        let place = node.place.as_dvec2();
        let source = node.source.truncate().as_dvec2();
        let on_screen = match &self.footprint.surface {
            Surface::Flat(facet, _) => within_facet(facet, self.footprint.point(node.source.as_dvec3())),
            Surface::Curved(screen) => match screen.curve {
                Curve::Fisheye { .. } => (1.0 - 4.0 * source.distance_squared(DVec2::splat(0.5))).max(0.0),
                Curve::Cylinder { .. } | Curve::Equirectangular => within_square(source),
                Curve::Measured => 1.0,
            },
        };
        within_square(place) * on_screen * self.gaps.as_ref().map_or(1.0, |gaps| gaps.fade(place))
    }
}

/// 1 in the middle of the unit square, and 0 from its sides outward.
fn within_square(point: DVec2) -> f64 {
    (4.0 * point * (1.0 - point)).max(DVec2::ZERO).element_product()
}

/// The same for a point of a facet's plane.
fn within_facet(facet: &Facet, point: DVec3) -> f64 {
    let middle = facet.corners().iter().sum::<DVec3>() / facet.corners().len() as f64;
    let share_of_height = |(from, to): (DVec3, DVec3)| {
        let inward = (middle - from).reject_from(to - from);
        ((point - from).dot(inward) / inward.length_squared()).max(0.0)
    };
    crate::sides(facet.corners()).map(share_of_height).product::<f64>().min(1.0)
}

impl Triangle {
    fn bounds(&self) -> Aabb {
        let [a, b, c] = self.rays.map(|ray| ray.normalize_or_zero().as_vec3());
        let longest_squared = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
        // The sphere bulges beyond the flat triangle by no more than this.
        let bulge = longest_squared / 3.0 + 1e-5;
        Aabb::new((a.min(b).min(c) - bulge).to_array().into(), (a.max(b).max(c) + bulge).to_array().into())
    }

    fn node_toward(&self, direction: DVec3) -> Option<WarpNode> {
        let [a, b, c] = self.rays;
        let volumes = DVec3::new(b.cross(c).dot(direction), c.cross(a).dot(direction), a.cross(b).dot(direction));
        let weights = volumes / volumes.element_sum();
        let is_ahead = (a * weights.x + b * weights.y + c * weights.z).dot(direction) > 0.0;
        (is_ahead && weights.min_element() >= -1e-6).then(|| WarpNode::within(&self.nodes, weights.as_vec3()))
    }
}
