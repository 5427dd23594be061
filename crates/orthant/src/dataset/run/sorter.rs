//! Sorts strings of bytes in bounded memory.
//!
//! With a limit it holds no more than so many, in a heap whose top is the next to be dropped. Whenever
//! those in memory exceed the budget, they are written out in order, and the runs are merged at the
//! end. Runs are anonymous temporary files, so they vanish however the process ends.
//!
//! The records' sorter cannot serve, because its keys have a fixed length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use orthant_pager::check_interrupt;

use crate::{Error, Result};

/// So many runs are merged into one, which bounds the open files and their buffers.
const MAX_RUNS: usize = 64;
const ITEMS_BETWEEN_INTERRUPTS: u64 = 4096;

/// Its first bytes stand beside the rest, so that most comparisons follow no pointer.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    head: u64,
    bytes: Box<[u8]>,
}

impl Item {
    fn new(bytes: Box<[u8]>) -> Self {
        let mut head = [0; 8];
        head.iter_mut().zip(&bytes).for_each(|(to, from)| *to = *from);
        Self { head: u64::from_be_bytes(head), bytes }
    }

    /// With the allocator's overhead, and a place in a vector that may be half empty.
    fn size_bytes(&self) -> usize {
        self.bytes.len() + 24 + 2 * size_of::<Self>()
    }
}

pub(super) struct Sorter {
    memory_bytes: usize,
    limit: u64,
    held: BinaryHeap<Item>,
    held_bytes: usize,
    runs: Vec<File>,
}

impl Sorter {
    /// Only the first `limit` items are sure to come out.
    pub fn new(memory_bytes: usize, limit: Option<u64>) -> Self {
        let limit = limit.unwrap_or(u64::MAX);
        Self { memory_bytes, limit, held: BinaryHeap::new(), held_bytes: 0, runs: Vec::new() }
    }

    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        if self.held.len() as u64 == self.limit {
            if self.held.peek().is_none_or(|last| *last.bytes <= *bytes) {
                return Ok(());
            }
            self.held_bytes -= self.held.pop().map_or(0, |last| last.size_bytes());
        }
        let item = Item::new(bytes.into());
        self.held_bytes += item.size_bytes();
        self.held.push(item);
        if self.held_bytes > self.memory_bytes {
            self.spill()?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Sorted> {
        if self.runs.is_empty() {
            return Ok(self.take_held());
        }
        self.spill()?;
        Sorted::merge(self.runs)
    }

    fn take_held(&mut self) -> Sorted {
        let mut items = std::mem::take(&mut self.held).into_vec();
        self.held_bytes = 0;
        items.sort_unstable();
        Sorted(Supply::Memory(items.into_iter()))
    }

    fn spill(&mut self) -> Result<()> {
        let run = self.take_held().write(self.limit)?;
        self.runs.push(run);
        if self.runs.len() == MAX_RUNS {
            let merged = Sorted::merge(std::mem::take(&mut self.runs))?.write(self.limit)?;
            self.runs.push(merged);
        }
        Ok(())
    }
}

/// The output of a [`Sorter`].
pub(super) struct Sorted(Supply);

enum Supply {
    Memory(std::vec::IntoIter<Item>),
    /// The runs, and the next item of each beside its position.
    Runs(Vec<BufReader<File>>, BinaryHeap<Reverse<(Item, usize)>>),
}

impl Sorted {
    fn merge(files: Vec<File>) -> Result<Self> {
        let mut runs: Vec<_> = files.into_iter().map(BufReader::new).collect();
        let mut next = BinaryHeap::new();
        for (position, run) in runs.iter_mut().enumerate() {
            let first = read_item(run).map_err(Error::TempFile)?;
            next.extend(first.map(|item| Reverse((item, position))));
        }
        Ok(Self(Supply::Runs(runs, next)))
    }

    pub fn next_item(&mut self) -> Result<Option<Box<[u8]>>> {
        match &mut self.0 {
            Supply::Memory(items) => Ok(items.next().map(|item| item.bytes)),
            Supply::Runs(runs, next) => {
                let Some(Reverse((first, position))) = next.pop() else { return Ok(None) };
                let following = read_item(&mut runs[position]).map_err(Error::TempFile)?;
                next.extend(following.map(|item| Reverse((item, position))));
                Ok(Some(first.bytes))
            }
        }
    }

    /// A run of its first `limit` items, ready to be read.
    fn write(mut self, limit: u64) -> Result<File> {
        let mut run = BufWriter::new(tempfile::tempfile().map_err(Error::TempFile)?);
        for written in 0..limit {
            if written.is_multiple_of(ITEMS_BETWEEN_INTERRUPTS) {
                check_interrupt()?;
            }
            let Some(bytes) = self.next_item()? else { break };
            let len = (bytes.len() as u32).to_le_bytes();
            run.write_all(&len).and_then(|()| run.write_all(&bytes)).map_err(Error::TempFile)?;
        }
        let mut file = run.into_inner().map_err(|error| Error::TempFile(error.into_error()))?;
        file.rewind().map_err(Error::TempFile)?;
        Ok(file)
    }
}

fn read_item(run: &mut BufReader<File>) -> io::Result<Option<Item>> {
    if run.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut len = [0; 4];
    run.read_exact(&mut len)?;
    let mut bytes = vec![0; u32::from_le_bytes(len) as usize];
    run.read_exact(&mut bytes)?;
    Ok(Some(Item::new(bytes.into())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_budget_and_limit_give_the_first_items_and_hold_no_more() {
        let mut random = fastrand::Rng::with_seed(1);
        let items: Vec<Vec<u8>> =
            (0..3000).map(|_| (0..random.usize(..12)).map(|_| random.u8(..3)).collect()).collect();
        let mut expected = items.clone();
        expected.sort();
        for memory_bytes in [1000, 50_000, usize::MAX] {
            for limit in [None, Some(0), Some(1), Some(100), Some(5000)] {
                let mut sorter = Sorter::new(memory_bytes, limit);
                for item in &items {
                    sorter.push(item).unwrap();
                    assert!(sorter.held.len() as u64 <= limit.unwrap_or(u64::MAX));
                    assert!(
                        sorter.held.iter().map(Item::size_bytes).sum::<usize>() <= memory_bytes
                    );
                    assert!(sorter.runs.len() < MAX_RUNS);
                }
                let mut sorted = sorter.finish().unwrap();
                let count = limit.map_or(items.len(), |limit| items.len().min(limit as usize));
                let found = std::iter::from_fn(|| sorted.next_item().unwrap()).take(count);
                assert_eq!(found.map(Vec::from).collect::<Vec<_>>(), expected[..count]);
            }
        }
    }
}
