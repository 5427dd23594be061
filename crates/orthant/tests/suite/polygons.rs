//! Polygons, combined regions, a caller's own region, and neighbours under conditions.

use fastrand::Rng;
use orthant::{
    Ball, InputError, Metric, MultiPolygon, Nearest, Overlap, Polygon, Region, Schema, Space,
    Window,
};

use crate::support::data::{Spread, planar_box};
use crate::support::model::{distance, in_window, neighbors, ranked};
use crate::support::{Row, Scratch, on_each_tree_and_size, scan, sorted_ids};

type Ring = Vec<[f64; 2]>;

/// A jagged ring around `center` whose vertices are `radii` away.
fn star(rng: &mut Rng, center: [f64; 2], radii: std::ops::Range<u32>) -> Ring {
    let vertex = |step: u32| {
        let (angle, radius) = (f64::from(step * 3).to_radians(), f64::from(rng.u32(radii.clone())));
        [center[0] + radius * angle.cos(), center[1] + radius * angle.sin()]
    };
    (0..120).map(vertex).collect()
}

/// Whether a ring winds around a point, by the angles that its edges subtend.
fn winds(ring: &Ring, at: &[f64]) -> bool {
    let angle = |(a, b): (&[f64; 2], &[f64; 2])| {
        let (a, b) = ([a[0] - at[0], a[1] - at[1]], [b[0] - at[0], b[1] - at[1]]);
        (a[0] * b[1] - a[1] * b[0]).atan2(a[0] * b[0] + a[1] * b[1])
    };
    ring.iter().zip(ring.iter().cycle().skip(1)).map(angle).sum::<f64>().abs() > 3.0
}

/// Everything on or above the diagonal.
struct AboveDiagonal;

impl Region for AboveDiagonal {
    fn dims(&self) -> usize {
        2
    }

    fn overlap(&self, _: Space, low: &[f64], high: &[f64]) -> Overlap {
        match (low[1] >= high[0], high[1] >= low[0]) {
            (true, _) => Overlap::Inside,
            (false, true) => Overlap::Partly,
            (false, false) => Overlap::Outside,
        }
    }

    fn contains(&self, _: Space, point: &[f64]) -> bool {
        point[1] >= point[0]
    }
}

#[test]
fn regions_and_their_combinations_agree_with_a_scan() {
    let mut rng = Rng::with_seed(11);
    let rows = Spread::Uniform.rows(&mut rng, 2, 3000);
    let (outline, hole, island) = (
        star(&mut rng, [0.0, 0.0], 50..80),
        star(&mut rng, [5.0, 0.0], 15..30),
        star(&mut rng, [60.0, 60.0], 10..35),
    );
    let holed = Polygon::new([&outline, &hole]).unwrap();
    let both: MultiPolygon =
        [holed.clone(), Polygon::new([&island]).unwrap()].into_iter().collect();
    let (ball, window) =
        (Ball::new([-40.0, 10.0], 45.0), Window::new([-90.0, -90.0], [20.0, -20.0]));

    let in_holed = |at: &[f64]| winds(&outline, at) && !winds(&hole, at);
    let in_ball = |at: &[f64]| distance(Metric::Euclidean, 2, &[-40.0, 10.0], at) <= 45.0;
    let in_box = |at: &[f64]| in_window(&[-90.0, -90.0], &[20.0, -20.0], at);
    let cases: [(Box<dyn Region>, Vec<u64>); 5] = [
        (Box::new(&holed), scan(&rows, in_holed)),
        (Box::new(&both), scan(&rows, |at| in_holed(at) || winds(&island, at))),
        (Box::new((&holed).and((&ball).not())), scan(&rows, |at| in_holed(at) && !in_ball(at))),
        (Box::new((&ball).or(&window).not()), scan(&rows, |at| !(in_ball(at) || in_box(at)))),
        (
            Box::new(AboveDiagonal.and(&holed).or(&window)),
            scan(&rows, |at| at[1] >= at[0] && in_holed(at) || in_box(at)),
        ),
    ];
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        Scratch::with_rows(schema, &rows).read(|index| {
            for (region, expected) in &cases {
                assert!(expected.len() > 300);
                assert_eq!(sorted_ids(index.search(region)), *expected);
                assert_eq!(index.count(region).unwrap(), expected.len() as u64);

                let mut near = ranked(&rows, |at| distance(Metric::Euclidean, 2, &[1.0, 2.0], at));
                near.retain(|(distance, id)| {
                    *distance <= 70.0 && id % 3 == 0 && expected.binary_search(id).is_ok()
                });
                let query = || {
                    Nearest::to([1.0, 2.0]).inside(region).within(70.0).filter(|id, _| id % 3 == 0)
                };
                assert_eq!(neighbors(index, query, usize::MAX), near);
            }
        });
    }
}

