//! What picking and each of the wand's tools cost on the plant.

use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use glam::Vec3;
use polycave_formats::RecordedInput;
use polycave_gpu::Presentation;
use polycave_review::ReviewTools;
use polycave_rig::{Pose, Size};
use polycave_runtime::application::AppRequests;
use polycave_runtime::clock::SystemClock;
use polycave_runtime::content;
use polycave_runtime::display::ImageDisplay;
use polycave_runtime::frame_loop::FrameLoop;
use polycave_runtime::gpus::Machine;
use polycave_runtime::input::InputSource;
use polycave_runtime::settings::{ContentSettings, MachineSettings, ViewSettings};
use polycave_runtime::state::FrameState;
use polycave_scene::Snapshot;

use crate::product::{Product, median};
use crate::report::Figure;
use crate::{large_models, workloads};

type Result<T = ()> = polycave_runtime::Result<T>;

const RAYS: usize = 2000;
/// How many frames a tool is pointed about for, and then watched for after it has been used.
const FRAMES: usize = 40;
/// Each tool is timed so often, and each of its frames counts at its quickest, which leaves the host's hiccups out.
const ROUNDS: usize = 3;
/// The menu's tiles, row by row, and how many clicks each tool takes. Those that take none are not tools.
#[rustfmt::skip]
const TILES: [(&str, usize); 19] = [
    ("teleport", 1), ("", 0), ("", 0), ("", 0), ("", 0), ("", 0),
    ("pick", 1), ("move", 1), ("hide", 1), ("isolate", 1), ("explode", 1), ("put back", 1),
    ("distance", 2), ("angle", 3), ("section", 1), ("pin", 1), ("snapshot", 1), ("erase", 1),
    ("undo", 0),
];
const UNDO: usize = 18;
const CLOSE: usize = 23;

/// Gives each frame whatever has been put in it.
struct Puppet(Rc<Cell<RecordedInput>>);

impl InputSource for Puppet {
    fn advance(&mut self, _: &mut FrameState, _: &AppRequests, _: f64) -> Result<RecordedInput> {
        Ok(self.0.take())
    }
}

struct Room {
    frame_loop: FrameLoop,
    input: Rc<Cell<RecordedInput>>,
    /// The milliseconds of CPU of each frame since this was last emptied.
    times: Vec<f64>,
}

impl Room {
    /// A frame with the wand just under the head, pointing at a point of the rig.
    fn frame(&mut self, at: Vec3, pressed: &[&str], down: &[&str]) -> Result {
        let position = Vec3::Y * -0.01;
        let rotation = glam::Quat::from_rotation_arc(Vec3::NEG_Z, (at - position).normalize()).as_dquat();
        let names = |names: &[&str]| names.iter().map(ToString::to_string).collect();
        let wand = Some(Pose { position: position.as_dvec3(), rotation });
        self.input.set(RecordedInput { wand, pressed: names(pressed), down: names(down), ..RecordedInput::default() });
        self.times.extend(self.frame_loop.frame()?.map(|frame| frame.cpu_seconds * 1e3));
        Ok(())
    }

    fn choose(&mut self, tiles: &[usize]) -> Result {
        self.frame(Vec3::NEG_Z, &["tool-menu"], &[])?;
        for tile in tiles {
            let at = Vec3::new(-0.588 + 0.235 * (tile % 6) as f32, 0.28 - 0.184 * (tile / 6) as f32, -1.5);
            self.frame(at, &["tool-use"], &[])?;
        }
        Ok(())
    }

    /// Takes a tool, points it at some parts, uses it, and undoes that. Gives each frame's time.
    fn use_tool(&mut self, tile: usize, parts: &[Vec3]) -> Result<Vec<f64>> {
        self.times.clear();
        self.choose(&[tile])?;
        parts.iter().try_for_each(|&part| self.frame(part, &[], &[]))?;
        parts[..TILES[tile].1].iter().try_for_each(|&part| self.frame(part, &["tool-use"], &["tool-use"]))?;
        (0..FRAMES).try_for_each(|step| self.frame(parts[0] + Vec3::Y * step as f32 * 0.005, &[], &["tool-use"]))?;
        self.frame(parts[0], &["tool-back"], &[])?;
        self.choose(&[UNDO, CLOSE])?;
        (0..FRAMES).try_for_each(|_| self.frame(parts[0], &[], &[]))?;
        Ok(std::mem::take(&mut self.times))
    }
}

