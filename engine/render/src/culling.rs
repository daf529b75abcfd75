//! Finds what each facet sees, in parallel.

use std::sync::Arc;

use glam::{DMat4, DVec3};
use polycave_gpu::Result;
use polycave_rig::{Eye, Near};
use polycave_scene::visibility::{Standpoint, SubView, View};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::destination::Destination;
use crate::facet_job::{FacetJob, Preparation};
use crate::frame_input::FrameInput;
use crate::layout::{ViewLayout, ViewPlan};

/// In the order of their numbers.
const EYES: [Eye; 3] = [Eye::Center, Eye::Left, Eye::Right];

#[derive(Default)]
pub(crate) struct Facets {
    /// By the view layout's jobs.
    pub jobs: Vec<FacetJob>,
    /// The facets and curved screens that have been warned about.
    blind: FxHashSet<Arc<str>>,
}

impl Facets {
    pub fn cull(
        &mut self,
        frame: Preparation,
        layout: &ViewLayout,
        destinations: &[Option<Destination>],
        input: &FrameInput,
    ) -> Result<()> {
        puffin::profile_function!();
        let near = match (input.rig.near, input.snapshot.viewing().near) {
            (Near::Distance(_), Some(distance)) => Near::Distance(distance.into()),
            (near, _) => near,
        };
        let project = |view: &ViewPlan| view.layout.project(input.eye_of(view), near);
        let reaches = EYES.map(|eye| {
            let projections = layout.views().filter(|view| view.eye == eye).filter_map(project);
            projections.map(|projection| projection.near_reach).reduce(f64::max)
        });
        let standpoint = |eye: Eye, position: DVec3| match reaches[eye as usize] {
            Some(reach) => Standpoint::new(frame.context, input.in_world(position), reach as f32 * input.scale),
            None => Standpoint::default(),
        };
        let standpoints = EYES.map(|eye| standpoint(eye, input.eye(eye)));
        let mut rig_from_world = DMat4::from_quat(input.camera.orientation().as_dquat().inverse());
        // This divides lengths by the scale, and leaves clip coordinates in the world's metres.
        rig_from_world.w_axis.w = input.scale.into();
        let root = |plan: &ViewPlan, standpoint: &Standpoint| {
            let matrix = (project(plan)?.clip_from_offset * rig_from_world).as_mat4();
            let size = plan.layout.rect().extent().as_vec2();
            Some(SubView::root(standpoint.eye(), matrix, plan.layout.is_mirrored(), plan.drawn_outline(), size))
        };

        self.jobs.resize_with(layout.jobs.len(), FacetJob::default);
        self.jobs.par_iter_mut().zip(&layout.jobs).with_max_len(1).try_for_each(|(job, plan)| {
            if destinations[plan.canvas].is_none() {
                job.draw_list.clear();
                return Ok(());
            }
            // Each slice of omnistereo has eyes of its own.
            let slices = plan.views.iter().filter(|view| view.slice.is_some());
            let own: SmallVec<[Standpoint; 2]> = slices.map(|view| standpoint(view.eye, input.eye_of(view))).collect();
            let mut views = SmallVec::<[Option<View>; 2]>::new();
            for (index, view) in plan.views.iter().enumerate() {
                let standpoint = own.get(index).unwrap_or(&standpoints[view.eye as usize]);
                views.push(root(view, standpoint).map(|sub_view| View { sub_view, standpoint }));
            }
            job.prepare_facet(frame, plan, &views)
        })?;
        self.warn_of_blind_facets(layout);
        Ok(())
    }

    fn warn_of_blind_facets(&mut self, layout: &ViewLayout) {
        for (job, plan) in self.jobs.iter().zip(&layout.jobs) {
            if job.views.iter().any(|view| view.steps.is_none())
                && self.blind.insert(plan.screen.as_ref().unwrap_or(&plan.name).clone())
            {
                match &plan.screen {
                    Some(screen) => log::warn!(
                        "the eye is outside screen \"{screen}\", whose picture is wrong until it is within the radius"
                    ),
                    None => log::warn!(
                        "the eye is on or behind the plane of facet \"{}\", which stays black until it is in front",
                        plan.name
                    ),
                }
            }
        }
    }
}
