//! A bounding-volume hierarchy over numbered boxes, which can follow them as they move, come and go.
//!
//! Entries that are added go into a second, small tree, which is cheap to build afresh. Once that has grown, the two
//! are built again as one.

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

/// A box, and what lets a search skip subtrees that hold nothing of use to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Volume {
    pub bounds: Aabb,
    /// Whether any entry within it is marked.
    pub marked: bool,
    /// The width of the largest occluder within it.
    pub cover: f32,
}

impl Volume {
    pub fn plain(bounds: Aabb) -> Self {
        Self { bounds, ..Self::default() }
    }

    fn union(self, other: Self) -> Self {
        let bounds = self.bounds.union(other.bounds);
        Self { bounds, marked: self.marked || other.marked, cover: self.cover.max(other.cover) }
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
    /// A root is its own parent.
    parent: u32,
    stale: bool,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    volume: Volume,
    id: u32,
}

/// Where an entry is.
#[derive(Clone, Copy, Debug)]
struct Home {
    entry: u32,
    /// None until it has been built into a tree.
    leaf: Option<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Bvh {
    /// Those of the main tree, and then those of the small one.
    nodes: Vec<Node>,
    entries: Vec<Entry>,
    /// How many nodes and entries the main tree has.
    main_nodes: usize,
    main_entries: usize,
    has_new_entries: bool,
    /// By id.
    homes: Vec<Option<Home>>,
    /// The sum of the main tree's nodes' sizes, now and when it was built.
    size: f64,
    built_size: f64,
}

impl Bvh {
    /// A tree over volumes, which are numbered in order. Empty ones are left out.
    pub fn new(volumes: impl Iterator<Item = Volume>) -> Self {
        let entries: Vec<Entry> = volumes.zip(0..).map(|(volume, id)| Entry { volume, id }).collect();
        let mut bvh = Self { homes: vec![None; entries.len()], entries, ..Self::default() };
        bvh.rebuild();
        bvh
    }

    fn roots(&self) -> impl Iterator<Item = u32> + use<> {
        let small = (self.nodes.len() > self.main_nodes).then_some(self.main_nodes as u32);
        (self.main_nodes > 0).then_some(0).into_iter().chain(small)
    }

    /// The box around everything.
    pub fn bounds(&self) -> Aabb {
        self.roots().map(|root| self.nodes[root as usize].volume.bounds).fold(Aabb::EMPTY, Aabb::union)
    }

    fn rebuild(&mut self) {
        self.main_nodes = 0;
        self.main_entries = 0;
        self.build_small_tree();
        self.main_nodes = self.nodes.len();
        self.main_entries = self.entries.len();
        self.size = self.nodes.iter().map(|node| size(&node.volume)).sum();
        self.built_size = self.size;
    }

    /// Builds a tree over all the entries that the main one lacks.
    fn build_small_tree(&mut self) {
        self.has_new_entries = false;
        self.nodes.truncate(self.main_nodes);
        for gone in self.entries.extract_if(self.main_entries.., |entry| entry.volume.bounds.is_empty()) {
            self.homes[gone.id as usize] = None;
        }
        if self.entries.len() > self.main_entries {
            self.split(self.main_entries, self.entries.len(), self.main_nodes as u32);
        }
    }

