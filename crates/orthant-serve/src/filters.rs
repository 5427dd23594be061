//! Tiles and routes keep their filters as a list, since that is what the core's calls for them take.

use orthant::{Filter, Query};

/// `query`, for only the records that meet every one of `filters`.
pub fn narrowed(query: Query, filters: &[Filter]) -> Query {
    filters.iter().cloned().fold(query, Query::filter)
}
