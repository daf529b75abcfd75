//! The numbers that apply to a whole scene.

use std::fmt::Display;
use std::ops::RangeInclusive;

use glam::Vec3;
use polycave_runtime::{Error, Result};
use polycave_scene::visibility::MAX_NESTING;
use polycave_scene::{Aabb, Navigation, ScanBudget};

use crate::world::World;

/// The numbers that apply to a whole scene. Each is the scene file's key of the same name, at the top or in `camera`.
/// Get them with [`World::settings`], change some, and pass them to [`World::set_settings`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Whether colours above 0.8 are eased toward white instead of clipped.
    pub tone_mapping: bool,
    /// How many mirrors and portals with exits a line of sight may pass, up to 32.
    pub mirror_depth: u32,
    /// The side of each shadow map, from 64 to 4096 texels.
    pub shadow_map_size: u32,
    /// The most points of clouds that a frame draws.
    pub point_budget: u32,
    /// The most splats that a frame draws.
    pub splat_budget: u32,
    /// Multiplies the light of the [environment](World::set_environment), if there is one.
    pub environment_intensity: f32,
    /// Nothing nearer to the eye than this is drawn.
    pub near: Option<f32>,
    /// Nothing farther from the eye than this is drawn.
    pub far: Option<f32>,
    /// How fast the viewer is steered, in metres a second.
    pub speed: f32,
    /// The degrees that the viewer turns for each pixel that the mouse moves.
    pub turn_speed: f32,
    /// How far the head is kept above the ground.
    pub eye_height: f32,
    /// The highest step that a walker climbs.
    pub step_height: f32,
    /// The lowest and highest corners of the box that the camera is kept in.
    pub bounds: Option<[Vec3; 2]>,
}

fn check_range<T: PartialOrd + Display>(name: &str, value: T, range: RangeInclusive<T>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let fix = format!("choose from {} to {}", range.start(), range.end());
    Err(Error::new(format!("a `{name}` of {value} is out of range"), fix))
}

impl Settings {
    fn check(&self) -> Result<()> {
        const MOST: f32 = 1e9;
        let [least, most] = [ScanBudget::LEAST, ScanBudget::MOST];
        check_range("mirror_depth", self.mirror_depth, 0..=MAX_NESTING)?;
        check_range("shadow_map_size", self.shadow_map_size, 64..=4096)?;
        check_range("point_budget", self.point_budget, least.points..=most.points)?;
        check_range("splat_budget", self.splat_budget, least.splats..=most.splats)?;
        check_range("environment_intensity", self.environment_intensity, 0.0..=MOST)?;
        check_range("speed", self.speed, 0.0..=MOST)?;
        check_range("turn_speed", self.turn_speed, 0.0..=MOST)?;
        check_range("eye_height", self.eye_height, -MOST..=MOST)?;
        check_range("step_height", self.step_height, 0.0..=MOST)?;
        if let Some(near) = self.near {
            check_range("near", near, 1e-6..=MOST)?;
        }
        if let Some(far) = self.far {
            check_range("far", far, self.near.unwrap_or(0.0).next_up()..=f32::MAX)?;
        }
        if self.bounds.is_some_and(|[lowest, highest]| !lowest.cmple(highest).all()) {
            return Err(Error::new(
                "the camera's bounds hold nothing",
                "give the lowest corner first, then the highest",
            ));
        }
        Ok(())
    }
}

/// Settings.
impl World<'_> {
    /// The numbers that apply to the whole scene.
    pub fn settings(&self) -> Settings {
        let world = &self.state.world;
        let environment = &world.environment;
        let Navigation { speed, turn_speed, eye_height, step_height, bounds } = world.navigation;
        let corners =
            |bounds: Aabb| [bounds.min, bounds.max].map(|corner| self.coordinates().to_application(corner.into()));
        Settings {
            tone_mapping: environment.tone_mapping,
            mirror_depth: environment.mirror_depth,
            shadow_map_size: environment.shadow_map_size,
            point_budget: environment.scan_budget.points,
            splat_budget: environment.scan_budget.splats,
            environment_intensity: environment.light.as_ref().map_or(1.0, |light| light.intensity),
            near: world.viewing.near,
            far: world.viewing.far,
            speed,
            turn_speed,
            eye_height,
            step_height,
            bounds: bounds.map(corners),
        }
    }

    /// Changes those numbers. If any is out of range, that is an error, and none is changed.
    pub fn set_settings(&mut self, settings: Settings) -> Result<()> {
        settings.check()?;
        let Settings { speed, turn_speed, eye_height, step_height, .. } = settings;
        let bounds =
            settings.bounds.map(|corners| Aabb::around(corners.map(|corner| self.coordinates().to_engine(corner))));
        let world = &mut self.state.world;
        world.navigation = Navigation { speed, turn_speed, eye_height, step_height, bounds };
        world.viewing.near = settings.near;
        world.viewing.far = settings.far;
        let environment = &mut world.environment;
        environment.tone_mapping = settings.tone_mapping;
        environment.mirror_depth = settings.mirror_depth;
        environment.shadow_map_size = settings.shadow_map_size;
        environment.scan_budget = ScanBudget { points: settings.point_budget, splats: settings.splat_budget };
        if let Some(light) = &mut environment.light {
            light.intensity = settings.environment_intensity;
        }
        Ok(())
    }
}
