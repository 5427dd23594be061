//! The relations between two closed intervals of time. An instant is an interval without length.

use crate::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TemporalRelation {
    After,
    Before,
    Contains,
    Disjoint,
    During,
    Equals,
    FinishedBy,
    Finishes,
    Intersects,
    Meets,
    MetBy,
    OverlappedBy,
    Overlaps,
    StartedBy,
    Starts,
}

impl TemporalRelation {
    /// The one that a function's name, in capitals, stands for.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "T_AFTER" => Self::After,
            "T_BEFORE" => Self::Before,
            "T_CONTAINS" => Self::Contains,
            "T_DISJOINT" => Self::Disjoint,
            "T_DURING" => Self::During,
            "T_EQUALS" => Self::Equals,
            "T_FINISHEDBY" => Self::FinishedBy,
            "T_FINISHES" => Self::Finishes,
            "T_INTERSECTS" => Self::Intersects,
            "T_MEETS" => Self::Meets,
            "T_METBY" => Self::MetBy,
            "T_OVERLAPPEDBY" => Self::OverlappedBy,
            "T_OVERLAPS" => Self::Overlaps,
            "T_STARTEDBY" => Self::StartedBy,
            "T_STARTS" => Self::Starts,
            _ => return None,
        })
    }

    /// Each side is its start and its end.
    pub fn holds(self, left: [Instant; 2], right: [Instant; 2]) -> bool {
        let [start, end] = left;
        let [other_start, other_end] = right;
        match self {
            Self::Before => end < other_start,
            Self::Meets => end == other_start,
            Self::Overlaps => start < other_start && other_start < end && end < other_end,
            Self::Starts => start == other_start && end < other_end,
            Self::During => other_start < start && end < other_end,
            Self::Finishes => other_start < start && end == other_end,
            Self::Equals => left == right,
            Self::Disjoint => end < other_start || other_end < start,
            Self::Intersects => !Self::Disjoint.holds(left, right),
            Self::After => Self::Before.holds(right, left),
            Self::MetBy => Self::Meets.holds(right, left),
            Self::OverlappedBy => Self::Overlaps.holds(right, left),
            Self::StartedBy => Self::Starts.holds(right, left),
            Self::Contains => Self::During.holds(right, left),
            Self::FinishedBy => Self::Finishes.holds(right, left),
        }
    }
}
