//! Boxes, lines and polygons: drawn where they can be seen, and counted where they cannot.

use fast_mvt::{MvtGeometry, MvtLineString};
use orthant::{Filter, Geometry, Query, Relation, Schema, Tree};
use orthant_serve::TileOptions;

use crate::support::{EXTENT, Feature, Fixture, MARGIN, addresses, mercator, untidy_places};

/// A star that may cross itself, about `size` degrees across.
fn star(random: &mut fastrand::Rng, [x, y]: [f64; 2], size: f64, corners: usize) -> Vec<[f64; 2]> {
    let corner = |step: usize| {
        let angle = (step as f64 + 1.5 * random.f64()) / corners as f64 * std::f64::consts::TAU;
        let radius = size * (0.3 + random.f64()) / 2.0;
        [
            (x + radius * angle.cos()).clamp(-180.0, 180.0),
            (y + radius * angle.sin()).clamp(-90.0, 90.0),
        ]
    };
    (0..corners).map(corner).collect()
}

fn untidy_shapes(count: usize, seed: u64) -> Vec<Geometry> {
    let mut random = fastrand::Rng::with_seed(seed);
    let shape = |place: [f64; 2]| {
        let size = 10_f64.powf(random.f64() * 5.0 - 4.0);
        let corners = random.usize(3..40);
        let ring = star(&mut random, place, size, corners);
        let speck =
            |at| Geometry::polygon([star(&mut fastrand::Rng::with_seed(1), at, 1e-5, 4)]).unwrap();
        match random.u8(..7) {
            0 => Geometry::point(place),
            1 => Geometry::line_string(ring),
            // It has no area.
            2 => Geometry::polygon([[ring[0], ring[1], ring[0]]]),
            3 => Geometry::multi(&[speck(ring[0]), speck(ring[2])]),
            4 => Geometry::multi(&[speck(ring[0]), Geometry::point(ring[1]).unwrap()]),
            _ => Geometry::polygon([ring]),
        }
    };
    untidy_places(count, seed).into_iter().map(shape).map(Result::unwrap).collect()
}

#[test]
fn no_shape_is_lost_or_counted_twice() {
    for (tree, count) in Tree::all().zip([12_000, 1_500, 1_500, 1_500, 1_500, 1_500]) {
        let fixture =
            Fixture::bare(Schema::geo().geometries().with_tree(tree), untidy_shapes(count, 1));
        for zoom in 0..=2 {
            assert_eq!(
                fixture.total(zoom, &TileOptions::new()),
                count as u64,
                "{tree} at zoom {zoom}"
            );
        }
    }
}

#[test]
fn no_box_is_lost_or_counted_twice_also_across_the_antimeridian() {
    let mut random = fastrand::Rng::with_seed(2);
    let boxes = untidy_places(12_000, 2).into_iter().map(|[west, south]| {
        let size = if random.u8(..10) == 0 { 0.0 } else { 10_f64.powf(random.f64() * 5.0 - 4.0) };
        let east = west + size * random.f64();
        [west, south, if east > 180.0 { east - 360.0 } else { east }, (south + size).min(90.0)]
    });
    let fixture = Fixture::bare(Schema::geo().boxes(), boxes);
    for zoom in 0..=2 {
        assert_eq!(fixture.total(zoom, &TileOptions::new()), 12_000, "zoom {zoom}");
    }
}

