//! What is inside a database file, for tools that show it. Nothing here changes a file.
//!
//! [`walk`], [`survey`] and [`explain`] look at the tree of an open index. [`trace`] and [`pages_read`]
//! watch it at work. [`Inspector`] and [`log`] work on files that are too damaged to open. The wording
//! of roles, fields, lines and events is for people, and may change.

mod inspector;
mod pages;
mod watch;

use std::path::Path;

pub use inspector::Inspector;
use orthant_pager::OsDisk;
pub use orthant_pager::{
    BODY_SIZE, Base, Change, LogDescription, LogRecord, LogStatus, LogTransaction, Outcome,
    PAGE_SIZE, Stop, StopReason,
};
#[doc(hidden)]
pub use orthant_trees::inspect::DamagedPage;
pub use orthant_trees::inspect::{Figures, TreePage};
pub use orthant_trees::trace::{Event, EventKind};
pub use orthant_trees::{Mark, MarkKind};
pub use pages::PageInfo;
pub use watch::{pages_read, trace};

use crate::{Entry, Error, Index, PageId, Result};

/// Visits every page of the tree of `index`, parents first.
pub fn walk(index: &Index<'_>, mut visit: impl FnMut(TreePage)) -> Result<()> {
    Ok(index.whole()?.tree.walk(index.pages, &mut visit)?)
}

/// As [`walk`], but a damaged page comes as an error, and the walk goes on beside it.
#[doc(hidden)]
pub fn walk_past_damage(
    index: &Index<'_>,
    mut visit: impl FnMut(Result<TreePage, DamagedPage>),
) -> Result<()> {
    index.whole()?.tree.walk_past_damage(index.pages, &mut visit);
    Ok(())
}

/// The entries on one page of the tree of `index`. Any other page has none.
#[doc(hidden)]
pub fn entries(index: &Index<'_>, page: PageId) -> Result<Vec<Entry>> {
    let stored = index.pages.page(page)?;
    Ok(index.whole()?.tree.entries_on(page, &stored).transpose()?.unwrap_or_default())
}

/// Visits each cell, region, split, hole and guard of the tree of `index`, and returns its figures.
///
/// A tree stores a box as one point: its low corner, then its high one. The marks of an index of
/// boxes lie in that space.
pub fn survey(index: &Index<'_>, mut visit: impl FnMut(Mark)) -> Result<Figures> {
    Ok(index.whole()?.tree.survey(index.pages, &mut visit)?)
}

/// As [`survey`], but it leaves out a node that cannot be read, with all below it, and shows `on_damage`
/// its page and what is wrong with it.
#[doc(hidden)]
pub fn survey_past_damage(
    index: &Index<'_>,
    mut visit: impl FnMut(Mark),
    mut on_damage: impl FnMut(PageId, Error),
) -> Result<Figures> {
    let (figures, damage) = index.whole()?.tree.survey_past_damage(index.pages, &mut visit);
    damage.into_iter().for_each(|(page, error)| on_damage(page, error.into()));
    Ok(figures)
}

/// The node that starts on `page`, in the terms of its own kind of tree. The first line sums it up.
pub fn explain(index: &Index<'_>, page: PageId) -> Result<Vec<String>> {
    Ok(index.whole()?.tree.explain(index.pages, page)?)
}

/// Decodes the log of the database at `path`, if it has one.
pub fn log(path: impl AsRef<Path>) -> Result<Option<LogDescription>> {
    Ok(LogDescription::read(&OsDisk, path.as_ref())?)
}

/// What the page of a log record is for once the record is applied, as [`PageInfo::role`] would say.
#[doc(hidden)]
pub fn role_after(record: &LogRecord) -> &'static str {
    record.head.and_then(|(kind, owner)| pages::role_of(kind, owner)).unwrap_or("unknown")
}

/// The number of trees that hold the buckets of a clustered collection, and 0 for anything else.
///
/// A large scattered append adds one, and later appends and compaction merge them.
#[doc(hidden)]
pub fn segments(index: &Index<'_>) -> Result<usize> {
    Ok(index
        .whole()?
        .records
        .buckets
        .as_ref()
        .map_or(0, |buckets| 1 + buckets.later_roots().count()))
}
