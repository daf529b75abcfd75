//! Moves a world's bodies on in fixed steps, to the time of each frame.

use std::collections::BTreeSet;
use std::panic::{RefUnwindSafe, UnwindSafe};

use glam::{Affine3A, Vec3};
use polycave_scene::{Aabb, Aids, Moment, NodeId, Snapshot, Watch, WatcherId, World};
use rapier3d::geometry::NarrowPhase;
use rapier3d::pipeline::{PhysicsWorld, QueryFilter};

use crate::bodies::Bodies;
use crate::frame::bounds_for_rapier;
use crate::grip::Grip;
use crate::ground::Ground;
use crate::seams::Seamless;

/// The length of a step, in seconds.
const STEP: f64 = 1.0 / 120.0;
/// A frame takes at least this many steps if it needs them, and more for as long as it has done less than
/// [`FRAME_WORK`]. The rest of its time is dropped, so that bodies slow down rather than hold up the show.
const FEWEST_STEPS: u64 = 6;
/// Counted in steps of one body, and not in seconds, so that a replay drops the same time.
const FRAME_WORK: usize = 12_000;
/// The work of a step, besides that of its bodies.
const STEP_WORK: usize = 8;
/// The most seconds that a first frame simulates.
const LONGEST_RUN_UP: f64 = 600.0;
/// A clock that goes back by more than this many seconds starts the bodies again.
const REWIND: f64 = 0.1;
/// Ground this near a body, in metres, must be known to rapier.
const CLEARANCE: f32 = 0.05;
/// It is fetched this much farther out, so that it need not be fetched at every step.
const MARGIN: f32 = 0.25;

/// The bodies of one world.
pub struct Simulation {
    id: WatcherId,
    physics: PhysicsWorld,
    bodies: Bodies,
    ground: Ground,
    /// The scene's time at which it started.
    start: f64,
    /// The steps that have been taken or dropped since then.
    steps: u64,
    /// The bodies that the next step may move.
    awake: Vec<NodeId>,
    /// Those whose nodes may not be where they are.
    moved: BTreeSet<NodeId>,
    /// Whether rapier has been given anything new since the last step.
    is_disturbed: bool,
}

// rapier's shapes are trait objects, but none of them changes behind a shared reference.
impl UnwindSafe for Simulation {}
impl RefUnwindSafe for Simulation {}

impl Simulation {
    /// The bodies of a world, as they stand at the scene's time `start`.
    pub fn new(world: &mut World, start: f64) -> Self {
        let mut physics = PhysicsWorld::new();
        physics.narrow_phase = NarrowPhase::with_query_dispatcher(Seamless);
        physics.integration_parameters.dt = STEP as f32;
        // Contacts that are kept over more movement than this let small bodies sink.
        physics.integration_parameters.normalized_contact_recycle_distance = 0.002;
        let mut simulation = Self {
            id: WatcherId::fresh(),
            bodies: Bodies::new(&mut physics),
            physics,
            ground: Ground::default(),
            start,
            steps: 0,
            awake: Vec::new(),
            moved: BTreeSet::new(),
            is_disturbed: false,
        };
        simulation.follow_bodies(&world.bodies().collect(), world);
        world.watch(simulation.id);
        simulation
    }

    /// Takes in what has been edited. False if this is not its world. The snapshot must be up to date.
    #[must_use]
    pub fn follow(&mut self, world: &mut World, snapshot: &Snapshot) -> bool {
        let Some(watch) = world.take_watch().filter(|watch| watch.watcher == self.id) else { return false };
        if watch.portals || !watch.nodes.is_empty() {
            self.follow_edits(&watch, world, snapshot);
        }
        world.watch(self.id);
        true
    }

