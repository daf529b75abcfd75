//! Writes a recording of a wand in `cave4`, whose head is at the rig's origin.

use glam::{DQuat, DVec3};
use serde_json::{Value, json};

/// Where the hand is, in rig space.
pub const HAND: DVec3 = DVec3::new(0.2, -0.3, -0.1);
/// Every so many frames are written as pictures.
pub const PICTURE_EVERY: usize = 8;
/// The frames that an exploded view takes to spread or to close, and a few more.
pub const SETTLING: usize = 15;

/// The menu's pages, row by row.
const MAIN: &[&str] = &[
    "Teleport,Views,Table-top,Life size,Smaller,Larger",
    "Pick,Move,Hide,Isolate,Explode,Put back",
    "Distance,Angle,Section,Pin,Snapshot,Erase",
    "Undo,Redo,Show all,Build,Files,Close",
];
const VIEWS: &[&str] = &["Back,Add view", "View 1"];
const BUILD: &[&str] = &["Back,Box,Sphere,Cylinder,Cone,Copy", "Arrange,To scene"];
const FILES: &[&str] = &["Back,Save,Open,Export"];

pub struct Script {
    frames: Vec<Value>,
    pub hand: DVec3,
}

impl Script {
    pub fn new() -> Self {
        Self { frames: Vec::new(), hand: HAND }
    }

    /// One frame, with the wand pointing at a point of rig space.
    pub fn frame(&mut self, at: DVec3, mut input: Value) -> &mut Self {
        let rotation = DQuat::from_rotation_arc(DVec3::NEG_Z, (at - self.hand).normalize());
        input["wand"] = json!({ "position": self.hand, "rotation": rotation });
        self.frames.push(json!({ "time": self.frames.len() as f64 / 60.0, "input": input }));
        self
    }

    pub fn click(&mut self, at: impl Into<DVec3>) -> &mut Self {
        self.frame(at.into(), json!({ "pressed": ["tool-use"] }))
    }

    /// Holds what is at a point, and moves the hand without turning it.
    pub fn drag(&mut self, at: impl Into<DVec3>, by: impl Into<DVec3>) -> &mut Self {
        let (at, by) = (at.into(), by.into());
        self.frame(at, json!({ "pressed": ["tool-use"], "down": ["tool-use"] }));
        self.hand += by;
        self.frame(at + by, json!({ "down": ["tool-use"] })).frame(at + by, json!({}));
        self.hand = HAND;
        self
    }

    /// Opens or shuts the menu. It opens in the middle of the front wall.
    pub fn menu(&mut self) -> &mut Self {
        self.frame(self.hand + DVec3::NEG_Z, json!({ "pressed": ["tool-menu"] }))
    }

    /// Clicks so many millimetres right of and below the menu's top left corner.
    pub fn click_menu(&mut self, right: f64, down: f64) -> &mut Self {
        self.click([(right - 734.0) / 1000.0, (456.0 - down) / 1000.0, -1.5])
    }

    /// Opens the menu, and chooses each of some tiles in turn.
    pub fn choose(&mut self, labels: &[&str]) -> &mut Self {
        self.menu();
        let mut page = MAIN;
        for label in labels {
            let place = |(row, labels): (usize, &&str)| Some((row, labels.split(',').position(|own| own == *label)?));
            let (row, column) = page.iter().enumerate().find_map(place).unwrap();
            self.click_menu(146.0 + 235.0 * column as f64, 160.0 + 184.0 * row as f64);
            page = match *label {
                "Views" => VIEWS,
                "Build" => BUILD,
                "Files" => FILES,
                _ => page,
            };
        }
        self
    }

    /// Points behind the viewer for some frames.
    pub fn rest(&mut self, frames: usize) -> &mut Self {
        for _ in 0..frames {
            self.frame(DVec3::Z * 9.0, json!({}));
        }
        self
    }

    /// Rests until a frame that is written as pictures, and gives its number.
    pub fn picture(&mut self) -> usize {
        self.rest(PICTURE_EVERY - self.frames.len() % PICTURE_EVERY).frames.len()
    }

    /// The number of its last frame.
    pub fn last_frame(&self) -> usize {
        self.frames.len()
    }

    pub fn text(&self) -> String {
        let lines: String = self.frames.iter().map(|frame| format!("{frame}\n")).collect();
        format!("{}\n{lines}", json!({ "kind": "polycave-recording", "version": 1 }))
    }
}
