//! The node hierarchy and its lights.

use std::sync::Arc;

use glam::{Affine3A, Mat4, Quat, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual as punctual;
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use polycave_scene::{Cone, Falloff, Light, LightKind, Material, Mesh, Model, ModelNode, Node, Part};
use rustc_hash::FxHashMap;

use super::mesh::Pose;
use super::{Budget, Document};
use crate::diagnostic::Result;
use crate::limits;

/// Lumens for each watt. Blender multiplies by this, and expects a viewer's exposure to undo it.
const EFFICACY: f32 = 683.0;
/// A file with a light stronger than this is taken to be in such units.
const PHOTOMETRIC: f32 = 100.0;

/// A node of the scene that is shown.
struct Placed<'a> {
    source: &'a json::Node,
    parent: Option<usize>,
    local: Affine3A,
}

pub(super) fn model(document: &Document, budget: &Budget) -> Result<Model> {
    let (placed, world) = walk(document)?;
    let materials = document.materials()?;
    let (mut model, mut skinned, mut shared) = (Model::default(), Vec::new(), FxHashMap::<usize, Vec<Part>>::default());
    let mut part_count = 0;
    for Placed { source, parent, local } in placed {
        let mut node = Node {
            name: source.name.clone().unwrap_or_default(),
            transform: local,
            light: light(document, source)?,
            ..Node::default()
        };
        if let Some(index) = source.mesh {
            let mesh = document.at(&document.root.meshes, index, "mesh")?;
            part_count += mesh.primitives.len();
            if part_count > limits::WORLD_ITEMS {
                return Err(document
                    .file
                    .says("the model has too many parts", format!("keep it within {}", limits::WORLD_ITEMS)));
            }
            let joints = source.skin.map(|skin| joints(document, skin, &world, budget)).transpose()?;
            let pose = Pose {
                morph_weights: source.weights.as_ref().or(mesh.weights.as_ref()).map_or(&[], Vec::as_slice),
                joints: joints.as_deref(),
            };
            let is_own = joints.is_some() || source.weights.is_some();
            let parts = match shared.get(&index.value()).filter(|_| !is_own) {
                Some(parts) => parts.clone(),
                None => parts(document, mesh, pose, &materials, budget)?,
            };
            if !is_own {
                shared.entry(index.value()).or_insert_with(|| parts.clone());
            }
            // A skin's joints alone place its mesh.
            if joints.is_some() {
                skinned.push(ModelNode { parent: None, node: Node { parts, ..Node::default() } });
            } else {
                node.parts = parts;
            }
        }
        model.nodes.push(ModelNode { parent, node });
    }
    model.nodes.extend(skinned);
    Ok(model)
}

/// The scene's nodes, parents first, and where each of the file's nodes is in the model.
fn walk<'a>(document: &'a Document) -> Result<(Vec<Placed<'a>>, Vec<Option<Affine3A>>)> {
    let root = &document.root;
    let mut pending: Vec<(Index<json::Node>, Option<usize>, Affine3A)> = Vec::new();
    let top = |index: Index<json::Node>| (index, None, Affine3A::IDENTITY);
    match root.scene.or((!root.scenes.is_empty()).then(|| Index::new(0))) {
        Some(scene) => pending.extend(document.at(&root.scenes, scene, "scene")?.nodes.iter().copied().rev().map(top)),
        None => {
            let children: rustc_hash::FxHashSet<usize> =
                root.nodes.iter().flat_map(|node| node.children.iter().flatten()).map(Index::value).collect();
            pending.extend(
                (0..root.nodes.len())
                    .rev()
                    .filter(|index| !children.contains(index))
                    .map(|index| top(Index::new(index as u32))),
            );
        }
    }
    let (mut placed, mut world) = (Vec::new(), vec![None; root.nodes.len()]);
    while let Some((index, parent, above)) = pending.pop() {
        let source = document.at(&root.nodes, index, "node")?;
        let local = transform(document, source)?;
        if world[index.value()].replace(above * local).is_some() {
            return Err(document.broken(&format!("node {index} is in a cycle, or has two parents")));
        }
        pending.extend(source.children.iter().flatten().rev().map(|&child| (child, Some(placed.len()), above * local)));
        placed.push(Placed { source, parent, local });
    }
    Ok((placed, world))
}

