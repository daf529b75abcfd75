//! Turns a move, a rotation or a scaling of an entry into changes to its keys.

use glam::{Affine3A, DMat3, DVec3, EulerRot, Quat, Vec3};
use polycave_formats::{Change, Entry, Kind};
use polycave_runtime::{Error, Result};
use polycave_scene::LocalOrigin;
use toml::Table;

use crate::tables;

/// How far something is to be moved, rotated or scaled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TransformDelta {
    /// An offset in world space.
    Move(Vec3),
    /// A rotation in world space, about the pivot.
    Rotate(Quat),
    /// A factor along each of its own axes.
    Scale(Vec3),
}

/// The frame in which an entry's keys are written: its parent's, or else the world's.
#[derive(Clone, Copy)]
pub(crate) struct EntryFrame {
    /// From local positions in it to those in the world.
    pub to_world: Affine3A,
    /// What local positions in it are measured from.
    pub origin: LocalOrigin,
    /// For a model at map coordinates, the local position of its own origin. Its zero is too far off to be a pivot.
    pub far_pivot: Option<Vec3>,
}

/// An entry that has a place in the world. This holds a copy of its table, so that every step of a drag is measured
/// from where the entry was when the drag began.
#[derive(Clone)]
pub(crate) struct Transformable {
    entry: Entry,
    table: Table,
    frame: EntryFrame,
}

impl Transformable {
    /// `None` for a material, which has no place.
    pub fn new(entry: Entry, table: &Table, frame: EntryFrame) -> Option<Self> {
        if entry.kind == Kind::Material {
            return None;
        }
        Some(Self { entry, table: table.clone(), frame })
    }

    fn vector(&self, key: &str) -> Option<Vec3> {
        self.precise_vector(key).map(|vector| vector.as_vec3())
    }

    fn precise_vector(&self, key: &str) -> Option<DVec3> {
        self.table.get(key).and_then(tables::as_vector)
    }

