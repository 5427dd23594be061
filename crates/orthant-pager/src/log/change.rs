//! What each record of a log does to its page, for people to read.
//!
//! A record holds only the bytes that changed. So the *head* of each page, its kind and its owner, is
//! followed from the database file through the log.

use std::collections::{HashMap, HashSet};

use super::{Base, Record};
use crate::{LogRecord, LogTransaction, Outcome, Owner, Page, PageId, PageKind};

/// Where a page's header has its owner and its kind.
const OWNER_BYTE: usize = 4;
const KIND_BYTE: usize = 8;

/// What a log record does to its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// It starts to use a page that was free, was another owner's, or lay past the end.
    New,
    /// It changes a page that keeps its owner.
    Changed,
    /// It puts the page on the free list.
    Freed,
    /// It repeats the page as it was, for a checkpoint.
    Image,
    /// There is no telling, since the file may no longer hold the page as it was before.
    Unknown,
}

type Head = (PageKind, Owner);

/// The parts of a head that one record sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WrittenHead {
    kind: Option<PageKind>,
    owner: Option<Owner>,
}

impl WrittenHead {
    pub fn of(record: &Record<'_>) -> Self {
        let sets = |byte: usize| {
            record.base == Base::Zeros
                || record
                    .delta
                    .ranges()
                    .any(|(start, new)| (start..start + new.len()).contains(&byte))
        };
        let mut page = Page::zeroed();
        record.delta.apply(&mut page);
        Self {
            kind: sets(KIND_BYTE).then(|| page.kind()),
            owner: sets(OWNER_BYTE).then(|| page.owner()),
        }
    }

    fn over(self, before: Option<Head>) -> Option<Head> {
        let kind = self.kind.or(before.map(|(kind, _)| kind))?;
        Some((kind, self.owner.or(before.map(|(_, owner)| owner))?))
    }
}

/// Fills in the head and the change of every record.
///
/// `page_count` is that of the state which the log continues, if the file's header still has it.
/// `head_in_file` is `None` for a page that the file lacks or that fails its checksum.
pub(crate) fn note_changes(
    transactions: &mut [LogTransaction],
    mut page_count: Option<u32>,
    head_in_file: impl Fn(PageId) -> Option<Head>,
) {
    let overtaken = overtaken_in_file(transactions, page_count.is_none());
    let mut committed: HashMap<PageId, Option<Head>> = HashMap::new();
    for transaction in transactions {
        let mut pending = HashMap::new();
        for record in &mut transaction.records {
            let page = record.page;
            let logged = pending.get(&page).or(committed.get(&page)).copied();
            let is_past_end = logged.is_none() && page_count.is_some_and(|count| page.0 >= count);
            let in_file = || head_in_file(page).filter(|_| !overtaken.contains(&page));
            let before = logged.unwrap_or_else(in_file);
            record.head =
                if is_placed(record) { head_in_file(page) } else { record.written.over(before) };
            record.change = match (before, record.head) {
                _ if transaction.is_checkpoint => Change::Image,
                (Some((PageKind::FREE, _)), Some((PageKind::FREE, _))) => Change::Changed,
                (_, Some((PageKind::FREE, _))) => Change::Freed,
                _ if is_past_end || is_placed(record) => Change::New,
                (Some((_, old)), Some((_, new))) if old != new => Change::New,
                (None, _) if record.base == Base::Zeros => Change::Unknown,
                _ => Change::Changed,
            };
            pending.insert(page, record.head);
        }
        if let Outcome::Committed { page_count: count } = transaction.outcome {
            committed.extend(pending);
            page_count = Some(count);
        }
    }
}

/// Whether the record says only that its transaction wrote the page straight to the file.
fn is_placed(record: &LogRecord) -> bool {
    record.base == Base::File && record.ranges == 0
}

/// The pages whose heads in the file may be newer than those that the log starts from.
fn overtaken_in_file(transactions: &[LogTransaction], is_absorbed: bool) -> HashSet<PageId> {
    let is_folded = is_absorbed || transactions.iter().any(|it| it.is_checkpoint);
    let changes = transactions.iter().filter(|it| !it.is_checkpoint).flat_map(|it| &it.records);
    let is_overtaken =
        |record: &&LogRecord| is_placed(record) || (is_folded && record.written.kind.is_some());
    changes.filter(is_overtaken).map(|record| record.page).collect()
}
