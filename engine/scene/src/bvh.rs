//! A bounding-volume hierarchy over numbered boxes, which can follow them as they move.

use smallvec::SmallVec;

use crate::bounds::Aabb;

/// The most entries in a leaf.
const LEAF: usize = 4;

/// Where a box lies against a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Overlap {
    Outside,
    Partly,
    Inside,
}

/// A box, and a mark that lets a search skip subtrees with no marked entry.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Volume {
    pub bounds: Aabb,
    pub marked: bool,
}

impl Volume {
    fn union(self, other: Self) -> Self {
        Self { bounds: self.bounds.union(other.bounds), marked: self.marked || other.marked }
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    volume: Volume,
    /// Its run of `entries`.
    start: u32,
    end: u32,
    /// The second child; the first comes straight after this node. Zero in a leaf.
    second: u32,
    parent: u32,
    stale: bool,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    volume: Volume,
    id: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Bvh {
    nodes: Vec<Node>,
    entries: Vec<Entry>,
    /// By id: its place in `entries`, and its leaf.
    homes: Vec<(u32, u32)>,
    /// The sum of the nodes' sizes, now and when the tree was built.
    size: f64,
    built_size: f64,
}

impl Bvh {
    /// A tree over volumes, which are numbered in order. Empty ones are left out, and must never be set.
    pub fn new(volumes: impl Iterator<Item = Volume>) -> Self {
        let mut bvh = Self {
            entries: volumes
                .zip(0..)
                .map(|(volume, id)| Entry { volume, id })
                .filter(|entry| !entry.volume.bounds.is_empty())
                .collect(),
            ..Self::default()
        };
        bvh.rebuild();
        bvh
    }

    /// The box around everything.
    pub fn bounds(&self) -> Aabb {
        self.nodes.first().map_or(Aabb::EMPTY, |root| root.volume.bounds)
    }

    fn rebuild(&mut self) {
        self.nodes.clear();
        self.homes.resize(self.entries.iter().map(|entry| entry.id as usize + 1).max().unwrap_or(0), (0, 0));
        if !self.entries.is_empty() {
            self.split(0, self.entries.len(), 0);
        }
        self.size = self.nodes.iter().map(|node| size(&node.volume)).sum();
        self.built_size = self.size;
    }

    fn split(&mut self, start: usize, end: usize, parent: u32) {
        let (index, entries) = (self.nodes.len(), &mut self.entries[start..end]);
        let volume = entries.iter().map(|entry| entry.volume).fold(Volume::default(), Volume::union);
        self.nodes.push(Node { volume, start: start as u32, end: end as u32, second: 0, parent, stale: false });
        if entries.len() <= LEAF {
            for (entry, place) in entries.iter().zip(start as u32..) {
                self.homes[entry.id as usize] = (place, index as u32);
            }
            return;
        }
        let axis = Aabb::around(entries.iter().map(|entry| entry.volume.bounds.center())).half().max_position();
        let key = |entry: &Entry| entry.volume.bounds.center()[axis];
        let middle = entries.len() / 2;
        entries.select_nth_unstable_by(middle, |a, b| key(a).total_cmp(&key(b)));
        self.split(start, start + middle, index as u32);
        self.nodes[index].second = self.nodes.len() as u32;
        self.split(start + middle, end, index as u32);
    }

    /// Changes an entry. Searches see the change after [`Self::refit`].
    pub fn set(&mut self, id: u32, volume: Volume) {
        let (place, mut node) = self.homes[id as usize];
        self.entries[place as usize].volume = volume;
        while !std::mem::replace(&mut self.nodes[node as usize].stale, true) {
            node = self.nodes[node as usize].parent;
        }
    }

    /// Mends the nodes above changed entries, and builds the tree afresh once moves have made it baggy.
    pub fn refit(&mut self) {
        if !self.nodes.is_empty() {
            self.refit_from(0);
        }
        if self.size > 2.0 * self.built_size {
            self.rebuild();
        }
    }

    fn refit_from(&mut self, index: usize) -> Volume {
        let node = self.nodes[index];
        if !node.stale {
            return node.volume;
        }
        let volume = match node.second {
            0 => self.run(&node).iter().map(|entry| entry.volume).fold(Volume::default(), Volume::union),
            second => self.refit_from(index + 1).union(self.refit_from(second as usize)),
        };
        self.size += size(&volume) - size(&node.volume);
        self.nodes[index] = Node { volume, stale: false, ..node };
        volume
    }

    fn run(&self, node: &Node) -> &[Entry] {
        &self.entries[node.start as usize..node.end as usize]
    }

    /// Reports every entry that `test` does not put outside. Nothing within an inside node is tested again.
    pub fn search(&self, test: impl Fn(&Volume) -> Overlap, mut found: impl FnMut(u32, &Aabb, Overlap)) {
        let mut pending = SmallVec::<[u32; 48]>::from_elem(0, self.nodes.len().min(1));
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index as usize];
            match test(&node.volume) {
                Overlap::Outside => {}
                Overlap::Inside => self.run(node).iter().for_each(|e| found(e.id, &e.volume.bounds, Overlap::Inside)),
                Overlap::Partly if node.second != 0 => pending.extend([node.second, index + 1]),
                Overlap::Partly => {
                    for entry in self.run(node) {
                        match test(&entry.volume) {
                            Overlap::Outside => {}
                            overlap => found(entry.id, &entry.volume.bounds, overlap),
                        }
                    }
                }
            }
        }
    }

    /// Reports every entry that touches a box.
    pub fn touching(&self, bounds: &Aabb, mut found: impl FnMut(u32)) {
        let test = |volume: &Volume| if volume.bounds.touches(bounds) { Overlap::Partly } else { Overlap::Outside };
        self.search(test, |id, _, _| found(id));
    }
}

fn size(volume: &Volume) -> f64 {
    f64::from(volume.bounds.half().element_sum().max(0.0))
}

#[cfg(test)]
mod tests {
    use glam::Vec3A;

    use super::*;

    #[test]
    fn searches_match_brute_force_while_entries_move() {
        let mut rng = fastrand::Rng::with_seed(11);
        let random = |rng: &mut fastrand::Rng, radius: f32| {
            let center = Vec3A::new(rng.f32(), rng.f32(), rng.f32()) * 100.0;
            Volume { bounds: Aabb::around_sphere(center, rng.f32() * radius), marked: false }
        };
        let mut volumes: Vec<Volume> = (0..700).map(|_| random(&mut rng, 3.0)).collect();
        let mut bvh = Bvh::new(volumes.iter().copied());
        for _ in 0..60 {
            for _ in 0..20 {
                let id = rng.usize(..volumes.len());
                volumes[id] = random(&mut rng, 3.0);
                bvh.set(id as u32, volumes[id]);
            }
            bvh.refit();
            assert!(bvh.size <= 2.0 * bvh.built_size);
            let (query, mut found) = (random(&mut rng, 30.0).bounds, Vec::new());
            bvh.touching(&query, |id| found.push(id));
            found.sort_unstable();
            assert_eq!(found, (0..700).filter(|&id| volumes[id as usize].bounds.touches(&query)).collect::<Vec<u32>>());
        }
    }
}
