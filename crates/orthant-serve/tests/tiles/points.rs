//! Points: listed where they are few, and counted where they are many.

use std::collections::BTreeMap;

use fast_mvt::MvtValue;
use orthant::{Error, Filter, PropertyIndex, Query, Schema, StorageError, Tree, inspect};
use orthant_serve::{Tile, TileId, TileOptions};

use crate::support::{
    EXTENT, Feature, Fixture, MARGIN, addresses, decode, mercator, untidy_places,
};

fn bare() -> TileOptions {
    TileOptions::new().properties([""; 0])
}

fn assert_counts(fixture: &Fixture, places: &[[f64; 2]], options: &TileOptions) {
    for zoom in 0..=2 {
        let mut expected = BTreeMap::new();
        for &place in places {
            let [x, y] = mercator(place, zoom).map(|units| units as u32 / EXTENT as u32);
            *expected.entry([zoom, x, y]).or_insert(0) += 1;
        }
        for address in addresses(zoom) {
            let features = fixture.features(address, options);
            let count: u64 = features.iter().filter(|it| it.is_own()).map(Feature::count).sum();
            assert_eq!(
                count,
                expected.get(&address).copied().unwrap_or(0),
                "{address:?} {options:?}"
            );
        }
    }
}

#[test]
fn each_tile_of_every_tree_counts_the_points_that_lie_in_it() {
    let places = untidy_places(40_000, 1);
    for tree in Tree::all() {
        let fixture = Fixture::bare(Schema::geo().with_tree(tree), places.iter().copied());
        assert_counts(&fixture, &places, &bare());
    }
}

