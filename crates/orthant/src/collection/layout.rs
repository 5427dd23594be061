//! The two ways in which a collection can keep its records.

use std::fmt;

use crate::Schema;

/// Above this many dimensions, the hits of a query share too few pages for clustering to pay.
const MAX_CLUSTERED_DIMS: usize = 4;

/// How a collection keeps its records. It affects speed only, never an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// By place, so that the hits of a query share a few pages. The default up to four dimensions.
    ///
    /// The first such collection raises the file to format version 2.
    Clustered,
    /// In order of id, which makes far moves and [`Collection::records`](crate::Collection::records)
    /// cheaper, and the file smaller.
    ById,
}

impl Layout {
    pub(crate) fn default_for(schema: &Schema) -> Self {
        if schema.dims() <= MAX_CLUSTERED_DIMS { Self::Clustered } else { Self::ById }
    }

    /// The first version of the file format that can hold it.
    pub(crate) fn format(self) -> u32 {
        match self {
            Self::ById => 1,
            Self::Clustered => 2,
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Clustered => "clustered",
            Self::ById => "by-id",
        })
    }
}
