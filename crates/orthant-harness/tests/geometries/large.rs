//! A query reads only the part of a large shape that it needs.

use fastrand::Rng;
use orthant::{Geometry, Layout, Options, Schema};

use crate::{shapes, stored};

#[test]
fn locating_a_point_in_a_million_vertices_reads_about_ten_pages() {
    let ring = shapes::wobbly([0.0, 0.0], 10.0, 1_000_000);
    let (db, _folder) = stored(Schema::planar(2), Layout::Clustered, std::slice::from_ref(&ring));
    let path = db.path().to_owned();
    assert!(db.stats().page_count > 4000);
    assert_eq!(
        db.begin_read()
            .unwrap()
            .geometries("shapes")
            .unwrap()
            .get(0)
            .unwrap()
            .unwrap()
            .geometry()
            .unwrap(),
        ring
    );
    db.close().unwrap();
    let (mut rng, mut counts) = (Rng::with_seed(1), Vec::new());
    for turn in 0..200 {
        // Half of them lie so near the ring that the search goes down to its vertices.
        let (angle, share) =
            (rng.f64() * 6.2, 1.0 + (rng.f64() - 0.5) * if turn % 2 == 0 { 1e-6 } else { 0.1 });
        let reach = share * 10.0 * (1.0 + 0.1 * (9.0 * angle).sin());
        // Without a map, every page that is read stays in the pool, where it is counted.
        let db = Options::new().mapped(false).read_only(true).open(&path).unwrap();
        let tx = db.begin_read().unwrap();
        let (shapes, before) = (tx.geometries("shapes").unwrap(), db.stats().frame_bytes);
        let found = shapes
            .at([reach * angle.cos(), reach * angle.sin()])
            .unwrap()
            .count_remaining()
            .unwrap();
        assert!(found == u64::from(share < 1.0) || (share - 1.0).abs() < 1e-9);
        let pages = (db.stats().frame_bytes - before) / 4096;
        counts.push(pages);
    }
    // The index and the record count too. A ray can meet the wavy ring in two places.
    counts.sort_unstable();
    assert!(counts[0] >= 1 && counts[100] <= 8 && counts[199] <= 12, "{counts:?}");
}

#[test]
fn the_parts_and_holes_of_a_shape_are_indexed() {
    let mut cells: Vec<_> =
        (0..40_000).map(|cell| [cell % 200, cell / 200].map(f64::from)).collect();
    Rng::with_seed(2).shuffle(&mut cells);
    let triangle =
        |&[x, y]: &[f64; 2]| vec![[x + 0.1, y + 0.1], [x + 0.9, y + 0.1], [x + 0.1, y + 0.9]];
    let islands: Vec<_> =
        cells.iter().map(|cell| Geometry::polygon([triangle(cell)]).unwrap()).collect();
    let shore = vec![[0.0, 0.0], [200.0, 0.0], [200.0, 200.0], [0.0, 200.0]];
    let sieve = Geometry::polygon([shore].into_iter().chain(cells.iter().map(triangle))).unwrap();
    let (db, _folder) =
        stored(Schema::planar(2), Layout::ById, &[Geometry::multi(&islands).unwrap(), sieve]);
    let tx = db.begin_read().unwrap();
    let shapes = tx.geometries("shapes").unwrap();
    for ([x, y], (offset, expected)) in
        cells.into_iter().take(500).zip([(0.2, 0), (0.8, 1)].into_iter().cycle())
    {
        let mut found = shapes.at([x + offset, y + offset]).unwrap();
        assert!(found.by_ref().map(|feature| feature.unwrap().id).eq([expected]));
        assert!(found.pages_read() < 60, "{} of {}", found.pages_read(), db.stats().page_count);
    }
}
