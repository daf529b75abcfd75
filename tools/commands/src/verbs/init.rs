//! `polycave init`

use std::ops::RangeInclusive;
use std::path::PathBuf;

use glam::DVec3;
use polycave_rig::{Base, Facet, Preset};
use polycave_runtime::desktop::Connection;
use polycave_runtime::desktop::placement::Monitor;
use polycave_runtime::{Error, Result};

use crate::options;
use crate::options::values::{check_range, check_triple, one_of, triple, within};

const EYE_HEIGHTS: RangeInclusive<f64> = 0.01..=1e3;

const OPENING: &str = "\
# A polycave rig. Lengths are metres: X is right, Y is up and -Z is forward.
# Check it with `polycave check --rig FILE`, and line it up with `polycave run --rig FILE --console`.
version = 1

# Where the viewer's head is while no tracker moves it.
head = { position = [0, 0, 0] }
eye_spacing = 0.064
# stereo = \"active\"

# Each screen's corners, counter-clockwise as the viewer sees them. Put in what you measure.
";

const CLOSING: &str = "\
# [[tracker]]
# type = \"vrpn\"    # or \"dtrack\", \"opentrack\"
# address = \"Tracker0@127.0.0.1\"
";

/// Write a commented rig file, from a preset, its measurements and the monitors found
#[derive(Clone, Debug, clap::Parser)]
pub struct InitOptions {
    /// The file to write, which must not exist yet
    #[arg(default_value = "rig.toml")]
    file: PathBuf,
    /// The shape to start from
    #[arg(long, value_name = "NAME", default_value = "cave4", value_parser = one_of(Preset::FACETED.map(|preset| (preset, preset.name()))))]
    preset: Preset,
    /// Its whole width, height and depth, in metres [default: the preset's]
    #[arg(long, value_name = "W,H,D", value_parser = triple)]
    measure: Option<DVec3>,
    /// The head's height over the rig's lowest point, in metres [default: in the middle]
    #[arg(long, value_name = "M", value_parser = within(EYE_HEIGHTS))]
    eye_height: Option<f64>,
    /// The projectors are behind the screens
    #[arg(long)]
    rear: bool,
}

impl InitOptions {
    /// A preset as it comes, in a file that must not exist yet.
    pub fn new(file: impl Into<PathBuf>, preset: options::Preset) -> Self {
        Self { file: file.into(), preset: preset.internal(), measure: None, eye_height: None, rear: false }
    }

    /// The rig's whole width, height and depth, in metres.
    #[must_use]
    pub fn measure(mut self, size: [f64; 3]) -> Self {
        self.measure = Some(size.into());
        self
    }

    /// The head's height over the rig's lowest point, in metres.
    #[must_use]
    pub fn eye_height(mut self, metres: f64) -> Self {
        self.eye_height = Some(metres);
        self
    }

    /// Puts the projectors behind the screens.
    #[must_use]
    pub fn rear(mut self) -> Self {
        self.rear = true;
        self
    }
}

/// Writes a rig file, and returns its path.
///
/// It must be called on the main thread, and uses up the process's one connection to the window system.
pub fn init(options: &InitOptions) -> Result<PathBuf> {
    check_triple("measure", options.measure)?;
    check_range("eye_height", options.eye_height, EYE_HEIGHTS)?;
    if options.file.symlink_metadata().is_ok() {
        return Err(Error::new(format!("{} is already there", options.file.display()), "name another file"));
    }
    let monitors = Connection::open().and_then(|connection| connection.serve(|desktop| Ok(desktop.monitors())));
    let facets = options.preset.rig().facets;
    let facet_tables = facet_tables(&facets, options)?;
    let output_tables = output_tables(&facets, &monitors.unwrap_or_default(), options);
    let text = [OPENING, &facet_tables, &output_tables, CLOSING].concat();
    polycave_formats::write_atomically(&options.file, |out| out.write_all(text.as_bytes()))?;
    Ok(options.file.clone())
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// The preset's facets, stretched to the measurements and set at the eye's height.
fn facet_tables(facets: &[Facet], options: &InitOptions) -> Result<String> {
    let all_corners = || facets.iter().flat_map(Facet::corners).copied();
    let low = all_corners().fold(DVec3::MAX, DVec3::min);
    let high = all_corners().fold(DVec3::MIN, DVec3::max);
    // A single screen has no depth, so there its distance is meant.
    let preset_size = DVec3::select((high - low).cmpgt(DVec3::splat(1e-9)), high - low, low.abs());
    let scale = options.measure.map_or(DVec3::ONE, |size| size / preset_size);
    let shift = DVec3::Y * options.eye_height.map_or(0.0, |height| -height - low.y * scale.y);
    // Adding zero turns -0 into 0.
    let measured = |&corner: &DVec3| ((corner * scale + shift) * 1e6).round() / 1e6 + 0.0;

    let mut text = String::new();
    for facet in facets {
        let corners: Vec<DVec3> = facet.corners().iter().map(measured).collect();
        let faces_viewer =
            Facet::new("", corners.clone(), Base::First).is_ok_and(|facet| facet.distance(DVec3::ZERO) > 0.0);
        if !faces_viewer || scale.min_element() <= 0.0 {
            return Err(Error::new(
                "the measurements leave no room for the viewer",
                "give lengths above 0, and an eye height within the rig",
            ));
        }
        let base = if facet.base() == 0 { "" } else { "base = \"longest\"\n" };
        let corners = Vec::from_iter(corners.iter().map(DVec3::to_string)).join(", ");
        text += &format!("[[facet]]\nname = {}\n{base}corners = [{corners}]\n\n", quoted(facet.name()));
    }
    Ok(text)
}

/// An output for each facet, on a monitor of its own if there are enough.
fn output_tables(facets: &[Facet], monitors: &[Monitor], options: &InitOptions) -> String {
    let mut text =
        String::from("# One for each projector. `polycave run --rig FILE --pattern names` shows which is which.\n");
    let found = monitors.len();
    let needed = facets.len();
    let projectors = if found > needed {
        // With one to spare, the first is taken to be the operator's.
        &monitors[1..]
    } else if found == needed {
        monitors
    } else {
        text += &format!("# Monitors found: {found}, of {needed} needed. Until each names one, they share a window.\n");
        &[]
    };
    for (index, facet) in facets.iter().enumerate() {
        let name = quoted(facet.name());
        let monitor = match projectors.get(index) {
            Some(monitor) => format!("monitor = {}    # {}", quoted(&monitor.name), monitor.size),
            None => format!("# monitor = {index}"),
        };
        text += &format!("[[output]]\nname = {name}\nfacets = [{name}]\n{monitor}\nrear = {}\n\n", options.rear);
    }
    text
}
