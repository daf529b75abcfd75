//! Walks a view's tree of sub-views, and writes down the steps.

use std::ops::Range;

use glam::Vec4;
use smallvec::SmallVec;

use super::frustum::Frustum;
use super::portals::{Flood, Reached};
use super::sight::{Exposure, Sight};
use super::sub_view::{Sighting, SubView};
use super::tolerance::Scrutiny;
use super::umbra::Lookout;
use super::{Action, Context, DrawList, OcclusionPredicate, Probe, Target, View};
use crate::bounds::Aabb;
use crate::bvh::Volume;
use crate::section::Remains;
use crate::snapshot::Role;
use crate::world::RoomId;

/// The deepest that sub-views nest, whatever a scene asks for. That leaves the stencil's higher values for caps to count with.
pub const MAX_NESTING: u32 = 32;
/// The most child sub-views in one view. Apertures beyond it show their own surface, the smallest first.
const MOST_SUB_VIEWS: u32 = 256;
/// The most queries in one draw list. Steps beyond it are simply drawn.
pub const MAX_PREDICATES: usize = 1024;
/// Rooms are drawn in waves by their hops from the eye, each tested against those before. This wave takes the rest.
const LAST_WAVE: u32 = 2;

/// What a search of one sub-view has put aside for later. There is one for each level of nesting.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    flood: Flood,
    /// Opaque receivers of the group that is being gathered, with their shapes.
    receivers: Vec<(u32, u32)>,
    transparent: Vec<u32>,
    apertures: Vec<u32>,
    /// Items in several visible rooms, which no one room's rectangle or predicate can speak for.
    spanning: Vec<u32>,
    walls: Vec<RoomId>,
    predicates: Vec<Option<OcclusionPredicate>>,
}

/// How far a sub-view has been searched.
enum Search<'a> {
    /// Not at all. It starts from these rooms or, with none, sees the whole world.
    From { rooms: &'a [RoomId], reach: f32 },
    /// It shares the whole-world search of the other eye, whose opaque draws these are.
    Done(Range<u32>),
}

struct Child {
    aperture: u32,
    sighting: Sighting,
    predicate: Option<OcclusionPredicate>,
}

impl DrawList {
    /// Adds the views of one facet. Where rooms play no part, one search serves both eyes.
    pub fn add_views(&mut self, context: &Context, views: &[View]) {
        puffin::profile_function!();
        let mut scratch = self.scratch.pop().unwrap_or_default();
        let is_in_the_open = !views.is_empty() && views.iter().all(|view| view.standpoint.rooms.is_empty());
        let shared = is_in_the_open.then(|| self.gather_in_the_open(context, &mut scratch, views));
        for View { sub_view, standpoint } in views {
            let start = self.steps.len() as u32;
            let search =
                shared.clone().map_or(Search::From { rooms: &standpoint.rooms, reach: standpoint.reach }, Search::Done);
            self.add_sub_view(
                context,
                &mut scratch,
                SubView { head: context.origin, ..sub_view.clone() },
                search,
                None,
                MOST_SUB_VIEWS,
            );
            self.views.push(start..self.steps.len() as u32);
        }
        self.scratch.push(scratch);
    }

    /// Searches the whole world once for all of a facet's views, and leaves out what is hidden from them all.
    fn gather_in_the_open(&mut self, context: &Context, scratch: &mut Scratch, views: &[View]) -> Range<u32> {
        let frusta: SmallVec<[Frustum; 2]> =
            views.iter().map(|view| view.sub_view.frustum(view.sub_view.rect)).collect();
        let mut sight = context.sight(&frusta, context.origin);
        let mut umbrae = std::mem::take(&mut self.umbrae);
        if context.techniques.occluders && context.techniques.culling {
            // Nothing is drawn within the scene's own near distance either.
            let near = context.snapshot.viewing().near.unwrap_or(0.0);
            let lookout = |view: &View| Lookout { eye: view.sub_view.eye, reach: view.standpoint.reach.max(near) };
            let lookouts: SmallVec<[Lookout; 2]> = views.iter().map(lookout).collect();
            umbrae.find(context, &frusta, &lookouts);
            sight.umbrae = &umbrae.volumes;
        }
        scratch.reset();
        let draws = self.gather(context, scratch, &sight, |_| true, |_| true);
        self.umbrae = umbrae;
        draws
    }