    fn follow_edits(&mut self, watch: &Watch, world: &World, snapshot: &Snapshot) {
        let edited: BTreeSet<NodeId> = watch.nodes.iter().flat_map(|&id| world.subtree(id)).collect();
        let has_removals = watch.nodes.iter().any(|&id| world.node(id).is_none());

        let mut bodies: BTreeSet<NodeId> = edited.iter().filter_map(|&id| world.body_of(id)).collect();
        bodies.extend(edited.iter().filter(|id| self.bodies.by_node.contains_key(id)));
        if has_removals {
            bodies.extend(self.bodies.by_node.keys().filter(|&&id| world.node(id).is_none()));
        }
        self.follow_bodies(&bodies, world);

        let ground: Vec<NodeId> = edited.iter().copied().filter(|&id| world.body_of(id).is_none()).collect();
        let known = if has_removals || watch.portals {
            self.ground.nodes()
        } else {
            edited.into_iter().map(Some).chain([None]).collect()
        };
        self.is_disturbed |= self.ground.follow(known, &mut self.physics, world, snapshot);
        self.meet_ground(&ground, world, snapshot);
        if watch.portals {
            self.bodies.by_node.values_mut().for_each(|body| body.covered = Aabb::EMPTY);
        }
    }

    fn follow_bodies(&mut self, ids: &BTreeSet<NodeId>, world: &World) {
        if let Some(made) = self.bodies.follow(ids, world, &mut self.physics) {
            self.awake.extend(made);
            self.is_disturbed = true;
        }
    }

    /// Shows rapier the ground of some nodes, which has just come or moved, wherever it is near a body.
    fn meet_ground(&mut self, nodes: &[NodeId], world: &World, snapshot: &Snapshot) {
        let mut near = BTreeSet::new();
        for obstacle in nodes.iter().flat_map(|&id| snapshot.obstacles_of(id)) {
            let bounds = bounds_for_rapier(obstacle.bounds.grown(2.0 * MARGIN));
            let colliders = self.physics.intersect_aabb_conservative(bounds, QueryFilter::only_dynamic());
            near.extend(colliders.filter_map(|(_, collider)| self.bodies.node(collider.parent()?)));
        }
        for id in near {
            self.bodies.by_node.entry(id).and_modify(|body| body.covered = Aabb::EMPTY);
            self.fetch_ground(id, world, snapshot);
            self.is_disturbed = true;
        }
    }

    /// Shows rapier the ground that a body may touch in the next step.
    fn fetch_ground(&mut self, id: NodeId, world: &World, snapshot: &Snapshot) {
        let Some(body) = self.bodies.by_node.get_mut(&id) else { return };
        let reach = body.reach(&self.physics, STEP as f32).grown(CLEARANCE);
        if !body.covered.encloses(&reach) {
            body.covered = reach.grown(MARGIN);
            self.ground.cover(&body.covered, &mut self.physics, world, snapshot);
        }
    }

    /// Draws a body toward a place in the world, from now until it is thrown.
    pub fn hold(&mut self, id: NodeId, target: Affine3A) {
        let Some(body) = self.bodies.by_node.get_mut(&id) else { return };
        body.grip = Some(Grip { target });
        self.physics.bodies[body.handle].set_enabled(true);
        self.awake.push(id);
    }

    /// Lets a body go, if it is held, and sets it moving. `spin` is about its own direction, in radians a second.
    pub fn throw(&mut self, id: NodeId, velocity: Vec3, spin: Vec3, snapshot: &Snapshot) {
        let Some(body) = self.bodies.by_node.get_mut(&id) else { return };
        let twin = &mut self.physics.bodies[body.handle];
        let warp = body.grip.take().map_or(Affine3A::IDENTITY, |grip| grip.warp(twin, snapshot));
        twin.set_gravity_scale(1.0, true);
        twin.set_linvel(warp.transform_vector3(velocity), true);
        twin.set_angvel(warp.transform_vector3(spin), true);
        self.awake.push(id);
    }

    /// The velocity of a body's centre of mass, in metres a second.
    pub fn velocity(&self, id: NodeId) -> Option<Vec3> {
        self.bodies.by_node.get(&id).map(|body| self.physics.bodies[body.handle].linvel())
    }

    /// Whether every body is asleep.
    pub fn is_at_rest(&self) -> bool {
        self.awake.is_empty() && !self.is_disturbed
    }

    /// Moves the bodies on to a moment, however long that takes: for a first frame. The snapshot is left out of date.
    pub fn run_up(&mut self, world: &mut World, snapshot: &mut Snapshot, moment: Moment, aids: Aids) {
        let most_steps = (LONGEST_RUN_UP / STEP) as u64;
        if !self.run(world, snapshot, moment, aids, most_steps) {
            log::warn!("bodies that still move after {LONGEST_RUN_UP} seconds are shown as they are then");
        }
    }

