//! The checker of the invariants listed at the head of this module's parent.

use orthant_pager::audit::Audit;
use orthant_pager::{PageRef, PageSource};

use super::RecordTree;
use super::node::{Cell, Content, Node};
use super::tree::Place;
use crate::error::Result;

impl RecordTree {
    /// Claims every page and reports each broken invariant. Returns the number of records in the
    /// sound leaves.
    pub fn check(&self, source: &dyn PageSource, audit: &mut Audit) -> u64 {
        let mut records = 0;
        let mut pending = Vec::from_iter(self.root.map(Place::root));
        while let Some(place) = pending.pop() {
            if audit.claim(place.page) {
                match self.check_node(source, place, audit, &mut pending) {
                    Ok(count) => records += count,
                    Err(error) => audit.failure(place.page, &error),
                }
            }
        }
        records
    }

    fn check_node(
        &self,
        source: &dyn PageSource,
        place: Place,
        audit: &mut Audit,
        pending: &mut Vec<Place>,
    ) -> Result<u64> {
        let node = self.node(source, place)?;
        let cells = node.cells()?;
        check_space(&node, &cells)?;
        for (index, cell) in cells.iter().enumerate().rev() {
            match cell.content {
                Content::Inline(_) => {}
                Content::Chained(chain) => {
                    chain.walk(self.owner, cell.key).check(source, audit);
                }
                Content::Child(_) => pending.push(place.child(&node, index)?),
            }
        }
        Ok(if node.level() == 0 { cells.len() as u64 } else { 0 })
    }
}

fn check_space(node: &Node<PageRef<'_>>, cells: &[Cell<'_>]) -> Result<()> {
    let mut spans = (0..node.len()).map(|index| node.span(index)).collect::<Result<Vec<_>>>()?;
    spans.sort_unstable_by_key(|span| span.start);
    if !spans.is_sorted_by(|lower, upper| lower.end <= upper.start) {
        return Err(node.corrupt("its records overlap"));
    }
    if cells.iter().map(Cell::size_bytes).sum::<usize>() != node.used_bytes() {
        return Err(node.corrupt("it miscounts its bytes in use"));
    }
    Ok(())
}
