//! How long a checkpoint that is due waits for older readers.
//!
//! Readers that overlap would never all be gone by chance, so the writer pauses for them: new ones
//! take the newest commit, and so stand in no checkpoint's way. It pauses again only when the log has
//! grown by half. A pause is long only once readers have been seen to end, so one that never does
//! costs little. It is in proportion to the log, which therefore levels off whatever they take.
//! A pause that succeeds tells the next log that readers end, and how long they need.

use std::time::Duration;

use crate::Result;
use crate::log::Position;
use crate::shared::Shared;

/// The pause for each KiB of log: at first, and once readers have been seen to end.
const SHORT_PAUSE_PER_KIB: Duration = Duration::from_micros(4);
const LONG_PAUSE_PER_KIB: Duration = Duration::from_micros(32);
const LONGEST_SHORT_PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Patience {
    /// The length of the log at the last pause.
    paused_at_bytes: u64,
    /// A commit of this log whose older readers outlasted a pause.
    watched: Option<(u64, Position)>,
    /// How long the readers took that this log's checkpoint outwaited, and those of the last log's.
    pub outwaited: Duration,
    expected: Duration,
}

impl Patience {
    /// That for the log after a checkpoint.
    pub fn renewed(&self) -> Self {
        Self { expected: self.outwaited, ..Self::default() }
    }

    /// Whether the log has grown enough for another pause.
    pub fn is_due(&self, log_bytes: u64) -> bool {
        log_bytes > self.paused_at_bytes + self.paused_at_bytes / 2
    }

    /// The length of the pause that is to come now.
    pub fn spend(&mut self, shared: &Shared, log_bytes: u64) -> Result<Duration> {
        self.paused_at_bytes = log_bytes;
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
