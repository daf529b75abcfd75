//! Measures a built `polycave` command. `cargo xtask bench` and `cargo xtask soak` build one and run this.

mod barrier;
mod bodies;
mod drawing;
mod editing;
mod films;
mod hall;
mod host;
mod large_models;
mod loading;
mod moving;
mod peer;
mod product;
mod race;
mod real_size;
mod remote;
mod report;
mod scaling;
mod scans;
mod soak;
mod wand;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};

use product::Product;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Frame times against OpenSceneGraph
    Race,
    /// A plant of 50,000 parts, and a scan of ten million triangles
    Size,
    /// Picking and the wand's tools, on the plant
    Wand,
    /// 100 million points, and 3 million splats
    Scans,
    /// Feeding a 4096x4096 film. It is meant for a mock driver, so it runs only when it is named
    Films,
    /// A thousand rigid bodies, at rest and moving
    Bodies,
    /// How cost grows with objects, rooms, facets, eyes and threads
    Scaling,
    /// Load time and memory
    Loading,
    /// The swap barrier on loopback
    Cluster,
    /// Refreshes missed under previews, floods and stuck clients
    Remote,
}

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Time the workloads, and write a table and a chart
    Bench {
        /// Further workloads: each model is seen from the middle of its bounds
        models: Vec<PathBuf>,
        /// The parts to run
        #[arg(
            long,
            value_delimiter = ',',
            default_value = "race,size,wand,scans,bodies,scaling,loading,cluster,remote"
        )]
        only: Vec<Part>,
        /// Minutes that each part may spend on repeating runs that a virtual machine's host has disturbed
        #[arg(long, value_name = "MINUTES", default_value = "5")]
        patience: u16,
        /// The folder for the results
        #[arg(long, default_value = "target/bench")]
        out: PathBuf,
    },
    /// Run a show through resizes, reloads and faults, and fail if memory or Vulkan objects grow
    Soak {
        /// How long it lasts
        #[arg(long, default_value = "100000", value_parser = clap::value_parser!(u64).range(10_000..))]
        frames: u64,
    },
}

fn bench(models: &[PathBuf], parts: &[Part], patience: Duration, out: PathBuf) -> Result {
    let product = Product::new(&out.join("workloads"))?;
    let mut page = format!("# Benchmark\n\n{}\n", product.machine()?);
    let section = |part: Part| {
        Ok(match part {
            Part::Race => {
                let heats = race::run(&product, models)?;
                std::fs::write(out.join("race.svg"), report::chart(&heats))?;
                format!("\n## Against OpenSceneGraph\n\n{}\n![Frame times](race.svg)\n", report::race_table(&heats))
            }
            Part::Size => format!("\n## At real size\n\n{}", report::table(&real_size::run(&product)?)),
            Part::Wand => format!("\n## The wand, on the plant\n\n{}", report::table(&wand::run(&product)?)),
            Part::Scans => format!("\n## Points and splats\n\n{}", report::table(&scans::run(&product)?)),
            Part::Films => format!("\n## Films\n\n{}", report::table(&films::run(&product)?)),
            Part::Bodies => format!("\n## Bodies\n\n{}", report::table(&bodies::run(&product)?)),
            Part::Scaling => format!("\n## Scaling\n\n{}", report::table(&scaling::run(&product)?)),
            Part::Loading => format!("\n## Loading\n\n{}", report::table(&loading::run(&product, models)?)),
            Part::Cluster => format!("\n## Cluster\n\n{}", report::table(&barrier::run(&product)?)),
            Part::Remote => format!("\n## Remote control\n\n{}", report::table(&remote::run(&product)?)),
        })
    };
    for &part in Part::value_variants().iter().filter(|part| parts.contains(part)) {
        page += &product.host.watch(patience, || section(part))?;
    }
    std::fs::write(out.join("results.md"), &page)?;
    println!("{page}\nWritten to {}", out.join("results.md").display());
    Ok(())
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Bench { models, only, patience, out } => bench(&models, &only, Duration::from_mins(patience.into()), out),
        Task::Soak { frames } => Product::new("target/soak".as_ref()).and_then(|product| soak::run(&product, frames)),
    };
    result.map_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
