//! `polycave cluster`

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use clap::Parser;
use polycave_formats::{FileNames, Stamps};
use polycave_rig::Preset;
use serde::Serialize;

use super::bench::Spread;
use super::roles::{Address, Roles, Server};
use super::run::{RunOptions, RunReport};
use crate::content::Content;
use crate::error::{Error, Result};
use crate::live::lockstep::Turn;
use crate::stage::Stage;

/// Keys for a cluster, and trying one out on this machine
#[derive(Debug, clap::Subcommand)]
pub(crate) enum ClusterCommand {
    /// Write a new secret for a cluster's machines to share
    Key {
        /// The file to write, which must not exist yet
        #[arg(default_value = "cluster.key")]
        file: PathBuf,
    },
    /// Start every node of a rig on this machine, and lead them
    Run(Box<RunOptions>),
    /// Time the swap barrier on loopback, with nodes that draw nothing
    Measure {
        /// How many nodes to start
        #[arg(long, value_name = "N", default_value = "8", value_parser = clap::value_parser!(u16).range(1..=256))]
        nodes: u16,
        /// How many frames to time
        #[arg(long, value_name = "N", default_value = "2000", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
        frames: u32,
    },
    /// Be one of the nodes that `measure` starts
    #[command(hide = true)]
    Idle(Roles),
}

/// Copies of this program, which end when this is dropped.
#[derive(Default)]
struct Children {
    running: Vec<Child>,
    ports: BTreeSet<u16>,
}

impl Children {
    /// A free port that no child has been given. The system offers one again until its child has begun to listen.
    fn free_port(&mut self) -> std::io::Result<u16> {
        let mut offered_again = Vec::new();
        loop {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
            let port = listener.local_addr()?.port();
            if self.ports.insert(port) {
                return Ok(port);
            }
            offered_again.push(listener);
        }
    }

    /// Starts a render node, and tells where it listens.
    fn start(&mut self, name: &str, verb: &[&str], more: &[OsString]) -> Result<Server> {
        let mut start = || {
            let address = Address::on_loopback(self.free_port()?);
            let mut command = Command::new(std::env::current_exe()?);
            command.args(verb).args(["--server", &format!("--listen={address}"), &format!("--node={name}")]).args(more);
            command.stdin(Stdio::null()).stdout(Stdio::null()).spawn().map(|child| (child, address))
        };
        let (child, address) = start().map_err(|error| {
            Error::new(format!("node {name:?} cannot be started: {error}"), "start it by hand, with --server")
        })?;
        self.running.push(child);
        Ok(Server(Some(address)))
    }
}

impl Drop for Children {
    /// They have been told to stop, unless the leader failed; some may still be writing pictures.
    fn drop(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(10);
        for child in &mut self.running {
            while matches!(child.try_wait(), Ok(None)) && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(10));
            }
            let _ = (child.kill(), child.wait());
        }
    }
}

pub(crate) fn run(mut options: RunOptions) -> Result<RunReport> {
    let (common, rig) = (&options.common, Content::load(&options.common.for_a_node()).0?.rig);
    let names: BTreeSet<&str> = rig.outputs.iter().filter_map(|output| output.node.as_deref()).collect();
    if names.is_empty() || options.roles.is_clustered() {
        return Err(Error::new(
            "there is no cluster to start",
            "give some of the rig's outputs `node = \"NAME\"`, and leave --server out",
        ));
    }
    let flag = |name: &str, value: &dyn AsRef<std::ffi::OsStr>| {
        OsString::from_iter([format!("--{name}=").as_ref(), value.as_ref()])
    };
    let (mut children, mut folders) = (Children::default(), FileNames::default());
    for name in names {
        let folder = options.out.as_ref().map(|out| out.join(folders.take(name, "node")));
        let shared = [
            common.rig.as_ref().map(|rig| flag("rig", rig)),
            common.size.map(|size| flag("size", &size.to_string())),
            common.threads.map(|count| flag("threads", &count.to_string())),
            common.validate.then(|| "--validate".into()),
            options.headless.then(|| "--headless".into()),
            folder.map(|folder| flag("out", &folder)),
            options.out_every.map(|every| flag("out-every", &every.to_string())),
            options.roles.cluster_key.as_ref().map(|key| flag("cluster-key", key)),
        ];
        options.roles.server.push(children.start(name, &["run"], &shared.into_iter().flatten().collect::<Vec<_>>())?);
    }
    super::run::run(&options).inspect_err(|_| children.running.iter_mut().for_each(|child| _ = child.kill()))
}

#[derive(Serialize)]
pub(crate) struct Measurement {
    nodes: usize,
    frames: u32,
    /// From the leader's sending of a frame to its letting every node show it.
    barrier_ms: Spread,
    left_behind: u64,
}

fn empty_stage() -> Stage {
    Stage::plain(Preset::Desktop.rig(), Default::default())
}

pub(crate) fn measure(nodes: u16, frames: u32) -> Result<Measurement> {
    let (mut roles, mut children, mut stage, stop) = (
        RunOptions::parse_from(["run", "--join-timeout=60"]).roles,
        Children::default(),
        empty_stage(),
        AtomicBool::new(false),
    );
    for index in 0..nodes {
        roles.server.push(children.start(&index.to_string(), &["cluster", "idle"], &[])?);
    }
    let mut leader = crate::cluster::join(&roles, &stage, &Stamps::default(), Vec::new(), &stop)?;
    let joined = leader.report().in_step.len();
    if joined < nodes.into() {
        leader.dismiss();
        return Err(Error::new(
            format!("only {joined} of {nodes} nodes have joined"),
            "see their messages, or ask for fewer",
        ));
    }
    let frame = |number: u32| {
        // A show's processes sleep between frames, and waking them is part of the cost.
        std::thread::sleep(Duration::from_millis(2));
        let start = Instant::now();
        leader.send(&mut stage, number.into(), 1.0);
        leader.barrier(&stop);
        start.elapsed()
    };
    let (barrier_ms, report) = (Spread::of((1..=frames).map(frame).collect()), leader.report());
    leader.dismiss();
    Ok(Measurement { nodes: joined, frames, barrier_ms, left_behind: report.left_behind })
}

pub(crate) fn idle(roles: &Roles) -> Result<()> {
    let (mut stage, stop, mut heard) = (empty_stage(), AtomicBool::new(false), Instant::now());
    let mut node =
        roles.check().and_then(|()| crate::cluster::join(roles, &stage, &Stamps::default(), Vec::new(), &stop))?;
    // It must not outlive a `measure` that was killed.
    while heard.elapsed() < Duration::from_secs(90) {
        match node.receive(&mut stage) {
            Turn::Draw(_) => (_, heard) = (node.barrier(&stop), Instant::now()),
            Turn::Wait => {}
            Turn::Quit => break,
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_port_is_given_out_twice() {
        let mut children = super::Children::default();
        let ports: std::collections::BTreeSet<u16> = (0..500).map(|_| children.free_port().unwrap()).collect();
        assert_eq!(ports.len(), 500);
    }
}