    /// Adds a sub-view and up to `budget` within it, and returns how many of those it used.
    fn add_sub_view(
        &mut self,
        context: &Context,
        scratch: &mut Scratch,
        sub_view: SubView,
        search: Search,
        predicate: Option<OcclusionPredicate>,
        budget: u32,
    ) -> u32 {
        let target = Target { sub_view: self.sub_views.len() as u32, scissor: sub_view.rect, predicate };
        self.sub_views.push(sub_view.clone());
        self.draw_caps(context, &sub_view, target);
        match search {
            Search::Done(draws) => self.draw_group(context, scratch, target, draws),
            Search::From { rooms: [], .. } => {
                scratch.reset();
                let frusta = [sub_view.frustum(sub_view.rect)];
                let draws = self.gather(context, scratch, &context.sight(&frusta, sub_view.head), |_| true, |_| true);
                self.draw_group(context, scratch, target, draws);
            }
            Search::From { rooms, reach } => {
                scratch.reset();
                scratch.flood.run(&context.snapshot.rooms, &sub_view, rooms, reach);
                self.draw_rooms(context, scratch, &sub_view, target);
            }
        }
        scratch.walls.sort_unstable();
        scratch.walls.dedup();
        self.rooms_drawn += scratch.walls.len() as u32;

        if context.snapshot.has_clouds() {
            self.step(target, Action::Points);
        }
        let used = self.draw_apertures(context, scratch, &sub_view, target, budget);
        self.step(target, Action::Sky);
        self.draw_transparent(context, &mut scratch.transparent, &sub_view, target);
        let first = self.draws.len() as u32;
        if sub_view.level == 0 {
            for &item in &context.snapshot.overlays {
                self.draw_item(context, item, 0);
            }
        }
        self.step(target, Action::Overlay(first..self.draws.len() as u32));
        used
    }

    /// Searches the world. Returns draws for the plain opaque items, and puts the others aside.
    fn gather(
        &mut self,
        context: &Context,
        scratch: &mut Scratch,
        sight: &Sight,
        worth_a_look: impl Fn(&Volume) -> bool,
        mut wanted: impl FnMut(u32) -> bool,
    ) -> Range<u32> {
        scratch.receivers.clear();
        context.snapshot.shown().descend(
            sight.exposure(),
            |volume, around| if worth_a_look(volume) { sight.test(&volume.bounds, around) } else { None },
            |item, bounds, exposure| {
                if wanted(item) {
                    self.classify(context, scratch, sight, item, bounds, exposure);
                }
            },
        );
        self.flush_sorter(context, sight)
    }

    #[inline]
    fn classify(
        &mut self,
        context: &Context,
        scratch: &mut Scratch,
        sight: &Sight,
        item: u32,
        bounds: &Aabb,
        exposure: Exposure,
    ) {
        if context.snapshot.remains_of(item) == Remains::Nothing {
            return;
        }
        let info = &context.snapshot.items[item as usize];
        scratch.walls.extend(info.shell);
        match info.role {
            Role::Aperture(aperture) => scratch.apertures.push(aperture),
            _ if info.blended => scratch.transparent.push(item),
            Role::Receiver(receiver) if context.techniques.shadows => scratch.receivers.push((item, receiver)),
            _ => self.sorter.add(context, sight, item, bounds, exposure),
        }
    }

    fn draw_group(&mut self, context: &Context, scratch: &Scratch, target: Target, draws: Range<u32>) {
        self.step(target, Action::Opaque(draws));
        for &(item, receiver) in &scratch.receivers {
            self.draw_receiver(context, target, item, receiver);
        }
    }

