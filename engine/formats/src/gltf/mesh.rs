//! Primitives.

use glam::{Vec2, Vec3, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use polycave_scene::{Influence, MOST_JOINTS, MeshData, Morph, Topology};

use super::{Budget, Document};
use crate::diagnostic::Result;

impl Document<'_> {
    /// A primitive's geometry; none if it has no positions.
    pub(super) fn primitive(&self, primitive: &Primitive, has_skin: bool, budget: &Budget) -> Result<Option<MeshData>> {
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

        let morph = |target: &gltf::json::mesh::MorphTarget| {
            Ok(Morph {
                positions: attribute.read(target.positions, Vec3::from)?,
                normals: attribute.read(target.normals, Vec3::from)?,
            })
        };
        let morphs = |targets: &Vec<_>| {
            budget
                .spend(self, (targets.len() * count) as u64)
                .and_then(|_| targets.iter().map(morph).collect::<Result<_>>())
        };
        match primitive.targets.as_ref().map(morphs).transpose() {
            Ok(morphs) => data.morphs = morphs.unwrap_or_default(),
            Err(mut error) => {
                error.problem += "; the morph targets are left out";
                self.reader.warn(error);
            }
        }
        for (joints, weights) in (0..)
            .take_while(|_| has_skin)
            .map_while(|set| find(Semantic::Joints(set)).zip(find(Semantic::Weights(set))))
        {
            let [joints, weights] =
                [joints, weights].map(|accessor| attribute.read(Some(accessor), |four: [f32; 4]| four));
            let (joints, weights) = (joints?, weights?);
            let layer = |i: usize| {
                joints
                    .iter()
                    .zip(&weights)
                    .map(|(joint, weight)| Influence {
                        joint: (joint[i] as u32).min(MOST_JOINTS - 1),
                        weight: weight[i].max(0.0),
                    })
                    .collect()
            };
            data.influences.extend((0..4).filter(|&i| weights.iter().any(|weight| weight[i] > 0.0)).map(layer));
        }
        data.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or(Vec3::Y));

        let order = primitive
            .indices
            .map_or_else(|| Ok((0..count as u32).collect()), |indices| self.indices(indices, budget, count))?;
        let Checked::Valid(mode) = primitive.mode else { return Err(self.broken("a primitive has an unknown mode")) };
        (data.topology, data.indices) = unroll(mode, order);
        // Morphing turns faces, so with no normals to morph, shaders must find them.
        Ok(Some(if data.normals.is_empty() && data.morphs.is_empty() { data.flat_shaded() } else { data }))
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
