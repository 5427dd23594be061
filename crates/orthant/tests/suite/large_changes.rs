//! Changes to many records in one call, against a map, and what they cost in pages.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use orthant::{
    Changes, Database, DatasetMut, Filter, Geometry, Layout, Options, Place, PropertyIndex, Query,
    Schema, Shape, Window,
};
use orthant_pager::{PAGE_SIZE, SimDisk};

use crate::support::{LAYOUTS, Scratch, TINY, on_each_tree, seeds};

const IDS: u64 = 1500;

/// The place and the payload of each id.
type Model = BTreeMap<u64, ([f64; 2], String)>;

fn place(schema: &Schema, id: u64, [x, y]: [f64; 2]) -> Place {
    if schema.shape() == Shape::Point {
        return [x, y].into();
    }
    // Some shapes take pages of their own.
    let vertices = if id.is_multiple_of(50) { 600 } else { 2 };
    Geometry::line_string((0..vertices).map(|step| [x, y + f64::from(step) / 1e6])).unwrap().into()
}

/// Stores records at new places, over any that have their ids.
fn load(dataset: &mut DatasetMut<'_>, model: &mut Model, count: u64, random: &mut Rng) {
    let schema = dataset.view().schema().clone();
    let mut ids: Vec<u64> = (1..=IDS).collect();
    random.shuffle(&mut ids);
    let mut loader = dataset.loader();
    for &id in &ids[..count as usize] {
        let point = [(); 2].map(|()| f64::from(random.u16(..400)) / 4.0);
        let note = "x".repeat(if random.u8(..60) == 0 { 5000 } else { random.usize(..200) });
        let payload = format!(r#"{{"kind":"k{}","code":{id},"note":"{note}"}}"#, random.u8(..4));
        loader.push_bytes(id, place(&schema, id, point), &payload).unwrap();
        model.insert(id, (point, payload));
    }
    loader.finish().unwrap();
}

/// Moves every record a little, so that many have drifted from their anchors.
fn nudge(dataset: &mut DatasetMut<'_>, model: &mut Model, random: &mut Rng) {
    let schema = dataset.view().schema().clone();
    model.values_mut().for_each(|(point, _)| point[0] += random.f64() * 3.0);
    let ids: Vec<u64> = model.keys().copied().collect();
    let places: Vec<Place> = model.iter().map(|(&id, it)| place(&schema, id, it.0)).collect();
    assert_eq!(dataset.move_many(&ids, &places, None).unwrap(), ids.len() as u64);
}

fn remove(dataset: &mut DatasetMut<'_>, model: &mut Model, percent: u8, random: &mut Rng) {
    let before = model.len();
    let removed = if random.bool() {
        let mut ids: Vec<u64> = (1..=IDS).filter(|_| random.u8(..100) < percent).collect();
        // Ids that repeat, or have no record, may make a removal look larger than it is.
        ids.extend_from_within(..random.usize(..=ids.len()));
        ids.extend((0..random.u64(..3) * IDS / 2).map(|id| id + 2 * IDS));
        random.shuffle(&mut ids);
        ids.iter().for_each(|id| drop(model.remove(id)));
        dataset.remove_many(&ids)
    } else {
        let east = f64::from(percent) * 1.5;
        model.retain(|_, (point, _)| point[0] > east);
        dataset.remove_where(Query::all().window(Window::new([0.0, 0.0], [east, 200.0])))
    };
    assert_eq!(removed.unwrap(), (before - model.len()) as u64);
}

fn assert_holds(db: &Scratch, model: &Model) {
    // This compares both the tree and the property indexes with the records.
    db.assert_sound();
    let rows = db.dataset("it").unwrap().select(Query::all()).unwrap().map(|row| {
        let row = row.unwrap();
        (row.id, ([row.point[0], row.point[1]], String::from_utf8(row.payload().into()).unwrap()))
    });
    assert!(rows.eq(model.clone()));
}

#[test]
fn removals_of_any_share_and_loads_over_stored_records_equal_a_map() {
    let tiny = Schema::planar(2).with_node_capacity(TINY);
    let others = [Schema::planar(2), Schema::planar(2).geometries()];
    let schemas: Vec<Schema> = on_each_tree(tiny).chain(others).collect();
    for seed in seeds(2 * schemas.len() as u64) {
        let random = &mut Rng::with_seed(seed);
        let schema = &schemas[seed as usize / 2 % schemas.len()];
        let mut db = Scratch::new();
        let memory_bytes = [64 << 10, 64 << 20][random.usize(..2)];
        db.reopen_with(Options::new().memory_bytes(memory_bytes).sort_memory_bytes(memory_bytes));
        let mut model = Model::new();
        for percent in [2, 15, 45, 60, 95, 100] {
            let tx = db.begin_write().unwrap();
            let layout = LAYOUTS[seed as usize % 2];
            let mut dataset = tx.open_dataset_as("it", schema.clone(), layout).unwrap();
            load(&mut dataset, &mut model, IDS * 2 / 3, random);
            dataset.create_index(PropertyIndex::on(["kind"])).unwrap();
            dataset.create_index(PropertyIndex::key("code")).unwrap();
            nudge(&mut dataset, &mut model, random);
            load(&mut dataset, &mut model, IDS / 10, random);
            remove(&mut dataset, &mut model, percent, random);
            drop(dataset);
            tx.commit().unwrap();
            assert_holds(&db, &model);
        }
    }
}

#[test]
fn an_id_that_went_with_many_others_is_not_given_again() {
    for first in [10, 90] {
        let db = Scratch::new();
        let pushed = db.write_with(|tx| {
            let mut dataset = tx.open_dataset("it", Schema::planar(2))?;
            (1..=100).try_for_each(|id| dataset.insert_bytes(id, [0.0, 0.0], "").map(drop))?;
            dataset.remove_many(&Vec::from_iter(first..=100))?;
            dataset.push_bytes([0.0, 0.0], "")
        });
        assert_eq!(pushed.unwrap(), 101);
    }
}

#[test]
fn the_changes_to_one_id_are_made_in_the_order_given() {
    for layout in LAYOUTS {
        let mut db = Scratch::new();
        db.reopen_with(Options::new().sort_memory_bytes(1 << 10));
        let ids: Vec<u64> = (0..900).map(|turn| turn * 7 % 30).collect();
        let places: Vec<_> = (0..900).map(|turn| [f64::from(turn % 31), f64::from(turn)]).collect();
        let changes: Vec<_> = (0..900).map(|turn| Changes::new().set("turn", turn)).collect();
        let moved = db.write_with(|tx| {
            let mut dataset = tx.open_dataset_as("it", Schema::planar(2), layout)?;
            (0..30).try_for_each(|id| dataset.insert_bytes(id, [id as f64, 0.0], "").map(drop))?;
            dataset.move_many(&ids, &places, Some(&changes))
        });
        assert_eq!(moved.unwrap(), 900);
        for turn in 870..900 {
            let row = db.dataset("it").unwrap().get(ids[turn]).unwrap().unwrap();
            assert_eq!(
                (&row.point[..], row.get("turn")),
                (&places[turn][..], (turn as u64).into())
            );
        }
    }
}

/// The calls to the disk that `change` and its checkpoint make for each page of a file that is many
/// times the memory budget.
fn calls_a_page(layout: Layout, change: impl Fn(&mut DatasetMut<'_>, &[u64])) -> u64 {
    let disk = SimDisk::new(0);
    let options = Options::new().create(true).memory_bytes(256 << 10);
    let db: Database = options.open_on(Arc::new(disk.clone()), Path::new("large.db")).unwrap();
    let mut random = Rng::with_seed(1);
    let mut ids: Vec<u64> = (0..40_000).collect();
    random.shuffle(&mut ids);
    let loaded = db.write(|tx| {
        let mut dataset = tx.open_dataset_as("it", Schema::planar(2), layout)?;
        let mut loader = dataset.loader();
        for &id in &ids {
            loader.push_bytes(id, [random.f64(), random.f64()], r#"{"seen":0}"#)?;
        }
        loader.finish()
    });
    loaded.unwrap();
    db.checkpoint().unwrap();
    let (pages, before) = (db.stats().page_count, disk.calls());
    db.write(|tx| tx.dataset("it").map(|mut dataset| change(&mut dataset, &ids))).unwrap();
    db.checkpoint().unwrap();
    (disk.calls() - before) / u64::from(pages)
}

#[test]
fn a_large_change_comes_to_each_page_a_few_times_and_not_once_for_each_record() {
    let seen = Changes::new().set("seen", 1);
    let third = || Query::all().filter(Filter::parse("id % 3 = 0").unwrap());
    for layout in LAYOUTS {
        let calls = [
            calls_a_page(layout, |it, ids| {
                assert_eq!(it.remove_many(&ids[..12_000]).unwrap(), 12_000)
            }),
            calls_a_page(layout, |it, ids| {
                assert_eq!(it.remove_many(&ids[..36_000]).unwrap(), 36_000)
            }),
            calls_a_page(layout, |it, _| {
                assert_eq!(it.update_where(third(), &seen).unwrap(), 13_334)
            }),
            calls_a_page(layout, |it, ids| {
                let mut loader = it.loader();
                ids[..8000]
                    .iter()
                    .for_each(|&id| loader.push_bytes(id, [0.5, id as f64 / 4e4], "").unwrap());
                loader.finish().unwrap();
            }),
        ];
        let one_by_one = calls_a_page(layout, |it, ids| {
            ids[..12_000].iter().for_each(|&id| assert!(it.remove(id).unwrap()));
        });
        println!("{layout}: {calls:?}, and {one_by_one} one by one");
        assert!(calls.iter().all(|&calls| calls <= 20) && one_by_one > 100);
    }
}

#[test]
fn a_move_leaves_a_long_payload_where_it_is() {
    let payload: Vec<u8> = (0..1 << 20).map(|position| (position % 251) as u8).collect();
    for layout in LAYOUTS {
        let db = Scratch::new();
        let schema = Schema::planar(2);
        db.write_with(|tx| {
            tx.open_collection_as("it", schema, layout)?.insert(1, [0.0, 0.0], &payload)
        })
        .unwrap();
        db.checkpoint().unwrap();
        let pages = db.stats().page_count;
        assert!(db.write_with(|tx| tx.collection("it")?.move_to(1, [5.0, 6.0])).unwrap());
        assert_eq!(db.stats().page_count, pages);
        assert!((1..=2 * PAGE_SIZE as u64).contains(&db.stats().log_bytes));
        let row = db.dataset("it").unwrap().get(1).unwrap().unwrap();
        assert!(row.point[..] == [5.0, 6.0] && row.payload() == payload);
        db.assert_sound();
    }
}

#[test]
fn the_columns_do_not_keep_an_emptied_file_from_shrinking() {
    let db = Scratch::new();
    let loaded = db.write_with(|tx| {
        let mut dataset = tx.open_dataset("it", Schema::planar(2))?;
        let mut loader = dataset.loader();
        (0..20_000).try_for_each(|id| loader.push_bytes(id, [id as f64, 0.0], r#"{"seen":0}"#))?;
        loader.finish()
    });
    loaded.unwrap();
    db.write_with(|tx| tx.dataset("it")?.remove_where(Query::all())).unwrap();
    db.checkpoint().unwrap();
    assert!(db.stats().page_count < 10, "{:?}", db.stats());
}
