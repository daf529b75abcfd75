//! Commands on their way to the frame loop, and a tally of what was turned away.

use std::net::IpAddr;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use polycave_formats::Command;
use serde::Serialize;

use crate::limits::{COMMANDS_A_FRAME, WAITING_PACKETS};

/// Between warnings, so that a flood does not fill the log.
const QUIET: Duration = Duration::from_secs(1);

/// How remote control has gone so far.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Tally {
    commands: u64,
    refusals: u64,
    last_refusal: Option<String>,
    #[serde(skip)]
    warned_at: Option<Instant>,
}

/// The frame loop has more commands waiting than it should.
pub struct Full;

/// The servers' end.
#[derive(Clone)]
pub struct Outbox {
    batches: SyncSender<Vec<Command>>,
    /// The frame loop never locks this.
    tally: Arc<Mutex<Tally>>,
}

impl Outbox {
    /// Sends commands that belong in one frame. There may be no more of them than a frame obeys.
    pub fn send(&self, batch: Vec<Command>) -> Result<(), Full> {
        let count = batch.len();
        if count > 0 {
            self.batches.try_send(batch).map_err(|_| Full)?;
            self.tally.lock().commands += count as u64;
        }
        Ok(())
    }

    /// Counts something that was turned away, and logs it unless another just was.
    pub fn refuse(&self, sender: IpAddr, why: impl std::fmt::Display) {
        let message = format!("from {sender}: {why}");
        let mut tally = self.tally.lock();
        tally.refusals += 1;
        tally.last_refusal = Some(message.clone());
        if tally.warned_at.is_none_or(|then| then.elapsed() >= QUIET) {
            tally.warned_at = Some(Instant::now());
            drop(tally);
            log::warn!("remote control, {message}");
        }
    }

    pub fn tally(&self) -> Tally {
        self.tally.lock().clone()
    }
}

/// The frame loop's end.
pub struct Inbox {
    batches: Receiver<Vec<Command>>,
    /// The batch that the last frame had no room for.
    held: Vec<Command>,
}

impl Inbox {
    pub fn new() -> (Self, Outbox) {
        let (sender, batches) = sync_channel(WAITING_PACKETS);
        (Self { batches, held: Vec::new() }, Outbox { batches: sender, tally: Arc::default() })
    }

    /// One frame's commands, in order. No batch is split.
    pub fn take(&mut self) -> Vec<Command> {
        let mut commands = std::mem::take(&mut self.held);
        for batch in self.batches.try_iter() {
            if commands.len() + batch.len() > COMMANDS_A_FRAME {
                self.held = batch;
                break;
            }
            commands.extend(batch);
        }
        commands
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_gets_whole_batches_in_order_and_no_more_than_it_obeys() {
        let (mut inbox, outbox) = Inbox::new();
        let seeks = |range: std::ops::Range<u32>| range.map(|time| Command::Seek(time.into())).collect::<Vec<_>>();
        for range in [0..30, 30..60, 60..70, 70..124, 124..125] {
            assert!(outbox.send(seeks(range)).is_ok());
        }
        for range in [0..60, 60..124, 124..125, 0..0] {
            assert_eq!(inbox.take(), seeks(range));
        }
        let accepted = (0..1000).filter(|_| outbox.send(vec![Command::Go]).is_ok()).count();
        assert_eq!(accepted, WAITING_PACKETS);
    }
}
