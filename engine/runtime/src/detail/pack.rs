//! Meshes whose levels of detail are cached together. A file for each of a plant's 50,000 parts would be slow to read.

use std::sync::{Arc, Weak};

use polycave_scene::{Detail, Effort, Mesh};
use rayon::prelude::*;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::cache::Cache;
use super::stored::{Key, arrays_of};

/// A pack has about this many triangles, and one of several meshes has at most four times as many.
const USUAL_SIZE: usize = 250_000;
const LARGEST_SIZE: usize = 4 * USUAL_SIZE;

/// A mesh that lacks its levels. It may leave the world before its turn comes.
#[derive(Clone)]
pub(super) struct Request {
    pub mesh: Weak<Mesh>,
    pub effort: Effort,
}

struct Member {
    mesh: Arc<Mesh>,
    effort: Effort,
}

impl Member {
    fn triangle_count(&self) -> usize {
        triangle_count_of(&self.mesh)
    }
}

#[derive(Default)]
pub(super) struct Pack {
    requests: Vec<Request>,
    triangle_count: usize,
}

fn triangle_count_of(mesh: &Mesh) -> usize {
    mesh.indices().len() / 3
}

/// Whether a pack ends with a mesh. The mesh alone decides, so a change to a model leaves most packs as they were.
fn ends_a_pack(mesh: &Mesh) -> bool {
    let bounds = mesh.bounds();
    let signature = xxh3_64(bytemuck::cast_slice(&[bounds.min.to_array(), bounds.max.to_array()]));
    (signature % USUAL_SIZE as u64) < triangle_count_of(mesh) as u64
}

impl Pack {
    /// Packs those that are still wanted, in order. A large mesh has a pack to itself.
    pub fn split(requests: &[Request]) -> Vec<Self> {
        let mut packs = Vec::new();
        let mut open = Self::default();
        for request in requests {
            let Some(mesh) = request.mesh.upgrade().filter(|mesh| mesh.detail().is_none()) else { continue };
            if triangle_count_of(&mesh) >= USUAL_SIZE {
                packs.push(Self { requests: vec![request.clone()], triangle_count: triangle_count_of(&mesh) });
                continue;
            }
            open.requests.push(request.clone());
            open.triangle_count += triangle_count_of(&mesh);
            if ends_a_pack(&mesh) || open.triangle_count >= LARGEST_SIZE - USUAL_SIZE {
                packs.push(std::mem::take(&mut open));
            }
        }
        if !open.requests.is_empty() {
            packs.push(open);
        }
        packs
    }

    pub fn triangle_count(&self) -> usize {
        self.triangle_count
    }

    /// Gives each mesh that is still wanted its levels. `advance` is told of the work as it is done, in triangles.
    pub fn fulfil(&self, cache: Option<&Cache>, advance: &(impl Fn(f32) + Sync)) {
        let member = |request: &Request| Some(Member { mesh: request.mesh.upgrade()?, effort: request.effort });
        let members: Vec<Member> = self.requests.iter().filter_map(member).collect();
        if !members.is_empty() {
            Members(members).fulfil(cache, advance);
        }
    }
}

/// A pack's meshes, held while their levels are got.
struct Members(Vec<Member>);

impl Members {
    /// A hash of all that decides the levels.
    fn key(&self) -> Key {
        puffin::profile_function!();
        let mut hasher = Xxh3Default::new();
        hasher.update(&Detail::VERSION.to_le_bytes());
        for Member { mesh, effort } in &self.0 {
            hasher.update(&[*effort as u8]);
            for part in arrays_of(mesh.data()) {
                hasher.update(&(part.len() as u64).to_le_bytes());
                hasher.update(part);
            }
        }
        Key(hasher.digest128())
    }

