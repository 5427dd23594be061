//! Datasets of every kind, against a scan of a list in memory.

mod batches;
mod changes;
mod joins;
mod large_windows;
mod model;
mod options;
mod ordering;
mod ownership;
mod refusals;
mod typed;

use orthant::{Dataset, Filter, Query};

fn ids(dataset: &Dataset, query: Query) -> Vec<u64> {
    dataset.select(query).unwrap().map(|row| row.unwrap().id).collect()
}

fn filter(text: &str) -> Query {
    Query::all().filter(Filter::parse(text).unwrap())
}
