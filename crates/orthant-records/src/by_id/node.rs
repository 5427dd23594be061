//! The slotted page that leaves and branches share, read and edited in place.
//!
//! Slots grow up from the header in key order; the cells they point at grow down from the end. An
//! edit moves two-byte slots and never a cell, so the log gets few bytes. A removal leaves a hole,
//! which lasts until the page is next rewritten.

use std::ops::{Deref, DerefMut, Range};

use orthant_pager::{BODY_SIZE, Page, PageId, PageKind, PageRef};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout};

use crate::error::{Error, Result};
use crate::overflow::Chain;
use crate::value::Stored;
use crate::{BRANCH, LEAF};

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct Header {
    level: U16,
    count: U16,
    /// No cell starts below this offset.
    heap_start: U16,
    /// The size of the slots and their cells, without the holes.
    used_bytes: U16,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(C)]
struct CellHeader {
    key: U64,
    /// The length of the content, and [`CHAINED`].
    length: U16,
}

/// Marks a cell whose content is the [`Chain`] that holds its value.
const CHAINED: u16 = 1 << 15;
const SLOT_BYTES: usize = size_of::<U16>();
const CELL_OVERHEAD_BYTES: usize = SLOT_BYTES + size_of::<CellHeader>();
/// Branches have two children or more, and page numbers have 32 bits.
const MAX_LEVEL: u16 = 32;

/// The room that a node has for slots and cells.
pub(crate) const CAPACITY_BYTES: usize = BODY_SIZE - size_of::<Header>();
/// With no cell above half a node, a node that is one cell too full always splits in two.
pub(crate) const MAX_INLINE_BYTES: usize = CAPACITY_BYTES / 2 - CELL_OVERHEAD_BYTES;

/// What a cell holds beside its key.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Content<'a> {
    /// A value short enough to stay in the leaf.
    Inline(&'a [u8]),
    /// A value on overflow pages.
    Chained(Chain),
    /// A branch's child.
    Child(U32),
}

impl Content<'_> {
    pub fn child(page: PageId) -> Self {
        Self::Child(page.0.into())
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::Inline(value) => value,
            Self::Chained(chain) => chain.as_bytes(),
            Self::Child(page) => page.as_bytes(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell<'a> {
    pub key: u64,
    pub content: Content<'a>,
}

impl Cell<'_> {
    /// The room that the cell takes, with its slot.
    pub fn size_bytes(&self) -> usize {
        CELL_OVERHEAD_BYTES + self.content.bytes().len()
    }

    fn encode(&self, target: &mut [u8]) {
        let content = self.content.bytes();
        let flag = if matches!(self.content, Content::Chained(_)) { CHAINED } else { 0 };
        let header =
            CellHeader { key: self.key.into(), length: (content.len() as u16 | flag).into() };
        let (head, tail) = target.split_at_mut(size_of::<CellHeader>());
        head.copy_from_slice(header.as_bytes());
        tail.copy_from_slice(content);
    }
}

pub(crate) fn kind_at(level: u16) -> PageKind {
    if level == 0 { LEAF } else { BRANCH }
}

fn slot_offset(index: usize) -> usize {
    size_of::<Header>() + index * SLOT_BYTES
}

/// A page whose header makes sense. Its cells are verified one at a time, as they are read.
#[derive(Debug)]
pub(crate) struct Node<P> {
    id: PageId,
    page: P,
    header: Header,
}

impl<P: Deref<Target = Page>> Node<P> {
    #[inline(always)]
    pub fn parse(id: PageId, page: P) -> Result<Self> {
        let header = match Header::read_from_prefix(page.body()) {
            Ok((header, _)) if page.kind() == kind_at(header.level.get()) => header,
            _ => return Err(Error::corrupt(id, "it is not the record node expected here")),
        };
        let node = Self { id, page, header };
        let sound = node.level() <= MAX_LEVEL
            && (slot_offset(node.len())..=BODY_SIZE).contains(&node.heap_start())
            && node.used_bytes() <= CAPACITY_BYTES - node.gap_bytes();
        if sound { Ok(node) } else { Err(node.corrupt("its record header is impossible")) }
    }

    pub fn corrupt(&self, reason: &'static str) -> Error {
        Error::corrupt(self.id, reason)
    }

    pub fn page(&self) -> &Page {
        &self.page
    }

    #[inline(always)]
    pub fn level(&self) -> u16 {
        self.header.level.get()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.header.count.into()
    }

    #[inline(always)]
    pub fn used_bytes(&self) -> usize {
        self.header.used_bytes.into()
    }

    fn heap_start(&self) -> usize {
        self.header.heap_start.into()
    }

    fn gap_bytes(&self) -> usize {
        self.heap_start() - slot_offset(self.len())
    }

    /// The header of a cell, and where in the body the whole cell lies.
    #[inline(always)]
    fn find(&self, index: usize) -> Result<(&CellHeader, Range<usize>)> {
        let body = self.page.body();
        let found = || {
            let slot = body[..slot_offset(self.len())].get(slot_offset(index)..)?;
            let start = usize::from(U16::read_from_prefix(slot).ok()?.0);
            let (header, rest) = CellHeader::ref_from_prefix(body.get(start..)?).ok()?;
            let length = usize::from(header.length.get() & !CHAINED);
            (start >= self.heap_start() && length <= rest.len().min(MAX_INLINE_BYTES))
                .then(|| (header, start..start + size_of::<CellHeader>() + length))
        };
        found().ok_or_else(|| self.corrupt("a record lies outside its page"))
    }

