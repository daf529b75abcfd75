//! Makes a bare model visible: lights it and stands the camera before it.

use glam::{Vec3, Vec3A};

use crate::bounds::Aabb;
use crate::camera::Camera;
use crate::color::srgb;
use crate::environment::{Background, EnvironmentLight};
use crate::light::{Light, LightKind};
use crate::material::Shading;
use crate::motion::Moment;
use crate::probe::LightProbe;
use crate::scan::Scan;
use crate::snapshot::{Aids, Snapshot};
use crate::world::{Node, World};

/// A site has ground over half of its width and depth: faces that look up, and are no higher than this share of those.
const HIGHEST_GROUND: f32 = 0.25;
/// A site that is this many metres across is stood on, in a rig that surrounds the viewer.
const LEAST_WALKED: f32 = 8.0;
/// The same for a scan, which may be of one room.
const LEAST_SCANNED_ROOM: f32 = 3.0;
/// The most that a level camera stands above or below what it frames, as the sine of the angle.
const MOST_LEVEL_RISE: f32 = 0.25;

/// Stands the camera so that the whole world fits within `half_angle` degrees of straight ahead, as seen from a
/// head at `head` in rig space. A `level` camera keeps the horizon where a surrounding rig needs it, and stands on a
/// world that is mostly ground.
pub fn frame_model(world: &mut World, head: Vec3, half_angle: f32, level: bool) {
    let bounds = played_extent(world).unwrap_or_else(|| extent_without_strays(world));
    if bounds.is_empty() {
        return;
    }
    let radius = if bounds.radius() > 0.0 { bounds.radius() } else { 1.0 };
    let size = Vec3::from(bounds.max - bounds.min);
    let areas = Areas::of(&world.baked(), bounds.min.y + HIGHEST_GROUND * size.x.min(size.z));
    let is_scanned_site = world.placed().any(|(node, _)| node.scan.is_some()) && size.y < 0.6 * size.x.min(size.z);
    let is_site = is_scanned_site || areas.ground > size.x * size.z / 2.0;
    let mut toward_viewer = match areas.common_front() {
        Some(front) if front.y.abs() < 0.7 => front,
        Some(front) => Vec3::new(0.3, 0.6_f32.copysign(front.y), 1.0).normalize(),
        None if is_site => Vec3::new(0.3, 0.6, 1.0).normalize(),
        None => Vec3::new(0.3, if level { 0.0 } else { 0.25 }, 1.0).normalize(),
    };
    if level {
        toward_viewer = toward_viewer.with_y(toward_viewer.y.clamp(-MOST_LEVEL_RISE, MOST_LEVEL_RISE)).normalize();
    }
    let position = if level && is_scanned_site && size.x.min(size.z) >= LEAST_SCANNED_ROOM {
        standing_place_in_scan(world, bounds, toward_viewer)
    } else if level && is_site && size.x.min(size.z) >= LEAST_WALKED {
        standing_place(world, bounds, toward_viewer)
    } else {
        Vec3::from(bounds.center()) + toward_viewer * radius / half_angle.to_radians().sin()
    };
    let pitch = if level { 0.0 } else { -toward_viewer.y.asin().to_degrees() };
    let yaw = toward_viewer.x.atan2(toward_viewer.z).to_degrees();
    world.camera = Camera::with_head_at(position, Vec3::new(pitch, yaw, 0.0), head);
    world.navigation.speed = radius / 2.0;
    if radius < 0.1 {
        world.viewing.near = Some(radius / 10.0);
    }
}

/// The box around the world's meshes, and the bulk of each scan.
fn extent_without_strays(world: &World) -> Aabb {
    if world.placed().all(|(node, _)| node.scan.is_none()) {
        return world.census().bounds;
    }
    let boxes = world.placed().flat_map(|(node, transform)| {
        let own = node.parts.iter().map(|part| part.mesh.bounds()).chain(node.scan.as_ref().map(Scan::core));
        own.filter(|bounds| !bounds.is_empty()).map(move |bounds| bounds.transformed(&transform))
    });
    boxes.fold(Aabb::EMPTY, Aabb::union)
}

/// A place for the head within a scan. It is over the lowest surface there, so that it is under any ceiling.
fn standing_place_in_scan(world: &mut World, bounds: Aabb, toward_viewer: Vec3) -> Vec3 {
    let mut snapshot = Snapshot::default();
    snapshot.update(world, Moment::at(0.0), Aids::default());
    let spot = Vec3::from(bounds.center() + Vec3A::from(toward_viewer) * bounds.half() * 0.6);
    let below = spot.with_y(bounds.min.y - 0.1 * bounds.half().y);
    let floor = snapshot.pick_any(below, Vec3::Y).map_or(bounds.min.y, |pick| below.y + pick.distance);
    // An aerial survey has too few points to be seen from a standing height.
    let gap = snapshot.clouds().map(|placed| placed.cloud.stray_radius() * placed.transform.x_axis.length());
    let lift = gap.fold(0.0, f32::max).min(bounds.radius() / 60.0) * 30.0;
    spot.with_y(floor + world.navigation.eye_height.max(lift))
}

