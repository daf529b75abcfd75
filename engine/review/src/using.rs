//! What each tool does when it is used.

use glam::Vec3;
use polycave_formats::review::{Angle, Cut, Distance, Explosion, Pin};
use polycave_runtime::state::FrameState;
use polycave_scene::{NodeId, World};

use crate::aim::Target;
use crate::explosion::pieces_of;
use crate::hand::Hand;
use crate::marks::{self, Mark};
use crate::menu::{Context, Menu, Page};
use crate::parts::{name_of, object_of, own_name, part_of};
use crate::snapshot::Exposure;
use crate::tool::Tool;
use crate::travel;
use crate::workspace::{Kit, Pending, Workspace};

/// A mark within this many degrees of the ray is the one that is pointed at.
const MARK_DEGREES: f32 = 2.5;
/// How far along a ray that meets nothing the pointer is, in the rig's metres.
pub(crate) const REACH: f32 = 2.0;
/// By how much each click explodes a model further, until it has reached 1.
const EXPLOSION_STEP: f64 = 0.5;

/// The part or the object that a tool would act on.
pub(crate) fn subject_of(tool: Tool, target: Option<Target>, world: &World) -> Option<NodeId> {
    let node = target?.node?;
    Some(if tool.takes_objects() { object_of(node, world) } else { part_of(node, world) })
}

/// One frame's use of a tool.
pub(crate) struct Use<'a> {
    pub kit: &'a mut Kit,
    pub workspace: &'a mut Workspace,
    pub state: &'a mut FrameState,
    pub hand: Hand,
    pub target: Option<Target>,
}