    /// The key that says where it is. A look-at camera stands at its `from`.
    fn position_key(&self) -> &'static str {
        if self.vector("from").is_some() { "from" } else { "position" }
    }

    /// Its position in its parent's frame. A portal has only corners, and is at their mean.
    fn local_position(&self) -> Vec3 {
        if let Some(pivot) = self.frame.far_pivot {
            return pivot;
        }
        let corners = tables::polygon(&self.table, self.frame.origin);
        if corners.is_empty() {
            return self.frame.origin.to_local(self.precise_vector(self.position_key()).unwrap_or_default());
        }
        corners.iter().sum::<Vec3>() / corners.len() as f32
    }

    /// Its rotation in its parent's frame. A light has a `direction` in place of a `rotation`.
    fn local_rotation(&self) -> Quat {
        if let Some(direction) = self.vector("direction").and_then(Vec3::try_normalize) {
            return Quat::from_rotation_arc(Vec3::NEG_Z, direction);
        }
        let degrees = self.vector("rotation").unwrap_or_default();
        polycave_rig::rotation_from_degrees(degrees.as_dvec3()).as_quat()
    }

    fn parent_rotation(&self) -> Quat {
        let (_, rotation, _) = self.frame.to_world.to_scale_rotation_translation();
        // A parent that is scaled to nothing has no rotation.
        if rotation.is_finite() { rotation } else { Quat::IDENTITY }
    }

    /// The point in the world about which it is rotated and scaled.
    pub fn pivot(&self) -> Vec3 {
        self.frame.to_world.transform_point3(self.local_position())
    }

    /// From its own axes to the world's.
    pub fn orientation(&self) -> Quat {
        self.parent_rotation() * self.local_rotation()
    }

    /// The changes to the file that make some transforms, each of another kind. It is an error if its kind of entry has
    /// no key for one of them.
    pub fn changes_for(&self, deltas: &[TransformDelta]) -> Result<Vec<Change>> {
        let mut changes = deltas.iter().map(|&delta| self.change_for(delta)).collect::<Result<Vec<_>>>()?;
        if let Some(pivot) = self.frame.far_pivot {
            changes.push(self.position_about(pivot, &changes));
        }
        Ok(changes)
    }

    /// The `position` of a model at map coordinates after some changes. They have put its pivot in that key, or left
    /// the pivot where it was; but the file turns and scales the model about its zero, and places that.
    fn position_about(&self, pivot: Vec3, changes: &[Change]) -> Change {
        let mut changed = self.clone();
        let old_pivot = self.frame.origin.to_absolute(pivot);
        changed.table.insert("position".into(), tables::vector(old_pivot));
        for change in changes {
            if let Change::Set { key, value: Some(value), .. } = change {
                changed.table.insert(key.clone(), value.clone());
            }
        }
        let new_pivot = changed.precise_vector("position").unwrap_or(old_pivot);
        let old_arm = old_pivot - self.precise_vector("position").unwrap_or_default();
        let new_arm = changed.linear_part() * self.linear_part().inverse() * old_arm;
        // Scaled to nothing, it has no arm.
        let new_arm = if new_arm.is_finite() { new_arm } else { old_arm };
        tables::set(self.entry, "position", tables::vector(new_pivot - new_arm))
    }

    /// Its rotation and scale, exactly as they are written.
    fn linear_part(&self) -> DMat3 {
        let rotation = polycave_rig::rotation_from_degrees(self.precise_vector("rotation").unwrap_or_default());
        DMat3::from_quat(rotation) * DMat3::from_diagonal(self.precise_vector("scale").unwrap_or(DVec3::ONE))
    }

    fn change_for(&self, delta: TransformDelta) -> Result<Change> {
        if self.entry.kind == Kind::Portal {
            return Ok(self.transform_polygon(delta));
        }
        match delta {
            TransformDelta::Move(offset) => Ok(self.moved(offset)),
            TransformDelta::Rotate(turn) => self.rotated(turn),
            TransformDelta::Scale(factors) => self.scaled(factors),
        }
    }

    fn transform_polygon(&self, delta: TransformDelta) -> Change {
        let pivot = self.pivot();
        let transform = |corner: Vec3| match delta {
            TransformDelta::Move(offset) => corner + offset,
            TransformDelta::Rotate(turn) => pivot + turn * (corner - pivot),
            TransformDelta::Scale(factors) => pivot + factors * (corner - pivot),
        };
        let corners = tables::polygon(&self.table, self.frame.origin).into_iter().map(transform);
        tables::set(self.entry, "polygon", tables::point_list(corners, self.frame.origin))
    }

    fn moved(&self, offset: Vec3) -> Change {
        let position = self.frame.to_world.inverse().transform_point3(self.pivot() + offset);
        tables::set(self.entry, self.position_key(), tables::point(position, self.frame.origin))
    }

    fn rotated(&self, turn: Quat) -> Result<Change> {
        let parent = self.parent_rotation();
        let turn_in_parent = parent.inverse() * turn * parent;
        let rotation = turn_in_parent * self.local_rotation();
        match self.entry.kind {
            Kind::Terrain => {
                Err(Error::new("terrain cannot be rotated", "move it, or change its keys in the inspector"))
            }
            Kind::Light => Ok(self.set_vector("direction", rotation * Vec3::NEG_Z)),
            _ => Ok(self.set_vector("rotation", degrees_of(rotation))),
        }
    }

    fn scaled(&self, factors: Vec3) -> Result<Change> {
        let unscalable = match self.entry.kind {
            Kind::Room | Kind::Object => {
                let scale = self.vector("scale").unwrap_or(Vec3::ONE);
                return Ok(self.set_vector("scale", scale * factors));
            }
            Kind::Terrain => "terrain".to_owned(),
            other => format!("a {}", other.key()),
        };
        Err(Error::new(format!("{unscalable} cannot be scaled"), "move it, or change its keys in the inspector"))
    }

    fn set_vector(&self, key: &str, value: Vec3) -> Change {
        tables::set(self.entry, key, tables::vector(value))
    }
}

/// A rotation as a scene file writes it, to three decimals: pitch, yaw and roll, which are applied as yaw, then pitch, then roll.
pub(crate) fn degrees_of(rotation: Quat) -> Vec3 {
    let (yaw, pitch, roll) = rotation.as_dquat().normalize().to_euler(EulerRot::YXZ);
    let degrees = DVec3::new(pitch, yaw, roll).map(f64::to_degrees).as_vec3();
    (degrees * 1e3).round() / 1e3
}
