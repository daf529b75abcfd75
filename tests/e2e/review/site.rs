//! A small site at map coordinates, in flat colours, and how to read what was drawn and saved there.

use glam::DVec3;
use image::RgbImage;
use serde_json::Value;

use super::script::{PICTURE_EVERY, Script};
use crate::support::{Outcome, Sandbox, assert_near};

/// Where the camera starts. Points in the tests are measured from here, and so are in rig space until it moves.
const SITE: DVec3 = DVec3::new(452_310.0, 35.0, -5_411_020.0);
pub const SKY: [u8; 3] = [0, 0, 0];
pub const FLOOR: [u8; 3] = [255, 255, 255];
pub const CASING: [u8; 3] = [255, 0, 0];
pub const MOTOR: [u8; 3] = [0, 255, 0];
pub const CRATE: [u8; 3] = [0, 0, 255];
const SIDE: u32 = 96;

/// Two of the cloud's points, which are 1.3 m apart.
pub const SURVEYED: [DVec3; 2] = [DVec3::new(-3.0, 1.0, -5.0), DVec3::new(-1.8, 1.5, -5.0)];

/// `cave4`, with its front wall and its floor drawn by two render nodes.
const CLUSTER: &str = "preset = 'cave4'\n[[output]]\nname = 'left'\nfacets = ['left']\n\
    [[output]]\nname = 'front'\nfacets = ['front']\nnode = 'a'\n[[output]]\nname = 'floor'\nfacets = ['floor']\nnode = 'b'";

fn block(name: &str, place: &str, scale: &str, color: [u8; 3]) -> String {
    let color = color.map(|channel| channel / 255);
    format!(
        "[[object]]\nname = '{name}'\nshape = 'box'\n{place}\nscale = {scale}\nmaterial = {{ color = {color:?}, unlit = true }}\n\n"
    )
}

pub fn at(x: f64, y: f64, z: f64) -> String {
    format!("position = {}", SITE + DVec3::new(x, y, z))
}

/// The floor's top is at -1.7. The pump's two cubes stand side by side, 4 m ahead, and the crate to their right.
pub fn site(more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let scene = [
        format!("# The yard.\ncamera = {{ {} }}\n\n", at(0.0, 0.0, 0.0)),
        block("floor", &at(0.0, -1.8, -4.0), "[12, 0.2, 12]", FLOOR),
        format!("[[object]]\nname = 'pump'\n{}\n\n", at(0.0, 0.0, -4.0)),
        block("casing", "parent = 'pump'\nposition = [-0.5, 0, 0]", "1", CASING),
        block("motor <b>", "parent = 'pump'\nposition = [0.5, 0, 0]", "1", MOTOR),
        block("crate", &format!("{} # by the door", at(3.0, -1.2, -4.0)), "1", CRATE),
        "[[object]]\nname = 'survey'\nmodel = 'survey.xyz'\nup = 'y'\n\n".into(),
    ];
    sandbox.toml("yard.toml", &(scene.concat() + more));
    sandbox.toml("cluster.toml", CLUSTER);
    let points =
        (0..15 * 8).map(|i| SITE + DVec3::new(-3.1 + f64::from(i % 15) / 10.0, 0.9 + f64::from(i / 15) / 10.0, -5.0));
    let lines: String = points.map(|point| format!("{:.3} {:.3} {:.3}\n", point.x, point.y, point.z)).collect();
    sandbox.write("survey.xyz", lines);
    sandbox
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Room {
    Cave4,
    Cluster,
}

/// A script that has been played.
pub struct Played {
    pub sandbox: Sandbox,
    pub outcome: Outcome,
    room: Room,
}

impl Room {
    pub fn play(self, sandbox: Sandbox, script: &Script, more: &str) -> Played {
        sandbox.write("script", script.text());
        let verb = match self {
            Self::Cave4 => "run --rig cave4",
            Self::Cluster => "cluster run --rig cluster.toml --node-timeout 100 --join-timeout 100",
        };
        let pictures = format!("--size {SIDE}x{SIDE} --msaa 1 --out frames --out-every {PICTURE_EVERY}");
        let arguments = format!("{verb} yard.toml --headless --no-reload --replay script {pictures} {more}");
        Played { outcome: sandbox.run(&arguments).ok(), sandbox, room: self }
    }
}

impl Played {
    pub fn front(&self, frame: usize) -> RgbImage {
        let folder = if self.room == Room::Cluster { "frames/a.node" } else { "frames" };
        image::open(self.sandbox.path(format!("{folder}/{frame:06}/front.png"))).unwrap().into_rgb8()
    }

    /// The colour on the front wall, which spans a right angle, in the direction of a point of rig space.
    pub fn color(&self, frame: usize, [x, y, z]: [f64; 3]) -> [u8; 3] {
        let pixel = |slope: f64| ((slope + 1.0) / 2.0 * f64::from(SIDE)) as u32;
        self.front(frame).get_pixel(pixel(x / -z), pixel(y / z)).0
    }

    #[track_caller]
    pub fn shows(&self, frame: usize, point: [f64; 3], color: [u8; 3]) {
        assert_near(self.color(frame, point), color, 2);
    }

    pub fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.sandbox.path(name)).unwrap()
    }

    pub fn toml(&self, name: &str) -> Value {
        toml::from_str(&self.text(name)).unwrap()
    }
}

/// Checks an absolute position to a tenth of a millimetre.
#[track_caller]
pub fn assert_at(found: &Value, from_site: impl Into<DVec3>) {
    let found = serde_json::from_value::<DVec3>(found.clone()).unwrap() - SITE;
    let expected = from_site.into();
    assert!(found.abs_diff_eq(expected, 1e-4), "{found} is not {expected}");
}
