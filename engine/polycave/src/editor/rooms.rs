//! Putting rooms together, and portals between them.

use glam::{Quat, Vec3};
use polycave_formats::{Change, Entry, Kind};
use polycave_scene::{Aabb, Opening};
use toml::Value;

use super::desk::Desk;
use super::grip::Adjustment;
use super::tables::{self, triple};
use crate::error::{Error, Result};

/// The point that two openings share when they are put together: the middle of a sill, or of a hole in a floor.
fn anchor(opening: &Opening) -> Vec3 {
    let bounds = Aabb::around(opening.polygon.iter().copied());
    bounds.center().with_y(bounds.min.y).into()
}

impl Desk {
    fn room_entry(&self, opening: &Opening) -> Option<Entry> {
        let name = self.scene().world.room_name(opening.room);
        tables::of_kind(self.scene(), Kind::Room)
            .find(|(_, table)| tables::name(table) == Some(name))
            .map(|(entry, _)| entry)
    }

    fn marked_openings(&mut self) -> Vec<Opening> {
        let (marked, openings) = (self.marked.clone(), &self.survey().openings);
        marked.into_iter().filter_map(|index| openings.get(index).cloned()).collect()
    }

    fn is_selected(&self, opening: &Opening) -> bool {
        self.selected.is_some() && self.room_entry(opening) == self.selected
    }

    /// The two that are marked, or else the selected room's free opening and the other's that are nearest together.
    fn pair(&mut self) -> Option<[Opening; 2]> {
        let (ours, theirs): (Vec<_>, Vec<_>) =
            self.scene().world.free_openings().into_iter().partition(|opening| self.is_selected(opening));
        let gap = |[a, b]: &[&Opening; 2]| anchor(a).distance(anchor(b));
        let nearest = ours
            .iter()
            .flat_map(|own| theirs.iter().map(move |other| [own, other]))
            .min_by(|a, b| gap(a).total_cmp(&gap(b)));
        self.marked_openings().try_into().ok().or(nearest.map(|pair| pair.map(Opening::clone)))
    }

    /// Turns and moves the first opening's room, so that the two face one another.
    pub(super) fn snap_rooms(&mut self) -> Result<()> {
        let fix =
            "select a room with a free opening; or click the mark of its opening, and then that of another room's";
        let unfit = || Error::new("there are no two openings to put together", fix);
        let [own, other] = self.pair().filter(|[own, other]| own.room != other.room).ok_or_else(unfit)?;
        let grip = self.room_entry(&own).and_then(|entry| self.grip(entry)).ok_or_else(unfit)?;
        let heading = |way: glam::Vec3A| {
            way.with_y(0.0).try_normalize().filter(|_| way.y.abs() < 0.99).map(|way| way.x.atan2(way.z))
        };
        let turn = Quat::from_rotation_y(
            heading(-other.shape.plane.normal)
                .zip(heading(own.shape.plane.normal))
                .map_or(0.0, |(wanted, now)| wanted - now),
        );
        let pivot = grip.frame().position;
        let offset = anchor(&other) - (pivot + turn * (anchor(&own) - pivot));
        self.apply(&[grip.changes(Adjustment::Move(offset)), grip.changes(Adjustment::Turn(turn))].concat())
    }

    /// A portal from the picked corners, or else the marked opening, or else an opening where the selected room meets another.
    pub(super) fn portal(&mut self) -> Result<Change> {
        let (marked, openings) = (self.marked_openings(), self.survey().openings.clone());
        let world = &self.scene().world;
        let has_portal = |opening: &Opening| {
            tables::of_kind(self.scene(), Kind::Portal)
                .any(|(_, table)| Aabb::around(tables::polygon(table)).distance(opening.shape.center()) < 0.1)
        };
        let shared = openings.iter().find(|opening| {
            self.is_selected(opening) && world.rooms_touching(&opening.polygon).len() > 1 && !has_portal(opening)
        });
        let polygon = (self.corners.len() >= 3)
            .then_some(&self.corners)
            .or(marked.last().or(shared).map(|opening| &opening.polygon));
        let polygon = polygon.ok_or_else(|| {
            Error::new("nothing says where the portal goes", "click an opening's mark, or pick three corners or more")
        })?;
        let [first, second, ..] = world.rooms_touching(polygon)[..] else {
            return Err(Error::new("a portal there would not touch two rooms", "snap a room to that opening first"));
        };
        let keys: [(&str, Value); 3] = [
            ("name", tables::free_name(self.scene(), "portal").into()),
            ("rooms", vec![world.room_name(first), world.room_name(second)].into()),
            ("polygon", polygon.iter().copied().map(triple).collect::<Vec<_>>().into()),
        ];
        Ok(Change::Add { kind: Kind::Portal, keys: keys.map(|(key, value)| (key.into(), value)).into() })
    }
}
