//! A batch gives what a single query gives for each of its places.

use orthant::{Error, Geometry, Places, Query, Relation, Space, Window};

use super::ids;
use super::model::{NAMES, Options, Sample, rectangle};

fn sorted(mut ids: Vec<u64>) -> Vec<u64> {
    ids.sort_unstable();
    ids
}

#[test]
fn shared_conditions_hold_for_every_place() {
    let sample = Sample::new(200);
    let mut random = fastrand::Rng::with_seed(1);
    let points: Vec<[f64; 2]> =
        (0..40).map(|_| [(); 2].map(|()| f64::from(random.u8(..30)))).collect();
    let highs: Vec<[f64; 2]> = points.iter().map(|[x, y]| [x + 8.0, y + 9.0]).collect();
    let radii: Vec<f64> = (0..40).map(|query| f64::from(query % 9) + 0.25).collect();
    let centers = Places::Points(points.as_flattened());
    let windows = Places::Windows(points.as_flattened(), highs.as_flattened());
    for name in NAMES {
        let (dataset, items) = sample.open(name);
        for options in (0..1 << 6).map(Options::of) {
            let shared = options.query(&dataset);
            let batch = dataset.batch(shared.clone()).unwrap().threads(2);
            let within = batch.within(centers, &radii).unwrap();
            let nearest = batch.nearest(centers, 9, &[]).unwrap();
            let at = batch.related(Relation::Intersects, centers).unwrap();
            let inside = batch.related(Relation::Within, windows).unwrap();
            let counts = batch.count(Relation::Within, windows).unwrap();
            for query in (0..points.len()).step_by(3) {
                let found = |all: &orthant::Matches| all.ids[all.range(query)].to_vec();
                let around = Options { center: Some(points[query]), ..options };
                Options { radius: Some(radii[query]), ..around }.assert_answer(
                    &dataset,
                    items,
                    found(&within),
                );
                Options { nearest: Some(9), ..around }.assert_answer(
                    &dataset,
                    items,
                    found(&nearest),
                );

                let window =
                    Window::new(points[query], highs[query]).with_relation(Relation::Within);
                assert_eq!(
                    sorted(found(&inside)),
                    sorted(ids(&dataset, shared.clone().window(window)))
                );
                assert_eq!(counts[query], found(&inside).len() as u64);
                let spot = Window::new(points[query], points[query]);
                assert_eq!(sorted(found(&at)), sorted(ids(&dataset, shared.clone().window(spot))));
            }
        }
    }
}

#[test]
fn distances_are_measured_from_shapes_too() {
    let sample = Sample::new(200);
    let shapes = [
        Geometry::line_string([[0.0, 31.0], [31.0, 0.0]]).unwrap(),
        rectangle([40.0, 3.0, 41.0, 9.0]),
    ];
    for name in NAMES {
        let (dataset, items) = sample.open(name);
        let options = Options { filter: true, window: true, ..Options::default() };
        let batch = dataset.batch(options.query(&dataset)).unwrap();
        let nearest = batch.nearest(Places::Geometries(&shapes), 12, &[]).unwrap();
        for (query, shape) in shapes.iter().enumerate() {
            let mut expected: Vec<_> = (options.scan(items).iter())
                .map(|item| (item.shape.distance(shape, Space::Planar), item.id))
                .collect();
            expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
            let found = nearest.range(query).map(|hit| (nearest.distances[hit], nearest.ids[hit]));
            assert_eq!(found.collect::<Vec<_>>(), expected[..12], "{name}");
        }
    }
}

#[test]
fn what_a_batch_cannot_share_is_refused() {
    let sample = Sample::new(20);
    let (dataset, _) = sample.open("points");
    let one = Places::Points(&[1.0, 1.0]);
    let batch = |shared: Query| dataset.batch(shared).unwrap();
    for outcome in [
        batch(Query::near([0.0, 0.0])).nearest(one, 1, &[]),
        batch(Query::all().radius(1.0)).within(one, &[1.0]),
        batch(Query::all().nearest(1)).related(Relation::Intersects, one),
        batch(Query::all()).within(one, &[]),
        batch(Query::all()).within(one, &[1.0, 2.0]),
        batch(Query::all()).nearest(Places::Windows(&[0.0; 2], &[1.0; 2]), 1, &[]),
    ] {
        assert!(matches!(outcome, Err(Error::Query { .. })), "{outcome:?}");
    }
    assert!(dataset.batch(Query::all().columns(["name"])).is_err());
    assert!(batch(Query::all()).nearest(Places::Points(&[1.0; 3]), 1, &[]).is_err());
}
