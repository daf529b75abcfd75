//! Occlusion culling with no marked rooms.
//!
//! The space that a large, convex, opaque thing hides from an eye is itself convex: its umbra. A box that lies wholly
//! within one cannot be seen. Umbrae are worked out afresh in every frame, from the eyes alone, so nothing pops when the
//! head jumps; and they are exact, so the picture never changes. What only two occluders together hide is still drawn.

use glam::{Affine3A, Vec3A, Vec4};
use smallvec::SmallVec;

use super::Context;
use super::frustum::{Frustum, test_any};
use crate::bounds::Aabb;
use crate::bvh::{Overlap, Volume};
use crate::mesh::Occluder;
use crate::section::Remains;

/// A set of umbrae is a `u64`.
const MOST_UMBRAE: usize = 64;
/// The most occluders that are tried, the largest first.
const MOST_CANDIDATES: usize = 256;
/// An occluder must be this wide in metres, and span this angle. Smaller ones seldom hide anything from both eyes.
const LEAST_WIDTH: f32 = 0.7;
const LEAST_ANGLE: f32 = 0.03;
/// An umbra is drawn in by this angle, to allow for rounding in the rasteriser.
const ROUNDING: f32 = 1e-4;

/// An eye, and how near something may be before the near plane cuts it open.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lookout {
    pub eye: Vec3A,
    pub reach: f32,
}

#[derive(Debug)]
struct Candidate {
    item: u32,
    /// Its place among the mesh's occluders.
    occluder: usize,
    bounds: Aabb,
    angle: f32,
}

/// What is hidden from all the eyes of one search.
#[derive(Debug, Default)]
pub(super) struct Umbrae {
    pub volumes: Vec<Frustum>,
    candidates: Vec<Candidate>,
}

impl Umbrae {
    /// Finds those of the largest occluders within some frusta.
    pub fn find(&mut self, context: &Context, frusta: &[Frustum], lookouts: &[Lookout]) {
        self.gather_candidates(context, frusta);
        self.volumes.clear();
        for candidate in self.candidates.iter().take(MOST_CANDIDATES) {
            let is_hidden = self.volumes.iter().any(|umbra| umbra.test(&candidate.bounds) == Overlap::Inside);
            if !is_hidden && self.volumes.len() < MOST_UMBRAE {
                self.volumes.extend(umbra(context, candidate, lookouts));
            }
        }
    }

    fn gather_candidates(&mut self, context: &Context, frusta: &[Frustum]) {
        let snapshot = context.snapshot;
        let is_large =
            |width: f32, bounds: &Aabb| width >= LEAST_WIDTH.max(LEAST_ANGLE * bounds.distance(context.origin));
        let test = |volume: &Volume| {
            let is_promising = is_large(volume.cover, &volume.bounds);
            if is_promising { test_any(frusta, &volume.bounds).min(Overlap::Partly) } else { Overlap::Outside }
        };
        self.candidates.clear();
        snapshot.shown().search(test, |item, _, _| {
            let transform = snapshot.item_transform(item);
            for (place, occluder) in snapshot.mesh_of(item).occluders().iter().enumerate() {
                let width = occluder.area.sqrt() * snapshot.items[item as usize].scale;
                let bounds = occluder.bounds.transformed(&transform);
                let is_whole = snapshot.section_of(item).is_none_or(|cut| cut.remains_of(&bounds) == Remains::All);
                if is_whole && is_large(width, &bounds) && test_any(frusta, &bounds) != Overlap::Outside {
                    let angle = width / bounds.center().distance(context.origin);
                    self.candidates.push(Candidate { item, occluder: place, bounds, angle });
                }
            }
        });
        self.candidates.sort_unstable_by(|a, b| b.angle.total_cmp(&a.angle));
    }
}

