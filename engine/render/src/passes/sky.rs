//! How a background picture is laid around the viewer.

use glam::{DVec2, DVec3, Quat, Vec4};
use polycave_scene::Background;

use crate::frame_input::FrameInput;
use crate::layout::ViewLayout;
use crate::shading::SkyKind;

/// A background picture, and how directions find their place in it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sky {
    pub kind: SkyKind,
    /// From world directions to the picture's.
    pub turn: Quat,
    /// For a flat picture: the scale and offset from slopes to coordinates.
    pub fit: Vec4,
}

impl Sky {
    /// None for a plain colour or a film.
    pub fn of(background: &Background, layout: &ViewLayout, input: &FrameInput) -> Option<Self> {
        let Background::Image(_) = background else {
            return SkyKind::of(background, false).map(|kind| Self { kind, turn: Quat::IDENTITY, fit: Vec4::ZERO });
        };
        let mut low = DVec2::INFINITY;
        let mut high = DVec2::NEG_INFINITY;
        let mut is_frontal = true;
        for corner in corners_of_facets(layout, input).into_iter().flatten() {
            let ray = corner - input.rig.head.position;
            is_frontal &= is_in_front(ray);
            low = low.min(ray.truncate() / -ray.z);
            high = high.max(ray.truncate() / -ray.z);
        }
        let scale = (DVec2::new(1.0, -1.0) / (high - low)).as_vec2();
        let fit = Vec4::from((scale, -scale * low.with_y(high.y).as_vec2()));
        SkyKind::of(background, is_frontal).map(|kind| Self { kind, turn: input.camera.orientation().inverse(), fit })
    }
}

/// The corners of each facet, in rig space.
pub(super) fn corners_of_facets<'a>(layout: &'a ViewLayout, input: &FrameInput<'a>) -> Vec<&'a [DVec3]> {
    // An elastic facet's shape is known only from its view; any other rig counts whole, wherever it is drawn.
    if input.rig.elastic {
        layout.views().map(|view| &view.corners[..]).collect()
    } else {
        input.rig.facets.iter().map(|facet| facet.corners()).collect()
    }
}

/// Whether a ray from the head meets a plane in front, and not at too sharp a slant.
pub(super) fn is_in_front(ray: DVec3) -> bool {
    -ray.normalize_or_zero().z > 0.15
}