    fn split(&mut self, start: usize, end: usize, parent: u32) {
        let (index, entries) = (self.nodes.len(), &mut self.entries[start..end]);
        let volume = entries.iter().map(|entry| entry.volume).fold(Volume::default(), Volume::union);
        self.nodes.push(Node { volume, start: start as u32, end: end as u32, second: 0, parent, stale: false });
        if entries.len() <= LEAF {
            for (entry, place) in entries.iter().zip(start as u32..) {
                self.homes[entry.id as usize] = Some(Home { entry: place, leaf: Some(index as u32) });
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

    /// Changes an entry, or adds it. An empty volume takes it out. Searches see that after [`Self::refit`].
    pub fn set(&mut self, id: u32, volume: Volume) {
        self.homes.resize(self.homes.len().max(id as usize + 1), None);
        let Some(home) = self.homes[id as usize] else {
            self.homes[id as usize] = Some(Home { entry: self.entries.len() as u32, leaf: None });
            self.entries.push(Entry { volume, id });
            self.has_new_entries = true;
            return;
        };
        self.entries[home.entry as usize].volume = volume;
        let Some(mut node) = home.leaf else { return };
        while !std::mem::replace(&mut self.nodes[node as usize].stale, true) {
            node = self.nodes[node as usize].parent;
        }
    }

    /// Mends the nodes above changed entries, and builds the tree afresh once it has grown baggy.
    pub fn refit(&mut self) {
        for root in self.roots() {
            self.refit_from(root as usize);
        }
        let most_in_small_tree = (self.main_entries / 32).max(256);
        if self.size > 2.0 * self.built_size || self.entries.len() - self.main_entries > most_in_small_tree {
            self.rebuild();
        } else if self.has_new_entries {
            self.build_small_tree();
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
        if index < self.main_nodes {
            self.size += size(&volume) - size(&node.volume);
        }
        self.nodes[index] = Node { volume, stale: false, ..node };
        volume
    }

    fn run(&self, node: &Node) -> &[Entry] {
        &self.entries[node.start as usize..node.end as usize]
    }

    /// Walks down to the entries. `test` is given a volume and what it made of the one around that, and returns none to
    /// skip all that is within.
    #[inline]
    pub fn descend<Finding: Copy>(
        &self,
        start: Finding,
        test: impl Fn(&Volume, Finding) -> Option<Finding>,
        mut found: impl FnMut(u32, &Aabb, Finding),
    ) {
        let test =
            |volume: &Volume, around: Finding| if volume.bounds.is_empty() { None } else { test(volume, around) };
        let mut pending: SmallVec<[(u32, Finding); 48]> = self.roots().map(|root| (root, start)).collect();
        while let Some((index, around)) = pending.pop() {
            let node = &self.nodes[index as usize];
            let Some(finding) = test(&node.volume, around) else { continue };
            if node.second != 0 {
                pending.push((node.second, finding));
                pending.push((index + 1, finding));
                continue;
            }
            for entry in self.run(node) {
                if let Some(finding) = test(&entry.volume, finding) {
                    found(entry.id, &entry.volume.bounds, finding);
                }
            }
        }
    }

    /// Reports every entry that `test` does not put outside. Nothing within an inside node is tested again.
    #[inline]
    pub fn search(&self, test: impl Fn(&Volume) -> Overlap, found: impl FnMut(u32, &Aabb, Overlap)) {
        let narrow = |volume: &Volume, around: Overlap| {
            let overlap = if around == Overlap::Inside { around } else { test(volume) };
            (overlap != Overlap::Outside).then_some(overlap)
        };
        self.descend(Overlap::Partly, narrow, found);
    }

    /// Whether at least `count` entries touch a box. It takes no longer for a large count.
    pub fn has_at_least(&self, count: usize, bounds: &Aabb) -> bool {
        let mut found = 0;
        let mut pending: SmallVec<[u32; 48]> = self.roots().collect();
        while found < count
            && let Some(index) = pending.pop()
        {
            let node = &self.nodes[index as usize];
            if !node.volume.bounds.touches(bounds) {
                continue;
            }
            if bounds.encloses(&node.volume.bounds) {
                found += self.run(node).len();
            } else if node.second == 0 {
                found += self.run(node).iter().filter(|entry| entry.volume.bounds.touches(bounds)).count();
            } else {
                pending.extend([node.second, index + 1]);
            }
        }
        found >= count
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
    fn searches_match_brute_force_while_entries_move_come_and_go() {
        let mut rng = fastrand::Rng::with_seed(11);
        let random = |rng: &mut fastrand::Rng, radius: f32| {
            let center = Vec3A::new(rng.f32(), rng.f32(), rng.f32()) * 100.0;
            Volume::plain(Aabb::around_sphere(center, rng.f32() * radius))
        };
        let mut volumes: Vec<Volume> = (0..700).map(|_| random(&mut rng, 3.0)).collect();
        let mut bvh = Bvh::new(volumes.iter().copied());
        for _ in 0..60 {
            for _ in 0..20 {
                let id = rng.usize(..volumes.len());
                volumes[id] = random(&mut rng, 3.0);
                bvh.set(id as u32, volumes[id]);
            }
            for _ in 0..10 {
                let gone = rng.usize(..volumes.len());
                volumes[gone] = Volume::default();
                bvh.set(gone as u32, Volume::default());
                volumes.push(random(&mut rng, 3.0));
                bvh.set(volumes.len() as u32 - 1, volumes[volumes.len() - 1]);
            }
            bvh.refit();
            assert!(bvh.size <= 2.0 * bvh.built_size);
            let (query, mut found) = (random(&mut rng, 30.0).bounds, Vec::new());
            bvh.touching(&query, |id| found.push(id));
            found.sort_unstable();
            assert_eq!(
                found,
                (0..volumes.len() as u32)
                    .filter(|&id| volumes[id as usize].bounds.touches(&query))
                    .collect::<Vec<u32>>()
            );
        }
    }
}
