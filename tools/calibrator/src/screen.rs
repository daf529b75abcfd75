//! The surfaces that projectors light: flat facets, cylinders and spheres.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DVec2, DVec3};
use polycave_rig::{Curve, Curved, Facet, Region, Rig, Size, part_below, sides};

/// Two screens that are this close, in metres, are one surface.
const SAME_SURFACE: f64 = 0.01;
/// A point this far beyond a facet's side, in metres, is still on it.
const ON_EDGE: f64 = 1e-4;

/// A half line.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    pub origin: DVec3,
    pub direction: DVec3,
}

#[derive(Clone)]
pub(crate) enum Shape {
    Flat {
        facet: Facet,
        /// From a place in its picture, with a 1 after it, to the rig.
        rig_from_source: DMat3,
    },
    Curved {
        screen: Curved,
        unit_from_rig: DAffine3,
    },
}

/// A screen, and how the picture that a warp mesh reads lies on it. Places in that picture are called sources, and are
/// fractions from its top left corner.
#[derive(Clone)]
pub(crate) struct Screen {
    pub name: String,
    pub shape: Shape,
}

impl Screen {
    /// What a region shows. That must not be a measured screen.
    pub fn of(rig: &Rig, region: &Region) -> Self {
        let facet = &rig.facets[region.facet];
        if let Some(screen) = region.screen {
            let name = facet.name().rsplit_once('/').map_or(facet.name(), |(screen, _)| screen);
            let shape = Shape::Curved { screen, unit_from_rig: screen.rig_from_unit().inverse() };
            return Self { name: name.into(), shape };
        }
        let rig_from_source = rig.source_layout(region, Size { width: 1, height: 1 }.rect()).rays(DVec3::ZERO);
        Self { name: facet.name().into(), shape: Shape::Flat { facet: facet.clone(), rig_from_source } }
    }

    /// The point of the rig that shows a source.
    pub fn point(&self, source: DVec2) -> DVec3 {
        match &self.shape {
            Shape::Flat { rig_from_source, .. } => *rig_from_source * source.extend(1.0),
            Shape::Curved { screen, .. } => screen.point(source.extend(0.0)),
        }
    }

    /// The part of a convex polygon of sources that is to be drawn. The renderer trims a dome to its rim by itself.
    pub fn trimmed(&self, sources: &[DVec2]) -> Vec<DVec2> {
        let mut polygon: Vec<DVec3> = sources.iter().map(|source| source.extend(0.0)).collect();
        if let Shape::Flat { facet, .. } = &self.shape {
            for side in sides(facet.corners()) {
                polygon = part_below(&polygon, 1e-9, |source| -inset(facet, side, self.point(source.truncate())));
            }
        }
        polygon.into_iter().map(DVec3::truncate).collect()
    }

    /// The unit normal at a point, toward the viewer.
    pub fn normal(&self, point: DVec3) -> DVec3 {
        match &self.shape {
            Shape::Flat { facet, .. } => facet.normal(),
            Shape::Curved { screen, unit_from_rig } => {
                let outward = radial_part(screen, unit_from_rig.transform_point3(point));
                -(unit_from_rig.matrix3.transpose() * outward).normalize_or_zero()
            }
        }
    }

    /// How far along a ray the screen would be if it had no edges. A curved one is met from its hollow side or, by a
    /// ray that misses it, where that comes closest.
    pub fn distance_along(&self, ray: Ray) -> f64 {
        match &self.shape {
            Shape::Flat { facet, .. } => -facet.distance(ray.origin) / ray.direction.dot(facet.normal()),
            Shape::Curved { screen, unit_from_rig } => {
                let origin = radial_part(screen, unit_from_rig.transform_point3(ray.origin));
                let direction = radial_part(screen, unit_from_rig.transform_vector3(ray.direction));
                let along = origin.dot(direction);
                let discriminant = along * along - direction.length_squared() * (origin.length_squared() - 1.0);
                (discriminant.max(0.0).sqrt() - along) / direction.length_squared()
            }
        }
    }

    /// Where a ray meets it, within its edges.
    pub fn hit(&self, ray: Ray) -> Option<DVec3> {
        let distance = self.distance_along(ray);
        let point = ray.origin + ray.direction * distance;
        (distance > 0.0 && self.margin(point).is_some()).then_some(point)
    }

    /// Whether a point would be on it, if it had no edges.
    pub fn is_level_with(&self, point: DVec3) -> bool {
        let distance = match &self.shape {
            Shape::Flat { facet, .. } => facet.distance(point),
            Shape::Curved { screen, unit_from_rig } => {
                (radial_part(screen, unit_from_rig.transform_point3(point)).length() - 1.0) * screen.radius
            }
        };
        distance.abs() < SAME_SURFACE
    }

    /// For a point on the screen, a positive weight that falls toward a flat screen's edges. Others have none.
    pub fn margin(&self, point: DVec3) -> Option<f64> {
        if !self.is_level_with(point) {
            return None;
        }
        match &self.shape {
            Shape::Flat { facet, .. } => {
                let nearest = sides(facet.corners()).map(|side| inset(facet, side, point)).fold(f64::MAX, f64::min);
                (nearest > -ON_EDGE).then_some(nearest + 2.0 * ON_EDGE)
            }
            Shape::Curved { screen, unit_from_rig } => {
                let unit = unit_from_rig.transform_point3(point);
                let is_within = match screen.curve {
                    Curve::Fisheye { .. } => unit.truncate().length().atan2(-unit.z) <= screen.span() / 2.0,
                    Curve::Cylinder { .. } => {
                        unit.y.abs() <= 0.5 && unit.x.atan2(-unit.z).abs() <= (screen.span() / 2.0).min(PI)
                    }
                    _ => true,
                };
                is_within.then_some(1.0)
            }
        }
    }
}

/// How far a point is inside one side of a facet.
fn inset(facet: &Facet, (from, to): (DVec3, DVec3), point: DVec3) -> f64 {
    facet.normal().cross(to - from).normalize().dot(point - from)
}

/// The part of a vector that counts toward the distance from a unit shape's middle: a cylinder's leaves out the height.
fn radial_part(screen: &Curved, vector: DVec3) -> DVec3 {
    if matches!(screen.curve, Curve::Cylinder { .. }) { vector.with_y(0.0) } else { vector }
}
