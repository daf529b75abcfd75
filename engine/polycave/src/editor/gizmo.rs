//! The handles that move, turn and scale the selection.

use std::f32::consts::TAU;

use egui::{Color32, Painter, Pos2, Stroke};
use glam::{Quat, Vec3};

use super::grip::{Adjustment, Grip};
use super::lens::Lens;
use crate::{Placement, Ray};

/// In the window's points: a handle's length, and how near the cursor must come.
pub(super) const REACH: f32 = 90.0;
pub(super) const TOLERANCE: f32 = 9.0;
const COLORS: [Color32; 4] =
    [Color32::from_rgb(240, 84, 84), Color32::from_rgb(110, 214, 96), Color32::from_rgb(84, 148, 250), Color32::WHITE];
/// The handle after the three axes: it slides on the level, or scales evenly.
const MIDDLE: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tool {
    Move,
    Rotate,
    Scale,
    /// Picks corners, for a portal.
    Corners,
}

#[derive(Clone, Copy)]
pub(super) struct Snapping {
    pub is_on: bool,
    pub metres: f32,
    pub degrees: f32,
}

impl Snapping {
    fn to(self, step: f32, value: f32) -> f32 {
        if self.is_on { (value / step).round() * step } else { value }
    }

    pub fn point(self, point: Vec3) -> Vec3 {
        point.map(|along| self.to(self.metres, along))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Gizmo {
    tool: Tool,
    frame: Placement,
    lens: Lens,
}

/// A handle that is being dragged.
pub(super) struct Drag {
    pub grip: Grip,
    pub gizmo: Gizmo,
    pub handle: usize,
    pub start: Pos2,
    /// What has been applied, so that a cursor at rest changes nothing.
    pub applied: Option<Adjustment>,
}

fn distance_to_line(point: Pos2, [from, to]: [Pos2; 2]) -> f32 {
    point.distance(from.lerp(to, ((point - from).dot(to - from) / (to - from).length_sq().max(1e-6)).clamp(0.0, 1.0)))
}

impl Gizmo {
    /// Scaling is along a thing's own axes; moving and turning are about the world's.
    pub fn new(tool: Tool, frame: Placement, lens: Lens) -> Option<Self> {
        let frame = if tool == Tool::Scale { frame } else { Placement::at(frame.position) };
        (tool != Tool::Corners && lens.project(frame.position).is_some()).then_some(Self { tool, frame, lens })
    }

    fn axis(&self, handle: usize) -> Vec3 {
        self.frame.rotation * Vec3::AXES.get(handle).copied().unwrap_or(Vec3::Y)
    }

    fn length(&self) -> f32 {
        REACH * self.lens.scale_at(self.frame.position)
    }

    /// A handle's outline in the window.
    pub fn lines(&self, handle: usize) -> Vec<[Pos2; 2]> {
        let (pivot, arm) = (self.frame.position, self.axis(handle) * self.length());
        let on_ring = |step: u8| {
            pivot
                + Quat::from_axis_angle(self.axis(handle), f32::from(step) * TAU / 48.0)
                    * self.axis((handle + 1) % 3)
                    * self.length()
        };
        let ends = match (self.tool, handle) {
            (Tool::Rotate, MIDDLE) => Vec::new(),
            (Tool::Rotate, _) => (0..48).map(|step| [on_ring(step), on_ring(step + 1)]).collect(),
            (_, MIDDLE) => vec![[pivot; 2]],
            _ => vec![[pivot + arm * 0.2, pivot + arm]],
        };
        ends.into_iter().filter_map(|[from, to]| self.lens.project_line(from, to)).collect()
    }

    pub fn handle_at(&self, point: Pos2) -> Option<usize> {
        let distances = (0..=MIDDLE)
            .flat_map(|handle| self.lines(handle).into_iter().map(move |line| (distance_to_line(point, line), handle)));
        distances
            .filter(|(distance, _)| *distance <= TOLERANCE)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, handle)| handle)
    }

    pub fn paint(&self, painter: &Painter, lit: Option<usize>) {
        for (handle, color) in COLORS.into_iter().enumerate() {
            let color = if lit == Some(handle) { Color32::YELLOW } else { color };
            for line in self.lines(handle) {
                painter.line_segment(line, Stroke::new(2.5, color));
                match self.tool {
                    Tool::Move => _ = painter.circle_filled(line[1], 6.0, color),
                    Tool::Scale => {
                        _ = painter.rect_filled(
                            egui::Rect::from_center_size(line[1], egui::Vec2::splat(11.0)),
                            0.0,
                            color,
                        )
                    }
                    _ => {}
                }
            }
        }
    }

    /// How far along an axis a ray comes nearest to it.
    fn along(&self, axis: Vec3, ray: Ray) -> Option<f32> {
        let facing = ray.direction.reject_from(axis).try_normalize()?;
        Some((ray.meet_plane(self.frame.position, facing)? - self.frame.position).dot(axis))
    }

    /// What dragging a handle between two points asks for.
    pub fn adjustment(&self, handle: usize, [from, to]: [Pos2; 2], snapping: Snapping) -> Option<Adjustment> {
        let (axis, pivot, [first, last]) =
            (self.axis(handle), self.frame.position, [from, to].map(|point| self.lens.ray(point)));
        let on_plane = || Some([first.meet_plane(pivot, axis)? - pivot, last.meet_plane(pivot, axis)? - pivot]);
        let snapped = |offset: Vec3| snapping.point(pivot + offset) - pivot;
        let factor = |factor: f32| snapping.to(0.1, factor).clamp(0.1, 100.0);
        Some(match (self.tool, handle) {
            (Tool::Move, MIDDLE) => Adjustment::Move(on_plane().map(|[start, end]| snapped(end - start).with_y(0.0))?),
            (Tool::Move, _) => {
                Adjustment::Move(axis * snapped(axis * (self.along(axis, last)? - self.along(axis, first)?)))
            }
            (Tool::Scale, MIDDLE) => Adjustment::Scale(Vec3::splat(factor(((to.x - from.x) / REACH).exp2()))),
            (Tool::Scale, _) => Adjustment::Scale(
                Vec3::ONE + Vec3::AXES[handle] * (factor(self.along(axis, last)? / self.along(axis, first)?) - 1.0),
            ),
            _ => {
                let degrees =
                    on_plane().map(|[start, end]| start.cross(end).dot(axis).atan2(start.dot(end)).to_degrees())?;
                Adjustment::Turn(Quat::from_axis_angle(axis, snapping.to(snapping.degrees, degrees).to_radians()))
            }
        })
    }
}
