//! The exact-match search, and the path of owners above the page where it ends.
//!
//! The search visits one node a level. Unless it passes through a guest, it has then walked the
//! owners' links too; otherwise they are found from the bottom up.

use orthant_pager::PageId;

use super::node::{Label, View, head_page, malformed};
use crate::error::{Error, Result};
use crate::geometry::EntryRef;
use crate::node::{NodeReader, Path, Step};
use crate::search::{Descent, Link};
use crate::trees::kd::{route, route_by_id};
use crate::witness;

/// The point page whose region holds an entry.
pub(super) struct Located {
    pub page: PageId,
    /// The number of entries in the page.
    pub len: usize,
    /// Whether the entry is among them.
    pub present: bool,
    /// The child links from the root down to the page.
    pub path: Path,
}

impl Located {
    /// The page's owner, unless the page is the root.
    pub fn owner(&self) -> Option<PageId> {
        self.path.last().map(|step| step.node)
    }
}

#[inline]
pub(super) fn descend(nodes: NodeReader<'_>, root: PageId, entry: EntryRef<'_>) -> Result<Located> {
    let (mut path, mut parent) = (Path::new(), root);
    let mut page = head_page(nodes, root, None)?;
    let height = page.level();
    for level in (0..height).rev() {
        parent = page.id();
        let words = nodes.structure(&page)?;
        let label = View::parse(&words).and_then(|view| view.label(route(view.planes, entry)?));
        let child = match label.ok_or_else(|| malformed(parent))? {
            Label::Owned(child) => {
                path.push(Step { node: parent, child });
                nodes.child_page(&page, child)?
            }
            Label::Guest(child) => child,
            Label::External => {
                return Err(Error::corrupt(parent, "a search for it ends at an external marker"));
            }
        };
        page = head_page(nodes, child, Some(level))?;
    }
    if path.len() < height as usize {
        witness::note("search left the owners' path");
        path = owners_path(nodes, page.id(), parent, height)?;
        if path[0].node != root {
            return Err(disowned(path[0].node));
        }
    }
    Ok(Located {
        page: page.id(),
        len: page.entries.len(),
        present: page.find(entry).is_some(),
        path,
    })
}

/// The same search, for a query. A link's bounds leave out the guests below it, so only the last
/// one can end the search early.
pub(super) fn steer(descent: &mut Descent<'_, '_>, mut link: Link) -> Result<()> {
    let entry = descent.entry;
    loop {
        let page = descent.read(link)?;
        if page.level() == 0 {
            break;
        }
        let words = descent.nodes().structure(&page)?;
        let label = View::parse(&words).and_then(|view| {
            view.label(route_by_id(view.planes, entry, |id| descent.part_at(id))?)
        });
        let holds;
        (link, holds) = match label {
            Some(Label::Owned(index)) => descent.child(&page, index, |lanes, lane| {
                (Link::to(lanes, lane), lanes.holds(lane, entry.point))
            })?,
            Some(Label::Guest(child)) => (Link::bare(child), true),
            Some(Label::External) | None => return Err(malformed(page.id())),
        };
        match page.level() {
            1 if holds => break,
            1 => return Ok(()),
            _ => {}
        }
    }
    descent.end_at(link);
    Ok(())
}

/// The child links down to the point page `page`, given any one of its parents.
#[cold]
fn owners_path(nodes: NodeReader<'_>, page: PageId, parent: PageId, height: u32) -> Result<Path> {
    let mut step = link_in_ring(nodes, page, parent)?;
    let mut path = Path::from_elem(step, 1);
    for level in 1..height {
        let owner = owner_of(nodes, step.node, level)?.ok_or_else(|| disowned(step.node))?;
        step = link(nodes, owner, step.node)?.ok_or_else(|| disowned(step.node))?;
        path.push(step);
    }
    path.reverse();
    Ok(path)
}

/// Goes round the ring of the parents of the point page `page` to the one with its link.
fn link_in_ring(nodes: NodeReader<'_>, page: PageId, mut parent: PageId) -> Result<Step> {
    for _ in 0..nodes.pages.page_count() {
        if let Some(step) = link(nodes, parent, page)? {
            return Ok(step);
        }
        let next = with_view(nodes, parent, 1, |view| view.next_parent(page))?;
        parent = next.ok_or_else(|| broken_ring(page))?;
    }
    Err(broken_ring(page))
}

/// The owner that the index node at `id`, of `level`, records.
pub(super) fn owner_of(nodes: NodeReader<'_>, id: PageId, level: u32) -> Result<Option<PageId>> {
    with_view(nodes, id, level, |view| view.owner())
}

fn with_view<T>(
    nodes: NodeReader<'_>,
    id: PageId,
    level: u32,
    read: impl FnOnce(View<'_>) -> T,
) -> Result<T> {
    let page = head_page(nodes, id, Some(level))?;
    View::parse(&nodes.structure(&page)?).map(read).ok_or_else(|| malformed(id))
}

/// The link from `parent` to `child`, if it owns that.
pub(super) fn link(nodes: NodeReader<'_>, parent: PageId, child: PageId) -> Result<Option<Step>> {
    let mut passed = 0;
    for page in nodes.chain(parent) {
        let page = page?;
        let leads_there = |&slot: &usize| {
            let (lanes, lane) = page.child_lane(slot);
            lanes.page(lane) == child
        };
        if let Some(slot) = (0..page.own_children()).find(leads_there) {
            return Ok(Some(Step { node: parent, child: passed + slot }));
        }
        passed += page.own_children();
    }
    Ok(None)
}

pub(super) fn disowned(id: PageId) -> Error {
    Error::corrupt(id, "the owner that it records is not the parent that links to it")
}

pub(super) fn broken_ring(id: PageId) -> Error {
    Error::corrupt(id, "its parents do not form a ring with one owner")
}
