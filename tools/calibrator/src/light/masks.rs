//! Paints each projector's blend mask and lift mask.

use polycave_rig::{Mask, Shared, Size};
use rayon::prelude::*;

use super::brightness::White;
use super::overlap::Overlaps;
use crate::raster::Raster;
use crate::statistics::quantile;

/// The most pixels along a mask's side.
const LONGEST_SIDE: u32 = 1024;
/// The share of a projector's picture that may be too dim for the common white, or too bright for the common black.
const NEGLECTED: f64 = 0.002;
/// The common white is never below this share of the dimmest projector's usual white, however dark a corner is.
const DIMMEST: f64 = 0.4;

pub(super) struct Masks {
    pub blend: Mask,
    pub lift: Option<Mask>,
    /// The common white, as a share of the projector's usual white.
    pub kept: f64,
}

#[derive(Clone, Copy)]
struct Texel {
    /// The projector's share of the picture, over its white.
    demand: f32,
    /// The sum of all the projectors' whites.
    total_white: f32,
    is_overlap: bool,
}

/// By projector.
pub(super) fn paint(overlaps: &Overlaps, black_level: f64) -> Vec<Masks> {
    let rasters: Vec<_> = (0..overlaps.aligned.len()).map(|projector| texels(overlaps, projector)).collect();
    let highest = |value: fn(&Texel) -> f32| {
        let of_raster = |raster: &Raster<Option<Texel>>| {
            quantile(raster.values.iter().flatten().map(|texel| value(texel).into()), 1.0 - NEGLECTED)
        };
        rasters.iter().map(of_raster).fold(0.0, f64::max)
    };
    let dimmest = overlaps.whites.iter().map(|white| white.usual).fold(f64::MAX, f64::min);
    let common_white = highest(|texel| texel.demand).recip().max(DIMMEST * dimmest);
    let most_white = highest(|texel| texel.total_white);
    let has_overlaps = rasters.iter().any(|raster| raster.values.iter().flatten().any(|texel| texel.is_overlap));

    let masks = |(raster, white): (&Raster<Option<Texel>>, &White)| {
        let lift = |texel: Texel| black_level * (most_white - f64::from(texel.total_white)) * f64::from(texel.demand);
        Masks {
            blend: mask(raster, |texel| common_white * f64::from(texel.demand)),
            lift: (has_overlaps && black_level > 0.0).then(|| mask(raster, lift)),
            kept: (common_white / white.usual).min(1.0),
        }
    };
    rasters.par_iter().zip(overlaps.whites).map(masks).collect()
}

/// There is none where the light misses the projector's screens.
fn texels(overlaps: &Overlaps, projector: usize) -> Raster<Option<Texel>> {
    let aligned = &overlaps.aligned[projector];
    let landings = aligned.landings(LONGEST_SIDE);
    let texel = |index: usize| {
        let landing = landings.values[index]?;
        let screen = &aligned.projector.screens[usize::from(landing.screen)];
        let part = overlaps.part(projector, landings.center(index), screen, landing.point());
        Some(Texel {
            demand: (part.share / part.white) as f32,
            total_white: (part.white + part.others_white) as f32,
            is_overlap: part.others_white > 0.0,
        })
    };
    landings.with_values((0..landings.values.len()).into_par_iter().map(texel).collect())
}

/// A texel just off the screen copies one that is on it, so that filtering does not darken the screen's edge.
fn mask(raster: &Raster<Option<Texel>>, light: impl Fn(Texel) -> f64) -> Mask {
    let value = |index: usize| {
        let texel = [0, 1, 2].into_iter().find_map(|reach| raster.around(index, reach).find_map(|&texel| texel));
        [(texel.map_or(0.0, &light).clamp(0.0, 1.0) * f64::from(u16::MAX)).round() as u16; 3]
    };
    let size = Size { width: raster.size.x, height: raster.size.y };
    Mask { size, values: Shared::new((0..raster.values.len()).map(value).collect()), gamma: 1.0 }
}
