//! The pile itself: collecting entries, and dropping the repeats among them.

use std::cmp::Ordering;

use super::budget::Budget;
use super::row;
use super::row_file::RowFile;
use super::sort::Order;
use crate::error::Result;
use crate::geometry::{Entries, EntryRef};

/// Where a pile's rows are.
#[derive(Debug)]
pub(crate) enum Store {
    Memory(Vec<u64>),
    Disk(RowFile),
}

/// Entries waiting to be loaded.
#[derive(Debug)]
pub struct Pile {
    budget: Budget,
    /// The budget, in words of rows.
    memory_words: usize,
    store: Store,
    low: Vec<f64>,
    high: Vec<f64>,
    last_id: Option<u64>,
    /// Whether the pile is known to hold no entry twice, as it does while ids ascend.
    distinct: bool,
    /// The row being pushed to disk, kept for its allocation.
    row: Vec<u64>,
}

impl Pile {
    /// An empty pile for entries with `dims` coordinates.
    pub fn new(dims: usize, budget: Budget) -> Self {
        let width = row::width(dims);
        Self {
            budget,
            memory_words: budget.rows(width).saturating_mul(width),
            store: Store::Memory(Vec::new()),
            low: vec![f64::INFINITY; dims],
            high: vec![f64::NEG_INFINITY; dims],
            last_id: None,
            distinct: true,
            row: Vec::new(),
        }
    }

    /// The number of coordinates in each entry.
    pub fn dims(&self) -> usize {
        self.low.len()
    }

    /// What the pile, and a load from it, may use.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// The number of entries, repeats included.
    pub fn len(&self) -> u64 {
        match &self.store {
            Store::Memory(rows) => (rows.len() / row::width(self.dims())) as u64,
            Store::Disk(file) => file.len(),
        }
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The lowest and highest coordinate on each axis, unless the pile is empty.
    pub fn bounds(&self) -> Option<(&[f64], &[f64])> {
        (!self.is_empty()).then_some((&self.low, &self.high))
    }

    /// Adds an entry. After an error the pile is as it was.
    #[inline]
    pub fn push(&mut self, entry: EntryRef<'_>) -> Result<()> {
        debug_assert_eq!(entry.point.len(), self.dims());
        match &mut self.store {
            Store::Memory(rows) if rows.len() < self.memory_words => row::push(rows, entry),
            _ => self.push_to_disk(entry)?,
        }
        for ((low, high), &value) in self.low.iter_mut().zip(&mut self.high).zip(entry.point) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
        self.distinct &= self.last_id < Some(entry.id);
        self.last_id = self.last_id.max(Some(entry.id));
        Ok(())
    }

    fn push_to_disk(&mut self, entry: EntryRef<'_>) -> Result<()> {
        self.row.clear();
        row::push(&mut self.row, entry);
        match &mut self.store {
            Store::Disk(file) => file.append(&self.row),
            Store::Memory(rows) => {
                let mut file = RowFile::new(self.row.len())?;
                file.append(rows)?;
                file.append(&self.row)?;
                self.store = Store::Disk(file);
                Ok(())
            }
        }
    }

    /// Visits the entries in ascending `order`, and an entry that was pushed twice only once.
    ///
    /// `prefix` is a cheap summary of an entry's place: a smaller prefix must mean an earlier
    /// entry. `order` is asked only about entries with equal prefixes.
    pub fn drain_sorted(
        self,
        prefix: impl Fn(EntryRef<'_>) -> u64 + Sync,
        order: impl Fn(EntryRef<'_>, EntryRef<'_>) -> Ordering + Sync,
        mut visit: impl FnMut(EntryRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let order = Order { width: row::width(self.dims()), budget: self.budget, prefix, order };
        let visit = |row: &[u64]| visit(row::entry(row));
        match self.store {
            Store::Memory(rows) => order.visit_memory(&rows, visit),
            Store::Disk(file) => order.visit_file(file, visit),
        }
    }

    /// Visits the entries in the order in which they were pushed.
    pub(crate) fn drain_as_pushed(
        self,
        mut visit: impl FnMut(EntryRef<'_>) -> Result<()>,
    ) -> Result<()> {
        let width = row::width(self.dims());
        let visit = |row: &[u64]| visit(row::entry(row));
        match self.store {
            Store::Memory(rows) => rows.chunks_exact(width).try_for_each(visit),
            Store::Disk(file) => file.scan(visit),
        }
    }

    /// The same pile without repeats. This is free if the ids were pushed in ascending order.
    pub fn distinct(mut self) -> Result<Self> {
        if self.distinct {
            return Ok(self);
        }
        let order = Order {
            width: row::width(self.dims()),
            budget: self.budget,
            prefix: |entry: EntryRef<'_>| entry.id,
            order: |_: EntryRef<'_>, _: EntryRef<'_>| Ordering::Equal,
        };
        self.store = match self.store {
            Store::Memory(mut rows) => {
                order.drop_repeats(&mut rows);
                Store::Memory(rows)
            }
            Store::Disk(file) => {
                let mut kept = RowFile::new(order.width)?;
                order.visit_file(file, |row| kept.append(row))?;
                Store::Disk(kept)
            }
        };
        self.distinct = true;
        Ok(self)
    }

    /// All the entries, which must be few.
    pub(crate) fn into_entries(self) -> Result<Entries> {
        let mut entries = Entries::with_capacity(self.dims(), self.len() as usize);
        let rows = match self.store {
            Store::Memory(rows) => rows,
            Store::Disk(file) => file.into_rows()?,
        };
        rows.chunks_exact(row::width(entries.dims())).for_each(|row| entries.push(row::entry(row)));
        Ok(entries)
    }

    pub(crate) fn into_store(self) -> Store {
        self.store
    }
}
