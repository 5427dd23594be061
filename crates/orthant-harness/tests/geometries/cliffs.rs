//! Work that could grow far faster than its answer, held to counts of pages and of steps.

use std::cell::Cell;

use fastrand::Rng;
use orthant::{
    Database, Filter, Geometry, Layout, Pairing, Query, Schema, Space, Tree, interruptible,
};
use tempfile::TempDir;

use crate::queries::ranked;
use crate::{from_wkt, stored};

/// Points from latitude -60 to 60 as the dataset "points", and the same as geometries in memory.
fn points(schema: Schema, count: usize) -> (Database, TempDir, Vec<Geometry>) {
    let rng = &mut Rng::with_seed(1);
    let places =
        Vec::from_iter((0..count).map(|_| [360.0, 120.0].map(|size| size * (rng.f64() - 0.5))));
    let folder = tempfile::tempdir().unwrap();
    let db = Database::create(folder.path().join("test.db")).unwrap();
    db.write(|tx| tx.open_index("points", schema)?.load((0..).zip(&places))).unwrap();
    (db, folder, places.into_iter().map(|at| Geometry::point(at).unwrap()).collect())
}

fn line(from: [f64; 2], to: [f64; 2], edges: u32) -> Geometry {
    let share = |step: u32| f64::from(step) / f64::from(edges);
    let vertex = |step| [0, 1].map(|axis| from[axis] + share(step) * (to[axis] - from[axis]));
    Geometry::line_string((0..=edges).map(vertex)).unwrap()
}

/// The distances and ids that `query` finds among the points, and the pages that it reads.
fn run(db: &Database, query: Query) -> (Vec<(f64, u64)>, u64) {
    let mut rows = db.dataset("points").unwrap().select(query).unwrap();
    let found =
        rows.by_ref().map(Result::unwrap).map(|row| (row.distance.unwrap(), row.id)).collect();
    (found, rows.explain().pages_read)
}

/// How often `work` looks for an interrupt, which it does after every so many steps.
fn looks_for_interrupts(work: impl FnOnce()) -> u64 {
    let count = Cell::new(0);
    let look = || {
        count.set(count.get() + 1);
        false
    };
    interruptible(look, work);
    count.get()
}

#[test]
fn a_search_from_a_long_line_reads_only_the_pages_along_it() {
    for (schema, radius) in [(Schema::planar(2), 0.1), (Schema::geo(), 1e4)] {
        let (db, _folder, _) = points(schema, 200_000);
        let all = u64::from(db.stats().page_count);
        // The last lies far from every point.
        let lines = [
            line([-170.0, -55.0], [170.0, 55.0], 1),
            line([-170.0, -55.0], [170.0, 55.0], 1000),
            line([-170.0, 70.0], [170.0, 85.0], 1),
        ];
        for line in lines {
            for query in [Query::near(&line).limit(1), Query::within(&line, radius)] {
                let pages = run(&db, query).1;
                assert!(pages < all / 8, "{pages} of {all} pages for {line:?}");
            }
        }
    }
}

#[test]
fn the_points_near_a_shape_are_those_of_a_scan_in_every_tree() {
    let shapes = [
        "LINESTRING(-170 -55,170 55)",
        "LINESTRING(-170 70,170 85)",
        "LINESTRING(179 -50,150 50,-20 58)",
        "POLYGON((0 0,40 0,40 40,0 40,0 0),(5 5,35 5,35 35,5 35,5 5))",
        "MULTIPOINT(-179 3,178 -40,10 -90)",
    ];
    for (tree, schema) in Tree::all().zip([Schema::planar(2), Schema::geo()].into_iter().cycle()) {
        let space = schema.space();
        let (db, _folder, points) = points(schema.with_tree(tree).with_node_capacity(40), 2000);
        for shape in shapes.map(from_wkt) {
            let expected = &ranked(&points, &shape, space)[..60];
            assert_eq!(run(&db, Query::near(&shape).limit(60)).0, expected, "{shape:?}");
            let radius = expected[58].0.midpoint(expected[59].0);
            assert_eq!(run(&db, Query::within(&shape, radius)).0.len(), 59, "{shape:?}");
        }
    }
}

#[test]
fn a_shape_that_is_cut_at_the_antimeridian_costs_what_it_does_elsewhere() {
    let (db, _folder, _) = points(Schema::geo(), 200_000);
    let halves = |[west, east]: [f64; 2]| {
        let parts =
            [line([west - 0.1, 9.0], [west, 9.1], 3), line([east, 9.1], [east + 0.1, 9.0], 3)];
        Geometry::multi(&parts).unwrap()
    };
    let queries: [fn(&Geometry) -> Query; 2] =
        [|shape| Query::near(shape).limit(5), |shape| Query::within(shape, 5e4)];
    for query in queries {
        let [whole, cut] = [[0.0, 0.0], [180.0, -180.0]].map(|at| run(&db, query(&halves(at))).1);
        assert!(cut <= 2 * whole, "{cut} pages against {whole}");
    }
}

