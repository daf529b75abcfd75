//! Lets a hull stand on a face with many corners.
//!
//! parry takes such a face's first four corners for the whole, and a vase rocks on those for ever. Here the four are
//! spread around the face.

use glam::Vec3;
use rapier3d::parry::shape::{
    ConvexPolyhedron, PackedFeatureId, PolygonalFeature, PolygonalFeatureMap, Shape, SupportMap,
};

/// A convex shape, as the flat features with which it touches others.
pub struct Footing<'a> {
    usual: &'a dyn PolygonalFeatureMap,
    hull: Option<&'a ConvexPolyhedron>,
}

impl<'a> Footing<'a> {
    /// A ball has none.
    pub fn of(shape: &'a dyn Shape) -> Option<Self> {
        Some(Self { usual: shape.as_polygonal_feature_map()?.0, hull: shape.as_convex_polyhedron() })
    }

    pub fn is_hull(&self) -> bool {
        self.hull.is_some()
    }
}

impl SupportMap for Footing<'_> {
    fn local_support_point(&self, direction: Vec3) -> Vec3 {
        self.usual.local_support_point(direction)
    }
}

impl PolygonalFeatureMap for Footing<'_> {
    fn local_support_feature(&self, direction: Vec3, feature: &mut PolygonalFeature) {
        self.local_support_feature_toward(direction, self.local_support_point(direction), feature);
    }

    fn local_support_feature_toward(&self, direction: Vec3, hint: Vec3, feature: &mut PolygonalFeature) {
        self.usual.local_support_feature_toward(direction, hint, feature);
        let Some(hull) = self.hull else { return };
        let face = hull.faces()[feature.fid.unpack().unwrap_face() as usize];
        if face.num_vertices_or_edges <= 4 {
            return;
        }
        for corner in 0..4 {
            let index = (face.first_vertex_or_edge + corner as u32 * face.num_vertices_or_edges / 4) as usize;
            let vertex = hull.vertices_adj_to_face()[index];
            feature.vertices[corner] = hull.points()[vertex as usize];
            feature.vids[corner] = PackedFeatureId::vertex(vertex);
            feature.eids[corner] = PackedFeatureId::edge(hull.edges_adj_to_face()[index]);
        }
    }

    fn is_convex_polyhedron(&self) -> bool {
        self.is_hull()
    }
}
