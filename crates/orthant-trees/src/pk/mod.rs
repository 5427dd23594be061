//! The PK-tree of Wang, Yang and Muntz.
//!
//! Space is divided into regular cells, each split `F` ways. An entry is an *element*. A cell is
//! *instantiated*, and so becomes a node and one element in place of many, when it directly holds at
//! least `k` elements; smaller cells come first. The root is the cell of everything, always
//! instantiated. So the tree depends on its entries alone, and:
//!
//! 1. A node's elements are disjoint and lie within its cell.
//! 2. Every node but the root has at least `k` elements.
//! 3. No proper sub-cell of a node holds `k` of its elements, so it has at most `F(k-1)`.

mod check;
mod descend;
mod insert;
mod load;
mod node;
mod overflow;
mod remove;
mod survey;
#[cfg(test)]
mod tests;

use orthant_pager::{PageId, PageKind};

use crate::audit::Audit;
use crate::bulk::Pile;
use crate::error::{InputError, Result};
use crate::geometry::{EntryRef, Grid, Level};
use crate::node::{Node, NodeReader, NodeWriter, Spec};
use crate::structure::{Parameters, Structure, Survey};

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

    fn rules<'a>(&self, spec: &'a Spec) -> Rules<'a> {
        let rank = self.rank.map_or_else(|| self.largest_rank(spec), |rank| rank as usize);
        Rules { grid: &spec.grid, rank, branching: self.branching as usize }
    }
}

/// The paper's parameters for one tree.
#[derive(Clone, Copy, Debug)]
struct Rules<'a> {
    grid: &'a Grid,
    /// k.
    rank: usize,
    /// F.
    branching: usize,
}

impl Rules<'_> {
    /// F(k-1).
    fn most_elements(&self) -> usize {
        self.branching * (self.rank - 1)
    }

    /// The smallest of this tree's cells that holds the grid's cell at `level`: with F = 4, only
    /// every second level is one.
    fn cell_at(&self, level: Level) -> Level {
        Level(level.0 & !(self.branching.ilog2() - 1))
    }
}

impl Structure for Pk {
    fn parameters(&self) -> Parameters {
        [self.rank.unwrap_or(0), if self.branching == 2 { 0 } else { self.branching }, 0, 0]
    }

    fn set_parameters(&mut self, parameters: Parameters) -> Option<()> {
        let [rank, branching, 0, 0] = parameters else { return None };
        *self = Self { rank: (rank > 0).then_some(rank), branching: branching.max(2) };
        Some(())
    }

    fn extra_words(&self) -> usize {
        node::EXTRA_WORDS
    }

    fn validate(&self, spec: &Spec) -> Result<(), InputError> {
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

    fn insert(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        insert::insert(self.rules(nodes.spec), nodes, root, entry)
    }

    fn remove(
        &self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
    ) -> Result<bool> {
        remove::remove(self.rules(nodes.spec), nodes, root, entry)
    }

    fn load(&self, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
        load::load(self.rules(nodes.spec), nodes, pile)
    }

    fn check(&self, nodes: NodeReader<'_>, root: PageId, audit: &mut Audit) -> Result<()> {
        check::check(self.rules(nodes.spec), nodes, root, audit)
    }

    fn survey(&self, nodes: NodeReader<'_>, root: PageId, survey: &mut dyn Survey) -> Result<()> {
        survey::survey(self.rules(nodes.spec), nodes, root, survey)
    }

    fn role(&self, _kind: PageKind) -> &'static str {
        "cell"
    }

    fn describe(&self, spec: &Spec, node: &Node) -> Vec<String> {
        survey::describe(self.rules(spec), node)
    }
}
