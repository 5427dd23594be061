//! Under every way of writing, any filter gives the same answer with and without any index.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use orthant::{
    Changes, Dataset, Error, Geometry, Kind, Layout, Options, Pairing, Place, Places,
    PropertyIndex, Query, Relation, Schema, Shape, Space, Value, Window, WriteTransaction,
};

use super::assert_sound;
use super::untidy::{self, NAMES};
use crate::support::{Scratch, TINY, seeds};

const IDS: u64 = 400;
const INDEXES: [&[&str]; 8] = [
    &["kind"],
    &["size"],
    &["seen"],
    &["a.b:number"],
    &["kind", "seen:time"],
    &["size:text", "seen:text"],
    &["kind:number", "code:time"],
    &["seen", "kind", "size", "code"],
];

fn schemas() -> [Schema; 7] {
    let planar = Schema::planar;
    [
        Schema::geo(),
        planar(2),
        Schema::geo().boxes(),
        planar(2).boxes(),
        Schema::geo().geometries(),
        planar(2).geometries(),
        planar(9),
    ]
}

/// On a coarse grid, so that many records share a place. Longitudes lie on both sides of the antimeridian.
fn point(random: &mut Rng, schema: &Schema) -> Vec<f64> {
    let mut point: Vec<f64> = (0..schema.dims())
        .map(|axis| f64::from(random.u8(..if axis < 2 { 6 } else { 2 })) * 10.0)
        .collect();
    if schema.space() == Space::Geo {
        point[0] = (point[0] + 335.0) % 360.0 - 180.0;
    }
    point
}

fn corners(random: &mut Rng, schema: &Schema, width: f64) -> [Vec<f64>; 2] {
    let low = point(random, schema);
    let mut high: Vec<_> = low.iter().map(|at| at + width).collect();
    if schema.space() == Space::Geo && high[0] > 180.0 {
        high[0] -= 360.0;
    }
    [low, high]
}

fn triangle(at: &[f64], width: f64) -> Geometry {
    let east = (at[0] + width).min(180.0);
    Geometry::polygon([[[at[0], at[1]], [east, at[1]], [at[0], at[1] + width]]]).unwrap()
}

fn place(random: &mut Rng, schema: &Schema) -> Place {
    match schema.shape() {
        Shape::Point => point(random, schema).into(),
        Shape::Box => corners(random, schema, 12.0).concat().into(),
        _ => triangle(&point(random, schema), 12.0).into(),
    }
}

/// Makes one seeded change to the dataset `name`, which is the same whatever its name and its indexes are.
fn write(
    tx: &WriteTransaction,
    name: &str,
    schema: &Schema,
    tidiness: u32,
    mut random: Rng,
) -> orthant::Result<()> {
    let random = &mut random;
    let mut dataset = tx.dataset(name)?;
    let id = random.u64(..IDS);
    let some_ids = Vec::from_iter((0..8).map(|_| random.u64(..IDS)));
    let changes = |random: &mut Rng| loop {
        let json = untidy::payload(random, tidiness);
        let name = NAMES[random.usize(..4)];
        let row = orthant::Row::from_parts(0, [0.0].into(), json.into(), None);
        if !matches!(row.get(name), Value::Json(_)) {
            break Changes::new().set(name, row.get(name));
        }
    };
    let some =
        Query::all().filter(untidy::filter(random, &["kind", "size"])).allow_properties(NAMES);
    match random.u8(..40) {
        0..12 => dataset
            .insert_bytes(id, place(random, schema), untidy::payload(random, tidiness))
            .map(drop),
        12..16 => dataset.move_to(id, place(random, schema)).map(drop),
        16..20 => dataset.update(id, &changes(random)).map(drop),
        20..24 => dataset.remove(id).map(drop),
        24..26 => dataset
            .update_many(&some_ids, &Vec::from_iter((0..8).map(|_| changes(random))))
            .map(drop),
        26..28 => {
            let places = Vec::from_iter((0..8).map(|_| place(random, schema)));
            dataset.move_many(&some_ids, &places, Some(&vec![changes(random); 8])).map(drop)
        }
        28 => dataset.remove_many(&some_ids).map(drop),
        29 => dataset.remove_where(some.order_by("size").limit(10)).map(drop),
        30 => dataset.update_where(some.limit(10), &changes(random)).map(drop),
        31 if random.u8(..4) == 0 => dataset.clear(),
        31..33 if dataset.view().kind() == Kind::Collection => {
            drop(dataset);
            let [low, high] = corners(random, schema, 5.0);
            tx.collection(name)?.remove_region(Window::new(low, high)).map(drop)
        }
        choice => {
            let len = if choice < 36 { 10 } else { IDS / 2 };
            let mut loader = dataset.loader();
            for id in BTreeSet::from_iter((0..len).map(|_| random.u64(..IDS))) {
                loader.push_bytes(id, place(random, schema), untidy::payload(random, tidiness))?;
            }
            loader.finish()
        }
    }
}

