//! Decodes the pieces of a file on the thread pool, and hands them on in order.

use rayon::prelude::*;

use crate::diagnostic::Result;

/// A group of jobs is full once it needs this many bytes. Two groups are held at a time.
const GROUP_BYTES: usize = 32 << 20;
const JOBS_PER_THREAD: usize = 4;

/// A piece of a file.
pub(crate) trait Job: Send {
    /// The most bytes that it and its result take.
    fn memory(&self) -> usize;
}

/// Calls `finish` on this thread with what `work` makes of each job, while the pool works on the jobs that follow.
pub(crate) fn run<Piece: Job, Decoded: Send>(
    mut jobs: impl Iterator<Item = Result<Piece>>,
    work: impl Fn(Piece) -> Decoded + Sync,
    mut finish: impl FnMut(Decoded) -> Result<()>,
) -> Result<()> {
    let mut ready = Vec::new();
    loop {
        let group = next_group(&mut jobs)?;
        if group.is_empty() {
            return ready.into_iter().try_for_each(finish);
        }
        let mut next = Vec::new();
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = group.into_par_iter().with_max_len(1).map(&work).collect());
            ready.into_iter().try_for_each(&mut finish)
        })?;
        ready = next;
    }
}

fn next_group<Piece: Job>(jobs: &mut impl Iterator<Item = Result<Piece>>) -> Result<Vec<Piece>> {
    let mut group = Vec::new();
    let mut memory = 0;
    while memory < GROUP_BYTES && group.len() < JOBS_PER_THREAD * rayon::current_num_threads() {
        let Some(job) = jobs.next().transpose()? else { break };
        memory += job.memory();
        group.push(job);
    }
    Ok(group)
}
