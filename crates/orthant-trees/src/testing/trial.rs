//! A tree beside a plain set of what it should hold.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::audit::Audit;
use orthant_pager::{PageId, PageSource};

use super::rig::key;
use super::{Item, Rig, events_of};
use crate::node::Node;
use crate::trace::{Event, EventKind};
use crate::{Tree, witness};

pub(crate) struct Trial {
    pub rig: Rig,
    expected: BTreeMap<(u64, Vec<u64>), Item>,
    /// What its inserts and removals have set off.
    events: Vec<Event>,
}

impl Trial {
    /// Starts on an empty tree, with no events witnessed.
    pub fn new(rig: Rig) -> Self {
        witness::reset();
        Self { rig, expected: BTreeMap::new(), events: Vec::new() }
    }

    /// A tree that was given `items` one at a time, verified.
    pub fn grown(tree: impl Into<Tree>, node_capacity: Option<usize>, items: &[Item]) -> Self {
        let mut trial = Self::new(Rig::planar(tree, items[0].1.len(), node_capacity));
        items.iter().for_each(|item| trial.insert(item));
        trial.verify();
        trial
    }

    /// A tree that was given `items` all at once, verified.
    pub fn loaded(tree: impl Into<Tree>, node_capacity: Option<usize>, items: &[Item]) -> Self {
        let mut trial = Self::new(Rig::planar(tree, items[0].1.len(), node_capacity));
        trial.load(items);
        trial
    }

    pub fn load(&mut self, items: &[Item]) {
        self.rig.load(items.iter().map(|(id, point)| (*id, point)));
        for item in items {
            self.expected.insert(self.key(item), item.clone());
        }
        self.verify();
    }

    pub fn insert(&mut self, item: &Item) {
        let is_new = self.expected.insert(self.key(item), item.clone()).is_none();
        self.events.extend(events_of(|| assert_eq!(self.rig.insert(item.0, &item.1), is_new)));
    }

    pub fn remove(&mut self, item: &Item) {
        let was_there = self.expected.remove(&self.key(item)).is_some();
        self.events.extend(events_of(|| assert_eq!(self.rig.remove(item.0, &item.1), was_there)));
    }

    /// The number of events of `kind` so far that have `words` in their sentence.
    pub fn told(&self, kind: EventKind, words: &str) -> usize {
        let of_kind = self.events.iter().filter(|event| event.kind == kind);
        of_kind.filter(|event| event.to_string().contains(words)).count()
    }

    fn key(&self, (id, point): &Item) -> (u64, Vec<u64>) {
        key(self.rig.tree.accept(point[..].into()).unwrap().entry(*id))
    }

    /// Removes a random `share` of `items`, in random order, and verifies the tree.
    pub fn thin(&mut self, items: &[Item], share: f64) {
        let mut order = Vec::from_iter(items);
        Rng::with_seed(7).shuffle(&mut order);
        order.truncate((order.len() as f64 * share) as usize);
        order.into_iter().for_each(|item| self.remove(item));
        self.verify();
    }

    /// Inserts and removes random ones of `items` in waves, verifying the tree after each.
    pub fn churn(&mut self, items: &[Item]) {
        let mut rng = Rng::with_seed(3);
        for insert_share in [0.9, 0.1, 0.6, 0.02, 1.0] {
            for _ in 0..2 * items.len() {
                let item = &items[rng.usize(..items.len())];
                if rng.f64() < insert_share { self.insert(item) } else { self.remove(item) }
            }
            self.verify();
        }
    }

    /// Inserts `items` in order, and removes each when `window` more have come.
    pub fn slide(&mut self, items: &[Item], window: usize) {
        for (index, item) in items.iter().enumerate() {
            self.insert(item);
            index.checked_sub(window).into_iter().for_each(|oldest| self.remove(&items[oldest]));
        }
        self.verify();
    }

    #[track_caller]
    pub fn verify(&self) {
        self.rig.assert_holds(self.expected.values());
    }

    /// What the checker of `tree` finds, a line each, whatever the shared one would say.
    pub fn problems_as(&self, tree: Tree) -> String {
        let mut audit = Audit::new(self.rig.txn.page_count());
        if let Err(error) = tree.structure().check(self.rig.nodes(), self.rig.root(), &mut audit) {
            audit.failure(self.rig.root(), &error);
        }
        audit.problems().iter().map(|problem| format!("{problem}\n")).collect()
    }

    /// Asserts that the checker says `expected` once `fault` is planted in node `id`, then mends it.
    #[track_caller]
    pub fn assert_caught(&mut self, id: PageId, expected: &str, fault: impl FnOnce(&mut Node)) {
        let sound = self.rig.nodes().load(id).unwrap();
        self.rig.tamper(id, fault);
        let problems = self.problems_as(self.rig.tree.schema().tree());
        assert!(problems.contains(expected), "expected {expected:?}, found {problems:?}");
        self.rig.tamper(id, |node| *node = sound);
    }
}
