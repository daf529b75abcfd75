//! Which GPUs are used, and which of them draws each screen.

use std::collections::BTreeMap;
use std::sync::Arc;

use polycave_gpu::{Adapter, Device, Instance, Presentation, Validation};
use polycave_rig::{Choice, Rig};

use super::screen::Screen;
use crate::error::{Error, Result};
use crate::options::Options;

/// The machine's GPUs.
#[derive(Clone)]
pub(crate) struct Gpus {
    pub instance: Arc<Instance>,
    pub all: Vec<Adapter>,
    /// Those that `--gpus` names.
    chosen: Vec<usize>,
}

impl Gpus {
    /// Runs `work` with Vulkan open. Under validation it then fails if the layer objected, teardown included.
    pub fn with<T>(options: &Options, presentation: Presentation, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let validation = options.validate.then(Validation::default);
        let instance = Instance::new(presentation, validation.clone())?;
        let mut gpus = Self { all: instance.adapters()?, instance, chosen: Vec::new() };
        for choice in &options.gpus {
            let index = gpus.find(choice)?.index;
            gpus.chosen.extend((!gpus.chosen.contains(&index)).then_some(index));
        }
        let result = work(&gpus)?;
        drop(gpus);
        match validation.map_or(0, |validation| validation.objections()) {
            0 => Ok(result),
            count => Err(Error::new(
                format!("the validation layer objected {count} times"),
                "this is a fault in polycave or the driver; please report it",
            )),
        }
    }

    pub fn find(&self, choice: &Choice) -> Result<&Adapter> {
        let matches = |gpu: &&Adapter| match choice {
            Choice::Index(index) => gpu.index == *index,
            Choice::Name(name) => {
                let (name, digits) =
                    (name.to_lowercase(), |text: &str| text.trim_start_matches("gpu-").replace('-', ""));
                digits(&name) == digits(&gpu.uuid) || gpu.name.to_lowercase().contains(&name)
            }
        };
        self.all.iter().find(matches).ok_or_else(|| {
            let list: Vec<String> = self.all.iter().map(|gpu| format!("{} ({})", gpu.index, gpu.name)).collect();
            Error::new(format!("there is no GPU {choice}"), format!("choose from: {}", list.join(", ")))
        })
    }

    /// Opens a GPU, with its pipeline cache in the user's cache folder or `POLYCAVE_CACHE`.
    pub fn open(&self, gpu: &Adapter) -> polycave_gpu::Result<Arc<Device>> {
        let folder =
            std::env::var_os("POLYCAVE_CACHE").map(Into::into).or_else(|| Some(dirs::cache_dir()?.join("polycave")));
        Device::new(&self.instance, gpu, folder.as_deref())
    }

    /// Groups screens by GPU. One that names none gets the best that can present to it or, with `--gpus`, the
    /// least loaded of those.
    pub(super) fn share_out(&self, rig: &Rig, screens: Vec<Screen>) -> Result<Vec<(Adapter, Vec<Screen>)>> {
        let named = |screen: &Screen| {
            let choice = screen.outputs.iter().find_map(|&output| rig.outputs[output].gpu.as_ref());
            choice.map(|choice| self.find(choice).map(|gpu| gpu.index)).transpose()
        };
        let mut wishes = screens.into_iter().map(|screen| Ok((named(&screen)?, screen))).collect::<Result<Vec<_>>>()?;
        wishes.sort_by_key(|(wish, _)| wish.is_none());
        let mut shares = BTreeMap::<usize, Vec<Screen>>::new();
        for (wish, screen) in wishes {
            let load = |gpu: &Adapter| shares.get(&gpu.index).into_iter().flatten().map(Screen::pixels).sum::<u64>();
            let allowed = self.all.iter().filter(|gpu| {
                (self.chosen.is_empty() || self.chosen.contains(&gpu.index)) && screen.is_reachable_from(gpu)
            });
            let best = allowed.min_by_key(|gpu| {
                (gpu.lacks.len(), if self.chosen.is_empty() { gpu.preference() as u64 } else { load(gpu) })
            });
            let unreachable = || {
                let name = &rig.outputs[screen.outputs[0]].name;
                Error::new(
                    format!("no GPU can present to output \"{name}\""),
                    "run `polycave devices`, and check the cables, the driver and --gpus",
                )
            };
            shares.entry(wish.or(best.map(|gpu| gpu.index)).ok_or_else(unreachable)?).or_default().push(screen);
        }
        Ok(shares.into_iter().map(|(index, screens)| (self.all[index].clone(), screens)).collect())
    }
}
