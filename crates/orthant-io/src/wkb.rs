//! Well-known binary: the form in which readers hand any geometry to the library.

use orthant::{Geometry, InputError};

pub const POINT: u32 = 1;
pub const LINE: u32 = 2;
pub const POLYGON: u32 = 3;
pub const MULTI_POINT: u32 = 4;
pub const MULTI_LINE: u32 = 5;
pub const MULTI_POLYGON: u32 = 6;
pub const COLLECTION: u32 = 7;
/// Only in [`Geometry::walk`].
pub const RING: u32 = 8;

/// The names of the types from [`POINT`] on, as in GeoJSON.
pub const NAMES: [&str; 7] = [
    "Point",
    "LineString",
    "Polygon",
    "MultiPoint",
    "MultiLineString",
    "MultiPolygon",
    "GeometryCollection",
];

/// The type of the members of `kind`, which is not a collection; `None` if they are vertices.
pub fn member_of(kind: u32) -> Option<u32> {
    match kind {
        POLYGON => Some(RING),
        MULTI_POINT..=MULTI_POLYGON => Some(kind - 3),
        _ => None,
    }
}

/// A geometry being written, parents first.
#[derive(Default)]
pub struct Builder {
    bytes: Vec<u8>,
    pub has_extra_dimensions: bool,
}

impl Builder {
    /// Starts a part of `count` members or vertices, and returns where the count stands.
    pub fn open(&mut self, kind: u32, count: usize) -> usize {
        if kind != RING {
            self.bytes.push(1);
            self.bytes.extend(kind.to_le_bytes());
        }
        let slot = self.bytes.len();
        if kind != POINT {
            self.bytes.extend((count as u32).to_le_bytes());
        }
        slot
    }

    pub fn set_count(&mut self, slot: usize, count: u32) {
        self.bytes[slot..slot + 4].copy_from_slice(&count.to_le_bytes());
    }

    pub fn vertex(&mut self, vertex: [f64; 2]) {
        self.bytes.extend_from_slice(vertex.map(f64::to_le_bytes).as_flattened());
    }

    /// A whole point, line or ring. A point without a vertex is empty.
    pub fn path(&mut self, kind: u32, vertices: impl ExactSizeIterator<Item = [f64; 2]>) {
        self.open(kind, vertices.len());
        if kind == POINT && vertices.len() == 0 {
            self.vertex([f64::NAN; 2]);
        }
        vertices.for_each(|vertex| self.vertex(vertex));
    }

    pub fn finish(self) -> Result<Geometry, InputError> {
        Geometry::from_wkb(&self.bytes)
            .map(|shape| shape.with_lost_dimensions(self.has_extra_dimensions))
    }
}

/// X, Y, Z and M, if `bytes` are one point. What it lacks is NaN.
pub fn point(bytes: &[u8]) -> Option<[f64; 4]> {
    let (&order @ (0 | 1), rest) = bytes.split_first()? else { return None };
    let (code, rest) = rest.split_first_chunk()?;
    let code = if order == 1 { u32::from_le_bytes(*code) } else { u32::from_be_bytes(*code) };
    // PostGIS flags Z, M and an SRID in the top bits, where ISO adds thousands.
    let flag = |bit: u32| code >> bit & 1 == 1;
    let thousands = [1, 1001, 2001, 3001].iter().position(|&it| it == code & 0x1FFF_FFFF)?;
    let present = [true, true, flag(31) || thousands & 1 == 1, flag(30) || thousands & 2 == 2];
    let (numbers, []) = rest.get(if flag(29) { 4 } else { 0 }..)?.as_chunks() else { return None };
    let decode = if order == 1 { f64::from_le_bytes } else { f64::from_be_bytes };
    let is_whole = numbers.len() == present.iter().filter(|&&is| is).count();
    let mut numbers = numbers.iter().copied().map(decode);
    is_whole.then(|| present.map(|is| is.then(|| numbers.next()).flatten().unwrap_or(f64::NAN)))
}

/// The SRID that PostGIS's form of a geometry states.
pub fn srid(bytes: &[u8]) -> Option<u32> {
    let decode = if *bytes.first()? == 1 { u32::from_le_bytes } else { u32::from_be_bytes };
    let [code, srid, ..] = bytes[1..].as_chunks().0 else { return None };
    (decode(*code) >> 29 & 1 == 1).then(|| decode(*srid))
}
