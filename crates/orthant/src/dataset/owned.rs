//! A dataset and its cursors, which own their snapshot.

use std::fmt;
use std::iter::FusedIterator;
use std::sync::Arc;

use self_cell::self_cell;

use crate::catalog::Descriptor;
use crate::{
    ClosestPoint, Collection, DatasetBatch, DatasetRef, Explanation, Geometries, Index, JoinedPair,
    JoinedPairs, Kind, Pairing, PropertyIndexListing, Query, ReadTransaction, Result, Row, Rows,
    Schema, Value,
};

self_cell!(
    struct Opened {
        owner: ReadTransaction,
        #[covariant]
        dependent: Geometries,
    }
);

/// An index, a collection or geometries, as of one commit.
///
/// It owns its snapshot, and so do its cursors. So a struct can hold one, a function can return one,
/// and any thread can use it. Clones share the snapshot. Until the last of them is dropped, the file
/// stays open and the log cannot be emptied of later commits, so take a new one for each request.
///
/// ```
/// use orthant::{Cursor, Database, Filter, Query, Schema};
///
/// fn open_shops_near(db: &Database, place: [f64; 2]) -> orthant::Result<Cursor> {
///     db.dataset("shops")?.select(Query::near(place).filter(Filter::parse("open = true")?))
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let db = Database::create(folder.path().join("shops.db"))?;
/// db.write(|tx| {
///     let mut shops = tx.open_dataset("shops", Schema::planar(2))?;
///     shops.insert_bytes(1, [1.0, 0.0], r#"{"open":false}"#)?;
///     shops.insert_bytes(2, [3.0, 4.0], r#"{"open":true}"#)
/// })?;
///
/// let nearest = open_shops_near(&db, [0.0, 0.0])?.next().expect("one is open")?;
/// assert_eq!((nearest.id, nearest.distance), (2, Some(5.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Dataset(Arc<Opened>);

impl Dataset {
    pub(crate) fn open(transaction: ReadTransaction, name: &str) -> Result<Self> {
        let descriptor = transaction.catalog()?.get(&transaction.snapshot, name)?;
        Ok(Self::described(transaction, descriptor))
    }

    pub(crate) fn described(transaction: ReadTransaction, descriptor: Descriptor) -> Self {
        Self(Arc::new(Opened::new(transaction, |transaction| Geometries {
            raw: Collection { index: Index::new(&transaction.snapshot, descriptor) },
        })))
    }

    /// A view whose rows lend their payloads, and which has the rest of the calls that read.
    pub fn view(&self) -> DatasetRef<'_> {
        DatasetRef::new(self.0.borrow_dependent(), self.0.borrow_owner().sort.memory_bytes)
    }

    /// The name in the database.
    pub fn name(&self) -> &str {
        self.view().name()
    }

    /// Whether it is an index, a collection or geometries.
    pub fn kind(&self) -> Kind {
        self.view().kind()
    }

    /// What it holds and how.
    pub fn schema(&self) -> &Schema {
        self.view().schema()
    }

    /// The number of records.
    pub fn len(&self) -> u64 {
        self.view().len()
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.view().is_empty()
    }

    /// The rows that meet `query`, each a copy. It refuses what [`DatasetRef::prepare`] does.
    pub fn select(&self, query: Query) -> Result<Cursor> {
        OwnedRows::try_new(self.clone(), |dataset| dataset.view().select(query)).map(Cursor)
    }

    /// The number of rows that meet `query`. Without a filter, it reads no record.
    pub fn count(&self, query: Query) -> Result<u64> {
        self.view().count(query)
    }

    /// As [`DatasetRef::closest_point`].
    pub fn closest_point(&self, query: Query) -> Result<Option<ClosestPoint>> {
        self.view().closest_point(query)
    }

    /// A copy of the record with this id. An index, which cannot be searched by id, is an error.
    pub fn get(&self, id: u64) -> Result<Option<Row<'static>>> {
        self.view().get(id)?.map(Row::into_owned).transpose()
    }

    /// A copy of the record that has `key`, as [`DatasetRef::id_of_key`] finds it.
    pub fn get_by_key(&self, key: impl Into<Value>) -> Result<Option<Row<'static>>> {
        self.view().get_by_key(key)?.map(Row::into_owned).transpose()
    }

    /// Its property indexes, oldest first.
    pub fn indexes(&self) -> Vec<PropertyIndexListing> {
        self.view().indexes()
    }

    /// A copy of the record of each id, as [`DatasetRef::take`] gives them.
    pub fn take(&self, ids: &[u64], columns: Option<&[&str]>) -> Result<Vec<Option<Row<'static>>>> {
        let rows = self.view().take(ids.iter().copied(), columns)?;
        rows.map(|row| row?.map(Row::into_owned).transpose()).collect()
    }

    /// As [`DatasetRef::batch`].
    pub fn batch(&self, shared: Query) -> Result<DatasetBatch<'_>> {
        self.view().batch(shared)
    }

    /// As [`DatasetRef::join`].
    pub fn join(
        &self,
        query: Query,
        other: &Self,
        other_query: Query,
        pairing: Pairing,
    ) -> Result<JoinCursor> {
        let pairs = OwnedPairs::try_new([self.clone(), other.clone()], |[left, right]| {
            left.view().join(query, right.view(), other_query, pairing)
        });
        pairs.map(JoinCursor)
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Dataset").field(self.view().index()).finish()
    }
}

self_cell!(
    struct OwnedRows {
        owner: Dataset,
        #[not_covariant]
        dependent: Rows,
    }
);

/// The rows of a query, with the snapshot that they come from. It ends after its first error.
#[must_use = "a query reads nothing until it is iterated"]
pub struct Cursor(OwnedRows);

impl Cursor {
    /// How the rows are found, and what has been read so far.
    pub fn explain(&self) -> Explanation {
        self.0.with_dependent(|_, rows| rows.explain())
    }
}

impl Iterator for Cursor {
    type Item = Result<Row<'static>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.with_dependent_mut(|_, rows| {
            Some(rows.next()?.and_then(Row::into_owned).inspect_err(|_| rows.end()))
        })
    }
}

impl fmt::Debug for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Cursor").field(&self.explain()).finish()
    }
}

self_cell!(
    struct OwnedPairs {
        owner: [Dataset; 2],
        #[not_covariant]
        dependent: JoinedPairs,
    }
);

/// The pairs of a join, with the snapshots that they come from. It ends after its first error.
#[must_use = "a query reads nothing until it is iterated"]
pub struct JoinCursor(OwnedPairs);

impl Iterator for JoinCursor {
    type Item = Result<JoinedPair>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.with_dependent_mut(|_, pairs| pairs.next())
    }
}

impl fmt::Debug for JoinCursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("JoinCursor").field(self.0.borrow_owner()).finish()
    }
}

impl FusedIterator for Cursor {}
impl FusedIterator for JoinCursor {}