    fn fulfil(&self, cache: Option<&Cache>, advance: &(impl Fn(f32) + Sync)) {
        let entry = cache.map(|cache| (cache, self.key()));
        if let Some((cache, key)) = entry
            && let Some(details) = cache.read(key)
            && self.adopt(details)
        {
            return advance(self.0.iter().map(Member::triangle_count).sum::<usize>() as f32);
        }

        let build = |member: &Member| {
            let triangles = member.triangle_count() as f32;
            let reported = parking_lot::Mutex::new(0.0);
            let progress = |share: f32| {
                *reported.lock() += share;
                advance(share * triangles);
            };
            let detail = member.mesh.build_detail(member.effort, &progress);
            advance((1.0 - reported.into_inner()) * triangles);
            // A mesh with no sound levels gets none, so that nothing goes on waiting for them.
            if !member.mesh.set_detail(detail) {
                member.mesh.set_detail(Detail::default());
            }
        };
        self.0.par_iter().for_each(build);
        if let Some((cache, key)) = entry {
            let details: Vec<&Detail> = self.0.iter().filter_map(|member| member.mesh.detail()).collect();
            cache.write(key, &details);
        }
    }

    fn adopt(&self, details: Vec<Detail>) -> bool {
        details.len() == self.0.len()
            && self.0.iter().zip(details).all(|(member, detail)| member.mesh.set_detail(detail))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use polycave_scene::Shape;

    use super::*;

    /// Gives a new sphere its levels. Returns their indices, and whether they had to be made.
    fn serve(cache: &Cache, segments: u32) -> (Vec<u32>, bool) {
        let mesh = Arc::new(Mesh::new(Shape::Sphere.mesh(segments)));
        let reports = AtomicUsize::new(0);
        for pack in Pack::split(&[Request { mesh: Arc::downgrade(&mesh), effort: Effort::Low }]) {
            pack.fulfil(Some(cache), &|_| _ = reports.fetch_add(1, Ordering::Relaxed));
        }
        (mesh.detail().unwrap().data.indices.clone(), reports.into_inner() > 1)
    }

    #[test]
    fn taking_a_part_away_changes_only_its_own_pack() {
        let ball = Shape::Sphere.mesh(100);
        let part = |size: u32| ball.clone().transformed(&glam::Affine3A::from_scale(glam::Vec3::splat(size as f32)));
        let meshes: Vec<_> = (1..150).map(|size| Arc::new(Mesh::new(part(size)))).collect();
        let request = |mesh| Request { mesh: Arc::downgrade(mesh), effort: Effort::Low };
        let requests: Vec<_> = meshes.iter().map(request).collect();
        let ends = |requests: &[Request]| -> Vec<_> {
            Pack::split(requests).iter().map(|pack| pack.requests.last().unwrap().mesh.as_ptr()).collect()
        };
        assert!(ends(&requests).len() > 2);
        assert_eq!(ends(&requests), ends(&requests[1..]));
    }

    #[test]
    fn levels_are_found_by_content_and_made_again_if_their_file_is_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let cache =
            Cache(polycave_formats::Shelf { folder: folder.path().into(), extension: "detail", size_limit: u64::MAX });
        let (indices, was_made) = serve(&cache, 160);
        assert!(was_made && !indices.is_empty());
        assert_eq!(serve(&cache, 160), (indices.clone(), false));

        let file = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
        let whole = std::fs::read(&file).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() / 2] ^= 1;
        for damaged in [&flipped[..], &whole[..whole.len() / 2], &[]] {
            std::fs::write(&file, damaged).unwrap();
            assert_eq!(serve(&cache, 160), (indices.clone(), true));
            assert_eq!(std::fs::read(&file).unwrap(), whole);
        }

        // Another mesh is not given these levels, even by a file that has been renamed.
        let (other_indices, _) = serve(&cache, 162);
        for entry in std::fs::read_dir(folder.path()).unwrap() {
            std::fs::write(entry.unwrap().path(), &whole).unwrap();
        }
        assert_eq!(serve(&cache, 162), (other_indices, true));
    }
}
