//! What is inside a database file, for tools that show it. Nothing here changes a file.
//!
//! [`walk`], [`survey`] and [`explain`] look at the tree of an open index. [`Inspector`] and [`log`]
//! work on files that are too damaged to open. The wording of roles, fields and lines is for people,
//! and may change.

mod pages;

use std::path::Path;

use orthant_pager::OsDisk;
pub use orthant_pager::{
    BODY_SIZE, Base, LogDescription, LogRecord, LogStatus, LogTransaction, Outcome, PAGE_SIZE,
    Stop, StopReason,
};
pub use orthant_trees::inspect::{Figures, TreePage};
pub use orthant_trees::{Mark, MarkKind};
pub use pages::{Inspector, PageInfo};

use crate::{Index, PageId, Result};

/// Visits every page of the tree of `index`, parents first.
pub fn walk(index: &Index<'_>, mut visit: impl FnMut(TreePage)) -> Result<()> {
    Ok(index.whole()?.tree.walk(index.pages, &mut visit)?)
}

/// Visits each cell, region, split, hole and guard of the tree of `index`, and returns its figures.
///
/// A tree stores a box as one point: its low corner, then its high one. The marks of an index of
/// boxes lie in that space.
pub fn survey(index: &Index<'_>, mut visit: impl FnMut(Mark)) -> Result<Figures> {
    Ok(index.whole()?.tree.survey(index.pages, &mut visit)?)
}

/// The node that starts on `page`, in the terms of its own kind of tree. The first line sums it up.
pub fn explain(index: &Index<'_>, page: PageId) -> Result<Vec<String>> {
    Ok(index.whole()?.tree.explain(index.pages, page)?)
}

/// Decodes the log of the database at `path`, if it has one.
pub fn log(path: impl AsRef<Path>) -> Result<Option<LogDescription>> {
    Ok(LogDescription::read(&OsDisk, path.as_ref())?)
}

/// The number of trees that hold the buckets of a clustered collection, and 0 for anything else.
///
/// A large scattered append adds one, and later appends and compaction merge them.
pub fn segments(index: &Index<'_>) -> Result<usize> {
    Ok(index
        .whole()?
        .records
        .buckets
        .as_ref()
        .map_or(0, |buckets| 1 + buckets.later_roots().count()))
}
