//! Other programs' files, and MPCDI that is written for them. What SGCT shows has been worked out from its source.

mod converted;
mod export;
mod masks;
mod mpcdi;
mod sgct_projections;
mod sgct_windows;

use serde_json::{Value, json};

use crate::support::{Frame, Sandbox};

const WHITE: &str = "background.color = [1, 1, 1]";

/// Writes `site.json`, with one window of `size` that has these further keys.
fn write_sgct(sandbox: &Sandbox, [x, y]: [u32; 2], mut window: Value) {
    window["size"] = json!({ "x": x, "y": y });
    window["name"] = json!("w");
    let node = json!({ "address": "localhost", "windows": [window] });
    sandbox.write("site.json", json!({ "version": 1, "nodes": [node], "users": [{}] }).to_string());
}

/// Where the pixels of such a window look. Its conversion to a rig file must show the same.
#[track_caller]
fn sgct_directions(sandbox: &Sandbox, size: [u32; 2], window: Value) -> Frame {
    write_sgct(sandbox, size, window);
    sandbox.run("convert site.json --out copy.toml").ok();
    let frame = sandbox.directions("site.json");
    assert_eq!(frame.differing(&sandbox.directions("copy.toml"), 1), 0);
    frame
}

/// An OBJ mesh of one rectangle. Both are left, bottom, right and top: where it is drawn, and what it reads.
fn rectangle([left, bottom, right, top]: [f64; 4], [u0, v0, u1, v1]: [f64; 4]) -> String {
    format!(
        "v {left} {bottom} 0\nv {right} {bottom} 0\nv {right} {top} 0\nv {left} {top} 0\n\
         vt {u0} {v0}\nvt {u1} {v0}\nvt {u1} {v1}\nvt {u0} {v1}\nf 1/1 2/2 3/3 4/4\n"
    )
}

fn identity_mesh() -> String {
    rectangle([-1.0, -1.0, 1.0, 1.0], [0.0, 0.0, 1.0, 1.0])
}

fn pfm(columns: u32, rows: u32, node: impl Fn(f32, f32) -> [f32; 3]) -> Vec<u8> {
    let nodes = (0..columns * rows).flat_map(|index| node((index % columns) as f32, (index / columns) as f32));
    format!("PF\n{columns} {rows}\n-1.0\n").bytes().chain(nodes.flat_map(f32::to_le_bytes)).collect()
}
