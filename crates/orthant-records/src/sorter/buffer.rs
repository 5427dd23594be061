//! The records that a sorter holds in memory.

use std::io;

use zerocopy::{FromBytes, IntoBytes};

use super::{RecordHeader, Stream};
use crate::key::PlaceOrder;

/// Sorted records lie all over the buffer, so each is prefetched this many ahead of its turn.
const LOOKAHEAD: usize = 12;

/// Stands for a record while sorting, so that most comparisons never look at it.
#[derive(Clone, Copy, Debug)]
struct Item {
    rank: u64,
    start: usize,
}

#[derive(Debug, Default)]
pub(super) struct Buffer {
    items: Vec<Item>,
    /// Each record's header and value.
    bytes: Vec<u8>,
    pulled: usize,
}

#[inline(always)]
fn record(bytes: &[u8], start: usize) -> (u64, &[u8]) {
    let (header, rest) = RecordHeader::read_from_prefix(&bytes[start..]).unwrap_or_default();
    (header.id.get(), &rest[..header.value_bytes.get() as usize])
}

impl Buffer {
    #[inline]
    pub fn push(&mut self, id: u64, value: &[u8]) {
        self.items.push(Item { rank: 0, start: self.bytes.len() });
        let header = RecordHeader { id: id.into(), value_bytes: (value.len() as u32).into() };
        self.bytes.extend_from_slice(header.as_bytes());
        self.bytes.extend_from_slice(value);
    }

    #[inline]
    pub fn size_bytes(&self) -> usize {
        size_of_val(self.items.as_slice()) + self.bytes.len()
    }

    pub fn sort(&mut self, order: &impl PlaceOrder) {
        let key = |start: usize| {
            let (id, value) = record(&self.bytes, start);
            order.key(id, value)
        };
        let rank = order.ranker(&mut self.items.iter().map(|item| key(item.start).place));
        self.items.iter_mut().for_each(|item| item.rank = rank(key(item.start)));
        self.items.sort_unstable_by_key(|item| item.rank);
        for tied in self.items.chunk_by_mut(|a, b| a.rank == b.rank).filter(|run| run.len() > 1) {
            // The starts keep the order pushed, without the scratch space of a stable sort.
            tied.sort_unstable_by(|a, b| {
                order.compare(key(a.start), key(b.start)).then(a.start.cmp(&b.start))
            });
        }
    }

    pub fn rewind(&mut self) {
        self.pulled = 0;
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.bytes.clear();
        self.rewind();
    }
}

impl Stream for Buffer {
    #[inline]
    fn pull(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        if let Some(ahead) = self.items.get(self.pulled + LOOKAHEAD) {
            self.bytes[ahead.start..].iter().step_by(64).take(3).for_each(orthant_pager::prefetch);
        }
        let Some(item) = self.items.get(self.pulled) else { return Ok(None) };
        self.pulled += 1;
        Ok(Some(record(&self.bytes, item.start)))
    }
}
