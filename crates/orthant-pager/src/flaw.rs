//! Faults that a simulation can plant in the pager, to show that it would find them.
//!
//! Without the `sim` feature none is ever planted, and the tests for them compile to nothing.

/// A safeguard of the protocol between processes, left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// A writer recovers the log at its first turn, however sound it is, and cuts it unannounced.
    RecoversOnJoining,
    /// A handle reads on past the last commit without checking that those frames are still there.
    TrustsTail,
    /// A writer that is new to the log takes its last commit to be on the disk.
    TrustsCache,
    /// A writer that closes removes whatever has the name of its log.
    RemovesByName,
    /// A handle does not mind that the file is being written with another log.
    IgnoresOtherLog,
    /// A writer does not look whether its files still have their names.
    IgnoresMoves,
}

impl Flaw {
    #[inline]
    pub(crate) fn is_planted(self) -> bool {
        #[cfg(feature = "sim")]
        if let Some(scheduler) = crate::disk::sim::scheduler() {
            return scheduler.plants(self);
        }
        false
    }
}
