//! A plain room, with a doorway in the middle of any of its walls.

use glam::{Affine3A, Vec2, Vec3};
use polycave_scene::MeshData;

use super::document::{ObjectDoc, WallDoc};
use crate::diagnostic::Result;
use crate::values::{List, Located};

/// It faces inward, and the middle of its floor is the origin. A texture covers a square metre.
pub(super) fn mesh(table: &Located<ObjectDoc>) -> Result<MeshData> {
    let size = table.size.map_or(Vec3::new(6.0, 3.0, 6.0), |List(sides)| sides.map(f32::from).into());
    let door = table.door_size.map_or(Vec2::new(1.2, 2.2), |List(sides)| sides.map(f32::from).into());
    let mut data = MeshData::default();
    let mut add = |outline: &[[f32; 2]], right: Vec3, up: Vec3, middle: Vec3| {
        let mut face = MeshData::polygon(&outline.iter().map(|&[x, y]| Vec3::new(x, y, 0.0)).collect::<Vec<_>>());
        face.uvs[0] = outline.iter().map(|&[x, y]| Vec2::new(x, -y)).collect();
        data.append(&face.transformed(&Affine3A::from_cols(
            right.into(),
            up.into(),
            right.cross(up).into(),
            middle.into(),
        )));
    };
    let (x, z) = (size.x / 2.0, size.z / 2.0);
    let level = [[-x, -z], [x, -z], [x, z], [-x, z]];
    add(&level, Vec3::X, Vec3::NEG_Z, Vec3::ZERO);
    add(&level, Vec3::X, Vec3::Z, Vec3::Y * size.y);
    for (wall, outward) in [
        (WallDoc::Front, Vec3::NEG_Z),
        (WallDoc::Back, Vec3::Z),
        (WallDoc::Left, Vec3::NEG_X),
        (WallDoc::Right, Vec3::X),
    ] {
        let (right, has_door) = (outward.cross(Vec3::Y), table.doors.iter().flatten().any(|&named| named == wall));
        let (half, post) = (right.abs().dot(size) / 2.0, door.x / 2.0);
        if has_door && (post >= half || door.y >= size.y) {
            return Err(table
                .origin
                .says("a door is as large as its wall", "make `door_size` smaller, or `size` larger"));
        }
        let notch = [[-post, 0.0], [-post, door.y], [post, door.y], [post, 0.0]].into_iter().filter(|_| has_door);
        add(
            &notch.chain([[half, 0.0], [half, size.y], [-half, size.y], [-half, 0.0]]).collect::<Vec<_>>(),
            right,
            Vec3::Y,
            outward * size / 2.0,
        );
    }
    Ok(data)
}
