//! Every query and join on stored shapes, against a test of each shape in memory.

use fastrand::Rng;
use geo::Translate;
use orthant::{
    Geometry, GeometryJoin, GeometryQuery, Index, Layout, Relation, Schema, Space, Tree, Window,
};

use crate::{RELATIONS, seeds, shapes, sorted_ids, stored};

/// Shapes of every size, from those that fit a record to those of several pages, spread over a grid.
pub fn scattered(rng: &mut Rng, count: usize) -> Vec<Geometry> {
    let shape = |turn: usize| {
        let shape = shapes::any(rng, 4, [1, 1, 1, 8, 1, 128][turn % 6]).to_geo();
        Geometry::from_geo(&shape.translate(rng.i8(-9..6).into(), rng.i8(-9..6).into())).unwrap()
    };
    (0..count).map(shape).collect()
}

/// A box without an area is a line or a point.
fn rectangle(&[w, s, e, n]: &[f64; 4]) -> Geometry {
    match w == e || s == n {
        true => Geometry::line_string([[w, s], [e, n]]).unwrap(),
        false => Geometry::polygon([[[w, s], [e, s], [e, n], [w, n]]]).unwrap(),
    }
}

pub fn scan(shapes: &[Geometry], wanted: impl Fn(&Geometry) -> bool) -> Vec<u64> {
    (0..).zip(shapes).filter(|(_, shape)| wanted(shape)).map(|(id, _)| id).collect()
}

pub fn ranked(shapes: &[Geometry], from: &Geometry, space: Space) -> Vec<(f64, u64)> {
    let mut ranked: Vec<_> =
        shapes.iter().map(|shape| shape.distance(from, space)).zip(0..).collect();
    ranked.sort_by(|a, b| a.partial_cmp(b).unwrap());
    ranked
}

#[test]
fn queries_find_what_a_scan_does() {
    for (seed, tree) in seeds(6).zip(Tree::all().cycle()) {
        let rng = &mut Rng::with_seed(seed);
        let (shapes, probes) = (scattered(rng, 120), scattered(rng, 30));
        let schema =
            Schema::planar(2).with_tree(tree).with_node_capacity([4, 1000, 7][seed as usize % 3]);
        let (db, _folder) =
            stored(schema, [Layout::Clustered, Layout::ById][seed as usize % 2], &shapes);
        let tx = db.begin_read().unwrap();
        let stored = tx.geometries("shapes").unwrap();
        let nearest_five = stored.batch().nearest(&probes, 5).unwrap();
        for (turn, probe) in probes.iter().enumerate() {
            let (low, high) = (probe.bounds().low().to_vec(), probe.bounds().high().to_vec());
            let rect = rectangle(&[low[0], low[1], high[0], high[1]]);
            for relation in RELATIONS {
                let (query, expected) = (
                    GeometryQuery::new(relation, probe),
                    scan(&shapes, |shape| shape.relates(relation, probe)),
                );
                assert_eq!(sorted_ids(stored.search(&query)), expected, "seed {seed}");
                assert_eq!(stored.count(&query).unwrap(), expected.len() as u64);
                let window = Window::new(&low, &high).with_relation(relation);
                assert_eq!(
                    sorted_ids(stored.search(window)),
                    scan(&shapes, |shape| shape.relates(relation, &rect))
                );
            }
            let near = GeometryQuery::near(probe, 2.0);
            assert_eq!(
                sorted_ids(stored.search(&near)),
                scan(&shapes, |shape| shape.distance(probe, Space::Planar) <= 2.0)
            );
            let expected = ranked(&shapes, probe, Space::Planar);
            let found = stored
                .nearest(probe)
                .unwrap()
                .map(Result::unwrap)
                .map(|(distance, feature)| (distance, feature.id));
            assert_eq!(Vec::from_iter(found), expected, "seed {seed}");
            assert!(
                nearest_five
                    .range(turn)
                    .map(|hit| nearest_five.ids[hit])
                    .eq(expected[..5].iter().map(|hit| hit.1))
            );
            let east = Window::new([0.0, f64::NEG_INFINITY], [f64::INFINITY; 2]);
            let found = stored
                .nearest_matching(probe, near.and(east))
                .unwrap()
                .map(|hit| hit.unwrap().1.id);
            assert!(
                found.eq(expected
                    .iter()
                    .filter(|hit| hit.0 <= 2.0 && shapes[hit.1 as usize].bounds().high()[0] >= 0.0)
                    .map(|hit| hit.1))
            );
        }
        let points: Vec<_> =
            (0..1200).map(|_| [(); 2].map(|()| f64::from(rng.i8(-40..40)) / 4.0)).collect();
        let mut located = stored.batch().at(&points).unwrap();
        for (query, &point) in points.iter().enumerate() {
            let (range, at) = (located.range(query), Geometry::point(point).unwrap());
            located.ids[range.clone()].sort_unstable();
            assert_eq!(
                located.ids[range.clone()],
                scan(&shapes, |shape| shape.relates(Relation::Intersects, &at))
            );
            assert_eq!(located.ids[range], sorted_ids(stored.at(point)));
        }
        for feature in stored.features_from(0).unwrap().map(Result::unwrap) {
            assert_eq!(feature.payload(), feature.id.to_string().as_bytes());
            assert_eq!(feature.geometry().unwrap(), shapes[feature.id as usize]);
        }
    }
}

