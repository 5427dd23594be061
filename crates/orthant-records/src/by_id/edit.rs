//! Insertion with splits, and removal with merges.
//!
//! A full node splits evenly, except at the tree's right edge, where it stays full so that ascending
//! keys fill their pages. A node that falls below a quarter full merges with a sibling, or shares
//! that sibling's cells if both do not fit one page.

use orthant_pager::{PageId, PageSource, WriteTxn};
use smallvec::SmallVec;

use super::RecordTree;
use super::node::{CAPACITY_BYTES, Cell, Content, MAX_INLINE_BYTES, Node, kind_at};
use super::tree::Place;
use crate::MAX_VALUE_BYTES;
use crate::error::{Error, Result};
use crate::fill::SPARSE_BYTES;
use crate::overflow::Chain;

/// A node on the way down, and the index taken in it.
type Step = (Place, usize);

/// Where a key is or would go, no longer borrowed from the transaction.
struct Target {
    branches: SmallVec<[Step; 4]>,
    leaf: Place,
    index: usize,
    found: bool,
}

impl RecordTree {
    /// Sets the value of `key`, replacing any that it has.
    pub fn insert(&mut self, txn: &mut WriteTxn, key: u64, value: &[u8]) -> Result<()> {
        if value.len() > MAX_VALUE_BYTES {
            return Err(Error::TooLong { bytes: value.len() });
        }
        let target = self.vacate(txn, key)?;
        let content = if value.len() <= MAX_INLINE_BYTES {
            Content::Inline(value)
        } else {
            Content::Chained(Chain::write(txn, self.owner, key, value)?)
        };
        let cell = Cell { key, content };
        let Some(Target { branches, leaf, index, found }) = target else {
            self.root = Some(self.create(txn, 0, &[cell])?);
            return Ok(());
        };
        let mut shrinks = false;
        if found {
            let mut node = Node::parse(leaf.page, txn.write(leaf.page)?)?;
            if node.try_replace(index, &cell)? {
                return Ok(());
            }
            shrinks = cell.size_bytes() < node.cell(index)?.size_bytes();
            node.remove(index)?;
        }
        let sibling = self.put(txn, (leaf, index), cell)?;
        match sibling {
            Some(sibling) => self.post(txn, &branches, leaf.page, sibling),
            None if shrinks => self.rebalance(txn, &branches, leaf.page),
            None => Ok(()),
        }
    }

    /// Removes `key`, and says whether it was there.
    pub fn remove(&mut self, txn: &mut WriteTxn, key: u64) -> Result<bool> {
        let Some(Target { branches, leaf, index, found: true }) = self.vacate(txn, key)? else {
            return Ok(false);
        };
        Node::parse(leaf.page, txn.write(leaf.page)?)?.remove(index)?;
        self.rebalance(txn, &branches, leaf.page)?;
        Ok(true)
    }

    /// Removes every record and frees every page.
    pub fn clear(&mut self, txn: &mut WriteTxn) -> Result<()> {
        let mut pending = Vec::from_iter(self.root.map(Place::root));
        while let Some(place) = pending.pop() {
            let page = self.node(txn, place)?.page().clone();
            let node = Node::parse(place.page, &page)?;
            for (index, cell) in node.cells()?.into_iter().enumerate() {
                match cell.content {
                    Content::Inline(_) => {}
                    Content::Chained(chain) => chain.walk(self.owner, cell.key).free(txn)?,
                    Content::Child(_) => pending.push(place.child(&node, index)?),
                }
            }
            txn.free(place.page)?;
        }
        self.root = None;
        Ok(())
    }

    /// Finds `key` and frees its overflow pages; the caller must replace or remove its cell.
    fn vacate(&self, txn: &mut WriteTxn, key: u64) -> Result<Option<Target>> {
        let mut branches = SmallVec::new();
        let (leaf, index, found, chain) = {
            let position = self.descend(txn, key, |place, index| branches.push((place, index)))?;
            let Some(position) = position else { return Ok(None) };
            let cell = position.found.then(|| position.leaf.cell(position.index)).transpose()?;
            let chain = match cell {
                Some(Cell { content: Content::Chained(chain), .. }) => Some(chain),
                _ => None,
            };
            (position.place, position.index, position.found, chain)
        };
        if let Some(chain) = chain {
            chain.walk(self.owner, key).free(txn)?;
        }
        Ok(Some(Target { branches, leaf, index, found }))
    }

