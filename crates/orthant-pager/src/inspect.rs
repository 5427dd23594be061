//! Looking into files that may be damaged, without changing them.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use zerocopy::FromBytes;

use crate::disk::NamedFile;
use crate::header::{Header, Slots};
use crate::log::{Context, Flags, FrameHeader, Kinship, LogStart, Record, Replay};
use crate::log::{WrittenHead, note_changes};
use crate::open::open;
use crate::share::Pin;
use crate::store::Store;
use crate::write::next_free;
use crate::{Access, Base, Change, Disk, Error, Owner, Page, PageId, PageKind};
use crate::{Pager, PagerOptions, Result, Stop};

/// What one page holds, be it a node or a record page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageSummary {
    /// What the page is for, such as `record leaf`.
    pub role: &'static str,
    /// How much of its body is in use.
    pub used_bytes: usize,
    /// Its header, by name and value.
    pub fields: Vec<(&'static str, String)>,
    /// A line for each item on it.
    pub rows: Vec<String>,
}

/// What opening the database would make of its log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogStatus {
    /// It continues the file, and would be replayed.
    Current,
    /// A checkpoint has already absorbed it, so it would be ignored.
    Stale,
    /// It belongs to another database or another copy, so opening would fail.
    Foreign,
    /// The database's header is unreadable, so there is no telling.
    Unknown,
}

/// How a transaction in the log ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// With a commit frame.
    Committed {
        /// The pages in the database afterwards.
        page_count: u32,
    },
    /// Without one: it was rolled back or cut short, and replay ignores it.
    Unfinished,
}

/// One page's change.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogRecord {
    /// The record's position in the log.
    pub offset: u64,
    /// The page that it changes.
    pub page: PageId,
    /// The content that it applies to.
    pub base: Base,
    /// The number of byte ranges that it sets.
    pub ranges: usize,
    /// The bytes in those ranges.
    pub changed_bytes: usize,
    /// Whether the page is new, changed or freed.
    pub change: Change,
    /// The kind and the owner that it leaves the page with, if they can be told.
    #[doc(hidden)]
    pub head: Option<(PageKind, Owner)>,
    pub(crate) written: WrittenHead,
}

/// The frames from one `BEGIN` up to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogTransaction {
    /// The part of the log that it takes.
    pub bytes: Range<u64>,
    /// The number of its frames.
    pub frames: usize,
    /// True if it holds a checkpoint's page images rather than a user's changes.
    pub is_checkpoint: bool,
    /// How it ends.
    pub outcome: Outcome,
    /// Its records, in order.
    pub records: Vec<LogRecord>,
}

/// A log, decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogDescription {
    /// The length of the log file, unused blocks included.
    pub file_bytes: u64,
    /// False if the log's header is torn or damaged.
    pub header_is_intact: bool,
    /// The token that its frames were read under.
    pub token: u64,
    /// How it stands to the database file.
    pub status: LogStatus,
    /// The transactions that replay reads.
    pub transactions: Vec<LogTransaction>,
    /// Where and why replay stops.
    pub stop: Stop,
}