#[test]
fn a_filter_gives_the_same_counts_by_any_index() {
    let places = untidy_places(30_000, 2);
    let payload = |id: usize| match id % 50 {
        // An index on numbers must test these against their records.
        0 => format!(r#"{{"kind":"k0","code":{id},"rating":"high"}}"#),
        _ => format!(r#"{{"kind":"k{}","code":{id},"rating":{}}}"#, id % 3, id % 7),
    };
    let records = places.iter().enumerate().map(|(id, &place)| (place, payload(id)));
    let fixture = Fixture::of(Schema::geo(), records);
    let filters = [
        "kind = 'k1'",
        "rating <> 3",
        "kind = 'k0' AND code > 9000",
        "code IN (5, 77, 20000)",
        "kind <> 'k2' AND S_INTERSECTS(geometry, POLYGON((-10 -50, 170 0, 0 80, -10 -50)))",
    ];
    let indexes = [
        PropertyIndex::on(["kind"]),
        PropertyIndex::on(["rating"]),
        PropertyIndex::unique(["code"]),
    ];
    for index in [None].into_iter().chain(indexes.map(Some)) {
        if let Some(index) = index {
            fixture.db.write(|tx| tx.dataset("data")?.create_index(index)).unwrap();
        }
        for filter in filters.map(|text| Filter::parse(text).unwrap()) {
            let rows = fixture.data().select(Query::all().filter(filter.clone())).unwrap();
            let matching = Vec::from_iter(rows.map(|row| places[row.unwrap().id as usize]));
            assert!(!matching.is_empty());
            assert_counts(&fixture, &matching, &bare().filter(filter));
        }
    }
}

#[test]
fn few_points_each_have_their_id_and_their_place() {
    let places = untidy_places(4_000, 3);
    let fixture = Fixture::bare(Schema::geo(), places.iter().copied());
    let features = fixture.features([0, 0, 0], &bare());
    assert_eq!(features.len(), places.len());
    for feature in features {
        let expected = mercator(places[feature.id.unwrap() as usize], 0).map(|units| units as i32);
        assert_eq!((feature.point(), feature.properties.len()), (Some(expected), 0));
    }
}

#[test]
fn a_crowd_next_door_leaves_a_quiet_tile_its_ids() {
    let crowd = (0..20_000).map(|step| [-1.0 - f64::from(step) / 1e5, 10.0]);
    let fixture = Fixture::bare(Schema::geo(), [[5.0, 5.0]; 3].into_iter().chain(crowd));
    let (own, margin): (Vec<_>, Vec<_>) =
        fixture.features([1, 1, 0], &bare()).into_iter().partition(Feature::is_own);
    assert_eq!(Vec::from_iter(own.iter().map(|it| it.id)), [Some(0), Some(1), Some(2)]);
    assert_eq!(margin.iter().map(Feature::count).sum::<u64>(), 20_000);
    assert!(margin.len() < 5);
}

#[test]
fn a_margin_has_what_its_neighbour_has_there_also_across_the_antimeridian() {
    for count in [2_000, 60_000] {
        let fixture = Fixture::bare(Schema::geo(), untidy_places(count, 4));
        let strip = |address, from: i32| {
            let features = fixture.features(address, &bare());
            let moved = features.iter().filter_map(|feature| {
                let [x, y] = feature.point()?;
                let is_in_strip = (from..from + MARGIN).contains(&x) && (0..EXTENT).contains(&y);
                is_in_strip.then(|| ([x - from, y], feature.id, feature.count()))
            });
            let mut moved = Vec::from_iter(moved);
            moved.sort_unstable();
            assert!(!moved.is_empty());
            moved
        };
        for [west, east] in [[0, 1], [1, 0]] {
            assert_eq!(strip([1, west, 1], EXTENT), strip([1, east, 1], 0));
            assert_eq!(strip([1, east, 1], -MARGIN), strip([1, west, 1], EXTENT - MARGIN));
        }
    }
}

#[test]
fn a_tile_of_a_crowd_reads_few_of_its_pages_also_through_an_index() {
    let mut random = fastrand::Rng::with_seed(5);
    let record =
        |id| ([random.f64() * 8.0, random.f64() * 8.0], format!(r#"{{"kind":"k{}"}}"#, id % 2));
    let fixture = Fixture::of(Schema::geo(), (0..150_000).map(record));
    fixture.db.write(|tx| tx.dataset("data")?.create_index(PropertyIndex::on(["kind"]))).unwrap();
    let filtered = bare().filter(Filter::parse("kind = 'k1'").unwrap());
    for (options, expected) in [(bare(), 150_000), (filtered, 75_000)] {
        let (tile, pages) = inspect::pages_read(|| fixture.make([0, 0, 0], &options));
        assert_eq!(decode(&tile).iter().map(Feature::count).sum::<u64>(), expected);
        // The points fill more than 500 pages.
        assert!((1..80).contains(&pages.len()), "{} pages", pages.len());
    }
}

#[test]
fn properties_keep_their_types_and_cannot_pass_for_a_count() {
    let payload = r#"{"text":"a\"é","whole":7,"below":-7,"real":0.5,"yes":true,"none":null,"list":[1,"x"],"long":123456789012345678901234567890,"point_count":9,"point_count_":8}"#;
    let fixture = Fixture::of(Schema::geo(), [([1.0, 1.0], payload.to_owned())]);
    let text = |text: &str| MvtValue::String(text.into());
    let expected = [
        ("text", text("a\"é")),
        ("whole", MvtValue::UInt(7)),
        ("below", MvtValue::SInt(-7)),
        ("real", MvtValue::Double(0.5)),
        ("yes", MvtValue::Bool(true)),
        ("list", text(r#"[1,"x"]"#)),
        ("long", text("123456789012345678901234567890")),
        ("point_count_", MvtValue::UInt(9)),
        ("point_count__", MvtValue::UInt(8)),
    ];
    let properties = |options| fixture.features([0, 0, 0], &options).remove(0).properties;
    assert_eq!(properties(TileOptions::new()), expected.map(|(name, it)| (name.into(), it)).into());
    let chosen = properties(TileOptions::new().properties(["yes", "whole"]));
    assert_eq!(Vec::from_iter(chosen.keys()), ["whole", "yes"]);
}

#[test]
fn an_id_that_a_float_would_round_is_also_text() {
    let fixture = Fixture::bare(Schema::geo(), [[0.0, 0.0]]);
    fixture.db.write(|tx| tx.dataset("data")?.insert_bytes(u64::MAX - 1, [1.0, 1.0], "")).unwrap();
    let features = fixture.features([0, 0, 0], &TileOptions::new());
    let found = Vec::from_iter(features.iter().map(|it| (it.id, it.text("id_text"))));
    assert_eq!(found, [(Some(0), None), (Some(u64::MAX - 1), Some("18446744073709551614"))]);
}

#[test]
fn a_sampled_cell_has_the_properties_of_a_record_near_it() {
    let places = untidy_places(30_000, 6);
    let records =
        places.iter().enumerate().map(|(id, &place)| (place, format!(r#"{{"n":"{id}"}}"#)));
    let fixture = Fixture::of(Schema::geo(), records);
    let options = TileOptions::new().sample(true);
    assert_eq!(fixture.total(1, &options), 30_000);
    for feature in fixture.features([0, 0, 0], &options) {
        let sample = mercator(places[feature.text("n").unwrap().parse::<usize>().unwrap()], 0);
        let cell = feature.point().unwrap().map(|at| at / 32);
        assert_eq!(sample.map(|at| at as i32 / 32), cell);
    }
    let plain = fixture.features([0, 0, 0], &TileOptions::new());
    assert!(plain.iter().all(|it| it.id.is_some() == it.text("n").is_some()));
}

#[test]
fn an_index_of_bare_entries_has_tiles_too() {
    let fixture = Fixture::bare(Schema::geo(), [[0.0; 2]; 0]);
    let tx = fixture.db.begin_write().unwrap();
    tx.delete("data").unwrap();
    tx.open_index("data", Schema::geo()).unwrap().load([(7, [1.0, 1.0]), (7, [2.0, 2.0])]).unwrap();
    tx.commit().unwrap();
    let features = fixture.features([0, 0, 0], &TileOptions::new());
    assert_eq!(Vec::from_iter(features.iter().map(|it| it.id)), [Some(7); 2]);
}

#[test]
fn what_cannot_be_meant_is_refused_even_for_an_empty_tile() {
    use orthant_serve::Error::{Database, NoSuchTile, Setting};

    let fixture = Fixture::of(Schema::geo(), [([1.0, 1.0], r#"{"kind":"a"}"#.to_owned())]);
    let data = fixture.data();
    let make = |zoom, options| Tile::make(data.view(), TileId::new(zoom, 0, 0)?, &options);
    assert!(make(5, TileOptions::new()).unwrap().is_empty());
    for options in
        [TileOptions::new().properties(["knid"]), bare().filter(Filter::parse("knid = 1").unwrap())]
    {
        assert!(matches!(make(5, options), Err(Database(Error::UnknownProperty { .. }))));
    }
    assert!(matches!(make(5, bare().axes([1, 0])), Err(Setting { .. })));
    assert!(matches!(make(25, bare()), Err(NoSuchTile { .. })));
    for [zoom, x, y] in [[0, 1, 0], [3, 0, 8], [31, 0, 0], [u32::MAX, 0, 0]] {
        assert!(matches!(TileId::new(zoom, x, y), Err(NoSuchTile { .. })));
    }
    let interrupted = orthant::interruptible(|| true, || make(0, bare()));
    assert!(matches!(interrupted, Err(Database(Error::Storage(StorageError::Interrupted)))));
}
