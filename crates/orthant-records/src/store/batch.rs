//! Many look-ups at once, so that their waits for memory and for the disk overlap.
//!
//! A batch first finds the page of every record, reading only branches. It asks for all those pages,
//! then finds the records in them, and only then hands any out. That is only a head start: a record
//! that it did not find is looked up alone when its turn comes, which is also what reports damage.

use std::ops::Range;

use orthant_pager::{PageId, PageRef, PageSource};

use super::{RecordStore, Scan};
use crate::by_place::BucketTree;
use crate::by_place::bucket::Bucket;
use crate::error::Result;
use crate::key::{Coordinate, Key, PlaceOrder, coordinates};
use crate::{RecordIter, RecordTree, Segments, Stored, Value};

/// A value is prefetched this many ahead of its turn, so that the wait for it overlaps with the
/// caller's work on the others.
const LOOKAHEAD: usize = 12;

/// A whole value, in one of the pages that a batch holds.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    page: u16,
    start: u16,
    end: u16,
}

/// Records to look up, which come back in the same order.
#[derive(Debug, Default)]
pub struct Batch<'a> {
    ids: Vec<u64>,
    /// The place or anchor of each, end to end, as far as they are known.
    places: Vec<Coordinate>,
    /// Where each value lies, as far as the search got. An empty span stands for none.
    found: Vec<Span>,
    /// The pages that the spans lie in.
    held: Vec<PageRef<'a>>,
    /// The pages to ask the disk for.
    pages: Vec<PageId>,
    taken: usize,
}

impl<'a> Batch<'a> {
    /// The most records worth looking up together: more would leave the processor's cache.
    pub const MAX_LEN: usize = 128;

    /// The records that have been added and not yet taken.
    #[inline(always)]
    pub fn remaining(&self) -> usize {
        self.ids.len() - self.taken
    }

    /// Forgets every record, and makes room for `len` with places of `axes` coordinates.
    #[inline]
    pub fn clear(&mut self, len: usize, axes: usize) {
        self.ids.clear();
        self.ids.reserve(len);
        self.places.clear();
        self.places.reserve(len * axes);
        self.found.clear();
        self.held.clear();
        self.taken = 0;
    }

    /// Adds a record. Either every record of a batch comes with its `place`, or none does.
    #[inline(always)]
    pub fn push(&mut self, id: u64, place: impl IntoIterator<Item = f64>) {
        self.ids.push(id);
        place.into_iter().for_each(|at| self.places.push(Coordinate::new(at)));
    }

    /// Adds the next `len` records of `ids`, a walk through the ids of `store`.
    pub fn extend_in_order<O: PlaceOrder>(
        &mut self,
        store: &RecordStore<O>,
        ids: &mut RecordIter<'a>,
        len: usize,
    ) -> Result<()> {
        while self.ids.len() < len
            && let Some((id, stored)) = ids.next_stored()?
        {
            match &store.buckets {
                Some(buckets) => {
                    self.places.extend(buckets.first().read_anchor(id, &stored)?.place)
                }
                None => self.hold(Some(stored)),
            }
            self.ids.push(id);
        }
        Ok(())
    }

    /// Adds the next `len` records of `scan`.
    pub fn extend_by_scan<O: PlaceOrder>(
        &mut self,
        scan: &mut Scan<'a, O>,
        len: usize,
    ) -> Result<()> {
        scan.visit(len, |id, stored| {
            self.ids.push(id);
            self.hold(Some(stored));
        })
    }

    /// Finds the records that were added.
    pub fn fetch<O: PlaceOrder>(&mut self, store: &RecordStore<O>, source: &'a dyn PageSource) {
        if self.found.len() != self.ids.len() {
            self.find(store, source);
        }
        (0..LOOKAHEAD).for_each(|position| self.prefetch(position));
    }

    /// Starts loading the first cache lines of a value.
    #[inline(always)]
    fn prefetch(&self, position: usize) {
        let Some(span) = self.found.get(position) else { return };
        let Some(page) = self.held.get(usize::from(span.page)) else { return };
        let Range { start, end } = span.range();
        for offset in [start, start + 64, start + 128] {
            page.body().get(offset.min(end.wrapping_sub(1))).map(orthant_pager::prefetch);
        }
    }

    fn find<O: PlaceOrder>(&mut self, store: &RecordStore<O>, source: &'a dyn PageSource) {
        self.pages.reserve(self.ids.len());
        self.found.reserve(self.ids.len());
        match &store.buckets {
            None => self.fetch_by_id(&store.ids, source),
            Some(buckets) if self.places.is_empty() => {
                self.fetch_by_id(&store.ids, source);
                self.take_anchors(buckets.order().axes());
                self.fetch_by_place(buckets, source);
                // An id without an anchor was given any place.
                self.places.clear();
            }
            Some(buckets) => self.fetch_by_place(buckets, source),
        }
    }

