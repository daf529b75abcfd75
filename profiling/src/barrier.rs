//! What a cluster adds to a frame.

use crate::Result;
use crate::product::{Product, Spread};
use crate::report::Figure;

#[derive(serde::Deserialize)]
struct Measured {
    nodes: u16,
    barrier_ms: Spread,
}

pub fn run(product: &Product) -> Result<Vec<Figure>> {
    let figure = |count: u16| {
        let Measured { nodes, barrier_ms: Spread { median, p99 } } =
            product.json(&format!("cluster measure --nodes {count}"))?;
        Ok(Figure {
            what: format!("{nodes} nodes: median, then 99th percentile"),
            result: format!("{median:.2} ms, {p99:.2} ms"),
        })
    };
    [2, 8, 32].into_iter().map(figure).collect()
}
