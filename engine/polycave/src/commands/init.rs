//! `polycave init`

use std::fmt::Write;
use std::path::PathBuf;

use glam::DVec3;
use polycave_rig::{Base, Facet, Preset};

use crate::desktop::Connection;
use crate::desktop::placement::Monitor;
use crate::error::{Error, Result};
use crate::options::{one_of, triple, within};

/// Write a commented rig file, from a preset, its measurements and the monitors found
#[derive(Clone, Debug, clap::Parser)]
pub struct InitOptions {
    /// The file to write, which must not exist yet
    #[arg(default_value = "rig.toml")]
    file: PathBuf,
    /// The shape to start from
    #[arg(long, value_name = "NAME", default_value = "cave4", value_parser = one_of(Preset::ALL.map(|preset| (preset, preset.name()))))]
    preset: Preset,
    /// Its whole width, height and depth, in metres [default: the preset's]
    #[arg(long, value_name = "W,H,D", value_parser = triple)]
    measure: Option<DVec3>,
    /// The head's height over the rig's lowest point, in metres [default: in the middle]
    #[arg(long, value_name = "M", value_parser = within(0.01, 1e3))]
    eye_height: Option<f64>,
    /// The projectors are behind the screens
    #[arg(long)]
    rear: bool,
}

/// Writes a rig file, and returns its path.
///
/// It must be called on the main thread, and uses up the process's one connection to the window system.
pub fn init(options: &InitOptions) -> Result<PathBuf> {
    if options.file.symlink_metadata().is_ok() {
        return Err(Error::new(format!("{} is already there", options.file.display()), "name another file"));
    }
    let monitors = Connection::open().and_then(|connection| connection.serve(|desktop| Ok(desktop.courier.monitors())));
    let text = describe(options, &monitors.unwrap_or_default())?;
    polycave_formats::write_atomically(&options.file, |out| out.write_all(text.as_bytes()))?;
    Ok(options.file.clone())
}

fn describe(options: &InitOptions, monitors: &[Monitor]) -> Result<String> {
    let facets = options.preset.rig().facets;
    let corners = facets.iter().flat_map(Facet::corners);
    let (low, high) =
        corners.fold((DVec3::MAX, DVec3::MIN), |(low, high), &corner| (low.min(corner), high.max(corner)));
    // A single screen has no depth, so there its distance is meant.
    let own = DVec3::select((high - low).cmpgt(DVec3::splat(1e-9)), high - low, low.abs());
    let scale = options.measure.map_or(DVec3::ONE, |size| size / own);
    let shift = DVec3::Y * options.eye_height.map_or(0.0, |height| -height - low.y * scale.y);
    let quoted = |text: &str| toml::Value::from(text).to_string();

    let mut text = String::from(
        "# A polycave rig. Lengths are metres: X is right, Y is up and -Z is forward.\n\
         # Check it with `polycave check --rig FILE`, and line it up with `polycave run --rig FILE --console`.\n\
         version = 1\n\n\
         # Where the viewer's head is while no tracker moves it.\nhead = { position = [0, 0, 0] }\neye_spacing = 0.064\n\
         # stereo = \"active\"\n\n\
         # Each screen's corners, counter-clockwise as the viewer sees them. Put in what you measure.\n",
    );
    for facet in &facets {
        let corners: Vec<DVec3> =
            facet.corners().iter().map(|&corner| ((corner * scale + shift) * 1e6).round() / 1e6 + 0.0).collect();
        if !Facet::new("", corners.clone(), Base::First).is_ok_and(|facet| facet.distance(DVec3::ZERO) > 0.0)
            || scale.min_element() <= 0.0
        {
            return Err(Error::new(
                "the measurements leave no room for the viewer",
                "give lengths above 0, and an eye height within the rig",
            ));
        }
        let (base, corners) = (
            if facet.base() == 0 { "" } else { "base = \"longest\"\n" },
            corners.iter().map(DVec3::to_string).collect::<Vec<_>>(),
        );
        let _ =
            writeln!(text, "[[facet]]\nname = {}\n{base}corners = [{}]\n", quoted(facet.name()), corners.join(", "));
    }

    text += "# One for each projector. `polycave run --rig FILE --pattern names` shows which is which.\n";
    // With one to spare, the first is taken to be the operator's.
    let projectors = monitors.len().checked_sub(facets.len()).map_or(&[][..], |spare| &monitors[spare.min(1)..]);
    if projectors.is_empty() {
        let _ = writeln!(
            text,
            "# Monitors found: {}, of {} needed. Until each names one, they share a window.",
            monitors.len(),
            facets.len()
        );
    }
    for (index, facet) in facets.iter().enumerate() {
        let line = |Monitor { name, size, .. }: &Monitor| {
            format!("monitor = {}    # {}x{}", quoted(name), size.width, size.height)
        };
        let (name, monitor) =
            (quoted(facet.name()), projectors.get(index).map_or(format!("# monitor = {index}"), line));
        let _ = writeln!(text, "[[output]]\nname = {name}\nfacets = [{name}]\n{monitor}\nrear = {}\n", options.rear);
    }
    Ok(text + "# [[tracker]]\n# type = \"vrpn\"    # or \"dtrack\", \"opentrack\"\n# address = \"Tracker0@127.0.0.1\"\n")
}
