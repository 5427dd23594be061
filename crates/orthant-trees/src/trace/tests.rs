//! The events against what really became of the tree, compared before and after every update.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fastrand::Rng;
use orthant_pager::PageId;

use super::EventKind::{self, *};
use super::{Event, listen};
use crate::testing::{Input, Item, Rig, events_of};
use crate::{Budget, Tree};

/// For each node, the node that links to it. The pieces of an LSD-tree's internal directory are no
/// nodes of its paper, so they are left out.
type Parents = BTreeMap<PageId, Option<PageId>>;

fn parents(rig: &Rig) -> Parents {
    let (mut parents, mut path) = (Parents::new(), Vec::new());
    let mut continuations = HashSet::new();
    let visit = &mut |page: crate::inspect::TreePage| {
        continuations.extend(page.continuation);
        if !continuations.contains(&page.page) {
            let node = (page.role != "internal directory page").then_some(page.page);
            path.truncate(page.depth);
            parents.extend(node.map(|node| (node, path.last().copied().flatten())));
            path.push(node);
        }
    };
    rig.tree.walk(&rig.txn, visit).unwrap();
    parents
}

fn ancestry(parents: &Parents, page: PageId) -> impl Iterator<Item = PageId> {
    std::iter::successors(Some(page), |page| parents.get(page).copied().flatten())
}

/// The nodes that came, went or changed their parent without a word in `events`.
fn untold(before: &Parents, after: &Parents, events: &[Event]) -> Vec<PageId> {
    let named = |kinds: &dyn Fn(EventKind) -> bool| -> BTreeSet<PageId> {
        events.iter().filter(|it| kinds(it.kind)).flat_map(|it| it.pages.clone()).collect()
    };
    let (all, repacked) = (named(&|_| true), named(&|kind| kind == Repack));
    let is_told = |page: PageId| {
        let is_repacked = |tree| ancestry(tree, page).any(|above| repacked.contains(&above));
        let has_named_parents = match (before.get(&page), after.get(&page)) {
            (Some(old), Some(new)) => [old, new].into_iter().flatten().all(|it| all.contains(it)),
            _ => false,
        };
        all.contains(&page) || has_named_parents || is_repacked(before) || is_repacked(after)
    };
    let pages = before.keys().chain(after.keys()).copied();
    pages.filter(|page| before.get(page) != after.get(page) && !is_told(*page)).collect()
}

/// Makes one update, and holds its events to the change.
fn update(rig: &mut Rig, shape: &mut Parents, (id, point): &Item, adds: bool) -> Vec<Event> {
    let events =
        events_of(|| assert!(if adds { rig.insert(*id, point) } else { rig.remove(*id, point) }));
    let before = std::mem::replace(shape, parents(rig));
    // The first page of a tree and its last are no events.
    if !before.is_empty() && !shape.is_empty() {
        assert_eq!(untold(&before, shape, &events), [], "{events:#?}");
    }
    assert!(events.iter().all(|event| event.id == *id));
    if let [only] = &events[..] {
        assert_is_true(rig, only, &before, shape);
    }
    events
}

/// Nothing has happened since `event`, so the tree must show what it says.
fn assert_is_true(rig: &Rig, event: &Event, before: &Parents, after: &Parents) {
    match (event.kind, &event.pages[..]) {
        (Split | Instantiate, &[old, new]) => {
            assert!(before.contains_key(&old) && !before.contains_key(&new), "{event}");
            assert_eq!(after.len(), before.len() + 1, "{event}");
            if let (Some(axis), Some(position)) = (event.axis, event.position) {
                let bounds = |page| rig.nodes().page(page).unwrap().summary().bounds;
                assert!(bounds(old).high()[axis] <= position, "{event}");
                assert!(bounds(new).low()[axis] >= position, "{event}");
            }
        }
        (Deinstantiate, &[freed, parent]) => {
            assert_eq!((before[&freed], after.get(&freed)), (Some(parent), None), "{event}");
        }
        (Merge, _) => assert!(after.len() <= before.len(), "{event}"),
        (Reinsert, _) => assert!(after.keys().eq(before.keys()), "{event}"),
        _ => panic!("this cannot happen alone: {event}"),
    }
}

