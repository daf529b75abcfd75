//! Builds portals, and the doorways that they cut.

use glam::{Affine3A, Vec3};
use polycave_scene::{FlatShape, LocalOrigin, Portal, RoomId, World, placement};
use rustc_hash::FxHashMap;

use super::document::PortalDoc;
use crate::diagnostic::{Result, quoted, suggestion};
use crate::limits;
use crate::values::{List, Located, Triple};

/// The rooms' walls must be in the world already.
pub(super) fn add(tables: &[Located<PortalDoc>], rooms: &FxHashMap<&str, RoomId>, world: &mut World) -> Result<()> {
    let mut doorways = Vec::new();
    for table in tables {
        let portal = portal(table, rooms, world.origin())?;
        if table.cut == Some(true) {
            if table.exit.is_some() {
                let fix = "take out `cut`, or `exit`";
                return Err(table.origin.says("only a portal between two rooms that touch can cut a doorway", fix));
            }
            doorways.push(portal.clone());
        }
        world.add_portal(portal);
    }
    world.cut_doorways(&doorways);
    Ok(())
}

fn portal(table: &Located<PortalDoc>, rooms: &FxHashMap<&str, RoomId>, world_origin: LocalOrigin) -> Result<Portal> {
    let here = &table.origin;
    if !(3..=limits::POLYGON_CORNERS).contains(&table.polygon.len()) {
        return Err(here.says(
            format!("the portal has {} corners", table.polygon.len()),
            format!("give it 3 to {}", limits::POLYGON_CORNERS),
        ));
    }
    let polygon: Vec<Vec3> = table.polygon.iter().map(|corner| corner.local(world_origin)).collect();
    let not_flat = |fault| {
        here.says(
            format!("a portal must be flat, but {fault}"),
            "list its corners in order around its edge, in one plane",
        )
    };
    let shape = FlatShape::of_polygon(&polygon).map_err(not_flat)?;
    let room = |name: &String| {
        let missing = || {
            here.says(format!("there is no room {}", quoted(name)), suggestion(name, rooms.keys().copied().take(5000)))
        };
        rooms.get(name.as_str()).copied().ok_or_else(missing)
    };
    let joined = table.rooms.as_ref().map(|List([a, b])| Ok([room(a)?, room(b)?])).transpose()?;
    if table.exit.is_none() && joined.is_none_or(|[a, b]| a == b) {
        return Err(here.says("the portal leads nowhere", "give it two different `rooms`, or an `exit`"));
    }
    let transform = table.exit.as_ref().map(|exit| {
        placement(exit.position.local(world_origin), exit.rotation.map_or(Vec3::ZERO, Triple::single), Vec3::ONE)
            * Affine3A::from_translation((-shape.plane.point).into())
    });
    Ok(Portal {
        name: table.name.clone().unwrap_or_default(),
        rooms: joined,
        polygon,
        open: table.open != Some(false),
        transform,
    })
}
