//! How long a commit waits for older readers, when a checkpoint is due.
//!
//! Readers that overlap would never all be gone by chance, so the writers pause for them: new ones
//! take the newest commit, and so stand in no checkpoint's way. They pause again only when the log has
//! grown by half. A pause is long only once readers have been seen to end, so one that never does
//! costs little. It is in proportion to the log, which therefore levels off whatever they take.
//! A pause that succeeds tells the next log that readers end, and how long they need.
//!
//! A commit pauses after it has given up the turn, so it keeps no other writer out. Those that
//! commit meanwhile pause too, since the lengths at which a pause is due are the same for all. But
//! each such commit makes the readers older again, and new handles and threads could keep coming.
//! So they wait for the pause before they begin, for as long as they can spare.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::WriterGuard;
use crate::log::Position;
use crate::shared::Shared;
use crate::sync::Deadline;
use crate::{Error, Result, Snapshot};

/// The pause for each KiB of log: at first, and once readers have been seen to end.
const SHORT_PAUSE_PER_KIB: Duration = Duration::from_micros(4);
const LONG_PAUSE_PER_KIB: Duration = Duration::from_micros(32);
const LONGEST_SHORT_PAUSE: Duration = Duration::from_secs(1);

/// What a handle has learnt of the readers.
#[derive(Debug, Default)]
pub(crate) struct PauseSchedule {
    /// The log that this is about.
    token: u64,
    /// The length of log at which the next pause is due.
    due_at_bytes: u64,
    /// The last pause. Until it is over, the commits of other threads take part in it.
    pause: Option<Pause>,
    /// A commit of this log whose older readers outlasted a pause.
    watched: Option<(u64, Position)>,
    /// How long the readers took that a pause in this log outwaited, and those of the last log.
    outwaited: Duration,
    expected: Duration,
}

impl Shared {
    /// Whether a transaction that began now would spoil a pause which it should rather wait for.
    pub fn is_pause_under_way(&self) -> Result<bool> {
        if self.store.has_own_pause() {
            return Ok(true);
        }
        if !self.store.role.shares_writes() || !self.is_newcomer.load(Relaxed) {
            return Ok(false);
        }
        let is_under_way = self.store.has_other_pause()?;
        self.is_newcomer.store(is_under_way, Relaxed);
        Ok(is_under_way)
    }

    /// Waits while a pause is under way, but leaves half of the `deadline` to get the turn in.
    pub fn await_pause(&self, deadline: &mut Deadline) -> Result<()> {
        while self.is_pause_under_way()? && deadline.remaining() > deadline.timeout / 2 {
            deadline.pause();
        }
        Ok(())
    }
}

/// A wait for the older readers of one log.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pause {
    token: u64,
    deadline: Deadline,
}

impl PauseSchedule {
    /// The pause for a commit that has left the log too long, if one is due.
    pub(super) fn pause_after(
        &mut self,
        shared: &Shared,
        token: u64,
        log_bytes: u64,
    ) -> Result<Option<Pause>> {
        if token != self.token {
            *self = Self { token, expected: self.outwaited, ..Self::default() };
        }
        if log_bytes >= self.due_at_bytes {
            self.due_at_bytes = shared.options.checkpoint_bytes.max(2);
            while self.due_at_bytes <= log_bytes {
                self.due_at_bytes += self.due_at_bytes / 2;
            }
            let deadline = Deadline::after(self.length(shared, log_bytes)?).started();
            self.pause = Some(Pause { token, deadline });
        }
        self.pause.take_if(|pause| pause.deadline.remaining().is_zero());
        Ok(self.pause)
    }

    /// The length of the pause that is to come now.
    fn length(&mut self, shared: &Shared, log_bytes: u64) -> Result<Duration> {
        let kib = u32::try_from(log_bytes >> 10).unwrap_or(u32::MAX);
        let long = LONG_PAUSE_PER_KIB * kib;
        if long < self.expected + self.expected / 4 {
            // It would be in vain.
            return Ok(Duration::ZERO);
        }
        let have_ended = match self.watched {
            Some((commit, position)) => !shared.has_reader_before(commit, position)?,
            None => !self.expected.is_zero(),
        };
        if have_ended || self.watched.is_none() {
            let newest = shared.newest();
            self.watched = Some((newest.commit, newest.position));
        }
        Ok(if have_ended { long } else { (SHORT_PAUSE_PER_KIB * kib).min(LONGEST_SHORT_PAUSE) })
    }
}

impl Pause {
    /// Waits until the older readers are gone, and checkpoints then, or until the time is up.
    pub fn take(mut self, shared: &Arc<Shared>) -> Result<()> {
        let _notice = shared.store.show_pause(self.deadline.remaining());
        while self.deadline.pause() {
            let waited = self.deadline.timeout.saturating_sub(self.deadline.remaining());
            if self.is_over(shared)? {
                let mut schedule = shared.pause_schedule.lock();
                if schedule.token == self.token {
                    schedule.outwaited = waited;
                }
                break;
            }
        }
        Ok(())
    }

    fn is_over(&self, shared: &Arc<Shared>) -> Result<bool> {
        let newest = Snapshot::newest(shared)?;
        let commit = newest.version.commit;
        let position = newest.version.position;
        drop(newest);
        if position.token != self.token {
            return Ok(true);
        }
        if shared.has_reader_before(commit, position)? {
            return Ok(false);
        }
        match WriterGuard::acquire(shared, &mut Deadline::after(Duration::ZERO)) {
            Ok(mut writer) => writer.checkpoint_if_free(shared)?,
            // Whoever has the turn has looked whether a checkpoint is possible, or soon will.
            Err(Error::Busy { .. }) => return Ok(true),
            Err(error) => return Err(error),
        }
        Ok(shared.newest().position.token != self.token)
    }
}
