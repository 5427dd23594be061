//! Hits with their records, in both layouts, and the clustering that makes them quick.

use std::collections::BTreeSet;

use fastrand::Rng;
use orthant::{Collection, Error, Layout, Nearest, Options, Schema, Shape, Window};

use crate::support::data::{Spread, geo_box, place, planar_box};
use crate::support::{LAYOUTS, Row, Scratch, on_each_tree};

fn payload(id: u64) -> Vec<u8> {
    id.to_le_bytes().repeat(if id % 97 == 5 { 700 } else { 11 })
}

/// The first half of `rows` loaded and the rest inserted.
fn stored(schema: Schema, layout: Layout, rows: &[Row]) -> Scratch {
    let db = Scratch::new();
    let tx = db.begin_write().unwrap();
    let mut records = tx.open_collection_as("records", schema, layout).unwrap();
    let (mut loader, (loaded, inserted)) = (records.loader(), rows.split_at(rows.len() / 2));
    loaded.iter().for_each(|(id, point)| loader.push(*id, point, payload(*id)).unwrap());
    loader.finish().unwrap();
    inserted
        .iter()
        .for_each(|(id, point)| assert!(records.insert(*id, point, payload(*id)).unwrap()));
    drop(records);
    tx.commit().unwrap();
    db
}

fn assert_streams_agree(records: &Collection<'_>, rows: &[Row], rng: &mut Rng) {
    let center = &rng.choice(rows).unwrap().1[..records.schema().dims()];
    let plain: Vec<_> = records.nearest(center).unwrap().map(Result::unwrap).collect();
    let neighbors = || records.neighbors(Nearest::to(center)).unwrap().records().unwrap();
    let found = neighbors()
        .map(Result::unwrap)
        .map(|it| (it.id, it.point, it.distance, it.payload.to_vec()));
    assert!(found.eq(plain.iter().map(|it| (
        it.id,
        it.point.clone(),
        it.distance,
        payload(it.id)
    ))));

    for k in [0, 1, 5, 200, usize::MAX] {
        let ids = neighbors().take(k).map(|hit| hit.unwrap().id);
        assert!(ids.eq(plain.iter().map(|hit| hit.id).take(k)));
        let odd =
            neighbors().filter_payload(|it| it[0] % 2 == 1).filter_payload(|it| it.len() < 100);
        let expected = plain.iter().map(|hit| hit.id).filter(|id| id % 2 == 1 && id % 97 != 5);
        assert!(odd.take(k).map(|hit| hit.unwrap().id).eq(expected.take(k)));
    }
    // Around the length of a batch, and everything.
    for radius in [0, 126, 127, 128, rows.len() - 1].map(|index| plain[index].distance) {
        let hits = || records.within(center, radius).unwrap();
        let found = hits()
            .records()
            .unwrap()
            .map(Result::unwrap)
            .map(|it| (it.id, it.point, it.payload.to_vec()));
        assert!(found.eq(hits().map(Result::unwrap).map(|it| (it.id, it.point, payload(it.id)))));
    }
}

#[test]
fn every_query_streams_its_hits_with_their_own_payloads() {
    let mut rng = Rng::with_seed(3);
    let schemas = [1, 2, 3, 4, 9].map(Schema::planar).into_iter().chain([
        Schema::planar(2).with_axis_scales(&[1024, -20]),
        Schema::planar(2).boxes(),
        Schema::geo(),
        Schema::geo().boxes(),
    ]);
    for (schema, spread) in schemas.flat_map(on_each_tree).zip(Spread::ALL.into_iter().cycle()) {
        let is_geo = schema.space() == orthant::Space::Geo;
        let mut point = || match (is_geo, schema.shape()) {
            (true, Shape::Box) => geo_box(&mut rng, 40),
            (true, _) => place(&mut rng),
            (false, Shape::Box) => planar_box(&mut rng, 2, 9),
            (false, _) => spread.point(&mut rng, schema.dims()),
        };
        let rows: Vec<Row> = (0..900).map(|id| (id, point())).collect();
        for layout in LAYOUTS {
            let mut db = stored(schema.clone(), layout, &rows);
            assert_streams_agree(
                &db.begin_write().unwrap().collection("records").unwrap(),
                &rows,
                &mut rng,
            );
            db.reopen_with(Options::new().mapped(rng.bool()).memory_bytes(0));
            db.assert_sound();
            assert_streams_agree(
                &db.begin_read().unwrap().collection("records").unwrap(),
                &rows,
                &mut rng,
            );
        }
    }
}

#[test]
fn an_index_has_no_records_but_the_index_of_a_collection_has() {
    let rows = [(1, vec![0.0])];
    Scratch::with_rows(Schema::planar(1), &rows).read(|index| {
        assert!(matches!(index.entries().unwrap().records(), Err(Error::WrongKind { .. })));
        assert!(matches!(index.nearest([0.0]).unwrap().records(), Err(Error::WrongKind { .. })));
    });
    let tx = stored(Schema::planar(1), Layout::Clustered, &rows).begin_read().unwrap();
    let index = tx.index("records").unwrap();
    assert_eq!(
        index.entries().unwrap().records().unwrap().next().unwrap().unwrap().payload,
        payload(1)
    );
}

/// The pages that the payloads of a window of about 100 records are lent from, on average.
fn pages_a_window(db: &mut Scratch, rng: &mut Rng) -> usize {
    db.reopen_with(orthant::Options::new().mapped(true));
    let tx = db.begin_read().unwrap();
    let records = tx.collection("records").unwrap();
    let pages = (0..50).map(|_| {
        let low = [(); 2].map(|()| rng.f64() * 180.0 - 100.0);
        let hits = records.search(Window::new(low, low.map(|at| at + 20.0))).unwrap().records();
        let short = hits.unwrap().map(Result::unwrap).filter(|hit| hit.payload.len() < 100);
        short.map(|hit| hit.payload.as_ptr() as usize / 4096).collect::<BTreeSet<_>>().len()
    });
    pages.sum::<usize>() / 50
}

#[test]
fn records_stay_clustered_under_inserts_moves_and_removals() {
    let mut rng = Rng::with_seed(4);
    let rows = Spread::Uniform.rows(&mut rng, 2, 10_000);
    assert!(pages_a_window(&mut stored(Schema::planar(2), Layout::ById, &rows), &mut rng) > 60);
    let mut db = stored(Schema::planar(2), Layout::Clustered, &rows);
    assert!(pages_a_window(&mut db, &mut rng) <= 14);

    let tx = db.begin_write().unwrap();
    let mut records = tx.collection("records").unwrap();
    for (id, _) in &rows {
        let point = Spread::Uniform.point(&mut rng, 2);
        assert!(
            if id % 10 == 0 { records.remove(*id) } else { records.move_to(*id, point) }.unwrap()
        );
    }
    drop(records);
    tx.commit().unwrap();
    assert!(pages_a_window(&mut db, &mut rng) <= 14);
}
