//! Which GPUs are used, and which of them draws each screen.

use std::collections::BTreeMap;
use std::sync::Arc;

use polycave_gpu::{Adapter, Device, Instance, Presentation, Validation};
use polycave_rig::{Choice, Placement, Rig};

use super::choice::{Candidate, choose};
use super::screen::Screen;
use super::workers::Workers;
use crate::error::{Error, Result};
use crate::settings::MachineSettings;
use polycave_formats::cache_folder;

/// Vulkan, the machine's GPUs, and the threads that cull and record.
#[derive(Clone)]
pub struct Machine {
    pub(crate) instance: Arc<Instance>,
    pub(crate) adapters: Vec<Adapter>,
    /// The indices of those that the settings name. With none, any may be used.
    chosen: Vec<usize>,
    threads: Option<u16>,
    pub(super) workers: Arc<Workers>,
}

impl Machine {
    /// Runs `work` with Vulkan open. Under validation it then fails if the layer objected, teardown included.
    pub fn with<T>(
        settings: &MachineSettings,
        presentation: Presentation,
        work: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let validation = settings.validate.then(Validation::default);
        let result = work(&Self::open(settings, Instance::new(presentation, validation.clone())?)?)?;
        match validation.map_or(0, |validation| validation.objections()) {
            0 => Ok(result),
            count => Err(Error::new(
                format!("the validation layer objected {count} times"),
                "this is a fault in polycave or the driver; please report it",
            )),
        }
    }

    fn open(settings: &MachineSettings, instance: Arc<Instance>) -> Result<Self> {
        let mut machine = Self {
            adapters: instance.adapters()?,
            instance,
            chosen: Vec::new(),
            threads: settings.threads,
            workers: Arc::new(Workers::new(settings.threads)?),
        };
        for choice in &settings.gpus {
            let index = machine.find(choice)?.index;
            machine.chosen.push(index);
        }
        Ok(machine)
    }

    /// The same GPUs with other threads, for a second frame loop that runs beside the first.
    pub fn with_own_workers(&self) -> Result<Self> {
        Ok(Self { workers: Arc::new(Workers::new(self.threads)?), ..self.clone() })
    }

    /// Runs `work` on the first of the threads that cull and record. A frame loop belongs there.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.workers.install(work)
    }

    pub(crate) fn find(&self, choice: &Choice) -> Result<&Adapter> {
        self.adapters.iter().find(|gpu| is_chosen(gpu, choice)).ok_or_else(|| {
            let list: Vec<String> = self.adapters.iter().map(|gpu| format!("{} ({})", gpu.index, gpu.name)).collect();
            Error::new(format!("there is no GPU {choice}"), format!("choose from: {}", list.join(", ")))
        })
    }

    /// Every GPU, with those that the settings name first.
    pub(crate) fn chosen_first(&self) -> Vec<&Adapter> {
        let mut gpus: Vec<&Adapter> = self.adapters.iter().collect();
        gpus.sort_by_key(|gpu| !self.chosen.contains(&gpu.index));
        gpus
    }

    pub(super) fn open_device(&self, gpu: &Adapter) -> polycave_gpu::Result<Arc<Device>> {
        Device::new(&self.instance, gpu, cache_folder().as_deref())
    }

    /// Groups screens by the index of the GPU that is to draw them.
    pub(super) fn share_out(&self, rig: &Rig, screens: Vec<Screen>) -> Result<BTreeMap<usize, Vec<Screen>>> {
        let mut shares = BTreeMap::<usize, Vec<Screen>>::new();
        let mut unassigned = Vec::new();
        for screen in screens {
            match self.required_for(&screen, rig)? {
                Some(gpu) => shares.entry(gpu).or_default().push(screen),
                None => unassigned.push(screen),
            }
        }
        // Those that may go anywhere come last, to even out the load.
        unassigned.sort_by_key(|screen| screen.connector_gpu.is_none());
        for screen in unassigned {
            let name = &rig.outputs[screen.outputs[0]].name;
            let Some(gpu) = self.best_for(&screen, &shares) else {
                return Err(Error::new(
                    format!("no GPU can present to output \"{name}\""),
                    "run `polycave devices`, and check the cables, the driver and --gpus",
                ));
            };
            if let Some(connector_gpu) = screen.connector_gpu {
                log::debug!("output \"{name}\" is plugged into GPU {connector_gpu}, and drawn by GPU {gpu}");
            }
            shares.entry(gpu).or_default().push(screen);
        }
        Ok(shares)
    }

    /// The one GPU that may draw a screen: that which listed its direct display, or which one of its outputs names.
    fn required_for(&self, screen: &Screen, rig: &Rig) -> Result<Option<usize>> {
        let outputs = || screen.outputs.iter().map(|&output| &rig.outputs[output]);
        let is_direct = outputs().any(|output| matches!(output.placement, Placement::Direct(_)));
        if is_direct && screen.connector_gpu.is_some() {
            return Ok(screen.connector_gpu);
        }
        match outputs().find_map(|output| output.gpu.as_ref()) {
            Some(choice) => Ok(Some(self.find(choice)?.index)),
            None => Ok(None),
        }
    }

    fn best_for(&self, screen: &Screen, shares: &BTreeMap<usize, Vec<Screen>>) -> Option<usize> {
        let candidate = |gpu: &Adapter| Candidate {
            index: gpu.index,
            lacks: gpu.lacks.len(),
            preference: gpu.preference(),
            load: shares.get(&gpu.index).into_iter().flatten().map(Screen::pixels).sum(),
        };
        let reaching: Vec<_> =
            self.adapters.iter().filter(|gpu| screen.is_reachable_from(gpu)).map(candidate).collect();
        choose(&reaching, screen.connector_gpu, &self.chosen)
    }
}

fn is_chosen(gpu: &Adapter, choice: &Choice) -> bool {
    match choice {
        Choice::Index(index) => gpu.index == *index,
        Choice::Name(name) => {
            let name = name.to_lowercase();
            let digits = |uuid: &str| uuid.trim_start_matches("gpu-").replace('-', "");
            digits(&name) == digits(&gpu.uuid) || gpu.name.to_lowercase().contains(&name)
        }
    }
}
