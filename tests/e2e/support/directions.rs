//! A sky whose colour is its direction, so that a picture says where each of its pixels looks.

use glam::DVec3;
use image::RgbImage;

use super::{Frame, Sandbox};

/// The unit vector that is so many degrees to the right of -Z, and so many up.
pub fn direction(azimuth: f64, elevation: f64) -> DVec3 {
    let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
    DVec3::new(azimuth.sin() * elevation.cos(), elevation.sin(), -azimuth.cos() * elevation.cos())
}

impl Sandbox {
    /// Renders that sky on a rig, at the sizes that the rig gives.
    #[track_caller]
    pub fn directions(&self, rig: &str) -> Frame {
        self.png("directions.png", 360, 180, |x, y| {
            let way = direction(f64::from(x) - 179.5, 89.5 - f64::from(y));
            ((way + 1.0) * 127.5).round().as_u8vec3().to_array()
        });
        self.show_at_own_size("background.panorama = \"directions.png\"", rig)
    }

    /// Renders a scene of this body on a rig, at the sizes that the rig gives.
    #[track_caller]
    pub fn show_at_own_size(&self, body: &str, rig: &str) -> Frame {
        self.toml("scene.toml", body);
        self.frame(self.run(&format!("render scene.toml --rig {rig} --msaa 1 --out frame")))
    }
}

/// Checks that each pixel, by column and row, looks toward an azimuth and an elevation that are given in whole degrees.
#[track_caller]
pub fn assert_looks(image: &RgbImage, expected: &[([u32; 2], [i32; 2])]) {
    for &([x, y], [azimuth, elevation]) in expected {
        let found = DVec3::from(image.get_pixel(x, y).0.map(f64::from)) / 127.5 - 1.0;
        let error = found.angle_between(direction(azimuth.into(), elevation.into())).to_degrees();
        let angles = [found.x.atan2(-found.z), found.normalize().y.asin()].map(f64::to_degrees);
        assert!(error < 1.6, "({x}, {y}) looks toward {angles:.1?}, not [{azimuth}, {elevation}]");
    }
}
