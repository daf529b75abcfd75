//! `polycave devices`

use std::fmt;

use polycave_gpu::{Adapter, Display, Instance, Presentation, StereoSignal};
use polycave_runtime::Result;
use polycave_runtime::desktop::placement::Monitor;
use polycave_runtime::desktop::{Connection, MonitorGpus};

/// The machine's GPUs, sound cards and monitors. It displays as the command's text.
#[derive(Debug)]
pub struct DeviceReport {
    gpus: Vec<Gpu>,
    /// A line for each.
    sound_cards: Vec<String>,
    desktop: Result<Desktop>,
}

#[derive(Debug)]
struct Desktop {
    monitors: Vec<Monitor>,
    gpus: MonitorGpus,
}

#[derive(Debug)]
struct Gpu {
    adapter: Adapter,
    /// Those that it can drive directly.
    displays: Vec<Display>,
}

/// Lists the GPUs, the displays that they can drive themselves, the sound cards, and the desktop's monitors.
///
/// It must be called on the main thread, and uses up the process's one connection to the window system.
pub fn devices() -> Result<DeviceReport> {
    let connection = Connection::open();
    let open = |desktop| Instance::new(Presentation { desktop, direct: true }, None);
    // A driver that cannot present to this desktop is still listed.
    let instance = open(connection.as_ref().ok().and_then(Connection::handle)).or_else(|_| open(None))?;
    let adapters = instance.adapters()?;
    let with_displays =
        |adapter: &Adapter| Gpu { displays: instance.displays(adapter).unwrap_or_default(), adapter: adapter.clone() };
    let gpus = adapters.iter().map(with_displays).collect();
    let desktop = connection.and_then(|connection| {
        connection.serve(move |desktop| {
            Ok(Desktop { monitors: desktop.monitors(), gpus: desktop.monitor_gpus(&instance, &adapters) })
        })
    });
    Ok(DeviceReport { gpus, sound_cards: crate::sound::list_cards(), desktop })
}

impl Gpu {
    fn write_limits(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offered = &self.adapter.capabilities;
        let counts = [1, 2, 4, 8, 16, 32, 64].into_iter().filter(|count| offered.samples.as_raw() & count != 0);
        let samples = Vec::from_iter(counts.map(|count| count.to_string())).join(", ");
        writeln!(
            f,
            "  limits    MSAA {samples}; anisotropy {}; images up to {}",
            offered.anisotropy, offered.largest_image
        )
    }

    fn write_features(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offered = &self.adapter.capabilities;
        let features = [
            ("windows", offered.swapchains),
            ("present wait", offered.present_wait),
            ("display timing", offered.display_timing),
            ("present barrier", offered.present_barrier),
            ("conditional rendering", offered.conditional_rendering),
            ("indirect count", offered.indirect_count),
            ("wireframe", offered.wireframe),
            ("timestamps", offered.timestamps.is_some()),
        ];
        for (heading, wanted) in [("has  ", true), ("lacks", false)] {
            let names: Vec<&str> = features.iter().filter(|(_, has)| *has == wanted).map(|(name, _)| *name).collect();
            let list = if names.is_empty() { "nothing".into() } else { names.join(", ") };
            writeln!(f, "  {heading}     {list}")?;
        }
        Ok(())
    }

    fn write_displays(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.displays.is_empty() {
            writeln!(f, "  displays  none that it can drive directly")?;
        }
        for (index, display) in self.displays.iter().enumerate() {
            write!(f, "  display {index} \"{}\"", display.name)?;
            if let Some(mode) = display.best_mode(None, None) {
                write!(f, ", {}x{}, up to {:.2} Hz", mode.size.width, mode.size.height, mode.hertz)?;
            }
            if let Some(mode) = display.best_mode(None, Some(StereoSignal::Hdmi3d)) {
                write!(f, "; HDMI 3D at {}x{}, up to {:.2} Hz", mode.size.width, mode.size.height, mode.hertz)?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

impl fmt::Display for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gpu = &self.adapter;
        let kind = format!("{:?}", gpu.kind).to_lowercase().replace('_', " ");
        let [major, minor] = gpu.version;
        writeln!(f, "GPU {}: {}", gpu.index, gpu.name)?;
        writeln!(f, "  kind      {kind}, {} MB", gpu.memory >> 20)?;
        writeln!(f, "  uuid      {}", gpu.uuid)?;
        writeln!(f, "  driver    {}, Vulkan {major}.{minor}", gpu.driver)?;
        if !gpu.lacks.is_empty() {
            return writeln!(f, "  unusable  it lacks {}", gpu.lacks.join(", "));
        }
        self.write_limits(f)?;
        self.write_features(f)?;
        self.write_displays(f)
    }
}

impl fmt::Display for DeviceReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for gpu in &self.gpus {
            write!(f, "{gpu}")?;
        }
        for line in &self.sound_cards {
            writeln!(f, "{line}")?;
        }
        let desktop = match &self.desktop {
            Ok(desktop) => desktop,
            Err(error) => return writeln!(f, "monitors: {}", error.to_string().lines().next().unwrap_or_default()),
        };
        for (index, Monitor { name, position, size, hertz, .. }) in desktop.monitors.iter().enumerate() {
            let hertz = hertz.map_or(String::new(), |hertz| format!(", {hertz:.2} Hz"));
            let gpu = desktop.gpus.get(name).map_or("GPU unknown".into(), |gpu| format!("on GPU {gpu}"));
            writeln!(f, "monitor {index}: \"{name}\", {size} at {},{}{hertz}, {gpu}", position.x, position.y)?;
        }
        Ok(())
    }
}
