//! Faults that a simulation or a fuzz target can plant, to show that it would find them.
//!
//! Without the `sim` feature none is ever planted, and the tests for them compile to nothing.

/// A safeguard, left out.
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
    /// No file is ever synced.
    SkipsSyncs,
    /// A page is taken for sound whatever its checksum is.
    TrustsPages,
    /// A log that has lost its end is replayed over pages that a checkpoint has overwritten.
    TrustsShortLog,
    /// A new database is created in an empty file, although a damaged log beside it has frames.
    CreatesOverLog,
    /// An insert into an R*-tree does not mind a node with more rows than its schema allows.
    TrustsRowCount,
    /// A check lets entries pass that an insert would refuse.
    ChecksNoSchema,
    /// A check does not compare the boxes of a node's strips with their rows.
    ChecksNoStrips,
    /// A check lets a side of a box be -0 where that of its rows is 0.
    ChecksNoSignOfZero,
    /// A check does not read a collection's label.
    ChecksNoLabel,
    /// A check does not compare a property index with the records.
    ChecksNoIndex,
    /// A salvage does not report the payloads that it has lost.
    HidesLosses,
    /// A geometry is said to contain whatever it meets.
    ContainsWhatItMeets,
}

impl Flaw {
    /// Whether this thread is to have it.
    #[inline]
    pub fn is_planted(self) -> bool {
        #[cfg(feature = "sim")]
        if planted_flaws().contains(&self) {
            return true;
        }
        #[cfg(feature = "sim")]
        if let Some(scheduler) = crate::disk::sim::scheduler() {
            return scheduler.plants(self);
        }
        false
    }
}

#[cfg(feature = "sim")]
thread_local! {
    static PLANTED: std::cell::Cell<&'static [Flaw]> = const { std::cell::Cell::new(&[]) };
}

/// Runs `job` on this thread with these flaws, and no others.
#[cfg(feature = "sim")]
pub fn with_flaws<T>(flaws: &'static [Flaw], job: impl FnOnce() -> T) -> T {
    struct Earlier(&'static [Flaw]);

    impl Drop for Earlier {
        fn drop(&mut self) {
            PLANTED.set(self.0);
        }
    }

    let _earlier = Earlier(PLANTED.replace(flaws));
    job()
}

/// The flaws that [`with_flaws`] has given this thread.
#[cfg(feature = "sim")]
pub fn planted_flaws() -> &'static [Flaw] {
    PLANTED.get()
}
