//! Exact-match search: one node a level, with the guard set carried down.

use std::cmp::Ordering;

use orthant_pager::PageId;
use smallvec::{SmallVec, smallvec};

use super::node::{Tag, checked_height, expect_level, height};
use crate::error::{Error, Result};
use crate::geometry::{EntryRef, Grid, Level};
use crate::node::{NodePage, NodeReader, Path, Step};
use crate::search::{Descent, Link};

/// A link whose cell holds what a search looks for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub page: PageId,
    pub tag: Tag,
    /// The node that holds the link, and where.
    pub place: Step,
    /// The level of that node.
    pub holder_level: u32,
}

/// For each level below the root, the smallest matching cell that a search has seen.
pub(super) struct GuardSet {
    root: PageId,
    best: SmallVec<[Option<Match>; 8]>,
}

impl GuardSet {
    pub fn new(root: PageId, height: u32) -> Self {
        Self { root, best: smallvec![None; height as usize] }
    }

    /// Keeps `found` unless its level has a better match.
    #[inline]
    pub fn offer(&mut self, found: Match) {
        if found.tag.level < found.holder_level
            && let Some(best) = self.best.get_mut(found.tag.level as usize)
            && best.is_none_or(|best| best.tag.bits < found.tag.bits)
        {
            *best = Some(found);
        }
    }

    /// The owner at `level`, once the search has been through every level above.
    #[inline]
    pub fn owner(&self, level: u32) -> Result<Match> {
        let best = self.best.get(level as usize).copied().flatten();
        best.ok_or_else(|| unowned(self.root))
    }

    /// The parent links down to the point page. They leave out the levels that a guard skips.
    fn parent_links(&self) -> Path {
        let (mut path, mut level) = (Path::new(), 0);
        while let Some(Some(found)) = self.best.get(level) {
            path.push(found.place);
            level = found.holder_level as usize;
        }
        path.reverse();
        path
    }
}

/// The point page that owns `entry`, and the parent links that lead to it.
pub(super) fn descend(
    nodes: NodeReader<'_>,
    root: PageId,
    entry: EntryRef<'_>,
) -> Result<(Path, PageId)> {
    let height = height(nodes, root)?;
    let (mut guards, mut id) = (GuardSet::new(root, height), root);
    for level in (1..=height).rev() {
        let mut passed = 0;
        for page in nodes.chain(id) {
            let page = page?;
            expect_level(page.id(), page.kind(), page.level(), level)?;
            each_match(&nodes.spec.grid, &page, entry, |slot, page, tag| {
                let place = Step { node: id, child: passed + slot };
                guards.offer(Match { page, tag, place, holder_level: level });
            });
            passed += page.own_children();
        }
        id = guards.owner(level - 1)?.page;
    }
    let page = nodes.page(id)?;
    expect_level(id, page.kind(), page.level(), 0)?;
    Ok((guards.parent_links(), id))
}

/// The same search, for a query.
pub(super) fn steer(descent: &mut Descent<'_, '_>, root: Link) -> Result<()> {
    let (mut page, point) = (descent.read(root)?, descent.entry.point);
    let height = checked_height(&page)?;
    let mut best: SmallVec<[Option<(Level, Link, bool)>; 8]> = smallvec![None; height as usize];
    while let Some(level) = best.len().checked_sub(1) {
        expect_level(page.id(), page.kind(), page.level(), level as u32 + 1)?;
        descent.each_child(&page, |descent, lanes, lane| {
            let tag = Tag::decode(lanes.tag(lane));
            if let Some(best) = best.get_mut(tag.level as usize)
                && descent.enters_cell(lanes, lane, tag.bits)
                && best.is_none_or(|(bits, ..)| bits < tag.bits)
            {
                *best = Some((tag.bits, Link::to(lanes, lane), lanes.holds(lane, point)));
            }
        })?;
        match best.pop().flatten().ok_or_else(|| unowned(root.page))? {
            (_, owner, _) if level > 0 => page = descent.read(owner)?,
            (_, owner, true) => descent.end_at(owner),
            (_, _, false) => {}
        }
    }
    if height == 0 {
        descent.end_at(root);
    }
    Ok(())
}

fn unowned(root: PageId) -> Error {
    Error::corrupt(root, "a level below it leaves part of space without a region")
}

/// Visits the links on `page` whose cells hold `entry`, smallest first.
#[inline]
fn each_match(
    grid: &Grid,
    page: &NodePage<'_>,
    entry: EntryRef<'_>,
    mut visit: impl FnMut(usize, PageId, Tag),
) {
    let tag = |slot| {
        let (lanes, lane) = page.child_lane(slot);
        Tag::decode(lanes.tag(lane))
    };
    let compare = |slot| {
        let (lanes, lane) = page.child_lane(slot);
        grid.compare_by(entry, |axis| lanes.low(lane, axis), lanes.extra(lane, 0))
    };
    let mut slots = 0..page.own_children();
    while !slots.is_empty() {
        let slot = slots.start.midpoint(slots.end);
        let (shared, order) = compare(slot);
        let is_past = shared < tag(slot).bits && order == Ordering::Less;
        slots = if is_past { slots.start..slot } else { slot + 1..slots.end };
    }
    // A cell that holds the entry also holds every link between the two in cell order, so the tag
    // alone rules out most of them.
    let mut most_bits = Level(u32::MAX);
    for slot in (0..slots.start).rev() {
        let tag = tag(slot);
        if tag.bits <= most_bits {
            most_bits = compare(slot).0.min(tag.bits);
            if most_bits == tag.bits {
                let (lanes, lane) = page.child_lane(slot);
                visit(slot, lanes.page(lane), tag);
                if page.level() == 1 {
                    // There are no guards here, so a larger cell is of no use.
                    return;
                }
            }
        }
    }
}
