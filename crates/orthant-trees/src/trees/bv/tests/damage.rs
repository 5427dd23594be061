//! Updates to a tree whose pages are wrong: they may fail, but they end and do not panic.

use fastrand::Rng;

use super::*;
use crate::error::Error;
use crate::geometry::{Bounds, Level};
use crate::trees::bv::node::Tag;

fn damage(rng: &mut Rng, node: &mut Node, links: &[Child]) {
    let other = links[rng.usize(..links.len())].clone();
    if node.children.is_empty() {
        let twice = node.entries.clone();
        return twice
            .iter()
            .cycle()
            .take(rng.usize(..20))
            .for_each(|entry| node.entries.push(entry));
    }
    let index = rng.usize(..node.children.len());
    let link = &mut node.children[index];
    let tag = Tag::decode(link.tag);
    let odd = [[f64::NAN; 2], [f64::INFINITY; 2], [-0.0; 2]][rng.usize(..3)];
    match rng.u8(..10) {
        0 => link.page = other.page,
        1 => link.tag = Tag { level: rng.u32(..6), ..tag }.encode(),
        2 => link.tag = Tag { bits: other.cell().bits, ..tag }.encode(),
        3 => link.tag = Tag { bits: Level(rng.u32(..3)), ..tag }.encode(),
        4 => link.summary = other.summary,
        5 => link.summary.bounds = Bounds::new(&odd, &odd),
        6 => drop(node.children.remove(index)),
        7 => node.children.extend(vec![other; rng.usize(1..100)]),
        8 => node.children.clear(),
        _ => rng.shuffle(&mut node.children),
    }
}

#[test]
fn updates_to_a_damaged_tree_end_without_a_panic() {
    let mut refusals = 0;
    for seed in seeds(150) {
        let (mut rng, (mut rig, stored)) = (Rng::with_seed(seed), guarded(seed % 4));
        let links: Vec<_> = regions(&rig).into_iter().map(|(link, _)| link).collect();
        let directory: Vec<_> =
            links.iter().filter(|link| link.level() > 0 || rng.u8(..8) == 0).collect();
        for _ in 0..rng.usize(1..4) {
            rig.tamper(directory[rng.usize(..directory.len())].page, |node| {
                damage(&mut rng, node, &links)
            });
        }
        rig.problems();
        let added = Input::Skewed.items(&mut rng, 2, 200);
        // Updates go on after an error, to reach more of the damage.
        let inserts = added.chunks(1).map(|item| (item, &[][..]));
        for (added, removed) in inserts.chain(stored.chunks(1).map(|item| (&[][..], item))) {
            let outcome = rig.try_updates(added, removed);
            refusals += usize::from(matches!(outcome, Err(Error::Corrupt { .. })));
        }
    }
    assert!(refusals > 0);
}
