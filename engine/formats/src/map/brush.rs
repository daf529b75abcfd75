//! Brushes: convex solids that are given by their planes. All here is in the map's own axes and units.

use glam::{DVec2, DVec3};

use crate::limits;

/// Corners this close to a plane are on it.
const ON_PLANE: f64 = 1e-3;

/// How a texture lies on a face.
pub(super) enum Alignment {
    /// In texels: along the two axes that Valve 220 gives, or else along the two of the world's nearest the face.
    Axes(quake_map::Alignment),
    /// In whole textures, from a frame in the face's plane.
    Matrix([[f64; 3]; 2]),
}

pub(super) struct Face {
    /// Clockwise from outside.
    pub points: [DVec3; 3],
    pub alignment: Alignment,
    pub texture: String,
}

impl Face {
    fn normal(&self) -> Option<DVec3> {
        let [a, b, c] = self.points;
        (a - b).cross(c - b).try_normalize().filter(|_| b.abs().max_element() <= limits::MAP_UNITS)
    }

    /// A point's place in a texture of `size` texels, from its top left.
    pub fn uv(&self, point: DVec3, normal: DVec3, size: DVec2) -> DVec2 {
        let uv = match self.alignment {
            Alignment::Matrix(rows) => {
                let normal = normal.map(|part| if part.abs() < 1e-6 { 0.0 } else { part });
                let (pitch, yaw) =
                    (normal.z.atan2(normal.truncate().length()), DVec2::from_angle(normal.truncate().to_angle()));
                let (across, down) = (yaw.perp().extend(0.0), (yaw * pitch.sin()).extend(-pitch.cos()));
                rows.map(|row| DVec3::from(row).dot(DVec3::new(point.dot(across), point.dot(down), 1.0))).into()
            }
            Alignment::Axes(quake_map::Alignment { offset, rotation, scale, axes }) => {
                let flat = axes.map_or_else(
                    || projected(point, normal, rotation),
                    |axes| axes.map(|axis| point.dot(axis.into())).into(),
                );
                (flat / DVec2::from(scale.map(|scale| if scale == 0.0 { 1.0 } else { scale })) + DVec2::from(offset))
                    / size
            }
        };
        if uv.abs().max_element() <= limits::NUMBER && uv.is_finite() { uv } else { DVec2::ZERO }
    }
}

/// A point as seen along the axis nearest to a normal, with floors winning ties, and turned by some degrees.
fn projected(point: DVec3, normal: DVec3, degrees: f64) -> DVec2 {
    let DVec3 { x, y, z } = normal.abs();
    let seen = match () {
        () if z >= x.max(y) - 1e-9 => point.truncate(),
        () if x >= y - 1e-9 => DVec2::new(point.y, point.z),
        () => DVec2::new(point.x, point.z),
    };
    DVec2::from_angle(-degrees.to_radians()).rotate(seen) * DVec2::new(1.0, -1.0)
}

/// Each face that bounds the brush, with its normal and its corners, counter-clockwise from outside.
pub(super) fn polygons(faces: &[Face]) -> impl Iterator<Item = (&Face, DVec3, Vec<DVec3>)> {
    let planes: Vec<(&Face, DVec3)> = faces.iter().filter_map(|face| Some((face, face.normal()?))).collect();
    (0..planes.len()).filter_map(move |own| {
        let (face, normal) = planes[own];
        let (across, reach) = (normal.any_orthonormal_vector(), 4.0 * limits::MAP_UNITS);
        let mut corners: Vec<DVec3> = [across, normal.cross(across), -across, across.cross(normal)]
            .map(|way| face.points[1] + way * reach)
            .into();
        for (index, (other, outward)) in planes.iter().enumerate().filter(|(index, _)| *index != own) {
            let height = |point: DVec3| (point - other.points[1]).dot(*outward);
            if index < own && outward.dot(normal) > 1.0 - 1e-9 && height(face.points[1]).abs() <= ON_PLANE {
                return None;
            }
            corners = polycave_rig::part_below(&corners, ON_PLANE, height);
        }
        // Rounding makes neighbouring brushes meet exactly. A face that nothing has cut down is of no solid.
        corners.iter_mut().for_each(|corner| *corner = (*corner * 1024.0).round() / 1024.0);
        (corners.len() >= 3 && corners.iter().all(|corner| corner.abs().max_element() <= limits::MAP_UNITS))
            .then_some((face, normal, corners))
    })
}
