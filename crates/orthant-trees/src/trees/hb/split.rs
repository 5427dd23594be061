//! Splitting by extraction, and posting the split to the parents.
//!
//! Posting never assumes that a parent's planes resemble the child's. It takes each leaf that names
//! the child, in every parent, and divides that leaf's cell by the faces of the extracted brick.
//! So each point of space moves to the new node exactly if it lies in that brick.

use std::collections::BTreeSet;

use orthant_pager::PageId;

use super::corner::choose_brick;
use super::descend::broken_ring;
use super::draft::{Draft, Family, Place};
use super::layout::{Layout, Target};
use super::node::{INDEX_NODE, IndexNode, malformed, point_page};
use super::thirds;
use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};
use crate::node::{Child, Node};
use crate::trace::words::{self, counted};
use crate::trace::{Event, EventKind};
use crate::trees::kd::{Brick, Face, KdTree, Side, Split};
use crate::witness;

impl Draft<'_, '_> {
    /// Writes `entries`, one too many for the point page at `page`, there and on a new page.
    pub fn split_point_page(
        &mut self,
        page: PageId,
        owner: Option<PageId>,
        mut entries: Entries,
    ) -> Result<()> {
        let brick = choose_brick(&entries, self.nodes.spec.grid.scales());
        let wanted = thirds(entries.len());
        let extracted = point_page(entries.extract(|entry| brick.holds(entry)));
        if !wanted.contains(&extracted.entries.len()) {
            return Err(Error::corrupt(page, "it holds an entry twice"));
        }
        let kept = point_page(entries);
        let (old, new) =
            (Child::new(page, self.nodes.store(page, &kept)?), self.nodes.create(&extracted)?);
        self.nodes.tell(|| {
            let share = counted(extracted.entries.len(), "entry");
            extraction("point page", [page, new.page], &brick, &share, &[])
        });
        // A point page does not record its region, so a cell is cut only where it has entries to part.
        self.post(0, owner, [old, new], |cell| {
            let cell = cell.condensed();
            extracted.entries.iter().find(|&entry| cell.holds(entry))?;
            let mut strangers: Vec<EntryRef<'_>> =
                kept.entries.iter().filter(|&entry| cell.holds(entry)).collect();
            let shuts_any_out =
                |face: &&Face| strangers.extract_if(.., |entry| !face.holds(*entry)).count() > 0;
            Some(brick.faces.iter().filter(shuts_any_out).cloned().collect())
        })
    }

    /// Moves a subtree of the k-d tree of the index node at `place` to a new node.
    pub fn split_index_node(&mut self, place: Place) -> Result<()> {
        let new = self.nodes.create(&Node::new(INDEX_NODE, place.level, self.nodes.spec.dims))?;
        let node = self.node(place)?;
        let (owner, owned) = (node.owner, node.owned().collect());
        let Extraction { brick, subtree, moved } =
            extract(&mut node.layout, owned).ok_or_else(|| malformed(place.page))?;
        node.layout = node.layout.framed();
        let children: BTreeSet<PageId> = subtree.children().collect();
        let layout = Layout::enclose(&brick.faces, subtree, Target::External).framed();
        let shared: Vec<PageId> =
            children.iter().copied().filter(|&child| node.layout.names(child)).collect();
        self.nodes.tell(|| {
            let share = counted(children.len(), "child");
            extraction("index node", [place.page, new.page], &brick, &share, &shared)
        });
        self.open.insert(place.beside(new.page), IndexNode::new(place.level, layout));
        for child in children {
            let mut family = self.detach(place.below(child), place.page)?;
            family.parents.push(new.page);
            if moved.contains(&child) {
                family.owner = new.page;
            }
            self.attach(place.below(child), family)?;
        }
        // Both summaries are stand-ins until the nodes are written.
        let old = Child::new(place.page, new.summary.clone());
        self.post(place.level, owner, [old, new], |cell| {
            let cutting = brick.faces.iter().filter(|face| cell.side_of(&face.plane).is_none());
            (!brick.faces.iter().any(|face| cell.is_outside(face)))
                .then(|| cutting.cloned().collect())
        })
    }

