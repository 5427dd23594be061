//! The grid against the bit string that defines it, and the sort keys against the grid.

use fastrand::Rng;
use orthant_records::{Coordinate, Key, PlaceOrder};

use super::cell_order::CellOrder;
use super::{Bounds, Entries, EntryRef, Grid, Level};

/// Any finite number, often one close to `near`.
fn number(rng: &mut Rng, near: f64) -> f64 {
    let bits = match rng.u8(..8) {
        0 => 0,
        1 => rng.u64(..) >> rng.u32(12..64),
        2 => rng.u64(..),
        3 => near.to_bits(),
        _ => near.to_bits() ^ rng.u64(..) >> rng.u32(9..64),
    };
    Some(f64::from_bits(bits) + 0.0).filter(|at| at.is_finite()).unwrap_or(f64::MAX)
}

fn sample(rng: &mut Rng, dims: usize) -> (Grid, Entries) {
    let scales: Vec<i16> =
        (0..dims).map(|_| [0, 0, rng.i16(-9..9), rng.i16(-1024..=1024)][rng.usize(..4)]).collect();
    let (near, wild) = ([1.0, -3e-310, 1e12, -1e300][rng.usize(..4)], rng.bool());
    let mut entries = Entries::new(dims);
    for _ in 0..12 {
        let mut coordinate = |_| match wild {
            true => number(rng, near),
            false => f64::from_bits(near.to_bits() ^ rng.u64(..1 << 40)),
        };
        let point: Vec<f64> = (0..dims).map(&mut coordinate).collect();
        entries.push(EntryRef { point: &point, id: rng.u64(..) });
        entries.push(EntryRef { point: &point, id: rng.u64(..) >> rng.u32(..64) });
    }
    (Grid::new(&scales), entries)
}

/// An entry's bit string, its digits found by subtracting powers of two.
fn bit_string(grid: &Grid, entry: EntryRef<'_>) -> Vec<bool> {
    let mut bits = vec![false; grid.point_level().0 as usize];
    for (axis, &at) in entry.point.iter().enumerate() {
        bits[axis] = at < 0.0;
        let (mut rest, mut worth) = (at.abs(), 2.0_f64.powi(1023));
        for round in (1025 - grid.scale(axis)) as usize.. {
            if rest >= worth {
                bits[round * grid.dims() + axis] = true;
                rest -= worth;
            }
            worth /= 2.0;
            if rest == 0.0 {
                break;
            }
        }
    }
    bits.extend((0..64).rev().map(|bit| entry.id >> bit & 1 == 1));
    bits
}

#[test]
fn entries_part_where_their_bit_strings_do() {
    for seed in 0..60 {
        let (grid, entries) = sample(&mut Rng::with_seed(seed), 1 + seed as usize % 3);
        let strings: Vec<_> = entries.iter().map(|entry| bit_string(&grid, entry)).collect();
        for (a, first) in entries.iter().zip(&strings) {
            for (b, second) in entries.iter().zip(&strings) {
                let shared = first.iter().zip(second).take_while(|(a, b)| a == b).count();
                assert_eq!(grid.parting(a, b), Level(shared as u32), "{a:?} {b:?}");
                for level in
                    (shared.saturating_sub(70)..=shared).filter(|&level| level < first.len())
                {
                    let divider = grid.divider(a.point, Level(level as u32));
                    let side =
                        |entry: EntryRef<'_>| divider.side(|axis| entry.point[axis], || entry.id);
                    assert_eq!(side(a) != side(b), level == shared, "{a:?} {b:?} at {level}");
                }
                let cell = grid.bounds(a.point, grid.parting(a, b));
                assert!((0..grid.dims()).all(|axis| (cell.low()[axis]..=cell.high()[axis]).contains(&b.point[axis])));
            }
        }
    }
}

#[test]
fn a_lower_sort_key_means_an_earlier_entry() {
    let mut decided = 0;
    for seed in 0..600 {
        let (grid, entries) =
            sample(&mut Rng::with_seed(seed), [1, 2, 3, 7, 22, 32][seed as usize % 6]);
        let mut bounds = Bounds::empty(grid.dims());
        entries.iter().for_each(|entry| bounds.include(entry.point, entry.point));
        let keys = CellOrder::new(&grid, bounds.low(), bounds.high());
        for a in entries.iter() {
            for b in entries.iter().filter(|&b| keys.key(a) < keys.key(b)) {
                assert!(grid.order(a, b).is_lt(), "{a:?} {b:?}");
                decided += 1;
            }
        }
    }
    assert!(decided > 600 * 100, "keys settled only {decided} pairs");
}

#[test]
fn places_in_pages_are_ordered_ranked_and_abbreviated_as_the_grid_says() {
    let (mut rng, mut decided) = (Rng::with_seed(9), 0);
    for round in 0..3000 {
        let (grid, entries) = sample(&mut rng, [1, 2, 2, 3, 4, 17][round % 6]);
        // Every other sample has both signs on each axis.
        let mut stored =
            |at: &f64| Coordinate::new(if round % 12 < 6 && rng.bool() { 0.0 - at } else { *at });
        let places: Vec<Vec<_>> =
            entries.iter().map(|it| it.point.iter().map(&mut stored).collect()).collect();
        let rank = grid.ranker(&mut places.iter().map(Vec::as_slice));
        // Half of the places are those of a branch, and the others lie anywhere.
        let resolution = grid.resolution(places[..12].iter().map(Vec::as_slice));
        let abbreviate = grid.abbreviator(resolution, &places[0]);
        assert_eq!(grid.abbreviator(i16::MIN, &places[0])(&places[0]), None);
        for (a, b) in places.iter().flat_map(|a| places.iter().map(move |b| (a, b))) {
            let [first, second] =
                [a, b].map(|place| Vec::from_iter(place.iter().map(|at| at.get())));
            let order =
                grid.order(EntryRef { point: &first, id: 0 }, EntryRef { point: &second, id: 0 });
            assert_eq!(grid.compare_places(a, b), order);
            let ranks = rank(Key { place: a, id: 0 }).cmp(&rank(Key { place: b, id: 0 }));
            assert!(ranks.is_eq() || ranks == order, "{first:?} {second:?}");
            if let Some((short_a, short_b)) =
                abbreviate(a).zip(abbreviate(b)).filter(|it| it.0 != it.1)
            {
                assert_eq!(short_a.cmp(&short_b), order, "{first:?} {second:?}");
                decided += 1;
            }
        }
    }
    assert!(decided > 300_000, "{decided}");
}
