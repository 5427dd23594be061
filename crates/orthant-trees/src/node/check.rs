//! Checks the invariants that all trees share, listed in [`super`].

use orthant_pager::audit::Audit;
use orthant_pager::{Flaw, PageId};

use super::{Block, NodePage, NodeReader, Summary};
use crate::geometry::EntryRef;

/// Claims every page below `root` and checks its layout, its summary, and that each of its entries
/// `suits_schema`. Returns the root's count.
///
/// If this finds nothing, the links form a finite tree that a tree's own checker can walk.
pub(crate) fn check_links(
    nodes: NodeReader<'_>,
    root: PageId,
    suits_schema: impl Fn(EntryRef<'_>) -> bool,
    audit: &mut Audit,
) -> Option<u64> {
    let mut count = None;
    let mut pending: Vec<(PageId, Option<(PageId, Summary)>)> = vec![(root, None)];
    while let Some((id, parent)) = pending.pop() {
        if !audit.claim(id) {
            continue;
        }
        let page = match nodes.page(id) {
            Ok(page) => page,
            Err(error) => {
                audit.failure(id, &error);
                continue;
            }
        };
        check_rows(&page, nodes.spec.dims, &suits_schema, audit);
        let summary = page.summary();
        if page.stamp() != summary.stamp() {
            audit.problem(id, "has a stamp that is not that of its count and bounds");
        }
        match parent {
            None => count = Some(summary.count),
            Some((parent, stated)) if !is_same_summary(&stated, &summary) => audit.problem(
                id,
                format_args!(
                    "holds {} entries in {:?}, but page {parent} says {} in {:?}",
                    summary.count, summary.bounds, stated.count, stated.bounds
                ),
            ),
            Some(_) => {}
        }
        let children = (0..page.children.len()).map(|slot| page.child(slot));
        pending.extend(children.map(|child| (child.page, Some((id, child.summary)))));
    }
    count
}

fn check_rows(
    page: &NodePage<'_>,
    dims: usize,
    suits_schema: impl Fn(EntryRef<'_>) -> bool,
    audit: &mut Audit,
) {
    if !page.leaves_room_to_read() {
        audit.problem(page.id(), "has a last strip too near the end of the page");
    }
    let entries = page.to_entries();
    let storable = |at: &f64| at.is_finite() && at.to_bits() != (-0.0_f64).to_bits();
    if !entries.iter().all(|entry| entry.point.iter().all(storable)) {
        audit.problem(page.id(), "holds a coordinate that is not finite, or is -0");
    } else if !entries.iter().all(suits_schema) && !Flaw::ChecksNoSchema.is_planted() {
        audit.problem(page.id(), "holds an entry that does not suit the schema");
    }
    let mut slots = entries.iter().enumerate();
    let are_tight = [page.entries, page.children].iter().all(|&it| boxes_are_tight(page, it, dims));
    if !are_tight && !Flaw::ChecksNoStrips.is_planted() {
        audit.problem(page.id(), "has a strip whose box is not the bounds of its rows");
    } else if slots.any(|(slot, entry)| page.find(entry).is_some_and(|first| first != slot)) {
        audit.problem(page.id(), "holds an entry twice");
    }
}

fn boxes_are_tight(page: &NodePage<'_>, block: Block, dims: usize) -> bool {
    let Some(boxes) = page.boxes(block) else { return true };
    (0..block.strips()).all(|strip| {
        let rows = page.strip(block, strip);
        (0..dims).all(|axis| {
            let (low, high) = rows.side(axis);
            is_same_side(low, boxes.low(strip, axis)) && is_same_side(high, boxes.high(strip, axis))
        })
    })
}

fn is_same_summary(stated: &Summary, found: &Summary) -> bool {
    let mut sides = stated.bounds.corners().iter().zip(found.bounds.corners());
    stated.count == found.count && sides.all(|(&stated, &found)| is_same_side(stated, found))
}

/// Stamps and removals go by the bits of a side, so -0 must not pass for 0.
fn is_same_side(a: f64, b: f64) -> bool {
    a == b && (a.to_bits() == b.to_bits() || Flaw::ChecksNoSignOfZero.is_planted())
}
