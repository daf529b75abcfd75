//! The menu: a panel of tiles that stands in the rig, so it stays in reach however the viewer flies.

mod icons;
mod pages;
mod panel;
mod placing;

use glam::{Affine3A, Vec2, Vec3};
use polycave_runtime::state::FrameState;

use crate::hand::Ray;
pub(crate) use pages::{BACKSPACE, Choice, Context, ENTER, Layout, Page};
pub(crate) use panel::{Panel, draw_highlight, draw_hint};
pub(crate) use placing::{READING_DISTANCE, facing, frame};

/// The menu, while it is open.
pub(crate) struct Menu {
    pub page: Page,
    /// From the panel's millimetres to rig space. Every page hangs from the same top left corner.
    pub frame: Affine3A,
}

impl Menu {
    /// `aim` is in rig space.
    pub fn open(page: Page, aim: Vec3, context: &Context) -> Self {
        let FrameState { viewer, .. } = context.state;
        let size = Layout::new(page, context).panel.size();
        Self { page, frame: placing::place(size, viewer.head.position.as_vec3(), aim, context.state.rig()) }
    }

    /// Where a ray in rig space meets a panel.
    pub fn point_on(&self, panel: &Panel, ray: Ray) -> Option<Vec2> {
        let to_panel = self.frame.inverse();
        let origin = to_panel.transform_point3(ray.origin);
        let direction = to_panel.transform_vector3(ray.direction);
        let distance = -origin.z / direction.z;
        let point = (origin + direction * distance).truncate() * Vec2::new(1.0, -1.0);
        (distance > 0.0 && point.cmpge(Vec2::ZERO).all() && point.cmple(panel.size()).all()).then_some(point)
    }
}

impl Panel {
    /// The index of the tile at a point, if it can be chosen.
    pub fn tile_at(&self, point: Vec2) -> Option<usize> {
        self.tiles.iter().position(|tile| tile.is_enabled && tile.holds(point))
    }
}
