//! The bookkeeping of a slotted page, whatever its slots and cells hold.
//!
//! Slots grow up from the header, and the cells they point at grow down from the end. An edit moves
//! slots and never a cell, so the log gets few bytes. A removal leaves a hole, which lasts until the
//! page is next rewritten.

use std::ops::Range;

use orthant_pager::{BODY_SIZE, Page};
use zerocopy::little_endian::U16;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

const HEADER_BYTES: usize = size_of::<Header<0>>();

/// The room that a page has for slots and cells.
pub(crate) const CAPACITY_BYTES: usize = BODY_SIZE - HEADER_BYTES;

/// The start of the page's body.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C, packed)]
pub(crate) struct Header<const SLOT_BYTES: usize> {
    /// Its meaning depends on the kind of page.
    tag: U16,
    count: U16,
    /// No cell starts below this offset.
    heap_start: U16,
    /// The size of the slots and their cells, without the holes.
    used_bytes: U16,
}

impl<const SLOT_BYTES: usize> Header<SLOT_BYTES> {
    #[inline(always)]
    pub fn slot_offset(index: usize) -> usize {
        HEADER_BYTES + index * SLOT_BYTES
    }

    /// The header of `page`, unless it is impossible.
    #[inline(always)]
    pub fn read(page: &Page) -> Option<Self> {
        let (header, _) = Self::read_from_prefix(page.body()).ok()?;
        let is_sound = (Self::slot_offset(header.len())..=BODY_SIZE).contains(&header.heap_start())
            && header.used_bytes() <= CAPACITY_BYTES - header.gap_bytes();
        is_sound.then_some(header)
    }

    /// Empties `page`.
    pub fn clear(page: &mut Page, tag: u16) -> Self {
        let zero = U16::ZERO;
        let mut header = Self { tag: tag.into(), count: zero, heap_start: zero, used_bytes: zero };
        page.body_mut().fill(0);
        header.store(page, 0, BODY_SIZE, 0);
        header
    }

    #[inline(always)]
    pub fn tag(self) -> u16 {
        self.tag.get()
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.count.into()
    }

    #[inline(always)]
    pub fn heap_start(self) -> usize {
        self.heap_start.into()
    }

    #[inline(always)]
    pub fn used_bytes(self) -> usize {
        self.used_bytes.into()
    }

    #[inline(always)]
    fn gap_bytes(self) -> usize {
        self.heap_start() - Self::slot_offset(self.len())
    }

    /// Opens a slot at `index` and returns where its cell goes, unless the gap between the slots and
    /// the heap is too small. The caller writes both.
    #[inline(always)]
    pub fn insert(&mut self, page: &mut Page, index: usize, cell_bytes: usize) -> Option<usize> {
        let (count, size_bytes) = (self.len(), SLOT_BYTES + cell_bytes);
        if size_bytes > self.gap_bytes() || index > count {
            return None;
        }
        if index < count {
            let later_slots = Self::slot_offset(index)..Self::slot_offset(count);
            page.body_mut().copy_within(later_slots, Self::slot_offset(index + 1));
        }
        let start = self.heap_start() - cell_bytes;
        self.store(page, count + 1, start, self.used_bytes() + size_bytes);
        Some(start)
    }

    /// Closes the slot at `index`, whose cell is at `span`. Fails with the reason if the page is damaged.
    pub fn remove(
        &mut self,
        page: &mut Page,
        index: usize,
        span: Range<usize>,
    ) -> Result<(), &'static str> {
        let used_bytes = (self.used_bytes().checked_sub(SLOT_BYTES + span.len()))
            .ok_or("it miscounts its bytes in use")?;
        let heap_start = if span.start == self.heap_start() { span.end } else { self.heap_start() };
        let later_slots = Self::slot_offset(index + 1)..Self::slot_offset(self.len());
        page.body_mut().copy_within(later_slots, Self::slot_offset(index));
        self.store(page, self.len() - 1, heap_start, used_bytes);
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, page: &mut Page, count: usize, heap_start: usize, used_bytes: usize) {
        [self.count, self.heap_start, self.used_bytes] =
            [count, heap_start, used_bytes].map(|number| U16::new(number as u16));
        page.body_mut()[..HEADER_BYTES].copy_from_slice(self.as_bytes());
    }
}
