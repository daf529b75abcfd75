//! Makes scene documents ready to be merged, and merges them.

use std::path::PathBuf;

use super::convention::Convention;
use super::document::{BackgroundDoc, MaterialDoc, ObjectDoc, SceneDoc, SkyboxFaces, TerrainDoc};
use super::film_keys::TextureRef;
use crate::toml_file::Lines;
use crate::values::Either;

impl SceneDoc {
    pub(super) fn locate(&mut self, lines: &Lines) {
        macro_rules! locate {
            ($($key:ident),*) => { $(self.$key.iter_mut().for_each(|entry| entry.locate(lines));)* };
        }
        locate!(
            include,
            mirror_depth,
            shadow_map_size,
            point_budget,
            splat_budget,
            background,
            environment,
            fog,
            section,
            camera,
            material,
            light,
            sound,
            terrain,
            room,
            portal,
            object,
            viewpoint,
            spawn,
            shader,
            compute,
            pass
        );
    }

    /// Gives these units and this up axis to each model that has none of its own.
    pub(crate) fn assume(&mut self, convention: Convention) {
        for object in self.room.iter_mut().chain(&mut self.object).filter(|object| object.model.is_some()) {
            object.value.units = object.units.or(convention.units);
            object.value.up = object.up.or(convention.up);
        }
    }

    /// Whether it is there only to give models their units, up axis or look as points, and leaves light and camera to be chosen.
    pub(crate) fn only_corrects_models(&self) -> bool {
        let has_light = self.ambient.is_some() || self.environment.is_some() || !self.light.is_empty();
        let has_camera = self.camera.is_some() || !self.viewpoint.is_empty() || !self.spawn.is_empty();
        let corrects =
            self.object.iter().any(|object| object.units.is_some() || object.up.is_some() || object.points.is_some());
        corrects && !has_light && !has_camera && self.background.is_none()
    }

    pub(super) fn visit_paths(&mut self, visit: &mut impl FnMut(&mut PathBuf)) {
        self.include.iter_mut().for_each(|path| visit(path));
        if let Some(BackgroundDoc { image, panorama, skybox, video, sound, .. }) = self.background.as_deref_mut() {
            image.iter_mut().chain(panorama).chain(video).for_each(&mut *visit);
            sound.iter_mut().for_each(|sound| sound.visit_paths(visit));
            match skybox {
                Some(Either::Short(sheet)) => visit(sheet),
                Some(Either::Long(SkyboxFaces { right, left, top, bottom, front, back })) => {
                    [right, left, top, bottom, front, back].into_iter().for_each(&mut *visit)
                }
                None => {}
            }
        }
        self.environment.iter_mut().flat_map(|table| &mut table.value.panorama).for_each(&mut *visit);
        self.sound.iter_mut().for_each(|sound| sound.visit_paths(visit));
        let mut references = Vec::new();
        for ObjectDoc { model, textures, material, fallback_material, .. } in
            self.room.iter_mut().chain(&mut self.object).map(|object| &mut object.value)
        {
            model.iter_mut().chain(textures).for_each(&mut *visit);
            references.extend(material.iter_mut().chain(fallback_material));
        }
        for TerrainDoc { heightmap, material, .. } in self.terrain.iter_mut().map(|terrain| &mut terrain.value) {
            visit(heightmap);
            references.extend(material);
        }
        let inline = references
            .into_iter()
            .filter_map(|reference| if let Either::Long(material) = reference { Some(&mut **material) } else { None });
        let passes = self
            .shader
            .iter_mut()
            .flat_map(|shader| &mut shader.value.pass)
            .flat_map(|pass| pass.vertex.iter_mut().chain([&mut pass.fragment]));
        let mut shaders: Vec<_> = passes.chain(self.pass.iter_mut().map(|pass| &mut pass.value.fragment)).collect();
        shaders.extend(self.compute.iter_mut().map(|pass| &mut pass.value.shader));
        for material in inline.chain(self.material.iter_mut().map(|material| &mut material.value)) {
            let MaterialDoc { texture, emission_map, normal_map, bump_map, reflection_map, shader, .. } = material;
            shaders.extend(shader);
            [texture, emission_map].into_iter().flatten().filter_map(TextureRef::path_mut).for_each(&mut *visit);
            [normal_map, bump_map, reflection_map].into_iter().flatten().for_each(&mut *visit);
        }
        shaders.into_iter().filter(|name| crate::shaders::is_file(name)).for_each(visit);
    }

    /// Adds a later document's tables, and takes its settings in place of these.
    pub(super) fn overlay(&mut self, later: Self) {
        self.ambient = later.ambient.or(self.ambient);
        self.tone_mapping = later.tone_mapping.or(self.tone_mapping);
        self.auto_portals = later.auto_portals.or(self.auto_portals);
        self.mirror_depth = later.mirror_depth.or(self.mirror_depth.take());
        self.shadow_map_size = later.shadow_map_size.or(self.shadow_map_size.take());
        self.point_budget = later.point_budget.or(self.point_budget.take());
        self.splat_budget = later.splat_budget.or(self.splat_budget.take());
        self.background = later.background.or(self.background.take());
        self.environment = later.environment.or(self.environment.take());
        self.fog = later.fog.or(self.fog.take());
        self.section = later.section.or(self.section.take());
        if let Some(camera) = later.camera {
            let ours = self.camera.get_or_insert_default();
            ours.origin = camera.origin;
            ours.overlay(camera.value);
        }
        later.window.into_iter().for_each(|window| self.window.get_or_insert_default().overlay(window));
        self.material.extend(later.material);
        self.light.extend(later.light);
        self.sound.extend(later.sound);
        self.terrain.extend(later.terrain);
        self.room.extend(later.room);
        self.portal.extend(later.portal);
        self.object.extend(later.object);
        self.viewpoint.extend(later.viewpoint);
        self.spawn.extend(later.spawn);
        self.shader.extend(later.shader);
        self.pass.extend(later.pass);
        self.compute.extend(later.compute);
    }
}