    /// Tells every parent of the `old` node of `level` that the `new` one was extracted from it.
    /// `share` gives the faces around the new node's part of a cell, or `None` if it has no part.
    fn post(
        &mut self,
        level: u32,
        owner: Option<PageId>,
        [old, new]: [Child; 2],
        share: impl Fn(&Brick) -> Option<Vec<Face>>,
    ) -> Result<()> {
        let place = Place { level, page: old.page };
        let family = match owner {
            Some(owner) => self.detach(place, owner)?,
            None => self.grow_root(place, &old)?,
        };
        self.nodes.tell(|| {
            let text = format!(
                "the split of page {} is posted to its {}, {}",
                old.page,
                if family.parents.len() == 1 { "parent" } else { "parents" },
                words::pages(&family.parents)
            );
            Event::new(EventKind::Post, [&[old.page, new.page], &family.parents[..]].concat(), text)
        });
        if family.parents.len() > 1 {
            witness::note(if level == 0 {
                "shared point page split"
            } else {
                "shared index node split"
            });
        }
        for &parent in &family.parents {
            self.node(place.above(parent))?.layout.replace(Target::Child(old.page), |cell| {
                match share(cell) {
                    Some(faces) => {
                        Layout::enclose(&faces, Layout::child(new.page), Target::Child(old.page))
                    }
                    None => Layout::child(old.page),
                }
            });
        }
        let mut links = [old, new];
        if !self.node(place.above(family.owner))?.layout.names(place.page) {
            witness::note("split moved a child to another owner");
            links.reverse();
        }
        // The owner keeps one of the two, so that a split never leaves a parent underfull.
        let [kept, other] = links;
        let owner = self.least_full_parent(place.beside(other.page), &family.parents)?;
        self.attach(place.beside(kept.page), Family { summary: kept.summary, ..family.clone() })?;
        self.attach(place.beside(other.page), Family { summary: other.summary, owner, ..family })
    }

    /// Puts a new root above the one at `place`, and returns it as the old one's family.
    fn grow_root(&mut self, place: Place, link: &Child) -> Result<Family> {
        let level = place.level + 1;
        let root = self.nodes.create(&Node::new(INDEX_NODE, level, self.nodes.spec.dims))?.page;
        if self.root.replace(root) != Some(place.page) {
            return Err(Error::corrupt(place.page, "it records no owner, yet is not the root"));
        }
        self.nodes.tell(|| Event::growth(root, &[place.page]));
        self.open.insert(place.above(root), IndexNode::new(level, Layout::child(place.page)));
        Ok(Family {
            parents: [root].into_iter().collect(),
            owner: root,
            summary: link.summary.clone(),
        })
    }

    /// The parent of `child` that owns the fewest. Were that one never chosen, it could gather
    /// guests without end and never have the children to split.
    fn least_full_parent(&mut self, child: Place, candidates: &[PageId]) -> Result<PageId> {
        let parents = self.parents_among(child, candidates)?;
        let owned =
            |&parent: &PageId| self.open.get(&child.above(parent)).map(|node| node.owned().count());
        parents.into_iter().min_by_key(owned).ok_or_else(|| broken_ring(child.page))
    }
}

/// The split of the `old` node, whose `brick` goes to the `new` one with a `share` of its contents.
fn extraction(
    name: &str,
    [old, new]: [PageId; 2],
    brick: &Brick,
    share: &str,
    shared_children: &[PageId],
) -> Event {
    let mut text = format!(
        "{name} {old} splits: the brick of {brick} is extracted with {share} to the new page {new}"
    );
    if !shared_children.is_empty() {
        text += &format!(", and the two are both parents of {}", words::pages(shared_children));
    }
    let event = Event::new(EventKind::Split, [old, new], text);
    match &brick.faces[..] {
        [Face { plane, .. }] => event.along(plane.axis(), plane.position()),
        _ => event,
    }
}

/// A subtree taken out of a k-d tree.
struct Extraction {
    brick: Brick,
    subtree: Layout,
    /// The owned children that go with it.
    moved: BTreeSet<PageId>,
}

/// Goes down the heavier side of `layout` to the first subtree with at most two thirds of the
/// `owned` children, and puts an external marker in its place. A child counts at its first leaf.
fn extract(layout: &mut Layout, mut owned: BTreeSet<PageId>) -> Option<Extraction> {
    let wanted = thirds(owned.len());
    let first_leaf = |target: &Target| match *target {
        Target::Child(page) => owned.take(&page),
        Target::External => None,
    };
    let homes: Vec<Option<PageId>> = layout.leaves().map(first_leaf).collect();
    let weight = |homes: &[Option<PageId>]| homes.iter().flatten().count();
    let (mut brick, mut subtree, mut homes) = (Brick::everything(), layout, &homes[..]);
    while weight(homes) > *wanted.end() {
        let KdTree::Split(split) = subtree else { return None };
        let Split { plane, low, high } = &mut **split;
        let (low_homes, high_homes) = homes.split_at(low.leaf_count());
        let inside;
        (inside, subtree, homes) = if weight(low_homes) >= weight(high_homes) {
            (Side::Low, low, low_homes)
        } else {
            (Side::High, high, high_homes)
        };
        brick.faces.push(Face { plane: plane.clone(), inside });
    }
    wanted.contains(&weight(homes)).then(|| Extraction {
        brick: brick.condensed(),
        subtree: std::mem::replace(subtree, Layout::EXTERNAL),
        moved: homes.iter().flatten().copied().collect(),
    })
}
