//! Headless Chromium as a phone, driven through chromedriver. It can reach nothing but loopback.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::http::{JSON, free_port, request};
use super::{Sandbox, ensure, eventually};

/// The key that WebDriver gives an element under.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub struct Browser {
    driver: Child,
    port: u16,
    session: String,
}

impl Browser {
    pub fn open(sandbox: &Sandbox, link: &str) -> Self {
        let port = free_port();
        let mut command = Command::new("chromedriver");
        command.arg(format!("--port={port}")).env("HOME", sandbox.path("")).env("TMPDIR", sandbox.path(""));
        let driver = command.process_group(0).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        let mut browser = Self { driver: driver.expect("chromium-driver is needed"), port, session: String::new() };
        eventually(|| std::net::TcpStream::connect(("127.0.0.1", port)).map_err(|error| error.to_string()));

        let options = json!({
            "args": [
                "--headless",
                // It will not run as root otherwise.
                "--no-sandbox",
                "--disable-gpu",
                "--disable-dev-shm-usage",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            ],
            "mobileEmulation": { "deviceMetrics": { "width": 360, "height": 700, "pixelRatio": 1, "touch": true } },
        });
        let wanted = json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } });
        let started = request(port, "POST /session", &[JSON], &wanted.to_string()).json();
        browser.session = started["value"]["sessionId"].as_str().unwrap().into();
        browser.go_to(link);
        browser
    }

    #[track_caller]
    fn post(&self, path: &str, body: Value) -> Value {
        let line = format!("POST /session/{}/{path}", self.session);
        request(self.port, &line, &[JSON], &body.to_string()).json()["value"].take()
    }

    pub fn go_to(&self, link: &str) {
        self.post("url", json!({ "url": link }));
    }

    /// The value of some JavaScript, in which `$` finds an element and `$$` a list of them.
    #[track_caller]
    pub fn evaluate(&self, expression: &str) -> Value {
        let finders = "const $ = (s) => document.querySelector(s), $$ = (s) => [...document.querySelectorAll(s)];";
        self.post("execute/sync", json!({ "script": format!("{finders} return {expression}"), "args": [] }))
    }

    #[track_caller]
    pub fn await_value(&self, expression: &str, expected: impl Into<Value>) {
        let expected = expected.into();
        eventually(|| {
            let found = self.evaluate(expression);
            ensure(found == expected, format!("{expression} is {found}, not {expected}"))
        });
    }

    /// An element, once it can be seen and has been scrolled to.
    #[track_caller]
    fn find(&self, selector: &str) -> Value {
        self.await_value(&format!("$({selector:?})?.checkVisibility({{ visibilityProperty: true }})"), true);
        self.evaluate(&format!("$({selector:?}).scrollIntoView({{ block: 'end' }})"));
        let element = self.evaluate(&format!("$({selector:?})"));
        assert!(element[ELEMENT].is_string());
        element
    }

    /// Touches the middle of an element, moves by some pixels, stays for some milliseconds, and lets go.
    ///
    /// Letting go at once would be a fling, and the browser takes the next tap only to stop that.
    #[track_caller]
    pub fn drag(&self, selector: &str, [right, down]: [i32; 2], milliseconds: u32) {
        let element = self.find(selector);
        let steps = json!([
            { "type": "pointerMove", "origin": element, "x": 0, "y": 0 },
            { "type": "pointerDown", "button": 0 },
            { "type": "pointerMove", "origin": element, "x": right, "y": down },
            { "type": "pause", "duration": milliseconds },
            { "type": "pointerUp", "button": 0 },
        ]);
        let finger =
            json!({ "type": "pointer", "id": "finger", "parameters": { "pointerType": "touch" }, "actions": steps });
        self.post("actions", json!({ "actions": [finger] }));
    }

    /// Taps the middle of an element. That fails if something else lies over it.
    #[track_caller]
    pub fn tap(&self, selector: &str) {
        let element = self.find(selector);
        self.post(&format!("element/{}/click", element[ELEMENT].as_str().unwrap()), json!({}));
    }
}

impl Drop for Browser {
    /// Ends the driver and, since they are in its group, the browser's processes.
    fn drop(&mut self) {
        let _ = Command::new("sh").args(["-c", "kill -s KILL -- \"-$0\"", &self.driver.id().to_string()]).status();
        let _ = self.driver.wait();
    }
}
