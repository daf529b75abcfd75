//! A film as the background, and how it is laid around the viewer.

use std::sync::Arc;

use glam::{Affine3A, Mat3, Mat4, Vec2, Vec3, Vec3A, Vec4};
use polycave_gpu::{DescriptorSet, Result};
use polycave_rig::Eye;
use polycave_scene::film::{Crop, Projection};
use polycave_scene::{Film, Wrap};

use super::sky::{corners_of_facets, is_in_front};
use crate::frame_input::FrameInput;
use crate::layout::ViewLayout;
use crate::resources::{GpuFilm, Resources, Sampled, sampler};
use crate::settings::Filter;
use crate::shading::ViewConstants;

/// A rig with no wall in front shows a flat film this many metres away, and at most 90 degrees wide and high.
const SCREEN_DISTANCE: f32 = 5.0;

/// Where a flat film is: upright in rig space, and facing +Z.
#[derive(Clone, Copy, Default)]
struct Screen {
    center: Vec3,
    size: Vec2,
}

pub(crate) struct FilmSky {
    textures: Arc<GpuFilm>,
    /// One for each of those.
    sets: Vec<DescriptorSet>,
    /// From the world to the film's own axes.
    film_from_world: Affine3A,
    screen: Screen,
}

impl FilmSky {
    /// This frame's, if its background is a film. It takes over what it can from the last frame's.
    pub fn following(
        last: Option<Self>,
        resources: &mut Resources,
        layout: &ViewLayout,
        input: &FrameInput,
    ) -> Result<Option<Self>> {
        let Some(film) = input.snapshot.environment().background.film() else { return Ok(None) };
        let mut sky = match last {
            Some(last) if last.textures.film == *film => last,
            _ => Self::new(film, resources)?,
        };
        sky.film_from_world = Affine3A::from_quat(film.rotation.inverse());
        if film.projection == Projection::Flat {
            let world_from_rig = Affine3A::from_rotation_translation(input.camera.orientation(), input.camera.position);
            sky.film_from_world *= world_from_rig.inverse();
            sky.screen = Screen::in_front(layout, input).narrowed_to(film.aspect());
        }
        Ok(Some(sky))
    }

    fn new(film: &Arc<Film>, resources: &mut Resources) -> Result<Self> {
        let textures = resources.textures.film(film)?;
        let goes_round = film.projection == Projection::Equirectangular && film.crop.size.x == 1.0;
        let sampler = sampler(Filter::Trilinear, [if goes_round { Wrap::Repeat } else { Wrap::Clamp }, Wrap::Clamp]);
        let mut sets = Vec::new();
        for image in textures.textures.iter().cloned() {
            sets.push(resources.bindings.material_set(&resources.pipelines, None, &[Sampled { image, sampler }])?);
        }
        Ok(Self { textures, sets, film_from_world: Affine3A::IDENTITY, screen: Screen::default() })
    }

    /// The set that holds an eye's picture.
    pub fn set(&self, eye: Eye) -> &DescriptorSet {
        &self.sets[self.textures.place_of(eye)]
    }

    /// What shaders/glsl/film_sky.frag needs, for an eye in the world.
    pub fn constants(&self, eye: Vec3A, direction_from_device: Mat3) -> ViewConstants {
        let film = &self.textures.film;
        let (scale, offset) = match film.projection {
            Projection::Equirectangular => {
                let Crop { start, size } = film.crop;
                (size.recip(), -start / size)
            }
            Projection::Fisheye => (Vec2::splat(film.fisheye_angle.to_radians().recip()), Vec2::splat(0.5)),
            Projection::Flat => {
                // The picture stays on its screen wherever the eye is, so a stereo film keeps its own depth.
                let eye = Vec3::from(self.film_from_world.transform_point3a(eye)) - self.screen.center;
                let per_metre = Vec2::new(1.0, -1.0) / self.screen.size;
                (per_metre * eye.z, per_metre * eye.truncate() + 0.5)
            }
        };
        let matrix = Mat4::from_mat3(Mat3::from(self.film_from_world.matrix3) * direction_from_device);
        let projection = Vec4::X * film.projection as u32 as f32;
        ViewConstants { eye: projection, ..ViewConstants::new(matrix, Vec4::from((scale, offset))) }
    }
}

impl Screen {
    /// What the whole rig covers, if it is all in front of the head, and otherwise what its front wall does.
    fn in_front(layout: &ViewLayout, input: &FrameInput) -> Self {
        let head = input.rig.head.position;
        let mut facets = corners_of_facets(layout, input);
        let count = facets.len();
        facets.retain(|corners| corners.iter().all(|&corner| is_in_front(corner - head)));
        if facets.len() < count {
            facets.retain(|corners| corners.iter().all(|corner| (corner.z - corners[0].z).abs() < 1e-3));
        }
        let rays = || facets.iter().copied().flatten().map(|&corner| (corner - head).as_vec3());
        let Some(distance) = rays().map(|ray| -ray.z).reduce(f32::max) else {
            let center = head.as_vec3() + Vec3::NEG_Z * SCREEN_DISTANCE;
            return Self { center, size: Vec2::splat(2.0 * SCREEN_DISTANCE) };
        };
        let points = || rays().map(|ray| ray.truncate() * distance / -ray.z);
        let low = points().fold(Vec2::INFINITY, Vec2::min);
        let high = points().fold(Vec2::NEG_INFINITY, Vec2::max);
        Self { center: head.as_vec3() + low.midpoint(high).extend(-distance), size: high - low }
    }

    /// The largest part of it that has a picture's shape.
    fn narrowed_to(self, aspect: f32) -> Self {
        let height = self.size.y.min(self.size.x / aspect);
        Self { size: Vec2::new(aspect * height, height), ..self }
    }
}
