//! Trees of no entries, a few, or about one page of them.

use fastrand::Rng;
use orthant::{Ball, Index, Join, Schema, Window};

use crate::support::data::Spread;
use crate::support::model::{assert_answers, assert_holds};
use crate::support::{Scratch, TINY, nearest_ids, on_each_tree, on_each_tree_and_size, sorted_ids};

#[test]
fn an_empty_index_has_no_hits() {
    let assert_empty = |index: &Index<'_>| {
        assert_eq!(sorted_ids(index.entries()), [0_u64; 0]);
        assert_eq!(sorted_ids(index.at([1.0, 2.0])), [0_u64; 0]);
        assert_eq!(index.count(Ball::new([1.0, 2.0], f64::INFINITY)).unwrap(), 0);
        assert_eq!(nearest_ids(index, &[1.0, 2.0], 3), [0_u64; 0]);
        assert_eq!(index.self_join(Join::within(1.0)).unwrap().count(), 0);
        assert_eq!(index.bounds().unwrap(), None);
    };
    for schema in on_each_tree(Schema::planar(2)).chain(on_each_tree(Schema::geo())) {
        let mut db = Scratch::with_index(schema);
        db.read(assert_empty);
        db.write(|index| {
            assert!(!index.remove(1, [1.0, 2.0]).unwrap());
            assert!(index.insert(1, [1.0, 2.0]).unwrap() && index.remove(1, [1.0, 2.0]).unwrap());
            assert_empty(index);
        });
        db.reopen();
        db.read(assert_empty);
    }
}

#[test]
fn asking_for_more_neighbours_than_there_are_gives_them_all() {
    for schema in on_each_tree(Schema::planar(2)) {
        let db = Scratch::with_rows(schema, &[(1, vec![3.0, 0.0]), (2, vec![1.0, 0.0])]);
        assert_eq!(db.read(|index| nearest_ids(index, &[0.0, 0.0], 3)), [2, 1]);
    }
}

#[test]
fn ties_go_to_the_lowest_ids() {
    let mut rng = Rng::with_seed(5);
    for schema in on_each_tree_and_size(Schema::planar(2)).chain(on_each_tree(Schema::geo())) {
        for _ in 0..6 {
            let mut ids = [10, 11, 12, 13];
            rng.shuffle(&mut ids);
            let corners = [[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]].map(Vec::from);
            let mut rows: Vec<_> = ids.into_iter().zip(corners).collect();
            rows.extend((0..8_u32).map(|i| (i.into(), vec![f64::from(i) - 4.0, 9.0])));
            rng.shuffle(&mut rows);
            let db = Scratch::with_rows(schema.clone(), &rows);
            assert_eq!(db.read(|index| nearest_ids(index, &[0.0, 0.0], 2)), [10, 11]);
        }
    }
}

#[test]
fn one_id_can_stand_at_two_places_in_an_index() {
    for schema in on_each_tree(Schema::planar(2)) {
        let db = Scratch::with_rows(schema, &[(7, vec![1.0, 1.0]), (7, vec![2.0, 2.0])]);
        db.write(|index| {
            assert_eq!(index.count(Window::everything(2)).unwrap(), 2);
            assert!(index.remove(7, [1.0, 1.0]).unwrap());
            assert_holds(index, &[(7, vec![2.0, 2.0])]);
        });
    }
}

#[test]
fn a_load_of_any_size_takes_edits() {
    let mut rng = Rng::with_seed(6);
    let around_pages = [0..=2, 77..=80, 153..=159, 311..=314].into_iter().flatten();
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        let tiny = schema.node_capacity().is_some();
        let sizes: Vec<u64> = if tiny {
            (0..=(TINY.pow(3) as u64 + 2)).collect()
        } else {
            around_pages.clone().collect()
        };
        let db = Scratch::with_index(schema);
        for size in sizes {
            let mut rows = Spread::Uniform.rows(&mut rng, 2, size + 3);
            let (loaded, inserted) = rows.split_at(size as usize);
            db.write(|index| {
                index.clear().and_then(|()| index.load(loaded.iter().cloned())).unwrap()
            });
            db.assert_sound();
            db.write(|index| {
                inserted.iter().for_each(|(id, point)| assert!(index.insert(*id, point).unwrap()))
            });
            db.assert_sound();
            let removed = rows.extract_if(.., |row| row.0 % 3 == 0);
            db.write(|index| {
                removed.for_each(|(id, point)| assert!(index.remove(id, point).unwrap()))
            });
            db.assert_sound();
            db.read(|index| {
                assert_holds(index, &rows);
                assert_answers(index, &rows, Spread::Uniform, &mut rng);
            });
        }
    }
}
