//! Primitives, in their resting pose.

use glam::{Mat4, Vec2, Vec3, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use polycave_scene::{MeshData, Topology};

use super::{Budget, Document};
use crate::diagnostic::Result;

/// What a node does to its mesh before it is placed.
#[derive(Clone, Copy)]
pub(super) struct Pose<'a> {
    pub morph_weights: &'a [f32],
    /// From the bind pose to the model's space; none if it has no skin.
    pub joints: Option<&'a [Mat4]>,
}

impl Document<'_> {
    /// A primitive's geometry; none if it has no positions.
    pub(super) fn primitive(&self, primitive: &Primitive, pose: Pose, budget: &Budget) -> Result<Option<MeshData>> {
        let find = |semantic: Semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
        let Some(positions) = find(Semantic::Positions) else { return Ok(None) };
        let positions = self.floats(positions, budget, Vec3::from)?;
        let count = positions.len();
        let attribute = Attributes { document: self, budget, count };
        let mut data = MeshData {
            positions,
            normals: attribute.read(find(Semantic::Normals), Vec3::from)?,
            uvs: [
                attribute.read(find(Semantic::TexCoords(0)), Vec2::from)?,
                attribute.read(find(Semantic::TexCoords(1)), Vec2::from)?,
            ],
            colors: attribute.read(find(Semantic::Colors(0)), Vec4::from)?,
            ..MeshData::default()
        };

        for (target, &weight) in
            primitive.targets.iter().flatten().zip(pose.morph_weights).filter(|(_, weight)| **weight != 0.0)
        {
            let [weight] = self.sane([weight], "a morph weight")?;
            for (values, offsets) in [(&mut data.positions, target.positions), (&mut data.normals, target.normals)] {
                values
                    .iter_mut()
                    .zip(attribute.read(offsets, Vec3::from)?)
                    .for_each(|(value, offset)| *value += offset * weight);
            }
        }
        if let Some(joints) = pose.joints {
            let (indices, weights) = (
                attribute.read(find(Semantic::Joints(0)), |four: [f32; 4]| four)?,
                attribute.read(find(Semantic::Weights(0)), Vec4::from)?,
            );
            for (vertex, (indices, weights)) in
                indices.into_iter().zip(weights).enumerate().filter(|(_, (_, w))| w.element_sum() > 0.0)
            {
                let share = |i: usize| {
                    joints
                        .get(indices[i] as usize)
                        .map_or(Mat4::ZERO, |joint| *joint * (weights[i] / weights.element_sum()))
                };
                let blend = share(0) + share(1) + share(2) + share(3);
                data.positions[vertex] =
                    self.sane((blend * data.positions[vertex].extend(1.0)).truncate().to_array(), "a skin")?.into();
                data.normals
                    .get_mut(vertex)
                    .into_iter()
                    .for_each(|normal| *normal = (blend * normal.extend(0.0)).truncate());
            }
        }
        data.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(Vec3::Y));

        let order = primitive
            .indices
            .map_or_else(|| Ok((0..count as u32).collect()), |indices| self.indices(indices, budget, count))?;
        let Checked::Valid(mode) = primitive.mode else { return Err(self.broken("a primitive has an unknown mode")) };
        (data.topology, data.indices) = unroll(mode, order);
        Ok(Some(if data.normals.is_empty() { data.flat_shaded() } else { data }))
    }
}

struct Attributes<'a> {
    document: &'a Document<'a>,
    budget: &'a Budget,
    count: usize,
}

impl Attributes<'_> {
    /// A value for each vertex, or none at all.
    fn read<const N: usize, T: Clone>(
        &self,
        accessor: Option<gltf::json::Index<gltf::json::Accessor>>,
        make: impl Fn([f32; N]) -> T,
    ) -> Result<Vec<T>> {
        let Some(accessor) = accessor else { return Ok(Vec::new()) };
        let values = self.document.floats(accessor, self.budget, make)?;
        let uneven = || {
            self.document.broken(&format!(
                "accessor {accessor} has {} values for {} vertices",
                values.len(),
                self.count
            ))
        };
        if values.len() == self.count { Ok(values) } else { Err(uneven()) }
    }
}

/// Turns strips, fans and loops into lists.
fn unroll(mode: Mode, order: Vec<u32>) -> (Topology, Vec<u32>) {
    let segments = || order.windows(2).flatten().copied();
    let threes = order.windows(3);
    match mode {
        Mode::LineStrip => (Topology::Lines, segments().collect()),
        Mode::LineLoop => {
            (Topology::Lines, segments().chain(order.last().into_iter().chain(order.first()).copied()).collect())
        }
        Mode::TriangleStrip => {
            (Topology::Triangles, threes.enumerate().flat_map(|(i, w)| [w[0], w[1 + i % 2], w[2 - i % 2]]).collect())
        }
        Mode::TriangleFan => (Topology::Triangles, threes.flat_map(|w| [w[1], w[2], order[0]]).collect()),
        Mode::Points => (Topology::Points, order),
        Mode::Lines => (Topology::Lines, order),
        Mode::Triangles => (Topology::Triangles, order),
    }
}