impl LogDescription {
    /// Decodes the log of the database at `path`, as a reader. `None` if it has no log.
    #[doc(hidden)]
    pub fn read(disk: &(impl Disk + Clone + 'static), path: &Path) -> Result<Option<Self>> {
        let options = PagerOptions { read_only: true, ..PagerOptions::default() };
        let store = Arc::new(Store::open(Arc::new(disk.clone()), path, &options)?);
        let _pin = Pin::new(&store, None)?;
        store.adopt_log()?;
        let start =
            store.log.get().and_then(|log| LogStart::read(log).ok()).unwrap_or(LogStart::Torn);
        let log_header = start.header();
        let header = match Slots::read(&store.file, Access::Read) {
            Ok(slots) => Some(slots.header),
            Err(Error::HeaderDamaged { .. }) => None,
            Err(Error::NotADatabase { .. }) if log_header.is_some() => None,
            Err(error) => return Err(error),
        };
        let Some(log) = store.log.get() else { return Ok(None) };
        let status = match header.map(|it| start.kinship(&it)) {
            Some(Kinship::Current) => LogStatus::Current,
            Some(Kinship::Stale) => LogStatus::Stale,
            Some(Kinship::Foreign) => LogStatus::Foreign,
            None => LogStatus::Unknown,
        };
        let token = log_header.map(|log| log.token).or(header.map(|header| header.token));
        let token = token.map_or(0, u64::from);
        let continued = header.filter(|_| status == LogStatus::Current);
        let read = || read_transactions(&store, log, token, continued.as_ref());
        let (mut transactions, mut stop) = read()?;
        // A writer that adds frames meanwhile can leave what seems a gap. Damage stays where it is.
        let mut earlier = None;
        while stop.is_damage && earlier.replace(stop) != Some(stop) {
            (transactions, stop) = read()?;
        }
        let head_in_file = |id| {
            let mut page = Page::zeroed();
            store.file.read_page(id, &mut page).and_then(|()| page.verify(id)).ok()?;
            (status != LogStatus::Foreign).then(|| (page.kind(), page.owner()))
        };
        let page_count = continued.map(|header| header.state.page_count.get());
        note_changes(&mut transactions, page_count, head_in_file);
        Ok(Some(Self {
            file_bytes: log.size()?,
            header_is_intact: log_header.is_some(),
            token,
            status,
            transactions,
            stop,
        }))
    }
}

fn read_transactions(
    store: &Store,
    log: &NamedFile,
    token: u64,
    continued: Option<&Header>,
) -> Result<(Vec<LogTransaction>, Stop)> {
    let mut transactions = Vec::new();
    let context = Context { is_pending: &|offset| store.is_concealed(offset), pool: None };
    let visit =
        |frame: &FrameHeader, records: &[Record<'_>]| add_frame(&mut transactions, frame, records);
    let (replay, _) = Replay::run(log, token, &context, visit)?;
    let mut stop = replay.stop();
    stop.is_damage |= continued.is_some_and(|header| replay.falls_short_of(header));
    Ok((transactions, stop))
}

fn add_frame(transactions: &mut Vec<LogTransaction>, frame: &FrameHeader, records: &[Record<'_>]) {
    if frame.flags.has(Flags::BEGIN) {
        transactions.push(LogTransaction {
            bytes: frame.offset.get()..frame.end(),
            frames: 0,
            is_checkpoint: frame.flags.has(Flags::CHECKPOINT),
            outcome: Outcome::Unfinished,
            records: Vec::new(),
        });
    }
    let Some(transaction) = transactions.last_mut() else { return };
    transaction.bytes.end = frame.end();
    transaction.frames += 1;
    if frame.flags.has(Flags::COMMIT) {
        transaction.outcome = Outcome::Committed { page_count: frame.state.page_count.get() };
    }
    transaction.records.extend(records.iter().map(|record| LogRecord {
        offset: record.offset,
        page: record.page,
        base: record.base,
        ranges: record.delta.ranges().count(),
        changed_bytes: record.delta.ranges().map(|(_, bytes)| bytes.len()).sum(),
        change: Change::Unknown,
        head: None,
        written: WrittenHead::of(record),
    }));
}

impl Page {
    /// Whether its body is a header that this release could open, whatever its checksum is.
    pub fn holds_header(&self) -> bool {
        Header::read_from_prefix(self.body()).is_ok_and(|(header, _)| header.is_sound())
    }

    /// What a header slot or a free page holds, by name and value. The page may be damaged.
    pub fn pager_fields(&self) -> Vec<(&'static str, String)> {
        match (self.kind(), Header::read_from_prefix(self.body())) {
            (PageKind::HEADER, Ok((header, _))) => header.fields(),
            (PageKind::FREE, _) => {
                vec![("next free page", PageId::describe_stored(next_free(self)))]
            }
            _ => Vec::new(),
        }
    }
}

impl Pager {
    /// Opens what is left of a database, read-only and unmapped, and lists the errors that an
    /// ordinary opening would have stopped at.
    ///
    /// - Without a header, the database is all the pages of the file, and has no root unless the
    ///   log gives one. A file with neither a magic number nor one sound page is foreign, and
    ///   is refused.
    /// - Pages missing from a truncated file fail their checksums.
    /// - A damaged or unreadable log is replayed up to the damage, and a foreign one is ignored.
    pub fn open_damaged(
        disk: Arc<dyn Disk>,
        path: &Path,
        memory_bytes: usize,
    ) -> Result<(Self, Vec<Error>)> {
        let options =
            PagerOptions { read_only: true, mapped: false, memory_bytes, ..Default::default() };
        let mut damage = Vec::new();
        let shared = open(disk, path, &options, &mut |error| {
            damage.push(error);
            Ok(())
        })?;
        let pager = Self { shared };
        if let Some(error) =
            damage.iter_mut().find(|error| matches!(error, Error::NotADatabase { .. }))
        {
            let snapshot = pager.snapshot()?;
            let is_sound = |id| snapshot.raw_page(id).is_ok_and(|page| page.verify(id).is_ok());
            if !snapshot.stored_pages()?.any(is_sound) {
                return Err(Error::NotADatabase { path: path.into() });
            }
            *error = Error::HeaderDamaged { path: path.into() };
        }
        Ok((pager, damage))
    }
}
