//! Bulk loading: one pass over the entries in cell order, instantiating each cell as it ends.
//!
//! In that order a cell's entries are consecutive, so the cells still open form a stack, and their
//! elements the tail of one list. The result is the tree that insertion would build.

use orthant_pager::PageId;

use super::Rules;
use super::node::{KIND, element_count, instantiate};
use crate::bulk::Pile;
use crate::error::Result;
use crate::geometry::{EntryRef, Level};
use crate::node::{Node, NodeWriter};

/// Where a cell's elements start in the list.
#[derive(Clone, Copy)]
struct Start {
    entries: usize,
    children: usize,
}

struct Builder<'a> {
    rules: Rules<'a>,
    /// The elements that no finished node holds. Those left at the end are the root's.
    loose: Node,
    /// The cells that hold the latest entry and an earlier one, largest first.
    open: Vec<(Level, Start)>,
}

pub(super) fn load(rules: Rules<'_>, nodes: &mut NodeWriter<'_>, pile: Pile) -> Result<PageId> {
    let loose = Node::new(KIND, Level::ROOT.0, nodes.spec.dims);
    let mut builder = Builder { rules, loose, open: Vec::new() };
    pile.drain_in_cell_order(rules.grid, |entry| builder.push(nodes, entry))?;
    builder.close_below(nodes, Level::ROOT)?;
    Ok(nodes.create(&builder.loose)?.page)
}

impl Builder<'_> {
    fn push(&mut self, nodes: &mut NodeWriter<'_>, entry: EntryRef<'_>) -> Result<()> {
        if let Some(last) = self.loose.entries.len().checked_sub(1) {
            let shared =
                self.rules.cell_at(self.rules.grid.parting(self.loose.entries.get(last), entry));
            let latest = Start { entries: last, children: self.loose.children.len() };
            let start = self.close_below(nodes, shared)?.unwrap_or(latest);
            if self.open.last().is_none_or(|&(level, _)| level < shared) {
                self.open.push((shared, start));
            }
        }
        self.loose.entries.push(entry);
        Ok(())
    }

    /// Ends the cells smaller than `level`, and returns where the largest of them started.
    fn close_below(&mut self, nodes: &mut NodeWriter<'_>, level: Level) -> Result<Option<Start>> {
        let mut largest = None;
        while let Some((cell, start)) = self.open.pop_if(|(cell, _)| *cell > level) {
            if element_count(&self.loose) - start.entries - start.children >= self.rules.rank {
                let mut node =
                    Node::with_entries(KIND, cell.0, self.loose.entries.split_off(start.entries));
                node.children = self.loose.children.split_off(start.children);
                self.loose.children.push(instantiate(nodes, &node)?);
            }
            largest = Some(start);
        }
        Ok(largest)
    }
}
