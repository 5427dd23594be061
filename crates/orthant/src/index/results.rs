//! The streams that queries return. Each ends after its first error.

use std::iter::FusedIterator;

use orthant_trees::search;

use crate::{Entry, HitRecords, Index, Kind, Neighbor, NeighborRecords, Pair, Result};

/// The entries in a region, in no particular order.
///
/// Like every stream of results it ends after its first error, which [`Iterator::count`],
/// [`Iterator::nth`] and [`Iterator::skip`] would pass over.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct Hits<'a>(pub(super) search::Hits<'a>, pub(super) &'a Index<'a>);

impl<'a> Hits<'a> {
    /// The ids alone, which is quicker.
    #[inline]
    pub fn ids(self) -> Ids<'a> {
        Ids(self.0)
    }

    /// The hits with their payloads, which are lent rather than copied.
    ///
    /// ```
    /// # use orthant::{Database, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("places.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut places = tx.open_collection("places", Schema::geo())?;
    /// places.insert(7, [2.3488, 48.85341], "Paris")?;
    ///
    /// for hit in places.window([2.0, 48.0], [3.0, 49.0])?.records()? {
    ///     assert_eq!(hit?.payload, b"Paris");
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`](crate::Error::WrongKind) if the index is not that of a collection.
    #[inline]
    pub fn records(self) -> Result<HitRecords<'a>> {
        self.1.descriptor.ensure_kind(Kind::Collection)?;
        Ok(HitRecords::new(self.1, self.0))
    }

    /// Counts the hits not yet taken as [`Index::count`](crate::Index::count) does, and ends the stream.
    pub fn count_remaining(&mut self) -> Result<u64> {
        Ok(self.0.count_rest()?)
    }

    /// The pages that the query has read so far.
    pub fn pages_read(&self) -> u64 {
        self.0.pages_read()
    }
}

impl Iterator for Hits<'_> {
    type Item = Result<Entry>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next_entry()?.map_err(Into::into))
    }
}

/// The ids of the entries in a region. `for_each` and `fold` are faster on it than a `for` loop.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct Ids<'a>(search::Hits<'a>);

impl Ids<'_> {
    /// The pages that the query has read so far.
    pub fn pages_read(&self) -> u64 {
        self.0.pages_read()
    }
}

impl Iterator for Ids<'_> {
    type Item = Result<u64>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next_id()?.map_err(Into::into))
    }

    #[inline]
    fn fold<B, F: FnMut(B, Self::Item) -> B>(mut self, state: B, mut fold: F) -> B {
        self.0.fold_ids(state, |state, id| fold(state, id.map_err(Into::into)))
    }
}

/// Entries in order of (distance, id).
///
/// It holds the frontier of its search, and at any moment the entries tied at one distance.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct Neighbors<'a>(pub(super) search::Neighbors<'a>, pub(super) &'a Index<'a>);

impl<'a> Neighbors<'a> {
    /// The neighbours with their payloads, which are lent rather than copied.
    ///
    /// ```
    /// # use orthant::{Database, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let db = Database::create(folder.path().join("cafes.db"))?;
    /// # let tx = db.begin_write()?;
    /// let mut cafes = tx.open_collection("cafes", Schema::planar(1))?;
    /// cafes.insert(1, [1.0], "closed")?;
    /// cafes.insert(2, [2.0], "open")?;
    ///
    /// let open = cafes.nearest([0.0])?.records()?.filter_payload(|payload| payload == b"open");
    /// let found = open.take(5).collect::<orthant::Result<Vec<_>>>()?;
    /// assert_eq!((found.len(), found[0].id, found[0].distance), (1, 2, 2.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::WrongKind`](crate::Error::WrongKind) if the index is not that of a collection.
    pub fn records(self) -> Result<NeighborRecords<'a>> {
        self.1.descriptor.ensure_kind(Kind::Collection)?;
        Ok(NeighborRecords::new(self.1, self.0))
    }

    /// The pages that the query has read so far.
    pub fn pages_read(&self) -> u64 {
        self.0.pages_read()
    }
}

impl Iterator for Neighbors<'_> {
    type Item = Result<Neighbor>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next_neighbor()?.map_err(Into::into))
    }
}

/// The pairs that a join finds, in no particular order.
#[derive(Debug)]
#[must_use = "a query reads nothing until it is iterated"]
pub struct Pairs<'a>(pub(super) search::Pairs<'a>);

impl Pairs<'_> {
    /// Counts the pairs not yet taken. Unlike [`Iterator::count`], it reports an error.
    pub fn count_remaining(&mut self) -> Result<u64> {
        self.try_fold(0, |count, pair| pair.map(|_| count + 1))
    }

    /// The pages that the join has read so far, in both indexes, counting each visit.
    pub fn pages_read(&self) -> u64 {
        self.0.pages_read()
    }
}

impl Iterator for Pairs<'_> {
    type Item = Result<Pair>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next_pair()?.map_err(Into::into))
    }
}

impl FusedIterator for Hits<'_> {}
impl FusedIterator for Ids<'_> {}
impl FusedIterator for Neighbors<'_> {}
impl FusedIterator for Pairs<'_> {}
