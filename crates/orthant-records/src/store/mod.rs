//! A collection's records in either layout, so that the layer above need not know which.

mod batch;
mod load;
mod removal;
mod scan;

use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageSource, WriteTxn};
use smallvec::SmallVec;
use zerocopy::IntoBytes;

pub use batch::Batch;
pub use load::{LoadOptions, RecordLoad, SortedLoad};
pub use scan::Scan;

use crate::error::{Error, Result};
use crate::key::{Coordinate, Key, PlaceOrder, coordinates};
use crate::{MAX_VALUE_BYTES, RecordSorter, RecordTree, Segments, Stored};

/// Records with unique ids, whose values start with their coordinates.
#[derive(Clone, Debug)]
pub struct RecordStore<O> {
    /// From each id to its value or, if there are buckets, to its anchor.
    pub ids: RecordTree,
    /// The values of a clustered collection.
    pub buckets: Option<Segments<O>>,
    /// The coordinates that each value starts with.
    pub coordinates: usize,
}

/// The coordinates that a record had before it was moved, replaced or removed. There are none if
/// its value was too short for them.
#[derive(Clone, Debug, PartialEq)]
pub struct Displaced(pub SmallVec<[f64; 4]>);

impl Displaced {
    pub(crate) fn of(value: &[u8], count: usize) -> Self {
        Self(coordinates(value, count).iter().map(|at| at.get()).collect())
    }
}

impl<O: PlaceOrder> RecordStore<O> {
    /// The bytes that the coordinates take at the start of a value.
    #[inline(always)]
    pub fn point_bytes(&self) -> usize {
        self.coordinates * size_of::<Coordinate>()
    }

    /// The coordinates by which a record can be found without its anchor: none if it goes by id.
    #[inline(always)]
    pub fn place_axes(&self) -> usize {
        self.buckets.as_ref().map_or(0, |buckets| buckets.order().axes())
    }

    /// The root of the first tree that holds values. It has none only if there are no records.
    pub fn root(&self) -> Option<PageId> {
        self.buckets.as_ref().map_or(self.ids.root, Segments::first_root)
    }

    /// Where the record with this id lies.
    #[inline(always)]
    pub fn find<'a>(&self, source: &'a dyn PageSource, id: u64) -> Result<Option<Stored<'a>>> {
        match (self.ids.find(source, id)?, &self.buckets) {
            (Some(anchor), Some(buckets)) => {
                let tree = buckets.tree_for(id);
                tree.find(source, tree.read_anchor(id, &anchor)?).map(Some)
            }
            (found, _) => Ok(found),
        }
    }

    /// Where the record lies that the index has at `place`, if it has one.
    #[inline]
    pub fn find_at<'a>(
        &self,
        source: &'a dyn PageSource,
        id: u64,
        place: [f64; 2],
    ) -> Result<Option<Stored<'a>>> {
        match &self.buckets {
            Some(buckets) => {
                let key = Key { place: &place.map(Coordinate::new), id };
                buckets.tree_for(id).find(source, key).map(Some)
            }
            None => self.ids.find(source, id),
        }
    }

    /// A sorter into the order in which the pages hold the records.
    pub fn sorter(&self, memory_bytes: usize) -> RecordSorter<Option<O>> {
        RecordSorter::by(self.buckets.as_ref().map(|buckets| buckets.order().clone()), memory_bytes)
    }

    /// Replaces `place` with what a value for [`Self::sorter`] must start with to stand for the record
    /// `id`. Returns false if that shows that there is none.
    pub fn storage_place(
        &self,
        source: &dyn PageSource,
        id: u64,
        place: &mut Vec<u8>,
    ) -> Result<bool> {
        place.clear();
        let Some(buckets) = &self.buckets else { return Ok(true) };
        let Some(anchor) = buckets.first().anchor(source, &self.ids, id)? else { return Ok(false) };
        place.extend_from_slice(anchor.get().place.as_bytes());
        Ok(true)
    }

    /// Sets the value of `id`, which must start with its coordinates.
    pub fn put(&mut self, txn: &mut WriteTxn, id: u64, value: &[u8]) -> Result<Option<Displaced>> {
        if value.len() > MAX_VALUE_BYTES {
            return Err(Error::TooLong { bytes: value.len() });
        }
        if let Some(buckets) = &mut self.buckets {
            return buckets.edit(id, |tree| tree.put(txn, &mut self.ids, id, value));
        }
        let displaced = self.point_by_id(txn, id)?;
        self.ids.insert(txn, id, value).map(|()| displaced)
    }

    /// Sets the coordinates of the record `id`, if there is one, to those of `point`. A long payload
    /// stays where it is.
    pub fn relocate(
        &mut self,
        txn: &mut WriteTxn,
        id: u64,
        point: &[u8],
    ) -> Result<Option<Displaced>> {
        if let Some(buckets) = &mut self.buckets {
            return buckets.edit(id, |tree| tree.relocate(txn, &mut self.ids, id, point));
        }
        let Some(stored) = self.ids.find(txn, id)? else { return Ok(None) };
        if let Some(chain) = stored.chain() {
            drop(stored);
            let before = chain.overwrite_start(txn, self.ids.owner, id, point)?;
            return Ok(Some(Displaced::of(&before, self.coordinates)));
        }
        let mut value = stored.prefix(txn, id, usize::MAX)?;
        let displaced = Displaced::of(&value, self.coordinates);
        value.iter_mut().zip(point).for_each(|(old, new)| *old = *new);
        self.ids.insert(txn, id, &value).map(|()| Some(displaced))
    }

    /// Removes the record `id`, if there is one.
    pub fn remove(&mut self, txn: &mut WriteTxn, id: u64) -> Result<Option<Displaced>> {
        if let Some(buckets) = &mut self.buckets {
            return buckets.edit(id, |tree| tree.remove(txn, &mut self.ids, id));
        }
        let Some(displaced) = self.point_by_id(txn, id)? else { return Ok(None) };
        self.ids.remove(txn, id).map(|_| Some(displaced))
    }

    fn point_by_id(&self, source: &dyn PageSource, id: u64) -> Result<Option<Displaced>> {
        let Some(stored) = self.ids.find(source, id)? else { return Ok(None) };
        Ok(Some(Displaced::of(&stored.prefix(source, id, self.point_bytes())?, self.coordinates)))
    }

    /// Removes every record and frees every page.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        self.buckets.iter_mut().try_for_each(|buckets| buckets.clear(txn))?;
        self.ids.clear(txn)
    }

    /// Claims every page and reports each broken invariant. Returns the number of sound records.
    ///
    /// It fails only if the sort, which takes `sort_bytes`, cannot use a temporary file.
    pub fn check(
        &self,
        source: &dyn PageSource,
        sort_bytes: usize,
        audit: &mut Audit,
    ) -> Result<u64> {
        let known = audit.problems().len();
        let ids = self.ids.check(source, audit);
        let Some(buckets) = &self.buckets else { return Ok(ids) };
        let records = buckets.check(source, audit);
        if let Some(root) = self.ids.root.filter(|_| audit.problems().len() == known) {
            match buckets.check_anchors(source, &self.ids, sort_bytes, audit) {
                Err(error @ Error::TempFile(_)) => return Err(error),
                Err(error) => audit.failure(root, &error),
                Ok(()) if ids == records => {}
                Ok(()) => audit.problem(root, format_args!("anchors {ids} of {records} records")),
            }
        }
        Ok(records)
    }
}