/// A query whose order is defined, unless it says otherwise.
fn query(random: &mut Rng, schema: &Schema, filtered: Query) -> (Query, bool) {
    let center = point(random, schema);
    let [low, high] = corners(random, schema, 25.0);
    let relation = [Relation::Intersects, Relation::Within][random.usize(..2)];
    let window = Window::new(low, high).with_relation(relation);
    let radius = if schema.space() == Space::Geo { 2e6 } else { 21.0 };
    match random.u8(..10) {
        0 | 1 => (filtered, true),
        2 => (filtered.limit(5), true),
        3 => (filtered.window(window), false),
        4 => (filtered.center(center).radius(radius), false),
        5 => (filtered.center(center).limit(random.u64(..30)), true),
        6 => (
            filtered
                .center(center)
                .window(window)
                .nearest(9)
                .order_by_descending("size")
                .columns(["kind"]),
            true,
        ),
        7 if schema.dims() == 2 => (filtered.related(relation, triangle(&center, 35.0)), false),
        8 if schema.dims() == 2 => (filtered.center(triangle(&center, 5.0)).limit(12), true),
        _ => (filtered.center(center).nearest(12).columns(["id"; 0]), true),
    }
}

fn rows(dataset: &Dataset, query: Query, is_ordered: bool) -> Vec<String> {
    let show = |row: orthant::Row<'_>| {
        format!("{} {:?} {:?} {}", row.id, row.point, row.distance, row.payload().escape_ascii())
    };
    let mut rows: Vec<_> = dataset.select(query).unwrap().map(|row| show(row.unwrap())).collect();
    if !is_ordered {
        rows.sort();
    }
    rows
}

fn batch_and_join(dataset: &Dataset, filtered: &Query, points: &[f64]) -> String {
    let nearest =
        dataset.batch(filtered.clone()).unwrap().nearest(Places::Points(points), 4, &[]).unwrap();
    let pairs = dataset
        .join(filtered.clone().limit(6), dataset, filtered.clone(), Pairing::nearest(2))
        .unwrap();
    let mut pairs: Vec<_> = pairs.map(|pair| format!("{:?}", pair.unwrap())).collect();
    pairs.sort();
    format!("{nearest:?} {pairs:?}")
}

/// How the queries were answered: by which index, and whether without a record.
type Tally = BTreeMap<(String, bool), u32>;

