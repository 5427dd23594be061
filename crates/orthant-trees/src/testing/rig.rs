//! A tree in an open transaction on a simulated disk.

use std::collections::BTreeMap;

use orthant_pager::audit::Audit;
use orthant_pager::{Owner, PageId, PageKind, PageSource, Pager, WriteTxn};

use super::Item;
use crate::error::Result;
use crate::geometry::{Entries, EntryRef};
use crate::node::{Node, NodeReader, NodeWriter};
use crate::trees::structure::Mark;
use crate::{Budget, Root, Schema, SpatialTree, Tree};

pub(crate) struct Rig {
    pub txn: WriteTxn,
    pub tree: SpatialTree,
}

impl Rig {
    pub fn new(schema: Schema) -> Self {
        let txn = Pager::in_memory().begin().unwrap();
        Self { txn, tree: SpatialTree::new(Owner(1), schema, Root::default()).unwrap() }
    }

    /// An empty planar tree, with small nodes if a capacity is given.
    pub fn planar(tree: impl Into<Tree>, dims: usize, node_capacity: Option<usize>) -> Self {
        let schema = Schema::planar(dims).with_tree(tree);
        Self::new(node_capacity.into_iter().fold(schema, Schema::with_node_capacity))
    }

    /// Inserts `items`, none of which is there yet, one by one.
    pub fn filled(mut self, items: &[Item]) -> Self {
        items.iter().for_each(|(id, point)| assert!(self.insert(*id, point)));
        self
    }

    /// Inserts `added` and then removes `removed`, as far as the first error.
    pub fn try_updates(&mut self, added: &[Item], removed: &[Item]) -> Result<()> {
        let Self { txn, tree } = self;
        for (id, point) in added {
            tree.insert(txn, *id, &tree.accept(point[..].into())?)?;
        }
        for (id, point) in removed {
            tree.remove(txn, *id, &tree.accept(point[..].into())?)?;
        }
        Ok(())
    }

    pub fn insert(&mut self, id: u64, point: &[f64]) -> bool {
        let point = self.tree.accept(point.into()).unwrap();
        self.tree.insert(&mut self.txn, id, &point).unwrap()
    }

    pub fn remove(&mut self, id: u64, point: &[f64]) -> bool {
        let point = self.tree.accept(point.into()).unwrap();
        self.tree.remove(&mut self.txn, id, &point).unwrap()
    }

    pub fn load<P: AsRef<[f64]>>(&mut self, entries: impl IntoIterator<Item = (u64, P)>) {
        let mut pile = self.tree.pile(Budget::default());
        for (id, point) in entries {
            pile.push(self.tree.accept(point.as_ref().into()).unwrap().entry(id)).unwrap();
        }
        self.tree.load(&mut self.txn, pile).unwrap();
    }

    pub fn root(&self) -> PageId {
        self.tree.root.page.unwrap()
    }

    pub fn nodes(&self) -> NodeReader<'_> {
        self.tree.reader(&self.txn)
    }

    pub fn writer(&mut self) -> NodeWriter<'_> {
        NodeWriter::new(&mut self.txn, &self.tree.spec)
    }

    /// Every page, parents first, with its kind and depth.
    pub fn pages(&self) -> Vec<(PageId, PageKind, usize)> {
        let mut pages = Vec::new();
        if let Some(root) = self.tree.root.page {
            let walk = self.nodes().walk(root, |page, depth| {
                pages.push((page.id(), page.kind(), depth));
                Ok(())
            });
            walk.unwrap();
        }
        pages
    }

    /// The most nodes on a path.
    pub fn height(&self) -> usize {
        self.pages().iter().map(|&(_, _, depth)| depth + 1).max().unwrap_or(0)
    }

    /// The entries, as a share of what all the pages could hold.
    pub fn fill(&self) -> f64 {
        self.tree.root.len as f64 / (self.pages().len() * self.tree.spec.entry_capacity) as f64
    }

    /// The marks and the figures of a survey.
    pub fn survey(&self) -> Result<(Vec<Mark>, BTreeMap<&'static str, u64>)> {
        let mut marks = Vec::new();
        let figures = self.tree.survey(&self.txn, &mut |mark| marks.push(mark))?;
        Ok((marks, figures.into_iter().collect()))
    }

    /// Rewrites a node behind the tree's back, to plant a fault.
    pub fn tamper(&mut self, id: PageId, change: impl FnOnce(&mut Node)) {
        let mut node = self.nodes().load(id).unwrap();
        change(&mut node);
        self.writer().store(id, &node).unwrap();
    }

    /// What the checker finds.
    pub fn problems(&self) -> Vec<String> {
        let mut audit = Audit::new(self.txn.page_count());
        self.tree.check(&self.txn, &mut audit);
        audit.problems().iter().map(ToString::to_string).collect()
    }

    #[track_caller]
    pub fn assert_sound(&self) {
        assert_eq!(self.problems(), Vec::<String>::new());
    }

    /// Asserts that the tree is sound, holds each of `items` once and no more, and has leaked no page.
    #[track_caller]
    pub fn assert_holds<'a>(&self, items: impl IntoIterator<Item = &'a Item>) {
        self.assert_sound();
        let (nodes, pages) = (self.nodes(), self.pages());
        let mut entries = Entries::new(nodes.spec.dims);
        pages.iter().for_each(|page| nodes.page(page.0).unwrap().read_entries(&mut entries));
        let accepted =
            |(id, point): &Item| key(self.tree.accept(point[..].into()).unwrap().entry(*id));
        let mut stored = Vec::from_iter(entries.iter().map(key));
        let mut expected = Vec::from_iter(items.into_iter().map(accepted));
        stored.sort_unstable();
        expected.sort_unstable();
        assert!(stored == expected, "{} entries, {} expected", stored.len(), expected.len());
        assert_eq!(self.tree.root.len, expected.len() as u64);
        assert_eq!(self.tree.root.page.is_none(), expected.is_empty());
        let in_use = (0..self.txn.page_count()).filter(|&id| nodes.page(PageId(id)).is_ok());
        assert_eq!(in_use.count(), pages.len());
    }

    /// Asserts that the checker names a problem with `words` in it.
    #[track_caller]
    pub fn assert_problem(&self, words: &str) {
        let problems = self.problems();
        assert!(
            problems.iter().any(|problem| problem.contains(words)),
            "{words:?} is not in {problems:?}"
        );
    }
}

/// An entry in a form that can be sorted.
pub(super) fn key(entry: EntryRef<'_>) -> (u64, Vec<u64>) {
    (entry.id, entry.point.iter().map(|coordinate| coordinate.to_bits()).collect())
}
