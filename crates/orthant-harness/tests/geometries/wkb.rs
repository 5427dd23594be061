//! Geometries in and out, bit for bit, and the bytes that are refused.

use fastrand::Rng;
use orthant::{Geometry, InputError};

use crate::{from_wkt, shapes};

/// Big-endian WKB of a `code` and some counts, and then `numbers`.
fn big_endian(code: u32, counts: &[u32], numbers: &[f64]) -> Vec<u8> {
    let words = [code].into_iter().chain(counts.iter().copied()).flat_map(u32::to_be_bytes);
    [0].into_iter()
        .chain(words)
        .chain(numbers.iter().flat_map(|number| number.to_be_bytes()))
        .collect()
}

#[test]
fn every_vertex_comes_back_bit_for_bit() {
    let rng = &mut Rng::with_seed(1);
    let odd = Geometry::line_string([
        [-0.0, f64::from_bits(1)],
        [0.1 + 0.2, -1e150],
        [0.1 + 0.2, -1e150],
    ])
    .unwrap();
    let hollow = from_wkt(
        "GEOMETRYCOLLECTION(LINESTRING EMPTY,POLYGON EMPTY,GEOMETRYCOLLECTION(POINT(1 2)))",
    );
    for shape in (0..200).map(|_| shapes::any(rng, 9, 4)).chain([odd.clone(), hollow]) {
        assert_eq!(Geometry::from_wkb(&shape.to_wkb()).unwrap(), shape);
        assert_eq!(Geometry::from_geo(&shape.to_geo()).unwrap().to_geo(), shape.to_geo());
    }
    assert_eq!(
        odd.to_wkb()[9..25],
        *[(-0.0_f64).to_le_bytes(), 1_u64.to_le_bytes()].as_flattened()
    );
}

#[test]
fn either_byte_order_is_read_and_z_m_and_srid_are_left_out() {
    let line = from_wkt("LINESTRING(1 2,3 4)");
    for (bytes, loses) in [
        (big_endian(2, &[2], &[1.0, 2.0, 3.0, 4.0]), false),
        (big_endian(1002, &[2], &[1.0, 2.0, f64::NAN, 3.0, 4.0, 9.0]), true),
        (big_endian(3002, &[2], &[1.0, 2.0, 9.0, 9.0, 3.0, 4.0, 9.0, 9.0]), true),
        (big_endian(0x6000_0002, &[4326, 2], &[1.0, 2.0, 9.0, 3.0, 4.0, 9.0]), true),
    ] {
        let read = Geometry::from_wkb(&bytes).unwrap();
        assert_eq!((&read, read.lost_dimensions()), (&line, loses));
    }
}

#[test]
fn bad_bytes_get_a_typed_error() {
    let sound =
        from_wkt("GEOMETRYCOLLECTION(POINT(1 2),MULTIPOLYGON(((0 0,1 0,0 1,0 0))))").to_wkb();
    let point = big_endian(1, &[], &[1.0, 2.0]);
    let cut = (0..sound.len()).map(|len| sound[..len].to_vec());
    let malformed = [
        [&sound[..], &[0]].concat(),
        big_endian(8, &[0], &[]),
        big_endian(2, &[u32::MAX], &[]),
        [big_endian(6, &[1], &[]), point.clone()].concat(),
    ];
    for bytes in cut.chain(malformed) {
        assert!(matches!(Geometry::from_wkb(&bytes), Err(InputError::Wkb { .. })), "{bytes:?}");
    }
    let nested = |depth| [big_endian(7, &[1], &[]).repeat(depth), point.clone()].concat();
    assert!(Geometry::from_wkb(&nested(32)).is_ok());
    for bytes in [
        nested(33),
        nested(100_000),
        big_endian(1, &[], &[f64::NAN; 2]),
        big_endian(3, &[1, 0], &[]),
        big_endian(1, &[], &[1e151, 0.0]),
    ] {
        assert!(matches!(Geometry::from_wkb(&bytes), Err(InputError::Geometry(_))));
    }
    assert!(matches!(
        Geometry::from_wkb(&big_endian(1, &[], &[0.0, f64::INFINITY])),
        Err(InputError::NotFinite { axis: 1, .. })
    ));
}
