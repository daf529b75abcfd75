//! A long show in real windows, through every fault that it must survive.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde::Deserialize;

use crate::Result;
use crate::product::{Product, median, megabytes};

/// Primes, so that the faults meet in every order.
const FAULTS: &str = "resize/211,out-of-date/307,reload/503,surface-lost/4999,device-lost/3001";
const SAMPLES: u64 = 100;

const RIG: &str = r#"version = 1
preset = "cave4"
output = [
    { facets = ["front"], position = [0, 0], size = [64, 48], stereo = "anaglyph" },
    { facets = ["left", "floor"], position = [200, 0], size = [96, 48] },
]"#;

const SCENE: &str = r#"version = 1
ambient = [0.3, 0.3, 0.3]
camera.position = [0, 1.5, 1]
light = [{ type = "point", position = [1, 2.5, 0], shadows = "planar" }]
room = [
    { name = "near", shape = "box", position = [0, 1.5, 0], scale = [6, 3.1, 6], material.two_sided = true },
    { name = "far", shape = "box", position = [-6, 1.5, 0], scale = [6, 3.1, 6], material.two_sided = true },
]
portal = [{ rooms = ["near", "far"], polygon = [[-3, 0, 0], [-3, 0, 1], [-3, 2, 1], [-3, 2, 0]] }]
object = [
    { shape = "quad", rotation = [-90, 0, 0], scale = 5, receives_shadows = true },
    { shape = "quad", position = [0, 1.5, -2.9], scale = 2, mirror = true },
    { shape = "sphere", segments = 8, position = [0, 1, -1], material = { color = [1, 0.5, 0], opacity = 0.6 } },
]"#;

/// Part of what `run --report-every` logs.
#[derive(Deserialize)]
struct Report {
    frames: u64,
    seconds: f64,
    gpu_losses: u64,
    reloads: u64,
    vulkan_objects: f64,
}

/// The medians of the second and last quarters of a run. The first is left out, while caches fill.
fn early_and_late(samples: &[f64]) -> [f64; 2] {
    [1, 3]
        .map(|quarter| median(samples[quarter * samples.len() / 4..(quarter + 1) * samples.len() / 4].iter().copied()))
}

fn is_flat([early, late]: [f64; 2]) -> bool {
    late <= early * 1.03
}

pub fn run(product: &Product, frames: u64) -> Result {
    product.write("rig.toml", RIG)?;
    product.write("scene.toml", SCENE)?;
    let arguments =
        format!("run scene.toml --rig rig.toml --msaa 1 --refresh 5000 --inject {FAULTS} --frames {frames}");
    let mut show = product
        .command(&arguments)
        .arg(format!("--report-every={}", frames / SAMPLES))
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    let (mut memory, mut objects, mut last, mut message) = (Vec::new(), Vec::new(), None, String::new());
    for line in BufReader::new(show.stderr.take().ok_or("no messages")?).lines() {
        let line = line?;
        let Ok(report) = serde_json::from_str::<Report>(&line) else {
            message = line;
            continue;
        };
        memory.extend(megabytes(show.id(), "VmRSS"));
        objects.push(report.vulkan_objects);
        if objects.len() % 10 == 0 {
            eprintln!(
                "frame {}: {:.0} MB, {} Vulkan objects",
                report.frames,
                memory.last().unwrap_or(&f64::NAN),
                report.vulkan_objects
            );
        }
        last = Some(report);
    }
    let status = show.wait()?;
    let Some(last) = last.filter(|_| status.success() && objects.len() as u64 >= SAMPLES) else {
        return Err(format!("the show ended early ({status}): {message}").into());
    };
    let (memory, objects) = (early_and_late(&memory), early_and_late(&objects));
    println!(
        "{} frames in {:.0} s, with {} lost GPUs and {} reloads",
        last.frames, last.seconds, last.gpu_losses, last.reloads
    );
    println!(
        "memory: {:.1} MB, then {:.1} MB; Vulkan objects: {}, then {}",
        memory[0], memory[1], objects[0], objects[1]
    );
    if is_flat(memory) && is_flat(objects) { Ok(()) } else { Err("something grew by more than 3%".into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_leak_fails_but_warming_up_and_spikes_do_not() {
        let verdict = |sample: fn(f64) -> f64| {
            is_flat(early_and_late(&(0..100).map(|i| sample(f64::from(i))).collect::<Vec<_>>()))
        };
        assert!(verdict(|i| 100.0 + i.min(20.0) + if i % 9.0 == 0.0 { 50.0 } else { 0.0 }));
        assert!(!verdict(|i| 100.0 + 0.1 * i));
    }
}
