//! A bucket: records that are close in space, read and edited in place.
//!
//! It is a slotted page. The slots are in order of id and hold the ids, so finding a record touches
//! no other.

use std::ops::{Deref, DerefMut, Range};

use orthant_pager::{BODY_SIZE, Page, PageId, PageRef};
use zerocopy::little_endian::{U16, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::BUCKET;
use crate::error::{Error, Result};
use crate::key::Coordinate;
use crate::overflow::Chain;
pub(crate) use crate::slotted::CAPACITY_BYTES;
use crate::value::Stored;

/// Its tag is the number of coordinates that each record starts with.
type Header = crate::slotted::Header<{ size_of::<Slot>() }>;

#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Slot {
    id: U64,
    start: U16,
    /// The length of the record, with [`CHAINED`] and [`DRIFTED`].
    length: U16,
}

const CHAINED: u16 = 1 << 15;
const DRIFTED: u16 = 1 << 14;

/// With no record above half a bucket, one that is a record too full always splits in two.
pub(crate) const MAX_INLINE_BYTES: usize = CAPACITY_BYTES / 2 - size_of::<Slot>();

/// The room that a value takes in a bucket, with its slot. Its first `point_bytes` are coordinates.
#[inline]
pub(crate) fn room_bytes(value: &[u8], point_bytes: usize) -> usize {
    let is_chained = value.len() > MAX_INLINE_BYTES;
    size_of::<Slot>() + if is_chained { point_bytes + size_of::<Chain>() } else { value.len() }
}

/// A record as a bucket holds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row<'a> {
    pub id: u64,
    /// Its coordinates, and then its payload or the [`Chain`] that holds it.
    pub bytes: &'a [u8],
    pub is_chained: bool,
    /// Its anchor is not its place.
    pub has_drifted: bool,
}

impl Row<'_> {
    /// The room that it takes, with its slot.
    pub fn size_bytes(&self) -> usize {
        size_of::<Slot>() + self.bytes.len()
    }

    #[inline(always)]
    pub fn chain(&self) -> Option<Chain> {
        self.is_chained.then(|| Some(Chain::read_from_suffix(self.bytes).ok()?.1))?
    }

    fn slot(&self, start: usize) -> Slot {
        let flags =
            (u16::from(self.is_chained) * CHAINED) | (u16::from(self.has_drifted) * DRIFTED);
        let length = self.bytes.len() as u16 | flags;
        Slot { id: self.id.into(), start: (start as u16).into(), length: length.into() }
    }
}

/// A page whose header makes sense. Its records are verified one at a time, as they are read.
#[derive(Debug)]
pub(crate) struct Bucket<P> {
    id: PageId,
    page: P,
    header: Header,
}

impl<P: Deref<Target = Page>> Bucket<P> {
    #[inline(always)]
    pub fn parse(id: PageId, page: P) -> Result<Self> {
        if page.kind() != BUCKET {
            return Err(Error::corrupt(id, "it is not the bucket expected here"));
        }
        let header = Header::read(&page)
            .ok_or_else(|| Error::corrupt(id, "its bucket header is impossible"))?;
        Ok(Self { id, page, header })
    }

    #[inline(always)]
    pub fn id(&self) -> PageId {
        self.id
    }

    pub fn corrupt(&self, reason: &'static str) -> Error {
        Error::corrupt(self.id, reason)
    }

    #[inline(always)]
    pub fn page(&self) -> &Page {
        &self.page
    }

    #[inline(always)]
    pub fn coordinates(&self) -> usize {
        self.header.tag().into()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.header.len()
    }

    #[inline(always)]
    pub fn used_bytes(&self) -> usize {
        self.header.used_bytes()
    }

    #[inline(always)]
    fn slots(&self) -> &[Slot] {
        let slots = &self.page.body()[Header::slot_offset(0)..];
        <[Slot]>::ref_from_prefix_with_elems(slots, self.len()).map_or(&[], |(slots, _)| slots)
    }

    /// The index of `id`, or else the one at which it would go.
    #[inline(always)]
    pub fn search(&self, id: u64) -> Result<usize, usize> {
        self.slots().binary_search_by_key(&id, |slot| slot.id.get())
    }

