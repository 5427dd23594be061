//! What the planner chose, and what that has cost.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};

/// How the rows of a query are found, and what has been read for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Where the candidates come from.
    pub strategy: Strategy,
    /// Whether they are sorted afterwards.
    pub is_sorted: bool,
    /// The pages that the search has read: those of the tree, and of any shapes that it tested.
    pub pages_read: u64,
    /// The records whose payload has been read, whether or not they met the filters.
    pub records_read: u64,
}

/// Where the candidates of a query come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// A search of the spatial tree.
    Search,
    /// The spatial tree, from the centre outward.
    NearestFirst,
    /// Every record in the order of its pages, or those in the pages that reach into a window.
    Scan,
    /// Every record, in order of id.
    ById,
}

impl fmt::Display for Strategy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Search => "search of the tree",
            Self::NearestFirst => "nearest first from the tree",
            Self::Scan => "scan in storage order",
            Self::ById => "scan by id",
        })
    }
}

/// The explanation of a selection's latest run. The run updates it for every row, so it takes no lock.
#[derive(Debug, Default)]
pub(in crate::dataset) struct Report {
    strategy: AtomicU8,
    is_sorted: AtomicBool,
    pages_read: AtomicU64,
    records_read: AtomicU64,
}

impl Report {
    #[inline]
    pub fn store(&self, explanation: Explanation) {
        self.strategy.store(explanation.strategy as u8, Relaxed);
        self.is_sorted.store(explanation.is_sorted, Relaxed);
        self.pages_read.store(explanation.pages_read, Relaxed);
        self.records_read.store(explanation.records_read, Relaxed);
    }

    pub fn load(&self) -> Explanation {
        use Strategy::{ById, NearestFirst, Scan, Search};
        Explanation {
            strategy: [Search, NearestFirst, Scan, ById][usize::from(self.strategy.load(Relaxed))],
            is_sorted: self.is_sorted.load(Relaxed),
            pages_read: self.pages_read.load(Relaxed),
            records_read: self.records_read.load(Relaxed),
        }
    }
}