/// Grows a tree of small nodes, and empties it in another order.
fn life(tree: Tree, input: Input, capacity: usize) -> Vec<Event> {
    let mut rig = Rig::planar(tree, 2, Some(capacity));
    let (mut items, mut shape, mut events) = (input.flat(800), Parents::new(), Vec::new());
    for adds in [true, false] {
        for item in &items {
            events.extend(update(&mut rig, &mut shape, item, adds));
        }
        Rng::with_seed(1).shuffle(&mut items);
    }
    events
}

#[test]
fn every_change_is_told_and_every_kind_of_event_is_reached() {
    for tree in Tree::all() {
        let expected: &[EventKind] = match tree.name() {
            "pk" => &[Instantiate, Deinstantiate, Overflow],
            "kdb" => &[Split, Merge, Grow, Shrink, Repack],
            "lsd" => &[Split, Merge, Repack, PageOut, PageIn],
            "hb" => &[Split, Merge, Grow, Shrink, Post],
            "bv" => &[Split, Merge, Grow, Shrink, Promote, Demote],
            _ => &[Split, Merge, Grow, Shrink, Reinsert],
        };
        let inputs =
            [(Input::Uniform, 4), (Input::Skewed, 5), (Input::Inward, 5), (Input::Lattice, 6)];
        let events = inputs.into_iter().flat_map(|(input, capacity)| life(tree, input, capacity));
        let reached: BTreeSet<EventKind> = events.map(|event| event.kind).collect();
        assert_eq!(Vec::from_iter(reached), expected, "{tree}");
    }
}

#[test]
fn an_event_that_is_left_out_is_noticed() {
    for tree in Tree::all() {
        let mut rig = Rig::planar(tree, 2, Some(5));
        let mut missed = 0;
        for (id, point) in Input::Uniform.flat(100) {
            let before = parents(&rig);
            let mut events = events_of(|| assert!(rig.insert(id, &point)));
            let told = events.len();
            events.retain(|event| ![Split, Instantiate, Post].contains(&event.kind));
            if told > 0 && events.is_empty() {
                assert_ne!(untold(&before, &parents(&rig), &events), [], "{tree}");
                missed += 1;
            }
        }
        assert!(missed > 0 || matches!(tree, Tree::Rstar(_)), "{tree}");
    }
}

#[test]
fn a_listener_changes_no_update_and_turns_a_load_into_inserts() {
    let items = Input::Uniform.flat(500);
    for tree in Tree::all() {
        let silent = Rig::planar(tree, 2, Some(5)).filled(&items);
        let mut heard = Rig::planar(tree, 2, Some(5));
        let inserted = events_of(|| assert!(items.iter().all(|it| heard.insert(it.0, &it.1))));
        assert_eq!(parents(&heard), parents(&silent));

        // The second pile goes to a temporary file.
        for memory_bytes in [1 << 20, 1 << 10] {
            let mut rig = Rig::planar(tree, 2, Some(5));
            let mut pile = rig.tree.pile(Budget { memory_bytes, threads: 1 });
            for (id, point) in &items {
                pile.push(rig.tree.accept(point[..].into()).unwrap().entry(*id)).unwrap();
            }
            assert_eq!(events_of(|| rig.tree.load(&mut rig.txn, pile).unwrap()), inserted);
        }
    }
}

#[test]
fn a_listener_hears_nothing_of_its_own_changes_or_after_its_work() {
    let items = Input::Uniform.flat(20);
    let grow = || drop(Rig::planar(Tree::default(), 2, Some(5)).filled(&items));
    let mut heard = 0;
    let listener = |_| {
        heard += 1;
        grow();
    };
    listen(listener, grow);
    grow();
    assert_eq!(heard, events_of(grow).len());
}