    /// The record at `index`, and where in the body it lies.
    #[inline(always)]
    pub fn locate(&self, index: usize) -> Result<(Row<'_>, Range<usize>)> {
        let found = || {
            let slot = self.slots().get(index)?;
            let (start, length) = (usize::from(slot.start), slot.length.get());
            let span = start..start + usize::from(length & !(CHAINED | DRIFTED));
            let row = Row {
                id: slot.id.get(),
                bytes: self.page.body().get(span.clone())?,
                is_chained: length & CHAINED != 0,
                has_drifted: length & DRIFTED != 0,
            };
            let rest = span.len().checked_sub(self.coordinates() * size_of::<Coordinate>())?;
            let sound = start >= self.header.heap_start()
                && span.len() <= MAX_INLINE_BYTES
                && (!row.is_chained || rest == size_of::<Chain>());
            sound.then_some((row, span))
        };
        found().ok_or_else(|| self.corrupt("a record lies outside its page"))
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> Result<Row<'_>> {
        Ok(self.locate(index)?.0)
    }

    /// Where in the body the value of `id` lies, if it is here and has no overflow pages.
    #[inline(always)]
    pub fn whole_value(&self, id: u64) -> Option<Range<usize>> {
        let slot = self.slots().get(self.search(id).ok()?)?;
        let start = usize::from(slot.start);
        let end = start + usize::from(slot.length.get() & !DRIFTED);
        (start >= self.header.heap_start() && end <= BODY_SIZE).then_some(start..end)
    }

    pub fn into_page(self) -> P {
        self.page
    }

    /// Every record, after verifying their order.
    pub fn rows(&self) -> Result<Vec<Row<'_>>> {
        if !self.slots().is_sorted_by(|left, right| left.id < right.id) {
            return Err(self.corrupt("its ids are out of order"));
        }
        (0..self.len()).map(|index| self.row(index)).collect()
    }
}

impl<'a> Bucket<PageRef<'a>> {
    #[inline(always)]
    pub fn stored(&self, index: usize) -> Result<Stored<'a>> {
        let (row, span) = self.locate(index)?;
        let end = span.end - usize::from(row.is_chained) * size_of::<Chain>();
        Ok(Stored::new(self.id, self.page.clone(), span.start..end, row.chain()))
    }
}

impl<P: DerefMut<Target = Page>> Bucket<P> {
    /// Makes `page` an empty bucket.
    pub fn empty(id: PageId, mut page: P, coordinates: usize) -> Self {
        let header = Header::clear(&mut page, coordinates as u16);
        Self { id, page, header }
    }

    pub fn clear(&mut self) {
        self.header = Header::clear(&mut self.page, self.header.tag());
    }

    /// Rewrites a page to hold just `rows`. They lie in the order given, so neighbours stay close.
    pub fn fill(id: PageId, page: P, coordinates: usize, rows: &[Row<'_>]) -> Result<()> {
        let mut bucket = Self::empty(id, page, coordinates);
        if !rows.iter().all(|row| bucket.try_append(row)) {
            return Err(bucket.corrupt("its records overlap"));
        }
        bucket.sort_slots();
        Ok(())
    }

    /// As [`Self::try_insert`] at the end. [`Self::sort_slots`] must follow the last.
    #[inline]
    pub fn try_append(&mut self, row: &Row<'_>) -> bool {
        self.try_insert(self.len(), row)
    }

    pub fn sort_slots(&mut self) {
        let slots = Header::slot_offset(0)..Header::slot_offset(self.len());
        if let Ok(slots) = <[Slot]>::mut_from_bytes(&mut self.page.body_mut()[slots]) {
            slots.sort_unstable_by_key(|slot| slot.id.get());
        }
    }

    /// Inserts a record at `index`, unless the gap between the slots and the heap is too small.
    #[inline]
    pub fn try_insert(&mut self, index: usize, row: &Row<'_>) -> bool {
        let start = self.header.insert(&mut self.page, index, row.bytes.len());
        start.map(|start| self.write(index, start, row)).is_some()
    }

    /// Overwrites the record at `index` if `row` has the same length, and says whether it has.
    pub fn try_replace(&mut self, index: usize, row: &Row<'_>) -> Result<bool> {
        let span = self.locate(index)?.1;
        if span.len() == row.bytes.len() {
            self.write(index, span.start, row);
        }
        Ok(span.len() == row.bytes.len())
    }

    pub fn remove(&mut self, index: usize) -> Result<()> {
        let span = self.locate(index)?.1;
        self.header.remove(&mut self.page, index, span).map_err(|reason| self.corrupt(reason))
    }

    #[inline(always)]
    fn write(&mut self, index: usize, start: usize, row: &Row<'_>) {
        let body = self.page.body_mut();
        body[start..][..row.bytes.len()].copy_from_slice(row.bytes);
        body[Header::slot_offset(index)..][..size_of::<Slot>()]
            .copy_from_slice(row.slot(start).as_bytes());
    }
}