    pub fn span(&self, index: usize) -> Result<Range<usize>> {
        Ok(self.find(index)?.1)
    }

    #[inline(always)]
    pub fn key(&self, index: usize) -> Result<u64> {
        Ok(self.find(index)?.0.key.get())
    }

    #[inline(always)]
    pub fn cell(&self, index: usize) -> Result<Cell<'_>> {
        let (header, span) = self.find(index)?;
        let bytes = &self.page.body()[span][size_of::<CellHeader>()..];
        let content = match (self.level(), header.length.get() & CHAINED != 0) {
            (0, false) => Some(Content::Inline(bytes)),
            (0, true) => Chain::read_from_bytes(bytes).ok().map(Content::Chained),
            (_, false) => U32::read_from_bytes(bytes).ok().map(Content::Child),
            (_, true) => None,
        };
        let content = content.ok_or_else(|| self.corrupt("a page reference is malformed"))?;
        Ok(Cell { key: header.key.get(), content })
    }

    /// The key at `index` with nothing verified: in a damaged page, any number.
    #[inline(always)]
    pub fn raw_key(&self, index: usize) -> u64 {
        let body = self.page.body();
        let key = || {
            let start = u16::from_le_bytes(*body.get(slot_offset(index)..)?.first_chunk()?);
            Some(u64::from_le_bytes(*body.get(start.into()..)?.first_chunk()?))
        };
        key().unwrap_or(0)
    }

    /// Every cell, after verifying their order.
    pub fn cells(&self) -> Result<Vec<Cell<'_>>> {
        let cells = (0..self.len()).map(|index| self.cell(index)).collect::<Result<Vec<_>>>()?;
        if !cells.is_sorted_by(|left, right| left.key < right.key) {
            return Err(self.corrupt("its record keys are out of order"));
        }
        Ok(cells)
    }

    /// The index at which `key` is or would go, and whether it is there.
    pub fn search(&self, key: u64) -> Result<(usize, bool)> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.key(middle)?.cmp(&key) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Ok((middle, true)),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Ok((low, false))
    }
}

impl<'a> Node<PageRef<'a>> {
    /// The record at `index` of a leaf.
    #[inline(always)]
    pub fn stored(&self, index: usize) -> Result<Stored<'a>> {
        let end = self.span(index)?.end;
        let (inline_bytes, chain) = match self.cell(index)?.content {
            Content::Inline(value) => (value.len(), None),
            Content::Chained(chain) => (0, Some(chain)),
            Content::Child(_) => {
                return Err(self.corrupt("it is not the record node expected here"));
            }
        };
        Ok(Stored::new(self.id, self.page.clone(), end - inline_bytes..end, chain))
    }
}

impl<P: DerefMut<Target = Page>> Node<P> {
    /// Rewrites a page to hold just `cells`.
    pub fn fill(id: PageId, mut page: P, level: u16, cells: &[Cell<'_>]) -> Result<()> {
        page.body_mut().fill(0);
        let header = Header { level: level.into(), ..Header::new_zeroed() };
        let mut node = Self { id, page, header };
        node.set_header(0, BODY_SIZE, 0);
        if cells.iter().enumerate().all(|(index, cell)| node.try_insert(index, cell)) {
            Ok(())
        } else {
            Err(node.corrupt("its records overlap"))
        }
    }

    /// Inserts a cell at `index`, unless the gap between the slots and the heap is too small.
    pub fn try_insert(&mut self, index: usize, cell: &Cell<'_>) -> bool {
        let size_bytes = cell.size_bytes();
        if size_bytes > self.gap_bytes() || index > self.len() {
            return false;
        }
        let (end, count) = (self.heap_start(), self.len());
        let start = end - (size_bytes - SLOT_BYTES);
        let body = self.page.body_mut();
        cell.encode(&mut body[start..end]);
        body.copy_within(slot_offset(index)..slot_offset(count), slot_offset(index + 1));
        body[slot_offset(index)..][..SLOT_BYTES].copy_from_slice(U16::new(start as u16).as_bytes());
        self.set_header(count + 1, start, self.used_bytes() + size_bytes);
        true
    }

    /// Overwrites the cell at `index` if `cell` has the same size, and says whether it has.
    pub fn try_replace(&mut self, index: usize, cell: &Cell<'_>) -> Result<bool> {
        let span = self.span(index)?;
        let same_size = span.len() + SLOT_BYTES == cell.size_bytes();
        if same_size {
            cell.encode(&mut self.page.body_mut()[span]);
        }
        Ok(same_size)
    }

    pub fn remove(&mut self, index: usize) -> Result<()> {
        let (span, count) = (self.span(index)?, self.len());
        let used_bytes = (self.used_bytes().checked_sub(span.len() + SLOT_BYTES))
            .ok_or_else(|| self.corrupt("it miscounts its bytes in use"))?;
        let heap_start = if span.start == self.heap_start() { span.end } else { self.heap_start() };
        let later_slots = slot_offset(index + 1)..slot_offset(count);
        self.page.body_mut().copy_within(later_slots, slot_offset(index));
        self.set_header(count - 1, heap_start, used_bytes);
        Ok(())
    }

    fn set_header(&mut self, count: usize, heap_start: usize, used_bytes: usize) {
        self.header.count.set(count as u16);
        self.header.heap_start.set(heap_start as u16);
        self.header.used_bytes.set(used_bytes as u16);
        self.page.body_mut()[..size_of::<Header>()].copy_from_slice(self.header.as_bytes());
    }
}
