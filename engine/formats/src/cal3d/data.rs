//! What Cal3D's files hold, whether they are binary or XML.

use glam::{Affine3A, Quat, Vec3, Vec4};
use polycave_scene::{Influence, Interpolation, MeshData, Property, Track};

/// More than this on one vertex, and the lightest are dropped.
const MOST_INFLUENCES: usize = 8;
/// A key's translation this large stands for the bone's own.
pub(super) const AT_REST: f32 = 1e10;

/// Cal3D's quaternions turn the opposite way to the usual.
pub(super) fn rotation(stored: [f32; 4]) -> Quat {
    Quat::from_vec4(Vec4::from(stored).normalize_or(Vec4::W)).conjugate()
}

pub(super) struct Bone {
    pub name: String,
    pub translation: Vec3,
    pub rotation: Quat,
    pub unbind: Affine3A,
    /// Negative for a root.
    pub parent: i32,
}

#[derive(Default)]
pub(super) struct Submesh {
    pub material: i32,
    pub data: MeshData,
}

impl Submesh {
    pub fn add_vertex(&mut self, position: Vec3, normal: Vec3, uv: Option<[f32; 2]>, mut influences: Vec<Influence>) {
        let (before, data) = (self.data.positions.len(), &mut self.data);
        data.positions.push(position);
        data.normals.push(normal.normalize_or(Vec3::Y));
        data.uvs[0].push(uv.unwrap_or_default().into());
        influences.retain(|influence| influence.weight > 0.0);
        influences.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let layers = data.influences.len().max(influences.len().min(MOST_INFLUENCES));
        data.influences.resize_with(layers, || vec![Influence::default(); before]);
        data.influences
            .iter_mut()
            .enumerate()
            .for_each(|(index, layer)| layer.push(influences.get(index).copied().unwrap_or_default()));
    }

    /// Turns all its faces over if most look away from their normals, as those of a mirrored copy do.
    pub fn wind_outward(&mut self) {
        let MeshData { positions, normals, indices, .. } = &mut self.data;
        let vote = |corners: &[u32; 3]| {
            let [a, b, c] = corners.map(|index| positions[index as usize]);
            (b - a).cross(c - a).dot(normals[corners[0] as usize]).signum()
        };
        if indices.as_chunks().0.iter().map(vote).sum::<f32>() < 0.0 {
            indices.as_chunks_mut::<3>().0.iter_mut().for_each(|corners| corners.swap(1, 2));
        }
    }
}

pub(super) struct Key {
    pub time: f32,
    pub translation: Vec3,
    pub rotation: Quat,
}

pub(super) struct BoneKeys {
    pub bone: i32,
    pub keys: Vec<Key>,
}

impl BoneKeys {
    /// Its two tracks, for a bone that is the model's `node` and rests at `rest`.
    pub fn tracks(&self, node: u32, rest: Vec3) -> [Track; 2] {
        let track = |property, values| Track {
            node,
            property,
            interpolation: Interpolation::Linear,
            times: self.keys.iter().map(|key| key.time).collect(),
            values,
        };
        let translation = |key: &Key| if key.translation.x >= AT_REST { rest } else { key.translation }.to_array();
        [
            track(Property::Translation, self.keys.iter().flat_map(translation).collect()),
            track(Property::Rotation, self.keys.iter().flat_map(|key| key.rotation.to_array()).collect()),
        ]
    }
}

pub(super) struct Animation {
    pub duration: f32,
    pub bones: Vec<BoneKeys>,
}

pub(super) struct Look {
    /// sRGB, from 0 to 255.
    pub diffuse: Vec3,
    pub specular: Vec3,
    /// The strength of the highlight, from 0 to 1.
    pub shininess: f32,
    pub texture: Option<String>,
}
