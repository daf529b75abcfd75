//! The cost of a thousand rigid bodies.

use std::fmt::Write;

use crate::Result;
use crate::product::{Product, ROUNDS, best};
use crate::report::Figure;

/// The camera looks at the sky, so that a frame's CPU is nearly all the bodies'.
const YARD: &str = "version = 1\ncamera = { position = [0, 50, 0], rotation = [90, 0, 0] }\n\
    [[object]]\nshape = 'box'\nscale = [60, 1, 60]\nposition = [0, -0.5, 0]\n";
/// It swings for ever, clear of the rest.
const PENDULUM: &str = "[[object]]\nshape = 'box'\nscale = [1, 0.1, 0.1]\nposition = [20, 3, 20]\nbody = 'dynamic'\n\
    damping = 0\nhinge = { position = [-0.5, 0, 0], axis = [0, 0, 1] }\n";

/// A thousand boxes of 0.3 m in stacks of four, with a `gap` in metres above and below each.
fn boxes(keys: &str, gap: f32) -> Result<String> {
    let mut tables = String::new();
    for index in 0..1000_u16 {
        let x = f32::from(index / 4 % 16) * 0.5 - 4.0;
        let y = 0.15 + gap + f32::from(index % 4) * (0.3 + gap);
        let z = f32::from(index / 64) * 0.5 - 4.0;
        writeln!(tables, "[[object]]\nshape = 'box'\nscale = 0.3\nposition = [{x}, {y}, {z}]\n{keys}")?;
    }
    Ok(tables)
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let dynamic = "body = 'dynamic'";
    let cases = [
        ("a thousand boxes that are not bodies", boxes("", 0.0)?, 10),
        ("a thousand bodies at rest, in stacks of four", boxes(dynamic, 0.0)?, 10),
        ("those at rest, and one more that swings", boxes(dynamic, 0.0)? + PENDULUM, 10),
        ("a thousand bodies that fall and tumble", boxes(&format!("{dynamic}\nrotation = [30, 20, 10]"), 0.4)?, 0),
    ];
    let mut times = vec![Vec::new(); cases.len()];
    for _ in 0..ROUNDS {
        for ((_, tables, start), times) in cases.iter().zip(&mut times) {
            product.write("bodies.toml", format!("{YARD}{tables}"))?;
            times.push(product.bench(&format!("bodies.toml --size 64x64 --frames 120 --time {start}"))?.cpu_ms.median);
        }
    }
    let figure = |((what, ..), times): ((&str, String, u32), Vec<f64>)| Figure {
        what: format!("CPU for a frame with {what}"),
        result: format!("{:.2} ms", best(times)),
    };
    Ok(cases.into_iter().zip(times).map(figure).collect())
}