#[test]
fn a_filter_on_place_asks_the_shapes_and_not_their_boxes() {
    let shapes = untidy_shapes(3_000, 3);
    let records =
        shapes.into_iter().enumerate().map(|(id, it)| (it, format!(r#"{{"odd":{}}}"#, id % 2)));
    let fixture = Fixture::of(Schema::geo().geometries(), records);
    for text in ["odd = 1", "odd = 0 AND S_INTERSECTS(geometry, LINESTRING(-3 -3, 92 41))"] {
        let filter = Filter::parse(text).unwrap();
        let expected = fixture.data().count(Query::all().filter(filter.clone())).unwrap();
        assert!(expected > 10);
        assert_eq!(fixture.total(1, &TileOptions::new().filter(filter)), expected, "{text}");
    }
}

#[test]
fn shapes_under_a_pixel_become_cells() {
    let square = |step: u32| {
        let [x, y] = [step % 60, step / 60].map(|at| f64::from(at) / 50.0);
        Geometry::polygon([[[x, y], [x + 0.001, y], [x + 0.001, y + 0.001], [x, y + 0.001]]])
            .unwrap()
    };
    let fixture = Fixture::bare(Schema::geo().geometries(), (0..3_000).map(square));
    let features = fixture.features([0, 0, 0], &TileOptions::new());
    assert!(features.len() <= 4 && features.iter().all(|it| it.point().is_some()));
    assert_eq!(features.iter().map(Feature::count).sum::<u64>(), 3_000);
}

fn rings(geometry: &MvtGeometry) -> Vec<&MvtLineString> {
    let polygons = match geometry {
        MvtGeometry::Polygon(polygon) => std::slice::from_ref(polygon),
        MvtGeometry::MultiPolygon(polygons) => &polygons.0,
        _ => &[],
    };
    polygons.iter().flat_map(|it| [it.exterior()].into_iter().chain(it.interiors())).collect()
}

fn encloses(rings: &[&MvtLineString], [x, y]: [f64; 2]) -> bool {
    let crosses = |edge: &&[fast_mvt::MvtCoord]| {
        let [from, to] = [edge[0], edge[1]].map(|at| [f64::from(at.x), f64::from(at.y)]);
        (from[1] > y) != (to[1] > y)
            && x < from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0])
    };
    rings.iter().flat_map(|ring| ring.0.windows(2)).filter(crosses).count() % 2 == 1
}

/// Edges are straight in degrees, so this also sees whether long ones are bent as they should be.
#[test]
fn a_polygon_in_a_tile_holds_the_places_that_the_stored_one_holds() {
    let mut random = fastrand::Rng::with_seed(4);
    let (mut inside, mut outside) = (0, 0);
    for corners in [3, 5, 12, 200, 700] {
        let rings_given = [
            star(&mut random, [10.0, 20.0], 110.0, corners),
            star(&mut random, [10.0, 20.0], 20.0, 9),
        ];
        let island = Geometry::polygon([star(&mut random, [50.0, 20.0], 40.0, 7)]).unwrap();
        let shape =
            Geometry::multi(&[Geometry::polygon(rings_given.clone()).unwrap(), island]).unwrap();
        let fixture = Fixture::bare(Schema::geo().geometries(), [shape.clone()]);
        for _ in 0..150 {
            let zoom = random.u32(..12);
            let place = [random.f64() * 120.0 - 50.0, random.f64() * 110.0 - 35.0];
            // Within a few units of an edge, either answer is right.
            let slack = 8.0 * 360.0 / f64::from(EXTENT << zoom);
            let around = Geometry::of_entry(&[
                place[0] - slack,
                place[1] - slack,
                place[0] + slack,
                place[1] + slack,
            ]);
            let around = around.unwrap();
            let expected = around.relates(Relation::Within, &shape);
            if expected != around.relates(Relation::Intersects, &shape) {
                continue;
            }
            let units = mercator(place, zoom);
            let [x, y] = units.map(|at| at as u32 / EXTENT as u32);
            let features = fixture.features([zoom, x, y], &TileOptions::new());
            let drawn = Vec::from_iter(features.iter().flat_map(|it| rings(&it.geometry)));
            assert_eq!(
                encloses(&drawn, units.map(|at| at % f64::from(EXTENT))),
                expected,
                "{place:?} at {zoom}"
            );
            let coordinates = drawn.iter().flat_map(|ring| &ring.0).flat_map(|at| [at.x, at.y]);
            assert!(coordinates.into_iter().all(|at| (-MARGIN..=EXTENT + MARGIN).contains(&at)));
            *(if expected { &mut inside } else { &mut outside }) += 1;
        }
    }
    assert!(inside > 100 && outside > 100, "{inside} and {outside}");
}

#[test]
fn a_line_goes_on_into_the_margin_and_no_edge_is_without_length() {
    let line =
        Geometry::line_string([[-100.0, 30.0], [-100.0, 30.0], [-50.0, 30.0], [100.0, 30.0]])
            .unwrap();
    let fixture = Fixture::bare(Schema::geo().geometries(), [line]);
    let mut stretches = Vec::new();
    for address in addresses(1) {
        for feature in fixture.features(address, &TileOptions::new()) {
            let MvtGeometry::LineString(line) = feature.geometry else { panic!("{feature:?}") };
            stretches.push(Vec::from_iter(line.0.iter().map(|at| [at.x, at.y])));
        }
    }
    // Longitude 100 is 2,275.6 units from the middle of the world, and latitude 30 is 716.2.
    assert_eq!(stretches, [[[1820, 3380], [4224, 3380]], [[-128, 3380], [2276, 3380]]]);
}

#[test]
fn a_hopeless_tangle_is_drawn_as_its_outline() {
    let mut random = fastrand::Rng::with_seed(5);
    let scribble = (0..6_000).map(|_| [random.f64() * 100.0, random.f64() * 60.0]);
    let fixture =
        Fixture::bare(Schema::geo().geometries(), [Geometry::polygon([scribble]).unwrap()]);
    let features = fixture.features([0, 0, 0], &TileOptions::new());
    assert!(matches!(
        features[..],
        [Feature { id: Some(0), geometry: MvtGeometry::LineString(_), .. }]
    ));
}
