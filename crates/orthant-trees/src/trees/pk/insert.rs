//! Insertion: the entry joins the smallest node around it, where it may complete a sub-cell of k.

use orthant_pager::PageId;
use smallvec::SmallVec;

use super::Rules;
use super::descend::descend;
use super::node::KIND;
use super::overflow::OverflowBuffer;
use crate::error::Result;
use crate::geometry::{EntryRef, Level};
use crate::node::{Node, NodePage, NodeWriter, STRIP};

pub(super) fn insert(
    rules: Rules<'_>,
    nodes: &mut NodeWriter<'_>,
    root: &mut Option<PageId>,
    entry: EntryRef<'_>,
) -> Result<bool> {
    let top = match *root {
        Some(top) => top,
        None => *root.insert(nodes.create(&Node::new(KIND, Level::ROOT.0, nodes.spec.dims))?.page),
    };
    let (path, id) = descend(nodes.reader(), top, entry)?;
    let mut crowd = 1;
    for page in nodes.reader().chain(id) {
        let page = page?;
        if page.find(entry).is_some() {
            return Ok(false);
        }
        crowd += neighbours(rules, &page, entry);
    }
    // With fewer than k in every sub-cell, the node is also within F(k-1).
    if crowd < rules.rank && nodes.try_append_to_last(id, entry)? {
        nodes.grow(&path, entry.point)?;
    } else {
        let buffer = OverflowBuffer::new(rules, nodes, id, |node| node.entries.push(entry))?;
        buffer.settle(nodes, root, path, entry)?;
    }
    Ok(true)
}

/// How many elements on `page` share with `entry` one of the F cells into which the node's divides.
fn neighbours(rules: Rules<'_>, page: &NodePage<'_>, entry: EntryRef<'_>) -> usize {
    // With F = 4 the second divider is that of the entry's own half, which is all that matters.
    let dividers: SmallVec<[_; 2]> = (0..rules.branching.ilog2())
        .map(|step| rules.grid.divider(entry.point, Level(page.level().saturating_add(step))))
        .map(|divider| (divider, divider.side(|axis| entry.point[axis], || entry.id)))
        .collect();
    let mut count = 0;
    for (block, len, are_children) in
        [(page.entries, page.entries.len(), false), (page.children, page.own_children(), true)]
    {
        for strip in 0..len.div_ceil(STRIP) {
            let lanes = page.strip(block, strip);
            let id = |lane| if are_children { lanes.extra(lane, 0) } else { lanes.id(lane) };
            let mut together = u16::MAX >> (STRIP * (strip + 1)).saturating_sub(len);
            for &(divider, side) in &dividers {
                let sides = (0..STRIP).fold(0, |sides, lane| {
                    sides
                        | u16::from(divider.side(|axis| lanes.low(lane, axis), || id(lane))) << lane
                });
                together &= if side { sides } else { !sides };
            }
            count += together.count_ones() as usize;
        }
    }
    count
}
