//! Inserts, replacements, removals and loads, and what they refuse.

use std::collections::BTreeMap;

use fastrand::Rng;
use orthant::{Error, Geometry, InputError, Kind, Layout, MAX_PAYLOAD_BYTES, Schema};

use crate::{shapes, stored};

#[test]
fn changes_keep_every_shape_and_leak_no_page() {
    for layout in [Layout::Clustered, Layout::ById] {
        let (db, _folder) = stored(Schema::planar(2).with_node_capacity(4), layout, &[]);
        let (mut model, mut rng) = (BTreeMap::new(), Rng::with_seed(1));
        let in_use = || db.stats().page_count - db.stats().free_pages;
        let empty = in_use();
        let record = |rng: &mut Rng| {
            let len = [3, 40, 105, 215, 700, 15_000][rng.usize(..6)] + rng.u32(..12);
            (
                shapes::wobbly([rng.f64(), rng.f64()], 0.1, len),
                vec![rng.u8(..); [0, 50, 1200, 9000][rng.usize(..4)]],
            )
        };
        for round in 0..12 {
            let tx = db.begin_write().unwrap();
            let (mut shapes, before) = (tx.geometries("shapes").unwrap(), model.clone());
            let mut loader = shapes.loader();
            for id in (rng.u64(..40)..).take(10) {
                let (shape, payload) = record(&mut rng);
                loader.push(id, &shape, &payload).unwrap();
                model.insert(id, (shape, payload));
            }
            loader.finish().unwrap();
            for _ in 0..15 {
                let (id, (shape, payload)) = (rng.u64(..50), record(&mut rng));
                match rng.bool() {
                    true => assert_eq!(shapes.remove(id).unwrap(), model.remove(&id).is_some()),
                    false => assert_eq!(
                        shapes.insert(id, &shape, &payload).unwrap(),
                        model.insert(id, (shape, payload)).is_none()
                    ),
                }
            }
            drop(shapes);
            if round % 4 == 3 {
                model = before
            } else {
                tx.commit().unwrap()
            }
            assert_eq!(db.check().unwrap().problems, []);
            let tx = db.begin_read().unwrap();
            let shapes = tx.geometries("shapes").unwrap();
            let held = shapes.features_from(0).unwrap().map(Result::unwrap);
            assert!(
                held.map(|it| (it.id, (it.geometry().unwrap(), it.payload().to_vec())))
                    .eq(model.clone())
            );
        }
        let tx = db.begin_write().unwrap();
        tx.geometries("shapes").unwrap().clear().unwrap();
        tx.commit().unwrap();
        assert_eq!((in_use(), db.check().unwrap().problems), (empty, vec![]));
    }
}

#[test]
fn what_is_refused_changes_nothing() {
    let large = shapes::wobbly([0.0, 0.0], 1.0, 13_000);
    let (db, _folder) = stored(Schema::geo(), Layout::Clustered, std::slice::from_ref(&large));
    assert_eq!(db.stats().format_version, 2);
    let tx = db.begin_write().unwrap();
    let mut shapes = tx.geometries("shapes").unwrap();
    let off_the_globe = Geometry::point([181.0, 0.0]).unwrap();
    assert!(matches!(
        shapes.insert(0, &off_the_globe, ""),
        Err(Error::Input(InputError::Longitude(_)))
    ));
    assert!(matches!(
        shapes.insert(0, &large, vec![0; MAX_PAYLOAD_BYTES + 1]),
        Err(Error::Input(InputError::PayloadTooLarge { .. }))
    ));
    let mut loader = shapes.loader();
    [5, 0, 5].into_iter().for_each(|id| loader.push(id, &large, "again").unwrap());
    assert!(matches!(loader.finish(), Err(Error::Input(InputError::DuplicateId(5)))));
    assert_eq!((shapes.len(), shapes.get(0).unwrap().unwrap().payload()), (1, &b"0"[..]));
    assert!(shapes.insert(1, &large, vec![7; MAX_PAYLOAD_BYTES]).unwrap());
    assert_eq!(
        shapes.at([0.0, 0.0]).unwrap().map(|found| found.unwrap().payload().len()).sum::<usize>(),
        MAX_PAYLOAD_BYTES + 1
    );
    drop(shapes);

    assert!(matches!(
        tx.collection("shapes"),
        Err(Error::WrongKind { found: Kind::Geometries, .. })
    ));
    assert!(matches!(
        tx.open_geometries("shapes", Schema::planar(2)),
        Err(Error::SchemaMismatch { .. })
    ));
    assert!(matches!(tx.open_geometries("solid", Schema::planar(3)), Err(Error::Input(_))));
    assert!(matches!(
        tx.open_collection("other", Schema::geo().geometries()),
        Err(Error::Input(_))
    ));
    tx.commit().unwrap();
    assert_eq!(db.check().unwrap().problems, []);
}
