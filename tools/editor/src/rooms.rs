//! Snapping rooms together at their openings, and making portals and doorways between them.

use glam::{Quat, Vec3, Vec3A};
use polycave_formats::{Entry, Kind};
use polycave_runtime::{Error, Result};
use polycave_scene::{Aabb, Opening, Portal, RoomId};
use toml::Table;

use crate::gizmo::{GizmoMode, Tool};
use crate::state::EditorState;
use crate::tables;
use crate::transform::TransformDelta;

/// Two openings that are to be brought together.
struct OpeningPair {
    /// In the room that moves.
    moving: Opening,
    /// In the room that stays where it is.
    fixed: Opening,
}

impl OpeningPair {
    /// The turn about the vertical that makes the two face one another. Holes in floors and ceilings need none.
    fn turn(&self) -> Quat {
        let wanted = heading(-self.fixed.shape.plane.normal);
        let present = heading(self.moving.shape.plane.normal);
        match (wanted, present) {
            (Some(wanted), Some(present)) => Quat::from_rotation_y(wanted - present),
            _ => Quat::IDENTITY,
        }
    }
}

/// A unit vector's angle about the vertical, in radians, unless it points nearly straight up or down.
fn heading(direction: Vec3A) -> Option<f32> {
    if direction.y.abs() >= 0.99 {
        return None;
    }
    let level = direction.with_y(0.0).try_normalize()?;
    Some(level.x.atan2(level.z))
}

/// The point that two openings share once they are snapped together: the middle of a sill, or of a hole in a floor.
fn snap_point(opening: &Opening) -> Vec3 {
    let bounds = Aabb::around(opening.polygon.iter().copied());
    bounds.center().with_y(bounds.min.y).into()
}

/// Snapping.
impl EditorState {
    /// Turns and moves a room so that one of its openings meets one of another room's.
    pub(crate) fn snap_rooms(&mut self) -> Result<()> {
        let no_pair = || {
            let fix =
                "select a room with a free opening; or click the mark of its opening, and then that of another room's";
            Error::new("there are no two openings to put together", fix)
        };
        self.analyse_rooms();
        let pair = self.selected_pair().or_else(|| self.nearest_free_pair()).ok_or_else(no_pair)?;
        if pair.moving.room == pair.fixed.room {
            return Err(no_pair());
        }
        let entry = self.room_entry(&pair.moving).ok_or_else(no_pair)?;
        let room = self.transformable(entry).ok_or_else(no_pair)?;

        let turn = pair.turn();
        let after_turning = room.pivot() + turn * (snap_point(&pair.moving) - room.pivot());
        let offset = snap_point(&pair.fixed) - after_turning;
        let changes = room.changes_for(&[TransformDelta::Move(offset), TransformDelta::Rotate(turn)])?;
        self.apply(&changes)
    }

    /// The openings whose markers have been clicked, if there are two. The room of the first one moves.
    fn selected_pair(&self) -> Option<OpeningPair> {
        let [first, second] = self.selection.openings[..] else { return None };
        let moving = self.openings().get(first)?.clone();
        let fixed = self.openings().get(second)?.clone();
        Some(OpeningPair { moving, fixed })
    }

    /// Of the openings with no portal, the two nearest together of which just one is in the selected room.
    fn nearest_free_pair(&self) -> Option<OpeningPair> {
        let free_openings = self.scene().world.free_openings();
        let (in_selected_room, in_other_rooms): (Vec<Opening>, Vec<Opening>) =
            free_openings.into_iter().partition(|opening| self.is_in_selected_room(opening));

        let mut nearest = None;
        let mut nearest_gap = f32::INFINITY;
        for moving in &in_selected_room {
            for fixed in &in_other_rooms {
                let gap = snap_point(moving).distance(snap_point(fixed));
                if gap < nearest_gap {
                    nearest = Some(OpeningPair { moving: moving.clone(), fixed: fixed.clone() });
                    nearest_gap = gap;
                }
            }
        }
        nearest
    }

    /// The entry of an opening's room. A room that comes from an included file has none.
    fn room_entry(&self, opening: &Opening) -> Option<Entry> {
        let name = self.scene().world.room_name(opening.room);
        let room = tables::of_kind(self.scene(), Kind::Room).find(|room| room.name() == Some(name))?;
        Some(room.entry)
    }

