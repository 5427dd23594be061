//! Planar data, on a grid of its own.

use orthant::Schema;
use orthant_serve::{Grid, TileOptions};

use crate::support::{Feature, Fixture};

fn points(fixture: &Fixture, options: &TileOptions) -> Vec<[i32; 2]> {
    fixture.features([0, 0, 0], options).iter().filter_map(Feature::point).collect()
}

#[test]
fn a_given_grid_stays_put_and_what_is_beyond_it_lies_on_its_edge() {
    let fixture = Fixture::bare(Schema::planar(2), [[100.0, 200.0], [164.0, 328.0]]);
    let options = TileOptions::new().grid(Grid::new([100.0, 200.0], 256.0).unwrap());
    assert_eq!(points(&fixture, &options), [[0, 4095], [1024, 2048]]);
    fixture.db.write(|tx| tx.dataset("data")?.insert_bytes(2, [1e9, 264.0], "")).unwrap();
    assert_eq!(points(&fixture, &options), [[0, 4095], [1024, 2048], [4095, 3072]]);
}

#[test]
fn any_two_axes_can_be_shown_and_one_axis_lies_on_a_line() {
    let grid = TileOptions::new().grid(Grid::new([-8.0, -8.0], 16.0).unwrap());
    let solid = Fixture::bare(Schema::planar(3), [[1.0, 2.0, 4.0]]);
    assert_eq!(points(&solid, &grid), [[2304, 1536]]);
    assert_eq!(points(&solid, &grid.clone().axes([2, 0])), [[3072, 1792]]);
    let line = Fixture::bare(Schema::planar(1), [[1.0], [-4.0]]);
    assert_eq!(points(&line, &grid), [[2304, 2048], [1024, 2048]]);
}

#[test]
fn the_default_grid_has_room_to_spare_at_any_scale() {
    let mut random = fastrand::Rng::with_seed(1);
    for (offset, size) in [(0.0, 1.0), (5e6, 300.0), (-1.7e12, 1e3), (0.0, 1e-200), (1e200, 1e199)]
    {
        let places = (0..9_000).map(|_| [offset + size * random.f64(), size * random.f64() / 3.0]);
        let fixture = Fixture::bare(Schema::planar(2), places);
        let grid = Grid::around(fixture.data().view(), None).unwrap();
        assert!(
            grid.low()[0] < offset - size && offset + 2.0 * size < grid.low()[0] + grid.side(),
            "{grid}"
        );
        assert!(
            grid.side() <= 8.0 * size
                && grid.low().iter().all(|at| at % (grid.side() / 8.0) == 0.0)
        );
        for zoom in [0, 3] {
            assert_eq!(fixture.total(zoom, &TileOptions::new()), 9_000, "{grid}");
        }
    }
}

#[test]
fn the_ends_of_the_number_line_are_counted_too() {
    for places in [
        vec![[f64::MAX, f64::MIN], [f64::MIN, 0.0]],
        vec![[f64::MAX; 2]],
        vec![[5e-324, 0.0], [0.0; 2]],
    ] {
        let fixture = Fixture::bare(Schema::planar(2), places.iter().copied());
        assert_eq!(fixture.total(2, &TileOptions::new()), places.len() as u64, "{places:?}");
    }
    for (low, side) in [([0.0; 2], 0.0), ([f64::NAN, 0.0], 1.0), ([f64::MAX, 0.0], f64::MAX)] {
        assert!(Grid::new(low, side).is_err());
    }
}