    fn create(&self, txn: &mut WriteTxn, level: u16, cells: &[Cell<'_>]) -> Result<PageId> {
        let id = txn.allocate(kind_at(level), self.owner)?;
        Node::fill(id, txn.write(id)?, level, cells)?;
        Ok(id)
    }

    /// Adds a cell to a node. If that splits, returns the cell that leads to its new sibling.
    fn put(
        &self,
        txn: &mut WriteTxn,
        (place, index): Step,
        cell: Cell<'_>,
    ) -> Result<Option<Cell<'static>>> {
        let mut node = Node::parse(place.page, txn.write(place.page)?)?;
        if node.try_insert(index, &cell) {
            return Ok(None);
        }
        let page = node.page().clone();
        let node = Node::parse(place.page, &page)?;
        let mut cells = node.cells()?;
        cells.insert(index, cell);
        let cut = if total_bytes(&cells) <= CAPACITY_BYTES {
            cells.len()
        } else if index == node.len() && place.highest_key == u64::MAX {
            // A new branch needs a second child.
            index - usize::from(node.level() > 0)
        } else {
            even_cut(&cells)
        };
        let (left, right) = cells.split_at(cut);
        Node::fill(place.page, txn.write(place.page)?, node.level(), left)?;
        let Some(first) = right.first() else { return Ok(None) };
        let content = Content::child(self.create(txn, node.level(), right)?);
        Ok(Some(Cell { key: first.key, content }))
    }

    /// Tells the parent of `split` about its new sibling, splitting upward as far as needed.
    fn post(
        &mut self,
        txn: &mut WriteTxn,
        branches: &[Step],
        mut split: PageId,
        mut sibling: Cell<'static>,
    ) -> Result<()> {
        for &(parent, index) in branches.iter().rev() {
            let Some(uncle) = self.put(txn, (parent, index + 1), sibling)? else { return Ok(()) };
            (split, sibling) = (parent.page, uncle);
        }
        let cells = [Cell { key: 0, content: Content::child(split) }, sibling];
        self.root = Some(self.create(txn, branches.len() as u16 + 1, &cells)?);
        Ok(())
    }

    /// Mends a node that has shrunk, and then each parent that loses a child by it.
    fn rebalance(&mut self, txn: &mut WriteTxn, branches: &[Step], mut id: PageId) -> Result<()> {
        for &(parent, index) in branches.iter().rev() {
            let is_sparse = Node::parse(id, txn.page(id)?)?.used_bytes() < SPARSE_BYTES;
            if !is_sparse || !self.merge_or_share(txn, (parent, index))? {
                return Ok(());
            }
            id = parent.page;
        }
        let heir = {
            let root = Node::parse(id, txn.page(id)?)?;
            match (root.len(), root.level()) {
                (0, _) => None,
                (1, 1..) => Some(Place::root(id).child(&root, 0)?.page),
                _ => return Ok(()),
            }
        };
        self.root = heir;
        Ok(txn.free(id)?)
    }

    /// Pools the cells of a sparse child and a sibling. Returns whether they became one node.
    fn merge_or_share(&self, txn: &mut WriteTxn, (parent, sparse): Step) -> Result<bool> {
        let right_index = sparse.max(1);
        let copy_child = |index| -> Result<_> {
            let place = parent.child(&self.node(txn, parent)?, index)?;
            // The descent verified the sparse child, which may by now be too small to pass again.
            let page = if index == sparse {
                (*txn.page(place.page)?).clone()
            } else {
                self.node(txn, place)?.page().clone()
            };
            Node::parse(place.page, Box::new(page)).map(|node| (place.page, node))
        };
        let (left_id, left) = copy_child(right_index - 1)?;
        let (right_id, right) = copy_child(right_index)?;
        let cells = [left.cells()?, right.cells()?].concat();
        let merges = total_bytes(&cells) <= CAPACITY_BYTES;
        let (first, second) = cells.split_at(if merges { cells.len() } else { even_cut(&cells) });
        Node::fill(left_id, txn.write(left_id)?, left.level(), first)?;
        let mut branch = Node::parse(parent.page, txn.write(parent.page)?)?;
        if let Some(&Cell { key, .. }) = second.first() {
            branch.try_replace(right_index, &Cell { key, content: Content::child(right_id) })?;
            Node::fill(right_id, txn.write(right_id)?, left.level(), second)?;
        } else {
            branch.remove(right_index)?;
            txn.free(right_id)?;
        }
        Ok(merges)
    }
}

fn total_bytes(cells: &[Cell<'_>]) -> usize {
    cells.iter().map(Cell::size_bytes).sum()
}

fn even_cut(cells: &[Cell<'_>]) -> usize {
    crate::fill::even_cut(cells.iter().map(Cell::size_bytes))
}
