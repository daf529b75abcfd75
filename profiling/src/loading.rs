//! The time and memory that it takes to reach a first frame.

use std::path::PathBuf;
use std::process::Stdio;
use std::time::{Duration, Instant};

use polycave_scene::Shape;

use crate::product::{Product, ROUNDS, median, megabytes};
use crate::report::Figure;
use crate::{Result, workloads};

/// A command's median wall time and peak memory.
fn cost(product: &Product, arguments: &str) -> Result<String> {
    let once = || {
        let (start, mut peak) = (Instant::now(), f64::NAN);
        let mut child = product.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        while child.try_wait()?.is_none() {
            peak = megabytes(child.id(), "VmHWM").unwrap_or(peak);
            std::thread::sleep(Duration::from_millis(2));
        }
        child.wait()?.success().then_some(()).ok_or(format!("`polycave {arguments}` failed"))?;
        Ok((start.elapsed().as_secs_f64(), peak))
    };
    let (times, peaks): (Vec<f64>, Vec<f64>) =
        (0..ROUNDS).map(|_| product.host.undisturbed(once)).collect::<Result<_>>()?;
    Ok(format!("{:.2} s, {:.0} MB", median(times), median(peaks)))
}

pub fn run(product: &Product, models: &[PathBuf]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for sides in [318, 1002] {
        let ball = Shape::Sphere.mesh(sides);
        workloads::write_model(product, "ball.obj", &ball, 0)?;
        let what = |how: &str| format!("{} triangles of OBJ: {how}", ball.indices.len() / 3);
        figures.push(Figure { what: what("read"), result: cost(product, "check ball.obj")? });
        figures.push(Figure {
            what: what("read and drawn once"),
            result: cost(product, "bench ball.obj --frames 1 --msaa 1 --size 480x360")?,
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
