//! The external sort: runs that fit the budget are sorted on several threads, then merged at once.
//!
//! Rows that the caller's order cannot tell apart are ordered by their words, so repeats always
//! end up side by side.

use std::cmp::Ordering;
use std::ops::Range;

use super::budget::{Budget, KEY_BYTES};
use super::row;
use super::row_file::RowFile;
use super::threads::{join, worth_sharing};
use crate::error::Result;
use crate::geometry::EntryRef;

const _: () = assert!(size_of::<Key>() <= KEY_BYTES);

/// The least to read from a run at once, however many runs share the budget.
const MIN_READ_ROWS: usize = 16;

/// Stands for a row while sorting, so that most comparisons never look at the row.
#[derive(Clone, Copy)]
struct Key {
    prefix: u64,
    index: usize,
}

/// An order on rows of `width` words: by `prefix`, then by `order`.
pub struct Order<P, O> {
    pub width: usize,
    pub budget: Budget,
    pub prefix: P,
    pub order: O,
}

impl<P, O> Order<P, O>
where
    P: Fn(EntryRef<'_>) -> u64 + Sync,
    O: Fn(EntryRef<'_>, EntryRef<'_>) -> Ordering + Sync,
{
    /// Visits each distinct row in order.
    pub fn visit_memory(
        &self,
        rows: &[u64],
        visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let keys = self.distinct_keys(rows);
        keys.iter().map(|key| row::at(rows, self.width, key.index)).try_for_each(visit)
    }

    /// Visits each distinct row in order.
    pub fn visit_file(
        &self,
        mut file: RowFile,
        visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let run_rows = self.budget.rows(self.width);
        let mut sorted = RowFile::new(self.width)?;
        let (mut rows, mut runs) = (Vec::new(), Vec::new());
        for first in (0..file.len()).step_by(run_rows) {
            file.read(first, run_rows, &mut rows)?;
            let start = sorted.len();
            self.visit_memory(&rows, |row| sorted.append(row))?;
            runs.push(start..sorted.len());
        }
        drop((file, rows));
        self.merge(sorted, runs, visit)
    }

    /// Removes repeats in place.
    pub fn drop_repeats(&self, rows: &mut Vec<u64>) {
        let mut keys = self.distinct_keys(rows);
        if keys.len() * self.width == rows.len() {
            return;
        }
        keys.sort_unstable_by_key(|key| key.index);
        for (place, key) in keys.iter().enumerate() {
            let start = key.index * self.width;
            rows.copy_within(start..start + self.width, place * self.width);
        }
        rows.truncate(keys.len() * self.width);
    }

    /// One key for each distinct row, in order.
    fn distinct_keys(&self, rows: &[u64]) -> Vec<Key> {
        let mut keys: Vec<Key> =
            (0..rows.len() / self.width).map(|index| Key { prefix: 0, index }).collect();
        let row_of = |key: &Key| row::at(rows, self.width, key.index);
        self.set_prefixes(rows, &mut keys, self.budget.threads);
        self.sort(rows, &mut keys, self.budget.threads);
        keys.dedup_by(|a, b| a.prefix == b.prefix && row_of(a) == row_of(b));
        keys
    }

    fn set_prefixes(&self, rows: &[u64], keys: &mut [Key], threads: usize) {
        if worth_sharing(keys.len(), threads) {
            let (first, second) = keys.split_at_mut(keys.len() / threads * (threads / 2));
            join(
                threads,
                |threads| self.set_prefixes(rows, first, threads),
                |threads| self.set_prefixes(rows, second, threads),
            );
            return;
        }
        for key in keys {
            key.prefix = (self.prefix)(row::entry(row::at(rows, self.width, key.index)));
        }
    }

    fn sort(&self, rows: &[u64], keys: &mut [Key], threads: usize) {
        let row_of = |key: &Key| row::at(rows, self.width, key.index);
        let compare = |a: &Key, b: &Key| {
            a.prefix.cmp(&b.prefix).then_with(|| self.break_tie(row_of(a), row_of(b)))
        };
        if !worth_sharing(keys.len(), threads) {
            return keys.sort_unstable_by(compare);
        }
        let (first, _, second) =
            keys.select_nth_unstable_by(keys.len() / threads * (threads / 2), compare);
        join(
            threads,
            |threads| self.sort(rows, first, threads),
            |threads| self.sort(rows, second, threads),
        );
    }

    fn break_tie(&self, a: &[u64], b: &[u64]) -> Ordering {
        (self.order)(row::entry(a), row::entry(b)).then_with(|| a.cmp(b))
    }

    fn merge(
        &self,
        mut file: RowFile,
        runs: Vec<Range<u64>>,
        mut visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let share = self.budget.rows(self.width) / runs.len().max(1);
        let read_rows = share.clamp(MIN_READ_ROWS, file.block_rows());
        let mut runs: Vec<Run> =
            runs.into_iter().map(|unread| Run { unread, block: Vec::new(), start: 0 }).collect();
        // The next row of each run that has one, the earliest last.
        let mut heads: Vec<Key> = Vec::with_capacity(runs.len());
        let mut to_advance = 0..runs.len();
        let mut previous = Vec::new();
        loop {
            for index in to_advance {
                if runs[index].advance(&mut file, read_rows)? {
                    let row = runs[index].row(self.width);
                    let prefix = (self.prefix)(row::entry(row));
                    let place = heads.partition_point(|head| {
                        let tie = || self.break_tie(runs[head.index].row(self.width), row);
                        head.prefix.cmp(&prefix).then_with(tie).is_gt()
                    });
                    heads.insert(place, Key { prefix, index });
                }
            }
            let Some(Key { index, .. }) = heads.pop() else { return Ok(()) };
            let row = runs[index].row(self.width);
            if row != previous {
                visit(row)?;
                row.clone_into(&mut previous);
            }
            to_advance = index..index + 1;
        }
    }
}

/// A sorted range of a file, being read a block at a time.
struct Run {
    unread: Range<u64>,
    block: Vec<u64>,
    /// The word of `block` at which the current row starts.
    start: usize,
}

impl Run {
    fn row(&self, width: usize) -> &[u64] {
        &self.block[self.start..][..width]
    }

    /// Moves to the next row, or to the first one. Returns whether there is one.
    fn advance(&mut self, file: &mut RowFile, read_rows: usize) -> Result<bool> {
        self.start += file.width();
        if self.start >= self.block.len() {
            let count = (self.unread.end - self.unread.start).min(read_rows as u64);
            file.read(self.unread.start, count as usize, &mut self.block)?;
            self.unread.start += count;
            self.start = 0;
        }
        Ok(!self.block.is_empty())
    }
}
