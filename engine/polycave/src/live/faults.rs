//! Faults that `--inject` rehearses.

use std::str::FromStr;

use polycave_gpu::Fault;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mishap {
    Gpu(Fault),
    Resize,
    Reload,
}

const NAMED: [(&str, Mishap); 6] = [
    ("out-of-date", Mishap::Gpu(Fault::OutOfDate)),
    ("surface-lost", Mishap::Gpu(Fault::SurfaceLost)),
    ("device-lost", Mishap::Gpu(Fault::DeviceLost)),
    ("out-of-memory", Mishap::Gpu(Fault::OutOfMemory)),
    ("resize", Mishap::Resize),
    ("reload", Mishap::Reload),
];

/// A mishap, and when it happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Injection {
    mishap: Mishap,
    frame: u64,
    repeats: bool,
}

impl Injection {
    /// What happens at a frame, counted from 1.
    pub fn at(&self, frame: u64) -> Option<Mishap> {
        (frame == self.frame || (self.repeats && frame.is_multiple_of(self.frame))).then_some(self.mishap)
    }
}

impl FromStr for Injection {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(name, frame): (&str, &str)| {
            let mishap = NAMED.iter().find(|(known, _)| *known == name)?.1;
            Some(Self { mishap, frame: frame.parse().ok().filter(|&frame| frame > 0)?, repeats: text.contains('/') })
        };
        let faults = || NAMED.map(|(name, _)| name).join(", ");
        text.split_once(['@', '/'])
            .and_then(parse)
            .ok_or_else(|| format!("expected FAULT@FRAME or FAULT/EVERY, with one of: {}", faults()))
    }
}
