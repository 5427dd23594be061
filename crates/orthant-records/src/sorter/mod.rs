//! An external merge sort of records, in bounded memory.
//!
//! Records gather in a buffer, which is sorted and written out as a run whenever it fills. Runs are
//! anonymous temporary files, so they vanish however the process ends. The sort is stable.

mod buffer;
mod merge;

use std::fs::File;
use std::io;

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::{Error, Result};
use crate::key::{ById, PlaceOrder};
use buffer::Buffer;
use merge::{Merge, write_run};

/// How many runs of one generation are merged into one of the next. It bounds the open files.
const FAN_IN: usize = 64;

/// What precedes each value, in the buffer and in a run.
#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RecordHeader {
    id: U64,
    value_bytes: U32,
}

/// Records in order.
trait Stream {
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>>;
}

/// Sorts records by id, or in another order. Equal keys are all kept, in the order pushed.
#[derive(Debug)]
pub struct RecordSorter<O = ById> {
    order: O,
    memory_bytes: usize,
    buffer: Buffer,
    /// Oldest first, each with the number of merges that made it.
    runs: Vec<(u32, File)>,
}

impl RecordSorter {
    /// A sorter by id that holds about `memory_bytes` of records, or one record if that is larger.
    pub fn new(memory_bytes: usize) -> Self {
        Self::by(ById, memory_bytes)
    }
}

impl<O: PlaceOrder> RecordSorter<O> {
    /// A sorter of values that start with a place.
    pub fn by(order: O, memory_bytes: usize) -> Self {
        Self { order, memory_bytes, buffer: Buffer::default(), runs: Vec::new() }
    }

    pub(crate) fn order(&self) -> &O {
        &self.order
    }

    /// Adds a record, whose value must be shorter than 4 GiB.
    #[inline]
    pub fn push(&mut self, id: u64, value: &[u8]) -> Result<()> {
        self.buffer.push(id, value);
        if self.buffer.size_bytes() >= self.memory_bytes {
            self.spill().map_err(Error::TempFile)?;
        }
        Ok(())
    }

    /// The records, in order.
    pub fn finish(mut self) -> Result<SortedRecords<O>> {
        if self.runs.is_empty() {
            self.buffer.sort(&self.order);
            return Ok(SortedRecords(Source::Memory(self.buffer)));
        }
        let merge = self.spill().and_then(|()| Merge::new(self.order, self.runs));
        Ok(SortedRecords(Source::Runs(merge.map_err(Error::TempFile)?, 0)))
    }

    fn spill(&mut self) -> io::Result<()> {
        self.buffer.sort(&self.order);
        self.runs.push((0, write_run(&mut self.buffer)?));
        self.buffer.clear();
        while let Some(start) = self.runs.len().checked_sub(FAN_IN)
            && let [(oldest, _), .., (newest, _)] = self.runs[start..]
            && oldest == newest
        {
            let mut merge = Merge::new(self.order.clone(), self.runs.split_off(start))?;
            self.runs.push((oldest + 1, write_run(&mut merge)?));
        }
        Ok(())
    }
}

/// The output of a [`RecordSorter`].
#[derive(Debug)]
pub struct SortedRecords<O = ById>(Source<O>);

#[derive(Debug)]
enum Source<O> {
    Memory(Buffer),
    /// With the bytes that it has given since it last looked for an interrupt.
    Runs(Merge<O>, usize),
}

/// A look for an interrupt can take as long as a small record does, so there is one in so many bytes.
const BYTES_BETWEEN_LOOKS: usize = 4096;

impl<O: PlaceOrder> SortedRecords<O> {
    /// The first record of those left.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<(u64, &[u8])>> {
        match &mut self.0 {
            Source::Memory(buffer) => buffer.pull(),
            Source::Runs(merge, given_bytes) => {
                if *given_bytes >= BYTES_BETWEEN_LOOKS {
                    orthant_pager::check_interrupt()?;
                    *given_bytes = 0;
                }
                merge.pull().inspect(|record| {
                    *given_bytes += size_of::<u64>() + record.map_or(0, |(_, value)| value.len());
                })
            }
        }
        .map_err(Error::TempFile)
    }

    /// Starts again from the first record.
    pub fn rewind(&mut self) -> Result<()> {
        match &mut self.0 {
            Source::Memory(buffer) => buffer.rewind(),
            Source::Runs(merge, _) => merge.rewind().map_err(Error::TempFile)?,
        }
        Ok(())
    }
}