/// Times rays in all directions from the viewer, and gives points on some of the small parts that they hit.
fn pick(snapshot: &Snapshot, figures: &mut Vec<Figure>) -> Vec<Vec3> {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut times = Vec::new();
    let mut parts = Vec::new();
    for _ in 0..RAYS {
        let direction = ((Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5) * Vec3::new(1.0, 0.3, 1.0)).normalize();
        let start = Instant::now();
        let pick = snapshot.pick_any(Vec3::ZERO, direction);
        times.push(start.elapsed().as_secs_f64() * 1e3);
        let on_part = pick.filter(|pick| pick.node.is_some_and(|id| snapshot.bounds_of(id).radius() < 0.5));
        parts.extend(on_part.map(|pick| direction * pick.distance));
    }
    let worst = times.iter().copied().fold(0.0, f64::max);
    figures.push(Figure { what: "picking".into(), result: format!("{:.3} ms; at worst {worst:.3} ms", median(times)) });
    parts.truncate(FRAMES);
    parts
}

fn measure(scene: &Path, machine: &Machine) -> Result<Vec<Figure>> {
    let size = Some(Size { width: 64, height: 64 });
    let settings = ContentSettings { files: vec![scene.into()], rig: Some("cave4".into()), size, ..Default::default() };
    let state = FrameState::new(content::load(&settings).content?, &ViewSettings::default());
    let display = ImageDisplay::unpaced(machine, state.rig())?;
    let tools = ReviewTools::new(machine, &state, None)?;
    let input = Rc::new(Cell::default());
    let mut frame_loop =
        FrameLoop::new(state, Box::new(Puppet(input.clone())), Box::new(display), SystemClock::start());
    frame_loop.tools = Some(Box::new(tools));
    let mut room = Room { frame_loop, input, times: Vec::new() };

    (0..FRAMES).try_for_each(|_| room.frame(Vec3::NEG_Z, &[], &[]))?;
    let idle = median(room.times.drain(..));
    let mut figures = vec![Figure { what: "a frame's CPU, with no tool".into(), result: format!("{idle:.2} ms") }];
    let parts = pick(&room.frame_loop.state.snapshot, &mut figures);
    // The snapshot comes last, since its picture is drawn beside the frames that follow it.
    let mut tools: Vec<usize> = (0..TILES.len()).filter(|&tile| TILES[tile].1 > 0).collect();
    tools.sort_by_key(|&tile| TILES[tile].0 == "snapshot");
    for tile in tools {
        let rounds = (0..ROUNDS).map(|_| room.use_tool(tile, &parts)).collect::<Result<Vec<_>>>()?;
        let quickest = |frame: usize| rounds.iter().map(|times| times[frame]).fold(f64::MAX, f64::min) - idle;
        let added: Vec<f64> = (0..rounds[0].len()).map(quickest).collect();
        let worst = added.iter().copied().fold(f64::MIN, f64::max);
        let result = format!("{:+.2} ms; at worst {worst:+.2} ms", median(added));
        figures.push(Figure { what: format!("added by {}", TILES[tile].0), result });
    }
    Ok(figures)
}

pub fn run(product: &Product) -> crate::Result<Vec<Figure>> {
    eprintln!("Timing the wand's tools");
    product.write("plant.glb", large_models::as_glb(&large_models::plant(200)))?;
    workloads::around_the_viewer(product, "plant")?;
    let scene = product.folder.join("plant.toml");
    let work = |machine: &Machine| machine.install(|| measure(&scene, machine));
    Ok(Machine::with(&MachineSettings::default(), Presentation::default(), work)?)
}
