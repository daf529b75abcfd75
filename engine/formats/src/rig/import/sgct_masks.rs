//! The masks of an SGCT window. Each lies over its own viewport, whatever has been drawn there.

use glam::{DVec2, DVec3};
use polycave_rig::{Area, Lattice, Mask, Shared, Size};

use super::sgct_viewport::MASK_GAMMA;

/// The longest side of a mask that is put together from others.
const LONGEST_SIDE: u32 = 4096;

/// One viewport's masks, and where they lie in the window.
pub(super) struct MaskLayer {
    pub area: Area,
    pub masks: Vec<Mask>,
}

/// The masks of a region that covers `area` of a window. Of several layers in just that place, `own` is taken.
pub(super) fn over(area: Area, own: &MaskLayer, layers: &[MaskLayer], window: Size) -> Vec<Mask> {
    if let Some(layer) = std::iter::once(own).chain(layers).find(|layer| layer.area.is_like(area)) {
        return layer.masks.clone();
    }
    let layers: Vec<&MaskLayer> =
        layers.iter().filter(|layer| !layer.masks.is_empty() && layer.area.overlaps(area)).collect();
    if layers.is_empty() {
        return Vec::new();
    }
    let rect = area.within(window.rect());
    let size = Size { width: rect.width.clamp(1, LONGEST_SIDE), height: rect.height.clamp(1, LONGEST_SIDE) };
    let texel = |place: DVec2| {
        let product: DVec3 = layers.iter().map(|layer| layer.at(area.place(place))).product();
        (product * 65535.0).round().as_u16vec3().to_array()
    };
    let values = Lattice::Centers(size).places().map(texel).collect();
    vec![Mask { size, values: Shared::new(values), gamma: MASK_GAMMA }]
}

impl MaskLayer {
    /// What it multiplies the signal by, at a place in the window.
    fn at(&self, place: DVec2) -> DVec3 {
        let within = self.area.fractions(place);
        if within != within.clamp(DVec2::ZERO, DVec2::ONE) {
            return DVec3::ONE;
        }
        self.masks.iter().map(|mask| mask.value_at(within)).product()
    }
}
