//! Where puffin's frames go, and the GPUs' lanes among them.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use polycave_gpu::PassTime;
use puffin::{GlobalFrameView, GlobalProfiler, NanoSecond, ScopeDetails, ScopeId, Stream, StreamInfo, ThreadInfo};

use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) enum ProfileTarget {
    Serve(SocketAddr),
    File(PathBuf),
}

impl FromStr for ProfileTarget {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        if text.to_lowercase().ends_with(".puffin") {
            return Ok(Self::File(text.into()));
        }
        let address = text.parse().map(|port: u16| SocketAddr::from((Ipv4Addr::LOCALHOST, port))).or(text.parse());
        address.map(Self::Serve).map_err(|_| "expected a port, an address with a port, or a file that ends in .puffin")
    }
}

/// Keeps profiling on while it lives.
pub(crate) enum Profiler {
    Off,
    Serving { _server: puffin_http::Server },
    Keeping(GlobalFrameView, PathBuf),
}

impl Profiler {
    pub fn start(target: Option<&ProfileTarget>) -> Result<Self> {
        let profiler = match target {
            None => return Ok(Self::Off),
            Some(ProfileTarget::File(path)) => Self::Keeping(GlobalFrameView::default(), path.clone()),
            Some(ProfileTarget::Serve(address)) => {
                let refused = |error| {
                    Error::new(
                        format!("profiles cannot be served on {address}: {error:#}"),
                        "choose another port, as --profile=8586",
                    )
                };
                let server = puffin_http::Server::new(&address.to_string()).map_err(refused)?;
                log::info!("serving profiles: run `puffin_viewer --url {address}`");
                Self::Serving { _server: server }
            }
        };
        puffin::set_scopes_on(true);
        Ok(profiler)
    }

    /// Writes the file, if there is to be one.
    pub fn finish(self) -> Result<()> {
        next_frame();
        puffin::set_scopes_on(false);
        if let Self::Keeping(frames, path) = self {
            polycave_formats::write_atomically(&path, |mut out| {
                frames.lock().write(&mut out).map_err(std::io::Error::other)
            })?;
        }
        Ok(())
    }
}

/// Ends a frame of the profile. No scope may be open on this thread.
pub(crate) fn next_frame() {
    if puffin::are_scopes_on() {
        GlobalProfiler::lock().new_frame();
    }
}

/// Shows one GPU's passes as if it were a thread.
#[derive(Default)]
pub(crate) struct GpuTimeline {
    scopes: Vec<(&'static str, ScopeId)>,
}

impl GpuTimeline {
    /// The GPU's clock is not the host's, so the frame is placed as if it had ended just now.
    pub fn report(&mut self, gpu: usize, passes: &[PassTime]) {
        let Some(length) = passes.iter().map(|pass| pass.end as NanoSecond).max() else { return };
        let (origin, mut stream, mut profiler) = (puffin::now_ns() - length, Stream::default(), GlobalProfiler::lock());
        let mut reached = 0;
        for PassTime { lane, pass, start, end } in passes {
            if self.scopes.iter().all(|(name, _)| name != pass) {
                self.scopes.extend(
                    profiler
                        .register_user_scopes(&[ScopeDetails::from_scope_name(*pass)])
                        .first()
                        .map(|&id| (*pass, id)),
                );
            }
            let Some(&(_, id)) = self.scopes.iter().find(|(name, _)| name == pass) else { continue };
            // Passes overlap on a GPU, and the scopes of one thread may not.
            let from = reached.max(*start as NanoSecond);
            reached = from.max(*end as NanoSecond);
            let (offset, _) = stream.begin_scope(|| origin + from, id, lane);
            stream.end_scope(offset, origin + reached);
        }
        if let Ok(info) = StreamInfo::parse(stream) {
            profiler.report_user_scopes(
                ThreadInfo { start_time_ns: None, name: format!("GPU {gpu}") },
                &info.as_stream_into_ref(),
            );
        }
    }
}
