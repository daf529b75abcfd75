//! An exploded view on its way out or back: which parts it moves, and whose turn it is.

use glam::Vec3;
use polycave_formats::review::Explosion;
use polycave_scene::{NodeId, Snapshot, World};

use crate::parts::is_piece;

/// Of a larger object, only about this many parts move: those around the point that was chosen.
const MOST_PARTS: usize = 5000;
/// How many are moved in one frame.
const PARTS_A_FRAME: usize = 200;
/// How much the amount changes in one frame.
const STEP: f32 = 0.04;

/// The pieces of an object, or of the whole world. None if there are too many.
pub(crate) fn pieces_of(object: Option<NodeId>, world: &World) -> Option<Vec<NodeId>> {
    let mut nodes = Vec::new();
    let mut children = if object.is_some() { object.as_slice() } else { world.children(None) };
    for next in 0.. {
        if nodes.len() + children.len() > MOST_PARTS {
            return None;
        }
        nodes.extend_from_slice(children);
        let Some(&id) = nodes.get(next) else { break };
        children = world.children(Some(id));
    }
    nodes.retain(|&id| world.node(id).is_some_and(is_piece));
    nodes.sort_unstable();
    Some(nodes)
}

/// The parts are moved in sweeps. Each sweep takes them all to the same amount, in as many frames as that needs.
pub(crate) struct Spread {
    explosion: Explosion,
    pub center: Vec3,
    /// Sorted.
    members: Vec<NodeId>,
    /// That of this sweep.
    pub amount: f32,
    /// How many members this sweep has moved.
    swept: usize,
}

impl Spread {
    pub fn new(explosion: &Explosion, object: Option<NodeId>, world: &World, snapshot: &Snapshot) -> Self {
        let center = world.origin().to_local(explosion.center);
        let members = pieces_of(object, world).unwrap_or_else(|| snapshot.nodes_around(center, MOST_PARTS));
        Self { explosion: explosion.clone(), center, swept: members.len(), members, amount: 0.0 }
    }

    pub fn has(&self, id: NodeId) -> bool {
        self.members.binary_search(&id).is_ok()
    }

    /// The members that are to be moved in this frame, on the way to what is `wanted`. None once all are back, if this
    /// is not wanted.
    pub fn advance(&mut self, wanted: Option<&Explosion>) -> Option<Vec<NodeId>> {
        let own = &self.explosion;
        let wanted = wanted.filter(|wanted| wanted.center == own.center && wanted.object == own.object);
        let goal = wanted.map_or(0.0, |wanted| wanted.amount as f32);
        if self.swept == self.members.len() {
            if self.amount == goal {
                return wanted.map(|_| Vec::new());
            }
            let frames = self.members.len().div_ceil(PARTS_A_FRAME).max(1);
            let step = STEP * frames as f32 * self.amount.max(goal).max(1.0);
            self.amount = goal.clamp(self.amount - step, self.amount + step);
            self.swept = 0;
        }
        let first = self.swept;
        self.swept = (first + PARTS_A_FRAME).min(self.members.len());
        Some(self.members[first..self.swept].to_vec())
    }
}
