//! Queries that come down to one point follow the tree's own search, and so read few pages.

use fastrand::Rng;
use orthant::{Bv, Hb, Kdb, Lsd, Nearest, Schema, Tree, Window};

use crate::support::data::Spread;
use crate::support::model::{neighbors, ranked};
use crate::support::{Row, Scratch, on_each_tree, on_each_tree_and_size, scan, sorted_ids};

fn height(db: &Scratch) -> u64 {
    let mut deepest = 0;
    db.read(|index| {
        orthant::inspect::walk(index, |page| deepest = deepest.max(page.depth)).unwrap()
    });
    deepest as u64 + 1
}

#[test]
fn at_reads_one_node_a_level() {
    let mut rng = Rng::with_seed(1);
    let sparse = |id| {
        (
            id,
            (0..16)
                .map(|axis| if axis == id % 16 || rng.f64() < 0.15 { rng.f64() } else { 0.0 })
                .collect(),
        )
    };
    let sparse: Vec<Row> = (0..6000).map(sparse).collect();
    let skewed = Spread::Skewed.rows(&mut rng, 2, 40_000);
    let trees: [Tree; 4] =
        [Kdb::default().into(), Lsd::default().into(), Hb::default().into(), Bv::default().into()];
    for (tree, rows) in trees.into_iter().flat_map(|tree| [(tree, &sparse), (tree, &skewed)]) {
        let db = Scratch::with_rows(Schema::planar(rows[0].1.len()).with_tree(tree), rows);
        let (height, mut total) = (height(&db), 0);
        db.read(|index| {
            for (id, point) in rows {
                let mut ids = index.at(point).unwrap().ids();
                assert!(ids.by_ref().map(Result::unwrap).eq([*id]));
                // A node may continue on a second page.
                assert!(
                    ids.pages_read() <= height + 2,
                    "{tree}: {} pages at height {height}",
                    ids.pages_read()
                );
                total += ids.pages_read();
            }
        });
        assert!(
            total <= height * rows.len() as u64 * 6 / 5,
            "{tree}: {total} pages at height {height}"
        );
    }
}

#[test]
fn the_nearest_of_many_copies_takes_a_few_pages() {
    let mut rng = Rng::with_seed(2);
    let mut rows: Vec<Row> = (0..60_000).map(|_| (rng.u64(..), vec![3.0, 4.0])).collect();
    let first = rows.iter().map(|row| row.0).min().unwrap();
    rows.extend((0..2000).map(|id| (id, vec![rng.f64() * 90.0, rng.f64() * 90.0 - 90.0])));
    rng.shuffle(&mut rows);
    for schema in on_each_tree(Schema::planar(2)).chain(on_each_tree(Schema::geo())) {
        let db = Scratch::with_rows(schema, &rows);
        db.read(|index| {
            for at in [[3.0, 4.0], [2.0, 9.0]] {
                let mut neighbors = index.nearest(at).unwrap();
                assert_eq!(neighbors.next().unwrap().unwrap().id, first);
                assert!(
                    neighbors.pages_read() <= 25,
                    "{} of {}",
                    neighbors.pages_read(),
                    db.pages_in_use()
                );
                assert_eq!(index.k_nearest(at, 1).unwrap()[0].id, first);
            }
        });
    }
}

#[test]
fn copies_come_in_order_of_id_among_all_that_tie_with_them() {
    let mut rng = Rng::with_seed(3);
    let places = [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [2.0, 0.0], [0.0, -2.0]];
    let mut row = |id: u64| match id % 4 {
        0 => (id, Spread::Lattice.point(&mut rng, 2)),
        1 => (u64::MAX - id / 4, places[rng.usize(..5)].to_vec()),
        _ => (rng.u64(..), places[rng.usize(..5)].to_vec()),
    };
    let rows: Vec<Row> = (0..4000).map(&mut row).collect();
    let expected = ranked(&rows, |point| point[0].hypot(point[1]));
    let ids = |found: Vec<(f64, u64)>| Vec::from_iter(found.into_iter().map(|(_, id)| id));
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        Scratch::with_rows(schema, &rows).read(|index| {
            assert_eq!(
                ids(neighbors(index, || Nearest::to([0.0, 0.0]), usize::MAX)),
                ids(expected.clone())
            );
            let east =
                || Nearest::to([0.0, 0.0]).within(1.5).inside(Window::new([1.0, 0.0], [9.0, 0.0]));
            assert_eq!(
                ids(neighbors(index, east, usize::MAX)),
                scan(&rows, |point| point == places[0])
            );
            for place in places {
                assert_eq!(sorted_ids(index.at(place)), scan(&rows, |point| point == place));
            }
        });
    }
}
