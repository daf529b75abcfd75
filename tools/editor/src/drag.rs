//! A drag of one of the gizmo's handles.

use egui::Pos2;
use polycave_formats::Change;
use polycave_runtime::Result;

use crate::gizmo::{Gizmo, Handle};
use crate::reshape::Reshaping;
use crate::snapping::Snapping;
use crate::transform::{TransformDelta, Transformable};

/// What is being dragged, as it was when the drag began.
pub(crate) enum DragTarget {
    Entry(Transformable),
    Vertices(Reshaping),
}

impl DragTarget {
    pub fn changes_for(&self, delta: TransformDelta) -> Result<Vec<Change>> {
        match (self, delta) {
            (Self::Entry(entry), _) => entry.changes_for(&[delta]),
            (Self::Vertices(room), TransformDelta::Move(offset)) => Ok(vec![room.moved(offset)]),
            (Self::Vertices(_), _) => Ok(Vec::new()),
        }
    }
}

/// A handle that is being dragged.
pub(crate) struct Drag {
    pub target: DragTarget,
    pub handle: Handle,
    /// The gizmo as it was when the drag began.
    gizmo: Gizmo,
    start: Pos2,
    last_delta: Option<TransformDelta>,
}

impl Drag {
    pub fn begin(target: DragTarget, gizmo: Gizmo, handle: Handle, cursor: Pos2, snapping: Snapping) -> Self {
        // Counting this as already made keeps a mere click from snapping the target to the grid.
        let last_delta = gizmo.delta(handle, cursor, cursor, snapping);
        Self { target, handle, gizmo, start: cursor, last_delta }
    }

    /// The whole transform since the drag began, if that differs from the last time. A cursor at rest gives `None`.
    pub fn update(&mut self, cursor: Pos2, snapping: Snapping) -> Option<TransformDelta> {
        let delta = self.gizmo.delta(self.handle, self.start, cursor, snapping)?;
        if self.last_delta == Some(delta) {
            return None;
        }
        self.last_delta = Some(delta);
        Some(delta)
    }
}
