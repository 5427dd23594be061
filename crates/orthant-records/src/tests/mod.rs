//! Tests of the record tree, and what they share.

mod buckets;
mod damage;
mod model;
mod sorter;
mod space;

use std::collections::BTreeMap;

use orthant_pager::audit::Audit;
use orthant_pager::{Owner, Page, PageId, PageSource, Pager, WriteTxn};

use super::{RecordTree, describe};

const OWNER: Owner = Owner(7);

/// A tree in an open transaction, beside the map that it should equal.
struct Fixture {
    txn: WriteTxn,
    pager: Pager,
    tree: RecordTree,
    model: BTreeMap<u64, Vec<u8>>,
}

impl Fixture {
    fn new() -> Self {
        let pager = Pager::in_memory();
        let tree = RecordTree { owner: OWNER, root: None };
        Self { txn: pager.begin().unwrap(), pager, tree, model: BTreeMap::new() }
    }

    fn insert(&mut self, key: u64, len: usize) {
        let value = value(key, len);
        self.tree.insert(&mut self.txn, key, &value).unwrap();
        self.model.insert(key, value);
    }

    fn prefix(&self, key: u64, len: usize) -> crate::Result<Option<Vec<u8>>> {
        let stored = self.tree.find(&self.txn, key)?;
        stored.map(|stored| stored.prefix(&self.txn, key, len)).transpose()
    }

    fn get(&self, key: u64) -> crate::Result<Option<Vec<u8>>> {
        self.prefix(key, usize::MAX)
    }

    fn remove(&mut self, key: u64) {
        let removed = self.tree.remove(&mut self.txn, key).unwrap();
        assert_eq!(removed, self.model.remove(&key).is_some(), "key {key}");
    }

    /// The record pages, found by a scan of the file rather than through the tree.
    fn pages(&self) -> Vec<(PageId, Page)> {
        let copy = |id| (id, (*self.txn.page(id).unwrap()).clone());
        let pages = (2..self.txn.page_count()).map(PageId).map(copy);
        pages.filter(|(_, page)| describe(page).is_some()).collect()
    }

    fn audit(&self) -> (Audit, u64) {
        let mut audit = Audit::new(self.txn.page_count());
        let count = self.tree.check(&self.txn, &mut audit);
        (audit, count)
    }

    fn verify(&self) {
        let (mut audit, count) = self.audit();
        assert!(audit.problems().is_empty(), "{:?}", audit.problems());
        assert_eq!(count, self.model.len() as u64);
        for (id, _) in self.pages() {
            assert!(!audit.claim(id), "page {id} leaked");
        }
        assert!(self.tree.iter_from(&self.txn, 0).map(Result::unwrap).eq(self.model.clone()));
        assert_eq!(self.tree.last_key(&self.txn).unwrap(), self.model.keys().next_back().copied());
    }

    fn height(&self) -> u16 {
        let level =
            |id| crate::by_id::node::Node::parse(id, self.txn.page(id).unwrap()).unwrap().level();
        self.tree.root.map_or(0, |root| level(root) + 1)
    }
}

fn value(key: u64, len: usize) -> Vec<u8> {
    let mut value = vec![0; len];
    fastrand::Rng::with_seed(key ^ len as u64).fill(&mut value);
    value
}
