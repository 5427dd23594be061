//! The exact-match search: a binary search of each node's children, which are in cell order.

use std::cmp::Ordering;

use orthant_pager::PageId;

use crate::error::{Error, Result};
use crate::geometry::{EntryRef, Grid, Level};
use crate::node::{NodePage, NodeReader, Path, Step};
use crate::search::{Descent, Link};

/// Goes down to the smallest instantiated cell around `entry`.
pub(super) fn descend(
    nodes: NodeReader<'_>,
    root: PageId,
    entry: EntryRef<'_>,
) -> Result<(Path, PageId)> {
    let (mut path, mut id, mut level) = (Path::new(), root, Level::ROOT);
    let (mut page, mut passed) = (nodes.page(root)?, 0);
    loop {
        if page.level() != level.0 {
            return Err(Error::corrupt(page.id(), "its level is not the one its parent gives"));
        }
        if let Some(slot) = child_around(&nodes.spec.grid, &page, entry) {
            let (lanes, lane) = page.child_lane(slot);
            // Cells that shrink at each step bound the descent.
            if Level(lanes.tag(lane)) <= level {
                return Err(Error::corrupt(page.id(), "a child's cell is no smaller than its own"));
            }
            path.push(Step { node: id, child: passed + slot });
            (id, level, passed) = (lanes.page(lane), Level(lanes.tag(lane)), 0);
            page = nodes.page(id)?;
            continue;
        }
        match page.continuation() {
            Some(next) if page.own_children() > 0 && passed < nodes.pages.page_count() as usize => {
                passed += page.own_children();
                page = nodes.page(next)?;
            }
            _ => return Ok((path, id)),
        }
    }
}

/// The same search, for a query.
pub(super) fn steer(descent: &mut Descent<'_, '_>, mut link: Link) -> Result<()> {
    loop {
        let (page, mut around) = (descent.read(link)?, None);
        descent.each_child(&page, |descent, lanes, lane| {
            if descent.enters_cell(lanes, lane, Level(lanes.tag(lane))) {
                around = Some(Link::to(lanes, lane));
            }
        })?;
        let Some(child) = around else { break };
        link = child;
    }
    descent.end_at(link);
    Ok(())
}

/// The slot of the child on `page` whose cell holds `entry`.
fn child_around(grid: &Grid, page: &NodePage<'_>, entry: EntryRef<'_>) -> Option<usize> {
    let mut slots = 0..page.own_children();
    while !slots.is_empty() {
        let slot = slots.start.midpoint(slots.end);
        let (lanes, lane) = page.child_lane(slot);
        let (shared, order) =
            grid.compare_by(entry, |axis| lanes.low(lane, axis), lanes.extra(lane, 0));
        if shared >= Level(lanes.tag(lane)) {
            return Some(slot);
        }
        slots = if order == Ordering::Less { slots.start..slot } else { slot + 1..slots.end };
    }
    None
}