    fn is_in_selected_room(&self, opening: &Opening) -> bool {
        self.selection.entry.is_some() && self.room_entry(opening) == self.selection.entry
    }
}

/// Portals.
impl EditorState {
    /// Writes a portal into the file, between the two rooms that it touches, and selects it.
    pub(crate) fn make_portal(&mut self) -> Result<()> {
        self.analyse_rooms();
        let Some(polygon) = self.portal_polygon().map(<[Vec3]>::to_vec) else {
            let fix = "click an opening's mark, or pick three corners or more";
            return Err(Error::new("nothing says where the portal goes", fix));
        };
        let rooms = self.rooms_around(&polygon)?;
        self.add_portal("portal", rooms, &polygon, Table::new())
    }

    /// Writes a portal that cuts through the walls of its two rooms, and selects it. It goes at the picked corners; or else
    /// where the selected room touches another, near where it was clicked if that is such a place.
    pub(crate) fn cut_doorway(&mut self) -> Result<()> {
        let cut = Table::from_iter([("cut".to_owned(), true.into())]);
        if self.selection.corners.len() >= 3 {
            let corners = self.selection.corners.clone();
            return self.add_portal("doorway", self.rooms_around(&corners)?, &corners, cut);
        }
        let world = &self.scene().world;
        let is_room = self.selection.entry.is_some_and(|entry| entry.kind == Kind::Room);
        let room = tables::name(self.selected_table()).filter(|_| is_room).and_then(|name| world.find_room(name));
        let room =
            room.ok_or_else(|| Error::new("no room is selected", "click the wall where the doorway is to go"))?;
        let spot = self.selection.spot.filter(|spot| Some(spot.entry) == self.selection.entry);
        let at_spot = spot.and_then(|spot| world.find_doorway(room, Some(spot.point)));
        let Some(Portal { rooms: Some(rooms), polygon, .. }) = at_spot.or_else(|| world.find_doorway(room, None))
        else {
            let fix = "move it against another room, so that their walls are parallel and within half a metre";
            return Err(Error::new("the room shares no wall that has room for a doorway", fix));
        };
        self.add_portal("doorway", rooms, &polygon, cut)
    }

    /// The two rooms that a portal would join.
    fn rooms_around(&self, polygon: &[Vec3]) -> Result<[RoomId; 2]> {
        match self.scene().world.rooms_touching(polygon)[..] {
            [first, second, ..] => Ok([first, second]),
            _ => Err(Error::new("a portal there would not touch two rooms", "snap a room to that opening first")),
        }
    }

    fn add_portal(&mut self, name: &str, rooms: [RoomId; 2], polygon: &[Vec3], other_keys: Table) -> Result<()> {
        let world = &self.scene().world;
        let mut keys = vec![
            ("name".into(), tables::unused_name(self.scene(), name).into()),
            ("rooms".into(), rooms.map(|room| world.room_name(room)).to_vec().into()),
            ("polygon".into(), tables::point_list(polygon.iter().copied(), self.origin())),
        ];
        keys.extend(other_keys);
        self.apply_addition(Kind::Portal, keys)?;
        self.selection.corners.clear();
        self.tool = Tool::Gizmo(GizmoMode::Move);
        Ok(())
    }

    /// Where a new portal goes: at the picked corners; or else in the opening that was clicked last; or else in an
    /// opening where the selected room meets another.
    fn portal_polygon(&self) -> Option<&[Vec3]> {
        if self.selection.corners.len() >= 3 {
            return Some(&self.selection.corners);
        }
        if let Some(&index) = self.selection.openings.last()
            && let Some(opening) = self.openings().get(index)
        {
            return Some(&opening.polygon);
        }
        let opening = self.openings().iter().find(|opening| self.needs_portal(opening))?;
        Some(&opening.polygon)
    }

    /// Whether an opening leads from the selected room into another, and the file has no portal there yet.
    fn needs_portal(&self, opening: &Opening) -> bool {
        self.is_in_selected_room(opening)
            && self.scene().world.rooms_touching(&opening.polygon).len() > 1
            && !self.has_portal_at(opening.shape.center())
    }

    fn has_portal_at(&self, point: Vec3A) -> bool {
        let mut portals = tables::of_kind(self.scene(), Kind::Portal);
        portals.any(|portal| Aabb::around(tables::polygon(portal.table, self.origin())).distance(point) < 0.1)
    }
}
