//! The way down to an entry's leaf page, the update there, and the way back up.

use orthant_pager::PageId;

use super::cut::least_height;
use super::pages::{Directory, Format, Opened, Pages};
use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};
use crate::node::{Child, NodeReader, NodeWriter, Path, Step};
use crate::trace::words::counted;
use crate::trace::{Event, EventKind};
use crate::trees::kd::{KdTree, Plane, Split, graft, median_split, route};
use crate::witness;

/// More pages on one path than any sound tree has.
const MAX_DEPTH: usize = 256;

/// What became of a page, for its parent to act on.
#[derive(Debug)]
pub(crate) enum Change {
    /// Only its summary changed.
    Rewritten,
    /// These pages take its place.
    Replaced(Directory),
    /// It holds so little that it should join its neighbours.
    Underfull(Child),
    /// It was freed.
    Gone,
}

impl Change {
    /// The change to a page whose contents were `stored` as one page, the same, or as several.
    pub fn after_store(stored: Directory, underfull: bool) -> Self {
        match stored {
            KdTree::Leaf(link) if underfull => Self::Underfull(link),
            KdTree::Leaf(_) => Self::Rewritten,
            several => Self::Replaced(several),
        }
    }
}

impl Format {
    /// Adds `entry` unless it is there already, and says whether it did. If its leaf page is full,
    /// `overflow` must add it, and return the root.
    #[inline]
    pub fn insert(
        self,
        nodes: &mut NodeWriter<'_>,
        root: &mut Option<PageId>,
        entry: EntryRef<'_>,
        overflow: impl FnOnce(&mut Pages<'_, '_>, &Located<'_>) -> Result<Option<PageId>>,
    ) -> Result<bool> {
        let Some(top) = *root else {
            let mut entries = Entries::new(nodes.spec.dims);
            entries.push(entry);
            *root = Some(Pages::new(nodes, self).put_leaf(None, entries)?.page);
            return Ok(true);
        };
        let located = Located::descend(nodes.reader(), self, top, entry)?;
        if located.present {
            return Ok(false);
        }
        if nodes.try_append(located.leaf, entry, nodes.spec.entry_capacity)? {
            nodes.grow(&located.path, entry.point)?;
        } else {
            *root = overflow(&mut Pages::new(nodes, self), &located)?;
        }
        Ok(true)
    }

    /// Removes `entry` in place, and says where it was. Its leaf page may be left empty.
    #[inline]
    pub fn remove<'e>(
        self,
        nodes: &mut NodeWriter<'_>,
        root: Option<PageId>,
        entry: EntryRef<'e>,
    ) -> Result<Option<Located<'e>>> {
        let Some(root) = root else { return Ok(None) };
        let mut located = Located::descend(nodes.reader(), self, root, entry)?;
        if !located.present {
            return Ok(None);
        }
        nodes.remove_entry(located.leaf, entry)?;
        nodes.shrink(&located.path, entry.point)?;
        located.leaf_len -= 1;
        Ok(Some(located))
    }
}

/// An entry, and the leaf page whose region holds it.
pub(crate) struct Located<'e> {
    pub entry: EntryRef<'e>,
    pub path: Path,
    pub leaf: PageId,
    /// The number of entries in the leaf page.
    pub leaf_len: usize,
    /// Whether the entry was among them.
    present: bool,
}

impl<'e> Located<'e> {
    #[inline(always)]
    fn descend(
        nodes: NodeReader<'_>,
        format: Format,
        root: PageId,
        entry: EntryRef<'e>,
    ) -> Result<Self> {
        let (mut path, mut id) = (Path::new(), root);
        while path.len() < MAX_DEPTH {
            let page = nodes.page(id)?;
            if page.kind() == format.leaf && page.children.len() == 0 {
                let (leaf_len, present) = (page.entries.len(), page.find(entry).is_some());
                return Ok(Self { entry, path, leaf: id, leaf_len, present });
            }
            page.prefetch_structure();
            let child = route(&nodes.structure(&page)?, entry)
                .ok_or_else(|| Error::corrupt(id, "its planes are malformed"))?;
            page.prefetch_link(child);
            path.push(Step { node: id, child });
            id = nodes.child_page(&page, child)?;
        }
        Err(Error::corrupt(id, "it lies deeper than any tree grows"))
    }

    /// The page at which the descent began.
    pub fn root(&self) -> PageId {
        self.path.first().map_or(self.leaf, |step| step.node)
    }

