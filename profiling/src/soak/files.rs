//! What the soak test shows.

use std::process::{Command, Stdio};

use crate::Result;
use crate::product::Product;

const RIG: &str = r#"version = 1
preset = "cave4"
output = [
    { facets = ["front"], position = [0, 0], size = [64, 48], stereo = "anaglyph" },
    { facets = ["left", "floor"], position = [200, 0], size = [96, 48] },
]"#;

const SCENE: &str = r#"version = 1
ambient = [0.3, 0.3, 0.3]
camera.position = [0, 1.5, 1]
light = [{ type = "point", position = [1, 2.5, 0], shadows = "planar" }]
room = [
    { name = "near", shape = "box", position = [0, 1.5, 0], scale = [6, 3.1, 6], material.two_sided = true },
    { name = "far", shape = "box", position = [-6, 1.5, 0], scale = [6, 3.1, 6], material.two_sided = true },
]
portal = [{ rooms = ["near", "far"], polygon = [[-3, 0, 0], [-3, 0, 1], [-3, 2, 1], [-3, 2, 0]] }]
object = [
    { shape = "quad", rotation = [-90, 0, 0], scale = 5, receives_shadows = true },
    { shape = "quad", position = [0, 1.5, -2.9], scale = 2, mirror = true },
    { shape = "sphere", segments = 8, position = [0, 1, -1], material = { color = [1, 0.5, 0], opacity = 0.6 } },
]"#;

/// Every way of coming and going, round and round. The last cue fails each time.
const SHOW: &str = r#"version = 1
cue = [
    { film = "h264.mp4", duration = 0.9, fade = 0.2, then = "follow" },
    { scene = ["scene.toml", "screen.toml"], sound = "tone.wav", then = "follow" },
    { film = { video = "hap.mov", projection = "fisheye" }, loop = 2, fade = [0, 0.2], then = "follow" },
    { film = "missing.mp4" },
]"#;

const SCREEN: &str = r#"version = 1
object = [{ shape = "quad", position = [1, 1.5, -2], material = { texture = "h264.mp4", unlit = true } }]"#;

/// FFmpeg's arguments for each. The first film is too large to be kept whole in memory, so it streams.
const MEDIA: [&str; 3] = [
    "-f lavfi -i testsrc2=s=1024x512:r=30:d=10 -f lavfi -i sine=440:d=10 -pix_fmt yuv420p -c:v libx264 h264.mp4",
    "-f lavfi -i testsrc2=s=256x256:r=30:d=0.4 -c:v hap hap.mov",
    "-f lavfi -i sine=660:d=0.8 tone.wav",
];

pub fn write(product: &Product) -> Result {
    for (name, text) in [("rig.toml", RIG), ("scene.toml", SCENE), ("show.toml", SHOW), ("screen.toml", SCREEN)] {
        product.write(name, text)?;
    }
    for arguments in MEDIA {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.current_dir(&product.folder).stdin(Stdio::null());
        ffmpeg.args(["-y", "-loglevel", "error"]).args(arguments.split_whitespace());
        if !ffmpeg.status()?.success() {
            return Err(format!("`ffmpeg {arguments}` has failed").into());
        }
    }
    Ok(())
}