/// The distance and the id of each.
type Partners = Vec<(f64, u64)>;

fn pairs(left: &Index<'_>, right: &Index<'_>, join: GeometryJoin) -> Vec<(u64, f64, u64)> {
    let pairs = left.geometry_join(right, join).unwrap().map(Result::unwrap);
    let mut pairs: Vec<_> = pairs.map(|pair| (pair.left, pair.distance, pair.right)).collect();
    pairs.sort_by(|a, b| a.partial_cmp(b).unwrap());
    pairs
}

#[test]
fn joins_between_shapes_points_and_boxes_find_what_a_scan_does() {
    let rng = &mut Rng::with_seed(1);
    let shapes = scattered(rng, 40);
    let (db, _folder) = stored(Schema::planar(2).with_node_capacity(4), Layout::Clustered, &shapes);
    let mut corner = || [(); 2].map(|()| f64::from(rng.i8(-9..9)));
    let points: Vec<_> = (0..60).map(|_| corner()).collect();
    let boxes: Vec<_> = (0..40)
        .map(|id| corner().map(|at| [at, at + f64::from(id % 5)]))
        .map(|[x, y]| [x[0], y[0], x[1], y[1]])
        .collect();
    let tx = db.begin_write().unwrap();
    tx.open_index("points", Schema::planar(2)).unwrap().load((0..).zip(&points)).unwrap();
    tx.open_index("boxes", Schema::planar(2).boxes()).unwrap().load((0..).zip(&boxes)).unwrap();
    tx.commit().unwrap();
    let tx = db.begin_read().unwrap();
    let sides = [
        (tx.index("shapes").unwrap(), shapes),
        (
            tx.index("points").unwrap(),
            points.iter().map(|&at| Geometry::point(at).unwrap()).collect(),
        ),
        (tx.index("boxes").unwrap(), boxes.iter().map(rectangle).collect()),
    ];
    for ((left, lefts), (right, rights)) in
        sides.iter().flat_map(|left| sides.iter().map(move |right| (left, right)))
    {
        let each = |of: &dyn Fn(u64, &Geometry) -> Partners| {
            Vec::from_iter((0..).zip(lefts).flat_map(|(id, shape)| {
                of(id, shape).into_iter().map(move |(away, other)| (id, away, other))
            }))
        };
        for relation in RELATIONS {
            let related = |_, shape: &Geometry| -> Partners {
                scan(rights, |other| shape.relates(relation, other))
                    .into_iter()
                    .map(|id| (0.0, id))
                    .collect()
            };
            assert_eq!(
                pairs(left, right, GeometryJoin::related(relation)),
                each(&related),
                "{left:?} {relation:?} {right:?}"
            );
            if left.name() == right.name() && relation == Relation::Touches {
                let later = |id, shape: &Geometry| {
                    Vec::from_iter(related(id, shape).into_iter().filter(|hit| hit.1 > id))
                };
                assert_eq!(
                    pairs(left, right, GeometryJoin::related(relation).distinct()),
                    each(&later)
                );
            }
        }
        let near = |shape: &Geometry| {
            ranked(rights, shape, Space::Planar).into_iter().filter(|hit| hit.0 <= 3.0)
        };
        assert_eq!(
            pairs(left, right, GeometryJoin::within(3.0)),
            each(&|_, shape| near(shape).collect())
        );
        assert_eq!(
            pairs(left, right, GeometryJoin::nearest(4, 3.0)),
            each(&|_, shape| near(shape).take(4).collect())
        );
        if left.name() == right.name() {
            assert_eq!(
                pairs(left, right, GeometryJoin::within(3.0).distinct()),
                each(&|id, shape| near(shape).filter(|hit| hit.1 > id).collect())
            );
            let others = each(&|id, shape| near(shape).filter(|hit| hit.1 != id).take(2).collect());
            assert_eq!(pairs(left, right, GeometryJoin::nearest(2, 3.0).distinct()), others);
        }
    }
}
