//! Reads the nodes of one tree.

use std::borrow::Cow;

use orthant_pager::{PageId, PageSource};

use super::{Node, NodePage, Spec, Word};
use crate::error::{Error, Result};
use crate::geometry::{Entries, EntryRef};

/// The start of a page, where its header and its strips' boxes lie, as far as a kernel reads.
pub(crate) const HEAD_BYTES: usize = 448;

/// The nodes of one tree, as a snapshot or a transaction sees them.
#[derive(Clone, Copy)]
pub(crate) struct NodeReader<'a> {
    pub pages: &'a dyn PageSource,
    pub spec: &'a Spec,
}

impl<'a> NodeReader<'a> {
    /// One page, in place.
    #[inline(always)]
    pub fn page(&self, id: PageId) -> Result<NodePage<'a>> {
        let page = self.pages.page(id)?;
        // Where the boxes are depends on the header, but waiting for it would be one miss after another.
        page.bytes()[..HEAD_BYTES].as_chunks::<64>().0[1..]
            .iter()
            .for_each(orthant_pager::prefetch);
        NodePage::new(id, page, self.spec)
    }

    /// The first page of a node, then the pages on which it continues.
    pub fn chain(&self, id: PageId) -> impl Iterator<Item = Result<NodePage<'a>>> + use<'a> {
        let (nodes, mut next, mut pages) = (*self, Some(id), 0);
        std::iter::from_fn(move || {
            let id = next.take()?;
            pages += 1;
            if pages > 1 && pages > nodes.pages.page_count() {
                return Some(Err(Error::corrupt(id, "a node's pages form a loop")));
            }
            Some(nodes.page(id).inspect(|page| next = page.continuation()))
        })
    }

    /// A whole node.
    pub fn load(&self, id: PageId) -> Result<Node> {
        let head = self.page(id)?;
        // Room for the entry whose insertion is the usual reason to load a node.
        let entries = Entries::with_capacity(self.spec.dims, head.entries.len() + 1);
        let mut node = Node::with_entries(head.kind(), head.level(), entries);
        let mut seen = Vec::new();
        for page in self.chain(id) {
            let page = page?;
            if page.continuation().is_some() {
                // Caught at once, a loop cannot fill memory with copies of one page.
                if seen.contains(&page.id()) {
                    return Err(Error::corrupt(id, "a node's pages form a loop"));
                }
                seen.push(page.id());
            }
            page.read_entries(&mut node.entries);
            node.children.extend((0..page.own_children()).map(|slot| page.child(slot)));
            node.structure.extend(page.structure().iter().map(|word| word.get()));
        }
        check_finite(id, &node.entries)?;
        Ok(node)
    }

    /// All the structure words of the node that starts at `head`, in place unless it continues.
    #[inline(always)]
    pub fn structure<'p>(&self, head: &'p NodePage<'_>) -> Result<Cow<'p, [Word]>> {
        match head.continuation() {
            None => Ok(Cow::Borrowed(head.structure())),
            Some(_) => self.continued_structure(head.id()).map(Cow::Owned),
        }
    }

    #[cold]
    fn continued_structure(&self, id: PageId) -> Result<Vec<Word>> {
        Ok(self.load(id)?.structure.into_iter().map(Word::new).collect())
    }

    /// The page of child `index` of the node that starts at `head`.
    #[inline(always)]
    pub fn child_page(&self, head: &NodePage<'_>, index: usize) -> Result<PageId> {
        if index >= head.own_children() {
            return self.continued_child_page(head.id(), index);
        }
        let (lanes, lane) = head.child_lane(index);
        Ok(lanes.page(lane))
    }

    #[cold]
    fn continued_child_page(&self, id: PageId, index: usize) -> Result<PageId> {
        let mut slot = index;
        for page in self.chain(id) {
            let page = page?;
            if slot < page.own_children() {
                let (lanes, lane) = page.child_lane(slot);
                return Ok(lanes.page(lane));
            }
            slot -= page.own_children();
        }
        Err(Error::corrupt(id, "it refers to a child that it does not have"))
    }

    /// Whether the node itself holds `entry`.
    pub fn holds(&self, id: PageId, entry: EntryRef<'_>) -> Result<bool> {
        for page in self.chain(id) {
            if page?.find(entry).is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits every page below `root`, parents first, with the depth of its node: 0 for the root.
    pub fn walk(
        &self,
        root: PageId,
        mut visit: impl FnMut(&NodePage<'a>, usize) -> Result<()>,
    ) -> Result<()> {
        let mut pending = vec![(root, 0)];
        let mut links = LinkLimit::new(self.pages);
        while let Some((id, depth)) = pending.pop() {
            let page = self.page(id)?;
            visit(&page, depth)?;
            links.meet(&page)?;
            pending.extend((0..page.children.len()).rev().map(|slot| {
                let (lanes, lane) = page.child_lane(slot);
                (lanes.page(lane), depth + usize::from(slot < page.own_children()))
            }));
        }
        Ok(())
    }
}

/// A tree has no more links than the file has pages, so a walk that meets more is in a loop.
pub(crate) struct LinkLimit {
    left: usize,
}

impl LinkLimit {
    #[inline]
    pub fn new(pages: &dyn PageSource) -> Self {
        Self { left: pages.page_count() as usize }
    }

    /// Counts the links on a page that the walk has not been to before.
    #[inline(always)]
    pub fn meet(&mut self, page: &NodePage<'_>) -> Result<()> {
        self.left = self.left.checked_sub(page.children.len()).ok_or_else(|| {
            Error::corrupt(page.id(), "the tree has more links than the file has pages")
        })?;
        Ok(())
    }
}

/// Refuses entries read from `page` that no tree could order.
pub(crate) fn check_finite(page: PageId, entries: &Entries) -> Result<()> {
    if entries.iter().all(|entry| entry.point.iter().all(|at| at.is_finite())) {
        return Ok(());
    }
    Err(Error::corrupt(page, "it holds a coordinate that is not finite"))
}
