//! Plans a graph, in stages: cull, order, group, allocate, then derive barriers.

use std::ops::Range;

use ash::vk;

use super::access::{Hazards, Scope};
use super::{Access, Backing, CommandList, Graph, Load, Role, Use};
use crate::image::ImageDesc;

#[derive(Clone, Copy, Debug)]
pub(super) struct Barrier {
    pub resource: usize,
    pub from: Scope,
    pub to: Scope,
}

/// Passes that run with no barrier between them: one rendering scope, or one pass that does not draw.
#[derive(Clone, Debug)]
pub(super) struct Group {
    /// A run of `order`.
    pub passes: Range<usize>,
    /// A run of `barriers`, recorded before the passes.
    pub barriers: Range<usize>,
}

/// One command buffer.
#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub command_list: CommandList,
    /// A run of `groups`.
    pub groups: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mark {
    Unseen,
    Open,
    Placed,
}

/// How a graph will run. It is plain data, and its memory is kept from frame to frame.
#[derive(Debug, Default)]
pub struct Plan {
    /// The passes that run.
    pub(super) order: Vec<usize>,
    pub(super) groups: Vec<Group>,
    pub(super) batches: Vec<Batch>,
    pub(super) barriers: Vec<Barrier>,
    /// The run of `barriers` that leaves exports ready, recorded last.
    pub(super) closing: Range<usize>,
    /// The images that transients need.
    pub(super) images: Vec<ImageDesc>,
    /// By resource: which of `images` it is, if it is a transient that is used.
    pub(super) image_of: Vec<Option<usize>>,
    /// By resource: the last group that uses it.
    pub(super) last_group: Vec<usize>,
    /// By pass.
    pub(super) live: Vec<bool>,
    marks: Vec<Mark>,
    /// Each version that is read, with its reader. Sorted.
    readers: Vec<(usize, usize)>,
    stack: Vec<usize>,
    /// By image: the last group of its current tenant.
    taken_until: Vec<usize>,
    /// By resource, then by image.
    hazards: Vec<Hazards>,
    touched: Vec<bool>,
}

fn refill<T: Clone>(values: &mut Vec<T>, count: usize, value: T) {
    values.clear();
    values.resize(count, value);
}

impl Plan {
    /// Plans a graph, replacing the last plan.
    pub fn update<Work>(&mut self, graph: &Graph<Work>) {
        puffin::profile_function!();
        self.cull(graph);
        self.sort(graph);
        self.group(graph);
        self.allocate(graph);
        self.synchronize(graph);
    }

    /// Keeps the passes whose writes reach an export.
    fn cull<Work>(&mut self, graph: &Graph<Work>) {
        refill(&mut self.live, graph.passes.len(), false);
        let exports = graph.resources.iter().filter(|resource| resource.after.is_some());
        exports.filter_map(|resource| graph.versions[resource.latest].writer).for_each(|pass| self.live[pass] = true);
        // A version's writer is always declared before its users.
        for pass in (0..graph.passes.len()).rev() {
            for used in graph.uses_of(pass) {
                if let Some(writer) = graph.versions[used.version].writer
                    && self.live[pass]
                    && !replaces_all(graph, pass, used)
                {
                    self.live[writer] = true;
                }
            }
        }
    }

    /// Keeps the declared order, except that a version's readers go before the pass that overwrites it.
    fn sort<Work>(&mut self, graph: &Graph<Work>) {
        self.readers.clear();
        for pass in (0..graph.passes.len()).filter(|&pass| self.live[pass]) {
            self.readers.extend(
                graph.uses_of(pass).iter().filter(|used| used.role == Role::Read).map(|used| (used.version, pass)),
            );
        }
        self.readers.sort_unstable();
        self.order.clear();
        refill(&mut self.marks, graph.passes.len(), Mark::Unseen);
        for root in 0..graph.passes.len() {
            self.stack.push(root);
            while let Some(&pass) = self.stack.last() {
                if self.marks[pass] == Mark::Placed {
                    self.stack.pop();
                    continue;
                }
                self.marks[pass] = Mark::Open;
                let waiting = |&earlier: &usize| earlier != pass && self.marks[earlier] != Mark::Placed;
                let next = graph.uses_of(pass).iter().flat_map(|used| self.must_precede(graph, used)).find(waiting);
                if let Some(earlier) = next {
                    assert!(self.marks[earlier] != Mark::Open, "{} depends on itself", graph.passes[earlier].name);
                    self.stack.push(earlier);
                } else {
                    self.marks[pass] = Mark::Placed;
                    self.order.extend(self.live[pass].then_some(pass));
                }
            }
        }
    }

    fn must_precede<Work>(&self, graph: &Graph<Work>, used: &Use) -> impl Iterator<Item = usize> {
        let (version, overwrites) = (used.version, used.role != Role::Read);
        let first = self.readers.partition_point(|&(read, _)| read < version);
        let readers = self.readers[first..].iter().take_while(move |&&(read, _)| overwrites && read == version);
        graph.versions[version].writer.into_iter().chain(readers.map(|&(_, reader)| reader))
    }