/// A place for the head toward the near edge of a site. Of a few, it takes the first that is not on a roof.
fn standing_place(world: &World, bounds: Aabb, toward_viewer: Vec3) -> Vec3 {
    let to_edge = Vec3A::from(toward_viewer) / toward_viewer.with_y(0.0).abs().max_element() * bounds.half();
    let spot = |share: f32| (bounds.center() + to_edge * share).with_y(bounds.max.y + 1.0);
    let floors: Vec<Vec3A> =
        [0.7, 0.9, 0.5, 0.97].into_iter().filter_map(|share| floor_under(world, spot(share))).collect();
    let lowest = floors.iter().map(|floor| floor.y).fold(f32::INFINITY, f32::min);
    let eye_height = world.navigation.eye_height;
    let floor =
        floors.into_iter().find(|floor| floor.y <= lowest + eye_height).unwrap_or(spot(0.7).with_y(bounds.min.y));
    (floor + Vec3A::Y * eye_height.max(0.08 * bounds.half().x.min(bounds.half().z))).into()
}

/// The highest place under a point that faces up.
fn floor_under(world: &World, point: Vec3A) -> Option<Vec3A> {
    let drops = world.placed().flat_map(|(node, transform)| {
        let inverse = transform.inverse();
        let origin = inverse.transform_point3a(point);
        let down = inverse.transform_vector3a(Vec3A::NEG_Y);
        let is_two_sided = false;
        node.parts.iter().filter_map(move |part| part.mesh.cast_facing(origin, down, f32::MAX, is_two_sided))
    });
    drops.map(|hit| hit.distance).reduce(f32::min).map(|drop| point - Vec3A::Y * drop)
}

/// The box that a world's clips play in, if any are playing.
fn played_extent(world: &mut World) -> Option<Aabb> {
    const SAMPLES: u32 = 16;
    let playing = world.placed().filter_map(|(node, _)| node.figure.as_ref()).filter(|figure| !figure.mixer.is_idle());
    let longest = playing.flat_map(|figure| &figure.clip_set.clips).map(|clip| clip.duration).reduce(f32::max)?;
    let mut snapshot = Snapshot::default();
    let extent = |sample: u32| {
        snapshot.update(
            world,
            Moment::at(f64::from(longest) * f64::from(sample) / f64::from(SAMPLES)),
            Aids::default(),
        );
        snapshot.extent()
    };
    (0..SAMPLES).map(extent).reduce(Aabb::union)
}

/// Sums over a world's faces. Those of large meshes are estimated from some thousands.
#[derive(Default)]
struct Areas {
    total: f32,
    /// Of each face's area along its normal.
    directed: Vec3A,
    /// Of the areas that the low ones show from above.
    ground: f32,
}

impl Areas {
    fn of(world: &World, highest_ground: f32) -> Self {
        let mut areas = Self::default();
        for (node, transform) in world.placed() {
            let matrix = transform.matrix3;
            for part in &node.parts {
                let stride = part.mesh.primitives() / 4096 + 1;
                let factor = matrix.determinant().signum() * stride as f32 / 2.0;
                for [a, b, c] in part.mesh.triangles().step_by(stride) {
                    let area = (matrix * (b - a)).cross(matrix * (c - a)) * factor;
                    areas.total += area.length();
                    areas.directed += area;
                    if transform.transform_point3a(a).y <= highest_ground {
                        areas.ground += area.y.max(0.0);
                    }
                }
            }
        }
        areas
    }

    /// The way that the faces look, if they mostly look one way.
    fn common_front(&self) -> Option<Vec3> {
        if self.directed.length() > 0.8 * self.total { self.directed.try_normalize().map(Vec3::from) } else { None }
    }
}

/// Gives a world a backdrop and ambient light, and unless it has lights of its own, a key, a fill and a rim light
/// set about its camera. Metallic-roughness materials also get the built-in studio, which then does half of that work.
pub fn light_model(world: &mut World) {
    let has_lights = world.placed().any(|(node, _)| node.light.is_some());
    let is_physical =
        |node: &Node| node.parts.iter().any(|part| matches!(part.material.shading, Shading::Physical { .. }));
    let has_studio = world.placed().any(|(node, _)| is_physical(node));
    let environment = &mut world.environment;
    environment.background = Background::Color(srgb(0.2, 0.22, 0.26));
    environment.ambient = Vec3::splat(if has_studio && !has_lights { 0.45 } else { 0.2 });
    if has_studio {
        let intensity = if has_lights { 0.4 } else { 1.0 };
        environment.light = Some(EnvironmentLight { probe: LightProbe::studio(), intensity });
        environment.tone_mapping = true;
    }
    if has_lights {
        return;
    }
    let strength = if has_studio { 0.5 } else { 1.0 };
    let turn = world.camera.orientation();
    for (name, direction, color) in [
        ("key-light", Vec3::new(0.45, -0.6, -0.66), Vec3::new(0.72, 0.7, 0.66)),
        ("fill-light", Vec3::new(-0.8, 0.15, -0.55), Vec3::new(0.2, 0.22, 0.26)),
        ("rim-light", Vec3::new(-0.1, -0.35, 0.9), Vec3::splat(0.3)),
    ] {
        world.spawn(
            None,
            Node {
                name: name.into(),
                ..Node::lamp(Light::new(LightKind::Directional, color * strength), Vec3::ZERO, turn * direction)
            },
        );
    }
}
