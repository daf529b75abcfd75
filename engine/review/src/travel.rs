//! Moving the viewer at a stroke: teleporting, viewpoints, and the world's scale.

use glam::{DVec3, Vec3};
use polycave_formats::review::SavedView;
use polycave_runtime::state::{FrameState, Vantage};
use polycave_scene::{Camera, Mode};

use crate::aim::Target;

/// Where the middle of a table-top model is, from the resting head.
const TABLE: DVec3 = DVec3::new(0.0, -0.4, -1.4);
/// The most that it measures there, in the rig's metres.
const TABLE_SIZE: Vec3 = Vec3::new(1.2, 0.8, 1.2);
/// The least and the most metres of the world for each of the rig.
const LEAST_SCALE: f32 = 1e-4;
const MOST_SCALE: f32 = 1e5;
/// A surface whose normal rises less than this is a wall, and is not stood on.
const LEAST_RISE: f32 = 0.5;
/// How far in front of a wall a teleport ends, in the rig's metres.
const STAND_OFF: f32 = 1.0;

fn view(camera: Camera, scale: f32, state: &FrameState) -> SavedView {
    SavedView {
        name: String::new(),
        position: state.world.origin().to_absolute_decimal(camera.position),
        rotation: camera.rotation.as_dvec3(),
        scale: scale.into(),
    }
}

pub(crate) fn here(state: &FrameState) -> SavedView {
    view(state.drawn_camera(), state.viewer.scale, state)
}

/// A walker walks on whenever the world is at life size. One with an avatar does so only if it stays so.
pub(crate) fn go(view: &SavedView, state: &mut FrameState) {
    let scale = (view.scale as f32).clamp(LEAST_SCALE, MOST_SCALE);
    let mode = state.viewer.mode;
    let walks_on = mode == Mode::Walk || (mode.walks() && scale == 1.0);
    if !walks_on {
        state.set_mode(Mode::Fly);
    }
    let position = state.world.origin().to_local(view.position);
    state.viewer.camera = Camera { position, rotation: view.rotation.as_vec3() };
    state.viewer.scale = scale;
    state.viewer.vantage = Vantage::FirstPerson;
}

/// The present heading, with the horizon level.
fn level(state: &FrameState) -> Vec3 {
    Vec3::Y * state.drawn_camera().rotation.y
}

/// Standing on a floor, or facing a wall. From a table-top model, that is at life size.
pub(crate) fn standing_at(target: &Target, state: &FrameState) -> SavedView {
    let scale = state.viewer.scale.min(1.0);
    let away = if target.normal.y >= LEAST_RISE {
        Vec3::Y * state.world.navigation.eye_height
    } else {
        target.normal * STAND_OFF
    };
    let camera = Camera::with_head_at(target.point + away * scale, level(state), state.rig().carried_head() * scale);
    view(camera, scale, state)
}

/// The table's place, from the camera.
fn table(state: &FrameState) -> Vec3 {
    let rig = state.rig();
    rig.placement.transform(rig.head.transform(TABLE)).as_vec3()
}

/// With the whole world on the table. None if it is empty.
pub(crate) fn table_top(state: &FrameState) -> Option<SavedView> {
    let bounds = Some(state.snapshot.extent()).filter(|bounds| !bounds.is_empty())?;
    let scale = (Vec3::from(bounds.max - bounds.min) / TABLE_SIZE).max_element().clamp(LEAST_SCALE, MOST_SCALE);
    Some(view(Camera::with_head_at(bounds.center().into(), level(state), table(state) * scale), scale, state))
}

/// At another scale, with whatever is on the table staying there.
pub(crate) fn scaled(scale: f32, state: &FrameState) -> SavedView {
    let scale = scale.clamp(LEAST_SCALE, MOST_SCALE);
    let camera = state.drawn_camera();
    let on_table = camera.to_world(table(state) * state.viewer.scale);
    view(Camera::with_head_at(on_table, camera.rotation, table(state) * scale), scale, state)
}

/// As on a drawing: `1:50`.
pub(crate) fn scale_in_words(scale: f32) -> String {
    let short = |value: f32| if value < 10.0 { (value * 10.0).round() / 10.0 } else { value.round() };
    if scale >= 1.0 { format!("1:{}", short(scale)) } else { format!("{}:1", short(scale.recip())) }
}
