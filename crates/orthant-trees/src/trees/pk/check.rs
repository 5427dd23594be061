//! Checks the invariants listed in [`super`], which together make the tree the paper's unique one.

use orthant_pager::PageId;
use orthant_pager::audit::Audit;

use super::Rules;
use super::node::{KIND, element_count, elements, witness};
use crate::error::Result;
use crate::geometry::{EntryRef, Level};
use crate::node::{Child, Node, NodeReader};

pub(super) fn check(
    rules: Rules<'_>,
    nodes: NodeReader<'_>,
    root: PageId,
    audit: &mut Audit,
) -> Result<()> {
    let mut pending: Vec<(PageId, Option<Child>)> = vec![(root, None)];
    while let Some((id, link)) = pending.pop() {
        let node = nodes.load(id)?;
        if let Some(fault) = fault(rules, &node, link.as_ref()) {
            audit.problem(id, fault);
        }
        pending.extend(node.children.into_iter().map(|child| (child.page, Some(child))));
    }
    Ok(())
}

fn fault(rules: Rules<'_>, node: &Node, link: Option<&Child>) -> Option<&'static str> {
    let Rules { grid, rank, .. } = rules;
    let level = Level(node.level);
    if node.kind != KIND || !node.structure.is_empty() {
        return Some("is not in a PK-tree's node format");
    }
    if node.level != link.map_or(Level::ROOT.0, |link| link.tag) || rules.cell_at(level) != level {
        return Some("has a level that its parent does not give, or that no cell has");
    }
    if element_count(node) < if link.is_some() { rank } else { 1 } {
        return Some("has too few elements to be instantiated");
    }
    if link.is_some_and(|link| {
        elements(node).any(|element| grid.parting(witness(link), element) < level)
    }) {
        return Some("has an element outside its cell");
    }
    if !node.children.is_sorted_by(|a, b| grid.order(witness(a), witness(b)).is_lt()) {
        return Some("has children out of cell order");
    }
    if node.children.iter().any(|child| Level(child.tag) <= level) {
        return Some("has a child whose cell is no smaller than its own");
    }
    let entries = node.entries.iter().map(|entry| (entry, grid.entry_level()));
    let children = node.children.iter().map(|child| (witness(child), Level(child.tag)));
    let mut cells: Vec<(EntryRef<'_>, Level)> = entries.chain(children).collect();
    cells.sort_unstable_by(|a, b| grid.order(a.0, b.0));
    if cells.windows(2).any(|pair| grid.parting(pair[0].0, pair[1].0) >= pair[0].1.min(pair[1].1)) {
        return Some("has an element within the cell of another");
    }
    let crowded = |run: &[(EntryRef<'_>, Level)]| {
        rules.cell_at(grid.parting(run[0].0, run[rank - 1].0)) > level
    };
    cells
        .windows(rank)
        .any(crowded)
        .then_some("has a sub-cell of k elements that is not instantiated")
}
