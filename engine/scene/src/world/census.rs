//! Counts and measures a world as it is at rest.

use std::borrow::Cow;
use std::sync::Arc;

use glam::Vec3A;

use super::{Part, World};
use crate::bounds::Aabb;
use crate::mesh::{Mesh, Topology};
use crate::node_id::NodeId;

/// What a world holds, with every instance counted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Census {
    pub triangles: u64,
    pub lines: u64,
    pub points: u64,
    pub objects: u64,
    pub lights: u64,
    pub bounds: Aabb,
}

impl World {
    /// The world with its skins and morph targets applied for good, as they are at rest.
    pub fn baked(&self) -> Cow<'_, Self> {
        let mut baked = Cow::Borrowed(self);
        for (visit, own) in self.resting().filter(|(visit, _)| visit.node.parts.iter().any(|part| part.mesh.deforms()))
        {
            let (node, mut palette) = (visit.node, Vec::new());
            if let Some((skin, (_, figure))) = node.skin.as_ref().zip(self.figure_of(visit.id)) {
                let joint = |&joint: &u32| figure.member(joint).map(|id: NodeId| self.resting_transform(id));
                palette.extend(skin.palette(&own, skin.joints.iter().map(joint)));
            }
            let bake = |part: &Part| Part {
                mesh: Arc::new(Mesh::new(part.mesh.posed(&palette, &node.weights))),
                ..part.clone()
            };
            baked
                .to_mut()
                .nodes
                .entry(visit.id)
                .and_modify(|entry| entry.node.parts = node.parts.iter().map(bake).collect());
        }
        baked
    }

    /// Counts what is not hidden. The bounds are those of the vertices themselves, and of each scan's box.
    pub fn census(&self) -> Census {
        let mut census = Census::default();
        for (node, transform) in self.baked().placed() {
            census.lights += u64::from(node.light.is_some());
            census.objects += u64::from(!node.parts.is_empty() || node.scan.is_some());
            if let Some(scan) = &node.scan {
                census.points += scan.count();
                census.bounds = census.bounds.union(scan.bounds().transformed(&transform));
            }
            for Part { mesh, .. } in node.parts.iter().filter(|part| part.mesh.primitives() > 0) {
                *match mesh.data().topology {
                    Topology::Triangles => &mut census.triangles,
                    Topology::Lines => &mut census.lines,
                    Topology::Points => &mut census.points,
                } += mesh.primitives() as u64;
                if !census.bounds.encloses(&mesh.bounds().transformed(&transform)) {
                    let corners = mesh.data().positions.iter().map(|&p| transform.transform_point3a(Vec3A::from(p)));
                    census.bounds = census.bounds.union(Aabb::around(corners));
                }
            }
        }
        census
    }
}