fn transform(document: &Document, node: &json::Node) -> Result<Affine3A> {
    let rotation = node
        .rotation
        .and_then(|rotation| glam::Vec4::from(rotation.0).try_normalize())
        .map_or(Quat::IDENTITY, Quat::from_vec4);
    let parts = || {
        Mat4::from_scale_rotation_translation(
            node.scale.map_or(Vec3::ONE, Vec3::from),
            rotation,
            node.translation.unwrap_or_default().into(),
        )
    };
    let matrix = document.sane(node.matrix.unwrap_or_else(|| parts().to_cols_array()), "a node's transform")?;
    Ok(Affine3A::from_mat4(Mat4::from_cols_array(&matrix)))
}

fn joints(
    document: &Document,
    skin: Index<json::Skin>,
    world: &[Option<Affine3A>],
    budget: &Budget,
) -> Result<Vec<Mat4>> {
    let skin = document.at(&document.root.skins, skin, "skin")?;
    budget.spend(document, skin.joints.len() as u64)?;
    let unbind = skin
        .inverse_bind_matrices
        .map(|matrices| document.floats(matrices, budget, |m: [f32; 16]| Mat4::from_cols_array(&m)))
        .transpose()?;
    let joint = |(place, joint): (usize, &Index<json::Node>)| {
        let placed = world.get(joint.value()).copied().flatten().unwrap_or_default();
        Mat4::from(placed) * unbind.as_ref().and_then(|matrices| matrices.get(place)).copied().unwrap_or_default()
    };
    Ok(skin.joints.iter().enumerate().map(joint).collect())
}

fn parts(
    document: &Document,
    mesh: &json::Mesh,
    pose: Pose,
    materials: &[Arc<Material>],
    budget: &Budget,
) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for primitive in &mesh.primitives {
        let material = primitive
            .material
            .map(|index| document.at(&document.root.materials, index, "material").map(|_| index.value()))
            .transpose()?;
        if let Some(data) = document.primitive(primitive, pose, budget)? {
            parts.push(Part {
                mesh: Arc::new(Mesh::new(data)),
                material: materials[material.unwrap_or(materials.len() - 1)].clone(),
            });
        }
    }
    Ok(parts)
}

fn light(document: &Document, node: &json::Node) -> Result<Option<Light>> {
    let Some(reference) = node.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref())
    else {
        return Ok(None);
    };
    let all =
        document.root.extensions.as_ref().and_then(|e| e.khr_lights_punctual.as_ref()).map_or(&[][..], |e| &e.lights);
    let source = document.at(all, reference.light, "light")?;
    let kind = match source.type_ {
        Checked::Valid(punctual::Type::Directional) => LightKind::Directional,
        Checked::Valid(punctual::Type::Point) => LightKind::Point,
        Checked::Valid(punctual::Type::Spot) => {
            let (inner, outer) = source
                .spot
                .as_ref()
                .map_or((0.0, 45.0), |s| (s.inner_cone_angle.to_degrees(), s.outer_cone_angle.to_degrees()));
            LightKind::Spot(Cone { inner: inner.clamp(0.0, 90.0), outer: outer.clamp(0.1, 90.0) })
        }
        Checked::Invalid => return Err(document.broken(&format!("light {} has an unknown type", reference.light))),
    };
    let exposure = if all.iter().take(polycave_scene::MAX_LIGHTS).any(|light| light.intensity > PHOTOMETRIC) {
        EFFICACY
    } else {
        1.0
    };
    let color = document.sane(
        source.color.map(|channel| (channel * source.intensity / std::f32::consts::PI / exposure).max(0.0)),
        "a light",
    )?;
    let falloff = Falloff { range: source.range.filter(|&range| range > 0.0), ..Falloff::INVERSE_SQUARE };
    Ok(Some(Light { falloff, ..Light::new(kind, color.into()) }))
}
