//! Faults that a show can rehearse.

use std::str::FromStr;

use polycave_gpu::Fault;

use crate::display::DisplayFault;
use crate::error::Result;
use crate::frame_loop::{FrameLoop, Plugin};
use crate::watchers::ReloadTrigger;

#[derive(Clone, Copy, Debug, PartialEq)]
enum InjectedFault {
    Gpu(Fault),
    Display(DisplayFault),
    Reload,
}

const NAMED: [(&str, InjectedFault); 7] = [
    ("out-of-date", InjectedFault::Gpu(Fault::OutOfDate)),
    ("surface-lost", InjectedFault::Gpu(Fault::SurfaceLost)),
    ("device-lost", InjectedFault::Gpu(Fault::DeviceLost)),
    ("out-of-memory", InjectedFault::Gpu(Fault::OutOfMemory)),
    ("resize", InjectedFault::Display(DisplayFault::Resize)),
    ("stall", InjectedFault::Display(DisplayFault::Stall)),
    ("reload", InjectedFault::Reload),
];

/// A fault, and when it happens. It is written `FAULT@FRAME`, or `FAULT/EVERY` to repeat it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Injection {
    fault: InjectedFault,
    frame: u64,
    repeats: bool,
}

impl Injection {
    /// Frames are counted from 1.
    fn is_due(&self, frame: u64) -> bool {
        if self.repeats { frame.is_multiple_of(self.frame) } else { frame == self.frame }
    }

    fn parse(text: &str) -> Option<Self> {
        let (name, frame) = text.split_once(['@', '/'])?;
        let &(_, fault) = NAMED.iter().find(|(known, _)| *known == name)?;
        let frame = frame.parse().ok().filter(|&frame| frame > 0)?;
        Some(Self { fault, frame, repeats: text.contains('/') })
    }
}

impl FromStr for Injection {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        Self::parse(text).ok_or_else(|| {
            let faults = NAMED.map(|(name, _)| name).join(", ");
            format!("expected FAULT@FRAME or FAULT/EVERY, with one of: {faults}")
        })
    }
}

/// Brings faults about, each just before its frame.
pub struct FaultInjector {
    injections: Vec<Injection>,
    reload: Option<ReloadTrigger>,
    /// The last frame whose faults have happened. A render node may wait many turns for one frame.
    reached: u64,
}

impl FaultInjector {
    /// With no `reload`, that fault does nothing.
    pub fn new(injections: Vec<Injection>, reload: Option<ReloadTrigger>) -> Self {
        Self { injections, reload, reached: 0 }
    }

    fn inject(&self, fault: InjectedFault, frame_loop: &mut FrameLoop) {
        match fault {
            InjectedFault::Gpu(fault) => {
                if let Some(gpu) = frame_loop.display.gpus().contexts().next() {
                    gpu.inject(fault);
                }
            }
            InjectedFault::Display(fault) => frame_loop.display.inject(fault),
            InjectedFault::Reload => {
                if let Some(reload) = &self.reload {
                    reload.request();
                }
            }
        }
    }
}

impl Plugin for FaultInjector {
    fn before_frame(&mut self, frame_loop: &mut FrameLoop) -> Result<()> {
        let frame = frame_loop.frames() + 1;
        if frame > self.reached {
            self.reached = frame;
            for injection in self.injections.iter().filter(|injection| injection.is_due(frame)) {
                self.inject(injection.fault, frame_loop);
            }
        }
        Ok(())
    }
}