#[test]
fn a_polygon_includes_its_boundary_and_touches_boxes() {
    // The triangle x, y >= 0, x + y <= 12, less the open square from 2 to 5.
    let rings = [
        vec![[0.0, 0.0], [12.0, 0.0], [0.0, 12.0], [0.0, 0.0]],
        vec![[2.0, 2.0], [2.0, 5.0], [5.0, 5.0], [5.0, 2.0]],
    ];
    let polygon = Polygon::new(rings).unwrap();
    let holds = |x: f64, y: f64| {
        x >= 0.0 && y >= 0.0 && x + y <= 12.0 && !(x > 2.0 && x < 5.0 && y > 2.0 && y < 5.0)
    };

    let lattice: Vec<Row> = (0..289_u32)
        .map(|i| (i.into(), vec![f64::from(i % 17) - 2.0, f64::from(i / 17) - 2.0]))
        .collect();
    let mut rng = Rng::with_seed(12);
    let boxes: Vec<Row> =
        (0..1500).map(|id| (id, planar_box(&mut rng, 2, 1 + id as i32 % 20))).collect();
    let touches = |at: &[f64]| {
        lattice
            .iter()
            .any(|(_, point)| holds(point[0], point[1]) && in_window(&at[..2], &at[2..], point))
    };
    for schema in on_each_tree_and_size(Schema::planar(2)) {
        let found = |schema: Schema, rows: &[Row]| {
            Scratch::with_rows(schema, rows).read(|index| sorted_ids(index.search(&polygon)))
        };
        assert_eq!(found(schema.clone(), &lattice), scan(&lattice, |at| holds(at[0], at[1])));
        assert_eq!(found(schema.boxes(), &boxes), scan(&boxes, touches));
    }
}

#[test]
fn a_malformed_polygon_is_refused_with_its_ring_and_the_cause() {
    let square = |low: f64, high: f64| vec![[low, low], [high, low], [high, high], [low, high]];
    let cases: [(Vec<Ring>, usize, &str); 8] = [
        (vec![], 0, "missing"),
        (vec![vec![[0.0, 0.0], [1.0, 1.0], [0.0, 0.0]]], 0, "fewer than three"),
        (vec![vec![[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]]], 0, "no area"),
        (vec![square(0.0, 9.0), square(1.0, f64::NAN)], 1, "not finite"),
        (vec![vec![[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]]], 0, "crosses itself"),
        (vec![square(0.0, 9.0), square(1.0, 2.0), square(8.0, 10.0)], 2, "crosses another"),
        (vec![square(0.0, 9.0), square(11.0, 12.0)], 1, "outside"),
        (vec![square(0.0, 9.0), square(1.0, 8.0), square(4.0, 6.0)], 2, "within another hole"),
    ];
    for (rings, at, cause) in cases {
        let error = Polygon::new(rings).unwrap_err();
        assert!(
            matches!(error, InputError::Polygon { ring, reason } if ring == at && reason.contains(cause)),
            "{error}"
        );
    }
    let flat = Polygon::new([square(0.0, 100.0)]).unwrap();
    let refusal = |schema| {
        Scratch::with_index(schema).read(|index| index.count(&flat).unwrap_err().to_string())
    };
    assert!(refusal(Schema::planar(3)).contains("expected 3 coordinates"));
    assert!(refusal(Schema::geo()).contains("latitude 100"));
}

#[test]
fn holes_that_overlap_without_crossing_are_still_holes() {
    let rect =
        |west: f64, east: f64, north: f64| [[west, 1.0], [east, 1.0], [east, north], [west, north]];
    let rings =
        [rect(0.0, 9.0, 9.0), rect(1.0, 3.0, 3.0), rect(2.0, 4.0, 3.0), rect(2.0, 4.0, 3.0)];
    let polygon = Polygon::new(rings).unwrap();
    let holds = [0.5, 1.5, 2.0, 2.5, 3.5, 4.0].map(|x| polygon.contains(Space::Planar, &[x, 2.0]));
    assert_eq!(holds, [true, false, false, false, false, true]);
}
