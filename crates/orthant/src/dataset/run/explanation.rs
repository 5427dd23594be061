//! What the planner chose, and what that has cost.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::Mutex;

/// How the rows of a query are found, and what has been read for them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Where the candidates come from.
    pub plan: PlanKind,
    /// The property index that gives them, if one does. Its tree then stands in for the spatial one.
    pub index: Option<Arc<str>>,
    /// Whether they are sorted afterwards.
    pub is_sorted: bool,
    /// The pages that the search has read: those of the tree, and of any shapes that it tested.
    pub pages_read: u64,
    /// The records whose payload has been read, whether or not they met the filters. A sort keeps no
    /// payloads, so a record that is tested before it and given after it counts twice.
    pub records_read: u64,
}

/// Where the candidates of a query come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanKind {
    /// A search of the spatial tree.
    Search,
    /// The spatial tree, from the centre outward.
    NearestFirst,
    /// Every record in the order of its pages, or those in the pages that reach into a window.
    Scan,
    /// Every record, in order of id.
    ById,
    /// The records that a property index names, whatever their place.
    Lookup,
}

impl fmt::Display for PlanKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Search => "search of the tree",
            Self::NearestFirst => "nearest first from the tree",
            Self::Scan => "scan in storage order",
            Self::ById => "scan by id",
            Self::Lookup => "look-up by value",
        })
    }
}

/// The explanation of a selection's latest run. The run counts for every row, and that takes no lock.
#[derive(Debug)]
pub(in crate::dataset) struct Report {
    choice: Mutex<Explanation>,
    pages_read: AtomicU64,
    records_read: AtomicU64,
}

impl Report {
    pub fn new(explanation: Explanation) -> Self {
        Self {
            pages_read: explanation.pages_read.into(),
            records_read: explanation.records_read.into(),
            choice: Mutex::new(explanation),
        }
    }

    pub fn store(&self, explanation: Explanation) {
        self.count(explanation.pages_read, explanation.records_read);
        *self.choice.lock() = explanation;
    }

    #[inline]
    pub fn count(&self, pages_read: u64, records_read: u64) {
        self.pages_read.store(pages_read, Relaxed);
        self.records_read.store(records_read, Relaxed);
    }

    pub fn load(&self) -> Explanation {
        Explanation {
            pages_read: self.pages_read.load(Relaxed),
            records_read: self.records_read.load(Relaxed),
            ..self.choice.lock().clone()
        }
    }
}
