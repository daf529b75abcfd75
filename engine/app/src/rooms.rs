//! Making rooms, and the portals between them.

use glam::{Affine3A, Vec3};
use polycave_formats::{POLYGON_CORNERS, suggestion};
use polycave_runtime::{Error, Result};
use polycave_scene::{self as scene, FlatShape, Refusal, RoomId, Traits};

use crate::objects::Object;
use crate::placement::Placement;
use crate::world::World;

/// A flat opening, to add with [`World::add_portal`]. Its corners are in the world, in order around its edge.
#[derive(Clone, Debug)]
#[must_use]
pub struct Portal {
    polygon: Vec<Vec3>,
    rooms: Option<[String; 2]>,
    exit: Option<Placement>,
    cuts_walls: bool,
}

impl Portal {
    /// A doorway between the rooms with these names.
    pub fn between(polygon: &[Vec3], rooms: [&str; 2]) -> Self {
        Self { polygon: polygon.into(), rooms: Some(rooms.map(String::from)), exit: None, cuts_walls: false }
    }

    /// The same, and its shape is cut out of both rooms' walls, wherever they are within 0.3 m of it.
    pub fn cut_between(polygon: &[Vec3], rooms: [&str; 2]) -> Self {
        Self { cuts_walls: true, ..Self::between(polygon, rooms) }
    }

    /// An opening that lets out somewhere else: its middle at the exit's position, and turned by the exit's rotation.
    /// It is entered from the side from which its corners run counter-clockwise.
    pub fn leading_to(polygon: &[Vec3], exit: Placement) -> Self {
        Self { polygon: polygon.into(), rooms: None, exit: Some(exit), cuts_walls: false }
    }
}

/// Rooms and portals. From within a room, only what its portals show of the others is drawn.
impl World<'_> {
    /// Adds a room, whose walls, floor and ceiling are an object and its descendants.
    pub fn add_room(&mut self, name: &str, walls: Object) -> Result<()> {
        let world = &mut self.state.world;
        world.node(walls.0).ok_or(Refusal::Stale)?;
        if world.find_room(name).is_some() {
            return Err(Error::new(format!("there is already a room {name:?}"), "give this one another name"));
        }
        if world.subtree(walls.0).filter_map(|id| world.node(id)).all(|node| node.parts.is_empty()) {
            return Err(Error::new(format!("room {name:?} has no walls"), "give it an object that has meshes"));
        }
        let room = Some(world.add_room(name));
        self.change_traits(walls, |traits| Traits { room, ..traits })
    }

    /// Adds a portal wherever the openings of two rooms meet, and there is none yet.
    pub fn join_rooms(&mut self) {
        self.state.world.join_rooms();
    }

    /// Adds a portal, which is open. Its name may be empty.
    pub fn add_portal(&mut self, name: &str, portal: &Portal) -> Result<()> {
        let coordinates = self.coordinates();
        let polygon: Vec<Vec3> = portal.polygon.iter().map(|&corner| coordinates.to_engine(corner)).collect();
        let shape = shape_of(&polygon)?;
        let rooms = match &portal.rooms {
            Some([one, other]) if one == other => {
                return Err(Error::new("the portal leads nowhere", "give it two different rooms"));
            }
            Some([one, other]) => Some([self.room(one)?, self.room(other)?]),
            None => None,
        };
        let transform = portal.exit.map(|exit| {
            let placed = Placement { rotation: exit.rotation, ..Placement::at(coordinates.to_engine(exit.position)) };
            placed.matrix() * Affine3A::from_translation((-shape.plane.point).into())
        });
        if transform.is_some_and(|transform| !transform.is_finite()) {
            return Err(Refusal::Unsound.into());
        }
        let added = scene::Portal { name: name.into(), rooms, polygon, open: true, transform };
        if portal.cuts_walls {
            self.state.world.cut_doorways(std::slice::from_ref(&added));
        }
        self.state.world.add_portal(added);
        Ok(())
    }

    /// Opens or closes the first portal with a name. A closed portal is drawn as a door.
    pub fn set_portal_open(&mut self, name: &str, is_open: bool) -> Result<()> {
        let names = || self.state.world.portals().iter().map(|portal| portal.name.as_str());
        let Some(index) = names().position(|known| known == name) else {
            return Err(Error::new(format!("there is no portal {name:?}"), suggestion(name, names())));
        };
        self.state.world.set_portal_open(index, is_open);
        Ok(())
    }

    fn room(&self, name: &str) -> Result<RoomId> {
        let world = &self.state.world;
        let names = world.rooms().iter().map(String::as_str);
        world.find_room(name).ok_or_else(|| Error::new(format!("there is no room {name:?}"), suggestion(name, names)))
    }
}

fn shape_of(polygon: &[Vec3]) -> Result<FlatShape> {
    if !(3..=POLYGON_CORNERS).contains(&polygon.len()) {
        let problem = format!("the portal has {} corners", polygon.len());
        return Err(Error::new(problem, format!("give it 3 to {POLYGON_CORNERS}")));
    }
    let fix = "list its corners in order around its edge, in one plane";
    FlatShape::of_polygon(polygon).map_err(|fault| Error::new(format!("a portal must be flat, but {fault}"), fix))
}