#[test]
fn ten_times_the_vertices_of_parallel_lines_take_about_ten_times_the_steps() {
    for schema in [Schema::planar(2), Schema::geo()] {
        let space = schema.space();
        let lines =
            |edges| [line([0.0, 0.0], [10.0, 10.0], edges), line([1.0, 0.0], [11.0, 10.0], edges)];
        let [first, second] = lines(1);
        let expected = first.distance(&second, space);
        let [few, many] = [10_000, 100_000].map(|edges| {
            let [first, second] = lines(edges);
            let (db, _folder) = stored(schema.clone(), Layout::Clustered, &[first]);
            let dataset = db.dataset("shapes").unwrap();
            let nearest = || dataset.select(Query::near(&second))?.next().unwrap();
            assert!(matches!(
                interruptible(stop_at_look(20), nearest),
                Err(orthant::Error::Storage(orthant::StorageError::Interrupted))
            ));
            looks_for_interrupts(|| {
                let tolerance = if space == Space::Geo { 0.01 } else { 1e-12 };
                assert!((nearest().unwrap().distance.unwrap() - expected).abs() < tolerance);
            })
        });
        assert!((5 * few..=12 * few).contains(&many), "{few} looks, and then {many}");
    }
}

#[test]
fn long_edges_along_two_parallels_take_few_steps_and_slanted_ones_can_be_stopped() {
    let nearest = |[own, other]: [Geometry; 2]| {
        let (db, folder) = stored(Schema::geo(), Layout::Clustered, &[own]);
        move || {
            let _keeps_the_file = &folder;
            let dataset = db.dataset("shapes")?;
            dataset.select(Query::near(&other))?.next().unwrap().map(|row| row.distance.unwrap())
        }
    };
    for (latitudes, edges) in [([45.0, 46.0], 2), ([80.0, 88.0], 10), ([-40.0, 40.0], 100_000)] {
        let parallels = nearest(latitudes.map(|y| line([-180.0, y], [180.0, y], edges)));
        let [south, north] = latitudes.map(|y| Geometry::point([0.0, y]).unwrap());
        let expected = south.distance(&north, Space::Geo);
        let looks =
            looks_for_interrupts(|| assert!((parallels().unwrap() - expected).abs() < 0.01));
        assert!(looks < 10 + u64::from(edges) / 500, "{looks} for {latitudes:?}");
    }
    let slanted = nearest([45.0, 46.0].map(|y| line([-170.0, y], [170.0, y + 1.0], 1)));
    assert!(matches!(
        interruptible(stop_at_look(10), slanted),
        Err(orthant::Error::Storage(orthant::StorageError::Interrupted))
    ));
}

fn stop_at_look(last: u32) -> impl Fn() -> bool {
    let count = Cell::new(0);
    move || count.replace(count.get() + 1) >= last
}

#[test]
fn long_lines_side_by_side_are_as_far_apart_as_their_nearest_edges() {
    let rng = &mut Rng::with_seed(4);
    for (space, noise) in [(Space::Planar, 1e-9), (Space::Planar, 1e-3), (Space::Geo, 1e-4)] {
        let mut arc = |radius: f64| {
            let vertex = |step: i32| {
                let (angle, reach) = (f64::from(step) / 500.0, radius + noise * rng.f64());
                [reach * angle.cos(), reach * angle.sin()]
            };
            Vec::from_iter((0..700).map(vertex))
        };
        let (inner, outer) = (arc(2.0), Geometry::line_string(arc(2.5)).unwrap());
        // The search from one edge is too short ever to need sleeves.
        let edges = inner.windows(2).map(|ends| Geometry::line_string(ends.to_vec()).unwrap());
        let expected = edges.map(|edge| edge.distance(&outer, space)).fold(f64::INFINITY, f64::min);
        let found = Geometry::line_string(inner).unwrap().distance(&outer, space);
        assert!(found == expected || (space == Space::Geo && (found - expected).abs() < 0.01));
    }
}

#[test]
fn the_side_with_fewer_rows_asks_whichever_way_round_a_join_is_written() {
    let (db, _folder, _) = points(Schema::planar(2), 50_000);
    db.write(|tx| {
        let mut zones = tx.open_dataset("zones", Schema::planar(2).geometries())?;
        (0..20_u32).try_for_each(|id| {
            let x = f64::from(id) * 5.0;
            zones
                .insert_bytes(
                    id.into(),
                    Geometry::polygon([[[x, 0.0], [x + 1.0, 0.0], [x, 1.0]]])?,
                    "",
                )
                .map(drop)
        })
    })
    .unwrap();
    let [points, zones] = ["points", "zones"].map(|name| db.dataset(name).unwrap());
    let mut pairing = Pairing::within(1.0);
    pairing.threads = 1;
    for query in [Query::all(), Query::all().filter(Filter::parse("id % 2 = 0").unwrap())] {
        let [forwards, backwards] = [[&points, &zones], [&zones, &points]].map(|[left, right]| {
            let mut pairs = Vec::new();
            let looks = looks_for_interrupts(|| {
                let found = left.join(query.clone(), right, query.clone(), pairing).unwrap();
                pairs.extend(
                    found.map(Result::unwrap).map(|it| (it.left, it.right.unwrap(), it.distance)),
                );
            });
            // A join looks once for every 32 rows that ask.
            assert!(looks < 50, "{looks}");
            pairs
        });
        assert!(forwards.len() > 20);
        assert!(forwards.into_iter().eq(backwards.into_iter().map(|(a, b, away)| (b, a, away))));
    }
}
