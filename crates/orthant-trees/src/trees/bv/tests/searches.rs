//! Exact-match search against the paper's definition, by the pages that it really reads.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant_pager::{PageId, PageRef, PageSource};

use super::*;
use crate::geometry::EntryRef;
use crate::trees::bv::cell::Cell;
use crate::trees::bv::descend::descend;

/// Lists the pages that are read through it.
struct Spy<'a> {
    pages: &'a dyn PageSource,
    read: std::sync::Mutex<Vec<PageId>>,
}

impl PageSource for Spy<'_> {
    fn page(&self, id: PageId) -> orthant_pager::Result<PageRef<'_>> {
        self.read.lock().unwrap().push(id);
        self.pages.page(id)
    }

    fn page_count(&self) -> u32 {
        self.pages.page_count()
    }
}

#[test]
fn a_search_reads_the_owner_at_each_level_and_nothing_else() {
    let mut through_guards = 0;
    for seed in seeds(4) {
        let (rig, stored) = guarded(seed);
        let (regions, grid) = (regions(&rig), &rig.tree.spec.grid);
        let absent = Input::Skewed.items(&mut Rng::with_seed(!seed), 2, 200);
        for (id, point) in stored.iter().chain(&absent) {
            let entry = EntryRef { point, id: *id };
            let owner = |level| {
                let links =
                    regions.iter().map(|(link, _)| link).filter(|link| link.level() == level);
                let around = links.filter(|link| link.cell().contains(grid, Cell::of(grid, entry)));
                around.max_by_key(|link| link.cell().bits).unwrap().page
            };
            let owners: Vec<_> = (0..=regions[0].1.level).rev().map(owner).collect();

            let spy = Spy { pages: &rig.txn, read: Default::default() };
            let (path, page) = descend(rig.tree.reader(&spy), rig.root(), entry).unwrap();
            let mut read = spy.read.into_inner().unwrap();
            read.dedup();
            assert_eq!(read, owners);

            let follow = |at: PageId, step: &crate::node::Step| {
                assert_eq!(step.node, at);
                rig.nodes().load(at).unwrap().children[step.child].page
            };
            assert_eq!(path.iter().fold(rig.root(), follow), page);
            through_guards += usize::from(path.len() + 1 < read.len());
        }
    }
    assert!(through_guards > 100, "parent links seldom differed from the search path");
}

#[test]
fn each_region_has_one_parent() {
    let (rig, _) = guarded(0);
    let mut parents = BTreeMap::new();
    for link in regions(&rig).into_iter().flat_map(|(_, node)| node.children) {
        *parents.entry(link.page).or_insert(0) += 1;
    }
    assert!(guard_count(&rig) > 0);
    assert!(parents.values().all(|&count| count == 1));
}
