//! The time and memory that it takes to reach a first frame.

use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use polycave_scene::Shape;

use crate::product::{Product, ROUNDS, median, megabytes};
use crate::report::Figure;
use crate::{Result, workloads};

/// A command's wall time and peak memory.
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:.2} s, {:.0} MB", self.seconds, self.megabytes)
    }
}

pub fn run_once(product: &Product, arguments: &str) -> Result<Cost> {
    let start = Instant::now();
    let mut peak = f64::NAN;
    let mut child = product.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        peak = megabytes(child.id(), "VmHWM").unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(2));
    }
    if !child.wait()?.success() {
        return Err(format!("`polycave {arguments}` failed").into());
    }
    Ok(Cost { seconds: start.elapsed().as_secs_f64(), megabytes: peak })
}

/// The median of several runs.
pub fn cost(product: &Product, arguments: &str) -> Result<Cost> {
    let runs = (0..ROUNDS).map(|_| product.host.undisturbed(|| run_once(product, arguments)));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    Ok(Cost {
        seconds: median(runs.iter().map(|run| run.seconds)),
        megabytes: median(runs.iter().map(|run| run.megabytes)),
    })
}

pub fn run(product: &Product, models: &[PathBuf]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for sides in [318, 1002] {
        let ball = Shape::Sphere.mesh(sides);
        workloads::write_model(product, "ball.obj", &ball, 0)?;
        let what = |how: &str| format!("{} triangles of OBJ: {how}", ball.indices.len() / 3);
        figures.push(Figure { what: what("read"), result: cost(product, "check ball.obj")?.to_string() });
        figures.push(Figure {
            what: what("read and drawn once"),
            result: cost(product, "bench ball.obj --frames 1 --msaa 1 --size 480x360")?.to_string(),
        });
    }
    for model in models {
        let name = workloads::of_model(product, model)?.name;
        let arguments = format!("{name}.toml --rig icositetrahedron --size 480x360 --frames 1");
        let times = (0..ROUNDS).map(|_| Ok(product.bench(&arguments)?.first_frame_ms)).collect::<Result<Vec<_>>>()?;
        let what =
            format!("{}: first frame on 24 facets, with a warm pipeline cache", name.trim_start_matches("model-"));
        figures.push(Figure { what, result: format!("{:.2} s", median(times) / 1e3) });
    }
    Ok(figures)
}
