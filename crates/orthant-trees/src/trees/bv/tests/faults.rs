//! A fault planted for each rule of the checker, with counts and bounds left right.

use orthant_pager::PageId;

use super::*;
use crate::geometry::{EntryRef, Level};
use crate::trees::bv::node::{POINT_PAGE, Tag, empty_node, link_order};

/// Makes every summary, and the tree's length, agree with what lies below.
fn resummarise(rig: &mut Rig) {
    for (link, _) in regions(rig).into_iter().rev() {
        let mut node = rig.nodes().load(link.page).unwrap();
        for child in &mut node.children {
            child.summary = rig.nodes().page(child.page).unwrap().summary();
        }
        rig.tree.root.len = rig.writer().store(link.page, &node).unwrap().count;
    }
}

/// Changes the first node that `wanted` picks, and expects the checker to say `words`.
#[track_caller]
fn plant(words: &str, wanted: impl Fn(&Node) -> bool, change: impl FnOnce(&mut Node)) {
    let (mut rig, _) = guarded(0);
    rig.assert_sound();
    let (link, _) = regions(&rig).into_iter().find(|(_, node)| wanted(node)).unwrap();
    rig.tamper(link.page, change);
    resummarise(&mut rig);
    rig.assert_problem(words);
}

/// Moves the link to `page` into the node at `to`, and expects the checker to say `words`.
#[track_caller]
fn misplace(mut rig: Rig, page: PageId, to: PageId, words: &str) {
    let (from, _) = regions(&rig)
        .into_iter()
        .find(|(_, node)| node.children.iter().any(|link| link.page == page))
        .unwrap();
    let (grid, mut moved) = (rig.tree.spec.grid.clone(), Vec::new());
    rig.tamper(from.page, |node| {
        moved.extend(node.children.extract_if(.., |link| link.page == page))
    });
    rig.tamper(to, |node| {
        node.children.append(&mut moved);
        node.children.sort_by(|a, b| link_order(&grid, a, b));
    });
    resummarise(&mut rig);
    rig.assert_problem(words);
}

fn retag(link: &mut Child, change: impl FnOnce(Tag) -> Tag) {
    link.tag = change(Tag::decode(link.tag)).encode();
}

#[test]
fn wrong_formats_are_caught() {
    let directory = |node: &Node| node.level == 2;
    plant("kind or level", directory, |node| node.kind = POINT_PAGE);
    plant("kind or level", directory, |node| node.level = 3);
    plant("higher than a BV-tree's", |_| true, |node| node.level = 64);
    plant("node format", directory, |node| node.structure.push(1));
    plant("node format", directory, |node| {
        node.entries.push(EntryRef { point: &[1.0, 1.0], id: 1 })
    });
    plant("no lower than its own", directory, |node| {
        retag(&mut node.children[0], |tag| Tag { level: 2, ..tag })
    });
    plant("names no cell", directory, |node| {
        retag(&mut node.children[0], |tag| Tag { bits: Level(1 << 20), ..tag })
    });
    plant("out of cell order", |_| true, |node| node.children.reverse());
}

#[test]
fn wrong_occupancy_is_caught() {
    plant("less than a third", |node| node.level == 0, |node| node.entries.truncate(1));
    plant("less than a third", |node| node.level == 1, |node| node.children.truncate(1));
    plant(
        "more than its capacity",
        |node| node.level == 0,
        |node| {
            let point = node.entries.get(0).point.to_vec();
            (1000..1005).for_each(|id| node.entries.push(EntryRef { point: &point, id }));
        },
    );

    let mut rig = tiny(2, 4).filled(&[(1, vec![1.0, 2.0])]);
    let mut above = empty_node(1, 2);
    above.children.push(outermost_link(&rig.tree.spec.grid, rig.root(), 0));
    rig.tree.root.page = Some(rig.writer().create(&above).unwrap().page);
    resummarise(&mut rig);
    rig.assert_problem("root that the tree does not need");
}

#[test]
fn wrong_cells_are_caught() {
    let is_everything = |link: &Child| link.level() == 0 && link.cell().bits == Level::ROOT;
    plant(
        "lacks the cell of everything",
        |node| node.children.iter().any(is_everything),
        |node| {
            node.children.retain(|link| !is_everything(link));
        },
    );
    plant(
        "same cell as another",
        |node| node.level == 1,
        |node| {
            retag(&mut node.children[1], |tag| Tag { bits: Level::ROOT, ..tag });
        },
    );
}

#[test]
fn an_entry_left_in_the_region_around_its_own_is_caught() {
    let items: Vec<Item> = (0..5).map(|id| (id, vec![id as f64])).collect();
    let mut rig = tiny(1, 4).filled(&items);
    let [outer, hole] = &rig.nodes().load(rig.root()).unwrap().children[..] else { panic!() };
    rig.tamper(outer.page, |node| node.entries.push(EntryRef { id: 9, ..hole.cell().witness }));
    resummarise(&mut rig);
    rig.assert_problem("exact-match search does not find");
}

#[test]
fn links_away_from_home_are_caught() {
    let (rig, _) = guarded(0);
    let (regions, grid) = (regions(&rig), &rig.tree.spec.grid);
    let mut lowest = regions.iter().filter(|(_, node)| node.level == 1 && node.children.len() > 2);
    let (primary, stranger) =
        (&lowest.next().unwrap().1.children[0], &lowest.next_back().unwrap().0);
    misplace(guarded(0).0, primary.page, rig.root(), "should have been demoted");
    misplace(guarded(0).0, primary.page, stranger.page, "does not own its cell");

    let holders = regions.iter().filter(|(_, node)| node.level == 2);
    let guard =
        holders.flat_map(|(_, node)| &node.children).find(|link| link.level() == 0).unwrap();
    let around = regions
        .iter()
        .filter(|(link, _)| link.level() == 1 && link.cell().contains(grid, guard.cell()));
    let (owner, _) = around.max_by_key(|(link, _)| link.cell().bits).unwrap();
    misplace(guarded(0).0, guard.page, owner.page, "should have been promoted");
}