    fn fetch_by_id(&mut self, tree: &RecordTree, source: &'a dyn PageSource) {
        let aim = |&id| tree.aim(source, id).inspect(|aim| aim.prefetch(source));
        let aims: Vec<_> = self.ids.iter().map_while(aim).collect();
        self.pages.clear();
        self.pages.extend(aims.iter().map(|aim| aim.page));
        source.request(&self.pages);
        self.held.reserve(aims.len());
        for (index, aim) in aims.into_iter().enumerate() {
            self.hold(tree.find_at(source, self.ids[index], aim));
        }
    }

    /// Notes where the next record lies, unless its value goes on in other pages.
    #[inline(always)]
    fn hold(&mut self, stored: Option<Stored<'a>>) {
        let Some((page, span)) = stored.and_then(Stored::into_whole) else {
            return self.found.push(Span::default());
        };
        self.found.push(Span::new(self.held.len(), span));
        self.held.push(page);
    }

    /// Turns the anchors that were found into places.
    fn take_anchors(&mut self, axes: usize) {
        for span in self.found.drain(..) {
            let end = self.places.len() + axes;
            if let Some(page) = self.held.get(usize::from(span.page)) {
                self.places.extend(coordinates(&page.body()[span.range()], axes));
            }
            self.places.resize(end, Coordinate::ZERO);
        }
        self.held.clear();
    }

    fn fetch_by_place<O: PlaceOrder>(
        &mut self,
        segments: &Segments<O>,
        source: &'a dyn PageSource,
    ) {
        // The records go to their buckets in no order, so the latest are remembered by their numbers.
        let mut recent = [u8::MAX; 64];
        self.pages.clear();
        self.found.resize(self.ids.len(), Span::default());
        for tree in segments.trees() {
            let places = self.places.chunks_exact(tree.order.axes());
            let keys = places.zip(&self.ids).map(|(place, &id)| Key { place, id });
            let own_keys = keys.enumerate().filter(|(_, key)| tree.ids.contains(&key.id));
            tree.seek_all(source, own_keys, |position, page| {
                let number = &mut recent[page.0 as usize % 64];
                if self.pages.get(usize::from(*number)) != Some(&page) {
                    *number = self.pages.len() as u8;
                    BucketTree::<O>::prefetch(source, page);
                    self.pages.push(page);
                }
                self.found[position].page = (*number).into();
            });
        }
        source.request(&self.pages);
        let mut buckets = Vec::with_capacity(self.pages.len());
        let read = |&page| segments.first().bucket(source, page).ok();
        buckets.extend(self.pages.iter().map_while(read));
        for (found, &id) in self.found.iter_mut().zip(&self.ids) {
            if let Some(bucket) = buckets.get(usize::from(found.page))
                && let Some(span) = bucket.whole_value(id)
            {
                *found = Span::new(found.page.into(), span);
            }
        }
        self.held.extend(buckets.into_iter().map(Bucket::into_page));
    }

    /// The next id, with its value if the batch found that. Otherwise ask [`Self::find_alone`].
    #[inline(always)]
    pub fn take(&mut self) -> Option<(u64, Option<Value<'a>>)> {
        let (id, span) = (*self.ids.get(self.taken)?, self.found.get(self.taken));
        self.prefetch(self.taken + LOOKAHEAD);
        self.taken += 1;
        let span = span.filter(|span| span.start < span.end);
        Some((id, span.map(|span| Value::lent(&self.held[usize::from(span.page)], span.range()))))
    }

    /// The value of the id last taken, if it has one. One that came with its place has.
    #[inline(never)]
    pub fn find_alone<O: PlaceOrder>(
        &self,
        store: &RecordStore<O>,
        source: &'a dyn PageSource,
    ) -> Result<Option<Value<'a>>> {
        let (index, id) = (self.taken - 1, self.ids[self.taken - 1]);
        let stored = if let Some(buckets) = &store.buckets
            && let Some(place) = self.places.chunks_exact(buckets.order().axes()).nth(index)
        {
            Some(buckets.tree_for(id).find(source, Key { place, id })?)
        } else {
            store.find(source, id)?
        };
        stored.map(|stored| stored.into_value(source, id)).transpose()
    }
}

impl Span {
    #[inline(always)]
    fn new(number: usize, span: Range<usize>) -> Self {
        Self { page: number as u16, start: span.start as u16, end: span.end as u16 }
    }

    #[inline(always)]
    fn range(&self) -> Range<usize> {
        self.start.into()..self.end.into()
    }
}
