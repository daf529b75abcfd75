//! Remote control, on loopback: by liblo's `oscsend`, by Chromium, and by hand where the bytes matter.

mod guards;
mod osc;
mod panel;
mod show;

use std::process::Command;

use image::RgbImage;
use serde_json::Value;

use crate::support::http::{JSON, free_port, request};
use crate::support::{Running, Sandbox, ensure, eventually};

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];
const BLUE: [u8; 3] = [0, 0, 255];
const BLACK: [u8; 3] = [0, 0, 0];

/// A red card on blue, and a camera that looks at a green one instead.
const CARDS: &str = "background = { color = [0, 0, 1] }
[[object]]
name = 'red card'
shape = 'quad'
position = [0, 0, -2]
material = { color = [1, 0, 0], unlit = true }
[[object]]
name = 'green card'
shape = 'quad'
position = [50, 0, -2]
material = { color = [0, 1, 0], unlit = true }
[[viewpoint]]
name = 'by the green card'
position = [50, 0, 0]";
/// A rig with one wall on the leader, and one on node b.
const TWO_MACHINES: &str = "preset = 'cave4'
[[output]]
name = 'north'
facets = ['front']
[[output]]
name = 'west'
facets = ['left']
node = 'b'";
const SMALL: &str = "--headless --size 64x48 --msaa 1 --refresh 20";

/// A running show that hears OSC and serves the panel.
struct Remote {
    process: Running,
    osc: u16,
    web: u16,
}

impl Remote {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        let osc = free_port();
        let web = std::iter::repeat_with(free_port).find(|&port| port != osc).unwrap();
        let process = sandbox.start(&format!("{arguments} --osc {osc} --web {web}"));
        process.await_message("the panel is at");
        Self { process, osc, web }
    }

    fn with_cards(sandbox: &Sandbox, flags: &str) -> Self {
        sandbox.toml("scene.toml", CARDS);
        Self::start(sandbox, &format!("run scene.toml {SMALL} {flags}"))
    }

    /// As it is printed.
    fn link(&self) -> String {
        self.process.messages().split_whitespace().find(|word| word.starts_with("http://")).unwrap().into()
    }

    /// Sends an address, its types and its values, over `udp` or `tcp`.
    #[track_caller]
    fn oscsend(&self, protocol: &str, message: &[&str]) {
        let url = format!("osc.{protocol}://127.0.0.1:{}", self.osc);
        assert!(Command::new("oscsend").arg(url).args(message).status().expect("liblo-tools is needed").success());
    }

    fn post(&self, headers: &[&str], command: &str) -> u16 {
        request(self.web, "POST /api/command", &[&[JSON], headers].concat(), command).status
    }

    fn status(&self) -> Value {
        request(self.web, "GET /api/status", &[], "").json()
    }

    /// Waits until the status has a value at a JSON pointer.
    #[track_caller]
    fn await_status(&self, pointer: &str, expected: impl Into<Value>) {
        let expected = expected.into();
        eventually(|| {
            let status = self.status();
            ensure(status.pointer(pointer) == Some(&expected), format!("{pointer} is not {expected} in {status}"))
        });
    }

    #[track_caller]
    fn await_refusal(&self, words: &str) {
        eventually(|| {
            let refusal = self.status()["health"]["remote"]["last_refusal"].to_string();
            ensure(refusal.contains(words), format!("no {words:?} in {refusal}"))
        });
    }

    fn preview(&self, output: usize) -> RgbImage {
        eventually(|| {
            let answer = request(self.web, &format!("GET /api/preview/{output}"), &[], "");
            image::load_from_memory(&answer.body).map_err(|_| String::from_utf8_lossy(&answer.body).into())
        })
        .into_rgb8()
    }

    /// Waits until the middle of the first output has a colour.
    #[track_caller]
    fn await_colour(&self, expected: [u8; 3]) {
        eventually(|| has_in_the_middle(&self.preview(0), expected));
    }
}

fn has_in_the_middle(picture: &RgbImage, expected: [u8; 3]) -> Result<(), String> {
    let found = picture.get_pixel(picture.width() / 2, picture.height() / 2).0;
    ensure(
        (0..3).all(|channel| found[channel].abs_diff(expected[channel]) < 16),
        format!("{found:?} is not {expected:?}"),
    )
}

/// The frames of a recording.
fn recorded(sandbox: &Sandbox, name: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(sandbox.path(name)).unwrap();
    text.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
}