    fn group<Work>(&mut self, graph: &Graph<Work>) {
        self.groups.clear();
        self.batches.clear();
        refill(&mut self.last_group, graph.resources.len(), 0);
        for (place, &pass) in self.order.iter().enumerate() {
            let command_list = graph.passes[pass].command_list;
            if self.batches.last().is_none_or(|batch| batch.command_list != command_list) {
                self.batches.push(Batch { command_list, groups: self.groups.len()..self.groups.len() });
            }
            match self.groups.last_mut() {
                Some(group) if continues(graph, self.order[place - 1], pass) => group.passes.end += 1,
                _ => self.groups.push(Group { passes: place..place + 1, barriers: 0..0 }),
            }
            self.batches.last_mut().into_iter().for_each(|batch| batch.groups.end = self.groups.len());
            graph
                .uses_of(pass)
                .iter()
                .for_each(|used| self.last_group[graph.resource_of(used)] = self.groups.len() - 1);
        }
    }

    /// Gives each transient the first image of its description that is free by then.
    fn allocate<Work>(&mut self, graph: &Graph<Work>) {
        self.images.clear();
        self.taken_until.clear();
        refill(&mut self.image_of, graph.resources.len(), None);
        for (index, group) in self.groups.iter().enumerate() {
            for used in self.order[group.passes.clone()].iter().flat_map(|&pass| graph.uses_of(pass)) {
                let resource = graph.resource_of(used);
                let (&Backing::Transient(desc), None) = (&graph.resources[resource].backing, self.image_of[resource])
                else {
                    continue;
                };
                let free =
                    (0..self.images.len()).find(|&image| self.images[image] == desc && self.taken_until[image] < index);
                let image = free.unwrap_or_else(|| {
                    self.images.push(desc);
                    self.taken_until.push(0);
                    self.images.len() - 1
                });
                self.taken_until[image] = self.last_group[resource];
                self.image_of[resource] = Some(image);
            }
        }
    }

    fn synchronize<Work>(&mut self, graph: &Graph<Work>) {
        self.barriers.clear();
        self.hazards.clear();
        self.hazards
            .extend(graph.resources.iter().map(|resource| resource.before.map(Hazards::after).unwrap_or_default()));
        // The frame before may still be using the same transient images.
        self.hazards.extend(self.images.iter().map(|_| Hazards::after(Access::AnyTarget)));
        refill(&mut self.touched, graph.resources.len(), false);
        for index in 0..self.groups.len() {
            let (start, passes) = (self.barriers.len(), self.groups[index].passes.clone());
            for place in passes.clone() {
                // Draws within a scope are ordered on its attachments, and all else that they need is hoisted.
                for used in
                    graph.uses_of(self.order[place]).iter().filter(|used| place == passes.start || !is_attachment(used))
                {
                    self.admit(graph, graph.resource_of(used), used.access);
                }
            }
            self.groups[index].barriers = start..self.barriers.len();
        }
        let start = self.barriers.len();
        for (resource, info) in graph.resources.iter().enumerate() {
            info.after.into_iter().for_each(|access| self.admit(graph, resource, access));
        }
        self.closing = start..self.barriers.len();
    }

    fn admit<Work>(&mut self, graph: &Graph<Work>, resource: usize, access: Access) {
        let info = &graph.resources[resource];
        let hazards =
            &mut self.hazards[self.image_of[resource].map_or(resource, |image| graph.resources.len() + image)];
        if !std::mem::replace(&mut self.touched[resource], true) && !info.keeps_contents {
            hazards.discard();
        }
        let from = hazards.admit(access, matches!(info.backing, Backing::Transient(_) | Backing::Imported(_)));
        self.barriers.extend(from.map(|from| Barrier { resource, from, to: access.scope() }));
    }
}

fn is_attachment(used: &Use) -> bool {
    matches!(used.role, Role::Color(_) | Role::Depth(_))
}

/// Whether a use leaves nothing of what was in an image.
fn replaces_all<Work>(graph: &Graph<Work>, pass: usize, used: &Use) -> bool {
    let extent = match &graph.resources[graph.resource_of(used)].backing {
        Backing::Transient(desc) => desc.extent,
        Backing::Imported(image) => image.desc().extent,
        Backing::Buffer | Backing::Queries => return false,
    };
    let fills =
        matches!(used.role, Role::Color(load) | Role::Depth(load) if load != Load::Keep) || used.role == Role::Resolve;
    fills && graph.passes[pass].area == Some(vk::Rect2D::from(extent))
}

/// Whether `next` can go on drawing in the rendering scope of `last`.
fn continues<Work>(graph: &Graph<Work>, last: usize, next: usize) -> bool {
    let (a, b) = (&graph.passes[last], &graph.passes[next]);
    let attachments = |pass: usize| graph.uses_of(pass).iter().filter(|used| is_attachment(used));
    a.area.is_some()
        && (a.command_list, a.area, a.is_encoded) == (b.command_list, b.area, b.is_encoded)
        && attachments(last)
            .map(|used| graph.resource_of(used))
            .eq(attachments(next).map(|used| graph.resource_of(used)))
        && attachments(next).all(|used| matches!(used.role, Role::Color(Load::Keep) | Role::Depth(Load::Keep)))
        && graph.uses_of(last).iter().all(|used| used.role != Role::Resolve)
}
