//! Opening: decide what the file and the log beside it are, before either is written to.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::disk::{NamedFile, failed};
use crate::header::{Header, Slots, State};
use crate::log::{BLOCK_BYTES, Kinship, LogHeader, LogStart, Replay};
use crate::pager::Shared;
use crate::pool::Pool;
use crate::snapshot::Version;
use crate::store::Store;
use crate::write::Writer;
use crate::{Access, Disk, Error, FORMAT_VERSION, PageId, Pager, PagerOptions, Result, log_path};

/// Is told of damage that opening could work around, and returns it to give up instead.
pub(crate) type OnDamage<'a> = &'a mut dyn FnMut(Error) -> Result<()>;

/// The locked database file and its log.
pub(crate) struct Files {
    pub file: NamedFile,
    resolved_path: PathBuf,
    pub log: Option<NamedFile>,
    /// Torn if there is no log.
    pub log_start: LogStart,
}

impl Files {
    pub fn open(
        disk: &dyn Disk,
        path: &Path,
        access: Access,
        on_damage: OnDamage<'_>,
    ) -> Result<Self> {
        let file = NamedFile::open(disk, path, access)?;
        file.lock()?;
        // Every name of the file must lead to the same log, whatever the working directory.
        let resolved_path = disk.resolve(path).map_err(failed("resolve", path))?;
        // The lock's last holder may have put another file there.
        file.ensure_still_at(&resolved_path)?;
        let access = if access == Access::Read { access } else { Access::Write };
        let log = NamedFile::open_if_present(disk, &log_path(&resolved_path), access)?;
        let mut log_start = LogStart::Torn;
        if let Some(log) = &log {
            log.lock()?;
            LogStart::read(log).map(|start| log_start = start).or_else(on_damage)?;
        }
        Ok(Self { file, resolved_path, log, log_start })
    }

    /// The header slots, or `None` if the file is empty or its creation was cut short.
    fn slots(&self, access: Access) -> Result<Option<Slots>> {
        let size = self.file.size()?;
        let creating = self.log_start.header().is_some_and(LogHeader::is_creating);
        match Slots::read(&self.file, access) {
            Err(Error::NotADatabase { .. }) if size == 0 => {
                // Creation writes no frame, so a longer log is all that is left of a database.
                let has_frames = self.log.as_ref().map_or(Ok(0), NamedFile::size)? > BLOCK_BYTES;
                if creating || (matches!(self.log_start, LogStart::Torn) && !has_frames) {
                    Ok(None)
                } else {
                    Err(Error::ForeignLog { path: log_path(&self.resolved_path) })
                }
            }
            Err(Error::NotADatabase { .. } | Error::HeaderDamaged { .. })
                if creating && size <= PageId::FIRST_DATA.file_offset() =>
            {
                Ok(None)
            }
            slots => slots.map(Some),
        }
    }

    /// A header for a file that has lost both of its own: all its pages, and no root.
    fn stand_in_slots(&self) -> Result<Slots> {
        let log =
            self.log_start.header().map(|header| (header.database_id.get(), header.token.get()));
        let (database_id, token) = log.unwrap_or_default();
        let mut header = Header::new(database_id, token, State::bare(self.file.whole_pages()?));
        header.version = FORMAT_VERSION.into();
        Ok(Slots::unwritten(header))
    }

    fn replay(&self, header: &Header, on_damage: OnDamage<'_>) -> Result<Replay> {
        let token = header.token.get();
        match (&self.log, self.log_start.kinship(header)) {
            (Some(log), Kinship::Current) => {
                let mut replay = Replay::run(log, token, |_, _| {})?;
                replay.take_damage(log).map_or(Ok(()), on_damage)?;
                return Ok(replay);
            }
            (Some(log), Kinship::Foreign) => {
                on_damage(Error::ForeignLog { path: log.path.clone() })?
            }
            _ => {}
        }
        Ok(Replay::empty(token))
    }

    fn check_length(&self, state: &State, on_damage: OnDamage<'_>) -> Result<()> {
        let (found, expected) = (self.file.whole_pages()?, state.file_pages.get());
        // A creation that was cut short after its first slot has lost nothing.
        if found < expected && expected > PageId::FIRST_DATA.0 {
            on_damage(Error::Truncated { path: self.file.path.clone(), found, expected })?;
        }
        Ok(())
    }
}

pub(crate) fn open(
    disk: Arc<dyn Disk>,
    path: &Path,
    options: &PagerOptions,
    on_damage: OnDamage<'_>,
) -> Result<Pager> {
    let access = match options {
        PagerOptions { read_only: true, .. } => Access::Read,
        PagerOptions { create: true, .. } => Access::Create,
        _ => Access::Write,
    };
    let files = Files::open(&*disk, path, access, on_damage)?;
    let (slots, is_new) = match files.slots(access) {
        Ok(Some(slots)) => (slots, false),
        Ok(None) if access == Access::Create => {
            (Slots::unwritten(Header::new(disk.random(), disk.random(), State::bare(0))), true)
        }
        Ok(None) => return Err(Error::Empty { path: path.to_owned() }),
        Err(error @ (Error::NotADatabase { .. } | Error::HeaderDamaged { .. })) => {
            on_damage(error)?;
            (files.stand_in_slots()?, false)
        }
        Err(error) => return Err(error),
    };
    let header = slots.header;
    let replay = if is_new { Replay::empty(0) } else { files.replay(&header, on_damage)? };
    let (table, state) = replay.committed.clone().unwrap_or((Default::default(), header.state));
    files.check_length(&state, on_damage)?;

    let store = Store {
        disk,
        file: files.file,
        is_mapped: options.mapped,
        slots: slots.into(),
        resolved_path: files.resolved_path,
        log: files.log.map(Arc::new).map_or_else(OnceLock::new, OnceLock::from),
        generation: 0.into(),
        pool: Pool::new(options.memory_bytes),
    };
    let mut version =
        Version { state, format: header.version.get(), table, map: None, commit: 0, generation: 0 };
    version.extend_file(&store, state.file_pages.get());
    let shared = Shared::new(store, options.clone(), version, replay.end - BLOCK_BYTES);
    if access != Access::Read {
        let writer =
            if is_new { Writer::create(&shared)? } else { Writer::recover(&shared, &replay)? };
        shared.writer.put(writer);
    }
    Ok(Pager { shared: Arc::new(shared) })
}
