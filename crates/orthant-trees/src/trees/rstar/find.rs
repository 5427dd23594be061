//! The exact-match search, which may have to try several children of a node.

use orthant_pager::PageId;
use smallvec::{SmallVec, smallvec};

use super::node::{ids_below, read};
use crate::error::Result;
use crate::geometry::EntryRef;
use crate::node::{LinkLimit, NodeReader, Path, STRIP, Step};
use crate::search::{Descent, Link};

/// The links down to the leaf that holds `entry`, and that leaf.
pub(super) fn find(
    nodes: NodeReader<'_>,
    root: PageId,
    entry: EntryRef<'_>,
) -> Result<Option<(Path, PageId)>> {
    let (mut path, mut links) = (Path::new(), LinkLimit::new(nodes.pages));
    let mut page = read(nodes, root, None)?;
    let height = page.level();
    let mut pending: SmallVec<[(Step, PageId, u32); 8]> = SmallVec::new();
    loop {
        if page.level() == 0 && page.find(entry).is_some() {
            return Ok(Some((path, page.id())));
        }
        links.meet(&page)?;
        let boxes = page.boxes(page.children);
        let strips = 0..page.children.strips();
        for strip in
            strips.filter(|&strip| boxes.is_none_or(|boxes| boxes.holds(strip, entry.point)))
        {
            let lanes = page.strip(page.children, strip);
            for lane in (0..lanes.len()).filter(|&lane| lanes.holds(lane, entry.point)) {
                let [low, high] = ids_below(&lanes, lane);
                if (low..=high).contains(&entry.id) {
                    let step = Step { node: page.id(), child: strip * STRIP + lane };
                    pending.push((step, lanes.page(lane), page.level() - 1));
                }
            }
        }
        let Some((step, child, level)) = pending.pop() else { return Ok(None) };
        path.truncate((height - level - 1) as usize);
        path.push(step);
        page = read(nodes, child, Some(level))?;
    }
}

/// The same search, for a query.
pub(super) fn steer(descent: &mut Descent<'_, '_>, root: Link) -> Result<()> {
    let (entry, mut pending): (_, SmallVec<[Link; 8]>) = (descent.entry, smallvec![root]);
    while let Some(link) = pending.pop() {
        let page = descent.read(link)?;
        if page.level() == 0 {
            descent.end_at(link);
        }
        descent.each_child(&page, |descent, lanes, lane| {
            let [low, high] = ids_below(lanes, lane);
            if high < entry.id || !lanes.holds(lane, entry.point) {
                return;
            }
            match (low > entry.id, page.level()) {
                (true, _) => descent.part_at(low),
                (false, 1) => descent.end_at(Link::to(lanes, lane)),
                (false, _) => pending.push(Link::to(lanes, lane)),
            }
        })?;
    }
    Ok(())
}
