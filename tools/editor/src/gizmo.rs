//! The gizmo: the handles with which the selection is moved, rotated and scaled.

use std::f32::consts::TAU;

use egui::{Color32, Painter, Pos2, Rect, Stroke};
use glam::{Quat, Vec3};

use crate::projection::Projection;
use crate::snapping::Snapping;
use crate::transform::{TransformDelta, Transformable};

/// The length of an arm, and the radius of a ring, in the window's points.
pub(crate) const GIZMO_SIZE: f32 = 90.0;
/// How near the cursor must be to a handle or a marker to pick it, in the window's points.
pub(crate) const PICK_RADIUS: f32 = 9.0;
const RING_SEGMENTS: u8 = 48;

/// What a click or a drag in the viewport does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tool {
    /// Selects entries, and shows a gizmo on the selection.
    Gizmo(GizmoMode),
    /// Picks vertices, to be the corners of a portal.
    PickCorners,
    /// Selects a room's vertices, edges and faces, and shows a gizmo that moves them.
    Reshape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GizmoMode {
    Move,
    Rotate,
    Scale,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Handle {
    X,
    Y,
    Z,
    /// Moves in the horizontal plane, or scales evenly. A gizmo that rotates does not have it.
    Center,
}

impl Handle {
    const ALL: [Self; 4] = [Self::X, Self::Y, Self::Z, Self::Center];

    /// Its axis in the gizmo's own frame. For the centre, this is the normal of the plane in which it moves.
    fn axis(self) -> Vec3 {
        match self {
            Self::X => Vec3::X,
            Self::Y | Self::Center => Vec3::Y,
            Self::Z => Vec3::Z,
        }
    }

    /// An axis at right angles to its own, from which its ring starts.
    fn perpendicular(self) -> Vec3 {
        match self {
            Self::X => Vec3::Y,
            Self::Y | Self::Center => Vec3::Z,
            Self::Z => Vec3::X,
        }
    }

    fn color(self) -> Color32 {
        match self {
            Self::X => Color32::from_rgb(240, 84, 84),
            Self::Y => Color32::from_rgb(110, 214, 96),
            Self::Z => Color32::from_rgb(84, 148, 250),
            Self::Center => Color32::WHITE,
        }
    }
}

/// The handles, as they appear in one frame.
#[derive(Clone, Copy)]
pub(crate) struct Gizmo {
    mode: GizmoMode,
    pivot: Vec3,
    /// From the gizmo's own frame to the world.
    orientation: Quat,
    /// A point of the grid to which moves are snapped. The grid's lines run along the gizmo's axes.
    grid_origin: Vec3,
    projection: Projection,
}

impl Gizmo {
    /// The gizmo for a target, unless that is behind the eye. Scaling is along the target's own axes;
    /// moving and rotating use the world's.
    pub fn new(mode: GizmoMode, target: &Transformable, projection: Projection) -> Option<Self> {
        let pivot = target.pivot();
        projection.project(pivot)?;
        let orientation = match mode {
            GizmoMode::Scale => target.orientation(),
            GizmoMode::Move | GizmoMode::Rotate => Quat::IDENTITY,
        };
        Some(Self { mode, pivot, orientation, grid_origin: Vec3::ZERO, projection })
    }

    /// A gizmo that moves something by whole steps, along the axes of `orientation`.
    pub fn for_steps(pivot: Vec3, orientation: Quat, projection: Projection) -> Option<Self> {
        projection.project(pivot)?;
        Some(Self { mode: GizmoMode::Move, pivot, orientation, grid_origin: pivot, projection })
    }

    /// A handle's axis in the world.
    fn axis(&self, handle: Handle) -> Vec3 {
        self.orientation * handle.axis()
    }

    /// The gizmo's size in metres. It grows with distance, so that it always looks the same.
    fn size(&self) -> f32 {
        GIZMO_SIZE * self.projection.metres_per_point(self.pivot)
    }

    /// The line segments that make up a handle, in the window.
    fn segments(&self, handle: Handle) -> Vec<[Pos2; 2]> {
        let in_world = match (self.mode, handle) {
            (GizmoMode::Rotate, Handle::Center) => Vec::new(),
            (GizmoMode::Rotate, _) => self.ring(handle),
            (_, Handle::Center) => vec![[self.pivot, self.pivot]],
            _ => {
                // An arm starts a little way out, which leaves room to pick the centre.
                let arm = self.axis(handle) * self.size();
                vec![[self.pivot + arm * 0.2, self.pivot + arm]]
            }
        };
        in_world.into_iter().filter_map(|[from, to]| self.projection.project_line(from, to)).collect()
    }

    /// A circle about a handle's axis, as line segments in the world.
    fn ring(&self, handle: Handle) -> Vec<[Vec3; 2]> {
        let spoke = self.orientation * handle.perpendicular();
        let point = |step: u8| {
            let angle = f32::from(step) * TAU / f32::from(RING_SEGMENTS);
            self.pivot + Quat::from_axis_angle(self.axis(handle), angle) * spoke * self.size()
        };
        (0..RING_SEGMENTS).map(|step| [point(step), point(step + 1)]).collect()
    }

    /// The handle nearest to the cursor, if any is near enough to pick.
    pub fn handle_at(&self, cursor: Pos2) -> Option<Handle> {
        let mut nearest = None;
        let mut nearest_distance = f32::INFINITY;
        for handle in Handle::ALL {
            for [from, to] in self.segments(handle) {
                let distance = distance_to_segment(cursor, from, to);
                if distance <= PICK_RADIUS && distance < nearest_distance {
                    nearest = Some(handle);
                    nearest_distance = distance;
                }
            }
        }
        nearest
    }

    pub fn paint(&self, painter: &Painter, highlighted: Option<Handle>) {
        for handle in Handle::ALL {
            let color = if highlighted == Some(handle) { Color32::YELLOW } else { handle.color() };
            for [base, tip] in self.segments(handle) {
                painter.line_segment([base, tip], Stroke::new(2.5, color));
                match self.mode {
                    GizmoMode::Move => {
                        painter.circle_filled(tip, 6.0, color);
                    }
                    GizmoMode::Scale => {
                        painter.rect_filled(Rect::from_center_size(tip, egui::Vec2::splat(11.0)), 0.0, color);
                    }
                    GizmoMode::Rotate => {}
                }
            }
        }
    }

    /// The transform that dragging a handle between two places asks for. `None` if the cursor does not point at the
    /// handle's axis or plane, as when that is seen edge on.
    pub fn delta(&self, handle: Handle, from: Pos2, to: Pos2, snapping: Snapping) -> Option<TransformDelta> {
        match self.mode {
            GizmoMode::Move => self.offset(handle, from, to, snapping).map(TransformDelta::Move),
            GizmoMode::Rotate => self.rotation(handle, from, to, snapping).map(TransformDelta::Rotate),
            GizmoMode::Scale => self.scale_factors(handle, from, to, snapping).map(TransformDelta::Scale),
        }
    }

    fn offset(&self, handle: Handle, from: Pos2, to: Pos2, snapping: Snapping) -> Option<Vec3> {
        let axis = self.axis(handle);
        // It is the place where the pivot ends up that is snapped, and not the distance that it moves.
        let on_grid = self.orientation.inverse() * (self.pivot - self.grid_origin);
        let snap = |offset: Vec3| snapping.point(on_grid + self.orientation.inverse() * offset) - on_grid;
        if handle == Handle::Center {
            let offset = self.point_on_plane(axis, to)? - self.point_on_plane(axis, from)?;
            return Some(self.orientation * snap(offset).with_y(0.0));
        }
        let distance = self.distance_along(axis, to)? - self.distance_along(axis, from)?;
        // Multiplying by the axis again keeps snapping from moving it along the other two.
        Some(self.orientation * (handle.axis() * snap(axis * distance)))
    }

    fn rotation(&self, handle: Handle, from: Pos2, to: Pos2, snapping: Snapping) -> Option<Quat> {
        let axis = self.axis(handle);
        let start = self.point_on_plane(axis, from)?;
        let end = self.point_on_plane(axis, to)?;
        let signed_angle = start.cross(end).dot(axis).atan2(start.dot(end));
        let degrees = snapping.angle(signed_angle.to_degrees());
        Some(Quat::from_axis_angle(axis, degrees.to_radians()))
    }

    fn scale_factors(&self, handle: Handle, from: Pos2, to: Pos2, snapping: Snapping) -> Option<Vec3> {
        let snap = |factor: f32| snapping.scale_factor(factor).clamp(0.1, 100.0);
        if handle == Handle::Center {
            // Dragging right by the gizmo's size doubles the scale, and left halves it.
            let doublings = (to.x - from.x) / GIZMO_SIZE;
            return Some(Vec3::splat(snap(doublings.exp2())));
        }
        let axis = self.axis(handle);
        let factor = snap(self.distance_along(axis, to)? / self.distance_along(axis, from)?);
        Some(Vec3::ONE + handle.axis() * (factor - 1.0))
    }

    /// Where the cursor points on a plane through the pivot, as an offset from the pivot.
    fn point_on_plane(&self, normal: Vec3, cursor: Pos2) -> Option<Vec3> {
        let point = self.projection.ray_through(cursor).meet_plane(self.pivot, normal)?;
        Some(point - self.pivot)
    }

    /// How far from the pivot, along an axis, the cursor's ray comes nearest to that axis.
    fn distance_along(&self, axis: Vec3, cursor: Pos2) -> Option<f32> {
        // Of the planes that contain the axis, this is the one that faces the ray most squarely.
        let normal = self.projection.ray_through(cursor).direction.reject_from(axis).try_normalize()?;
        Some(self.point_on_plane(normal, cursor)?.dot(axis))
    }
}

pub(crate) fn distance_to_segment(point: Pos2, from: Pos2, to: Pos2) -> f32 {
    let along = to - from;
    let share = (point - from).dot(along) / along.length_sq().max(1e-6);
    let nearest = from.lerp(to, share.clamp(0.0, 1.0));
    point.distance(nearest)
}
