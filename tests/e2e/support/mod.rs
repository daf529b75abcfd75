//! A folder to work in, and the command to run there.

pub mod browser;
pub mod desktop;
pub mod directions;
pub mod display;
pub mod http;
pub mod ray_caster;
pub mod scene;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use glam::{DMat2, DMat3, DVec2, DVec3};
use image::RgbImage;
use serde_json::Value;

/// Long enough for anything on a busy machine. No test depends on being quick.
const PATIENCE: Duration = Duration::from_secs(120);

/// Tries something until it works, and fails with its last complaint if it never does.
#[track_caller]
pub fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let start = Instant::now();
    loop {
        match attempt() {
            Ok(result) => return result,
            Err(complaint) => assert!(start.elapsed() < PATIENCE, "{complaint}"),
        }
        std::thread::sleep(Duration::from_millis(50));
    }
}

pub fn ensure(condition: bool, complaint: impl std::fmt::Display) -> Result<(), String> {
    condition.then_some(()).ok_or_else(|| complaint.to_string())
}

/// Ry·Rx·Rz, in degrees.
pub fn rotation(degrees: DVec3) -> DMat3 {
    DMat3::from_rotation_y(degrees.y.to_radians())
        * DMat3::from_rotation_x(degrees.x.to_radians())
        * DMat3::from_rotation_z(degrees.z.to_radians())
}

pub fn flag(name: &str, value: DVec3) -> String {
    format!("--{name}={},{},{}", value.x, value.y, value.z)
}

/// A point in the cube from -1 to 1.
pub fn random(rng: &mut fastrand::Rng) -> DVec3 {
    DVec3::new(rng.f64(), rng.f64(), rng.f64()) * 2.0 - 1.0
}

#[track_caller]
pub fn assert_near(found: [u8; 3], expected: [u8; 3], tolerance: u8) {
    assert!((0..3).all(|i| found[i].abs_diff(expected[i]) <= tolerance), "{found:?} is not {expected:?}");
}

/// How many pixels differ by more than `tolerance`.
pub fn differing(a: &RgbImage, b: &RgbImage, tolerance: u8) -> usize {
    assert_eq!(a.dimensions(), b.dimensions());
    a.pixels().zip(b.pixels()).filter(|(a, b)| (0..3).any(|i| a[i].abs_diff(b[i]) > tolerance)).count()
}

pub fn count(image: &RgbImage, test: impl Fn([u8; 3]) -> bool) -> usize {
    image.pixels().filter(|pixel| test(pixel.0)).count()
}

pub struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub messages: String,
}

impl Outcome {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.messages);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok().out).unwrap()
    }

    /// Checks that it failed as bad input does, and said all of `words`.
    #[track_caller]
    pub fn refused(self, words: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (Some(1), ""), "{}", self.messages);
        assert!(words.iter().all(|word| self.messages.contains(word)), "expected {words:?} in: {}", self.messages);
    }
}

/// One entry of frame.json, with its picture.
#[derive(Clone)]
pub struct View {
    pub name: String,
    pub eye: String,
    pub gpu: u64,
    pub corners: Vec<DVec3>,
    pub pixels: Vec<DVec2>,
    pub image: RgbImage,
}

impl View {
    /// The place in rig space of a point of its picture. None beyond the facet.
    pub fn on_facet(&self, at: DVec2) -> Option<DVec3> {
        let Self { pixels, corners, .. } = self;
        let winding = (pixels[1] - pixels[0]).perp_dot(pixels[2] - pixels[0]);
        if pixels.iter().zip(pixels.iter().cycle().skip(1)).any(|(&a, &b)| (b - a).perp_dot(at - a) * winding < 0.0) {
            return None;
        }
        let weights = DMat2::from_cols(pixels[1] - pixels[0], pixels[2] - pixels[0]).inverse() * (at - pixels[0]);
        Some(corners[0] + (corners[1] - corners[0]) * weights.x + (corners[2] - corners[0]) * weights.y)
    }

    /// For each pixel that is well within the facet: the unit ray through it from an eye, and its colour from 0 to 255.
    pub fn rays(&self, eye: DVec3) -> impl Iterator<Item = (DVec3, DVec3)> {
        self.image.enumerate_pixels().filter_map(move |(x, y, pixel)| {
            let at = DVec2::new(x.into(), y.into()) + 0.5;
            let is_within =
                [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y].iter().all(|&step| self.on_facet(at + step * 0.4).is_some());
            let ray = (self.on_facet(at)? - eye).normalize();
            is_within.then_some((ray, DVec3::from(pixel.0.map(f64::from))))
        })
    }
}

pub struct Frame {
    pub views: Vec<View>,
    pub stats: Value,
    pub messages: String,
}

impl Frame {
    pub fn image(&self) -> &RgbImage {
        &self.views[0].image
    }

    /// The first picture's colour at fractions of its width and height.
    pub fn at(&self, x: f64, y: f64) -> [u8; 3] {
        self.image()
            .get_pixel((x * f64::from(self.image().width())) as u32, (y * f64::from(self.image().height())) as u32)
            .0
    }

