//! No tile exceeds 500,000 bytes under gzip, and what gives way is told.

use std::io::Read;

use fast_mvt::MvtValue;
use orthant::{Geometry, Schema};
use orthant_serve::TileOptions;

use crate::support::{Feature, Fixture, addresses, decode};

fn checked_features(fixture: &Fixture, address: [u32; 3]) -> Vec<Feature> {
    let tile = fixture.make(address, &TileOptions::new());
    assert!(tile.gzipped().len() <= 500_000, "{} bytes", tile.gzipped().len());
    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(tile.gzipped()).read_to_end(&mut unpacked).unwrap();
    assert_eq!(unpacked, tile.bytes());
    decode(&tile)
}

fn noise(random: &mut fastrand::Rng, len: usize) -> String {
    (0..len).map(|_| random.alphanumeric()).collect()
}

fn is_marked(feature: &Feature) -> bool {
    feature.properties.get("properties_omitted") == Some(&MvtValue::Bool(true))
}

#[test]
fn a_long_value_goes_first_and_only_its_feature_is_marked() {
    let mut random = fastrand::Rng::with_seed(1);
    let payloads =
        [noise(&mut random, 900_000), "short".into()].map(|it| format!(r#"{{"a":1,"b":"{it}"}}"#));
    let fixture = Fixture::of(Schema::geo(), payloads.map(|payload| ([1.0, 1.0], payload)));
    let features = checked_features(&fixture, [0, 0, 0]);
    let found =
        features.iter().map(|it| (it.properties.contains_key("a"), it.text("b"), is_marked(it)));
    assert_eq!(Vec::from_iter(found), [(true, None, true), (true, Some("short"), false)]);
}

#[test]
fn the_costliest_property_goes_next_and_every_point_keeps_its_id() {
    let mut random = fastrand::Rng::with_seed(2);
    let record = |_| {
        let payload = format!(r#"{{"kind":"cafe","code":"{}"}}"#, noise(&mut random, 240));
        ([random.f64(), random.f64()], payload)
    };
    let fixture = Fixture::of(Schema::geo(), (0..4_000).map(record));
    let features = checked_features(&fixture, [0, 0, 0]);
    assert_eq!(features.len(), 4_000);
    for feature in &features {
        assert!(feature.id.is_some() && is_marked(feature));
        assert_eq!((feature.text("kind"), feature.text("code")), (Some("cafe"), None));
    }
}

#[test]
fn too_many_small_shapes_are_counted_and_the_large_ones_still_drawn() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut square = |side: f64| {
        let [west, south] = [random.f64() * 300.0 - 170.0, random.f64() * 120.0 - 70.0];
        [west, south, west + side, south + side]
    };
    let fixture = Fixture::bare(
        Schema::geo().boxes(),
        (0..60_000).map(|id| square(if id < 10 { 25.0 } else { 0.9 })),
    );
    let features = checked_features(&fixture, [0, 0, 0]);
    let drawn = features.iter().filter(|it| it.point().is_none()).filter_map(|it| it.id);
    assert!((0..10).all(|id| drawn.clone().any(|it| it == id)));
    assert_eq!(features.iter().map(Feature::count).sum::<u64>(), 60_000);
    assert_eq!(fixture.total(1, &TileOptions::new()), 60_000);
}

#[test]
fn shapes_that_can_never_be_drawn_are_counted_once_and_noted_elsewhere() {
    let large = (0..41_000).map(|step| [-100.0, -50.0, 120.0 + f64::from(step) / 1e3, 60.0]);
    let fixture = Fixture::bare(Schema::geo().boxes(), large);
    for address in addresses(1) {
        let features = checked_features(&fixture, address);
        let crossing = features.iter().filter_map(|it| match it.properties.get("crossing_count") {
            Some(MvtValue::UInt(count)) => Some(*count),
            _ => None,
        });
        let counts = [features.iter().map(Feature::count).sum::<u64>(), crossing.sum()];
        assert_eq!(counts, if address == [1, 1, 0] { [41_000, 0] } else { [0, 41_000] });
    }
}

#[test]
fn one_line_of_noise_fits_too() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut at = [0.0, 0.0];
    let step = |_| {
        at = at.map(|it: f64| (it + 6.0 * random.f64() - 3.0).clamp(-80.0, 80.0));
        at
    };
    let line = Geometry::line_string((0..450_000).map(step)).unwrap();
    let fixture = Fixture::bare(Schema::geo().geometries(), [line]);
    assert_eq!(checked_features(&fixture, [0, 0, 0]).iter().map(Feature::count).sum::<u64>(), 1);
}
