//! Sorted runs in temporary files, and their merge.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};

use zerocopy::IntoBytes;

use super::{RecordHeader, Stream};
use crate::key::{Coordinate, Key, PlaceOrder};

const FILE_BUFFER_BYTES: usize = 16 << 10;

pub(super) fn write_run(records: &mut impl Stream) -> io::Result<File> {
    let mut writer = BufWriter::with_capacity(16 * FILE_BUFFER_BYTES, tempfile::tempfile()?);
    while let Some((id, value)) = records.pull()? {
        let header = RecordHeader { id: id.into(), value_bytes: (value.len() as u32).into() };
        writer.write_all(header.as_bytes())?;
        writer.write_all(value)?;
    }
    Ok(writer.into_inner()?)
}

/// A run, read as far as the key of its next record.
#[derive(Debug)]
struct Run {
    reader: BufReader<File>,
    header: RecordHeader,
    place: Vec<Coordinate>,
}

impl Run {
    #[inline(always)]
    fn key(&self) -> Key<'_> {
        Key { place: &self.place, id: self.header.id.get() }
    }
}

/// Merges runs. Only their next keys are held, so long values cost one buffer and not one a run.
#[derive(Debug)]
pub(super) struct Merge<O> {
    order: O,
    runs: Vec<Run>,
    /// The runs that have a record left, the one whose turn is next last.
    queue: Vec<usize>,
    value: Vec<u8>,
}

impl<O: PlaceOrder> Merge<O> {
    pub fn new(order: O, files: Vec<(u32, File)>) -> io::Result<Self> {
        let run = |(_, file)| Run {
            reader: BufReader::with_capacity(FILE_BUFFER_BYTES, file),
            header: RecordHeader::default(),
            place: vec![Coordinate::ZERO; order.axes()],
        };
        let runs = files.into_iter().map(run).collect();
        let mut merge = Self { order, runs, queue: Vec::new(), value: Vec::new() };
        merge.rewind().map(|()| merge)
    }

    pub fn rewind(&mut self) -> io::Result<()> {
        self.queue.clear();
        for index in 0..self.runs.len() {
            self.runs[index].reader.rewind()?;
            self.enqueue(index)?;
        }
        Ok(())
    }

    /// Reads the next key of a run, if it has one, and queues the run by it.
    #[inline]
    fn enqueue(&mut self, index: usize) -> io::Result<()> {
        let Run { reader, header, place } = &mut self.runs[index];
        if reader.fill_buf()?.is_empty() {
            return Ok(());
        }
        reader.read_exact(header.as_mut_bytes())?;
        reader.read_exact(place.as_mut_bytes())?;
        let key = self.runs[index].key();
        let is_later = |other: &usize| {
            self.order.compare(self.runs[*other].key(), key).then(other.cmp(&index)).is_gt()
        };
        // Input that came in order stays with one run.
        if self.queue.last().is_none_or(is_later) {
            self.queue.push(index);
        } else {
            self.queue.insert(self.queue[..self.queue.len() - 1].partition_point(is_later), index);
        }
        Ok(())
    }
}

impl<O: PlaceOrder> Stream for Merge<O> {
    #[inline]
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        let Some(index) = self.queue.pop() else { return Ok(None) };
        let Run { reader, header, place } = &mut self.runs[index];
        self.value.resize(header.value_bytes.get() as usize, 0);
        let (head, rest) = self.value.split_at_mut(place.as_bytes().len());
        head.copy_from_slice(place.as_bytes());
        reader.read_exact(rest)?;
        let id = header.id.get();
        self.enqueue(index)?;
        Ok(Some((id, &self.value)))
    }
}
