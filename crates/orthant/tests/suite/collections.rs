//! Collections: records and their index in step, against a map.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant::{
    Collection, CollectionMut, Error, InputError, Layout, MAX_PAYLOAD_BYTES, RecordRef, Schema,
    Window,
};

use crate::support::data::Spread;
use crate::support::model::{assert_answers, assert_holds};
use crate::support::{
    LAYOUTS, Row, Scratch, on_each_tree, on_each_tree_and_size, seeds, sorted_ids,
};

type Model = BTreeMap<u64, (Vec<f64>, Vec<u8>)>;

fn record(rng: &mut Rng) -> (u64, (Vec<f64>, Vec<u8>)) {
    let len = if rng.u8(..30) == 0 { rng.usize(..12_000) } else { rng.usize(..60) };
    (rng.u64(..600), (Spread::Lattice.point(rng, 2), vec![rng.u8(..); len]))
}

fn change(collection: &mut CollectionMut<'_>, model: &mut Model, rng: &mut Rng) {
    let (id, (point, payload)) = record(rng);
    match rng.u8(..100) {
        0 => {
            let batch: Model = (0..rng.usize(..200)).map(|_| record(rng)).collect();
            let mut loader = collection.loader();
            batch
                .iter()
                .rev()
                .for_each(|(id, (point, payload))| loader.push(*id, point, payload).unwrap());
            loader.finish().unwrap();
            model.extend(batch);
        }
        1 => {
            let removed = model.extract_if(.., |_, record| record.0 == point).count();
            assert_eq!(
                collection.remove_region(Window::new(&point, &point)).unwrap(),
                removed as u64
            );
        }
        2..20 => {
            assert_eq!(collection.move_to(id, &point).unwrap(), model.contains_key(&id));
            model.entry(id).and_modify(|record| record.0 = point);
        }
        20..50 => assert_eq!(collection.remove(id).unwrap(), model.remove(&id).is_some()),
        _ => assert_eq!(
            collection.insert(id, &point, &payload).unwrap(),
            model.insert(id, (point, payload)).is_none()
        ),
    }
}

fn assert_matches(collection: &Collection<'_>, model: &Model, rng: &mut Rng) {
    let records = collection.records().unwrap().map(Result::unwrap);
    assert!(
        records
            .map(|record| (record.id, (record.point.to_vec(), record.payload)))
            .eq(model.clone())
    );
    let id = rng.u64(..600);
    assert_eq!(
        collection.get(id).unwrap().map(|record| record.payload),
        model.get(&id).map(|record| record.1.clone())
    );
    assert_eq!(collection.last_id().unwrap(), model.keys().next_back().copied());
    let lent =
        |record: RecordRef<'_>| (record.id, (record.point.to_vec(), record.payload.to_vec()));
    let mut scan: Vec<_> = collection.scan().unwrap().map(Result::unwrap).map(lent).collect();
    scan.sort_by_key(|record| record.0);
    assert!(scan.into_iter().eq(model.clone()));
    let ids: Vec<u64> = (0..300).map(|_| rng.u64(..600)).collect();
    let found = collection.get_many(ids.clone()).unwrap().map(|record| record.unwrap().map(lent));
    assert!(found.eq(ids.iter().map(|id| model.get(id).map(|record| (*id, record.clone())))));
    let hits = || collection.within(Spread::Lattice.point(&mut rng.clone(), 2), 3.0).unwrap();
    let expected = hits().ids().map(Result::unwrap).map(|id| (id, model[&id].clone()));
    assert!(hits().records().unwrap().map(Result::unwrap).map(lent).eq(expected));
    let rows: Vec<Row> = model.iter().map(|(id, record)| (*id, record.0.clone())).collect();
    assert_holds(collection, &rows);
    assert_answers(collection, &rows, Spread::Lattice, rng);
}

#[test]
fn a_collection_agrees_with_a_map() {
    for seed in seeds(2) {
        let schemas = on_each_tree_and_size(Schema::planar(2));
        for (schema, layout) in schemas.flat_map(|schema| LAYOUTS.map(|it| (schema.clone(), it))) {
            let (mut rng, mut db, mut committed) =
                (Rng::with_seed(seed), Scratch::new(), Model::new());
            for round in 0..12 {
                let (tx, mut model) = (db.begin_write().unwrap(), committed.clone());
                let mut collection =
                    tx.open_collection_as("records", schema.clone(), layout).unwrap();
                (0..100).for_each(|_| change(&mut collection, &mut model, &mut rng));
                assert_matches(&collection, &model, &mut rng);
                drop(collection);
                if round % 4 == 3 {
                    tx.rollback();
                    db.reopen();
                } else {
                    tx.commit().unwrap();
                    committed = model;
                }
                db.assert_sound();
                assert_matches(
                    &db.begin_read().unwrap().collection("records").unwrap(),
                    &committed,
                    &mut rng,
                );
            }
        }
    }
}

#[test]
fn a_second_insert_moves_the_record() {
    for schema in on_each_tree(Schema::geo()) {
        let db = Scratch::new();
        let tx = db.begin_write().unwrap();
        let mut places = tx.open_collection("places", schema).unwrap();
        assert!(
            places.insert(7, [1.0, 1.0], "here").unwrap()
                && !places.insert(7, [2.0, 2.0], "there").unwrap()
        );
        assert_eq!(sorted_ids(places.at([1.0, 1.0])), [0_u64; 0]);
        assert_eq!(sorted_ids(places.at([2.0, 2.0])), [7]);
        assert_eq!(places.get(7).unwrap().unwrap().payload, b"there");
    }
}

#[test]
fn the_longest_payload_comes_back_and_a_longer_one_is_refused() {
    LAYOUTS.into_iter().for_each(store_the_longest_payload);
}

fn store_the_longest_payload(layout: Layout) {
    let mut db = Scratch::new();
    let mut payload = vec![0; MAX_PAYLOAD_BYTES + 1];
    Rng::with_seed(18).fill(&mut payload);
    let tx = db.begin_write().unwrap();
    let mut wide = tx.open_collection_as("wide", Schema::planar(32), layout).unwrap();
    assert!(matches!(
        wide.insert(1, [0.5; 32], &payload),
        Err(Error::Input(InputError::PayloadTooLarge { .. }))
    ));
    wide.insert(1, [0.5; 32], &payload[1..]).unwrap();
    drop(wide);
    tx.commit().unwrap();
    db.reopen();
    assert!(
        db.begin_read().unwrap().collection("wide").unwrap().get(1).unwrap().unwrap().payload
            == payload[1..]
    );
}

#[test]
fn a_load_with_a_repeated_id_changes_nothing() {
    LAYOUTS.into_iter().for_each(load_a_repeated_id);
}

fn load_a_repeated_id(layout: Layout) {
    let db = Scratch::new();
    let tx = db.begin_write().unwrap();
    let mut places = tx.open_collection_as("places", Schema::geo(), layout).unwrap();
    places.insert(1, [1.0, 1.0], "kept").unwrap();
    let mut loader = places.loader();
    [1, 9, 4, 9].into_iter().for_each(|id| loader.push(id, [2.0, 2.0], "new").unwrap());
    assert!(matches!(loader.finish(), Err(Error::Input(InputError::DuplicateId(9)))));
    assert_eq!((places.len(), places.get(1).unwrap().unwrap().payload), (1, b"kept".to_vec()));
    drop(places);
    tx.commit().unwrap();
}