    /// Adds the entry to its full leaf page, and splits that in two as `split` says.
    pub fn split_leaf(
        &self,
        pages: &mut Pages<'_, '_>,
        split: impl FnOnce(Entries) -> (Plane, Entries, Entries),
    ) -> Result<Change> {
        let mut entries = pages.read_leaf(self.leaf)?;
        if entries.len() != pages.nodes.spec.entry_capacity {
            return Err(Error::corrupt(self.leaf, "it has no room, yet is not just full"));
        }
        entries.push(self.entry);
        let (plane, low, high) = split(entries);
        let (low, high) = (pages.put_leaf(Some(self.leaf), low)?, pages.put_leaf(None, high)?);
        pages.nodes.tell(|| {
            let text = format!(
                "{} {} splits on {plane}: it keeps {}, and the new page {} takes {}",
                pages.format.leaf_name,
                low.page,
                counted(low.summary.count as usize, "entry"),
                high.page,
                high.summary.count
            );
            Event::new(EventKind::Split, [low.page, high.page], text)
                .along(plane.axis(), plane.position())
        });
        Ok(Change::Replaced(KdTree::split(plane, KdTree::Leaf(low), KdTree::Leaf(high))))
    }

    /// Frees the leaf page, whose region and whose entries are left to its neighbours.
    pub fn free_leaf(&self, pages: &mut Pages<'_, '_>) -> Result<Change> {
        let (name, leaf) = (pages.format.leaf_name, self.leaf);
        match self.leaf_len {
            _ if self.path.is_empty() => {}
            0 => pages.nodes.tell(|| emptied(name, leaf)),
            len => pages.nodes.tell(|| {
                let text = format!(
                    "{name} {leaf} is left with {}, and is merged into its neighbours",
                    counted(len, "entry")
                );
                Event::new(EventKind::Merge, [leaf], text)
            }),
        }
        pages.nodes.free(leaf).map(|()| Change::Gone)
    }

    /// Posts the `change` that [`Self::split_leaf`] gave without decoding the parent, if that has
    /// room and grows no more than `slack` taller than it need be. Says whether it did.
    pub fn post_in_place(
        &self,
        pages: &mut Pages<'_, '_>,
        change: &Change,
        slack: usize,
    ) -> Result<bool> {
        let (Change::Replaced(KdTree::Split(split)), Some((&step, above))) =
            (change, self.path.split_last())
        else {
            return Ok(false);
        };
        let Split { plane, low: KdTree::Leaf(low), high: KdTree::Leaf(high) } = &**split else {
            return Ok(false);
        };
        let parent = pages.nodes.reader().page(step.node)?;
        let children = parent.children.len() + 1;
        let grafted = graft(parent.structure(), self.entry, plane).filter(|(words, height)| {
            pages.has_room(children, words.len()) && *height <= least_height(children) + slack
        });
        drop(parent);
        match grafted {
            Some((words, _)) if pages.nodes.try_split_link(step, [low, high], &words)? => {
                witness::note("split posted in place");
                pages.nodes.grow(above, self.entry.point).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// Carries a change of the leaf page up the path, and returns what became of the root.
    ///
    /// `settle` gets each directory page with its child's change already made in its k-d tree, and
    /// whether that child is underfull. It writes the page and says what became of it.
    pub fn post(
        &self,
        pages: &mut Pages<'_, '_>,
        mut change: Change,
        mut settle: impl FnMut(&mut Pages<'_, '_>, Opened, bool) -> Result<Change>,
    ) -> Result<Change> {
        for (depth, step) in self.path.iter().enumerate().rev() {
            let (replacement, underfull) = match change {
                Change::Rewritten => {
                    pages.nodes.refresh(&self.path[..=depth])?;
                    break;
                }
                Change::Replaced(tree) => (Some(tree), false),
                Change::Underfull(link) => (Some(KdTree::Leaf(link)), true),
                Change::Gone => (None, false),
            };
            let page = pages.open(step.node)?;
            change = match page.tree.replace_leaf(self.entry, replacement) {
                Some(tree) => settle(pages, Opened { tree, ..page }, underfull)?,
                None => {
                    if page.kind == pages.format.directory {
                        pages.nodes.tell(|| emptied(pages.format.directory_name, step.node));
                    }
                    pages.nodes.free(step.node).map(|()| Change::Gone)?
                }
            };
        }
        Ok(change)
    }
}

fn emptied(name: &str, page: PageId) -> Event {
    let text = format!("{name} {page} is empty, and its region is merged into its neighbours'");
    Event::new(EventKind::Merge, [page], text)
}

/// Splits `entries` as [`median_split`] does. Of input in order the far half takes 70%, which is
/// how full random input leaves it.
pub(crate) fn split_by_data(entries: &Entries, scales: &[i16]) -> (Plane, Entries, Entries) {
    median_split(entries, scales, entries.len() * 7 / 10)
}