    fn draw_rooms(&mut self, context: &Context, scratch: &mut Scratch, sub_view: &SubView, target: Target) {
        let rooms = &context.snapshot.rooms;
        let (flood, mut spanning) = (std::mem::take(&mut scratch.flood), std::mem::take(&mut scratch.spanning));
        let mut first = 0;
        for wave in flood.reached.chunk_by(|a, b| a.hops.min(LAST_WAVE) == b.hops.min(LAST_WAVE)) {
            let probes = self.probes.len() as u32;
            scratch.predicates.clear();
            for (reached, place) in wave.iter().zip(first..) {
                let openings =
                    flood.ways_into(place).filter_map(|way| sub_view.sight(&rooms.doorways[way as usize].shape));
                scratch
                    .predicates
                    .push((reached.hops > 0).then(|| self.add_probe(context, sub_view, openings)).flatten());
            }
            self.step(target, Action::Probe(probes..self.probes.len() as u32));
            first += wave.len() as u32;

            for (index, &Reached { room, rect, hops, .. }) in wave.iter().enumerate() {
                let extent = rooms.get(room).bounds.grown(0.01);
                let only_here = |item: u32| {
                    let homes = rooms.homes(item);
                    let also_elsewhere = homes.iter().any(|&other| other != room && flood.has_reached(other));
                    let here = homes.contains(&room);
                    spanning.extend((here && also_elsewhere).then_some(item));
                    here && !also_elsewhere
                };
                let near_room = |volume: &Volume| volume.bounds.touches(&extent);
                let frusta = [sub_view.frustum(rect)];
                let draws = self.gather(context, scratch, &context.sight(&frusta, sub_view.head), near_room, only_here);
                let predicate = scratch.predicates[index].or(target.predicate);
                self.draw_group(context, scratch, Target { scissor: rect, predicate, ..target }, draws);
                if sub_view.level == 0 && hops > 0 {
                    self.portal_rects.push((self.views.len() as u32, rect));
                }
            }
            self.draw_unroomed(context, scratch, sub_view, target, &mut spanning, wave[0].hops == 0);
        }
        (scratch.flood, scratch.spanning) = (flood, spanning);
    }

    /// Draws, once each, the items that span visible rooms and, with the first wave, those that are outdoors.
    /// `spanning` keeps what earlier waves drew, marked by its top bit.
    fn draw_unroomed(
        &mut self,
        context: &Context,
        scratch: &mut Scratch,
        sub_view: &SubView,
        target: Target,
        spanning: &mut Vec<u32>,
        first: bool,
    ) {
        const DRAWN: u32 = 1 << 31;
        let snapshot = context.snapshot;
        let frusta = [sub_view.frustum(sub_view.rect)];
        let sight = context.sight(&frusta, sub_view.head);
        if first {
            let outdoors = |item: u32| snapshot.rooms.homes(item).is_empty();
            let draws = self.gather(context, scratch, &sight, |volume| volume.marked, outdoors);
            self.draw_group(context, scratch, target, draws);
        }
        spanning.sort_unstable_by_key(|&entry| (entry & !DRAWN, entry & DRAWN == 0));
        spanning.dedup_by_key(|entry| *entry & !DRAWN);
        scratch.receivers.clear();
        for entry in spanning.iter_mut().filter(|entry| **entry & DRAWN == 0) {
            let bounds = &snapshot.bounds[*entry as usize];
            if let Some(exposure) = sight.test(bounds, sight.exposure()) {
                self.classify(context, scratch, &sight, *entry, bounds, exposure);
            }
            *entry |= DRAWN;
        }
        let draws = self.flush_sorter(context, &sight);
        self.draw_group(context, scratch, target, draws);
    }

    /// Adds a query for whether any of some openings can be seen. There is none if the near plane cuts one.
    fn add_probe(
        &mut self,
        context: &Context,
        sub_view: &SubView,
        openings: impl Iterator<Item = impl std::borrow::Borrow<Sighting>>,
    ) -> Option<OcclusionPredicate> {
        if !context.techniques.occlusion || self.probes.len() >= MAX_PREDICATES {
            return None;
        }
        let start = self.probe_vertices.len();
        for opening in openings {
            // Pulled toward the eye, so that the wall it is flush with cannot hide it.
            let corners = &opening.borrow().polygon;
            let corner = |i: usize| sub_view.to_clip(corners[i]) * Vec4::new(1.0, 1.0, 1.002, 1.0);
            self.probe_vertices.extend((2..corners.len()).flat_map(|i| [corner(0), corner(i - 1), corner(i)]));
        }
        let added = &self.probe_vertices[start..];
        if added.is_empty() || added.iter().any(|corner| corner.z >= corner.w) {
            self.probe_vertices.truncate(start);
            return None;
        }
        let predicate = OcclusionPredicate(self.probes.len() as u32);
        self.probes.push(Probe { predicate, vertices: start as u32..self.probe_vertices.len() as u32 });
        Some(predicate)
    }

