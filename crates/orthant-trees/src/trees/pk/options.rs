//! What can be chosen about a PK-tree, and the paper's parameters that follow from it.

use crate::error::InputError;
use crate::geometry::{Grid, Level};
use crate::node::Spec;
use crate::trees::structure::Parameters;

/// The options of a PK-tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pk {
    rank: Option<u32>,
    branching: u32,
}

impl Default for Pk {
    fn default() -> Self {
        Self { rank: None, branching: 2 }
    }
}

impl Pk {
    /// Sets the rank k, the fewest elements in a node: from 2 up to the default, which is the
    /// largest at which F(k-1) points fit a node.
    #[must_use]
    pub fn with_rank(self, rank: u32) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Sets the branching factor F: 2, the default, splits one axis a level, and 4 splits two.
    #[must_use]
    pub fn with_branching(self, branching: u32) -> Self {
        Self { branching, ..self }
    }

    fn largest_rank(&self, spec: &Spec) -> usize {
        spec.entry_capacity / self.branching as usize + 1
    }

    pub(super) fn rules<'a>(&self, spec: &'a Spec) -> Rules<'a> {
        let rank = self.rank.map_or_else(|| self.largest_rank(spec), |rank| rank as usize);
        Rules { grid: &spec.grid, rank, branching: self.branching as usize }
    }

    pub(super) fn validate_rules(&self, spec: &Spec) -> Result<(), InputError> {
        if !matches!(self.branching, 2 | 4) {
            return Err(InputError::Schema("a PK-tree's branching factor is 2 or 4".into()));
        }
        let (rank, largest) = (self.rules(spec).rank, self.largest_rank(spec));
        if !(2..=largest).contains(&rank) {
            return Err(InputError::Schema(format!(
                "rank {rank}; these nodes allow 2 to {largest}"
            )));
        }
        Ok(())
    }

    pub(super) fn to_parameters(self) -> Parameters {
        [self.rank.unwrap_or(0), if self.branching == 2 { 0 } else { self.branching }, 0, 0]
    }

    pub(super) fn from_parameters(parameters: Parameters) -> Option<Self> {
        let [rank, branching, 0, 0] = parameters else { return None };
        Some(Self { rank: (rank > 0).then_some(rank), branching: branching.max(2) })
    }
}

/// The paper's parameters for one tree.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules<'a> {
    pub grid: &'a Grid,
    /// k.
    pub rank: usize,
    /// F.
    pub branching: usize,
}

impl Rules<'_> {
    /// F(k-1).
    pub fn most_elements(&self) -> usize {
        self.branching * (self.rank - 1)
    }

    /// The most elements that the overflow buffer holds: F(k-1)+k-2, or one more when k is 2.
    pub fn buffer_bound(&self) -> usize {
        self.most_elements() + (self.rank - 2).max(1)
    }

    /// The smallest of this tree's cells that holds the grid's cell at `level`: with F = 4, only
    /// every second level is one.
    pub fn cell_at(&self, level: Level) -> Level {
        Level(level.0 & !(self.branching.ilog2() - 1))
    }
}
