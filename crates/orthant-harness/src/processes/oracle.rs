//! What has been promised of each database, and the checks that it is kept.
//!
//! It knows nothing of the protocol: only what calls returned, and what a person did to the names.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant_pager::{
    Error, LogDescription, Moment, Pager, PagerOptions, Result, SimDisk, unscheduled,
};

use super::ledger::{Contents, Ledger, Stamp, read_contents};

/// The name of the database, and the one that a link gives it.
pub const NAMES: [&str; 2] = ["test.db", "link.db"];

/// What is known of one database file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Promise {
    /// The newest state that was acknowledged or seen.
    pub visible: Stamp,
    /// The newest state that must outlive the power.
    pub durable: Stamp,
    /// A person has parted it from its name or its log, so it may be refused.
    pub is_parted: bool,
    /// It has two names, so it may be refused by one of them.
    pub is_linked: bool,
}

impl Promise {
    /// Whether a person's meddling accounts for `error`.
    pub fn may_be_refused_with(&self, error: &Error) -> bool {
        let is_about_names = match error {
            Error::Moved { .. }
            | Error::OtherLog { .. }
            | Error::ForeignLog { .. }
            | Error::LogMissing { .. } => true,
            // Only its log tells a creation that was cut short from a foreign file.
            Error::NotADatabase { .. } | Error::HeaderDamaged { .. } => self.visible == 0,
            _ => false,
        };
        is_about_names && (self.is_parted || self.is_linked)
    }
}

pub struct Oracle {
    pub ledger: Ledger,
    /// By the number of the file.
    promises: BTreeMap<usize, Promise>,
}

impl Oracle {
    pub fn new() -> Self {
        Self { ledger: Ledger::new(), promises: BTreeMap::new() }
    }

    pub fn promise(&mut self, file: usize) -> &mut Promise {
        self.promises.entry(file).or_default()
    }

    /// The state with these contents, which must be whole and must include `least`.
    pub fn identify(&self, contents: &Contents, least: Stamp, what: &str) -> Stamp {
        let Some(stamp) = self.ledger.identify(contents) else { panic!("{what} is not whole") };
        assert!(self.ledger.includes(stamp, least), "{what} lacks a commit");
        stamp
    }

    /// Notes that a commit has returned, or has been seen. So it is as durable as was asked.
    pub fn witness(&mut self, file: usize, stamp: Stamp) {
        self.witness_visible(file, stamp);
        let last_durable = self.ledger.last_durable(stamp);
        let promise = self.promise(file);
        promise.durable = promise.durable.max(last_durable);
    }

    /// Notes only that a commit has been seen.
    pub fn witness_visible(&mut self, file: usize, stamp: Stamp) {
        let visible = self.promise(file).visible;
        if self.ledger.includes(stamp, visible) {
            self.promise(file).visible = stamp;
        } else {
            assert!(self.ledger.includes(visible, stamp), "two commits lack each other");
        }
    }

    /// Kills every process at `moment`, with or without the power, and opens the database.
    pub fn check_crash(&self, moment: &Moment, promise: Promise, rng: &mut Rng) {
        let seed = rng.u64(..);
        let has_power = rng.u8(..4) == 0;
        let least = if has_power { promise.visible } else { promise.durable };
        let names = if promise.is_linked { &NAMES[..] } else { &NAMES[..1] };
        let mut has_opened = false;
        let mut is_in_doubt = promise.is_parted;
        for name in names {
            let disk = if has_power { moment.kill(seed) } else { moment.power_loss(seed) };
            // Of a file with two names, nothing tells whose log that is.
            is_in_doubt |= promise.is_linked && has_torn_log(&disk, name);
            match recover(disk, name) {
                Ok(contents) => {
                    self.identify(&contents, least, "the database after a crash");
                    has_opened = true;
                }
                Err(error) => assert!(
                    promise.may_be_refused_with(&error),
                    "the database after a crash is refused: {error}"
                ),
            }
        }
        assert!(has_opened || is_in_doubt, "the database after a crash is refused twice");
    }

    /// Checks that whoever opens `name` now finds a commit that was made through it.
    pub fn check_found_by_name(&self, disk: &SimDisk, name: &str, stamp: Stamp) {
        match recover(disk.moment().power_loss(stamp), name) {
            Ok(contents) => self.identify(&contents, stamp, "the database under a writer's name"),
            Err(error) => panic!("the database under a writer's name is refused: {error}"),
        };
    }
}

fn has_torn_log(disk: &SimDisk, name: &str) -> bool {
    let log = unscheduled(|| LogDescription::read(disk, Path::new(name)));
    matches!(log, Ok(Some(log)) if !log.header_is_intact)
}

fn recover(disk: SimDisk, name: &str) -> Result<Contents> {
    let options = PagerOptions { create: true, ..PagerOptions::default() };
    unscheduled(|| {
        read_contents(&Pager::open_on(Arc::new(disk), Path::new(name), &options)?.snapshot()?)
    })
}
