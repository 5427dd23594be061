//! An external merge sort of records by key, in bounded memory.
//!
//! Records gather in a buffer, which is sorted and written out as a run whenever it fills. Runs are
//! anonymous temporary files, so they vanish however the process ends. The sort is stable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::ops::Range;

use zerocopy::{FromBytes, Immutable, IntoBytes};

use crate::error::{Error, Result};

/// How many runs of one generation are merged into one of the next. It bounds the open files.
const FAN_IN: usize = 64;
const FILE_BUFFER_BYTES: usize = 16 << 10;

/// Sorts records by key. Equal keys are all kept, in the order pushed.
#[derive(Debug)]
pub struct RecordSorter {
    memory_bytes: usize,
    buffer: Buffer,
    /// Oldest first, each with the number of merges that made it.
    runs: Vec<(u32, File)>,
}

impl RecordSorter {
    /// A sorter that holds about `memory_bytes` of records, or one record if that is larger.
    pub fn new(memory_bytes: usize) -> Self {
        Self { memory_bytes, buffer: Buffer::default(), runs: Vec::new() }
    }

    /// Adds a record.
    pub fn push(&mut self, key: u64, value: &[u8]) -> Result<()> {
        let Buffer { keys, values, .. } = &mut self.buffer;
        keys.push((key, values.len()..values.len() + value.len()));
        values.extend_from_slice(value);
        if size_of_val(keys.as_slice()) + values.len() >= self.memory_bytes {
            self.spill().map_err(Error::TempFile)?;
        }
        Ok(())
    }

    /// The records, in order.
    pub fn finish(mut self) -> Result<SortedRecords> {
        if self.runs.is_empty() {
            self.buffer.sort();
            return Ok(SortedRecords(Source::Memory(self.buffer)));
        }
        let merge = self.spill().and_then(|()| Merge::new(self.runs));
        Ok(SortedRecords(Source::Runs(merge.map_err(Error::TempFile)?)))
    }

    fn spill(&mut self) -> io::Result<()> {
        self.buffer.sort();
        self.runs.push((0, write_run(&mut self.buffer)?));
        self.buffer.clear();
        while let Some(start) = self.runs.len().checked_sub(FAN_IN)
            && let [(oldest, _), .., (newest, _)] = self.runs[start..]
            && oldest == newest
        {
            let merged = write_run(&mut Merge::new(self.runs.split_off(start))?)?;
            self.runs.push((oldest + 1, merged));
        }
        Ok(())
    }
}

/// The output of a [`RecordSorter`].
#[derive(Debug)]
pub struct SortedRecords(Source);

#[derive(Debug)]
enum Source {
    Memory(Buffer),
    Runs(Merge),
}

impl SortedRecords {
    /// The record with the lowest key of those left.
    pub fn next_record(&mut self) -> Result<Option<(u64, &[u8])>> {
        match &mut self.0 {
            Source::Memory(buffer) => buffer.pull(),
            Source::Runs(merge) => merge.pull(),
        }
        .map_err(Error::TempFile)
    }
}

trait Stream {
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>>;
}

#[derive(Debug, Default)]
struct Buffer {
    keys: Vec<(u64, Range<usize>)>,
    values: Vec<u8>,
    pulled: usize,
}

impl Buffer {
    fn sort(&mut self) {
        // The spans break ties in the order pushed, without the scratch space of a stable sort.
        self.keys.sort_unstable_by_key(|(key, span)| (*key, span.start, span.end));
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.values.clear();
        self.pulled = 0;
    }
}

impl Stream for Buffer {
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        let Some((key, span)) = self.keys.get(self.pulled) else { return Ok(None) };
        self.pulled += 1;
        Ok(Some((*key, &self.values[span.clone()])))
    }
}

/// What precedes each value in a run.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct RunHeader {
    key: u64,
    value_bytes: u64,
}

fn write_run(records: &mut impl Stream) -> io::Result<File> {
    let mut writer = BufWriter::with_capacity(4 * FILE_BUFFER_BYTES, tempfile::tempfile()?);
    while let Some((key, value)) = records.pull()? {
        writer.write_all(RunHeader { key, value_bytes: value.len() as u64 }.as_bytes())?;
        writer.write_all(value)?;
    }
    let mut file = writer.into_inner()?;
    file.rewind()?;
    Ok(file)
}

/// Merges runs. Only their next keys are held, so long values cost one buffer and not one a run.
#[derive(Debug)]
struct Merge {
    readers: Vec<BufReader<File>>,
    /// The key, run and value length of each run's next record.
    heads: BinaryHeap<Reverse<(u64, usize, u64)>>,
    value: Vec<u8>,
}

impl Merge {
    fn new(runs: Vec<(u32, File)>) -> io::Result<Self> {
        let reader = |(_, file)| BufReader::with_capacity(FILE_BUFFER_BYTES, file);
        let readers = runs.into_iter().map(reader).collect();
        let mut merge = Self { readers, heads: BinaryHeap::new(), value: Vec::new() };
        (0..merge.readers.len()).try_for_each(|run| merge.read_head(run))?;
        Ok(merge)
    }

    fn read_head(&mut self, run: usize) -> io::Result<()> {
        if !self.readers[run].fill_buf()?.is_empty() {
            let mut header = RunHeader { key: 0, value_bytes: 0 };
            self.readers[run].read_exact(header.as_mut_bytes())?;
            self.heads.push(Reverse((header.key, run, header.value_bytes)));
        }
        Ok(())
    }
}

impl Stream for Merge {
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        let Some(Reverse((key, run, value_bytes))) = self.heads.pop() else { return Ok(None) };
        self.value.resize(value_bytes as usize, 0);
        self.readers[run].read_exact(&mut self.value)?;
        self.read_head(run)?;
        Ok(Some((key, &self.value)))
    }
}
