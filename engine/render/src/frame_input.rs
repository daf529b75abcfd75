//! What a frame is drawn from.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec2, Vec4};
use polycave_rig::{Eye, PixelRect, Pose, Rig};
use polycave_scene::{Camera, Material, Snapshot};

use crate::layout::ViewPlan;
use crate::settings::Settings;

/// Everything that varies from frame to frame.
#[derive(Clone, Copy)]
pub struct FrameInput<'a> {
    /// The display.
    pub rig: &'a Rig,
    /// The world.
    pub snapshot: &'a Snapshot,
    /// A world that will soon take its place, and is uploaded meanwhile.
    pub upcoming: Option<&'a Snapshot>,
    /// Where the rig is in the world.
    pub camera: Camera,
    /// How many metres of the world a metre of the rig spans: 1 at life size.
    pub scale: f32,
    /// Where the head is in the rig.
    pub head: Pose,
    /// The angle that the smallest pixel on any GPU spans. Coarser detail may stray by half of it.
    pub finest_pixel: f64,
    /// How bright the views look, from 0 to 1.
    pub brightness: f32,
    /// How to draw.
    pub settings: Settings,
    /// A user interface or a panel of text, over the first canvas.
    pub ui_meshes: &'a [UiMesh],
}

impl FrameInput<'_> {
    /// Takes a point from rig space to the world.
    pub(crate) fn in_world(&self, point: DVec3) -> glam::Vec3A {
        self.camera.to_world(point.as_vec3() * self.scale).into()
    }

    /// Where an eye is in the rig.
    pub(crate) fn eye(&self, eye: Eye) -> DVec3 {
        self.head.eye(eye, self.rig.eye_spacing)
    }

    /// Where in the rig a view is drawn from.
    pub(crate) fn eye_of(&self, view: &ViewPlan) -> DVec3 {
        match &view.slice {
            Some(slice) => self.rig.viewing_circle(self.head.position).eye_toward(view.eye, slice.aim),
            None => self.eye(view.eye),
        }
    }
}

/// A corner of a UI mesh's triangle.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct UiVertex {
    /// In pixels from the top left.
    pub place: Vec2,
    /// In the colour map.
    pub uv: Vec2,
    /// sRGB, multiplied by its alpha.
    pub color: Vec4,
}

/// Triangles in one texture.
#[derive(Clone, Debug)]
pub struct UiMesh {
    /// Its colour map holds values like the vertices' colours, and must not be decoded.
    pub material: Arc<Material>,
    /// Nothing is drawn outside this.
    pub clip: PixelRect,
    /// Three for each triangle.
    pub vertices: Vec<UiVertex>,
}
