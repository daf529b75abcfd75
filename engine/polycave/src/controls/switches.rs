//! What the actions that happen once do to the stage.

use glam::Vec3;
use polycave_render::Fill;
use polycave_rig::{Adjustment, Eye, Rig, Stereo};

use super::actions::Action;
use crate::options::{FILLS, FILTERS};
use crate::stage::{Stage, Vantage};

fn next<T: Copy + PartialEq>(all: &[(T, &'static str)], now: T) -> (T, &'static str) {
    all[all.iter().position(|(value, _)| *value == now).map_or(0, |place| (place + 1) % all.len())]
}

/// Where an action stands in a group of four that starts at `first`: a large and a small step down, then up.
fn step(action: Action, first: Action, small: f64, large: f64) -> Option<f64> {
    [-large, -small, small, large].get((action as usize).checked_sub(first as usize)?).copied()
}

pub(crate) fn apply(action: Action, stage: &mut Stage) {
    let (settings, aids) = (&mut stage.settings, &mut stage.aids);
    match action {
        Action::Reset => stage.reset_viewer(),
        Action::Vantage => {
            stage.vantage =
                next(&[(Vantage::FirstPerson, ""), (Vantage::ThirdPerson, ""), (Vantage::Circling, "")], stage.vantage)
                    .0;
        }
        Action::NextCamera => stage.use_next_camera(),
        Action::Pause => stage.paused ^= true,
        Action::ClockSlower => stage.clock_rate = (stage.clock_rate / 1.15).max(0.01),
        Action::ClockFaster => stage.clock_rate = (stage.clock_rate * 1.15).min(100.0),
        Action::OrbitsNarrower => stage.moment.orbit_scale = (stage.moment.orbit_scale - 0.05).max(0.0),
        Action::OrbitsWider => stage.moment.orbit_scale = (stage.moment.orbit_scale + 0.05).min(10.0),
        Action::NextFill => settings.fill = next(&FILLS, settings.fill).0,
        Action::Filled => settings.fill = Fill::Filled,
        Action::Wireframe => settings.fill = Fill::Wireframe,
        Action::Points => settings.fill = Fill::Points,
        Action::FullBright => settings.full_bright ^= true,
        Action::NextFilter => {
            let (filter, name) = next(&FILTERS, settings.filter);
            log::info!("filter: {name}");
            settings.filter = filter;
        }
        Action::FlatShading => settings.flat_shading ^= true,
        Action::Fog => settings.fog ^= true,
        Action::Normals => aids.normals ^= true,
        Action::LightMarkers => aids.light_markers ^= true,
        Action::Axes => aids.axes ^= true,
        Action::PortalOutlines => (aids.portals, settings.portal_rects) = (!aids.portals, !aids.portals),
        Action::Door => toggle_nearest_portal(stage),
        Action::Stereo => stage.change_rig(|rig, viewpoints| {
            let has_own = rig
                .outputs
                .iter()
                .any(|output| output.stereo != Stereo::Off || output.regions.iter().any(|region| region.eye.is_some()));
            viewpoints.anaglyph = !has_own && !viewpoints.anaglyph;
            viewpoints.only = (has_own && viewpoints.only.is_none()).then_some(Eye::Center);
        }),
        Action::SwapEyes => stage.change_rig(|_, viewpoints| viewpoints.swapped ^= true),
        Action::CaveMode => stage.change_rig(|_, viewpoints| viewpoints.rectangular ^= true),
        _ if action >= Action::EyesMuchCloser => stage.change_rig(|rig, _| adjust(action, rig)),
        _ => {}
    }
}

fn toggle_nearest_portal(stage: &mut Stage) {
    let head = stage.drawn_camera().to_world(stage.head.position.as_vec3());
    let distance = |polygon: &[Vec3]| (polygon.iter().sum::<Vec3>() / polygon.len() as f32).distance(head);
    let portals = stage.world.portals().iter().enumerate();
    if let Some((index, portal)) =
        portals.min_by(|(_, a), (_, b)| distance(&a.polygon).total_cmp(&distance(&b.polygon)))
    {
        stage.world.set_portal_open(index, !portal.open);
    }
}

fn adjust(action: Action, rig: &mut Rig) {
    if let Some(change) = step(action, Action::EyesMuchCloser, 0.001, 0.01) {
        rig.eye_spacing = (rig.eye_spacing + change).max(0.0);
        return log::info!("eye_spacing = {:.3}", rig.eye_spacing);
    }
    let count = rig.flat_screens().len();
    for region in rig.outputs.iter_mut().flat_map(|output| &mut output.regions) {
        let Adjustment { side, rotation, scale, skew, .. } = &mut region.adjustment;
        let change = |first| step(action, first, 0.005, 0.1);
        // The keys step the field of view, as the tags of a .cave file do.
        let widened = |scale: f64, first| {
            change(first)
                .map_or(scale, |change| (scale.recip().abs() + change).clamp(0.05, 20.0).recip().copysign(scale))
        };
        let leant = |skew: f64, first| change(first).map_or(skew, |change| (skew + change).clamp(-0.95, 0.95));
        (scale.x, scale.y) = (widened(scale.x, Action::XScaleMuchLess), widened(scale.y, Action::YScaleMuchLess));
        (skew.x, skew.y) = (leant(skew.x, Action::XSkewMuchLess), leant(skew.y, Action::YSkewMuchLess));
        match action {
            Action::NextFacet | Action::PreviousFacet if region.screen.is_some() => {}
            Action::NextFacet => region.facet = (region.facet + 1) % count,
            Action::PreviousFacet => region.facet = (region.facet + count - 1) % count,
            Action::NextSide => *side = side.wrapping_add(1) % rig.facets[region.facet].corners().len(),
            Action::BaseDown => (*side, *rotation) = (0, 0.0),
            Action::BaseUp => (*side, *rotation) = (0, 180.0),
            _ => {}
        }
    }
    if let Some(region) = rig.outputs.first().and_then(|output| output.regions.first()) {
        let (facet, Adjustment { side, rotation, scale, skew, .. }) = (region.facet, region.adjustment);
        let (x, y) = (scale.x.recip(), scale.y.recip());
        log::info!(
            "facet[{facet}] side[{side}] Xscale[{x:.3}] Yscale[{y:.3}] Xskew[{:.3}] Yskew[{:.3}] Zrotation[{rotation}]",
            skew.x,
            skew.y
        );
    }
}