impl Use<'_> {
    pub fn click(&mut self, tool: Tool) {
        self.kit.notice = None;
        let subject = subject_of(tool, self.target, &self.state.world);
        let has_original = matches!(self.workspace.pending, Pending::Picked(_));
        match (tool, self.target, subject) {
            (Tool::Section, ..) => self.take_section(),
            (Tool::Snapshot, ..) => self.take_snapshot(subject),
            (Tool::Erase, ..) => self.erase(subject),
            (Tool::Pin, ..) => self.pin(subject),
            (Tool::Isolate, ..) => self.isolate(subject),
            (Tool::Explode, ..) => self.explode(subject),
            (Tool::Teleport, Some(target), _) if self.kit.may_travel() => {
                self.kit.session.go(&travel::standing_at(&target, self.state), self.state);
            }
            (Tool::Distance | Tool::Angle, Some(target), _) => self.measure(tool, target.point),
            (Tool::Place(shape), Some(target), _) => self.place(shape, target),
            (Tool::Copy, Some(target), _) if has_original => self.copy_to(target),
            (Tool::Pick | Tool::Copy, _, Some(id)) => {
                log::info!("picked {:?}", name_of(id, &self.state.world));
                self.workspace.pending = Pending::Picked(id);
            }
            (Tool::Hide, _, Some(id)) => {
                let path = self.workspace.arrangement.parts.path_of(id, &self.state.world);
                self.kit.session.change().hidden.push(path);
            }
            (Tool::Move | Tool::Arrange, Some(target), Some(id)) => self.take_part(id, target),
            (Tool::PutBack, _, Some(id)) => self.put_back(id),
            (Tool::Pick, ..) => self.workspace.pending = Pending::Nothing,
            _ => {}
        }
    }

    /// Where the ray ends.
    pub fn tip(&self) -> Vec3 {
        self.target.map_or(self.hand.ray.at(REACH * self.state.viewer.scale), |target| target.point)
    }

    fn isolate(&mut self, subject: Option<NodeId>) {
        if self.kit.session.review().isolated.is_some() {
            self.kit.session.change().isolated = None;
        } else if let Some(id) = subject {
            self.kit.session.change().isolated = Some(self.workspace.arrangement.parts.path_of(id, &self.state.world));
        }
    }

    fn explode(&mut self, subject: Option<NodeId>) {
        if let Some(explosion) = self.kit.session.review().explosion.clone() {
            let amount = explosion.amount + EXPLOSION_STEP;
            self.kit.session.change().explosion = (amount <= 1.0).then_some(Explosion { amount, ..explosion });
            return;
        }
        let Some(id) = subject else { return };
        let FrameState { world, snapshot, .. } = &*self.state;
        // An object that is all of a piece is itself one of the scene's parts.
        let object = Some(object_of(id, world));
        let object = object.filter(|_| pieces_of(object, world).is_none_or(|pieces| pieces.len() > 1));
        let center = match pieces_of(object, world) {
            Some(_) => object.map_or(snapshot.extent(), |object| snapshot.bounds_of(object)).center().into(),
            None => self.tip(),
        };
        self.kit.session.change().explosion = Some(Explosion {
            center: world.origin().to_absolute_decimal(center),
            amount: EXPLOSION_STEP,
            object: object.map(|object| self.workspace.arrangement.parts.path_of(object, world)),
        });
    }

    fn measure(&mut self, tool: Tool, point: Vec3) {
        let mut points = match std::mem::take(&mut self.workspace.pending) {
            Pending::Points(points) => points,
            _ => Vec::new(),
        };
        if points.last() != Some(&point) {
            points.push(point);
        }
        let origin = self.state.world.origin();
        match (tool, &points.iter().map(|&point| origin.to_absolute_decimal(point)).collect::<Vec<_>>()[..]) {
            (Tool::Distance, &[from, to]) => self.kit.session.change().distances.push(Distance { from, to }),
            (_, &[from, corner, to]) => self.kit.session.change().angles.push(Angle { from, corner, to }),
            _ => self.workspace.pending = Pending::Points(points),
        }
    }

    /// The nearest to the ray of the marks that are wanted, if one is near enough.
    fn mark_pointed_at(&self, is_wanted: impl Fn(Mark) -> bool) -> Option<Mark> {
        let origin = self.state.world.origin();
        let marks = marks::all(self.kit.session.review()).filter(|(mark, _)| is_wanted(*mark));
        let marks = marks.map(|(mark, point)| (mark, self.hand.ray.degrees_to(origin.to_local(point))));
        let (mark, degrees) = marks.min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        (degrees <= MARK_DEGREES).then_some(mark)
    }

    fn pin(&mut self, subject: Option<NodeId>) {
        let index = if let Some(Mark::Pin(index)) = self.mark_pointed_at(|mark| matches!(mark, Mark::Pin(_))) {
            self.kit.session.change();
            index
        } else if let Some(target) = self.target {
            let world = &self.state.world;
            let on = subject.map(|id| name_of(id, world)).unwrap_or_default();
            let pins = &mut self.kit.session.change().pins;
            pins.push(Pin { position: world.origin().to_absolute_decimal(target.point), on, note: String::new() });
            pins.len() - 1
        } else {
            return;
        };
        let context = Context { session: &self.kit.session, state: self.state, tool: self.kit.tool, items: &[] };
        self.kit.menu = Some(Menu::open(Page::Note(index), self.hand.in_rig.direction, &context));
    }

    fn take_snapshot(&mut self, subject: Option<NodeId>) {
        let file = self.kit.add_snapshot(subject.map(|id| name_of(id, &self.state.world)));
        self.workspace.exposures.push(Exposure::new(self.tip(), file, self.state));
    }

    fn erase(&mut self, subject: Option<NodeId>) {
        let world = &self.state.world;
        let is_pointed_at = |cut: Cut| self.hand.ray.degrees_to(world.origin().to_local(cut.position)) <= MARK_DEGREES;
        let added =
            subject.map(|id| object_of(id, world)).filter(|&id| self.workspace.arrangement.has_added(id, world));
        if let Some(mark) = self.mark_pointed_at(|_| true) {
            let review = self.kit.session.change();
            match mark {
                Mark::Distance(index) => _ = review.distances.remove(index),
                Mark::Angle(index) => _ = review.angles.remove(index),
                Mark::Pin(index) => _ = review.pins.remove(index),
            }
        } else if self.kit.session.review().section.is_some_and(is_pointed_at) {
            self.kit.session.change().section = None;
        } else if let Some(id) = added {
            let name = own_name(id, world);
            let review = self.kit.session.change();
            review.placed.retain(|placed| placed.name != name);
            review.copied.retain(|copied| copied.name != name);
            self.set_move(id, None);
        }
    }
}
