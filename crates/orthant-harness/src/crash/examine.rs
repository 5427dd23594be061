//! The examination of one crash state: recover, compare, check, and go on writing.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use fastrand::Rng;
use orthant_pager::{Durability, Error, Moment, OsDisk, SimDisk, log_path};
use tempfile::TempDir;

use super::promise::{Crash, Promise};
use super::{Failure, PATH, Result, Settings, Subject, ensure};

/// One crash in this many is a kill rather than a power loss.
const KILL_ODDS: u32 = 6;
/// One recovery in this many is itself crashed after every call.
const NESTING_ODDS: u32 = 24;
/// One crash state in this many is also opened read-only, and one is closed and reopened.
const EXTRA_ODDS: u32 = 8;

impl Crash {
    pub(super) fn strike(self, moment: &Moment, seed: u64) -> SimDisk {
        match self {
            Self::PowerLoss => moment.power_loss(seed),
            Self::Kill => moment.kill(seed),
        }
    }
}

/// Reads everything and runs the checker.
pub(super) fn inspect<S: Subject>(subject: &S) -> Result<S::Model> {
    subject.check()?;
    S::contents(&subject.reader()?)
}

fn copy_out(disk: &SimDisk) -> io::Result<TempDir> {
    let folder = tempfile::tempdir()?;
    for name in [Path::new(PATH), &log_path(Path::new(PATH))] {
        disk.read_file(name).map_or(Ok(()), |bytes| fs::write(folder.path().join(name), bytes))?;
    }
    Ok(folder)
}

#[derive(Debug)]
pub(super) struct Examiner {
    pub settings: Settings,
    pub rng: Rng,
    /// How many crashes to draw from each moment.
    pub crashes_per_moment: usize,
    /// How many crash states have been examined.
    pub states: u64,
}

impl Examiner {
    pub fn crash_each<S: Subject>(
        &mut self,
        moments: &[Moment],
        promise: &Promise<S::Model>,
    ) -> Result<()> {
        for _ in 0..self.crashes_per_moment {
            self.crash_each_once::<S>(moments, promise, true)?;
        }
        Ok(())
    }

    pub fn crash_each_once<S: Subject>(
        &mut self,
        moments: &[Moment],
        promise: &Promise<S::Model>,
        may_nest: bool,
    ) -> Result<()> {
        for (index, moment) in moments.iter().enumerate() {
            let also_kill = self.one_in(KILL_ODDS).then_some(Crash::Kill);
            for crash in [Crash::PowerLoss].into_iter().chain(also_kill) {
                let mut promise = promise.clone();
                promise.suffer(crash);
                let disk = crash.strike(moment, self.rng.u64(..));
                self.examine::<S>(&disk, &promise, may_nest).map_err(|failure| {
                    failure.during(format_args!("{crash:?} after change {index}"))
                })?;
            }
        }
        Ok(())
    }

    fn examine<S: Subject>(
        &mut self,
        disk: &SimDisk,
        promise: &Promise<S::Model>,
        may_nest: bool,
    ) -> Result<()> {
        self.states += 1;
        let preview = self.one_in(EXTRA_ODDS).then(|| self.read_only::<S>(disk)).transpose()?;
        if may_nest && self.one_in(NESTING_ODDS) {
            disk.record();
        }
        let subject = S::open(disk, self.settings, false)?;
        let during_recovery = disk.take_moments();
        let mut model = inspect(&subject)?;
        promise.admit(&model)?;
        ensure(preview.is_none_or(|preview| preview == model), || {
            "a read-only opening and recovery disagree".into()
        })?;
        self.crash_each_once::<S>(&during_recovery, promise, false)
            .map_err(|failure| failure.during("recovery"))?;

        subject.transact(&mut model, self.rng.u64(..), 2, Some(Durability::Durable))?;
        let found = if self.one_in(EXTRA_ODDS) {
            let crashed = disk.moment().power_loss(self.rng.u64(..));
            subject.close()?;
            let log = disk.read_file(&log_path(Path::new(PATH)));
            ensure(log.is_none(), || "the log outlived a clean close".into())?;
            inspect(&S::open(if self.rng.bool() { disk } else { &crashed }, self.settings, false)?)?
        } else {
            S::contents(&subject.reader()?)?
        };
        ensure(found == model, || "a commit after recovery was not kept".into())
    }

    /// Reads the state without recovering it: sometimes from real files, as only those are mapped.
    fn read_only<S: Subject>(&mut self, disk: &SimDisk) -> Result<S::Model> {
        let folder = self.one_in(EXTRA_ODDS).then(|| copy_out(disk)).transpose();
        let folder = folder.map_err(|error| Failure::Wrong(error.to_string()))?;
        let opened = match &folder {
            Some(folder) => {
                S::open_at(Arc::new(OsDisk), &folder.path().join(PATH), self.settings, true)
            }
            None => S::open(disk, self.settings, true),
        };
        match opened {
            Err(Failure::Pager(Error::Empty { .. })) => Ok(S::Model::default()),
            Err(Failure::Pager(Error::Io { source, .. }))
                if source.kind() == ErrorKind::NotFound =>
            {
                Ok(S::Model::default())
            }
            subject => inspect(&subject?),
        }
    }

    fn one_in(&mut self, odds: u32) -> bool {
        self.rng.u32(..odds) == 0
    }
}