fn compare(db: &Scratch, schema: &Schema, random: &mut Rng, tally: &mut Tally) {
    let [indexed, plain] = ["indexed", "plain"].map(|name| db.dataset(name).unwrap());
    let indexes = indexed.indexes();
    for turn in 0..40 {
        let index = &indexes[random.usize(..indexes.len())].definition;
        let names: Vec<_> = index.properties().iter().map(|it| it.name.as_str()).collect();
        let filter = untidy::filter(random, &names);
        let filtered = Query::all().filter(filter.clone()).allow_properties(NAMES);
        let (query, is_ordered) = query(random, schema, filtered.clone());
        let expected = rows(&plain, query.clone(), is_ordered);
        assert_eq!(rows(&indexed, query.clone(), is_ordered), expected, "{filter}\n{query:?}");
        let selection = indexed.view().prepare(query).unwrap();
        assert_eq!(selection.count().unwrap(), expected.len() as u64, "{filter}");
        let explanation = selection.explain();
        let used = explanation.index.as_deref().unwrap_or("none").to_owned();
        *tally.entry((used, !expected.is_empty() && explanation.records_read == 0)).or_default() +=
            1;
        if turn % 10 == 0 && (schema.shape() == Shape::Point || schema.dims() == 2) {
            let points = [point(random, schema), point(random, schema)].concat();
            assert_eq!(
                batch_and_join(&indexed, &filtered, &points),
                batch_and_join(&plain, &filtered, &points),
                "{filter}"
            );
        }
    }
}

#[test]
fn an_index_changes_no_answer() {
    let mut tally = Tally::new();
    for seed in seeds(28) {
        let mut random = Rng::with_seed(seed);
        let mut schema = schemas()[seed as usize % 7].clone();
        if random.bool() {
            schema = schema.with_node_capacity(TINY);
        }
        let layout = [Layout::Clustered, Layout::ById][random.usize(..2)];
        // With few odd values, an index can answer alone.
        let tidiness = [3, u32::MAX][random.usize(..2)];
        let mut db = Scratch::new();
        db.reopen_with(Options::new().sort_memory_bytes([4 << 10, 64 << 20][random.usize(..2)]));
        let tx = db.begin_write().unwrap();
        for name in ["indexed", "plain"] {
            tx.open_dataset_as(name, schema.clone(), layout).unwrap();
        }
        // Half are made while there are no records, and so have types and scales yet to learn.
        let mut definitions =
            Vec::from_iter(INDEXES.map(|names| PropertyIndex::on(names.iter().copied())));
        random.shuffle(&mut definitions);
        definitions[2] = PropertyIndex::unique(["code"]);
        for index in definitions.drain(..3) {
            tx.dataset("indexed")
                .unwrap()
                .create_index_from_seed(index, seed, &mut |_| {})
                .unwrap();
        }
        tx.commit().unwrap();

        for round in 0..6 {
            let tx = db.begin_write().unwrap();
            for _ in 0..25 {
                let random = random.fork();
                match write(&tx, "indexed", &schema, tidiness, random.clone()) {
                    Ok(()) => write(&tx, "plain", &schema, tidiness, random).unwrap(),
                    // What was refused must have changed nothing, and so the two still agree.
                    Err(Error::Duplicate(_) | Error::Payload { .. } | Error::Filter(_)) => {}
                    Err(error) => panic!("{error}"),
                }
            }
            let mut indexed = tx.dataset("indexed").unwrap();
            // A large load of such codes is nearly always refused, so most rounds do without that index.
            if round == 1 {
                assert!(indexed.drop_index("code").unwrap());
            }
            if let Some(index) = definitions.pop().filter(|_| round % 2 == 1) {
                match indexed.create_index_from_seed(index, seed, &mut |_| {}) {
                    Ok(_) | Err(Error::UnknownProperty { .. }) => {}
                    Err(error) => panic!("{error}"),
                }
            }
            drop(indexed);
            tx.commit().unwrap();
            assert_sound(&db);
            compare(&db, &schema, &mut random, &mut tally);
        }
    }
    println!("{tally:#?}");
    if seeds(28).count() >= 28 {
        for index in ["kind", "size", "seen", "a.b", "kind,seen"] {
            let counts = [false, true]
                .map(|is_alone| tally.get(&(index.into(), is_alone)).copied().unwrap_or(0));
            assert!(counts[0] > 20 && counts[1] > 2, "{index}: {counts:?}");
        }
        assert!(tally[&("code".into(), false)] > 10);
    }
}
