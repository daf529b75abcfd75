//! The rig: as it was read, as it has been adjusted since, and as it is drawn.

use polycave_rig::{Area, Eye, LightPattern, Near, Preset, Region, Rig, Stereo, StructuredLight};
use serde::{Deserialize, Serialize};

/// Switches that change what the outputs show, without changing the rig.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct OutputOverrides {
    /// Shows one eye everywhere.
    pub only_eye: Option<Eye>,
    /// Shows a mono rig in anaglyph.
    pub anaglyph: bool,
    /// Trades the eyes' places.
    pub swap_eyes: bool,
    /// Shows a plain rectangular view in place of each facet.
    pub rectangular: bool,
    /// Shows a pattern for a camera in place of everything else, with no calibration.
    pub structured_light: Option<StructuredLight>,
}

/// The three forms of one rig.
pub struct Rigs {
    loaded: Rig,
    adjusted: Rig,
    shown: Rig,
    overrides: OutputOverrides,
    /// Of the plain rectangular view, in degrees from top to bottom.
    field_of_view: f64,
    revision: u64,
    loads: u64,
}

impl Rigs {
    pub(super) fn new(rig: Rig, field_of_view: f64) -> Self {
        Self {
            loaded: rig.clone(),
            adjusted: rig.clone(),
            shown: rig,
            overrides: OutputOverrides::default(),
            field_of_view,
            revision: 0,
            loads: 0,
        }
    }

    /// The rig as it was read.
    pub fn loaded(&self) -> &Rig {
        &self.loaded
    }

    /// The rig with what the keys and the console have changed.
    pub fn adjusted(&self) -> &Rig {
        &self.adjusted
    }

    /// The adjusted rig, as the overrides make it. This is what is drawn.
    pub fn shown(&self) -> &Rig {
        &self.shown
    }

    /// The switches that are thrown.
    pub fn overrides(&self) -> OutputOverrides {
        self.overrides
    }

    /// Changes whenever [`Self::shown`] does.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// How often the files have been read again and held another rig.
    pub fn loads(&self) -> u64 {
        self.loads
    }

    /// Changes the adjusted rig.
    pub fn adjust<T>(&mut self, change: impl FnOnce(&mut Rig) -> T) -> T {
        let result = change(&mut self.adjusted);
        self.derive_shown();
        result
    }

    /// Throws the switches.
    pub fn set_overrides(&mut self, overrides: OutputOverrides) {
        self.overrides = overrides;
        self.derive_shown();
    }

    /// Takes in a rig that has been read again. Adjustments outlast an edit that has left the rig as it was.
    pub(super) fn reload(&mut self, rig: Rig, field_of_view: f64) {
        if rig != self.loaded {
            self.adjusted = rig.clone();
            self.loaded = rig;
            self.loads += 1;
        }
        self.field_of_view = field_of_view;
        self.derive_shown();
    }

    fn derive_shown(&mut self) {
        let OutputOverrides { only_eye, anaglyph, swap_eyes, rectangular, structured_light } = self.overrides;
        let mut shown = self.adjusted.clone();
        for output in &mut shown.outputs {
            output.swap_eyes = only_eye.is_none() && output.swap_eyes != swap_eyes;
            if only_eye.is_some() {
                output.stereo = Stereo::Off;
            } else if anaglyph && output.stereo == Stereo::Off {
                output.stereo = Stereo::Anaglyph;
            }
            for region in &mut output.regions {
                region.eye = only_eye.or(region.eye);
                if rectangular {
                    *region = Region { area: region.area, eye: region.eye, ..Region::whole(region.facet) };
                }
            }
        }
        if rectangular {
            let window = Preset::desktop(self.field_of_view);
            shown.facets.fill(window.facets[0].clone());
            shown.elastic = true;
            shown.near = Near::Distance(0.05);
        }
        if let Some(light) = structured_light {
            for (index, output) in shown.outputs.iter_mut().enumerate() {
                let lit = output.regions.get(light.region).filter(|_| index == light.output);
                output.regions = match lit {
                    Some(region) => vec![light.pattern.region(region.area)],
                    None => vec![LightPattern::BLACK.region(Area::WHOLE)],
                };
                output.stereo = Stereo::Off;
            }
        }
        self.shown = shown;
        self.revision += 1;
    }
}
