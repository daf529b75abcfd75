//! Long runs in real windows, through every fault that they must survive: one of a scene, and one of cues with films and sound.

mod files;

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde::Deserialize;

use crate::Result;
use crate::product::{Product, megabytes};

/// Primes, so that the faults meet in every order.
const FAULTS: &str = "resize/211,out-of-date/307,reload/503,surface-lost/4999,device-lost/3001";
const SAMPLES: u64 = 1000;

/// Part of what `run --report-every` logs.
#[derive(Deserialize)]
struct Report {
    frames: u64,
    seconds: f64,
    gpu_losses: u64,
    reloads: u64,
    vulkan_objects: f64,
}

/// What is typical of the second and last quarters of a run. The first is left out, while caches fill.
fn early_and_late(samples: &[f64]) -> [f64; 2] {
    [1, 3].map(|quarter| typical(&samples[quarter * samples.len() / 4..(quarter + 1) * samples.len() / 4]))
}

/// The mean of the middle half. Spikes do not move it, and unlike a median it does not jump from one cue's level to another's.
fn typical(samples: &[f64]) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let left_out = sorted.len() / 4;
    let middle = &sorted[left_out..sorted.len() - left_out];
    middle.iter().sum::<f64>() / middle.len() as f64
}

fn is_flat([early, late]: [f64; 2]) -> bool {
    late <= early * 1.03
}

/// What is watched, sample by sample.
#[derive(Default)]
struct Samples {
    megabytes: Vec<f64>,
    vulkan_objects: Vec<f64>,
    /// Pipes to decoders among them.
    open_files: Vec<f64>,
}

pub fn run(product: &Product, frames: u64) -> Result {
    files::write(product)?;
    let scene_is_flat = soak(product, "scene.toml", frames)?;
    let show_is_flat = soak(product, "show.toml --cue 1 --sound-out sound.wav", frames)?;
    if scene_is_flat && show_is_flat { Ok(()) } else { Err("something grew by more than 3%".into()) }
}

/// Runs some content, prints how it went, and says whether all stayed flat.
fn soak(product: &Product, content: &str, frames: u64) -> Result<bool> {
    let arguments = format!("run {content} --rig rig.toml --msaa 1 --refresh 5000 --inject {FAULTS} --frames {frames}");
    let mut command = product.command(&arguments);
    command.arg(format!("--report-every={}", frames / SAMPLES)).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut process = command.spawn()?;

    let mut samples = Samples::default();
    let mut last_report = None;
    let mut last_message = String::new();
    let mut cues = 0;
    for line in BufReader::new(process.stderr.take().ok_or("no messages")?).lines() {
        let line = line?;
        let Ok(report) = serde_json::from_str::<Report>(&line) else {
            cues += u64::from(line.starts_with("cue "));
            last_message = line;
            continue;
        };
        let memory = megabytes(process.id(), "VmRSS");
        samples.megabytes.extend(memory);
        samples.vulkan_objects.push(report.vulkan_objects);
        samples
            .open_files
            .extend(std::fs::read_dir(format!("/proc/{}/fd", process.id())).map(|list| list.count() as f64));
        if samples.vulkan_objects.len() % 100 == 0 {
            let memory = memory.unwrap_or(f64::NAN);
            eprintln!("frame {}: {memory:.0} MB, {} Vulkan objects", report.frames, report.vulkan_objects);
        }
        last_report = Some(report);
    }
    let status = process.wait()?;
    let is_whole = status.success() && samples.vulkan_objects.len() as u64 >= SAMPLES;
    let Some(Report { frames, seconds, gpu_losses, reloads, .. }) = last_report.filter(|_| is_whole) else {
        return Err(format!("the run ended early ({status}): {last_message}").into());
    };

    println!(
        "{content}: {frames} frames in {seconds:.0} s, with {gpu_losses} lost GPUs, {reloads} reloads and {cues} cues"
    );
    let Samples { megabytes, vulkan_objects, open_files } = samples;
    let mut are_all_flat = true;
    for (what, samples) in [("MB", megabytes), ("Vulkan objects", vulkan_objects), ("open files", open_files)] {
        let [early, late] = early_and_late(&samples);
        println!("  {what}: {early:.1}, then {late:.1}");
        are_all_flat &= is_flat([early, late]);
    }
    Ok(are_all_flat)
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
