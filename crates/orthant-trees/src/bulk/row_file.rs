//! Rows in an anonymous temporary file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use zerocopy::IntoBytes;

use crate::error::{Error, Result};

/// Words to move in one system call.
const BLOCK_WORDS: usize = 16 * 1024;

/// A list of rows on disk. The last few wait in memory until a block is full or they are read.
#[derive(Debug)]
pub struct RowFile {
    file: File,
    width: usize,
    written: u64,
    tail: Vec<u64>,
}

impl RowFile {
    /// An empty list of rows of `width` words.
    pub fn new(width: usize) -> Result<Self> {
        let file = tempfile::tempfile().map_err(Error::TempFile)?;
        Ok(Self { file, width, written: 0, tail: Vec::new() })
    }

    /// The words in a row.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn len(&self) -> u64 {
        self.written + (self.tail.len() / self.width) as u64
    }

    /// Adds whole rows at the end. After an error the list is as it was.
    #[inline]
    pub fn append(&mut self, rows: &[u64]) -> Result<()> {
        if self.tail.len() + rows.len() > BLOCK_WORDS {
            self.flush()?;
            if rows.len() > BLOCK_WORDS {
                return self.write(rows);
            }
        }
        self.tail.extend_from_slice(rows);
        Ok(())
    }

    /// Adds the rows of `other`, in no particular order: the shorter list is the one copied.
    pub fn absorb(&mut self, mut other: Self) -> Result<()> {
        if other.len() > self.len() {
            std::mem::swap(self, &mut other);
        }
        other.scan(|row| self.append(row))
    }

    /// Replaces `rows` with up to `count` rows, starting at row `first`.
    pub fn read(&mut self, first: u64, count: usize, rows: &mut Vec<u64>) -> Result<()> {
        self.flush()?;
        let count = self.written.saturating_sub(first).min(count as u64) as usize;
        rows.resize(count * self.width, 0);
        self.seek(first)?;
        self.file.read_exact(rows.as_mut_bytes()).map_err(Error::TempFile)
    }

    /// Every row, in memory.
    pub fn into_rows(mut self) -> Result<Vec<u64>> {
        let mut rows = Vec::new();
        self.read(0, usize::MAX, &mut rows)?;
        Ok(rows)
    }

    /// Visits every row in order.
    pub fn scan(mut self, mut visit: impl FnMut(&[u64]) -> Result<()>) -> Result<()> {
        let (block_rows, mut block) = (self.block_rows(), Vec::new());
        for first in (0..self.len()).step_by(block_rows) {
            self.read(first, block_rows, &mut block)?;
            block.chunks_exact(self.width).try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// The rows worth reading at once.
    pub fn block_rows(&self) -> usize {
        BLOCK_WORDS / self.width
    }

    fn flush(&mut self) -> Result<()> {
        if self.tail.is_empty() {
            return Ok(());
        }
        let tail = std::mem::take(&mut self.tail);
        let outcome = self.write(&tail);
        self.tail = tail;
        outcome.map(|()| self.tail.clear())
    }

    fn write(&mut self, rows: &[u64]) -> Result<()> {
        self.seek(self.written)?;
        self.file.write_all(rows.as_bytes()).map_err(Error::TempFile)?;
        self.written += (rows.len() / self.width) as u64;
        Ok(())
    }

    fn seek(&mut self, row: u64) -> Result<()> {
        orthant_pager::check_interrupt()?;
        let offset = row * (self.width * size_of::<u64>()) as u64;
        self.file.seek(SeekFrom::Start(offset)).map(drop).map_err(Error::TempFile)
    }
}