/// What one occluder hides from every eye, if anything.
fn umbra(context: &Context, candidate: &Candidate, lookouts: &[Lookout]) -> Option<Frustum> {
    let snapshot = context.snapshot;
    let batch = snapshot.items[candidate.item as usize].batch;
    let has_coarser_versions = context.detail_of(batch).is_some();
    let placed = PlacedOccluder {
        occluder: &snapshot.mesh_of(candidate.item).occluders()[candidate.occluder],
        transform: snapshot.item_transform(candidate.item),
        is_two_sided: snapshot.batches()[batch as usize].material.two_sided,
        margin: ROUNDING + if has_coarser_versions { context.tolerance } else { 0.0 },
    };
    let apex = lookouts.first()?.eye;
    let mut planes = UmbraPlanes::default();
    for &lookout in lookouts {
        placed.add_planes(lookout, apex, &mut planes)?;
    }
    // Most boxes are in front of a face, and testing those first finds that out soonest.
    planes.faces.extend(planes.outline);
    planes.faces.iter().all(|plane| plane.is_finite()).then(|| Frustum::new(apex, &planes.faces))
}

/// Planes that face into an umbra.
#[derive(Default)]
struct UmbraPlanes {
    faces: SmallVec<[Vec4; 24]>,
    outline: SmallVec<[Vec4; 16]>,
}

struct PlacedOccluder<'a> {
    occluder: &'a Occluder,
    transform: Affine3A,
    is_two_sided: bool,
    /// The angle by which it may be drawn smaller or farther than it is.
    margin: f32,
}

impl PlacedOccluder<'_> {
    /// Adds one eye's planes, for offsets from `apex`. None if it hides nothing from that eye.
    fn add_planes(&self, Lookout { eye, reach }: Lookout, apex: Vec3A, planes: &mut UmbraPlanes) -> Option<()> {
        let Self { occluder, transform, margin, .. } = self;
        let from_eye = |corner: Vec3A| transform.matrix3 * corner + (transform.translation - eye);
        let normal_matrix = transform.matrix3.inverse().transpose();
        let farthest = from_eye(occluder.bounds.center()).length() + occluder.bounds.transformed(transform).radius();

        // The faces that the eye sees, and the way into each.
        let mut is_seen = SmallVec::<[bool; 32]>::new();
        let mut inward = None;
        for face in &occluder.faces {
            let mut normal = (normal_matrix * face.normal).normalize();
            let mut height = -normal.dot(from_eye(face.corners[0]));
            if height < 0.0 && self.is_two_sided && !occluder.is_solid() {
                normal = -normal;
                height = -height;
            }
            is_seen.push(height > 0.0);
            if height > 0.0 {
                let is_cut_open = height <= reach && occluder.bounds.transformed(transform).distance(eye) <= reach;
                if is_cut_open {
                    return None;
                }
                let plane = (-normal).extend(-normal.dot(apex - eye) - height - margin * farthest);
                if !planes.faces.iter().any(|other| other.truncate() == plane.truncate()) {
                    planes.faces.push(plane);
                }
                inward = Some(-normal);
            }
        }
        let inward = inward?;

        // A plane through the eye and each side of its outline.
        let corners = || occluder.faces.iter().flat_map(|face| &face.corners);
        let middle = from_eye(corners().sum::<Vec3A>() / corners().count() as f32);
        for (face, _) in occluder.faces.iter().zip(&is_seen).filter(|(_, is_seen)| **is_seen) {
            for (side, ends) in face.sides().enumerate() {
                if face.neighbours.get(side).is_some_and(|&neighbour| is_seen[usize::from(neighbour)]) {
                    continue;
                }
                let [from, to] = ends.map(from_eye);
                let normal = from.cross(to - from).try_normalize()?;
                let toward_side = (from.normalize() + to.normalize()).normalize_or(inward);
                let normal = normal * normal.dot(middle).signum() - toward_side * *margin;
                planes.outline.push(normal.extend(normal.dot(apex - eye)));
            }
        }
        Some(())
    }
}
