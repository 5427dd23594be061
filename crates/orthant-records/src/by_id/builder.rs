//! Bulk loading: records in key order go straight to the last leaf, with no descent.

use orthant_pager::{Owner, PageId, WriteTxn};

use super::RecordTree;
use super::node::{Cell, Content, MAX_INLINE_BYTES, Node};
use crate::error::Result;

/// Builds a [`RecordTree`] with full pages from records in ascending order of key.
#[derive(Debug)]
pub struct RecordBuilder {
    tree: RecordTree,
    /// The last leaf and its last key.
    edge: Option<(PageId, u64)>,
}

impl RecordBuilder {
    /// Starts an empty tree.
    pub fn new(owner: Owner) -> Self {
        Self::onto(RecordTree { owner, root: None })
    }

    /// Goes on with a tree that may have records.
    pub fn onto(tree: RecordTree) -> Self {
        Self { tree, edge: None }
    }

    /// Adds a record. One that comes out of order is [inserted](RecordTree::insert) as usual.
    pub fn push(&mut self, txn: &mut WriteTxn, key: u64, value: &[u8]) -> Result<()> {
        if let Some((id, last_key)) = &mut self.edge
            && key > *last_key
            && value.len() <= MAX_INLINE_BYTES
        {
            let mut leaf = Node::parse(*id, txn.write(*id)?)?;
            if leaf.try_insert(leaf.len(), &Cell { key, content: Content::Inline(value) }) {
                *last_key = key;
                return Ok(());
            }
        }
        self.tree.insert(txn, key, value)?;
        self.edge = match self.tree.descend(txn, u64::MAX, |_, _| {})? {
            Some(last) => Some((last.place.page, last.leaf.key(last.leaf.len() - 1)?)),
            None => None,
        };
        Ok(())
    }

    /// The finished tree.
    pub fn finish(self) -> RecordTree {
        self.tree
    }
}
