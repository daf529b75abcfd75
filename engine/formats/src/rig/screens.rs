//! A rig file's `[[screen]]` tables. This is a stored format: keys may be added, but never changed or taken away.

use glam::DVec3;
use polycave_rig::{Curve, Curved, Facet, MAX_FACETS, Region, Rig, Shared, WarpMesh};
use serde::{Deserialize, Serialize};

use super::meshes;
use super::poses::{degrees, pose};
use super::sidecars::Sidecars;
use crate::diagnostic::{Origin, Result, quoted};
use crate::paths;
use crate::reader::Reader;
use crate::values::{Located, Positive, Real, Triple};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Fisheye,
    Cylinder,
    Equirectangular,
    Measured,
}

#[derive(Debug, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ScreenDoc {
    pub name: String,
    #[serde(rename = "type")]
    kind: Kind,
    model: Option<String>,
    position: Option<Triple>,
    rotation: Option<Triple>,
    radius: Option<Positive>,
    fov: Option<Positive>,
    tilt: Option<Real>,
    height: Option<Positive>,
}

/// A region that shows a curved screen, whose internal facets are added to `facets`.
pub(super) fn region(
    name: &str,
    screen: Curved,
    mesh: Option<WarpMesh>,
    facets: &mut Vec<Facet>,
    here: &Origin,
) -> Result<Region> {
    let mut region = Region { screen: Some(screen), ..Region::whole(facets.len()) };
    region.calibration.mesh = mesh.map(Shared::new);
    facets.extend(screen.facets(name).map_err(|_| {
        here.says(format!("screen {} is too large, too small or too far away", quoted(name)), "give its size in metres")
    })?);
    if !(1.0..=360.0).contains(&screen.span().to_degrees().round())
        || screen.aspect().is_some_and(|aspect| !(1e-3..1e3).contains(&aspect))
    {
        Err(here.says(
            format!("the field of view or height of screen {} is out of range", quoted(name)),
            "give 1 to 360 degrees, and metres",
        ))
    } else if facets.len() > MAX_FACETS {
        Err(here.says(
            "the rig has too many facets",
            format!("keep them within {MAX_FACETS}; a curved screen takes {}", Curved::FACETS),
        ))
    } else {
        Ok(region)
    }
}

impl Located<ScreenDoc> {
    pub(super) fn region(&self, reader: &Reader, head: DVec3, facets: &mut Vec<Facet>) -> Result<Region> {
        let (here, radius, fov) = (&self.origin, self.radius.map_or(5.0, |radius| radius.0), self.fov.map(|fov| fov.0));
        let curve = match (self.kind, &self.model) {
            (Kind::Fisheye, None) => {
                Curve::Fisheye { fov: fov.unwrap_or(180.0), tilt: self.tilt.map_or(0.0, |tilt| tilt.0) }
            }
            (Kind::Cylinder, None) => {
                Curve::Cylinder { angle: fov.unwrap_or(360.0), height: self.height.map_or(radius, |height| height.0) }
            }
            (Kind::Equirectangular, None) => Curve::Equirectangular,
            (Kind::Measured, Some(model)) => {
                let mesh = meshes::read_screen(reader, &paths::resolve(paths::folder_of(here.path()), model))
                    .map_err(|error| error.named_at(here))?;
                return region(
                    &self.name,
                    Curved::measured(&mesh, self.position.map_or(head, Triple::get)),
                    Some(mesh),
                    facets,
                    here,
                );
            }
            _ => {
                return Err(here.says(
                    "a screen has a `model` if, and only if, it is measured",
                    "change its `type` or its `model`",
                ));
            }
        };
        region(&self.name, Curved { curve, pose: pose(self.position, self.rotation), radius }, None, facets, here)
    }
}

impl ScreenDoc {
    pub fn of(
        region: &Region,
        Curved { curve, pose, radius }: Curved,
        rig: &Rig,
        sidecars: &mut Sidecars,
    ) -> Result<Self> {
        let (name, position, rotation) =
            (rig.name_shown_by(region).into(), Some(pose.position.to_array().into()), Some(degrees(pose.rotation)));
        let sphere = Self {
            name,
            kind: Kind::Equirectangular,
            model: None,
            position,
            rotation,
            radius: Some(Positive(radius)),
            fov: None,
            tilt: None,
            height: None,
        };
        Ok(match curve {
            Curve::Equirectangular => sphere,
            Curve::Fisheye { fov, tilt } => {
                Self { kind: Kind::Fisheye, fov: Some(Positive(fov)), tilt: Some(Real(tilt)), ..sphere }
            }
            Curve::Cylinder { angle, height } => {
                Self { kind: Kind::Cylinder, fov: Some(Positive(angle)), height: Some(Positive(height)), ..sphere }
            }
            Curve::Measured => {
                let model = region.calibration.mesh.as_ref().map(|mesh| sidecars.screen(mesh)).transpose()?;
                Self { kind: Kind::Measured, model, rotation: None, radius: None, ..sphere }
            }
        })
    }
}