    /// Opens a child sub-view in each aperture that the depth and the budget allow, and returns the sub-views used.
    fn draw_apertures(
        &mut self,
        context: &Context,
        scratch: &mut Scratch,
        sub_view: &SubView,
        target: Target,
        budget: u32,
    ) -> u32 {
        let snapshot = context.snapshot;
        let deepest = snapshot.environment().mirror_depth.min(MAX_NESTING);
        scratch.apertures.sort_unstable();
        let sight = |&aperture: &u32| {
            let shape = &snapshot.apertures[aperture as usize].shape.world;
            let sighting = (shape.plane.distance(sub_view.eye) > 0.0).then(|| sub_view.sight(shape))??;
            Some(Child { aperture, sighting, predicate: None })
        };
        let mut children: SmallVec<[Child; 2]> = scratch.apertures.iter().filter_map(sight).collect();
        children.sort_by(|a, b| b.sighting.rect.area().total_cmp(&a.sighting.rect.area()));
        let mut room = if sub_view.level < deepest { budget } else { 0 };
        children.retain(|child| {
            let opens =
                room > 0 && (context.techniques.mirrors || snapshot.apertures[child.aperture as usize].warp.is_some());
            room -= u32::from(opens);
            opens
        });
        // The others show their own surface. So does the back of a two-sided one.
        for &aperture in
            scratch.apertures.iter().filter(|&&aperture| children.iter().all(|child| child.aperture != aperture))
        {
            let draws = self.draw_item(context, snapshot.apertures[aperture as usize].item, u128::MAX);
            self.step(target, Action::Opaque(draws));
        }

        let probes = self.probes.len() as u32;
        children
            .iter_mut()
            .for_each(|child| child.predicate = self.add_probe(context, sub_view, std::iter::once(&child.sighting)));
        self.step(target, Action::Probe(probes..self.probes.len() as u32));

        let (count, mut inner) = (children.len() as u32, self.scratch.pop().unwrap_or_default());
        let mut used = count;
        for (Child { aperture, sighting, predicate }, waiting) in children.into_iter().zip((1..=count).rev()) {
            let aperture = &snapshot.apertures[aperture as usize];
            let target = Target { scissor: sighting.rect, predicate: predicate.or(target.predicate), ..target };
            let glass = self.draw_item(context, aperture.item, u128::MAX);
            let search =
                Search::From { rooms: if context.follows_portals() { &aperture.beyond } else { &[] }, reach: 0.0 };
            self.step(target, Action::Enter { glass: glass.clone() });
            let share = (budget - used).div_ceil(waiting);
            used += self.add_sub_view(
                context,
                &mut inner,
                sub_view.through(aperture, &sighting),
                search,
                target.predicate,
                share,
            );
            self.step(target, Action::Leave { glass, look: aperture.look });
        }
        self.scratch.push(inner);
        used
    }
}

impl Context<'_> {
    /// What an eye sees within some frusta, with nothing known to be in its way.
    pub(super) fn sight<'a>(&self, frusta: &'a [Frustum], head: glam::Vec3A) -> Sight<'a> {
        Sight {
            frusta: if self.techniques.culling { frusta } else { &[] },
            umbrae: &[],
            head,
            scrutiny: Scrutiny::Direct,
            drops_backs: true,
        }
    }
}

impl Scratch {
    fn reset(&mut self) {
        self.transparent.clear();
        self.apertures.clear();
        self.spanning.clear();
        self.walls.clear();
    }
}
