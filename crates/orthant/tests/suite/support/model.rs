//! The answers by brute force, from formulas that share nothing with the library's.

use fastrand::Rng;
use orthant::{Ball, Index, Metric, Nearest, Window};

use super::data::Spread;
use super::{Row, scan, sorted_ids};

pub const METRICS: [Metric; 3] = [Metric::Euclidean, Metric::Manhattan, Metric::Chebyshev];
pub const EARTH_RADIUS_METRES: f64 = 6_371_008.8;

/// The distance between two points or boxes in `dims` dimensions.
pub fn distance(metric: Metric, dims: usize, a: &[f64], b: &[f64]) -> f64 {
    let side = |entry: &[f64], axis: usize| (entry[axis], entry[entry.len() - dims + axis]);
    let gaps = (0..dims).map(|axis| match (side(a, axis), side(b, axis)) {
        ((_, high), (low, _)) | ((low, _), (_, high)) if high < low => low - high,
        _ => 0.0,
    });
    match metric {
        Metric::Manhattan => gaps.sum(),
        Metric::Chebyshev => gaps.fold(0.0, f64::max),
        _ => gaps.map(|gap| gap * gap).sum::<f64>().sqrt(),
    }
}

/// Metres between two places, from the chords to one and to its antipode.
pub fn metres(a: &[f64], b: &[f64]) -> f64 {
    let unit = |place: &[f64]| {
        let (longitude, latitude) = (place[0].to_radians(), place[1].to_radians());
        [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()]
    };
    let chord = |a: [f64; 3], b: [f64; 3]| distance(Metric::Euclidean, 3, &a, &b);
    let (a, b) = (unit(a), unit(b));
    2.0 * EARTH_RADIUS_METRES * chord(a, b).atan2(chord(a, b.map(|at| -at)))
}

pub fn in_window(low: &[f64], high: &[f64], point: &[f64]) -> bool {
    (0..point.len()).all(|axis| low[axis] <= point[axis] && point[axis] <= high[axis])
}

/// Every row as (distance, id), in order.
pub fn ranked(rows: &[Row], distance: impl Fn(&[f64]) -> f64) -> Vec<(f64, u64)> {
    let mut ranked: Vec<_> = rows.iter().map(|(id, point)| (distance(point), *id)).collect();
    ranked.sort_by(|a, b| a.partial_cmp(b).unwrap());
    ranked
}

/// The first `k` neighbours, on which the incremental search and the one that knows k must agree.
pub fn neighbors<'a>(
    index: &'a Index<'_>,
    query: impl Fn() -> Nearest<'a>,
    k: usize,
) -> Vec<(f64, u64)> {
    let hits: Vec<_> = index.neighbors(query()).unwrap().take(k).map(Result::unwrap).collect();
    for k in [1, 3, 4, 11, 12, 15, 16, k].into_iter().filter(|&fewer| fewer <= k) {
        assert_eq!(index.k_nearest(query(), k).unwrap(), hits[..k.min(hits.len())], "k = {k}");
    }
    hits.iter().map(|hit| (hit.distance, hit.id)).collect()
}

/// Asserts that `index` holds exactly `rows`, bit for bit.
#[track_caller]
pub fn assert_holds(index: &Index<'_>, rows: &[Row]) {
    let bits =
        |id: u64, point: &[f64]| (id, point.iter().map(|at| at.to_bits()).collect::<Vec<_>>());
    let found = index.entries().unwrap().map(Result::unwrap);
    let mut found: Vec<_> = found.map(|entry| bits(entry.id, &entry.point)).collect();
    let mut expected: Vec<_> = rows.iter().map(|(id, point)| bits(*id, point)).collect();
    found.sort_unstable();
    expected.sort_unstable();
    assert!(
        found == expected,
        "{} entries differ from the {} expected",
        found.len(),
        expected.len()
    );
    assert_eq!(index.len(), rows.len() as u64);
}

/// Asks one random query of each kind of an index of planar points, and compares with a scan.
pub fn assert_answers(index: &Index<'_>, rows: &[Row], spread: Spread, rng: &mut Rng) {
    let dims = index.schema().dims();
    let point = |rng: &mut Rng| match rng.choice(rows) {
        Some((_, stored)) if rng.bool() => stored.clone(),
        _ => spread.point(rng, dims),
    };
    let (a, b) = (point(rng), point(rng));
    assert_eq!(sorted_ids(index.at(&a)), scan(rows, |point| *point == a));

    // Most sides are open in many dimensions, or no window would hold anything.
    let mut side = |at: f64, open: f64| if rng.usize(..dims + 2) >= 3 { open } else { at };
    let low: Vec<f64> =
        (0..dims).map(|axis| side(a[axis].min(b[axis]), f64::NEG_INFINITY)).collect();
    let high: Vec<f64> = (0..dims).map(|axis| side(a[axis].max(b[axis]), f64::INFINITY)).collect();
    let expected = scan(rows, |point| in_window(&low, &high, point));
    assert_eq!(sorted_ids(index.window(&low, &high)), expected);
    assert_eq!(index.count(Window::new(&low, &high)).unwrap(), expected.len() as u64);
    let sum = index
        .window(&low, &high)
        .unwrap()
        .ids()
        .fold(0_u64, |sum, id| sum.wrapping_add(id.unwrap()));
    assert_eq!(sum, expected.iter().fold(0_u64, |sum, id| sum.wrapping_add(*id)));

    let metric = METRICS[rng.usize(..3)];
    let radius = distance(metric, dims, &a, &b);
    let ball = Ball::new(&a, radius).with_metric(metric);
    let expected = scan(rows, |point| distance(metric, dims, &a, point) <= radius);
    assert_eq!(sorted_ids(index.search(&ball)), expected);
    assert_eq!(index.count(&ball).unwrap(), expected.len() as u64);

    let k = if rng.u8(..8) == 0 { usize::MAX } else { rng.usize(1..30) };
    let mut expected = ranked(rows, |point| distance(metric, dims, &a, point));
    expected.truncate(k);
    assert_eq!(neighbors(index, || Nearest::to(&a).with_metric(metric), k), expected);
}
