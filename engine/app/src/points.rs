//! How point clouds are drawn.

use polycave_runtime::{Error, Result};
use polycave_scene::cloud::{CloudLook, PointColor};
use polycave_scene::{Node, Scan};

use crate::objects::Object;
use crate::world::World;

/// How a cloud's points are drawn. By default they show their own colours, or else their intensities or heights.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Points(CloudLook);

impl Points {
    fn colored(color: PointColor) -> Self {
        Self(CloudLook { color: Some(color), ..CloudLook::default() })
    }

    /// Points that are coloured by their heights in the world.
    pub fn by_height() -> Self {
        Self::colored(PointColor::Height)
    }

    /// Points that are as bright as their echoes were strong.
    pub fn by_intensity() -> Self {
        Self::colored(PointColor::Intensity)
    }

    /// Points that are coloured by what they have been classified as.
    pub fn by_class() -> Self {
        Self::colored(PointColor::Class)
    }

    /// Multiplies the size at which points close a surface, by up to 100.
    pub fn size(mut self, factor: f32) -> Self {
        self.0.size = if factor > 0.0 { factor.min(CloudLook::LARGEST_SIZE) } else { 1.0 };
        self
    }

    /// Sets whether slopes and edges are darkened, to bring out the shape.
    pub fn eye_dome(mut self, is_on: bool) -> Self {
        self.0.eye_dome = Some(is_on);
        self
    }
}

/// Point clouds. [`Model::load`](crate::Model::load) reads them, and splats too.
impl World<'_> {
    /// Sets how the clouds of an object and its descendants are drawn. It is an error if there is none, or one lacks
    /// what its colours are to show.
    pub fn set_points(&mut self, object: Object, points: Points) -> Result<()> {
        let name = self.name(object)?;
        let world = &self.state.world;
        let scans = world.subtree(object.0).filter_map(|id| world.node(id)?.scan.as_ref());
        let clouds: Vec<_> =
            scans.filter_map(|scan| if let Scan::Cloud(cloud, _) = scan { Some(cloud) } else { None }).collect();
        if clouds.is_empty() {
            return Err(Error::new(format!("object {name:?} is no point cloud"), "use `set_material` for a mesh"));
        }
        if let Some(lacking) = clouds.iter().find_map(|cloud| points.0.lacking(cloud.summary())) {
            return Err(Error::new(format!("the cloud has no {lacking}"), "use `Points::by_height`"));
        }
        let restyle = |node: &mut Node| {
            if let Some(Scan::Cloud(_, look)) = &mut node.scan {
                *look = points.0;
            }
        };
        Ok(self.state.world.change_under(object.0, |node| node.scan.is_some(), restyle)?)
    }
}
