//! The slotted page that leaves and branches share, read and edited in place. Its slots are in key
//! order, and each is the two-byte offset of a cell.

use std::ops::{Deref, DerefMut, Range};

use orthant_pager::{Page, PageId, PageKind, PageRef};
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use crate::error::{Error, Result};
use crate::overflow::Chain;
pub(crate) use crate::slotted::CAPACITY_BYTES;
use crate::value::Stored;
use crate::{BRANCH, LEAF};

/// Its tag is the level.
type Header = crate::slotted::Header<SLOT_BYTES>;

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
        match Header::read(&page) {
            Some(header) if page.kind() == kind_at(header.tag()) && header.tag() <= MAX_LEVEL => {
                Ok(Self { id, page, header })
            }
            _ if matches!(page.kind(), LEAF | BRANCH) => {
                Err(Error::corrupt(id, "its record header is impossible"))
            }
            _ => Err(Error::corrupt(id, "it is not the record node expected here")),
        }
    }

    pub fn corrupt(&self, reason: &'static str) -> Error {
        Error::corrupt(self.id, reason)
    }

    pub fn page(&self) -> &Page {
        &self.page
    }

    #[inline(always)]
    pub fn level(&self) -> u16 {
        self.header.tag()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.header.len()
    }

    #[inline(always)]
    pub fn used_bytes(&self) -> usize {
        self.header.used_bytes()
    }

    /// The header of a cell, and where in the body the whole cell lies.
    #[inline(always)]
    fn find(&self, index: usize) -> Result<(&CellHeader, Range<usize>)> {
        let body = self.page.body();
        let found = || {
            let slot = body[..Header::slot_offset(self.len())].get(Header::slot_offset(index)..)?;
            let start = usize::from(U16::read_from_prefix(slot).ok()?.0);
            let (header, rest) = CellHeader::ref_from_prefix(body.get(start..)?).ok()?;
            let length = usize::from(header.length.get() & !CHAINED);
            (start >= self.header.heap_start() && length <= rest.len().min(MAX_INLINE_BYTES))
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
            let start = u16::from_le_bytes(*body.get(Header::slot_offset(index)..)?.first_chunk()?);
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
        let header = Header::clear(&mut page, level);
        let mut node = Self { id, page, header };
        if cells.iter().enumerate().all(|(index, cell)| node.try_insert(index, cell)) {
            Ok(())
        } else {
            Err(node.corrupt("its records overlap"))
        }
    }

    /// Inserts a cell at `index`, unless the gap between the slots and the heap is too small.
    pub fn try_insert(&mut self, index: usize, cell: &Cell<'_>) -> bool {
        let cell_bytes = cell.size_bytes() - SLOT_BYTES;
        let Some(start) = self.header.insert(&mut self.page, index, cell_bytes) else {
            return false;
        };
        let body = self.page.body_mut();
        cell.encode(&mut body[start..][..cell_bytes]);
        body[Header::slot_offset(index)..][..SLOT_BYTES]
            .copy_from_slice(U16::new(start as u16).as_bytes());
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
        let span = self.span(index)?;
        self.header.remove(&mut self.page, index, span).map_err(|reason| self.corrupt(reason))
    }
}