    pub fn stat(&self, name: &str) -> u64 {
        self.stats[name].as_u64().unwrap()
    }

    /// How many pixels differ by more than `tolerance`, over all views.
    pub fn differing(&self, other: &Self, tolerance: u8) -> usize {
        assert_eq!(self.views.len(), other.views.len());
        self.views.iter().zip(&other.views).map(|(a, b)| differing(&a.image, &b.image, tolerance)).sum()
    }
}

/// A running command, which is killed if a test fails.
pub struct Running {
    child: Child,
    files: [PathBuf; 2],
}

impl Running {
    pub fn messages(&self) -> String {
        std::fs::read_to_string(&self.files[1]).unwrap()
    }

    #[track_caller]
    pub fn await_message(&self, words: &str) {
        eventually(|| ensure(self.messages().contains(words), format!("no \"{words}\" in: {}", self.messages())));
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", "kill -s \"$0\" \"$1\"", name, &self.child.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
    }

    #[track_caller]
    pub fn wait(mut self) -> Outcome {
        let status = eventually(|| self.child.try_wait().unwrap().ok_or("it did not end".into())).code();
        Outcome { status, out: std::fs::read_to_string(&self.files[0]).unwrap(), messages: self.messages() }
    }

    #[track_caller]
    pub fn stop(self) -> Outcome {
        self.signal("TERM");
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("its messages:\n{}", self.messages());
        }
        let _ = (self.child.kill(), self.child.wait());
    }
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    pub variables: Vec<(&'static str, String)>,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), variables: Vec::new() }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file whole, as an editor does.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path("saving"), contents).unwrap();
        std::fs::rename(self.path("saving"), self.path(name)).unwrap();
    }

    /// Writes a TOML file, with its version.
    pub fn toml(&self, name: &str, body: &str) {
        self.write(name, format!("version = 1\n{body}\n"));
    }

    pub fn png<const N: usize>(&self, name: &str, width: u32, height: u32, texel: impl Fn(u32, u32) -> [u8; N]) {
        let rgba = |x, y| image::Rgba(std::array::from_fn(|i| texel(x, y).get(i).copied().unwrap_or(255)));
        image::RgbaImage::from_fn(width, height, rgba).save(self.path(name)).unwrap();
    }

    /// Starts the command, with arguments that have spaces between them.
    pub fn start(&self, arguments: &str) -> Running {
        self.start_with(arguments.split_whitespace())
    }

    pub fn start_with<'a>(&self, arguments: impl Iterator<Item = &'a str>) -> Running {
        let files = ["out", "messages"]
            .map(|kind| tempfile::Builder::new().prefix(kind).tempfile_in(self.path("")).unwrap().keep().unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_polycave"));
        command.args(arguments).current_dir(self.path("")).env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        command
            .env("POLYCAVE_VALIDATE", "1")
            .env("POLYCAVE_CACHE", self.path("cache"))
            .env("XDG_RUNTIME_DIR", self.path(""));
        let [(out, out_path), (messages, messages_path)] = files;
        command.envs(self.variables.clone()).stdin(Stdio::null()).stdout(out).stderr(messages);
        Running { child: command.spawn().unwrap(), files: [out_path, messages_path] }
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Outcome {
        self.start(arguments).wait()
    }

    /// Renders at 160x120 with no anti-aliasing, unless the arguments say otherwise.
    #[track_caller]
    pub fn render(&self, arguments: &str) -> Frame {
        let unless_given =
            |name: &str, value: &str| if arguments.contains(name) { String::new() } else { format!("{name} {value}") };
        self.frame(self.run(&format!(
            "render --out frame {arguments} {} {}",
            unless_given("--size", "160x120"),
            unless_given("--msaa", "1")
        )))
    }

    /// Renders a scene of this body.
    #[track_caller]
    pub fn show(&self, body: &str, arguments: &str) -> Frame {
        self.toml("scene.toml", body);
        self.render(&format!("scene.toml {arguments}"))
    }

    /// Reads what a command wrote to `frame`.
    #[track_caller]
    pub fn frame(&self, outcome: Outcome) -> Frame {
        let messages = outcome.ok().messages;
        let file: Value = serde_json::from_slice(&std::fs::read(self.path("frame/frame.json")).unwrap()).unwrap();
        let view = |view: &Value| View {
            name: view["name"].as_str().unwrap().into(),
            eye: view["eye"].as_str().unwrap().into(),
            gpu: view["gpu"].as_u64().unwrap(),
            corners: serde_json::from_value::<Vec<[f64; 3]>>(view["corners"].clone())
                .unwrap()
                .into_iter()
                .map(DVec3::from)
                .collect(),
            pixels: serde_json::from_value::<Vec<[f64; 2]>>(view["pixels"].clone())
                .unwrap()
                .into_iter()
                .map(DVec2::from)
                .collect(),
            image: image::open(self.path("frame").join(view["image"].as_str().unwrap())).unwrap().into_rgb8(),
        };
        Frame {
            views: file["views"].as_array().unwrap().iter().map(view).collect(),
            stats: file["stats"].clone(),
            messages,
        }
    }
}
