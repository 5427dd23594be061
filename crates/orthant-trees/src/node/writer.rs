//! Creates, rewrites and frees whole nodes.

use orthant_pager::{PageId, PageSource, WriteTxn};

use super::encode::shares;
use super::group::strip_order;
use super::{Child, Node, NodeReader, Spec, Summary};
use crate::error::Result;
use crate::trace::{self, Event};

/// The nodes of one tree, in a transaction that changes them.
pub(crate) struct NodeWriter<'a> {
    pub(super) txn: &'a mut WriteTxn,
    pub spec: &'a Spec,
    /// The id of the entry that is being inserted or removed.
    entry_id: Option<u64>,
}

impl<'a> NodeWriter<'a> {
    pub fn new(txn: &'a mut WriteTxn, spec: &'a Spec) -> Self {
        Self { txn, spec, entry_id: None }
    }

    /// A writer for the insertion or the removal of the entry with this id.
    pub fn for_entry(txn: &'a mut WriteTxn, spec: &'a Spec, id: u64) -> Self {
        Self { txn, spec, entry_id: Some(id) }
    }

    /// Tells any listener of a change to the structure.
    #[inline]
    pub fn tell(&self, event: impl FnOnce() -> Event) {
        if let Some(id) = self.entry_id
            && self.spec.is_traced()
        {
            let mut event = event();
            event.id = id;
            trace::tell(event);
        }
    }

    #[inline]
    pub fn reader(&self) -> NodeReader<'_> {
        NodeReader { pages: &*self.txn as &dyn PageSource, spec: self.spec }
    }

    /// A whole node.
    pub fn load(&self, id: PageId) -> Result<Node> {
        self.reader().load(id)
    }

    /// Writes a new node, and returns an untagged link to it.
    pub fn create(&mut self, node: &Node) -> Result<Child> {
        let id = self.txn.allocate(node.kind, self.spec.owner)?;
        Ok(Child::new(id, self.write(vec![id], node)?))
    }

    /// Replaces the node at `id`. The caller passes the summary on to the node's parent.
    pub fn store(&mut self, id: PageId, node: &Node) -> Result<Summary> {
        let pages = self.pages_of(id)?;
        self.write(pages, node)
    }

    /// Frees the node at `id`, but not its children.
    pub fn free(&mut self, id: PageId) -> Result<()> {
        self.pages_of(id)?.into_iter().try_for_each(|page| Ok(self.txn.free(page)?))
    }

    /// Frees the node at `root` and everything below it.
    pub fn free_subtree(&mut self, root: PageId) -> Result<()> {
        // A freed page is no node, so a loop in the links ends in an error.
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            let page = self.reader().page(id)?;
            pending.extend((0..page.children.len()).map(|slot| page.child(slot).page));
            drop(page);
            self.txn.free(id)?;
        }
        Ok(())
    }

    fn pages_of(&self, id: PageId) -> Result<Vec<PageId>> {
        self.reader().chain(id).map(|page| Ok(page?.id())).collect()
    }

    /// Writes `node` on `pages`, with more or fewer after the first as it needs.
    fn write(&mut self, mut pages: Vec<PageId>, node: &Node) -> Result<Summary> {
        let order = strip_order(&node.entries, self.spec.strip_scales());
        let shares = shares(node, &order, self.spec);
        for spare in pages.split_off(shares.len().min(pages.len())) {
            self.txn.free(spare)?;
        }
        while pages.len() < shares.len() {
            pages.push(self.txn.allocate(node.kind, self.spec.owner)?);
        }
        // Last page first, since a link carries the summary of all that follows it.
        let mut next = None;
        for (share, &id) in shares.iter().zip(&pages).skip(1).rev() {
            next = Some(Child::new(
                id,
                share.write(self.txn.write(id)?, node, next.as_ref(), self.spec),
            ));
        }
        Ok(shares[0].write(self.txn.write(pages[0])?, node, next.as_ref(), self.spec))
    }
}
