//! Moving, turning and scaling whatever has a place, as changes to its keys.

use glam::{Affine3A, Quat, Vec3};
use polycave_formats::{Change, Entry, Kind};
use toml::Table;

use super::tables::{self, as_triple, set, triple};
use crate::Placement;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Adjustment {
    /// In the world.
    Move(Vec3),
    /// In the world, about the pivot.
    Turn(Quat),
    /// Along its own axes.
    Scale(Vec3),
}

/// A table as it was when it was taken hold of.
#[derive(Clone)]
pub(super) struct Grip {
    entry: Entry,
    table: Table,
    /// The frame that its keys are written in.
    parent: Affine3A,
}

impl Grip {
    /// None for what has no place.
    pub fn new(entry: Entry, table: &Table, parent: Affine3A) -> Option<Self> {
        (entry.kind != Kind::Material).then(|| Self { entry, table: table.clone(), parent })
    }

    fn vector(&self, key: &str) -> Option<Vec3> {
        self.table.get(key).and_then(as_triple)
    }

    /// A look-at camera stands at its `from`.
    fn position_key(&self) -> &'static str {
        if self.vector("from").is_some() { "from" } else { "position" }
    }

    fn rotation(&self) -> Quat {
        let aimed = self
            .vector("direction")
            .and_then(Vec3::try_normalize)
            .map(|direction| Quat::from_rotation_arc(Vec3::NEG_Z, direction));
        aimed.unwrap_or(
            polycave_rig::rotation_from_degrees(self.vector("rotation").unwrap_or_default().as_dvec3()).as_quat(),
        )
    }

    /// Its pivot and its axes, in the world.
    pub fn frame(&self) -> Placement {
        let corners = tables::polygon(&self.table);
        let own =
            self.vector(self.position_key()).unwrap_or(corners.iter().sum::<Vec3>() / corners.len().max(1) as f32);
        Placement {
            position: self.parent.transform_point3(own),
            rotation: Placement::of(self.parent).rotation * self.rotation(),
            scale: Vec3::ONE,
        }
    }

    pub fn changes(&self, adjustment: Adjustment) -> Vec<Change> {
        let (pivot, outer) = (self.frame().position, Placement::of(self.parent).rotation);
        let turned = |turn: Quat| Placement {
            rotation: outer.inverse() * turn * outer * self.rotation(),
            ..Placement::default()
        };
        let (key, value) = match (self.entry.kind, adjustment) {
            (Kind::Portal, _) => {
                let adjusted = |corner: Vec3| match adjustment {
                    Adjustment::Move(offset) => corner + offset,
                    Adjustment::Turn(turn) => pivot + turn * (corner - pivot),
                    Adjustment::Scale(factors) => pivot + factors * (corner - pivot),
                };
                (
                    "polygon",
                    tables::polygon(&self.table).into_iter().map(adjusted).map(triple).collect::<Vec<_>>().into(),
                )
            }
            (_, Adjustment::Move(offset)) => {
                (self.position_key(), triple(self.parent.inverse().transform_point3(pivot + offset)))
            }
            (Kind::Light, Adjustment::Turn(turn)) => ("direction", triple(turned(turn).rotation * Vec3::NEG_Z)),
            (Kind::Terrain, _) => return Vec::new(),
            (_, Adjustment::Turn(turn)) => ("rotation", triple((turned(turn).angles() * 1e3).round() / 1e3)),
            (Kind::Room | Kind::Object, Adjustment::Scale(factors)) => {
                ("scale", triple(self.vector("scale").unwrap_or(Vec3::ONE) * factors))
            }
            (_, Adjustment::Scale(_)) => return Vec::new(),
        };
        vec![set(self.entry, key, value)]
    }
}
