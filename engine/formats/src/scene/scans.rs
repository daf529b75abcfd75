//! The keys of a scene that are about point clouds and splats.

use polycave_scene::cloud::{CloudLook, PointColor};
use polycave_scene::{Node, NodeId, Scan, World};
use serde::{Deserialize, Serialize};

use crate::diagnostic::Origin;
use crate::reader::Reader;
use crate::values::{Positive, optional_keys};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PointColorDoc {
    Rgb,
    Height,
    Intensity,
    Class,
}

optional_keys! {
    struct PointsDoc {
        color: PointColorDoc,
        size: Positive,
        eye_dome: bool,
    }
}

impl PointsDoc {
    /// Gives this look to the cloud of an object that has just been added.
    pub(super) fn apply(&self, reader: &Reader, world: &mut World, object: NodeId, origin: &Origin) {
        let color = self.color.map(|color| match color {
            PointColorDoc::Rgb => PointColor::Rgb,
            PointColorDoc::Height => PointColor::Height,
            PointColorDoc::Intensity => PointColor::Intensity,
            PointColorDoc::Class => PointColor::Class,
        });
        let size = self.size.map_or(1.0, f32::from).min(CloudLook::LARGEST_SIZE);
        let mut is_cloud = false;
        let restyle = |node: &mut Node| {
            if let Some(Scan::Cloud(cloud, look)) = &mut node.scan {
                *look = CloudLook { color, size, eye_dome: self.eye_dome };
                is_cloud = true;
                if let Some(lacking) = look.lacking(cloud.summary()) {
                    reader.warn(origin.says(format!("the cloud has no {lacking}"), "colour it by \"height\""));
                }
            }
        };
        let _ = world.change_under(object, |node| node.scan.is_some(), restyle);
        if !is_cloud {
            reader.warn(origin.says("the object has `points`, but its model is no point cloud", "take that key out"));
        }
    }
}