    /// The same for any other frame, within the work that a frame may do.
    pub fn advance(&mut self, world: &mut World, snapshot: &mut Snapshot, moment: Moment, aids: Aids) {
        if moment.time < self.time_of(self.steps) - STEP - REWIND {
            for (&id, body) in &self.bodies.by_node {
                // The body is alive and its transform was accepted once, so nothing can be refused.
                let _ = world.set_transform(id, body.start);
            }
            *self = Self::new(world, self.start.min(moment.time));
        }
        self.run(world, snapshot, moment, aids, FEWEST_STEPS);
    }

    fn time_of(&self, step: u64) -> f64 {
        self.start + step as f64 * STEP
    }

    /// Steps to the first time that is not before `moment`, and shows the bodies as they were at that. False if time
    /// had to be dropped, which it is not within `sure_steps`.
    fn run(&mut self, world: &mut World, snapshot: &mut Snapshot, moment: Moment, aids: Aids, sure_steps: u64) -> bool {
        puffin::profile_function!();
        // Rounding must not add a step to a frame that falls on one.
        let last_step = ((moment.time - self.start) / STEP - 1e-6).ceil().max(0.0) as u64;
        let moving_ground = moving_ground(world, snapshot);
        let first_step = self.steps;
        let mut work = 0;
        let mut is_whole = true;
        while self.steps < last_step && !(self.is_at_rest() && moving_ground.is_empty()) {
            if work >= FRAME_WORK && self.steps - first_step >= sure_steps {
                is_whole = false;
                break;
            }
            self.steps += 1;
            if !moving_ground.is_empty() {
                snapshot.update(world, Moment { time: self.time_of(self.steps), ..moment }, aids);
                let nodes = moving_ground.iter().copied().map(Some);
                self.is_disturbed |= self.ground.follow(nodes, &mut self.physics, world, snapshot);
                self.meet_ground(&moving_ground, world, snapshot);
            }
            work += STEP_WORK + self.awake.len() + moving_ground.len();
            if !self.is_at_rest() {
                self.step(world, snapshot);
            }
        }
        self.steps = self.steps.max(last_step);
        let ahead = (self.time_of(self.steps) - moment.time) / STEP;
        self.show(1.0 - ahead.clamp(0.0, 1.0) as f32, world);
        is_whole
    }

    fn step(&mut self, world: &World, snapshot: &Snapshot) {
        self.awake.sort_unstable();
        self.awake.dedup();
        let mut stepped = std::mem::take(&mut self.awake);
        for &id in &stepped {
            let Some(body) = self.bodies.by_node.get_mut(&id) else { continue };
            body.previous = *self.physics.bodies[body.handle].position();
            if let Some(grip) = body.grip {
                grip.pull(&mut self.physics.bodies[body.handle], snapshot, STEP as f32);
            }
            self.fetch_ground(id, world, snapshot);
        }

        self.physics.step();
        self.is_disturbed = false;

        self.awake.extend(self.physics.active_bodies().filter_map(|(handle, _)| self.bodies.node(handle)));
        stepped.extend(&self.awake);
        stepped.sort_unstable();
        stepped.dedup();
        for id in &stepped {
            let Some(body) = self.bodies.by_node.get_mut(id) else { continue };
            body.finish_step(&mut self.physics, snapshot);
        }
        self.moved.extend(stepped);
    }

    /// Moves the nodes to where their bodies were when `share` of the last step had gone by.
    fn show(&mut self, share: f32, world: &mut World) {
        // Its own edits are not news to it.
        world.take_watch();
        for &id in &self.moved {
            if let Some(body) = self.bodies.by_node.get_mut(&id) {
                body.show(id, share, &self.physics, world);
            }
        }
        self.moved = self.awake.iter().copied().collect();
        world.watch(self.id);
    }
}

/// The nodes with solid parts that move by themselves as time passes.
fn moving_ground(world: &World, snapshot: &Snapshot) -> Vec<NodeId> {
    let animated = snapshot.animated_nodes().flat_map(|id| world.subtree(id));
    let solid = animated.filter(|&id| snapshot.obstacles_of(id).next().is_some() && world.body_of(id).is_none());
    solid.collect::<BTreeSet<_>>().into_iter().collect()
}
