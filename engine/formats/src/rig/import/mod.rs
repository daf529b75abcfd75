//! Other programs' descriptions of a display.

pub(super) mod mpcdi;
pub(super) mod mpcdi_axes;
mod package;
pub(super) mod sgct;
mod sgct_import;
mod sgct_masks;
mod sgct_mirroring;
mod sgct_pose;
mod sgct_projection;
mod sgct_regions;
mod sgct_tracking;
mod sgct_viewport;
mod tree;

use glam::{DQuat, DVec2, DVec3};
use polycave_rig::{Base, Curved, Facet, MAX_FACETS, Output, Region, Rig, Size, WarpMesh, rotation_from_degrees};

use super::{Sourced, faulty, screens};
use crate::diagnostic::{Origin, Result};
use tree::Node;

/// Positive yaw turns right, positive pitch looks up, and positive roll is clockwise.
pub(super) fn heading(yaw: f64, pitch: f64, roll: f64) -> DQuat {
    rotation_from_degrees(DVec3::new(pitch, -yaw, -roll))
}

/// The corners of a view at unit distance, counter-clockwise from the lower left. The angles are signed degrees.
fn frustum(node: &Node, left: f64, right: f64, down: f64, up: f64) -> Result<[DVec3; 4]> {
    if left >= right || down >= up || left.min(down) <= -90.0 || right.max(up) >= 90.0 {
        return Err(node.says("the field of view is empty, or reaches 90 degrees to one side", "correct its angles"));
    }
    Ok([[left, down], [right, down], [right, up], [left, up]]
        .map(|angles| DVec2::from(angles).map(|angle| angle.to_radians().tan()).extend(-1.0)))
}

fn pixels(node: &Node, size: DVec2) -> Result<Size> {
    Size::checked(size.x as u32, size.y as u32).map_err(|message| {
        let (problem, fix) = message.split_once("; ").unwrap_or((&message, ""));
        node.says(problem, fix)
    })
}

/// A rig that is being put together. Its flat facets and its curved screens may come in any order.
#[derive(Default)]
struct Assembly {
    flat: Vec<Facet>,
    origins: Vec<Origin>,
    internal: Vec<Facet>,
    outputs: Vec<Output>,
}

impl Assembly {
    /// A name that no facet, screen or output has yet.
    fn fresh(&self, name: &str) -> String {
        let is_taken = |name: &String| {
            let mut facets = self
                .flat
                .iter()
                .map(Facet::name)
                .chain(self.internal.iter().filter_map(|facet| Some(facet.name().rsplit_once('/')?.0)));
            facets.any(|other| other == name) || self.outputs.iter().any(|output| output.name == *name)
        };
        let mut names = (1..).map(|count| if count == 1 { name.into() } else { format!("{name}-{count}") });
        names.find(|name| !is_taken(name)).unwrap_or_default()
    }

    /// A region that a new flat facet fills.
    fn flat(&mut self, name: &str, corners: [DVec3; 4], node: &Node) -> Result<Region> {
        if self.flat.len() + self.internal.len() >= MAX_FACETS {
            return Err(node.says("the rig has too many facets", &format!("keep them within {MAX_FACETS}")));
        }
        let (name, mut region) = (self.fresh(name), Region::whole(self.flat.len()));
        self.flat
            .push(Facet::new(&name, corners.into(), Base::First).map_err(|fault| faulty(&node.origin, &name, &fault))?);
        self.origins.push(node.origin.clone());
        region.adjustment.stretch = true;
        Ok(region)
    }

    fn curved(&mut self, name: &str, screen: Curved, mesh: Option<WarpMesh>, node: &Node) -> Result<Region> {
        screens::region(&self.fresh(name), screen, mesh, &mut self.internal, &node.origin)
    }

    fn finish(mut self, root: &Node) -> Result<Sourced> {
        if self.outputs.is_empty() {
            return Err(
                root.says("the file describes nothing to draw", "give it a window with a viewport, or a region")
            );
        }
        let curved =
            self.outputs.iter_mut().flat_map(|output| &mut output.regions).filter(|region| region.screen.is_some());
        curved.for_each(|region| region.facet += self.flat.len());
        Ok(Sourced {
            rig: Rig { outputs: self.outputs, ..Rig::new([self.flat, self.internal].concat()) },
            origins: self.origins,
        })
    }
}
