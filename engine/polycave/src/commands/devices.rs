//! `polycave devices`

use std::fmt;

use polycave_gpu::{Adapter, Display, Instance, Presentation};

use crate::desktop::Connection;
use crate::desktop::placement::Monitor;
use crate::error::Result;

/// The machine's GPUs and monitors. It displays as the command's text.
#[derive(Debug)]
pub struct DeviceReport {
    gpus: Vec<(Adapter, Vec<Display>)>,
    monitors: Result<Vec<Monitor>>,
}

/// Lists the GPUs, the displays that they can drive themselves, and the desktop's monitors.
///
/// It must be called on the main thread, and uses up the process's one connection to the window system.
pub fn devices() -> Result<DeviceReport> {
    let instance = Instance::new(Presentation { direct: true, ..Presentation::default() }, None)?;
    let with_displays = |gpu: Adapter| (gpu.clone(), instance.displays(&gpu).unwrap_or_default());
    let monitors = Connection::open().and_then(|connection| connection.serve(|desktop| Ok(desktop.courier.monitors())));
    Ok(DeviceReport { gpus: instance.adapters()?.into_iter().map(with_displays).collect(), monitors })
}

fn describe(f: &mut fmt::Formatter<'_>, gpu: &Adapter, displays: &[Display]) -> fmt::Result {
    let (can, [major, minor]) = (&gpu.capabilities, gpu.version);
    writeln!(f, "GPU {}: {}", gpu.index, gpu.name)?;
    writeln!(f, "  kind      {}, {} MB", format!("{:?}", gpu.kind).to_lowercase().replace('_', " "), gpu.memory >> 20)?;
    writeln!(f, "  uuid      {}\n  driver    {}, Vulkan {major}.{minor}", gpu.uuid, gpu.driver)?;
    if !gpu.lacks.is_empty() {
        return writeln!(f, "  unusable  it lacks {}", gpu.lacks.join(", "));
    }
    let samples: Vec<String> = (0..7)
        .map(|power| 1 << power)
        .filter(|count| can.samples.as_raw() & count != 0)
        .map(|count| count.to_string())
        .collect();
    writeln!(
        f,
        "  limits    MSAA {}; anisotropy {}; images up to {}",
        samples.join(", "),
        can.anisotropy,
        can.largest_image
    )?;
    let features = [
        (can.swapchains, "windows"),
        (can.present_wait, "present wait"),
        (can.display_timing, "display timing"),
        (can.conditional_rendering, "conditional rendering"),
        (can.indirect_count, "indirect count"),
        (can.wireframe, "wireframe"),
        (can.timestamp_period.is_some(), "timestamps"),
    ];
    for (heading, wanted) in [("has  ", true), ("lacks", false)] {
        let names: Vec<&str> = features.iter().filter(|(has, _)| *has == wanted).map(|(_, name)| *name).collect();
        writeln!(f, "  {heading}     {}", if names.is_empty() { "nothing".into() } else { names.join(", ") })?;
    }
    if displays.is_empty() {
        writeln!(f, "  displays  none that it can drive directly")?;
    }
    displays.iter().enumerate().try_for_each(|(index, display)| {
        let hertz = display.best_mode(None).map_or(String::new(), |mode| format!(", up to {:.2} Hz", mode.hertz));
        writeln!(f, "  display {index} \"{}\", {}x{}{hertz}", display.name, display.size.width, display.size.height)
    })
}

impl fmt::Display for DeviceReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.gpus.iter().try_for_each(|(gpu, displays)| describe(f, gpu, displays))?;
        match &self.monitors {
            Err(error) => writeln!(f, "monitors: {}", error.to_string().lines().next().unwrap_or_default()),
            Ok(monitors) => {
                monitors.iter().enumerate().try_for_each(|(index, Monitor { name, position, size, hertz })| {
                    let hertz = hertz.map_or(String::new(), |hertz| format!(", {hertz:.2} Hz"));
                    writeln!(f, "monitor {index}: \"{name}\", {size} at {},{}{hertz}", position.x, position.y)
                })
            }
        }
    }
}
