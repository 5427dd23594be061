//! Consolidation: an underfull node gives up its region, and leaves all its parents at once.
//!
//! Either way only its owner has a link the fewer, so at most one node a level is underfull.

use orthant_pager::PageId;

use super::draft::{Draft, Family, Place};
use super::layout::{Layout, Target};
use crate::error::{Error, Result};
use crate::trace::{Event, EventKind};
use crate::trees::kd::{Brick, KdTree, Side, Split};
use crate::witness;

impl Draft<'_, '_> {
    /// Frees the point page at `page`, and gives its cells to the pages around them. The caller
    /// inserts its entries again.
    pub fn dissolve_point_page(&mut self, page: PageId, owner: PageId) -> Result<()> {
        let place = Place { level: 0, page };
        let parents = self.detach(place, owner)?.parents;
        self.nodes.tell(|| {
            let text = format!("point page {page} is underfull, and is merged into its neighbours");
            Event::new(EventKind::Merge, [page], text)
        });
        if parents.len() > 1 {
            witness::note("shared point page dissolved");
        }
        for parent in parents {
            let layout = &mut self.node(place.above(parent))?.layout;
            vacate(layout, &mut Brick::everything(), page);
            if layout.names(page) {
                let heir = layout.neighbour(page).ok_or_else(|| only_child(parent))?;
                layout.replace(Target::Child(page), |_| Layout::child(heir));
            }
            *layout = layout.framed();
        }
        self.free(place)
    }

    /// Merges the index node at `place` into a neighbour, which may then have to split.
    pub fn merge_index_node(&mut self, place: Place, owner: PageId) -> Result<()> {
        let heir = self.node(place.above(owner))?.layout.neighbour(place.page);
        let heir = place.beside(heir.ok_or_else(|| only_child(owner))?);
        self.hand_over_children(place, heir)?;
        let parents = self.detach(place, owner)?.parents;
        self.nodes.tell(|| {
            let (lost, heir) = (place.page, heir.page);
            let text = format!("index node {lost} is underfull, and is merged into node {heir}");
            Event::new(EventKind::Merge, [lost, heir], text)
        });
        if parents.len() > 1 {
            witness::note("shared index node merged");
        }
        for &parent in &parents {
            let layout = &mut self.node(place.above(parent))?.layout;
            layout.replace(Target::Child(place.page), |_| Layout::child(heir.page));
            *layout = layout.framed();
        }
        let mut family = self.detach(heir, owner)?;
        family.parents.extend(parents);
        self.attach(heir, family)?;
        self.free(place)
    }

    /// Adds the region of the index node at `place`, with its children, to that of `heir`.
    fn hand_over_children(&mut self, place: Place, heir: Place) -> Result<()> {
        let node = self.node(place)?.clone();
        let layout = &mut self.node(heir)?.layout;
        *layout = layout.union(&node.layout);
        let renamed = |parent: PageId| if parent == place.page { heir.page } else { parent };
        for child in node.references.into_keys().map(|page| place.below(page)) {
            let Family { parents, owner, summary } = self.detach(child, place.page)?;
            let parents = parents.into_iter().map(renamed).collect();
            self.attach(child, Family { parents, owner: renamed(owner), summary })?;
        }
        Ok(())
    }
}

fn only_child(parent: PageId) -> Error {
    Error::corrupt(parent, "it has only one child")
}

/// Lets the sibling of each leaf of `page` spread over its cell, unless that would widen a hole.
///
/// A hole elsewhere in the sibling is no obstacle. If it were, the cells of every page that ever
/// lay around a hole would stay in the k-d tree.
fn vacate(layout: &mut Layout, brick: &mut Brick, page: PageId) {
    let KdTree::Split(split) = layout else { return };
    let Split { plane, low, high } = &mut **split;
    brick.half(plane, Side::Low, |half| vacate(low, half, page));
    brick.half(plane, Side::High, |half| vacate(high, half, page));
    let (side, sibling) = match (low, high) {
        (leaf, sibling) if *leaf == Layout::child(page) => (Side::Low, sibling),
        (sibling, leaf) if *leaf == Layout::child(page) => (Side::High, sibling),
        _ => return,
    };
    let is_child = &mut |_: &mut Brick, target| target != Target::External;
    if brick.half(plane, side, |cell| sibling.all_cells(cell, is_child)) {
        *layout = std::mem::replace(sibling, Layout::EXTERNAL);
    }
}
