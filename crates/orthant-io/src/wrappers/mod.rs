//! This crate's own `Dataset`, `Query` and their companions, for the programs that use them.
//!
//! Each is a thin wrapper of its namesake in `orthant`, which has the planner and more options.

mod query;
mod record;

use orthant::{
    DatasetMut, DatasetRef, Index, Metric, Pair, ReadTransaction, Relation, WriteTransaction,
};
pub use query::{Filter, Query, Selection};
pub use record::{Record, Records};

use crate::Result;

/// An index, a collection or geometries, opened by name alone. New code should use [`orthant::Dataset`].
#[derive(Debug)]
pub struct Dataset<'t>(Handle<'t>);

#[derive(Debug)]
enum Handle<'t> {
    Reading(orthant::Dataset),
    Writing(Box<DatasetMut<'t>>),
}

/// Which pairs [`Dataset::join`] finds. Set `relation`, or else `within`, `k` or both.
///
/// New code should use [`orthant::Pairing`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Pairing {
    /// How the left side must stand to the right.
    pub relation: Option<Relation>,
    /// The greatest distance.
    pub within: Option<f64>,
    /// For each on the left, only so many of its nearest.
    pub k: Option<usize>,
    /// How to measure planar distances between points and boxes.
    pub metric: Option<Metric>,
    /// Where both sides have one name: no entry with itself, and a symmetric pair once.
    pub distinct: bool,
    /// The most threads to use; 0 is one for each core.
    pub threads: usize,
}

impl<'t> Dataset<'t> {
    /// The one called `name` in a snapshot.
    pub fn open(transaction: &'t ReadTransaction, name: &str) -> Result<Self> {
        Ok(Self(Handle::Reading(transaction.dataset(name)?)))
    }

    /// The one called `name`, with a write transaction's changes. It is that name's one handle there.
    pub fn open_in(transaction: &'t WriteTransaction, name: &str) -> Result<Self> {
        Ok(Self(Handle::Writing(Box::new(transaction.dataset(name)?))))
    }

    pub(crate) fn view(&self) -> DatasetRef<'_> {
        match &self.0 {
            Handle::Reading(dataset) => dataset.view(),
            Handle::Writing(dataset) => dataset.view(),
        }
    }

    /// Its index: for geometries, that of their boxes.
    pub fn index(&self) -> &Index<'_> {
        self.view().index()
    }

    /// The record with this id. An index, which cannot be searched by id, is an error.
    pub fn get(&self, id: u64) -> Result<Option<Record<'_>>> {
        Ok(self.view().get(id)?.map(Record::new))
    }

    /// The coordinate system that its import declared, as a code, WKT or PROJJSON. There is none for WGS 84.
    pub fn crs(&self) -> Result<Option<String>> {
        Ok(self.view().crs()?)
    }

    /// Prepares `query`.
    ///
    /// # Errors
    ///
    /// If it does not suit the schema, or filters on a name that no record has.
    pub fn select(&self, query: Query) -> Result<Selection<'_>> {
        Ok(Selection(self.view().prepare(query.into_core())?))
    }

    /// The pairs of an entry here and one in `other`.
    pub fn join<'a>(
        &'a self,
        other: &'a Dataset<'_>,
        pairing: Pairing,
    ) -> Result<Box<dyn Iterator<Item = orthant::Result<Pair>> + 'a>> {
        let mut core = orthant::Pairing::default();
        core.relation = pairing.relation;
        core.within = pairing.within;
        core.k = pairing.k;
        core.metric = pairing.metric;
        core.distinct = pairing.distinct;
        core.threads = pairing.threads;
        let all = orthant::Query::all;
        let pairs = self.view().join(all(), other.view(), all(), core)?;
        // Only a left join has rows without a pair.
        Ok(Box::new(pairs.filter_map(|joined| joined.map(|it| it.pair()).transpose())))
    }
}
