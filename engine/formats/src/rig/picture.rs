//! The keys that adjust and calibrate a picture. An output's apply to each of its regions that has none of its own.
//! This is a stored format: keys may be added, but never changed or taken away.

use glam::{DVec2, DVec3};
use polycave_rig::{Adjustment, Calibration, Curve, Eye, Grid, Lens, MAX_GRID_SIDE, Mask, Region, Shared, Size};
use serde::{Deserialize, Serialize};

use super::masks::{self, Meaning, Role};
use super::meshes;
use super::sidecars::Sidecars;
use crate::diagnostic::{Origin, Result};
use crate::paths;
use crate::reader::Reader;
use crate::values::{Either, Pair, Pixels, Positive, Real, Share};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum EyeDoc {
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LensDoc {
    k1: Option<Real>,
    k2: Option<Real>,
    center: Option<Pair>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct MaskKeys {
    image: String,
    gamma: Option<Positive>,
}

/// A picture in linear light, or one with its gamma.
pub(super) type MaskDoc = Either<String, MaskKeys>;

/// Declares a table that has a picture's keys after its own. Serde's `flatten` would let misspelt keys pass.
macro_rules! with_picture_keys {
    (struct $name:ident { $($own:tt)* }) => {
        $crate::rig::picture::with_picture_keys! { $name { $($own)* }
            eye: $crate::rig::picture::EyeDoc,
            rear: bool,
            side: usize,
            rotation: $crate::values::Real,
            scale: $crate::values::Scale<2>,
            skew: $crate::values::Pair,
            stretch: bool,
            corners: Vec<$crate::values::Pair>,
            grid: Vec<Vec<$crate::values::Pair>>,
            lens: $crate::rig::picture::LensDoc,
            mesh: String,
            resolution: $crate::values::Pixels,
            blend: bool,
            black_level: $crate::values::Share,
            masks: Vec<$crate::rig::picture::MaskDoc>,
            lift: $crate::values::Share,
            lift_mask: $crate::rig::picture::MaskDoc,
            gain: $crate::values::Scale<3>,
            gamma: $crate::values::Positive,
        }
    };
    ($name:ident { $($own:tt)* } $($key:ident: $kind:ty,)*) => {
        #[derive(Clone, Debug, Default, Serialize, Deserialize, schemars::JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub(super) struct $name {
            $($own)*
            $(pub $key: Option<$kind>,)*
        }

        #[allow(dead_code, reason = "not every table is both read and written this way")]
        impl $name {
            /// Its picture's keys, with those of `outer` where it has none.
            pub fn picture(&self, outer: &$crate::rig::picture::PictureDoc) -> $crate::rig::picture::PictureDoc {
                $crate::rig::picture::PictureDoc { $($key: self.$key.clone().or(outer.$key.clone()),)* }
            }

            pub fn with_picture(mut self, picture: $crate::rig::picture::PictureDoc) -> Self {
                $(self.$key = picture.$key;)*
                self
            }
        }
    };
}
pub(super) use with_picture_keys;

with_picture_keys! {
    struct PictureDoc {}
}

impl PictureDoc {
    /// Applies the keys to a region of a facet with `corners` corners, in an output of `size`, if that is known.
    pub fn apply(
        &self,
        reader: &Reader,
        region: &mut Region,
        corners: usize,
        size: Option<Size>,
        here: &Origin,
    ) -> Result<()> {
        let adjustment = Adjustment {
            side: self.side.unwrap_or(0),
            rotation: self.rotation.map_or(0.0, |degrees| degrees.0),
            scale: self.scale.as_ref().map_or(DVec2::ONE, |scale| scale.get().into()),
            skew: self.skew.map_or(DVec2::ZERO, Pair::get),
            rear: self.rear.unwrap_or(false),
            stretch: self.stretch.unwrap_or(false),
        };
        region.adjustment = checked(adjustment, here)?;
        region.eye = self.eye.map(|eye| if eye == EyeDoc::Right { Eye::Right } else { Eye::Left });

        let beside = |name: &str| paths::resolve(paths::folder_of(here.path()), name);
        let aspect = size.map(|size| region.area.within(size.rect()).extent()).map(|extent| extent.x / extent.y);
        let mesh = self
            .mesh
            .as_ref()
            .map(|name| meshes::read(reader, &beside(name), aspect).map_err(|error| error.named_at(here)))
            .transpose()?;
        if mesh.is_some() && region.calibration.mesh.is_some() {
            return Err(here.says(
                "a measured screen has a warp mesh too",
                "take out `mesh`: the screen's model places the picture",
            ));
        }
        let mask = |mask: &MaskDoc, role: Role| {
            let (image, gamma) = match mask {
                Either::Short(image) => (image, None),
                Either::Long(MaskKeys { image, gamma }) => (image, *gamma),
            };
            masks::read(reader, &beside(image), Meaning { role, gamma: gamma.map_or(1.0, |gamma| gamma.0) })
                .map_err(|error| error.named_at(here))
        };
        let lens = |LensDoc { k1, k2, center }: &LensDoc| Lens {
            k1: k1.map_or(0.0, |k| k.0),
            k2: k2.map_or(0.0, |k| k.0),
            center: center.map_or(Lens::default().center, Pair::get),
        };
        region.calibration = Calibration {
            corners: self.corners.iter().flatten().map(|corner| corner.get()).collect(),
            grid: self.grid.as_deref().filter(|rows| !rows.is_empty()).map(|rows| grid(rows, here)).transpose()?,
            lens: self.lens.as_ref().map(lens).unwrap_or_default(),
            mesh: mesh.map(Shared::new).or(region.calibration.mesh.take()),
            resolution: self.resolution.map(|size| size.0),
            blend: self.blend.unwrap_or(false),
            black_level: self.black_level.map_or(0.0, |level| level.0),
            masks: self
                .masks
                .iter()
                .flatten()
                .take(3)
                .map(|named| mask(named, Role::Multiplies))
                .collect::<Result<_>>()?,
            lift: self.lift.map_or(0.0, |lift| lift.0),
            lift_mask: self.lift_mask.as_ref().map(|named| mask(named, Role::Lifts)).transpose()?,
            gain: self.gain.as_ref().map_or(DVec3::ONE, |gain| gain.get().into()),
            gamma: self.gamma.map(|gamma| gamma.0),
        };
        check(region, if region.is_mapped() { 4 } else { corners }, here)
    }

    /// Every key but those that name files, even where it has its default.
    pub fn spelt_out(Region { adjustment, eye, calibration: own, .. }: &Region) -> Self {
        let pair = |value: &DVec2| Pair::from(value.to_array());
        let rows = |grid: &Grid| grid.shifts.chunks(grid.columns()).map(|row| row.iter().map(pair).collect()).collect();
        Self {
            eye: eye.map(|eye| if eye == Eye::Right { EyeDoc::Right } else { EyeDoc::Left }),
            rear: Some(adjustment.rear),
            side: Some(adjustment.side),
            rotation: Some(Real(adjustment.rotation)),
            scale: Some(Either::Long(pair(&adjustment.scale))),
            skew: Some(pair(&adjustment.skew)),
            stretch: Some(adjustment.stretch),
            corners: Some(own.corners.iter().map(pair).collect()),
            grid: Some(own.grid.as_ref().map(rows).unwrap_or_default()),
            lens: Some(LensDoc {
                k1: Some(Real(own.lens.k1)),
                k2: Some(Real(own.lens.k2)),
                center: Some(pair(&own.lens.center)),
            }),
            resolution: own.resolution.map(Pixels),
            blend: Some(own.blend),
            black_level: Some(Share(own.black_level)),
            lift: Some(Share(own.lift)),
            gain: Some(Either::Long(own.gain.to_array().into())),
            gamma: own.gamma.map(Positive),
            ..Self::default()
        }
    }

    /// The keys that a region needs, with its mesh and masks written beside the file.
    pub fn of(region: &Region, sidecars: &mut Sidecars) -> Result<Self> {
        let (mut keys, plain) = (Self::spelt_out(region), Self::spelt_out(&Region::whole(0)));
        macro_rules! drop_defaults {
            ($($key:ident),*) => { $(keys.$key.take_if(|value| Some(&*value) == plain.$key.as_ref());)* };
        }
        drop_defaults!(rear, side, rotation, scale, skew, stretch, corners, grid, lens, blend, black_level, lift, gain);
        let Calibration { mesh, masks, lift_mask, .. } = &region.calibration;
        let is_measured = region.screen.is_some_and(|screen| screen.curve == Curve::Measured);
        keys.mesh = mesh.as_ref().filter(|_| !is_measured).map(|mesh| sidecars.warp(mesh)).transpose()?;
        let mut written =
            |mask: &Mask| Ok(Either::Long(MaskKeys { image: sidecars.mask(mask)?, gamma: Some(Positive(mask.gamma)) }));
        keys.masks = (!masks.is_empty()).then(|| masks.iter().map(&mut written).collect()).transpose()?;
        keys.lift_mask = lift_mask.as_ref().map(written).transpose()?;
        Ok(keys)
    }
}

fn grid(rows: &[Vec<Pair>], here: &Origin) -> Result<Grid> {
    let grid = Grid::new(rows[0].len(), rows.iter().flatten().map(|shift| shift.get()).collect());
    let fix = format!("give it 2 to {MAX_GRID_SIDE} equal rows, each of 2 to {MAX_GRID_SIDE} shifts as [x, y]");
    grid.filter(|_| rows.iter().all(|row| row.len() == rows[0].len()))
        .ok_or_else(|| here.says("the grid is not a rectangle of points", fix))
}

fn check(Region { calibration: own, .. }: &Region, corners: usize, here: &Origin) -> Result<()> {
    let refuse = |problem: String, fix: &str| Err(here.says(problem, fix));
    let mut points = own.corners.iter().chain(own.grid.iter().flat_map(|grid| &grid.shifts)).chain([&own.lens.center]);
    if ![0, corners].contains(&own.corners.len()) {
        refuse(
            format!("`corners` has {} points, and the picture has {corners} corners", own.corners.len()),
            "give one [x, y] for each",
        )
    } else if points.any(|point| point.abs().max_element() > 10.0) || own.lens.k1.abs().max(own.lens.k2.abs()) > 10.0 {
        refuse(
            "the corners, grid or lens reach far outside the picture".into(),
            "give fractions of its width and height, not pixels",
        )
    } else if own.masks.len() > 2 {
        refuse("there are more than two masks".into(), "multiply some of them into one picture")
    } else if own.gain.min_element() < 0.0
        || own.gain.max_element() > 16.0
        || own.gamma.is_some_and(|gamma| !(0.2..=5.0).contains(&gamma))
    {
        refuse("the gain or gamma is out of range".into(), "keep the gain from 0 to 16, and the gamma from 0.2 to 5")
    } else {
        Ok(())
    }
}

/// Passes an adjustment that leaves a picture.
pub(super) fn checked(adjustment: Adjustment, origin: &Origin) -> Result<Adjustment> {
    let (scale, skew) = (adjustment.scale.abs(), adjustment.skew);
    if scale.min_element() < 1e-3 || scale.max_element() > 1e3 {
        return Err(origin.says("the scale is out of range", "keep it between 0.001 and 1000"));
    }
    if (1.0 - skew.x * skew.y).abs() < 1e-3 || skew.abs().max_element() > 1e3 {
        return Err(origin.says(
            "the skew flattens the picture to a line",
            "make it smaller: 0.1 shifts by a tenth of the distance from the centre",
        ));
    }
    Ok(adjustment)
}
