//! Finding out what the file and the log beside it hold, before either is written to.

use std::sync::Arc;

use super::Pin;
use crate::disk::NamedFile;
use crate::header::{Glimpse, Header, Slots, State};
use crate::log::{BLOCK_BYTES, Context, Kinship, LogHeader, LogStart, Replay};
use crate::store::Store;
use crate::{Error, FORMAT_VERSION, Flaw, PageId, PagerOptions, Result, log_path};

/// Is told of damage that opening could work around, and returns it to give up instead.
pub(crate) type OnDamage<'a> = &'a mut dyn FnMut(Error) -> Result<()>;

/// How often to look again at files that another process keeps changing.
const MAX_LOOKS: usize = 200;
/// After so many looks in vain, checkpoints are held off.
const UNPINNED_LOOKS: usize = 3;

/// The database as one look found it.
#[derive(Debug)]
pub(crate) struct Found {
    pub glimpse: Glimpse,
    /// `None` if the file is empty, or its creation was cut short.
    pub slots: Option<Slots>,
    pub replay: Replay,
    /// What an ordinary opening stops at.
    pub damage: Vec<Error>,
}

impl Found {
    /// Reads the header and the whole log. The caller must hold the log, a pin or the turn.
    ///
    /// This takes long, so at first it keeps no checkpoint off, and counts only if the header stood
    /// still. A look that races with a writer can see what seems to be damage, such as a gap before
    /// frames that were added meanwhile. So damage counts only if it shows again.
    pub fn load(store: &Arc<Store>, options: &PagerOptions) -> Result<Self> {
        let mut complaint = None;
        let mut _pin = None;
        for look in 0..MAX_LOOKS {
            if look == UNPINNED_LOOKS {
                _pin = Some(Pin::new(store, None)?);
            }
            let glimpse = Glimpse::read(&store.file)?;
            let found = Self::look(store, options, glimpse);
            let error = found.as_ref().map_or_else(Some, |found| found.damage.first());
            let earlier = std::mem::replace(&mut complaint, error.map(Error::to_string));
            let is_certain = complaint == earlier
                || matches!(error, None | Some(Error::Io { .. } | Error::Locked { .. }));
            if is_certain && Glimpse::read(&store.file)? == glimpse {
                return found;
            }
        }
        Err(store.file.locked())
    }

    fn look(store: &Store, options: &PagerOptions, glimpse: Glimpse) -> Result<Self> {
        store.adopt_log()?;
        let (log, mut damage) = (store.log.get().map(|log| &**log), Vec::new());
        let start = log.map_or(Ok(LogStart::Torn), LogStart::read).unwrap_or_else(|error| {
            damage.push(error);
            LogStart::Torn
        });
        let slots = match read_slots(store, log, &start) {
            Ok(Some(slots)) => slots,
            Ok(None) => return Ok(Self { glimpse, slots: None, replay: Replay::empty(0), damage }),
            Err(error @ (Error::NotADatabase { .. } | Error::HeaderDamaged { .. })) => {
                damage.push(error);
                stand_in_slots(&store.file, &start)?
            }
            Err(error) => return Err(error),
        };
        let (header, path) = (slots.header, log_path(&store.resolved_path));
        // A container that is given a file which does not exist may get an empty one.
        if header.needs_log()
            && !options.ignore_missing_log
            && log.map_or(Ok(0), NamedFile::size)? == 0
        {
            damage.push(Error::LogMissing { path: path.clone() });
        }
        let mut replay = Replay::empty(header.token.get());
        match (log, start.kinship(&header)) {
            (Some(log), Kinship::Current) => {
                let context = Context { is_pending: &|at| store.is_concealed(at), pool: None };
                let (whole, error) = Replay::run(log, replay.token, &context, |_, _| {})?;
                replay = whole;
                damage.extend(error);
            }
            (Some(_), Kinship::Foreign) => damage.push(Error::ForeignLog { path }),
            _ => {}
        }
        // A log with neither a header nor a commit may be what is left under another name.
        if header.needs_log()
            && !options.ignore_missing_log
            && damage.is_empty()
            && matches!(start, LogStart::Torn)
            && replay.committed.is_none()
            && store.file.name_count()? > 1
        {
            damage.push(Error::LogMissing { path: log_path(&store.resolved_path) });
        }
        if let Some(log) = log
            && damage.is_empty()
            && replay.falls_short_of(&header)
            && log.size()? > 0
        {
            let offset = replay.stop().offset;
            damage.push(Error::LogDamaged { path: log.path.clone(), offset });
        }
        let state = replay.committed.as_ref().map_or(header.state, |(_, state)| *state);
        damage.extend(check_length(&store.file, &state)?);
        replay.settle();
        Ok(Self { glimpse, slots: Some(slots), replay, damage })
    }
}

fn read_slots(store: &Store, log: Option<&NamedFile>, start: &LogStart) -> Result<Option<Slots>> {
    let size = store.file.size()?;
    let creating = start.header().is_some_and(LogHeader::is_creating);
    match Slots::read(&store.file, store.role.access()) {
        Err(Error::NotADatabase { .. }) if size == 0 => {
            // Creation writes no frame, so a longer log is all that is left of a database.
            let has_frames = log.map_or(Ok(0), NamedFile::size)? > BLOCK_BYTES
                && !Flaw::CreatesOverLog.is_planted();
            if creating || (matches!(start, LogStart::Torn) && !has_frames) {
                Ok(None)
            } else {
                Err(Error::ForeignLog { path: log_path(&store.resolved_path) })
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
fn stand_in_slots(file: &NamedFile, start: &LogStart) -> Result<Slots> {
    let log = start.header().map(|header| (header.database_id.get(), header.token.get()));
    let (database_id, token) = log.unwrap_or_default();
    let mut header = Header::new(database_id, token, State::bare(file.whole_pages()?));
    header.version = FORMAT_VERSION.into();
    Ok(Slots::unwritten(header))
}

/// The error for a file that is too short for `state`.
pub(super) fn check_length(file: &NamedFile, state: &State) -> Result<Option<Error>> {
    let (found, expected) = (file.whole_pages()?, state.file_pages.get());
    // A creation that was cut short after its first slot has lost nothing.
    let is_short = found < expected && expected > PageId::FIRST_DATA.0;
    Ok(is_short.then(|| Error::Truncated { path: file.path.clone(), found, expected }))
}
